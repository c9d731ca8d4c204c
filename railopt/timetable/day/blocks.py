"""Chains the day's trains into the fewest trainsets, with no empty running.

A set stays where its train ends, so each station and kind of set is a problem of its own. A new set is
needed exactly when a train is due out and none is ready, and no chaining can do with fewer.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from railopt.model.plan import Ints
from railopt.timetable.day.trains import Block, DayTimetable, DayTrain, Service, Stock, stock_of
from railopt.timetable.trains import HOUR, turnaround_s

STABLED_S = HOUR
"""A set that waits this long beyond its turnaround is out of service. No repeating hour has such a wait."""


def chain_blocks(services: Sequence[Service], trains: Sequence[DayTrain]) -> tuple[Block, ...]:
    """``trains`` are in the order in which they start, and so are the blocks of each kind."""
    pools: dict[tuple[int, Stock], list[tuple[int, bool, int]]] = defaultdict(list)
    stocks = [stock_of(services[train.period].scenario, train) for train in trains]
    for index, (train, stock) in enumerate(zip(trains, stocks, strict=True)):
        scenario = services[train.period].scenario
        pools[train.last.station, stock].append(
            (train.last.departure_s + turnaround_s(scenario), False, index)
        )
        pools[train.first.station, stock].append((train.first.arrival_s, True, index))
    following = {one: other for events in pools.values() for one, other in _links(sorted(events))}

    firsts = sorted((stocks[first], first) for first in set(range(len(trains))) - set(following.values()))
    blocks = []
    for number, (stock, first) in enumerate(firsts, 1):
        worked = [first]
        while worked[-1] in following:
            worked.append(following[worked[-1]])
        blocks.append(Block(f"B{number:0{max(len(str(len(firsts))), 2)}}", stock, tuple(worked)))
    return tuple(blocks)


def _links(events: list[tuple[int, bool, int]]) -> list[tuple[int, int]]:
    """Last in, first out finds the sets that can be put away. Those that stay in service then take turns."""
    ready = []
    turning: list[tuple[tuple[int, int], int]] = []
    stabled: list[tuple[tuple[int, int], int]] = []
    for time, leaves, train in events:
        if not leaves:
            ready.append((time, train))
        elif ready:
            came = ready.pop()
            (turning if time - came[0] < STABLED_S else stabled).append((came, train))
    arrivals = sorted(came for came, _ in turning)
    links = [(one, other) for (_, one), (_, other) in zip(arrivals, turning, strict=True)]
    return links + [(one, other) for (_, one), other in stabled]


def duties(day: DayTimetable, block: Block) -> list[tuple[int, int]]:
    """The spans of time for which a set is in service: running, or turning for its next train."""
    trains = [day.trains[index] for index in block.trains]
    starts, ends = [trains[0].first.arrival_s], []
    for one, other in pairwise(trains):
        if other.first.arrival_s - one.last.departure_s - turnaround_s(day.scenario_of(one)) >= STABLED_S:
            ends.append(one.last.departure_s)
            starts.append(other.first.arrival_s)
    return list(zip(starts, [*ends, trains[-1].last.departure_s], strict=True))


@dataclass(frozen=True, eq=False)
class Fleet:
    """What the day asks of one line's cars."""

    line: str
    trainsets: dict[Stock, int]
    available: int
    """The most cars that it has in any period."""
    times: Ints
    sets_in_service: Ints
    cars_in_service: Ints
    """Both from each of those times until the next."""

    @property
    def cars(self) -> int:
        return sum(stock.cars * sets for stock, sets in self.trainsets.items())


def fleets(day: DayTimetable) -> list[Fleet]:
    available: dict[str, int] = {}
    for service in day.services:
        for line in service.scenario.lines:
            available[line.name] = max(line.cars_available, available.get(line.name, 0))
    found = []
    for name, cars in available.items():
        if blocks := [block for block in day.blocks if block.stock.line == name]:
            changes = np.array(
                [
                    (time, step, step * block.stock.cars)
                    for block in blocks
                    for duty in duties(day, block)
                    for time, step in zip(duty, (1, -1), strict=True)
                ]
            )
            changes = changes[np.lexsort((changes[:, 1], changes[:, 0]))]
            trainsets = dict(
                sorted(Counter(block.stock for block in blocks).items(), key=lambda k: k[0].cars)
            )
            found.append(Fleet(name, trainsets, cars, changes[:, 0], *changes[:, 1:].cumsum(axis=0).T))
    return found


@dataclass(frozen=True)
class Berths:
    """The sets of one kind that begin and end their day at one station."""

    station: int
    stock: Stock
    begin: int
    end: int


def berths(day: DayTimetable) -> list[Berths]:
    begin = Counter((day.trains[block.trains[0]].first.station, block.stock) for block in day.blocks)
    end = Counter((day.trains[block.trains[-1]].last.station, block.stock) for block in day.blocks)
    return [Berths(*pool, begin[pool], end[pool]) for pool in sorted({*begin, *end})]
