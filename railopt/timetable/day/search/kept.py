"""Holds a move to what may change in a day that has a start, and takes changes back.

Withdrawn trains, and new ones reversed, go into every place as often as out of it. So they form cycles, and
taking back a cycle keeps the sets in balance. A train that has only moved is a cycle of two.
"""

from railopt.compiled import compact
from railopt.compiled.chance import below, uniform
from railopt.timetable.day.search import edits as e
from railopt.timetable.day.search.arrays import NEVER, NONE, SENTINELS, Search

TIME_BLUR = 4.0
"""The most by which chance multiplies a train's distance in time, so that the nearest is not always next."""


@compact
def keep_to_the_start(search: Search) -> None:
    """Spoils a move that edits a frozen train. One that makes too many changes takes others back."""
    state = search.state[0]
    for index in range(state.edits):
        state.spoiled |= e.is_frozen(search, search.work.edited[index])
    while not state.spoiled and _changes(search) > search.tables.frame[0].most_changes:
        take_back(search)


@compact
def _changes(search: Search) -> int:
    """The trial's withdrawn trains or its new ones, whichever are more."""
    kept, new = search.state[0].kept, search.state[0].trains - search.state[0].kept
    for index in range(search.state[0].edits):
        train = search.work.edited[index]
        was, now = search.now.trains[train], search.trial.trains[train]
        kept += (now.given != NONE) - (was.given != NONE)
        new += (now.kind != NONE and now.given == NONE) - (was.kind != NONE and was.given == NONE)
    return int(max(len(search.given.trains) - kept, new))


@compact
def take_back(search: Search) -> None:
    """One cycle of changes. Each step takes the nearest in time of those that go on from its place."""
    state, kinds = search.state[0], search.tables.kinds
    home, place, stock, time_s = NONE, NONE, NONE, 0
    while not state.spoiled and (home == NONE or place != home):
        withdrawn, withdrawn_away = _nearest_withdrawn(search, place, stock, time_s)
        new, new_away = _nearest_new(search, place, stock, time_s)
        if withdrawn != NONE and withdrawn_away <= new_away:
            own = search.given.trains[withdrawn]
            came, place, time_s = kinds[own.kind].first, kinds[own.kind].last, own.start_s
            stock = kinds[own.kind].stock
            _restore(search, withdrawn)
        elif new != NONE:
            kind, time_s = e.kind_of(search, new), search.now.trains[new].start_s
            came, place, stock = kind.last, kind.first, kind.stock
            e.cancel(search, new)
        else:
            came, state.spoiled = NONE, True
        home = came if home == NONE else home
        for window in search.tables.windows:  # its twins would not go with it
            state.spoiled |= window.from_s <= time_s < window.until_s


@compact
def _away(search: Search, place: int, between_s: int) -> float:
    """With no place yet, any train is as likely as another."""
    state = search.state[0]
    return float(below(state, NEVER) if place == NONE else abs(between_s) * TIME_BLUR ** uniform(state))


@compact
def _nearest_withdrawn(search: Search, place: int, stock: int, time_s: int) -> tuple[int, float]:
    """Of the start's trains that begin at a place."""
    found, least = NONE, float(NEVER)
    for index in range(len(search.given.trains)):
        own = search.given.trains[index]
        kind = search.tables.kinds[own.kind]
        if not search.work.runs[index] and (place == NONE or (kind.first == place and kind.stock == stock)):
            away = _away(search, place, own.start_s - time_s)
            if away < least and not _is_restored(search, index):
                found, least = index, away
    return found, least


@compact
def _is_restored(search: Search, given: int) -> bool:
    found = False
    for index in range(search.state[0].edits):
        found |= search.trial.trains[search.work.edited[index]].given == given
    return found


@compact
def _nearest_new(search: Search, place: int, stock: int, time_s: int) -> tuple[int, float]:
    """Of the new trains that end at a place."""
    found, least = NONE, float(NEVER)
    for train in range(SENTINELS, search.state[0].slots):
        own = search.now.trains[train]
        if own.kind != NONE and own.given == NONE and not search.work.notes[train].is_edited:
            kind = search.tables.kinds[own.kind]
            if place == NONE or (kind.last == place and kind.stock == stock):
                away = _away(search, place, own.start_s - time_s)
                if away < least:
                    found, least = train, away
    return found, least


@compact
def _restore(search: Search, given: int) -> None:
    train, own = e.free_slot(search), search.given.trains[given]
    if e.claim(search, train):
        row, stops = search.trial.trains[train], search.trial.stops[train]
        row.kind, row.start_s, row.given = own.kind, own.start_s, given
        for point in range(len(stops)):
            stops[point] = search.given.stops[given, point]
