"""When the day's riders come to their stations."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import pairwise

import numpy as np

from railopt.compiled import Array
from railopt.model.demand import Floats, TimedDemand
from railopt.model.network import DOWN, UP, Network
from railopt.model.scenario import Scenario
from railopt.model.settings import DaySettings
from railopt.timetable.day.hours import ServiceHours
from railopt.timetable.trains import DAY, HOUR, dwell_s, run_s

FLOW = np.dtype(
    [
        ("origin", "i8"),
        ("destination", "i8"),
        *((name, "f8") for name in ("from_s", "until_s", "rate", "ride_s")),
    ]
)
"""Riders of one pair who come evenly for a time, so many a second. ``ride_s`` is their plain ride."""


@dataclass(frozen=True, eq=False)
class Arrivals:
    """Rows of ``FLOW``, for the mean day and for each real one."""

    mean: Array
    by_date: dict[date, Array] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()


def riders_of(flows: Array) -> Floats:
    return np.asarray(flows["rate"] * (flows["until_s"] - flows["from_s"]))


def on_days(flows: Array, days: Sequence[int]) -> Array:
    """The same riders on each of some days, counted from today."""
    moved = np.tile(flows, len(days))
    for name in ("from_s", "until_s"):
        moved[name] += np.repeat(days, len(flows)) * DAY
    return moved


def trips_between(flows: Array, network: Network) -> Floats:
    """By origin and destination, all day."""
    trips = np.zeros((len(network.stations),) * 2)
    np.add.at(trips, (flows["origin"], flows["destination"]), riders_of(flows))
    return trips


def plain_rides_s(network: Network) -> Floats:
    """By origin and destination: running times, and the dwells between."""
    dwells = np.array([dwell_s(network, station) for station in range(len(network.stations))], dtype=float)
    halves = np.array([(dwells[section.start] + dwells[section.end]) / 2 for section in network.sections])
    up_s, down_s = (halves + [run_s(network, e, way) for e in range(len(halves))] for way in (UP, DOWN))
    beyond = network.beyond.astype(float)
    rides_s = ((1 - beyond).T * up_s) @ beyond + (beyond.T * down_s) @ (1 - beyond)
    return np.asarray(np.maximum(rides_s - (dwells[:, None] + dwells) / 2, 0))


def day_arrivals(scenarios: Sequence[Scenario], hours: ServiceHours) -> Arrivals:
    """Each part of the window has the demand of its period. A real day counts if every part has it."""
    means, warnings = [], list[str]()
    days: list[dict[date, Array] | None] = []
    for period, start_s, end_s in hours.parts:
        demand, rides_s = scenarios[period].demand, plain_rides_s(scenarios[period].network)
        if demand.timed is None:
            for from_s, until_s, factor, is_reversed in _bands(scenarios[period].day, hours, start_s, end_s):
                trips = factor * (demand.trips.T if is_reversed else demand.trips)
                pairs = np.nonzero(trips)
                rates = trips[pairs] / (demand.period_hours * HOUR)
                means.append(_flows(*pairs, from_s, until_s, rates, rides_s[pairs]))
                days.append(None)
            continue
        timed = demand.timed(start_s, end_s, int(rides_s.max()))
        warnings += timed.warnings
        means.append(_coming(timed, timed.mean, rides_s, start_s, end_s))
        if timed.by_day is None:
            days.append(None)
        else:
            tables = np.split(timed.by_day, timed.by_day["day"].searchsorted(range(1, len(timed.dates))))
            flows = (_coming(timed, table, rides_s, start_s, end_s) for table in tables)
            days.append(dict(zip(timed.dates, flows, strict=True)))
    if scenarios[0].day.profile and not any(map(len, means)):
        warnings.append("No band of demand.profile lies in the day's window, so nobody travels.")
    dated = [set(each) for each in days if each]
    by_date = {
        day: np.concatenate([own[day] if own else mean for own, mean in zip(days, means, strict=True)])
        for day in (sorted(set.intersection(*dated)) if dated else ())
    }
    return Arrivals(np.concatenate(means), by_date, tuple(dict.fromkeys(warnings)))


def _bands(
    day: DaySettings, hours: ServiceHours, start_s: int, end_s: int
) -> Iterator[tuple[int, int, float, bool]]:
    """These hours in parts, each with the factor on untimed trips, and whether they run the other way."""
    bands = [(a + days * DAY, b + days * DAY, factor) for a, b, factor in day.profile for days in (-1, 0, 1)]
    turn_s = end_s if day.reversed_from_s is None else day.reversed_from_s
    if day.reversed_from_s is not None and turn_s + DAY < hours.span[1]:  # in the small hours
        turn_s += DAY
    edges = {turn_s, *(edge for band in bands for edge in band[:2])}
    for from_s, until_s in pairwise([start_s, *sorted(e for e in edges if start_s < e < end_s), end_s]):
        factor = sum(own for a, b, own in bands if a <= from_s < b) if bands else 1.0
        yield from_s, until_s, factor, from_s >= turn_s


def _coming(timed: TimedDemand, trips: Array, rides_s: Floats, start_s: int, end_s: int) -> Array:
    """Those of some intervals' trips that come to their origin within these hours."""
    ride_s = rides_s[trips["origin"], trips["destination"]]
    from_s = trips["start_s"] - ride_s * timed.at_exit
    times = np.clip([from_s, from_s + trips["length_s"]], start_s, end_s)
    flows = _flows(trips["origin"], trips["destination"], *times, trips["trips"] / trips["length_s"], ride_s)
    return flows[times[0] < times[1]]


def _flows(*columns: Array) -> Array:
    flows = np.empty(len(columns[0]), FLOW)
    for name, column in zip(FLOW.names or (), columns, strict=True):
        flows[name] = column
    return flows
