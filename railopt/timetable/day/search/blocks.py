"""The search's trains as a timetable, each with its set."""

from collections import defaultdict, deque
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from railopt.compiled import Array
from railopt.timetable.circulation import Stock, circulate, stock_of
from railopt.timetable.day.search.arrays import NONE
from railopt.timetable.day.search.tables import DayModel
from railopt.timetable.day.timetable import DayTimetable
from railopt.timetable.trains import DAY, Train, turnaround_s


def as_timetable(model: DayModel, slots: Array) -> DayTimetable:
    """``slots`` are rows of ``TRAIN``, whose ``before`` is up to date."""
    used = np.flatnonzero(slots["kind"] != NONE)
    used = used[np.lexsort((slots["kind"][used], slots["start_s"][used]))]
    position, of_kind = {slot: n for n, slot in enumerate(used.tolist())}, cache(model.train)
    trains = [
        replace(train.shifted(start_s), id=f"T{number:0{len(str(len(used)))}}")
        for number, (kind, start_s) in enumerate(slots[used][["kind", "start_s"]].tolist(), 1)
        if (train := of_kind(kind))
    ]
    turns = {
        position[slot]: position[before] for slot in position if (before := slots["before"][slot]) != NONE
    }
    sets = _sets(model, trains, turns)
    day = DayTimetable(
        model.scenarios,
        [replace(t, block=str(n)) for t, n in zip(trains, sets, strict=True)],
        DAY,
        model.problem.hours,
    )
    blocks = circulate(day).workings
    names = {block.id: f"B{n:0{max(len(str(len(blocks))), 2)}}" for n, block in enumerate(blocks, 1)}
    return replace(day, trains=[replace(train, block=names[train.block]) for train in day.trains])


def _sets(model: DayModel, trains: Sequence[Train], turns: Mapping[int, int]) -> list[int]:
    """By train. Sets leave a station's tracks, and its depot, in the order that they came.

    ``turns`` has the trains that take a set from the tracks, each with the train that left one there. Where
    no set is ready there is one more, so a day that does not work shows as needing more sets.
    """
    pools: dict[tuple[int, Stock, bool], deque[tuple[int, int]]] = defaultdict(deque)
    in_time = {
        n: came
        for n, came in turns.items()
        if _ready_s(model, trains[came], True) <= trains[n].first.arrival_s
    }
    turning, sets = set(in_time.values()), [0] * len(trains)
    stocks = [stock_of(model.scenarios[train.period], train) for train in trains]
    for ready_s, index in sorted((_ready_s(model, train, n in turning), n) for n, train in enumerate(trains)):
        pools[trains[index].last.station, stocks[index], index in turning].append((ready_s, index))
    for index, train in enumerate(trains):
        pool = pools[train.first.station, stocks[index], index in in_time]
        sets[index] = sets[pool.popleft()[1]] if pool and pool[0][0] <= train.first.arrival_s else index
    return sets


def _ready_s(model: DayModel, train: Train, turns: bool) -> int:
    place = model.tables.places[model.zones.place_of[train.last.station]]
    by_depot = place["is_depot"] and not turns
    return train.last.departure_s + (
        int(place["stay_s"]) if by_depot else turnaround_s(model.scenarios[train.period])
    )
