"""Stand-ins for what no feed holds. The limits among them leave room for the service that the feed runs."""

import csv
import io
import math
from collections import Counter, defaultdict
from itertools import pairwise

from railopt.inputs.gtfs.survey import Survey
from railopt.inputs.gtfs.track import Section
from railopt.limits import MAX_CARS_AVAILABLE, MAX_TRAINS_PER_HOUR

FORMATION, DEMAND_FILE = "standard", "placeholder_demand.csv"
_CARS, _PLACES, _TURNAROUND_MIN = 6, 1000, 5
_HEADROOM = 1.25
"""The ratio of a limit to what today's service needs."""
_LONGEST_GAP = 1.5
"""Over the mean gap of the fewest trains allowed."""
_LOAD = 0.5
"""How full the invented demand makes today's busiest section."""

Tables = dict[str, dict[str, tuple[float, str]]]
"""By table and key, a figure and what it means."""


def placeholder_tables(found: Survey) -> Tables:
    trains = _section_trains(found)
    most = min(max(24, math.ceil(_HEADROOM * max(trains.values()))), MAX_TRAINS_PER_HOUR)
    turning: Counter[tuple[int, int]] = Counter()
    trainsets = 0
    for service in found.services.values():
        path, frequency = service.path, service.trains_per_hour
        turning.update({(0, path[0]): frequency, (1, path[-1]): frequency})
        one_way_s = sum(found.run_s[s] for s in pairwise(path)) + sum(found.dwell_s[s] for s in path)
        trainsets += math.ceil(frequency * 2 * (one_way_s / 3600 + _TURNAROUND_MIN / 60))
    cars = min(2 * _CARS * trainsets, MAX_CARS_AVAILABLE)
    turnback_min = max(min(math.floor(600 / (_HEADROOM * max(turning.values()))) / 10, 3), 0.1)
    fewest = min(*trains.values(), 4)
    gap = (
        {"max_gap_min": (min(math.ceil(_LONGEST_GAP * 60 / fewest), 60), "at any station")} if fewest else {}
    )
    return {
        "passengers": {
            "value_of_time": (12, "money for an hour of waiting"),
            "transfer_walk_min": (2, ""),
        },
        "operation": {
            "turnaround_min": (_TURNAROUND_MIN, "the least time at each end"),
            "spare_ratio": (1.2, "cars owned for each car in service"),
        },
        f"formations.{FORMATION}": {"cars": (_CARS, ""), "places": (_PLACES, "in the whole train")},
        "lines.rail": {
            "cost_per_car_hour": (30, ""),
            "cost_per_car_km": (2.5, ""),
            "max_load": (1.0, "1.0 is every place taken"),
            "min_trains_per_hour": (fewest, "on every section"),
            **gap,
            "max_trains_per_hour": (most, ""),
            "cars_available": (cars, ""),
            "min_turnback_headway_min": (turnback_min, "between trains that turn short of a track's end"),
        },
    }


def rounding_s(found: Survey) -> int:
    """The coarsest that is fine beside the shortest mean gap."""
    gap_s = 3600 / max(_section_trains(found).values())
    return next((step_s for step_s in (30, 15, 5) if 8 * step_s <= gap_s), 1)


def _section_trains(found: Survey) -> dict[Section, int]:
    trains = dict.fromkeys(found.km, 0)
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
        each = min(each, _LOAD * count * _PLACES / (behind[station] * (len(served) - behind[station])))
        behind[before] += behind[station]
    trips = f"{float(f'{each:.2g}'):g}"

    order = list(found.dwell_s)
    labels = [_label(found, station) for station in order]
    text = io.StringIO()
    rows = ([trips if a != b and {a, b} <= served else 0 for b in order] for a in order)
    csv.writer(text, lineterminator="\n").writerows(
        [["origin / destination", *labels], *([label, *row] for label, row in zip(labels, rows, strict=True))]
    )
    return text.getvalue().encode("utf-8-sig")


def _label(found: Survey, station: int) -> str:
    """A station's name, or its id if the name starts like a spreadsheet's formula or a comment."""
    place = found.stations[station]
    return place.id if place.id and place.name[0] in "=+-@#" else place.name
