"""The trains' loads on the watched sections. They are worked out only for a move that may yet be taken.

In each span of time that the move priced again, riders are taken off their old trains and put on their new.
"""

from railopt.compiled import Record, inlined, inner
from railopt.timetable.day.search.arrays import NONE, Day, Search
from railopt.timetable.day.search.journeys import CHANGES, NO_JOURNEY, connection, parting, seconds, within
from railopt.timetable.day.search.parameters import DAY_SEARCH as P
from railopt.timetable.day.search.queues import first_from, time_of, train_of


@inner
def update_loads(search: Search) -> None:
    """Fills in ``new_loads``, and the trial's overload."""
    work, state = search.work, search.state[0]
    for index in range(state.edits):
        _open_row(search, work.edited[index])
    for index in range(state.spans):
        _load_span(search, search.now, work.spans[index], -1.0)
        _load_span(search, search.trial, work.spans[index], 1.0)
    for index in range(state.loaded):
        train = work.loaded[index]
        search.trial.totals[0].overload += _overload(search, train) - work.notes[train].overload


@inner
def settle_loads(search: Search, keep: bool) -> None:
    """Keeps the new loads, or forgets them."""
    work = search.work
    for index in range(search.state[0].loaded):
        train = work.loaded[index]
        work.notes[train].is_loaded = False
        if keep:
            work.notes[train].overload = _overload(search, train)
            for watch in range(work.loads.shape[1]):
                work.loads[train, watch] = work.new_loads[train, watch]
    search.state[0].loaded = 0


@inner
def _load_span(search: Search, day: Day, span: Record, sign: float) -> None:
    clock, classes, own = search.riders.clock[0], search.riders.classes, search.tables.zones[span.zone]
    uses = day.uses[span.zone]
    position = first_from(day, span.zone, time_of(span.from_key), train_of(span.from_key) + 1)
    position = 1 if span.from_key == uses[0].key else position
    while uses[position - 1].key < span.until_key:
        ahead, behind = uses[position - 1].key, uses[position].key
        from_s, until_s = within(clock, time_of(ahead)), within(clock, time_of(behind))
        before, after = day.journeys[train_of(ahead)], day.journeys[train_of(behind)]
        for index in range(own.first_class, own.first_class + own.classes):
            if classes[index].crossings:
                earlier, later, parting_s = before[index].earlier, after[index].later, from_s
                if earlier < NO_JOURNEY:
                    parting_s = parting(clock, seconds(earlier), seconds(later), from_s, until_s)
                if from_s < parting_s:
                    _board(search, day, index, earlier, from_s, parting_s, sign)
                if parting_s < until_s and later < NO_JOURNEY:
                    _board(search, day, index, later, parting_s, until_s, sign)
        search.state[0].steps += 1 + own.classes // 2
        position += 1


@inlined
def _board(
    search: Search, day: Day, index: int, journey: int, from_s: float, until_s: float, sign: float
) -> None:
    """A class's riders between two times, who all make one journey."""
    riders, clock, train = search.riders, search.riders.clock[0], train_of(journey)
    since, until = (
        (from_s - clock.first_s) * clock.points_per_s,
        (until_s - clock.first_s) * clock.points_per_s,
    )
    low, high, counts = int(since), int(until), riders.counts
    own, curve, count = riders.classes[index], NONE, 0.0
    for number in range(own.first_crossing, own.first_crossing + own.crossings):
        crossing = riders.crossings[number]
        if crossing.curve != curve:
            curve = crossing.curve
            count = counts[high, curve] + (until - high) * (counts[high + 1, curve] - counts[high, curve])
            count -= counts[low, curve] + (since - low) * (counts[low + 1, curve] - counts[low, curve])
        while journey & CHANGES and riders.classes[index].zone != crossing.zone:
            train, index = _train_onward(search, day, train, index), riders.classes[index].onward
            journey = day.journeys[train, index].aboard
        _open_row(search, train)
        search.work.new_loads[train, crossing.watch] += sign * count


@inner
def _train_onward(search: Search, day: Day, train: int, index: int) -> int:
    """The one that a class's riders on this train take in their next zone."""
    classes, journeys = search.riders.classes, day.journeys
    zone, onward = classes[index].zone, classes[index].onward
    runs_on = day.stops[train, search.tables.zones[zone].last].leaves_by == classes[onward].zone
    if runs_on and journeys[train, index].aboard == journeys[train, onward].aboard:
        return train
    return train_of(journeys[connection(search, day, train, zone, classes[onward].zone), onward].soonest)


@inlined
def _open_row(search: Search, train: int) -> None:
    work, state = search.work, search.state[0]
    if not work.notes[train].is_loaded:
        work.notes[train].is_loaded, work.loaded[state.loaded] = True, train
        state.loaded += 1
        for watch in range(work.loads.shape[1]):
            work.new_loads[train, watch] = work.loads[train, watch]


@inner
def _overload(search: Search, train: int) -> float:
    """In trainloads, by its new loads."""
    own, shares, total = search.trial.trains[train], search.riders.shares, 0.0
    if own.kind != NONE:
        capacity, loads = search.tables.kinds[own.kind].capacity, search.work.new_loads[train]
        if own.given != NONE:
            capacity *= search.given.trains[own.given].fill
        for watch in range(len(shares)):
            if loads[watch] > capacity * shares[watch]:
                over = loads[watch] / capacity - shares[watch]
                total += over * (1 + over / P.overload_doubles_at)
    return total
