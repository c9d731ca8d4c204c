"""The search's trains as a timetable, each with its set."""

from collections import defaultdict, deque
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from railopt.timetable.circulation import Stock
from railopt.timetable.day.search.arrays import NONE, Search
from railopt.timetable.day.search.model import DayModel
from railopt.timetable.day.search.patterns import Pattern, passed_by
from railopt.timetable.day.search.placing import train_in
from railopt.timetable.day.timetable import DayTimetable
from railopt.timetable.trains import DAY, Train, turnaround_s


def as_timetable(model: DayModel, search: Search) -> DayTimetable:
    """Trains are named in order of their starts, and blocks by their stock and then their first trains."""
    slots, before = search.now.trains, search.work.notes["before"]
    used = np.flatnonzero(slots["kind"] != NONE)
    used = used[np.lexsort((slots["kind"][used], slots["start_s"][used]))].tolist()
    position = {slot: n for n, slot in enumerate(used)}
    patterns = [model.pattern_of(kind) for kind in slots["kind"][used].tolist()]
    stocks = [pattern.stock for pattern in patterns]
    trains = _without_false_expresses(model, [train_in(model, search.now, slot) for slot in used], patterns)
    turns = {position[slot]: position[before[slot]] for slot in used if before[slot] != NONE}
    places = zip(model.places, search.tables.places, strict=True)
    stays_s = {at: int(each["stay_s"]) for at, each in places if each["is_depot"]}
    turns_s = [turnaround_s(model.scenarios[train.period]) for train in trains]
    for n, given in enumerate(slots["given"][used].tolist()):
        turns_s[n] = turns_s[n] if given == NONE else int(search.given.trains["turnaround_s"][given])
    sets = _sets(trains, stocks, turns, turns_s, stays_s)
    firsts = sorted(set(sets), key=lambda n: (stocks[n], n))
    blocks = {first: f"B{n:0{max(len(str(len(firsts))), 2)}}" for n, first in enumerate(firsts, 1)}
    trains = [replace(train, block=blocks[first]) for train, first in zip(trains, sets, strict=True)]
    return DayTimetable(model.scenarios, _named(model, trains), DAY, model.problem.hours)


def _named(model: DayModel, trains: Sequence[Train]) -> list[Train]:
    if model.problem.start:
        return model.problem.start.named(trains)
    return [replace(train, id=f"T{n:0{len(str(len(trains)))}}") for n, train in enumerate(trains, 1)]


def _without_false_expresses(
    model: DayModel, trains: Sequence[Train], patterns: Sequence[Pattern]
) -> list[Train]:
    """A new train that passes no station goes to the route with the fewest passes that can run it.

    Its route may have chosen to pass none, or it may run only a part of the route. Hourly rules come first.
    """

    @cache
    def plainest(own: Pattern) -> Pattern:
        between = set(model.network.stops(own.first, own.last)[1:-1])
        able = (
            each
            for each in model.offered
            if (*each[:3], each.turns) == (*own[:3], own.turns)
            and not (each.stopping.is_empty or each.stopping.may_pass or each.stopping.is_hourly)
            and between.isdisjoint(each.stopping.passes)
            and all(theirs or not ours for ours, theirs in zip(own.runs_as, each.runs_as, strict=True))
        )
        return min([own, *able], key=lambda each: (bool(each.stopping.may_pass), len(each.stopping.passes)))

    found = []
    for train, own in zip(trains, patterns, strict=True):
        is_new = model.position_in_start(train) is None
        if is_new and not (train.empty or own.stopping.is_hourly or passed_by(model.network, train)):
            train = replace(train, route=(plainest(own).runs_as[train.period] or (train.route,))[0])
        found.append(train)
    return found


def _sets(
    trains: Sequence[Train],
    stocks: Sequence[Stock],
    turns: Mapping[int, int],
    turns_s: Sequence[int],
    stays_s: Mapping[int, int],
) -> list[int]:
    """By train, its set's first. Sets leave a station's tracks, and its depot, in the order that they came.

    ``turns`` has the trains that take a set from the tracks, each with the train that left one there. Where
    no set is ready there is one more, so a day that does not work shows as needing more sets.
    """

    def ready_s(index: int, is_turning: bool) -> int:
        station, _, free_s = trains[index].last
        return free_s + (turns_s[index] if is_turning else stays_s.get(station, turns_s[index]))

    pools: dict[tuple[int, Stock, bool], deque[tuple[int, int]]] = defaultdict(deque)
    in_time = {n: came for n, came in turns.items() if ready_s(came, True) <= trains[n].first.arrival_s}
    turning, sets = set(in_time.values()), [0] * len(trains)
    for time_s, index in sorted((ready_s(n, n in turning), n) for n in range(len(trains))):
        pools[trains[index].last.station, stocks[index], index in turning].append((time_s, index))
    for index, train in enumerate(trains):
        pool = pools[train.first.station, stocks[index], index in in_time]
        sets[index] = sets[pool.popleft()[1]] if pool and pool[0][0] <= train.first.arrival_s else index
    return sets
