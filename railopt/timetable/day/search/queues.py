"""The rules of the track. Each resource has a queue of its uses, in order of their starts.

The day's conflicts are a sum over the uses that meet, so a move takes off those of each use as it was and
adds those of the use as it is. A conflict counts the seconds by which one train would have to move to end it.
"""

from railopt.compiled import Array, Record, inlined, inner
from railopt.timetable.day.search.arrays import LAST, NEVER, NONE, SLOT_BITS, SLOTS, Day, Search

LOOK_AHEAD, PRICE = 1, 2
"""The marks on a departure: to find its journeys again, and to price the gap before it again."""


@inlined
def time_of(key: int) -> int:
    return key >> SLOT_BITS


@inlined
def train_of(key: int) -> int:
    return key & (SLOTS - 1)


@inner
def first_from(day: Day, queue: int, time_s: int, train: int) -> int:
    """The position, from 1, of the first use at or after a time; and at that time, from a train on."""
    uses, key = day.uses[queue], (time_s << SLOT_BITS) + train
    position, left = 0, day.sizes[queue] + 1
    while left > 1:
        half = left >> 1
        position += half * (uses[position + half].key < key)
        left -= half
    return position + 1


@inlined
def event_s(day: Day, train: int, event: int) -> int:
    stop = day.stops[train, event >> 1]
    return int(stop.departure_s if event & 1 else stop.arrival_s)


@inner
def requeue(search: Search, train: int) -> None:
    """Brings the trial's queues, and its conflicts, up to date with one edited train."""
    tables, trial = search.tables, search.trial
    was, kind = search.now.trains[train].kind, trial.trains[train].kind
    for index in range(tables.kinds[was].needs if was != NONE else 0):
        need = tables.needs[was, index]
        position = first_from(trial, need.queue, event_s(search.now, train, need.start_event), train)
        _meet(search, need.queue, position, -1)
        if kind == was:
            _put(search, train, need, position)
        else:
            _take_out(search, need.queue, position)
    for index in range(tables.kinds[kind].needs if kind != was and kind != NONE else 0):
        need = tables.needs[kind, index]
        uses, size = trial.uses[need.queue], trial.sizes[need.queue]
        uses[size + 2], trial.sizes[need.queue] = uses[size + 1], size + 1
        _note_moved(search.work.queues[need.queue], size + 2)
        _put(search, train, need, size + 1)


@inner
def _put(search: Search, train: int, need: Record, position: int) -> None:
    """The use at this position gives way to the train's, which then slides to its place."""
    uses, queue = search.trial.uses[need.queue], search.work.queues[need.queue]
    start_s, end_s = (
        event_s(search.trial, train, need.start_event),
        event_s(search.trial, train, need.end_event),
    )
    key = (start_s << SLOT_BITS) + train
    _note_moved(queue, position)
    while uses[position + 1].key < key:
        uses[position] = uses[position + 1]
        position += 1
    while uses[position - 1].key > key:
        uses[position] = uses[position - 1]
        position -= 1
    _note_moved(queue, position)
    use = uses[position]
    use.key, use.end_s, use.margin_s, use.side = key, end_s, need.margin_s, need.side
    use.kind, use.given = search.trial.trains[train].kind, search.trial.trains[train].given
    queue.longest_s, queue.shortest_s = (
        max(queue.longest_s, end_s - start_s),
        min(queue.shortest_s, end_s - start_s),
    )
    _meet(search, need.queue, position, 1)


@inlined
def _take_out(search: Search, queue: int, position: int) -> None:
    trial = search.trial
    uses, size = trial.uses[queue], trial.sizes[queue]
    if queue < len(search.tables.zones):
        gap = trial.gaps[train_of(uses[position].key), queue]
        gap.cost, gap.broken_s = 0.0, 0
    for later in range(position, size + 1):
        uses[later] = uses[later + 1]
    trial.sizes[queue] = size - 1
    _note_moved(search.work.queues[queue], position)
    _note_moved(search.work.queues[queue], size + 1)


@inlined
def _note_moved(queue: Record, position: int) -> None:
    queue.first_moved, queue.last_moved = min(queue.first_moved, position), max(queue.last_moved, position)


@inner
def _meet(search: Search, queue: int, position: int, sign: int) -> None:
    """A use comes, or with a sign of -1 goes. In a zone, that also concerns its neighbours' riders."""
    search.trial.totals[0].conflict_s += sign * conflicts_s(search, search.trial, queue, position)
    search.state[0].steps += 1
    if search.state[0].between_margin_s and search.tables.resources[queue].tracks == 1:
        search.trial.totals[0].knock_on += sign * _knock_on_between(search, queue, position)
    if queue < len(search.tables.zones):
        uses = search.trial.uses[queue]
        mark(search, queue, uses[position].key, LOOK_AHEAD | PRICE)
        mark(search, queue, uses[position + 1].key, PRICE)
        if position > 1:
            mark(search, queue, uses[position - 1].key, LOOK_AHEAD)
    else:
        _note_time(search.work.queues[queue], time_of(search.trial.uses[queue, position].key))


@inlined
def mark(search: Search, zone: int, key: int, marks: int) -> None:
    work, train, queue = search.work, train_of(key), search.work.queues[zone]
    if not work.marks[zone, train]:
        departure = work.marked[search.state[0].marked]
        departure.train, departure.zone = train, zone
        search.state[0].marked += 1
    work.marks[zone, train] |= marks
    _note_time(queue, time_of(key))


@inlined
def _note_time(queue: Record, time_s: int) -> None:
    queue.first_marked_s, queue.last_marked_s = (
        min(queue.first_marked_s, time_s),
        max(queue.last_marked_s, time_s),
    )


@inlined
def mark_last_gap(search: Search, zone: int) -> None:
    mark(search, zone, (NEVER << SLOT_BITS) + LAST, PRICE)


@inner
def conflicts_s(search: Search, day: Day, queue: int, position: int) -> int:
    """Those in which one use has a part. With two tracks it takes three trains to make one.

    A conflict of kept trains alone is inherited, and does not count.
    """
    resource, uses = search.tables.resources[queue], day.uses[queue]
    if not resource.tracks:
        return 0
    own, other, reach_s, total_s = uses[position], position, _reach_s(search, queue), 0
    while time_of(uses[other - 1].key) > time_of(own.key) - reach_s:
        other -= 1
    while time_of(uses[other].key) < time_of(own.key) + reach_s:
        overlap_s = _overlap_s(search, queue, own, uses[other]) if other != position else 0
        if resource.tracks == 1:
            total_s += overlap_s * (min(own.given, uses[other].given) == NONE)
        elif overlap_s:
            total_s += _with_a_third_s(search, queue, uses, position, other, overlap_s)
        other += 1
    return total_s


@inner
def _knock_on_between(search: Search, queue: int, position: int) -> float:
    """Of one use with all those that are near it."""
    state, uses, total = search.state[0], search.trial.uses[queue], 0.0
    own, other, reach_s = uses[position], position, _reach_s(search, queue) + state.between_margin_s
    while time_of(uses[other - 1].key) > time_of(own.key) - reach_s:
        other -= 1
    while time_of(uses[other].key) < time_of(own.key) + reach_s:
        if other != position:
            apart_s = max(spare_s(search, queue, own, uses[other]), spare_s(search, queue, uses[other], own))
            total += knock_on(state, state.between_margin_s, apart_s)
        other += 1
    return float(total * search.tables.resources[queue].share)


@inlined
def knock_on(state: Record, margin_s: int, spare_s: int) -> float:
    """In money. A broken rule has its own penalty, and counts here as no time to spare."""
    short_s = margin_s - max(spare_s, 0)
    return float(state.knock_on_price * short_s * short_s / (2 * margin_s)) if short_s > 0 else 0.0


@inlined
def _reach_s(search: Search, queue: int) -> int:
    """Uses that start further apart than this are in no conflict."""
    resource, lengths = search.tables.resources[queue], search.work.queues[queue]
    return int(resource.widest_margin_s + lengths.longest_s - resource.in_order * lengths.shortest_s)


@inner
def clash_s(search: Search, train: int, need: Record, by_s: int, way: int) -> int:
    """Were an edited train so much later, how much further one way would end its conflicts over one need."""
    if search.tables.resources[need.queue].tracks != 1:
        return 0
    own, uses, start_s = (
        search.work.probe[0],
        search.now.uses[need.queue],
        event_s(search.trial, train, need.start_event) + by_s,
    )
    own.key, own.end_s = start_s << SLOT_BITS, event_s(search.trial, train, need.end_event) + by_s
    own.margin_s, own.side, own.kind = need.margin_s, need.side, search.trial.trains[train].kind
    reach_s, found_s = _reach_s(search, need.queue), 0
    position = first_from(search.now, need.queue, start_s - reach_s, 0)
    while time_of(uses[position].key) < start_s + reach_s:
        other = uses[position]
        if not search.work.notes[train_of(other.key)].is_edited and _overlap_s(
            search, need.queue, own, other
        ):
            ahead, behind = (other, own) if way > 0 else (own, other)
            found_s = max(found_s, -spare_s(search, need.queue, ahead, behind))
        position += 1
    return found_s


@inner
def _with_a_third_s(search: Search, queue: int, uses: Array, own: int, other: int, overlap_s: int) -> int:
    total_s, third = 0, other + 1
    while time_of(uses[third].key) < uses[other].end_s + search.tables.resources[queue].widest_margin_s:
        if third != own and min(uses[own].given, uses[other].given, uses[third].given) == NONE:
            with_own_s = _overlap_s(search, queue, uses[own], uses[third])
            total_s += min(overlap_s, with_own_s, _overlap_s(search, queue, uses[other], uses[third]))
        third += 1
    return total_s


@inlined
def _overlap_s(search: Search, queue: int, one: Record, other: Record) -> int:
    return max(-max(spare_s(search, queue, one, other), spare_s(search, queue, other, one)), 0)


@inlined
def spare_s(search: Search, queue: int, ahead: Record, behind: Record) -> int:
    """By how much the second could be earlier, and still follow the first. Less than 0 is too close."""
    tables, margin_s = search.tables, max(ahead.margin_s, behind.margin_s)
    if ahead.side * behind.side > 0:
        return NEVER
    if not tables.resources[queue].in_order:
        return int(time_of(behind.key) - ahead.end_s - margin_s)
    gain_s = tables.drift_s[queue, tables.kinds[behind.kind].period, tables.kinds[ahead.kind].period]
    return int(min(time_of(behind.key) - time_of(ahead.key) - gain_s, behind.end_s - ahead.end_s) - margin_s)
