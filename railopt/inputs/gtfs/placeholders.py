"""Stand-ins for what no feed holds. The limits among them leave room for the service that the feed runs."""

import csv
import io
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railopt.inputs.gtfs.survey import Survey
from railopt.inputs.gtfs.track import Section
from railopt.inputs.values.window import Window
from railopt.limits import MAX_CARS_AVAILABLE, MAX_TRAINS_PER_HOUR
from railopt.model.demand import Floats
from railopt.model.network import Station
from railopt.timetable.trains import HOUR

LINE, FORMATION, DEMAND_FILE = "rail", "standard", "placeholder_demand.csv"
CARS, PLACES, _TURNAROUND_MIN = 6, 1000, 5
_HEADROOM = 1.25
"""The ratio of a limit to what today's service needs."""
_LONGEST_GAP = 1.5
"""Over the mean gap of the fewest trains allowed."""
_LOAD = 0.5
"""How full the invented demand makes today's busiest section."""
_DAY_LOAD = 1 / 3
"""The same for a day's mean train. One that follows a long gap then still has room."""
_FIRST_WAIT_S = 600
"""The longest that an invented rider waits for the day's first train."""


class Figure(NamedTuple):
    value: float
    why: str = ""
    """What it means, or where it comes from."""
    is_placeholder: bool = True


Tables = dict[str, dict[str, Figure]]
"""By table and key."""


def placeholder_tables(found: Survey) -> Tables:
    trains = _section_trains(found)
    most = min(max(24, math.ceil(_HEADROOM * max(trains.values()))), MAX_TRAINS_PER_HOUR)
    turning: Counter[tuple[int, int]] = Counter()
    trainsets = 0
    for service in found.services.values():
        path, frequency = service.path, service.trains_per_hour
        turning.update({(0, path[0]): frequency, (1, path[-1]): frequency})
        one_way_s = found.network.one_way_s(path[0], path[-1])
        trainsets += math.ceil(frequency * 2 * (one_way_s / 3600 + _TURNAROUND_MIN / 60))
    cars = min(2 * CARS * trainsets, MAX_CARS_AVAILABLE)
    turnback_min = max(min(math.floor(600 / (_HEADROOM * max(turning.values()))) / 10, 3), 0.1)
    fewest = min(*trains.values(), 4)
    gap_min = min(math.ceil(_LONGEST_GAP * 60 / max(fewest, 1)), 60)
    return {
        "passengers": {
            "value_of_time": Figure(12, "money for an hour of waiting"),
            "transfer_walk_min": Figure(2),
        },
        "operation": {
            "turnaround_min": Figure(_TURNAROUND_MIN, "the least time at each end"),
            "spare_ratio": Figure(1.2, "cars owned for each car in service"),
        },
        f"formations.{FORMATION}": {"cars": Figure(CARS), "places": Figure(PLACES, "in the whole train")},
        f"lines.{LINE}": {
            "cost_per_car_hour": Figure(30),
            "cost_per_car_km": Figure(2.5),
            "max_load": Figure(1.0, "1.0 is every place taken"),
            "min_trains_per_hour": Figure(fewest, "on every section"),
            **({"max_gap_min": Figure(gap_min, "at any station")} if fewest else {}),
            "max_trains_per_hour": Figure(most),
            "cars_available": Figure(cars),
            "min_turnback_headway_min": Figure(
                turnback_min, "between trains that turn short of a track's end"
            ),
        },
        "timetable": {
            "round_s": Figure(
                _rounding_s(found), "trains set out on a multiple of this", is_placeholder=False
            )
        },
    }


def _rounding_s(found: Survey) -> int:
    """The coarsest that is fine beside the shortest mean gap."""
    gap_s = 3600 / max(_section_trains(found).values())
    return next((step_s for step_s in (30, 15, 5) if 8 * step_s <= gap_s), 1)


def _section_trains(found: Survey) -> dict[Section, int]:
    trains = {(section.start, section.end): 0 for section in found.network.sections}
    for service in found.services.values():
        for section in pairwise(service.path):
            trains[section] += service.trains_per_hour
    return trains


def placeholder_demand(found: Survey) -> bytes:
    """A matrix with the same trips between all the stations that today's trains join."""
    trains = _section_trains(found)
    around = defaultdict(list)
    for (start, end), count in trains.items():
        if count:
            around[start].append((end, count))
            around[end].append((start, count))
    root = next(iter(around))  # a section's riders are those between the stations behind it and the rest
    reached = [(root, root, 0)]
    for station, before, _ in reached:
        reached += [(onward, station, count) for onward, count in around[station] if onward != before]
    behind = Counter(station for station, _, _ in reached)
    served, each = set(behind), math.inf
    for station, before, count in reached[:0:-1]:
        each = min(each, _LOAD * count * PLACES / (behind[station] * (len(served) - behind[station])))
        behind[before] += behind[station]
    trips = f"{float(f'{each:.2g}'):g}"

    labels = list(map(_label, found.network.stations))
    order = range(len(labels))
    rows = ([labels[a], *(trips if a != b and {a, b} <= served else 0 for b in order)] for a in order)
    return _csv([["origin / destination", *labels], *rows])


def placeholder_day_demand(found: Survey, window: Window) -> bytes:
    """By the hour. Each of today's trains brings the same trips between any two of its calls.

    Riders come evenly through an hour. So there are none where today's trains begin late in it, or end in it.
    """
    stations, hours = len(found.network.stations), window.by_hour
    trips = defaultdict[tuple[int, int], Floats](lambda: np.zeros(stations))
    first_s, last_s = np.full((stations, stations), np.inf), np.zeros((stations, stations))
    for train in found.trains:
        called = [call.station for call in train.calls]
        across_the_middle = len(called) ** 2 // 4
        for onward, (origin, _, departure_s) in enumerate(train.calls[:-1], 1):
            pairs = origin, called[onward:]
            first_s[pairs] = np.minimum(first_s[pairs], departure_s)
            last_s[pairs] = np.maximum(last_s[pairs], departure_s)
            if window.start_s <= departure_s < window.end_s:
                hour = min((departure_s - window.start_s) // HOUR, len(hours) - 1)
                trips[hour, origin][called[onward:]] += _DAY_LOAD * PLACES / across_the_middle
    labels = list(map(_label, found.network.stations))
    rows: list[Sequence[object]] = [("time", "origin", "destination", "trips")]
    for (hour, origin), own in sorted(trips.items()):
        start_s = window.start_s + hour * HOUR
        is_served = (first_s[origin] <= start_s + _FIRST_WAIT_S) & (
            last_s[origin] >= start_s + hours[hour].length_s
        )
        for destination in np.flatnonzero(own * is_served):
            rows.append((hours[hour], labels[origin], labels[destination], f"{own[destination]:.3g}"))
    return _csv(rows)


def _csv(rows: Iterable[Sequence[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode("utf-8-sig")


def _label(station: Station) -> str:
    """Its name, or its id if the name starts like a spreadsheet's formula or a comment."""
    return station.id if station.id and station.name[0] in "=+-@#" else station.name
