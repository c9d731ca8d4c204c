"""Keeps the queues in order, and measures how far their gaps are from the rules."""

from railopt.compiled import Array, inlined, inner
from railopt.timetable.day.search.arrays import NEVER, NONE, SLOT_BITS, SLOTS, Tables, Work
from railopt.timetable.day.search.parameters import DAY_SEARCH as P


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
    """Notes the times, in each queue, of the edited trains as they are and as they would be.

    They are in two parts, so that a move with a train in each peak need not look at the hours between.
    """
    changed, first_s, last_s = work.changed, NEVER, -NEVER
    for queue in range(len(changed)):
        for part in range(2):
            changed[queue, part, 0], changed[queue, part, 1] = NEVER, -NEVER
    for index in range(work.state[0].edits):
        edit, train = work.edits[index], work.trains[work.edits[index].train]
        for kind, start_s in ((edit.kind, edit.start_s), (train.kind, train.start_s)):
            if kind != NONE:
                first_s, last_s = min(first_s, start_s), max(last_s, start_s)
    split_s = max((first_s + last_s) // 2, first_s + P.least_split_s)
    for index in range(work.state[0].edits):
        edit, train = work.edits[index], work.trains[work.edits[index].train]
        for kind, start_s in ((edit.kind, edit.start_s), (train.kind, train.start_s)):
            for visit in range(tables.kinds[kind].queues if kind != NONE else 0):
                queue, part = tables.queues[kind, visit], int(start_s > split_s)
                time_s = start_s + tables.offsets_s[kind, queue]
                changed[queue, part, 0] = min(changed[queue, part, 0], time_s)
                changed[queue, part, 1] = max(changed[queue, part, 1], time_s)


@inlined
def is_changed(work: Work, queue: int) -> bool:
    return bool(min(work.changed[queue, 0, 0], work.changed[queue, 1, 0]) != NEVER)


@inlined
def apart(first_s: int, last_s: int, later_first_s: int, later_last_s: int) -> tuple[int, int, int, int]:
    """Two spans of time; or, if the second does not follow the first, one that has both, and an empty one."""
    if last_s < later_first_s:
        return first_s, last_s, later_first_s, later_last_s
    return min(first_s, later_first_s), max(last_s, later_last_s), NEVER, -NEVER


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
        if not is_changed(work, queue) or (queue >= zones and (queue - zones) % 4 >= 2):
            continue
        entries, own, position = work.entries[queue], work.changed[queue], 1
        spans_s = apart(own[0, 0], own[0, 1], own[1, 0], own[1, 1])
        for first_s, last_s in (spans_s[:2], spans_s[2:]):
            if first_s != NEVER:
                position = max(position, first_from(entries, work.sizes[queue], first_s))
                while time_of(entries[position - 1]) <= last_s:
                    short_s, long_s = spare_s(tables, work, queue, position)
                    total_s += max(-short_s, 0) + max(-long_s, 0)
                    position += 1
    return total_s


@inlined
def spare_s(tables: Tables, work: Work, queue: int, position: int) -> tuple[int, int]:
    """By how much the gap before a train could shrink, and grow. Less than 0 breaks a rule by so much."""
    entries = work.entries[queue]
    ahead = tables.kinds[work.trains[train_of(entries[position - 1])].kind]
    behind = tables.kinds[work.trains[train_of(entries[position])].kind]
    from_s, until_s = time_of(entries[position - 1]), time_of(entries[position])
    if queue >= tables.frame[0].zones:
        return until_s - from_s - max(ahead.turnback_s, behind.turnback_s), NEVER
    spacing_s, spare, over_s = tables.spacing_s[queue, ahead.period, behind.period], NEVER, 0
    for index in range(tables.gap_limits.shape[1]):
        part = tables.gap_limits[queue, index]
        own_s = min(until_s + spacing_s[1] - part.limit_s, part.until_s) - max(from_s, part.from_s)
        over_s += max(own_s, 0)
        spare = min(spare, -own_s) if from_s < part.until_s else spare
    return until_s - from_s - spacing_s[0], -over_s if over_s else spare
