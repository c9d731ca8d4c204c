"""Random choices of trains, times and patterns, for the moves. They lean towards those that matter."""

from railopt.compiled import compact
from railopt.compiled.chance import below, uniform
from railopt.timetable.day.search.arrays import LONGEST_WAIT_S, NO_OVERLOAD, NONE, SENTINELS, Search
from railopt.timetable.day.search.edits import is_frozen, kind_of, position_in
from railopt.timetable.day.search.parameters import DAY_SEARCH as P
from railopt.timetable.day.search.queues import conflicts_s, first_from, train_of

TROUBLE_REACH = 3
"""A fault may also be mended by moving one of so many neighbours on each side."""
LOOKS = 30
"""Draws in search of a rare train, such as one that enters a depot. About one in so many does."""


@compact
def find_trouble(search: Search) -> None:
    """Lists the trains that are too full, lack a set, are in a conflict, or end too long a gap."""
    state, now, work, totals = search.state[0], search.now, search.work, search.now.totals[0]
    state.troubled = 0
    for train in range(SENTINELS, state.slots):
        note = work.notes[train]
        if now.trains[train].kind != NONE and ((note.late and totals.turn_s) or note.overload > NO_OVERLOAD):
            _note_trouble(search, train)
    for queue in range(len(now.sizes) if totals.conflict_s or totals.gap_s else 0):
        for position in range(1, now.sizes[queue] + 1):
            train = train_of(now.uses[queue, position].key)
            ends_long_gap = queue < len(search.tables.zones) and now.gaps[train, queue].broken_s > 0
            if ends_long_gap or (totals.conflict_s and conflicts_s(search, now, queue, position)):
                _note_trouble(search, train)


@compact
def _note_trouble(search: Search, train: int) -> None:
    state = search.state[0]
    if state.troubled < len(search.work.troubled):
        search.work.troubled[state.troubled] = train
        state.troubled += 1


@compact
def troubled_train(search: Search) -> int:
    """Sometimes, one near a train in trouble; or else ``NONE``."""
    state, now = search.state[0], search.now
    if not state.troubled or uniform(state) >= P.aimed_chance:
        return NONE
    found = search.work.troubled[below(state, state.troubled)]
    if now.trains[found].kind == NONE:
        return NONE
    zone = any_zone(search, now.trains[found].kind)
    away = int((TROUBLE_REACH + 1) * (2 * uniform(state) - 1) ** 3)  # mostly the train itself
    position = position_in(search, zone, found) + away
    return train_of(now.uses[zone, min(max(position, 1), now.sizes[zone])].key)


@compact
def any_train(search: Search, into_depot: bool) -> int:
    state, looks = search.state[0], LOOKS if into_depot else 1
    while True:
        train = SENTINELS + below(state, state.slots - SENTINELS)
        if search.now.trains[train].kind != NONE and not is_frozen(search, train):
            looks -= 1
            if not looks or search.work.notes[train].after == NONE:
                return int(train)


@compact
def held_train(search: Search) -> int:
    """One that is held somewhere, if a few looks find one."""
    for _ in range(LOOKS):
        train = any_train(search, False)
        for stop in search.now.stops[train]:
            if stop.hold_s:
                return train
    return train


@compact
def any_zone(search: Search, kind: int) -> int:
    own = search.tables.kinds[kind]
    return int(search.tables.paths[own.pattern, below(search.state[0], own.zones)])


@compact
def any_time(search: Search) -> int:
    """One at which a new train may set out."""
    frame, time_s = search.tables.frame[0], _likely_time(search)
    if not frame.change_from_s <= time_s < frame.change_until_s:
        time_s = frame.change_from_s + below(search.state[0], frame.change_until_s - frame.change_from_s)
    return int(time_s)


@compact
def _likely_time(search: Search) -> int:
    """In the window, or near its start or end, where sets come out and go home."""
    frame, state = search.tables.frame[0], search.state[0]
    troubled = troubled_train(search)
    if troubled != NONE:
        away_s = LONGEST_WAIT_S * (uniform(state) - uniform(state))
        return int(search.now.trains[troubled].start_s + away_s)
    if uniform(state) >= P.aimed_chance:
        return int(frame.opens_s + below(state, frame.closes_s - frame.opens_s))
    away_s = (frame.latest_s - frame.closes_s) * (2 * uniform(state) - 1) ** 5  # mostly near
    return int((frame.opens_s if uniform(state) < 0.5 else frame.closes_s) + away_s)


@compact
def pattern_between(search: Search, stock: int, first: int, last: int, stopping: int) -> int:
    """Usually one with this stopping, if there is one; ``NONE`` if no train may run so."""
    state, kinds = search.state[0], search.tables.kinds
    start, count = search.tables.between[stock, first, last, 0], search.tables.between[stock, first, last, 1]
    if not count:
        return NONE
    drawn = below(state, count)
    for step in range(count if uniform(state) >= P.odd_chance else 0):
        if kinds[start + (drawn + step) % count].stopping == stopping:
            return int(start + (drawn + step) % count)
    return int(start + drawn)


@compact
def onward_train(search: Search, train: int, from_s: int) -> int:
    """One of the same stock that starts where this one ends: usually the first from a time.

    For a train that goes into a depot, it is most often one that comes out. If there is none, it is the same.
    """
    kind, state, now, notes = kind_of(search, train), search.state[0], search.now, search.work.notes
    queue = search.tables.places[kind.last].starts
    uses, size = now.uses[queue], now.sizes[queue]
    position, from_depot = first_from(now, queue, from_s, 0) - 1, notes[train].after == NONE
    if uniform(state) < (1 - P.odd_chance if from_depot else P.odd_chance):
        for _ in range(LOOKS if from_depot else 1):
            position = below(state, size)
            if notes[train_of(uses[1 + position].key)].before == NONE:
                break
    for step in range(size):
        use = uses[1 + (position + step) % size]
        if search.tables.kinds[use.kind].stock == kind.stock:
            return train_of(use.key)
    return train


@compact
def next_train(search: Search, train: int) -> int:
    """Usually the one that its set could become."""
    kind = kind_of(search, train)
    return onward_train(
        search, train, search.now.stops[train, kind.last_point].departure_s + kind.turnaround_s
    )
