"""Which train each trainset becomes, and so how many sets a timetable needs. No set runs empty.

A set stays where its train ends, so each station and kind of set is a problem of its own. A new set is needed
exactly when a train is due out and none is ready, and no chaining can do with fewer. A day's sets come out
and are put away. In a repeating hour they go round for ever.
"""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, count, pairwise
from typing import NamedTuple

from railopt.model.scenario import Scenario
from railopt.timetable.trains import HOUR, Timetable, Train, at_least_s, turnaround_s

STABLED_S = HOUR
"""A set that waits this long beyond its turnaround is out of service. No repeating hour has such a wait."""


class Stock(NamedTuple):
    """A kind of trainset. It goes by names, as each period numbers its own lines and formations."""

    line: str
    formation: str
    cars: int


@dataclass(frozen=True)
class Working:
    """Trains that follow one another on a set: a day's *block*, or a *rotation* of the repeating hour."""

    id: str
    stock: Stock
    trains: tuple[int, ...]
    """Positions in the timetable, in the order worked."""
    sets: int
    """1 for a block. A rotation has a set for each hour that it takes."""


@dataclass(frozen=True, eq=False)
class Circulation:
    timetable: Timetable
    next: dict[int, int]
    """By train, the train that its set becomes. A block's last has none."""
    workings: tuple[Working, ...]
    waits_s: dict[int, int]
    """By train, from its last departure to that train's first arrival."""

    @cached_property
    def layover_s(self) -> dict[int, int]:
        """The waits of the sets that stay in service."""
        timetable = self.timetable
        return {
            index: wait_s
            for index, wait_s in self.waits_s.items()
            if wait_s - turnaround_s(timetable.scenario_of(timetable.trains[index])) < STABLED_S
        }

    @cached_property
    def into_depot(self) -> set[int]:
        """The trains after which a day's set goes into a depot: for a stay, or for the night."""
        depots = {} if self.timetable.repeat_s == HOUR else self.timetable.scenario.depots
        return {
            index
            for index, train in enumerate(self.timetable.trains)
            if (depot := depots.get(train.last.station))
            and self.waits_s.get(index, math.inf) >= at_least_s(depot.stay_min)
        }

    @cached_property
    def out_of_depot(self) -> set[int]:
        """The trains whose set has just come out of one."""
        turned = {self.next[index] for index in self.next.keys() - self.into_depot}
        trains, depots = enumerate(self.timetable.trains), self.timetable.scenario.depots
        return {index for index, train in trains if train.first.station in depots and index not in turned}

    @cached_property
    def trainsets(self) -> Counter[Stock]:
        sets = Counter[Stock]()
        for working in sorted(self.workings, key=lambda each: each.stock.cars):
            sets[working.stock] += working.sets
        return sets

    @cached_property
    def working_of(self) -> dict[int, Working]:
        return {train: working for working in self.workings for train in working.trains}

    def cars(self, line: str) -> int:
        return sum(stock.cars * sets for stock, sets in self.trainsets.items() if stock.line == line)

    @cached_property
    def cars_available(self) -> dict[str, int]:
        """By line, the most that it has in any period."""
        available: dict[str, int] = {}
        for line in (line for scenario in self.timetable.scenarios for line in scenario.lines):
            available[line.name] = max(line.cars_available, available.get(line.name, 0))
        return available

    @cached_property
    def most_standing(self) -> dict[int, tuple[int, int]]:
        """By station where sets turn: the most that stand on its tracks at once, and a time when they do."""
        repeat_s, at_zero = self.timetable.repeat_s, Counter[int]()
        changes: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for index in sorted(self.waits_s.keys() - self.into_depot):
            station, _, from_s = self.timetable.trains[index].last
            until_s = from_s + max(self.waits_s[index], 0)
            changes[station] += [(from_s % repeat_s, 1), (until_s % repeat_s, -1)]
            at_zero[station] += until_s // repeat_s - from_s // repeat_s
        found = {}
        for station, steps in sorted(changes.items()):
            steps.sort()
            sets = list(accumulate((step for _, step in steps), initial=at_zero[station]))
            found[station] = max(sets), [0, *(time_s for time_s, _ in steps)][sets.index(max(sets))]
        return found

    @property
    def standing(self) -> dict[int, int]:
        return {station: sets for station, (sets, _) in self.most_standing.items()}


class _Event(NamedTuple):
    """At one station, a set is ready, or a train is due to start."""

    time_s: int
    starts: bool
    train: int


def stock_of(scenario: Scenario, train: Train) -> Stock:
    formation = scenario.formations[train.formation]
    return Stock(scenario.owner(train.route).name, formation.name, formation.cars)


def circulate(timetable: Timetable, turns: Mapping[int, int] | None = None) -> Circulation:
    """Trains keep their ``block``. For the rest, sets leave each station in the order that they came.

    A day of joined periods gives ``turns``: by train, the one that its set is timed to make. Of its other
    sets, as many as can be spared are put away: for an hour or more, or in a depot whose tracks are limited.
    """
    following, waits_s = {}, {}
    for index, onward in (turns or {}).items():
        train = timetable.trains[index]
        wait_s = timetable.trains[onward].first.arrival_s - train.last.departure_s
        if wait_s >= turnaround_s(timetable.scenario_of(train)):
            following[index], waits_s[index] = onward, wait_s
    worked = set(following.values())
    pools: dict[tuple[int, Stock], list[_Event]] = defaultdict(list)
    blocks: dict[str, list[tuple[int, int]]] = defaultdict(list)
    layovers_s = {}
    for index, train in enumerate(timetable.trains):
        scenario = timetable.scenario_of(train)
        stock, at, layover_s = stock_of(scenario, train), train.last.station, turnaround_s(scenario)
        if turns is not None and at in scenario.depots and scenario.network.stations[at].turnback_tracks:
            layover_s = max(layover_s, at_least_s(scenario.depots[at].stay_min))
        if train.block:
            blocks[train.block].append((train.first.arrival_s, index))
            continue
        if index not in following:
            pools[at, stock].append(_Event(train.last.departure_s + layover_s, False, index))
            layovers_s[index] = layover_s
        if index not in worked:
            pools[train.first.station, stock].append(_Event(train.first.arrival_s, True, index))
    for block in blocks.values():
        for (_, index), (starts_s, onward) in pairwise(sorted(block)):
            following[index], waits_s[index] = onward, starts_s - timetable.trains[index].last.departure_s
    for events in pools.values():
        in_order = _round_the_hour(events) if timetable.repeat_s == HOUR else sorted(events)
        for ready, start in _in_turn(in_order) if turns is None else _with_stabling(in_order):
            following[ready.train] = start.train
            waits_s[ready.train] = layovers_s[ready.train] + start.time_s - ready.time_s
    return Circulation(timetable, following, _workings(timetable, following, waits_s), waits_s)


def _round_the_hour(events: list[_Event]) -> list[_Event]:
    """In order, for an hour from a moment when no set is ready and waiting."""
    events = sorted(event._replace(time_s=event.time_s % HOUR) for event in events)
    waiting = list(accumulate(-1 if event.starts else 1 for event in events))
    first = waiting.index(min(waiting)) + 1
    return events[first:] + [event._replace(time_s=event.time_s + HOUR) for event in events[:first]]


def _in_turn(events: list[_Event]) -> list[tuple[_Event, _Event]]:
    ready, pairs = deque[_Event](), []
    for event in events:
        if not event.starts:
            ready.append(event)
        elif ready:
            pairs.append((ready.popleft(), event))
    return pairs


def _with_stabling(events: list[_Event]) -> list[tuple[_Event, _Event]]:
    """Last in, first out finds the sets that can be put away. Those that stay in service then take turns."""
    ready: list[_Event] = []
    turning, stabled = [], []
    for event in events:
        if not event.starts:
            ready.append(event)
        elif ready and event.time_s - ready[-1].time_s < STABLED_S:
            turning.append((ready.pop(), event))
        elif ready:
            stabled.append((ready.pop(), event))
    first_in = sorted(came for came, _ in turning)
    return [*zip(first_in, (start for _, start in turning), strict=True), *stabled]


def _workings(
    timetable: Timetable, following: dict[int, int], waits_s: dict[int, int]
) -> tuple[Working, ...]:
    """Blocks, by kind of set and then by their first train; or else rotations."""
    trains, workings = timetable.trains, list[Working]()
    stocks = [stock_of(timetable.scenario_of(train), train) for train in trains]
    firsts = sorted(set(range(len(trains))) - set(following.values()), key=lambda i: (stocks[i], i))
    digits, left, given = max(len(str(len(firsts))), 2), set(range(len(trains))), {t.block for t in trains}
    names = (name for number in count(1) if (name := f"B{number:0{digits}}") not in given)
    for first in firsts or range(len(trains)):
        chain, index = [], first
        while index in left:
            left.remove(index)
            chain.append(index)
            index = following.get(index, first)
        if chain and firsts:
            workings.append(Working(trains[first].block or next(names), stocks[first], tuple(chain), 1))
        elif chain:
            cycle_s = sum(trains[i].last.departure_s - trains[i].first.arrival_s + waits_s[i] for i in chain)
            workings.append(Working(str(len(workings) + 1), stocks[first], tuple(chain), cycle_s // HOUR))
    return tuple(workings)
