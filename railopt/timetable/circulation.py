"""Which train each trainset becomes, and so how many sets a repeating hour needs."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from railopt.model.plan import Ints
from railopt.model.scenario import Scenario
from railopt.timetable.trains import HOUR, Timetable, turnaround_s


@dataclass(frozen=True, eq=False)
class Circulation:
    next: tuple[int, ...]
    """By train: the position in the timetable of the train that its set becomes."""
    layover_s: tuple[int, ...]
    """By train: from its last departure to that train's first arrival."""
    rotations: tuple[tuple[tuple[int, ...], int], ...]
    """Each loop of trains that ``next`` makes, with the sets that work it."""
    trainsets: Ints
    """By line and formation."""
    cars: Ints
    """By line."""
    standing: dict[int, int]
    """By station where trains end: the most sets that lie over there at once."""


def circulate(scenario: Scenario, trains: Timetable) -> Circulation:
    """First in, first out at each end, which needs the fewest sets that these times allow."""
    turnaround = turnaround_s(scenario)
    events: dict[tuple[int, int, int], list[tuple[int, bool, int]]] = defaultdict(list)
    for index, train in enumerate(trains):
        stock = (scenario.routes[train.route].line, train.formation)
        events[train.last.station, *stock].append(
            ((train.last.departure_s + turnaround) % HOUR, False, index)
        )
        events[train.first.station, *stock].append((train.first.arrival_s % HOUR, True, index))

    following, layovers = [0] * len(trains), [0] * len(trains)
    for at_end in events.values():
        at_end.sort()
        # Go round the hour from a moment when no set is ready and waiting.
        start = int(np.argmin(np.cumsum([-1 if leaves else 1 for _, leaves, _ in at_end]))) + 1
        turn = at_end[start:] + at_end[:start]
        ready, leaving = ([(time, train) for time, kind, train in turn if kind == k] for k in (False, True))
        for (free_s, one), (leaves_s, other) in zip(ready, leaving, strict=True):
            following[one], layovers[one] = other, turnaround + (leaves_s - free_s) % HOUR

    trainsets = np.zeros((len(scenario.lines), len(scenario.formations)), dtype=np.int64)
    rotations = []
    for loop in _loops(following):
        sets = sum(trains[i].last.departure_s - trains[i].first.arrival_s + layovers[i] for i in loop) // HOUR
        trainsets[scenario.routes[trains[loop[0]].route].line, trains[loop[0]].formation] += sets
        rotations.append((loop, sets))
    standing = _standing(trains, layovers)
    cars = trainsets @ scenario.cars
    return Circulation(tuple(following), tuple(layovers), tuple(rotations), trainsets, cars, standing)


def _loops(following: list[int]) -> list[tuple[int, ...]]:
    loops, seen = [], set()
    for train in range(len(following)):
        loop = []
        while train not in seen:
            seen.add(train)
            loop.append(train)
            train = following[train]
        if loop:
            loops.append(tuple(loop))
    return loops


def _standing(trains: Timetable, layovers: list[int]) -> dict[int, int]:
    seconds = np.arange(HOUR)
    present: dict[int, Ints] = defaultdict(lambda: np.zeros(HOUR, dtype=np.int64))
    for train, layover in zip(trains, layovers, strict=True):
        hours, rest = divmod(layover, HOUR)
        present[train.last.station] += hours + ((seconds - train.last.departure_s) % HOUR < rest)
    return {station: int(sets.max()) for station, sets in sorted(present.items())}
