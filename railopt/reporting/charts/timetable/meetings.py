"""Where trains get past each other: overtakes at a passing loop, and crossings at one on single track."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from railopt.reporting.charts.timetable.trains import TimingPoint, TrainRun
from railopt.timetable.trains import Passage

OVERTAKE, CROSSING = "overtake", "crossing"


class Visit(NamedTuple):
    """A train at a loop, whether it calls or passes. One that begins or ends there lacks a passage."""

    run: TrainRun
    point: TimingPoint
    coming: Passage | None
    going: Passage | None

    @property
    def from_s(self) -> int:
        """When it leaves the station before."""
        return self.coming.start.departure_s if self.coming else self.point.arrival_s

    @property
    def until_s(self) -> int:
        """When it reaches the station after."""
        return self.going.end.arrival_s if self.going else self.point.departure_s


class Meeting(NamedTuple):
    kind: str
    first: Visit
    second: Visit
    """It overtakes the first, or arrives while the first waits to cross it."""

    @property
    def station(self) -> int:
        return self.second.point.station

    @property
    def time_s(self) -> int:
        return self.second.point.arrival_s

    @property
    def description(self) -> str:
        verb = "overtakes" if self.kind == OVERTAKE else "crosses"
        place = self.first.run.scenario.network.names[self.station]
        return f"{self.second.run.train.id} {verb} {self.first.run.train.id} at {place}"


def meetings(runs: Sequence[TrainRun]) -> list[Meeting]:
    """In order of time."""
    visits = defaultdict(list)
    for run in runs:
        stations = run.scenario.network.stations
        for point, coming, going in zip(run.way, [None, *run.passages], [*run.passages, None], strict=True):
            if stations[point.station].passing_loop:
                visits[point.station].append(Visit(run, point, coming, going))
    found = (meeting for own in visits.values() for meeting in _at_loop(own))
    return sorted(found, key=lambda meeting: meeting.time_s)


def _at_loop(visits: Sequence[Visit]) -> Iterator[Meeting]:
    near: list[Visit] = []
    for visit in sorted(visits, key=lambda each: each.from_s):
        near = [other for other in near if other.until_s > visit.from_s]
        for other in near:
            for first, second in ((other, visit), (visit, other)):
                if _overtakes(second, first):
                    yield Meeting(OVERTAKE, first, second)
                elif _crosses(second, first):
                    yield Meeting(CROSSING, first, second)
        near.append(visit)


def _overtakes(second: Visit, first: Visit) -> bool:
    """Whether it is behind at the station before the loop, and ahead at the one after.

    The times at the loop itself would miss some: a published timetable has none for a pass, and often
    hides the wait in the next run.
    """
    if not (first.coming and first.going and second.coming and second.going):
        return False
    if first.coming.section == second.coming.section:
        was_behind = second.from_s > first.from_s
    else:  # from two branches
        was_behind = second.point.arrival_s > first.point.arrival_s
    return was_behind and first.going.section == second.going.section and second.until_s < first.until_s


def _crosses(second: Visit, first: Visit) -> bool:
    """Whether it comes off the single track that the first, already at the loop, is to take."""
    if not (second.coming and first.going and second.coming.section == first.going.section):
        return False
    is_single = first.run.scenario.network.sections[first.going.section].single_track
    return is_single and first.point.arrival_s <= second.point.arrival_s <= first.point.departure_s
