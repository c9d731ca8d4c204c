"""Keeps a draft within the fleet and the turnback tracks.

At each end, the trainsets of one line and formation are a *pool*. First in, first out, the i-th set to be
ready works the (i + offset)-th train to start. An offset one lower saves a set, and is a row for each train.

Where tracks are limited, all the station's sets make one more pool, which works the other way round: the i-th
set to come needs the track that the (i + offset)-th train to start has left.
"""

import math

from railopt.compiled import Array, compact
from railopt.timetable.hour.search.arrays import HOUR, ON_TRACKS, TIMES, Tables, Work
from railopt.timetable.hour.search.rows import add_row


@compact
def match_sets(tables: Tables, work: Work, down_shift_s: float) -> tuple[float, float]:
    """Sets each pool's offset so that the fleets suffice, with the down trains shifted.

    Returns the squared seconds that turnarounds and tracks then lack, and the sets needed as times are.
    """
    state, times, pools, line_cars = work.state[0], work.vectors[TIMES], work.pools, work.cars
    for index in range(len(pools)):
        pools[index].size, pools[index].offset, pools[index].line = 0, 0, -1
    for i in range(state.trains):
        train = work.trains[i]
        kind = tables.kinds[train.kind]
        last, shift = train.first + kind.legs - 1, down_shift_s * kind.direction
        ready, start = pools[kind.end], pools[kind.start]
        _insert(work.turns[kind.end, 0], ready.size, times[last], last, kind.ready_s + shift)
        _insert(
            work.turns[kind.start, 1], start.offset, times[train.first], train.first, kind.starts_s + shift
        )
        ready.size, ready.line, ready.cars = ready.size + 1, kind.line, kind.cars
        start.offset, ready.tracks = start.offset + 1, kind.end_tracks
        if kind.start_tracks >= 0:
            leaving = pools[kind.start_tracks]
            turns = work.turns[kind.start_tracks, 1]
            _insert(turns, leaving.offset, times[train.first], train.first, kind.starts_s + shift)
            leaving.offset += 1
        if kind.end_tracks >= 0:
            _insert(
                work.turns[kind.end_tracks, 0],
                pools[kind.end_tracks].size,
                times[last],
                last,
                kind.ends_s + shift,
            )
            pools[kind.end_tracks].size += 1
    for index in range(len(pools)):
        pools[index].offset = -tables.tracks[index]
    shortfall, sets = 0.0, 0.0
    for line in range(len(tables.fleets)):
        cars = 0.0
        for i in range(state.trains):  # those at work as the hour begins
            train = work.trains[i]
            kind = tables.kinds[train.kind]
            if kind.line == line:
                shift = down_shift_s * kind.direction
                ready_s = times[train.first + kind.legs - 1] + kind.ready_s + shift
                start_s = times[train.first] + kind.starts_s + shift
                hours = math.floor(ready_s / HOUR) - math.floor(start_s / HOUR)
                cars, sets = cars + hours * kind.cars, sets + hours
                if kind.end_tracks >= 0:  # it may be turning then
                    ends_s = ready_s - kind.ready_s + kind.ends_s
                    pools[kind.end_tracks].offset += math.floor(ready_s / HOUR) - math.floor(ends_s / HOUR)
        for index in range(len(pools)):  # and those that stand ready then
            pool = pools[index]
            if pool.size and pool.line == line:
                pool.offset, pool.shortfall = 0, 0.0
                while _shortfall(work, index, pool.offset, state.tolerance_s) > 0:
                    pool.offset += 1
                cars, sets = cars + pool.offset * pool.cars, sets + pool.offset
                if pool.tracks >= 0:
                    pools[pool.tracks].offset += pool.offset
        line_cars[line] = cars
    for index in range(len(pools)):  # a set that is nearly ready had better hurry than stand for another turn
        pool = pools[index]
        while pool.line >= 0 and pool.tracks >= 0:
            offset, more = (
                pools[pool.tracks].offset,
                _shortfall(work, index, pool.offset - 1, 0.0) - pool.shortfall,
            )
            if more >= _overlap(work, pool.tracks, offset) - _overlap(work, pool.tracks, offset - 1):
                break
            shortfall += _hurry(work, index)
            line_cars[pool.line] -= pool.cars
    for line in range(0 if state.fleet == ON_TRACKS else len(tables.fleets)):
        cars = line_cars[line]
        while cars > tables.fleets[line]:
            cheapest, chosen = math.inf, 0
            for index in range(len(pools)):
                pool = pools[index]
                if pool.size and pool.line == line:
                    saved = min(pool.cars, cars - tables.fleets[line])
                    price = (_shortfall(work, index, pool.offset - 1, 0.0) - pool.shortfall) / saved
                    if price < cheapest:
                        cheapest, chosen = price, index
            shortfall, cars = shortfall + _hurry(work, chosen), cars - pools[chosen].cars
    for index in range(len(pools)):
        if tables.tracks[index]:
            shortfall += _overlap(work, index, pools[index].offset)
    state.steps += 60 * state.trains
    return shortfall, sets


@compact
def _hurry(work: Work, index: int) -> float:
    """Saves one of a pool's sets, and returns the squared seconds that its turnarounds lack the more."""
    pool = work.pools[index]
    pool.offset, before = pool.offset - 1, pool.shortfall
    pool.shortfall = _shortfall(work, index, pool.offset, 0.0)
    if pool.tracks >= 0:
        work.pools[pool.tracks].offset -= 1
    return float(pool.shortfall - before)


@compact
def lay_turnarounds(tables: Tables, work: Work, stiffness: float) -> float:
    """Returns the squared seconds that they lack."""
    shortfall, _ = match_sets(tables, work, 0.0)
    for index in range(len(work.pools)):
        pool = work.pools[index]
        for place in range(pool.size):
            hours = (place + pool.offset) // pool.size
            ready, start = (
                work.turns[index, 0, place],
                work.turns[index, 1, (place + pool.offset) % pool.size],
            )
            apart_s = start[2] + HOUR * hours - ready[2]
            if tables.tracks[index]:
                add_row(work, int(ready[1]), int(start[1]), -apart_s, stiffness)
            else:
                add_row(work, int(start[1]), int(ready[1]), apart_s, stiffness)
    return shortfall


@compact
def _insert(events: Array, count: int, time: float, index: int, constant: float) -> None:
    """Adds a time to a pool's events, which stay in their order within the hour."""
    constant -= HOUR * math.floor((time + constant) / HOUR)
    while count and events[count - 1, 0] > time + constant:
        for field in range(3):
            events[count, field] = events[count - 1, field]
        count -= 1
    events[count, 0], events[count, 1], events[count, 2] = time + constant, index, constant


@compact
def _shortfall(work: Work, index: int, offset: int, tolerance_s: float) -> float:
    """The squared seconds that a pool's turnarounds lack, at this offset."""
    size, turns, total = work.pools[index].size, work.turns[index], 0.0
    for place in range(size):
        start_s = turns[1, (place + offset) % size, 0] + HOUR * ((place + offset) // size)
        total += max(turns[0, place, 0] - start_s - tolerance_s, 0.0) ** 2
    return total


@compact
def _overlap(work: Work, index: int, offset: int) -> float:
    """The squared seconds by which sets come before a track is free, at this offset."""
    size, turns, total = work.pools[index].size, work.turns[index], 0.0
    for place in range(size):
        free_s = turns[1, (place + offset) % size, 0] + HOUR * ((place + offset) // size)
        total += max(free_s - turns[0, place, 0] - work.state[0].tolerance_s, 0.0) ** 2
    return total
