"""The small steps of which moves are made. They only list edits: no train changes until a move is judged."""

from railopt.compiled import Record, compact, inlined
from railopt.compiled.chance import below, uniform
from railopt.timetable.day.search.arrays import (
    ENDS,
    MOST_EDITS,
    NEVER,
    NO_OVERLOAD,
    NONE,
    STARTS,
    Tables,
    Work,
)
from railopt.timetable.day.search.parameters import DAY_SEARCH as P
from railopt.timetable.day.search.queues import first_from, spare_s, time_of, train_of


@inlined
def kind_of(tables: Tables, work: Work, train: int) -> Record:
    return tables.kinds[work.trains[train].kind]


@compact
def is_edited(work: Work, train: int) -> bool:
    found = False
    for index in range(work.state[0].edits):
        found |= work.edits[index].train == train
    return found


@compact
def edit(tables: Tables, work: Work, train: int, pattern: int, start_s: int) -> None:
    """Gives a train, or with ``NONE`` a new one, a pattern and a start, or spoils the move."""
    state, frame = work.state[0], tables.frame[0]
    start_s = (start_s + frame.grid_s // 2) // frame.grid_s * frame.grid_s
    if pattern == NONE or not frame.earliest_s <= start_s <= frame.latest_s:
        state.spoiled = True
        return
    kind = tables.periods[start_s] * frame.patterns + pattern
    if train == NONE:
        train = 0
        while train < state.slots and (work.trains[train].kind != NONE or is_edited(work, train)):
            train += 1
        state.spoiled |= train == len(work.trains) - 1
        state.slots = min(max(state.slots, train + 1), len(work.trains) - 1)
    state.spoiled |= not tables.kinds[kind].allowed
    _list(work, train, kind, start_s)


@compact
def cancel(work: Work, train: int) -> None:
    _list(work, train, NONE, 0)


@inlined
def _list(work: Work, train: int, kind: int, start_s: int) -> None:
    state = work.state[0]
    state.spoiled |= state.edits == MOST_EDITS or is_edited(work, train)
    if not state.spoiled:
        own = work.edits[state.edits]
        own.train, own.kind, own.start_s = train, kind, start_s
        state.edits += 1


@compact
def shift(tables: Tables, work: Work, train: int, by_s: int) -> None:
    """It passes over a train that the move already has."""
    if work.state[0].edits < MOST_EDITS and not is_edited(work, train):
        edit(tables, work, train, kind_of(tables, work, train).pattern, work.trains[train].start_s + by_s)


@compact
def pattern_between(tables: Tables, work: Work, stock: int, first: int, last: int) -> int:
    count = tables.between[stock, first, last, 1]
    return int(tables.between[stock, first, last, 0]) + below(work.state[0], count) if count else NONE


@compact
def start_from(tables: Tables, work: Work, train: int, first: int) -> int:
    """When a train would start at another place, to keep its times."""
    kind = kind_of(tables, work, train)
    lags_s = tables.lags_s[kind.direction]
    return int(work.trains[train].start_s + lags_s[first] - lags_s[kind.first])


@compact
def change_ends(tables: Tables, work: Work, train: int, first: int, last: int) -> None:
    pattern = pattern_between(tables, work, kind_of(tables, work, train).stock, first, last)
    edit(tables, work, train, pattern, start_from(tables, work, train, first))


@compact
def ready_after(tables: Tables, kind: int, start_s: int) -> int:
    """The soonest that a train's set could start again, give or take the two ends' dwells."""
    own = tables.kinds[kind]
    return int(start_s + own.length_s + own.turnaround_s + own.dwell_s + tables.frame[0].grid_s // 2)


@compact
def any_time(tables: Tables, work: Work) -> int:
    """In the window, or near its start or end, where sets come out and go home."""
    frame, state = tables.frame[0], work.state[0]
    troubled = troubled_train(tables, work)
    if troubled != NONE:
        return int(work.trains[troubled].start_s + P.longest_connection_s * (uniform(state) - uniform(state)))
    if uniform(state) >= P.at_edge_chance:
        return int(frame.opens_s + below(state, frame.closes_s - frame.opens_s))
    away_s = (frame.latest_s - frame.closes_s) * (2 * uniform(state) - 1) ** 5  # mostly near
    return int((frame.opens_s if uniform(state) < 0.5 else frame.closes_s) + away_s)


@compact
def any_train(work: Work, at_depot: bool) -> int:
    state, looks = work.state[0], P.depot_looks if at_depot else 1
    while True:
        train = below(state, state.slots)
        if work.trains[train].kind != NONE:
            looks -= 1
            if not looks or work.trains[train].after == NONE:
                return int(train)


@compact
def troubled_train(tables: Tables, work: Work) -> int:
    """One near a train that is too full or has no set in time; or ``NONE``."""
    state = work.state[0]
    if not (state.broken_s or state.overload > NO_OVERLOAD) or uniform(state) >= P.at_trouble_chance:
        return NONE
    found, count = NONE, 0
    for train in range(state.slots):
        own = work.trains[train]
        if own.kind != NONE and (own.late or own.overload > 0):
            count += 1
            found = train if below(state, count) == 0 else found
    if found == NONE:
        return NONE
    zone = any_zone(tables, work, work.trains[found].kind)
    position = (
        position_in(tables, work, zone, found) + below(state, 2 * P.trouble_reach + 1) - P.trouble_reach
    )
    return train_of(work.entries[zone, min(max(position, 1), work.sizes[zone])])


@compact
def push_on(tables: Tables, work: Work, way: int) -> None:
    """The shifted trains take with them those that a rule ties to them, and so on."""
    state, index = work.state[0], 0
    while index < state.edits and not state.spoiled:
        train = work.edits[index].train
        own, kind, by_s = (
            work.trains[train],
            kind_of(tables, work, train),
            work.edits[index].start_s - work.trains[train].start_s,
        )
        index += 1
        for visit in range(kind.queues):
            queue = tables.queues[own.kind, visit]
            if visit < kind.zones or (queue - tables.frame[0].zones) % 4 < ENDS:
                position, entries = position_in(tables, work, queue, train), work.entries[queue]
                closing_s = spare_s(tables, work, queue, position + (way > 0))[0]
                opening_s = spare_s(tables, work, queue, position + (way < 0))[1]
                _push(tables, work, train_of(entries[position + way]), by_s, closing_s)
                _push(tables, work, train_of(entries[position - way]), by_s, opening_s)
        came, onward = (train, own.after) if way > 0 else (own.before, train)
        if min(came, onward) != NONE and min(work.trains[came].kind, work.trains[onward].kind) != NONE:
            ready_s = work.trains[came].start_s + kind_of(tables, work, came).length_s + kind.turnaround_s
            needed_s = work.trains[onward].start_s - kind_of(tables, work, onward).dwell_s
            _push(tables, work, came + onward - train, by_s, needed_s - ready_s)
        place = kind.first if way > 0 else kind.last
        if tables.places[place].tracks == 1 and (own.before if way > 0 else own.after) != NONE:
            queue = tables.frame[0].zones + 4 * place + (ENDS if way > 0 else STARTS)
            time_s = own.start_s + (-kind.dwell_s if way > 0 else kind.length_s)
            entry = work.entries[
                queue, first_from(work.entries[queue], work.sizes[queue], time_s + (way < 0)) - (way < 0)
            ]
            _push(tables, work, train_of(entry), by_s, abs(time_of(entry) - time_s))


@compact
def _push(tables: Tables, work: Work, train: int, by_s: int, spare_s: int) -> None:
    grid_s, needed_s = tables.frame[0].grid_s, abs(by_s) - max(spare_s, 0)
    if needed_s > 0 and train != len(work.trains) - 1:
        shift(tables, work, train, (needed_s + grid_s - 1) // grid_s * grid_s * (1 if by_s > 0 else -1))


@compact
def onward_train(tables: Tables, work: Work, train: int, from_s: int) -> int:
    """One of the same stock that starts where this one ends: the first from a time, or else any.

    For a train that goes into a depot, it is most often one that comes out.
    """
    kind, state = kind_of(tables, work, train), work.state[0]
    queue = tables.frame[0].zones + 4 * kind.last + STARTS
    entries, size = work.entries[queue], work.sizes[queue]
    position, from_depot = first_from(entries, size, from_s) - 1, work.trains[train].after == NONE
    if uniform(state) < (1 - P.far_chance if from_depot else P.far_chance):
        for _ in range(P.depot_looks if from_depot else 1):
            position = below(state, size)
            if work.trains[train_of(entries[1 + position])].before == NONE:
                break
    while kind_of(tables, work, train_of(entries[1 + position % size])).stock != kind.stock:
        position += 1
    return train_of(entries[1 + position % size])


@compact
def next_train(tables: Tables, work: Work, train: int) -> int:
    """Usually the one that its set could become."""
    kind = kind_of(tables, work, train)
    return onward_train(tables, work, train, work.trains[train].start_s + kind.length_s + kind.turnaround_s)


@compact
def any_zone(tables: Tables, work: Work, kind: int) -> int:
    return int(tables.queues[kind, below(work.state[0], tables.kinds[kind].zones)])


@compact
def position_in(tables: Tables, work: Work, zone: int, train: int) -> int:
    time_s = work.trains[train].start_s + tables.offsets_s[work.trains[train].kind, zone]
    return first_from(work.entries[zone], work.sizes[zone], time_s, train)


@compact
def insert(tables: Tables, work: Work, train: int, pattern: int, start_s: int) -> None:
    """An edit that usually puts the train halfway between two others, which make room for it."""
    state = work.state[0]
    edit(tables, work, train, pattern, start_s)
    if state.spoiled or uniform(state) < P.far_chance:
        return
    own = work.edits[state.edits - 1]
    zone = any_zone(tables, work, own.kind)
    entries, offset_s = work.entries[zone], tables.offsets_s[own.kind, zone]
    position = first_from(entries, work.sizes[zone], own.start_s + offset_s)
    from_s, until_s = time_of(entries[position - 1]), time_of(entries[position])
    if from_s > -NEVER and until_s < NEVER:
        state.edits -= 1
        edit(tables, work, own.train, pattern, (from_s + until_s) // 2 - offset_s)
        _respace(tables, work, zone, position - 1, position, until_s - from_s)


@compact
def close_up(tables: Tables, work: Work, train: int) -> None:
    """The neighbours of a train that goes move towards its place."""
    zone = any_zone(tables, work, work.trains[train].kind)
    position = position_in(tables, work, zone, train)
    from_s, until_s = time_of(work.entries[zone, position - 1]), time_of(work.entries[zone, position + 1])
    if from_s > -NEVER and until_s < NEVER:
        _respace(tables, work, zone, position - 1, position + 1, (from_s - until_s) // 2)


@compact
def _respace(tables: Tables, work: Work, zone: int, ahead: int, behind: int, gap_s: int) -> None:
    """Shares one gap more, or fewer, among some trains on each side, so that even gaps stay even."""
    count = min(below(work.state[0], P.respaced + 1), ahead, work.sizes[zone] + 1 - behind)
    for away in range(count):
        by_s = gap_s * (count - away) // (2 * count + 1 + (gap_s > 0))
        shift(tables, work, train_of(work.entries[zone, ahead - away]), -by_s)
        shift(tables, work, train_of(work.entries[zone, behind + away]), by_s)
