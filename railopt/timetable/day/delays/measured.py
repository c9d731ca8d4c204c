"""Measured trains as stops, each with the time that it took and whether anything may have held it.

A stop is timed from the train's departure before to its departure here. The simulation has delay only at
stops, so a slow run counts with the stop that follows it.

A stop is left out if a train with no delay of its own *would* have been held there, however long this one
took. To leave out only those that were held would keep the long ones, and so overstate the rates.
"""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railopt.model.demand import Floats
from railopt.model.plan import Ints
from railopt.model.scenario import Scenario
from railopt.timetable.needs import headway_s
from railopt.timetable.trains import dwell_s, run_s


class MeasuredCall(NamedTuple):
    """A time that is not known is NaN."""

    station: int
    arrival_s: float = math.nan
    departure_s: float = math.nan
    due_arrival_s: float = math.nan
    due_departure_s: float = math.nan


class MeasuredTrain(NamedTuple):
    date: str
    name: str
    calls: Sequence[MeasuredCall]
    """At least two, in order, each with an actual time."""


class Stops(NamedTuple):
    """By stop. Times are beyond the scenario's, so they are negative where they are sooner."""

    before: Ints
    station: Ints
    run_s: Floats
    """The scenario's, from the station before."""
    excess_s: Floats
    ahead_s: Floats
    """The least excess that other trains allowed it."""
    due_s: Floats
    """The least excess that its timetable allowed it, or minus infinity."""


class _Visit(NamedTuple):
    """A train at a station, with estimates for the times that are missing."""

    departure_s: float
    arrival_s: float
    onward_s: float
    """When it left the next station, less the run there."""


_Platform = tuple[str, int, int]
"""A date, a station and a direction."""


def measured_stops(scenario: Scenario, trains: Sequence[MeasuredTrain]) -> Stops:
    """Those between a train's first and last calls, that have a departure here and at the station before."""
    network, rows = scenario.network, []
    visits: dict[_Platform, list[_Visit]] = defaultdict(list)
    for train in trains:
        for platform, visit in _visits(scenario, train):
            visits[platform].append(visit)
    for own in visits.values():
        own.sort()
    for train in trains:
        for before, call in pairwise(train.calls[:-1]):
            (section, direction), *further = network.path(before.station, call.station)
            if further or math.isnan(before.departure_s + call.departure_s):
                continue
            running_s = run_s(network, section, direction)
            arrives_s = before.departure_s + running_s
            leaves_s = arrives_s + dwell_s(network, call.station)
            ahead_s = _behind_s(
                scenario, section, visits[train.date, call.station, direction], call, arrives_s
            )
            if _meets(scenario, visits[train.date, call.station, 1 - direction], call, before.departure_s):
                ahead_s = math.inf
            waits_s = call.due_arrival_s - arrives_s, call.due_departure_s - leaves_s
            due_s = max((each for each in waits_s if not math.isnan(each)), default=-math.inf)
            rows.append(
                (before.station, call.station, running_s, call.departure_s - leaves_s, ahead_s, due_s)
            )
    befores, stations, *times_s = np.array(rows, dtype=np.float64).reshape(-1, len(Stops._fields)).T
    return Stops(befores.astype(np.int64), stations.astype(np.int64), *times_s)


def _visits(scenario: Scenario, train: MeasuredTrain) -> Iterator[tuple[_Platform, _Visit]]:
    """At each station on its way. A missing time is as late as the next allows, so no hold is missed."""
    network, last = scenario.network, train.calls[-1]
    calls, path = (
        {call.station: call for call in train.calls},
        network.path(train.calls[0].station, last.station),
    )
    stations = network.stops(train.calls[0].station, last.station)
    latest_s, onward_s = last.arrival_s + dwell_s(network, last.station), -math.inf
    for station, (section, direction) in zip(stations[::-1], [*path[::-1], path[0]], strict=True):
        call = calls.get(station, MeasuredCall(station))
        departure_s = _known_or(call.departure_s, latest_s)
        arrival_s = _known_or(call.arrival_s, departure_s - dwell_s(network, station))
        yield (train.date, station, direction), _Visit(departure_s, arrival_s, onward_s)
        running_s = run_s(network, section, direction)
        latest_s, onward_s = arrival_s - running_s, departure_s - running_s


def _known_or(time_s: float, estimate_s: float) -> float:
    return estimate_s if math.isnan(time_s) else time_s


def _behind_s(
    scenario: Scenario, section: int, visits: Sequence[_Visit], call: MeasuredCall, arrives_s: float
) -> float:
    """How long after ``arrives_s`` a train could first come, and then never be held by the one ahead."""
    place = bisect_left(visits, (call.departure_s,))
    if not place:
        return -math.inf
    ahead, gap_s, clearance_s = (
        visits[place - 1],
        headway_s(scenario, section),
        scenario.timetable.clearance_s,
    )
    may_arrive_s = max(ahead.arrival_s + gap_s, ahead.departure_s + clearance_s)
    may_leave_s = max(ahead.departure_s + gap_s, ahead.onward_s + clearance_s)
    return max(may_arrive_s, may_leave_s - dwell_s(scenario.network, call.station)) - arrives_s


def _meets(scenario: Scenario, opposite: Sequence[_Visit], call: MeasuredCall, since_s: float) -> bool:
    """Whether an opposite train came in that time, at a station where one has to wait for the other."""
    network = scenario.network
    is_single = any(network.sections[section].single_track for section in network.touching[call.station])
    if not (is_single or network.stations[call.station].crossing_s):
        return False
    later = opposite[bisect_left(opposite, (since_s,)) :]
    return any(visit.arrival_s <= call.departure_s for visit in later)
