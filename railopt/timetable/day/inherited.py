"""Which broken rules a day inherits: those that its start already breaks, and that it breaks no worse."""

from collections import defaultdict
from collections.abc import Hashable, Sequence

from railopt.timetable.checker import Conflict
from railopt.timetable.day.rules import NOBODY
from railopt.timetable.day.start import Start
from railopt.timetable.day.timetable import DayTimetable

BY_TIMES_ALONE = frozenset(
    {"running", "holds", "round", "headway", "platform", "turnback", "single_track", "crossing"}
)
"""Whether kept trains break these does not depend on the others, but for the third train in a loop."""


def split_inherited(
    start: Start, day: DayTimetable, conflicts: Sequence[Conflict]
) -> tuple[list[Conflict], list[Conflict]]:
    """The day's own faults, and those that it inherits. Each of the start's excuses only one."""
    excuses = defaultdict(list)
    for conflict in sorted(start.conflicts, key=_excess):
        excuses[_identity(conflict, conflict.trains)].append(conflict)
    faults, inherited = list[Conflict](), list[Conflict]()
    for conflict in conflicts:
        kept = tuple(start.position_of(day.trains[index]) for index in conflict.trains)
        if conflict.rule in BY_TIMES_ALONE and conflict.detail != "loop":
            is_inherited = None not in kept
        else:
            alike = excuses[_identity(conflict, kept)]
            excuse = next((each for each in alike if _is_no_worse(conflict, each)), None)
            if is_inherited := excuse is not None:
                alike.remove(excuse)
        (inherited if is_inherited else faults).append(conflict)
    return faults, inherited


def _identity(conflict: Conflict, trains: Sequence[int | None]) -> Hashable:
    """What is the same in a breach and in its heir. ``trains`` are positions in the start, or None if new.

    Blocks are made afresh, so a set may begin or end its day with any train, and turn to any kept one.
    """
    place = conflict.rule, conflict.detail, conflict.station, conflict.section, conflict.direction
    if conflict.rule == "depot" and trains:
        return place
    if conflict.rule == "turnaround" and None not in trains:
        return place, trains[0]
    if conflict.detail == "loop" and None not in trains:
        return place, trains[-1]
    return place, tuple(trains), conflict.subject, conflict.time_s if conflict.rule == "repeating" else None


def _is_no_worse(conflict: Conflict, old: Conflict) -> bool:
    if conflict.rule == "max_gap":  # it is the same gap only if the two overlap
        from_s, old_from_s = conflict.time_s or 0, old.time_s or 0
        overlaps = from_s < old_from_s + old.value and old_from_s < from_s + conflict.value
        return overlaps and conflict.value <= old.value
    return _excess(conflict) <= _excess(old) + NOBODY


def _excess(conflict: Conflict) -> float:
    return abs(conflict.value - conflict.limit)
