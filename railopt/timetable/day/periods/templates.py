"""Every period's hour in one table. Each of its trains is a *template*, of which the day runs copies.

A copy keeps its template's running times and holds, so it is one figure: its time at the reference point. All
that the rules ask of two copies is a least difference between those figures, and a *gate* gives it.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from railopt.model.assignment import find_routing
from railopt.model.plan import Ints
from railopt.model.scenario import Scenario
from railopt.timetable.circulation import stock_of
from railopt.timetable.day.periods.clock import reference_times
from railopt.timetable.day.periods.trains import Service
from railopt.timetable.gaps import max_gap_s
from railopt.timetable.hour.riders import ride
from railopt.timetable.needs import needs_of
from railopt.timetable.trains import DAY, HOUR, Train, turnaround_s


class Gate(NamedTuple):
    """The needs of one resource: a train may enter the longer of two margins after the last has cleared."""

    templates: Ints
    enters: Ints
    clears: Ints
    """Both count from the train's reference time."""
    margin: Ints


class Copies(NamedTuple):
    """Trains of the day, each a copy of a template."""

    templates: Ints
    times: Ints
    """At the reference point."""


_Passages = dict[Hashable, list[tuple[int, int, int, int]]]


@dataclass(frozen=True, eq=False)
class _Ends:
    """By template. A pool is the sets of one kind at one station."""

    first_pool: Ints
    last_pool: Ints
    first_station: Ints
    last_station: Ints
    starts: Ints
    leaves: Ints
    frees: Ints
    """From the reference time: its first arrival, its last departure, and when its set is ready again."""


class Templates:
    """The trains of all the hours. Arrays are by template."""

    def __init__(self, services: Sequence[Service], reference: int, extras: Sequence[Train] = ()) -> None:
        """``extras`` are in no hour, and run once. They come last."""
        self.services, self.reference = services, reference
        hours = [replace(train, period=period) for period, each in enumerate(services) for train in each.hour]
        self.trains, self.in_hours = [*hours, *extras], len(hours)
        scenarios = [services[train.period].scenario for train in self.trains]
        self.period = np.array([train.period for train in self.trains], dtype=np.int64)
        self.direction = np.array([train.direction for train in self.trains], dtype=np.int64)
        self.passes = np.zeros(len(self.trains), dtype=np.int64)
        """The reference time, on its own hour's clock."""
        for period, service in enumerate(services):
            own = [train for train in self.trains if train.period == period]
            self.passes[self.period == period] = reference_times(service.scenario.network, reference, own)
        flows = [(t.period, t.route, t.direction) for t in self.trains]
        self.flow = _numbered(flows)
        """One route, one way, in one period."""
        self.due = np.array([services[period].due(route) for period, route, _ in dict.fromkeys(flows)])
        """By flow."""
        self.leaves = np.full((len(self.trains), len(services[0].scenario.network.sections)), np.nan)
        """By template and section: when it enters, from its reference time."""
        for row, train, passes in zip(self.leaves, self.trains, self.passes, strict=True):
            row[train.sections(services[0].scenario.network)] = [
                c.departure_s - passes for c in train.calls[:-1]
            ]
        routes = [
            scenario.routes[train.route] for scenario, train in zip(scenarios, self.trains, strict=True)
        ]
        self.route = _numbered([route.name for route in routes])
        fullest = [each for service in services for each in _fullest(service)]
        self.fullest = np.array([section for section, _ in fullest], dtype=np.int64)
        self.utilisation = np.array([utilisation for _, utilisation in fullest] + [0.0] * len(extras))
        """Its load on that section in its hour, over its limit."""
        self.gates, self.streams, self.limited = self._gates()
        """What keeps trains apart; what riders wait for, with the longest gap of each hour as margin; and the
        tracks that have a ``max_gap``, with that as margin."""
        self.round_s = math.lcm(*(service.scenario.timetable.round_s for service in services))
        """Trains move by multiples of this, so that they stay round."""
        self.even = np.array([route.even_gaps and n < len(hours) for n, route in enumerate(routes)])
        self.ends = self._ends(scenarios)

    def laid(self, period: int, phase: int) -> Copies:
        """The trains that pass in a period's window, with its hour running ``phase`` seconds late."""
        service, own = self.services[period], np.flatnonzero(self.period == period)
        first = service.start_s + (self.passes[own] + phase - service.start_s) % HOUR
        times = first + np.arange(0, service.end_s - service.start_s, HOUR)[:, None]
        within = times < service.end_s
        return Copies(np.broadcast_to(own, times.shape)[within], times[within])

    def surplus(self, copies: Copies) -> np.ndarray:
        """By flow, the trains beyond its frequency x hours."""
        return np.asarray(np.bincount(self.flow[copies.templates], minlength=len(self.due)) - self.due)

    def trainsets(self, copies: Copies) -> int:
        """The fewest that work these trains: the sum of each pool's deepest deficit."""
        ends, templates = self.ends, copies.templates
        pools = np.concatenate([ends.last_pool[templates], ends.first_pool[templates]])
        times = np.concatenate([copies.times + ends.frees[templates], copies.times + ends.starts[templates]])
        order = np.lexsort((times, pools))
        leaving = np.where(order < len(templates), -1, 1)
        deficit = np.cumsum(leaving)
        firsts = np.flatnonzero(np.diff(pools[order], prepend=-1))
        deepest = np.maximum.reduceat(deficit, firsts) - (deficit - leaving)[firsts]
        return int(np.maximum(deepest, 0).sum())

    def _gates(self) -> tuple[list[Gate], list[Gate], list[Gate]]:
        gates: _Passages = defaultdict(list)
        streams: _Passages = defaultdict(list)
        limited: _Passages = defaultdict(list)
        for index, train in enumerate(self.trains):
            scenario, zero = self.services[self.period[index]].scenario, int(self.passes[index])
            for resource, start_s, end_s, margin_s, *_ in needs_of(scenario, train):
                if resource.in_order:  # a gate at each end of the section
                    gates[resource, "exit"].append((index, end_s - zero, end_s - zero, margin_s))
                    end_s = start_s
                gates[resource].append((index, start_s - zero, end_s - zero, margin_s))
                if resource.rule == "headway" and resource.section is not None and index < self.in_hours:
                    most_s = int(min(max_gap_s(scenario, resource.section), DAY))
                    limited[resource].append((index, start_s - zero, end_s - zero, most_s))
                    for route in (None, scenario.routes[train.route].name):
                        streams[resource, route].append((index, start_s - zero, end_s - zero, 0))
        waited_for = [self._with_longest_gaps(stream) for stream in _distinct(streams)]
        return _distinct(gates), waited_for, [gate for gate in _distinct(limited) if gate.margin.min() < DAY]

    def _with_longest_gaps(self, stream: Gate) -> Gate:
        periods, longest = self.period[stream.templates], np.zeros_like(stream.margin)
        for period in np.unique(periods):
            times = np.sort((self.passes[stream.templates] + stream.enters)[periods == period] % HOUR)
            longest[periods == period] = np.diff(times, append=times[0] + HOUR).max()
        return stream._replace(margin=longest)

    def _ends(self, scenarios: Sequence[Scenario]) -> _Ends:
        pairs = list(zip(scenarios, self.trains, strict=True))
        pools = _numbered([(t.calls[end].station, stock_of(s, t)) for end in (0, -1) for s, t in pairs])
        first, last = (np.array([train.calls[end] for train in self.trains]).T for end in (0, -1))
        times = np.array([first[1], last[2], last[2] + [turnaround_s(s) for s in scenarios]]) - self.passes
        return _Ends(pools[: len(pairs)], pools[len(pairs) :], first[0], last[0], *times)


def joined(laid: Sequence[Copies]) -> Copies:
    return Copies(*map(np.concatenate, zip(*laid, strict=True)))


def _fullest(service: Service) -> Iterator[tuple[int, float]]:
    scenario = service.scenario
    riders = ride(scenario, find_routing(scenario.network, service.plan), service.hour)
    for train, loads in zip(service.hour, riders.load_factors, strict=True):
        yield train.sections(scenario.network)[loads.argmax()], loads.max() / scenario.max_loads[train.route]


def _numbered(keys: Sequence[Hashable]) -> Ints:
    numbers = {key: number for number, key in enumerate(dict.fromkeys(keys))}
    return np.array([numbers[key] for key in keys], dtype=np.int64)


def _distinct(passages: _Passages) -> list[Gate]:
    """Along a stretch where no train is held, begins or ends, one gate says the same as the next."""
    gates = {}
    for rows in passages.values():
        table = np.array(rows, dtype=np.int64).T
        table[1:3] -= table[1, 0]
        gates[table.tobytes()] = Gate(*table)
    return list(gates.values())
