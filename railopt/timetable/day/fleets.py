"""What a day's blocks ask of each line's fleet and each depot, and where they leave their sets overnight."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from railopt.model.plan import Ints
from railopt.model.scenario import Scenario
from railopt.model.service import Depot
from railopt.timetable.circulation import Circulation, Stock, Working


@dataclass(frozen=True, eq=False)
class Fleet:
    """What the day asks of one line's cars."""

    line: str
    trainsets: int
    cars: int
    available: int
    times: Ints
    sets_in_service: Ints
    cars_in_service: Ints
    """Both from each of those times until the next."""


@dataclass(frozen=True)
class Berths:
    """The sets of one kind that begin and end their day at one station."""

    station: int
    stock: Stock
    begin: int
    end: int


@dataclass(frozen=True, eq=False)
class DepotUse:
    """The sets in one depot through the day."""

    depot: Depot
    at_first: int
    times: Ints
    steps: Ints
    """At each of those times, 1 for a set that comes in, and -1 for one that goes out."""

    @property
    def sets(self) -> Ints:
        """Before any has moved, and after each."""
        return np.cumsum([self.at_first, *self.steps])


def owned(scenarios: Sequence[Scenario]) -> dict[tuple[str, str | None], int]:
    """Sets by line and formation, or else cars by line. A line has the most that any period gives it."""
    lines = [(line, scenario.formations) for scenario in scenarios for line in scenario.lines]
    in_sets, found = {line.name for line, _ in lines if line.trainsets}, Counter[tuple[str, str | None]]()
    for line, formations in lines:
        for formation, sets in zip(formations, line.trainsets or [0] * len(formations), strict=True):
            key = (line.name, formation.name) if line.name in in_sets else (line.name, None)
            found[key] = max(found[key], sets if line.name in in_sets else line.cars_available)
    return dict(found)


def shortages(
    circulation: Circulation, scenarios: Sequence[Scenario]
) -> Iterator[tuple[str, str | None, int, int]]:
    """Each of those fleets that the blocks exceed: line, formation if any, taken and owned."""
    sets = {stock[:2]: count for stock, count in circulation.trainsets.items()}
    for (line, formation), available in owned(scenarios).items():
        taken = circulation.cars(line) if formation is None else sets.get((line, formation), 0)
        if taken > available:
            yield line, formation, taken, available


def depot_uses(circulation: Circulation) -> Iterator[DepotUse]:
    trains = circulation.timetable.trains
    moves = [(trains[i].first.station, trains[i].first.arrival_s, -1) for i in circulation.out_of_depot]
    moves += [(trains[i].last.station, trains[i].last.departure_s, 1) for i in circulation.into_depot]
    begin = Counter(trains[block.trains[0]].first.station for block in circulation.workings)
    for station, depot in circulation.timetable.scenario.depots.items():
        own = np.array(sorted(move[1:] for move in moves if move[0] == station), dtype=np.int64)
        yield DepotUse(depot, begin[station], *own.reshape(-1, 2).T)


def duties(circulation: Circulation, block: Working) -> Iterator[tuple[int, int]]:
    """The spans of time for which a set is in service: running, or turning for its next train."""
    day, start_s = circulation.timetable.scenario.day, None
    depot_stays = circulation.into_depot if day.is_planned or day.depots else ()
    for index in block.trains:
        train = circulation.timetable.trains[index]
        start_s = train.first.arrival_s if start_s is None else start_s
        if index in depot_stays or index not in circulation.layover_s:
            yield start_s, train.last.departure_s
            start_s = None


def fleets(circulation: Circulation) -> Iterator[Fleet]:
    for name, cars in circulation.cars_available.items():
        changes = sorted(
            (time_s, step, step * block.stock.cars)
            for block in circulation.workings
            if block.stock.line == name
            for duty in duties(circulation, block)
            for time_s, step in zip(duty, (1, -1), strict=True)
        )
        if changes:
            times, sets, in_cars = np.array(changes).T
            own = sum(count for stock, count in circulation.trainsets.items() if stock.line == name)
            yield Fleet(name, own, circulation.cars(name), cars, times, sets.cumsum(), in_cars.cumsum())


def berths(circulation: Circulation) -> list[Berths]:
    trains, blocks = circulation.timetable.trains, circulation.workings
    begin = Counter((trains[block.trains[0]].first.station, block.stock) for block in blocks)
    end = Counter((trains[block.trains[-1]].last.station, block.stock) for block in blocks)
    return [Berths(*pool, begin[pool], end[pool]) for pool in sorted({*begin, *end})]
