"""Keeps the queues in order, and measures how far their gaps are from the rules."""

from railopt.compiled import Array, inlined, inner
from railopt.timetable.day.search.arrays import NEVER, NONE, SLOT_BITS, SLOTS, Tables, Work


@inlined
def time_of(entry: int) -> int:
    return entry >> SLOT_BITS


@inlined
def train_of(entry: int) -> int:
    return entry & (SLOTS - 1)


@inlined
def first_from(entries: Array, size: int, time_s: int, train: int = 0) -> int:
    """The position of the first train at or after a time. Positions count from 1, past the sentinel."""
    entry, position, left = (time_s << SLOT_BITS) + train, 0, size + 1
    while left > 1:
        half = left >> 1
        position += half * (entries[position + half] < entry)
        left -= half
    return position + 1


@inner
def mark_changes(tables: Tables, work: Work) -> None:
    """Notes the times, in each queue, of the edited trains as they are and as they would be."""
    for index in range(work.state[0].edits):
        edit = work.edits[index]
        train = work.trains[edit.train]
        for kind, start_s in ((edit.kind, edit.start_s), (train.kind, train.start_s)):
            for visit in range(tables.kinds[kind].queues if kind != NONE else 0):
                queue = tables.queues[kind, visit]
                time_s = start_s + tables.offsets_s[kind, queue]
                work.changed[queue, 0] = min(work.changed[queue, 0], time_s)
                work.changed[queue, 1] = max(work.changed[queue, 1], time_s)


@inner
def exchange(tables: Tables, work: Work) -> None:
    """Makes the edits, which then hold the trains as they were. So a second call undoes the first."""
    state = work.state[0]
    for index in range(state.edits):
        edit = work.edits[index]
        train = work.trains[edit.train]
        if edit.kind == train.kind:
            _retime(tables, work, edit.train, edit.start_s)
        else:
            _leave(tables, work, edit.train)
            join(tables, work, edit.train, edit.kind, edit.start_s)
        state.trains += (edit.kind != NONE) - (train.kind != NONE)
        train.kind, edit.kind = edit.kind, train.kind
        train.start_s, edit.start_s = edit.start_s, train.start_s


@inlined
def _retime(tables: Tables, work: Work, train: int, start_s: int) -> None:
    kind, was_s = work.trains[train].kind, work.trains[train].start_s
    for visit in range(tables.kinds[kind].queues):
        queue = tables.queues[kind, visit]
        entries, offset_s = work.entries[queue], tables.offsets_s[kind, queue]
        position = first_from(entries, work.sizes[queue], was_s + offset_s, train)
        entry = ((start_s + offset_s) << SLOT_BITS) + train
        while entries[position + 1] < entry:
            entries[position], position = entries[position + 1], position + 1
        while entries[position - 1] > entry:
            entries[position], position = entries[position - 1], position - 1
        entries[position] = entry


@inlined
def _leave(tables: Tables, work: Work, train: int) -> None:
    kind, start_s = work.trains[train].kind, work.trains[train].start_s
    for visit in range(tables.kinds[kind].queues if kind != NONE else 0):
        queue = tables.queues[kind, visit]
        entries, size = work.entries[queue], work.sizes[queue]
        for position in range(
            first_from(entries, size, start_s + tables.offsets_s[kind, queue], train), size + 1
        ):
            entries[position] = entries[position + 1]
        work.sizes[queue] -= 1


@inner
def join(tables: Tables, work: Work, train: int, kind: int, start_s: int) -> None:
    for visit in range(tables.kinds[kind].queues if kind != NONE else 0):
        queue = tables.queues[kind, visit]
        entries, position = work.entries[queue], work.sizes[queue] + 2
        entry = ((start_s + tables.offsets_s[kind, queue]) << SLOT_BITS) + train
        while entries[position - 1] > entry:
            entries[position], position = entries[position - 1], position - 1
        entries[position] = entry
        work.sizes[queue] += 1


@inner
def gaps_broken_s(tables: Tables, work: Work) -> int:
    """The seconds by which the gaps among the changed times are too short or too long."""
    zones, total_s = tables.frame[0].zones, 0
    for queue in range(len(work.sizes)):
        if work.changed[queue, 0] == NEVER or (queue >= zones and (queue - zones) % 4 >= 2):
            continue
        entries = work.entries[queue]
        position = first_from(entries, work.sizes[queue], work.changed[queue, 0])
        while time_of(entries[position - 1]) <= work.changed[queue, 1]:
            ahead = tables.kinds[work.trains[train_of(entries[position - 1])].kind]
            behind = tables.kinds[work.trains[train_of(entries[position])].kind]
            from_s, until_s = time_of(entries[position - 1]), time_of(entries[position])
            position += 1
            if queue >= zones:
                total_s += max(max(ahead.turnback_s, behind.turnback_s) - (until_s - from_s), 0)
                continue
            total_s += max(tables.spacing_s[queue, ahead.period, behind.period, 0] - (until_s - from_s), 0)
            until_s += tables.spacing_s[queue, ahead.period, behind.period, 1]
            for index in range(tables.gap_limits.shape[1]):
                part = tables.gap_limits[queue, index]
                total_s += max(min(until_s - part.limit_s, part.until_s) - max(from_s, part.from_s), 0)
    return total_s
