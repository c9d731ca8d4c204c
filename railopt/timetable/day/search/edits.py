"""The small steps of which moves are made. Each changes a train of the trial, or else spoils the move."""

from railopt.compiled import Record, compact, inlined, inner
from railopt.compiled.chance import uniform
from railopt.timetable.day.search.arrays import LAST, NEVER, NO_STOPS, NONE, SENTINELS, Search
from railopt.timetable.day.search.journeys import wait_to_spare_s
from railopt.timetable.day.search.queues import clash_s, event_s, first_from, spare_s, time_of, train_of

MOST_SHIFTED = 48
"""By one move. In a tight peak, a push would else run on through the whole of it."""
FURTHEST_CLEAR_S = 1200
"""A train that would have to move further is left in its conflict, as its riders would be others."""


@inlined
def kind_of(search: Search, train: int) -> Record:
    """Before the move."""
    return search.tables.kinds[search.now.trains[train].kind]


@inlined
def is_frozen(search: Search, train: int) -> bool:
    given = search.now.trains[train].given
    return bool(given != NONE and search.given.trains[given].is_frozen)


@inner
def claim(search: Search, train: int) -> bool:
    """Lists a train as edited, and says whether the move can go on. No move edits one twice."""
    state, note = search.state[0], search.work.notes[train]
    state.spoiled |= note.is_edited or train < SENTINELS
    if not state.spoiled:
        note.is_edited, search.work.edited[state.edits] = True, train
        state.edits += 1
    return not state.spoiled


@compact
def free_slot(search: Search) -> int:
    """``LAST`` if there is none, which cannot be claimed."""
    for train in range(SENTINELS, len(search.now.trains)):
        if search.now.trains[train].kind == NONE and not search.work.notes[train].is_edited:
            search.state[0].slots = max(search.state[0].slots, train + 1)
            return train
    return LAST


@compact
def cancel(search: Search, train: int) -> None:
    if claim(search, train):
        search.trial.trains[train].kind = search.trial.trains[train].given = NONE
        for stop in search.trial.stops[train]:
            stop.hold_s = 0


@compact
def lay(search: Search, train: int, pattern: int, point: int, departure_s: int) -> None:
    """Gives a claimed train a pattern, and the scenario's times for its route's stops and its own holds.

    It leaves a timing point as near to a time as the grid allows.
    """
    tables, state, frame = search.tables, search.state[0], search.tables.frame[0]
    state.spoiled |= not 0 <= pattern < frame.offered
    if state.spoiled:
        return
    period = tables.periods[min(max(departure_s, 0), frame.latest_s)]
    _time(search, train, period * frame.patterns + pattern)
    start_s = _on_grid(search, departure_s - search.trial.stops[train, point].departure_s)
    if not state.spoiled and tables.periods[start_s] != period:
        _time(search, train, tables.periods[start_s] * frame.patterns + pattern)
    state.spoiled |= not tables.kinds[search.trial.trains[train].kind].allowed
    _delay(search, train, start_s)


@compact
def _time(search: Search, train: int, index: int) -> None:
    """From a start at 0. A train is held only at a call on its way, or if it is empty, in a loop."""
    tables, kind, stops = search.tables, search.tables.kinds[index], search.trial.stops[train]
    is_empty, passes = kind.stopping == NO_STOPS, search.trial.passes[kind.stopping]
    own = search.trial.trains[train]
    own.kind, own.start_s, own.given = index, 0, NONE
    for stop in stops:
        stop.came_by = stop.leaves_by = NONE
    here, held_s = stops[kind.first_point], 0
    here.arrival_s, here.departure_s = -tables.dwells_s[kind.period, kind.first_point], 0
    here.hold_s, here.stands = 0, True
    here.picks_up = here.sets_down = not is_empty
    for step in range(kind.zones):
        zone = tables.paths[kind.pattern, step]
        point = tables.zones[zone].last
        there, calls = stops[point], point == kind.last_point or not passes[point]
        there.hold_s *= tables.points[point].may_hold
        there.hold_s *= point != kind.last_point and (
            calls or (is_empty and tables.points[point].has_loop > 0)
        )
        there.stands = calls or there.hold_s > 0
        there.picks_up = there.sets_down = calls and not is_empty
        here.leaves_by = there.came_by = zone
        run_s = tables.runs_s[kind.period, int(is_empty), zone, 1 - here.stands, 1 - there.stands]
        there.arrival_s = here.departure_s + run_s
        there.departure_s = (
            there.arrival_s + there.stands * tables.dwells_s[kind.period, point] + there.hold_s
        )
        here, held_s = there, held_s + there.hold_s
    for stop in stops:
        stop.hold_s *= stop.came_by != NONE
    search.state[0].spoiled |= held_s > kind.most_hold_s


@compact
def _on_grid(search: Search, start_s: int) -> int:
    frame = search.tables.frame[0]
    start_s = (start_s + frame.grid_s // 2) // frame.grid_s * frame.grid_s
    search.state[0].spoiled |= not frame.earliest_s <= start_s <= frame.latest_s
    search.state[0].spoiled |= not frame.change_from_s <= start_s < frame.change_until_s
    return int(start_s)


@compact
def _delay(search: Search, train: int, by_s: int) -> None:
    search.trial.trains[train].start_s += by_s
    for stop in search.trial.stops[train]:
        stop.arrival_s += by_s
        stop.departure_s += by_s


@compact
def shift(search: Search, train: int, by_s: int) -> None:
    """It passes over a train that the move already has, or that is frozen."""
    state, own, kind = search.state[0], search.now.trains[train], kind_of(search, train)
    if state.edits >= MOST_SHIFTED or search.work.notes[train].is_edited or is_frozen(search, train):
        return
    start_s = _on_grid(search, own.start_s + by_s)
    if start_s != own.start_s and claim(search, train):
        if search.tables.periods[start_s] == kind.period and own.given == NONE:
            _delay(search, train, start_s - own.start_s)
        else:
            lay(search, train, kind.pattern, kind.first_point, start_s)


@compact
def refit(search: Search, train: int, pattern: int, point: int) -> None:
    """Gives a train another pattern. It keeps its time at a timing point, if both leave that the same way;
    or else at the first where they do.
    """
    tables, stops, kept = search.tables, search.now.stops[train], NONE
    for step in range(tables.kinds[pattern].zones if pattern != NONE else 0):
        zone = tables.paths[pattern, step]
        first = tables.zones[zone].first
        if stops[first].leaves_by == zone and (kept == NONE or first == point):
            kept = first
    search.state[0].spoiled |= kept == NONE
    if claim(search, train):
        lay(search, train, pattern, kept, stops[kept].departure_s)


@compact
def keep_clear(search: Search, train: int) -> None:
    """Moves an edited train to a near time at which it is in conflict with none of the unedited ones.

    So a quicker train ends just behind a slower, and one that needs a single track waits its turn.
    """
    state, own = search.state[0], search.trial.trains[train]
    later_s = 0 if state.spoiled else _to_clear_s(search, train, 1)
    if later_s:
        sooner_s, kind = _to_clear_s(search, train, -1), search.tables.kinds[own.kind]
        by_s = later_s if uniform(state) * (later_s + sooner_s) < sooner_s else -sooner_s
        if abs(by_s) < FURTHEST_CLEAR_S:
            lay(search, train, kind.pattern, kind.first_point, own.start_s + by_s)


@compact
def _to_clear_s(search: Search, train: int, way: int) -> int:
    """It goes round the train's needs, moving on for each that is not met, until all are."""
    tables, kind, grid_s = search.tables, search.trial.trains[train].kind, search.tables.frame[0].grid_s
    by_s, index, met = 0, 0, 0
    while met < tables.kinds[kind].needs and by_s < FURTHEST_CLEAR_S:
        short_s = clash_s(search, train, tables.needs[kind, index], way * by_s, way)
        by_s += (short_s + grid_s - 1) // grid_s * grid_s
        index, met = (index, 0) if short_s else ((index + 1) % tables.kinds[kind].needs, met + 1)
    return by_s


@compact
def position_in(search: Search, zone: int, train: int) -> int:
    return first_from(
        search.now, zone, search.now.stops[train, search.tables.zones[zone].first].departure_s, train
    )


@compact
def push_on(search: Search, way: int) -> None:
    """The shifted trains take with them those that a rule ties to them, and so on."""
    state, index = search.state[0], 0
    while index < state.edits and not state.spoiled:
        train = search.work.edited[index]
        by_s = search.trial.trains[train].start_s - search.now.trains[train].start_s
        if by_s * way > 0:
            _push_neighbours(search, train, way, by_s)
            _push_own_set(search, train, way, by_s)
        index += 1


@compact
def _push_neighbours(search: Search, train: int, way: int, by_s: int) -> None:
    """In each queue: the one that it comes too close to, and the one that it leaves too long a gap to."""
    tables, now = search.tables, search.now
    for index in range(kind_of(search, train).needs):
        need = tables.needs[now.trains[train].kind, index]
        queue, uses = need.queue, now.uses[need.queue]
        if tables.resources[queue].tracks != 1:
            continue
        position = first_from(now, queue, event_s(now, train, need.start_event), train)
        other = position + way
        while uses[other].side * need.side > 0:
            other += way
        closing_s = spare_s(search, queue, uses[min(position, other)], uses[max(position, other)])
        _push(search, train_of(uses[other].key), by_s, closing_s)
        if queue < len(tables.zones):
            behind = position + (way < 0)
            gap = now.gaps[train_of(uses[behind].key), queue]
            opening_s = wait_to_spare_s(search, queue, uses[behind - 1], NEVER, gap)
            _push(search, train_of(uses[position - way].key), by_s, opening_s)


@compact
def _push_own_set(search: Search, train: int, way: int, by_s: int) -> None:
    """Its set's next train, or its last; and the train whose set shares a single siding with it."""
    tables, now, note, kind = search.tables, search.now, search.work.notes[train], kind_of(search, train)
    other = note.after if way > 0 else note.before
    if other != NONE and now.trains[other].kind != NONE:
        came, onward = (train, other) if way > 0 else (other, train)
        ready_s = now.stops[came, kind_of(search, came).last_point].departure_s + kind.turnaround_s
        _push(search, other, by_s, now.stops[onward, kind_of(search, onward).first_point].arrival_s - ready_s)
    place = tables.places[kind.first if way > 0 else kind.last]
    if place.tracks == 1 and (note.before if way > 0 else note.after) != NONE:
        if way > 0:
            time_s = now.stops[train, kind.first_point].arrival_s
            key = now.uses[place.ends, first_from(now, place.ends, time_s, 0)].key
        else:
            time_s = now.stops[train, kind.last_point].departure_s
            key = now.uses[place.starts, first_from(now, place.starts, time_s + 1, 0) - 1].key
        _push(search, train_of(key), by_s, abs(time_of(key) - time_s))


@inlined
def _push(search: Search, train: int, by_s: int, spare_s: int) -> None:
    grid_s, needed_s = search.tables.frame[0].grid_s, abs(by_s) - max(spare_s, 0)
    if needed_s > 0 and train >= SENTINELS:
        shift(search, train, (needed_s + grid_s - 1) // grid_s * grid_s * (1 if by_s > 0 else -1))
