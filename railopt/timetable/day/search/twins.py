"""Keeps the rule ``repeating``, by making a move again in every other hour of a window.

The trains of a window that are whole hours apart are a *family*, and a move that edits one edits them all.
Where that reaches outside the window, it takes the nearest *loose* train, one that needs no twins. So a
family can slide past the window's edge, and a round trip that is half inside stays in balance. The families
of a route with ``even_gaps`` that set out from one place are a *series*, which is spaced evenly first.
"""

from railopt.compiled import Record, compact
from railopt.compiled.chance import uniform
from railopt.timetable.day.search import edits as e
from railopt.timetable.day.search.arrays import NONE, SENTINELS, Day, Search
from railopt.timetable.day.search.parameters import DAY_SEARCH as P
from railopt.timetable.day.search.queues import first_from, time_of, train_of
from railopt.timetable.trains import DAY, HOUR

LOOSE_REACH_S = HOUR // 2
"""A loose train any further from where a twin would be is nearer to where the next would be."""


@compact
def repeat_move(search: Search) -> None:
    """It spoils a move that would then leave sets out of balance, or a route outside its limits."""
    state, own_edits = search.state[0], search.state[0].edits
    for window in range(len(search.tables.windows)):
        if not state.spoiled and _touches(search, window, own_edits):
            _repeat_in(search, window, own_edits)
    if state.edits > own_edits and not state.spoiled:
        state.spoiled |= not _is_balanced(search)


@compact
def _repeat_in(search: Search, window: int, own_edits: int) -> None:
    """A move that grows by a factor is made that much less often, or the windows would get all the work."""
    state, span = search.state[0], search.tables.windows[window]
    growth_allowed = P.repeated_work * HOUR / (span.until_s - span.from_s) / (1 - uniform(state))
    state.spoiled |= growth_allowed < 1
    first_edits, goes_outside = state.edits, uniform(state) < 0.5
    for index in range(0 if state.spoiled else first_edits):
        train = search.work.edited[index]
        is_repeated = index < own_edits and _is_repeated(search, window, train, goes_outside)
        search.work.notes[train].repeats = is_repeated
    _keep_hourly_rules(search, window, own_edits)
    edits = state.edits
    state.spoiled |= own_edits + edits - first_edits > growth_allowed * own_edits
    for index in range(edits):
        state.spoiled |= _strays(search, window, search.work.edited[index])
    for by_s in range(-DAY, DAY + 1, HOUR):
        if by_s and not state.spoiled:
            _repeat_at(search, window, edits, by_s)


@compact
def window_of(search: Search, train: Record, by_s: int) -> int:
    """That in which it would need twins, were it so much later; or else ``NONE``."""
    if train.kind != NONE and search.tables.kinds[train.kind].route != NONE:
        for index in range(len(search.tables.windows)):
            window = search.tables.windows[index]
            if window.from_s <= train.start_s + by_s < window.until_s:
                return index
    return NONE


@compact
def follows_a_twin(search: Search, train: int) -> bool:
    """Whether another is the first of its family."""
    window = window_of(search, search.now.trains[train], 0)
    return window != NONE and window_of(search, search.now.trains[train], -HOUR) == window


@compact
def _is_in(search: Search, window: int, train: int, by_s: int) -> bool:
    """Before the move or after it."""
    was, now = search.now.trains[train], search.trial.trains[train]
    return window_of(search, was, by_s) == window or window_of(search, now, by_s) == window


@compact
def _strays(search: Search, window: int, train: int) -> bool:
    """Whether an edit that is repeated for one window concerns another too."""
    was, now = (
        window_of(search, search.now.trains[train], 0),
        window_of(search, search.trial.trains[train], 0),
    )
    return search.work.notes[train].repeats and (was not in (window, NONE) or now not in (window, NONE))


@compact
def _touches(search: Search, window: int, edits: int) -> bool:
    found = False
    for index in range(edits):
        found |= _is_in(search, window, search.work.edited[index], 0)
    return found


@compact
def _is_repeated(search: Search, window: int, train: int, goes_outside: bool) -> bool:
    """Outside the window, an edit may have to be repeated for the sets' balance, unless it only retimes."""
    was, now, patterns = search.now.trains[train], search.trial.trains[train], search.tables.frame[0].patterns
    only_retimes = min(was.kind, now.kind) != NONE and (was.kind - now.kind) % patterns == 0
    return _is_in(search, window, train, 0) or (goes_outside and not only_retimes)


@compact
def _repeat_at(search: Search, window: int, edits: int, by_s: int) -> None:
    work, is_due = search.work, False
    for index in range(edits):
        is_due |= work.notes[work.edited[index]].repeats and _is_in(search, window, work.edited[index], by_s)
    for index in range(edits if is_due else 0):
        train = work.edited[index]
        was, now = search.now.trains[train], search.trial.trains[train]
        is_inside = _is_in(search, window, train, by_s)
        if work.notes[train].repeats and (is_inside or was.kind != now.kind):
            search.state[0].spoiled |= window_of(search, now, by_s) not in (window, NONE)
            other = _counterpart(search, window, was, by_s)
            if other == NONE and (was.kind == NONE or window_of(search, now, by_s) == window):
                other = e.free_slot(search)
            if other != NONE:
                _make_alike(search, train, other, by_s)


@compact
def _counterpart(search: Search, window: int, train: Record, by_s: int) -> int:
    """The train that stands for one at another hour: its twin, or outside the window a loose one."""
    if train.kind == NONE:
        return NONE
    tables, now, kind = search.tables, search.now, search.tables.kinds[train.kind]
    needs_twin, due_s = window_of(search, train, by_s) == window, train.start_s + by_s
    queue, found, least_s = tables.places[kind.first].starts, NONE, LOOSE_REACH_S
    position = first_from(now, queue, due_s - 2 * LOOSE_REACH_S, 0)
    while time_of(now.uses[queue, position].key) <= due_s + LOOSE_REACH_S:
        other = train_of(now.uses[queue, position].key)
        own, away_s = tables.kinds[now.trains[other].kind], abs(now.trains[other].start_s - due_s)
        if needs_twin:
            fits = own.pattern == kind.pattern and not away_s
        else:
            fits = (
                own.stock == kind.stock and own.last == kind.last and not search.work.notes[other].is_edited
            )
            fits &= window_of(search, now.trains[other], 0) == NONE
        if fits and away_s < least_s:
            found, least_s = other, away_s
        position += 1
    search.state[0].spoiled |= needs_twin and found == NONE
    return found


@compact
def _make_alike(search: Search, train: int, other: int, by_s: int) -> None:
    own, stops = search.trial.trains[train], search.trial.stops
    if own.kind == NONE:
        e.cancel(search, other)
    elif e.claim(search, other):
        for point in range(stops.shape[1]):
            stops[other, point].hold_s = stops[train, point].hold_s
        _lay_at(search, other, own.kind, own.start_s + by_s)
    search.work.notes[other].repeats = False


@compact
def _lay_at(search: Search, train: int, kind: int, start_s: int) -> None:
    own = search.tables.kinds[kind]
    e.lay(search, train, own.pattern, own.first_point, start_s)


@compact
def _is_balanced(search: Search) -> bool:
    surplus, found = search.work.surplus, True
    for index in range(search.state[0].edits):
        train = search.work.edited[index]
        for own, sign in ((search.now.trains[train].kind, -1), (search.trial.trains[train].kind, 1)):
            if own != NONE:
                kind = search.tables.kinds[own]
                surplus[kind.first, kind.stock] -= sign
                surplus[kind.last, kind.stock] += sign
    for place in range(surplus.shape[0]):
        for stock in range(surplus.shape[1]):
            found &= surplus[place, stock] == 0
            surplus[place, stock] = 0
    return found


@compact
def _keep_hourly_rules(search: Search, window: int, edits: int) -> None:
    """Once for each series that loses or gains a family, or has one moved."""
    state, seen = search.state[0], search.work.series_seen[window]
    for index in range(edits):
        train = search.work.edited[index]
        for kind in (search.now.trains[train].kind, search.trial.trains[train].kind):
            own = search.tables.kinds[kind]
            if kind == NONE or own.route == NONE or state.spoiled or not search.work.notes[train].repeats:
                continue
            if seen[own.route, own.first, own.direction] != state.moves:
                seen[own.route, own.first, own.direction] = state.moves
                _keep_route_limits(search, window, own)
                if search.tables.hourly_rules[window, own.route].is_even:
                    _space_evenly(search, _list_families(search, window, own, own.first))


@compact
def _keep_route_limits(search: Search, window: int, kind: Record) -> None:
    """A start may be outside them, and then must get no further."""
    rules, gained = search.tables.hourly_rules[window, kind.route], 0
    for index in range(search.state[0].edits):
        train = search.work.edited[index]
        if search.work.notes[train].repeats:
            gained += _runs_like(search, search.trial, train, kind, NONE)
            gained -= _runs_like(search, search.now, train, kind, NONE)
    if gained:
        count = _list_families(search, window, kind, NONE)
        search.state[0].spoiled |= count > rules.most if gained > 0 else count < rules.least


@compact
def _runs_like(search: Search, day: Day, train: int, kind: Record, place: int) -> bool:
    """On the same route, the same way, and from this place unless that is ``NONE``."""
    if day.trains[train].kind == NONE:
        return False
    own = search.tables.kinds[day.trains[train].kind]
    is_from_there = (place == NONE) | (place == own.first)
    return bool(own.route == kind.route and own.direction == kind.direction and is_from_there)


@compact
def _list_families(search: Search, window: int, kind: Record, place: int) -> int:
    """Puts one train of each of the trial's that run like a kind in ``families``, and gives their count.

    Those that the move has edited come first.
    """
    work, now, count = search.work, search.now, 0
    for index in range(search.state[0].edits):
        train = work.edited[index]
        if work.notes[train].repeats and _runs_like(search, search.trial, train, kind, place):
            work.families[count], count = train, count + 1
    for train in range(SENTINELS, search.state[0].slots):
        is_in = (
            _runs_like(search, now, train, kind, place) and window_of(search, now.trains[train], 0) == window
        )
        if is_in and not (follows_a_twin(search, train) or _has_edited_twin(search, train)):
            work.families[count], count = train, count + 1
    return count


@compact
def _has_edited_twin(search: Search, train: int) -> bool:
    """Or is edited itself."""
    own, patterns, found = search.now.trains[train], search.tables.frame[0].patterns, False
    for index in range(search.state[0].edits):
        other = search.now.trains[search.work.edited[index]]
        if other.kind != NONE and search.work.notes[search.work.edited[index]].repeats:
            found |= (other.kind - own.kind) % patterns == 0 and (other.start_s - own.start_s) % HOUR == 0
    return found


@compact
def _space_evenly(search: Search, count: int) -> None:
    """The listed families keep their order round the clock, and the first keeps its time."""
    families, trains, grid_s = search.work.families, search.trial.trains, search.tables.frame[0].grid_s
    first_s = trains[families[0]].start_s if count else 0
    for rank in range(1, count):
        for other in range(rank + 1, count):
            if (trains[families[other]].start_s - first_s) % HOUR < (
                trains[families[rank]].start_s - first_s
            ) % HOUR:
                families[rank], families[other] = families[other], families[rank]
        train, note = families[rank], search.work.notes[families[rank]]
        by_s = rank * (HOUR // grid_s) // count * grid_s - (trains[train].start_s - first_s) % HOUR
        if by_s and (note.is_edited or e.claim(search, train)):
            note.repeats = True
            _lay_at(search, train, trains[train].kind, trains[train].start_s + by_s)
