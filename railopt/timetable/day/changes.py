"""How a day differs from the timetable that it started from."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from railopt.timetable.day.timetable import DayTimetable
from railopt.timetable.trains import HOUR, Train

FURTHEST_MOVE_S = HOUR // 2
"""Any further, and an hourly train would be nearer to the time of the next than to its own."""
LEAST_SHARED_STOPS = 0.5
"""Of the stations at which either train calls. With fewer, as an express has of a local's, it is another."""


class Pair(NamedTuple):
    """A train of the start, and the one that takes its place in the day."""

    old: Train
    new: Train

    @property
    def shifts_s(self) -> dict[int, int]:
        """How much later it leaves each station at which both call, in their order."""
        old_s = {call.station: call.departure_s for call in self.old.calls}
        return {c.station: c.departure_s - old_s[c.station] for c in self.new.calls if c.station in old_s}

    @property
    def shift_s(self) -> int:
        """At the first of those."""
        return next(iter(self.shifts_s.values()))


@dataclass(frozen=True, eq=False)
class Changes:
    start: DayTimetable
    day: DayTimetable
    kept: Sequence[Pair]
    removed: Sequence[Train]
    added: Sequence[Train]
    """Each list is in the order of setting out."""

    @cached_property
    def moved(self) -> list[Pair]:
        """Removed trains, each with the added one that is most like it. The likest are paired first."""
        pairs, paired_old, paired_new = [], set(), set()
        for _, old, new in sorted(_possible_moves(self.removed, self.added)):
            if old not in paired_old and new not in paired_new:
                pairs.append(Pair(self.removed[old], self.added[new]))
                paired_old.add(old)
                paired_new.add(new)
        return sorted(pairs, key=lambda pair: pair.old.first.departure_s)

    @property
    def withdrawn(self) -> list[Train]:
        """Those removed that no train replaces."""
        replaced = {pair.old for pair in self.moved}
        return [train for train in self.removed if train not in replaced]

    @property
    def extra(self) -> list[Train]:
        """Those added that replace no train."""
        replacing = {pair.new for pair in self.moved}
        return [train for train in self.added if train not in replacing]

    def formations(self, pair: Pair) -> tuple[str, str]:
        """The old train's and the new one's."""
        return (
            self.start.scenario_of(pair.old).formations[pair.old.formation].name,
            self.day.scenario_of(pair.new).formations[pair.new.formation].name,
        )

    @property
    def re_formed(self) -> list[Pair]:
        """Those kept that have another formation."""
        return [pair for pair in self.kept if len(set(self.formations(pair))) > 1]

    def to_dict(self) -> dict[str, list[str]]:
        """The JSON ``day_timetable.changes``."""
        return {
            "kept": [pair.old.id for pair in self.kept],
            "removed": [train.id for train in self.removed],
            "added": [train.id for train in self.added],
        }


def changes_between(start: DayTimetable, day: DayTimetable) -> Changes:
    """A train is kept if the day has one with its calls and times, unless just one of the two runs empty."""
    unmatched = defaultdict(list)
    for train in day.trains:
        unmatched[train.calls, train.empty].append(train)
    kept, removed = [], []
    for train in sorted(start.trains, key=_setting_out):
        if same := unmatched[train.calls, train.empty]:
            kept.append(Pair(train, same.pop(0)))
        else:
            removed.append(train)
    added = [train for trains in unmatched.values() for train in trains]
    return Changes(start, day, kept, removed, sorted(added, key=_setting_out))


def _setting_out(train: Train) -> tuple[int, str]:
    return train.first.departure_s, train.id


def _possible_moves(removed: Sequence[Train], added: Sequence[Train]) -> Iterator[tuple[float, int, int]]:
    """How unlike two trains are, and their positions. The furthest move counts as much as all their stops."""
    stops = [{call.station for call in train.calls} for train in added]
    for old_index, old in enumerate(removed):
        old_stops = {call.station for call in old.calls}
        for new_index, new in enumerate(added):
            if (old.direction, old.empty) != (new.direction, new.empty) or _are_far_apart(old, new):
                continue
            shared = len(old_stops & stops[new_index]) / len(old_stops | stops[new_index])
            if shared >= LEAST_SHARED_STOPS and (shift_s := abs(Pair(old, new).shift_s)) <= FURTHEST_MOVE_S:
                yield shift_s / FURTHEST_MOVE_S + 1 - shared, old_index, new_index


def _are_far_apart(one: Train, other: Train) -> bool:
    """A quick test, which spares most pairs of a long day the comparison of their calls."""
    between_s = max(
        one.first.departure_s - other.last.departure_s, other.first.departure_s - one.last.departure_s
    )
    return between_s > FURTHEST_MOVE_S
