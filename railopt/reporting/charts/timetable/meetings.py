"""Where trains get past each other: overtakes at a passing loop, and crossings at one on single track."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from railopt.reporting.charts.timetable.trains import TrainRun

OVERTAKE, CROSSING = "overtake", "crossing"


class Visit(NamedTuple):
    """A train at a loop, whether it calls or passes."""

    run: TrainRun
    arrival_s: int
    departure_s: int
    hold_s: int
    came_by: int | None
    leaves_by: int | None
    """Both are sections. A train that begins or ends there lacks one."""


class Meeting(NamedTuple):
    kind: str
    station: int
    first: Visit
    second: Visit
    """It arrives while the first stands there."""

    @property
    def description(self) -> str:
        verb = "overtakes" if self.kind == OVERTAKE else "crosses"
        place = self.first.run.scenario.network.names[self.station]
        return f"{self.second.run.train.id} {verb} {self.first.run.train.id} at {place}"


def meetings(runs: Sequence[TrainRun]) -> list[Meeting]:
    """By station, and then by time."""
    visits = defaultdict(list)
    for run in runs:
        stations = run.scenario.network.stations
        sections = [None, *(passage.section for passage in run.passages), None]
        for n, point in enumerate(run.way):
            if stations[point.station].passing_loop:
                visit = Visit(run, point.arrival_s, point.departure_s, point.hold_s, *sections[n : n + 2])
                visits[point.station].append(visit)
    return [meeting for station in sorted(visits) for meeting in _at_loop(station, visits[station])]


def _at_loop(station: int, visits: Sequence[Visit]) -> Iterator[Meeting]:
    standing: list[Visit] = []
    for second in sorted(visits, key=lambda visit: (visit.arrival_s, -visit.departure_s)):
        standing = [first for first in standing if first.departure_s > second.arrival_s]
        for first in standing:
            if _overtakes(second, first):
                yield Meeting(OVERTAKE, station, first, second)
            elif _frees_single_track(first, second) or _frees_single_track(second, first):
                yield Meeting(CROSSING, station, first, second)
        standing.append(second)


def _overtakes(second: Visit, first: Visit) -> bool:
    """Both run through the station onto one section, and the second to come is the first to go."""
    run_through = None not in (first.came_by, first.leaves_by, second.came_by)
    return run_through and first.leaves_by == second.leaves_by and second.departure_s < first.departure_s


def _frees_single_track(arriving: Visit, leaving: Visit) -> bool:
    section = arriving.came_by
    if section is None or section != leaving.leaves_by:
        return False
    return arriving.run.scenario.network.sections[section].single_track
