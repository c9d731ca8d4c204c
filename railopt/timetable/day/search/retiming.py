"""The moves that keep a day's trains, and change their times, their holds or their stops."""

from railopt.compiled import compact
from railopt.compiled.chance import below, uniform
from railopt.timetable.day.search import edits as e
from railopt.timetable.day.search import picks
from railopt.timetable.day.search.arrays import LONGEST_WAIT_S, NONE, SENTINELS, Search
from railopt.timetable.day.search.parameters import DAY_SEARCH as P
from railopt.timetable.day.search.queues import event_s, first_from, spare_s, time_of, train_of
from railopt.timetable.day.search.twins import follows_a_twin

LONGEST_SHIFT_STEPS = 3
"""On a coarse grid, a train must still be able to get past a neighbour."""


@compact
def shift(search: Search, train: int) -> None:
    """A train, perhaps with its neighbours and its set's other trains, which tight rules would else pin."""
    state, now, notes, grid_s = search.state[0], search.now, search.work.notes, search.tables.frame[0].grid_s
    way = 1 if uniform(state) < 0.5 else -1
    zone = picks.any_zone(search, now.trains[train].kind)
    position, along_set = e.position_in(search, zone, train), 0
    gap_s = abs(time_of(now.uses[zone, position + way].key) - time_of(now.uses[zone, position].key))
    longest_s = max(P.longest_shift_s, LONGEST_SHIFT_STEPS * grid_s, min(gap_s, LONGEST_WAIT_S) // 2)
    by_s = way * grid_s * int((longest_s / grid_s) ** (uniform(state) ** 2))
    while uniform(state) < P.spread_chance:
        along_set += 1
    while 0 < position <= now.sizes[zone]:
        train = train_of(now.uses[zone, position].key)
        e.shift(search, train, by_s)
        for _ in range(along_set):
            train = notes[train].after if way > 0 else notes[train].before
            if train == NONE or now.trains[train].kind == NONE:
                break
            e.shift(search, train, by_s)
        position = position + way if uniform(state) < P.spread_chance else 0
    if uniform(state) < P.follow_up_chance:
        e.push_on(search, way)


@compact
def stretch(search: Search, train: int) -> None:
    """A run of trains moves, the middle the most. Shifts of single trains would take long to add up to it."""
    state, now, grid_s = search.state[0], search.now, search.tables.frame[0].grid_s
    zone, reach = picks.any_zone(search, now.trains[train].kind), 2 + below(state, P.longest_stretch - 1)
    middle, by_s = e.position_in(search, zone, train), (2 * uniform(state) - 1) * P.stretch_s * reach
    by_s += grid_s / 2 if by_s > 0 else -grid_s / 2
    for position in range(max(middle - reach + 1, 1), min(middle + reach, now.sizes[zone] + 1)):
        e.shift(
            search, train_of(now.uses[zone, position].key), int(by_s * (1 - abs(position - middle) / reach))
        )
    if uniform(state) < P.follow_up_chance:
        e.push_on(search, 1 if by_s > 0 else -1)


@compact
def untangle(search: Search, train: int) -> None:
    """A train in conflict goes to a clear path. Small shifts only move the spot where it meets another."""
    state = search.state[0]
    state.spoiled |= not search.now.totals[0].conflict_s
    if e.claim(search, train):
        e.keep_clear(search, train)
        state.spoiled |= search.trial.trains[train].start_s == search.now.trains[train].start_s


@compact
def hold(search: Search, train: int) -> None:
    """A train is held at a timing point for as long as the others ask; or a little longer; or not at all.

    Either its journey after the hold moves, or its journey before.
    """
    state, kind, point = search.state[0], e.kind_of(search, train), _hold_point(search, train)
    if not e.claim(search, train):
        return
    stop, what = search.now.stops[train, point], below(state, 3)
    hold_s = 0
    if what == 0:
        hold_s = max(stop.hold_s - _spare_on_leaving_s(search, train, point), 0)
    elif what == 1:
        hold_s = stop.hold_s + int(kind.most_hold_s ** uniform(state))
    state.spoiled |= hold_s == stop.hold_s
    search.trial.stops[train, point].hold_s = hold_s
    kept = point if what and uniform(state) < 0.5 else kind.first_point
    e.lay(search, train, kind.pattern, kept, search.now.stops[train, kept].departure_s)


@compact
def _hold_point(search: Search, train: int) -> int:
    """Any on its way at which it may be held. With none, the move is spoiled."""
    state, stops, found, count = search.state[0], search.now.stops[train], 0, 0
    for point in range(len(stops)):
        if search.tables.points[point].may_hold and min(stops[point].came_by, stops[point].leaves_by) != NONE:
            count += 1
            found = point if below(state, count) == 0 else found
    state.spoiled |= not count
    return found


@compact
def _spare_on_leaving_s(search: Search, train: int, point: int) -> int:
    """By how much sooner a train could leave a timing point, behind the trains that it follows from there.

    In a queue that it shares with trains the other way, it sometimes gives way to one more.
    """
    tables, now, least_s = search.tables, search.now, search.now.stops[train, point].hold_s
    for index in range(e.kind_of(search, train).needs):
        need = tables.needs[now.trains[train].kind, index]
        if need.start_event == 2 * point + 1:
            uses = now.uses[need.queue]
            position = first_from(now, need.queue, event_s(now, train, need.start_event), train)
            way = 1 if need.side and uniform(search.state[0]) < 0.5 else -1
            other = position + way
            while uses[other].side * need.side > 0:
                other += way
            if train_of(uses[other].key) >= SENTINELS:
                least_s = min(least_s, spare_s(search, need.queue, uses[other], uses[position]))
    return int(least_s)


@compact
def overtake(search: Search, train: int) -> None:
    """A train comes to a timing point just ahead of one of its neighbours, and leaves just behind it.

    Either of the two moves to meet the other.
    """
    tables, state, now, kind = search.tables, search.state[0], search.now, e.kind_of(search, train)
    point = _hold_point(search, train)
    if not e.claim(search, train):
        return
    own, grid_s = now.stops[train, point], tables.frame[0].grid_s
    position = e.position_in(search, own.came_by, train)
    quicker = now.uses[own.came_by, position + (1 if uniform(state) < 0.5 else -1)]
    other = now.stops[train_of(quicker.key), point]
    state.spoiled |= train_of(quicker.key) < SENTINELS or other.leaves_by != own.leaves_by
    if state.spoiled:
        return
    ahead_s = max(now.uses[own.came_by, position].margin_s, quicker.margin_s)
    behind_s = now.uses[own.leaves_by, e.position_in(search, own.leaves_by, train)].margin_s
    by_s = (other.arrival_s - ahead_s - own.arrival_s) // grid_s * grid_s
    search.trial.stops[train, point].hold_s = max(
        own.hold_s + other.departure_s + behind_s - own.departure_s - by_s, 0
    )
    own_share_s = int(by_s * uniform(state) / grid_s + 0.5) * grid_s
    e.lay(search, train, kind.pattern, kind.first_point, now.trains[train].start_s + own_share_s)
    e.shift(search, train_of(quicker.key), own_share_s - by_s)


@compact
def change_stops(search: Search) -> None:
    """A route gains or loses a stop, or both at once. All its trains keep their times at one point."""
    tables, state, passes = search.tables, search.state[0], search.trial.passes
    options, state.changes_stops = tables.optional_stops, True
    first, second = options[below(state, len(options))], options[below(state, len(options))]
    stopping, point = first.stopping, first.point
    passes[stopping, point] ^= 1
    for _ in range(len(options) if uniform(state) < 0.5 else 0):
        if second.stopping == stopping and passes[stopping, second.point] == passes[stopping, point]:
            passes[stopping, second.point] ^= 1
            break
        second = options[below(state, len(options))]
    kept, keeps_clear = below(state, len(tables.points)), uniform(state) < P.follow_up_chance
    for train in range(SENTINELS, state.slots):
        if search.now.trains[train].kind != NONE and e.kind_of(search, train).stopping == stopping:
            if follows_a_twin(search, train):  # it is made like the first of its family
                continue
            pattern = e.kind_of(search, train).pattern
            e.refit(search, train, pattern, kept)
            if keeps_clear:
                e.keep_clear(search, train)
    state.spoiled |= not state.edits
