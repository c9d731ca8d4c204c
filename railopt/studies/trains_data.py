"""A timetable's trains as the JSON lists them."""

from collections.abc import Sequence
from typing import Any

from railopt.model.demand import DIRECTIONS, Floats
from railopt.timetable.trains import Timetable


def trains_data(
    timetable: Timetable, riders: Sequence[Floats], own_keys: Sequence[dict[str, Any]]
) -> list[dict[str, Any]]:
    """``own_keys`` has, by train, the keys that only an hour or only a day gives it."""
    names = timetable.network.names
    return [
        {
            "id": train.id,
            "route": timetable.scenario_of(train).routes[train.route].name or None,
            "formation": timetable.scenario_of(train).formations[train.formation].name,
            "direction": DIRECTIONS[train.direction],
            **keys,
            "calls": [
                {
                    "station": names[station],
                    "arrival_s": arrival_s,
                    "departure_s": departure_s,
                    "riders": count,
                    **({"sets_down_only": True} if station in train.sets_down_only else {}),
                    **({"picks_up_only": True} if station in train.picks_up_only else {}),
                }
                for (station, arrival_s, departure_s), count in zip(train.calls, aboard.tolist(), strict=True)
            ],
        }
        for train, aboard, keys in zip(timetable.trains, riders, own_keys, strict=True)
    ]
