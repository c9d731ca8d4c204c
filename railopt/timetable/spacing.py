"""Which trains need one resource too soon after each other, in a timetable that repeats.

Trains differ in speed and in how long they stand, so one that is clear of the train just in front may not be
clear of an earlier one. Each is held against all those that have not yet left the resource well behind.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple, Self

from railopt.timetable.needs import ANY_SIDE, Need, Resource, needs_of
from railopt.timetable.trains import Timetable

MOST_AHEAD = 32
"""Only a faulty file has more trains at one place at once. They are then too close to the nearest ones too,
so looking no further keeps the work linear, and the rule is still found broken there."""


class Use(NamedTuple):
    """A train's need, with its times moved by whole hours or days to compare them with the others'."""

    start_s: int
    end_s: int
    train: int
    need: Need

    def earlier(self, seconds: int) -> Self:
        return self._replace(start_s=self.start_s - seconds, end_s=self.end_s - seconds) if seconds else self


class Clash(NamedTuple):
    resource: Resource
    ahead: Use
    behind: Use
    spare_s: int
    """Negative if they are there together, or change order where they may follow each other."""
    margin_s: int


def clashes(timetable: Timetable) -> Iterator[Clash]:
    """One for each need that finds no track free, with the train that keeps it out for longest."""
    uses: dict[Resource, list[Use]] = defaultdict(list)
    for index, train in enumerate(timetable.trains):
        for need in needs_of(timetable.scenario_of(train), train):
            uses[need.resource].append(Use(need.start_s, need.end_s, index, need))
    for resource in sorted(uses):
        for behind, in_front in _with_those_in_front(uses[resource], timetable.repeat_s):
            too_close = _too_close(behind, in_front, timetable.precision.tolerance_s)
            found = [clash for clash in too_close if not _may_be_an_overtake(timetable, clash)]
            if len(found) >= resource.tracks:
                worst_first = sorted(found, key=lambda clash: clash.spare_s - clash.margin_s)
                yield worst_first[resource.tracks - 1]


def _too_close(behind: Use, in_front: Sequence[Use], tolerance_s: int) -> Iterator[Clash]:
    resource, side = behind.need.resource, behind.need.side
    for ahead in in_front:
        if side != ANY_SIDE and side == ahead.need.side:
            continue
        if resource.in_order:
            spare_s = min(behind.start_s - ahead.start_s, behind.end_s - ahead.end_s)
        else:
            spare_s = max(behind.start_s - ahead.end_s, ahead.start_s - behind.end_s)
        margin_s = max(ahead.need.margin_s, behind.need.margin_s)
        if spare_s + tolerance_s < margin_s:
            yield Clash(resource, ahead, behind, spare_s, margin_s)


def _may_be_an_overtake(timetable: Timetable, clash: Clash) -> bool:
    """With one time a call, a file does not tell how long a train waits in a loop for one that passes."""
    section = clash.resource.section
    if not (timetable.precision.one_time_a_call and clash.resource.in_order) or section is None:
        return False
    trains = (timetable.trains[use.train] for use in (clash.ahead, clash.behind))
    one, other = ({call.station for call in train.calls} for train in trains)
    ends = timetable.network.section_ends(section)
    return any(
        timetable.network.stations[end].passing_loop and (end in one) != (end in other) for end in ends
    )


def _with_those_in_front(uses: Sequence[Use], repeat_s: int) -> Iterator[tuple[Use, list[Use]]]:
    """Each use, on the clock of one hour or day, with the earlier ones that end within a margin of it."""
    reach_s = max(use.need.margin_s for use in uses)
    in_order = sorted(use.earlier(use.start_s // repeat_s * repeat_s) for use in uses)
    in_front = sorted(
        use.earlier(back_s) for use in in_order for back_s in range(repeat_s, use.end_s + reach_s, repeat_s)
    )
    for use in in_order:
        in_front = [each for each in in_front[-MOST_AHEAD:] if each.end_s + reach_s > use.start_s]
        if in_front:
            yield use, in_front
        in_front.append(use)
