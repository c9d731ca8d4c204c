"""What a move does to the riders. All trains run at one speed, so a rider changes only when theirs turns off.

A journey's *value* is the time at which a direct train would have had to enter the first zone, to be as good.
A move concerns only those who come before its last train, and whose journey is no earlier than its first.
"""

from railopt.compiled import Record, inlined, inner
from railopt.timetable.day.search.arrays import NEVER, NONE, Riders, Tables, Work
from railopt.timetable.day.search.parameters import DAY_SEARCH as P
from railopt.timetable.day.search.queues import apart, first_from, time_of, train_of


@inner
def ride(tables: Tables, riders: Riders, work: Work, sign: float) -> tuple[float, int]:
    """Puts those riders on their trains in ``new_loads``, or with a sign of -1 takes them off.

    It gives the value of their journeys, and the seconds for which any come and find none.
    """
    cost, unserved_s = 0.0, 0
    for index in range(len(riders.classes)):
        own, first_s, last_s, later_first_s, later_last_s = (
            riders.classes[index],
            NEVER,
            -NEVER,
            NEVER,
            -NEVER,
        )
        for step in range(own.zones):
            times_s, ride_s = work.changed[riders.paths[index, step, 0]], riders.paths[index, step, 1]
            first_s, last_s = min(first_s, times_s[0, 0] - ride_s), max(last_s, times_s[0, 1] - ride_s)
            later_first_s = min(later_first_s, times_s[1, 0] - ride_s)
            later_last_s = max(later_last_s, times_s[1, 1] - ride_s)
        spans_s, until_s = apart(first_s, last_s, later_first_s, later_last_s), own.last_s
        for first_s, last_s in (spans_s[2:], spans_s[:2]):
            if first_s > last_s:
                continue
            entries, until_s = work.entries[riders.paths[index, 0, 0]], min(last_s, until_s)
            position = first_from(entries, work.sizes[riders.paths[index, 0, 0]], until_s)
            while until_s > own.first_s:
                value_s = _best_journey(tables, riders, work, index, position)
                if value_s < first_s:
                    break
                position -= 1
                from_s = max(time_of(entries[position]), own.first_s)
                if value_s == NEVER:
                    unserved_s += until_s - from_s
                worth = _board(riders, work, own, from_s, until_s, sign * (value_s != NEVER))
                cost += worth * (own.last_s if value_s == NEVER else value_s)
                until_s = from_s
    return cost, unserved_s


@inlined
def _best_journey(tables: Tables, riders: Riders, work: Work, index: int, position: int) -> int:
    """Its value, from this departure on. ``ridden`` gets its train in each zone."""
    zones, penalty_s = riders.classes[index].zones, tables.frame[0].penalty_s
    first, last = riders.paths[index, 0, 0], riders.paths[index, zones - 1, 0]
    entries = work.entries[first]
    unbeaten_until_s = min(time_of(entries[position]) + max(penalty_s, 1), NEVER)
    work.state[0].steps += 1
    for later in range(position, len(entries)):  # most riders have a direct train that no change can beat
        if time_of(entries[later]) >= unbeaten_until_s:
            break
        train = work.trains[train_of(entries[later])]
        if tables.offsets_s[train.kind, last] != NEVER:
            for step in range(zones):
                work.ridden[step] = train_of(entries[later])
            return int(train.start_s + tables.offsets_s[train.kind, last] - riders.paths[index, zones - 1, 1])
    return _with_changes(tables, riders, work, index, position)


@inlined
def _with_changes(tables: Tables, riders: Riders, work: Work, index: int, position: int) -> int:
    """Depth first, a leg at a time. A later train is worth trying only if it goes further."""
    path, zones, legs = riders.paths[index], riders.classes[index].zones, work.legs
    best_s, changes = NEVER, 0
    legs[0].step, legs[0].position, legs[0].reach = 0, position, 0
    while changes >= 0:
        leg, penalties_s = legs[changes], changes * tables.frame[0].penalty_s
        entry = work.entries[path[leg.step, 0], leg.position]
        leg.position += 1
        work.state[0].steps += 1
        if time_of(entry) == NEVER or time_of(entry) - path[leg.step, 1] + penalties_s >= best_s:
            changes -= 1
            continue
        train, reach = work.trains[train_of(entry)], leg.step + 1
        while reach < zones and tables.offsets_s[train.kind, path[reach, 0]] != NEVER:
            reach += 1
        if reach <= leg.reach:
            continue
        leg.reach, leg.train, zone = reach, train_of(entry), path[reach - 1, 0]
        if reach < zones:
            changes, onward, ready_s = (
                changes + 1,
                path[reach, 0],
                train.start_s + tables.ready_s[train.kind, zone],
            )
            legs[changes].step = legs[changes].reach = reach
            legs[changes].position = first_from(work.entries[onward], work.sizes[onward], ready_s)
            continue
        value_s = train.start_s + tables.offsets_s[train.kind, zone] - path[reach - 1, 1] + penalties_s
        if value_s < best_s:
            best_s = value_s
            for each in range(changes + 1):
                for step in range(legs[each].step, legs[each].reach):
                    work.ridden[step] = legs[each].train
        changes -= 1
    return best_s


@inlined
def _board(riders: Riders, work: Work, own: Record, from_s: int, until_s: int, sign: float) -> float:
    """Loads a class's riders between two times, and gives what a second is worth to them all."""
    since, until = (from_s - own.first_s) * own.points_per_s, (until_s - own.first_s) * own.points_per_s
    low, high, worth = int(since), int(until), 0.0
    for curve in range(own.first_curve, own.first_curve + (own.curves if sign else 1)):
        counts = riders.counts[curve]
        count = counts[high] + (until - high) * (counts[high + 1] - counts[high])
        count -= counts[low] + (since - low) * (counts[low + 1] - counts[low])
        if riders.curves[curve].watch == NONE:
            worth = count
        else:
            train = work.ridden[riders.curves[curve].step]
            _touch(work, train)
            work.new_loads[train, riders.curves[curve].watch] += sign * count
    return worth


@inlined
def _touch(work: Work, train: int) -> None:
    state = work.state[0]
    if not work.trains[train].touched:
        work.trains[train].touched, work.touched[state.touched] = True, train
        state.touched += 1
        for watch in range(work.loads.shape[1]):
            work.new_loads[train, watch] = work.loads[train, watch]


@inlined
def _overload(tables: Tables, riders: Riders, work: Work, train: int) -> float:
    """In trainloads, by its new loads."""
    total = 0.0
    if work.trains[train].kind != NONE:
        capacity = tables.kinds[work.trains[train].kind].capacity
        for watch in range(len(riders.shares)):
            if work.new_loads[train, watch] > capacity * riders.shares[watch]:
                over = work.new_loads[train, watch] / capacity - riders.shares[watch]
                total += over * (1 + over / P.overload_doubles_at)
    return total


@inner
def added_overload(tables: Tables, riders: Riders, work: Work) -> float:
    added = 0.0
    for index in range(work.state[0].touched):
        train = work.touched[index]
        added += _overload(tables, riders, work, train) - work.trains[train].overload
    return added


@inner
def settle_loads(tables: Tables, riders: Riders, work: Work, keep: bool) -> None:
    """Keeps the new loads, or forgets them."""
    for index in range(work.state[0].touched):
        train = work.touched[index]
        work.trains[train].touched = False
        if keep:
            work.trains[train].overload = _overload(tables, riders, work, train)
            for watch in range(len(riders.shares)):
                work.loads[train, watch] = work.new_loads[train, watch]
    work.state[0].touched = 0
