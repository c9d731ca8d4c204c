"""What a train needs of the track: the one table that searches and proofs read.

A need is the use of one resource from a start to an end. Two needs overlap where each starts sooner after the
end of the other than the longer of their two margins. A resource says which overlaps are conflicts.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from railopt.model.network import UP
from railopt.model.scenario import Scenario
from railopt.timetable.trains import Passage, Train, at_least_s

ANY_SIDE, ONE_SIDE, OTHER_SIDE = 0, 1, -1


class Resource(NamedTuple):
    """Something that trains use one after another."""

    rule: str
    """``headway`` for a section, ``platform`` for either end of it, ``turnback``, ``single_track`` for a
    stretch, or ``crossing``."""
    direction: int
    section: int | None
    station: int
    tracks: int = 1
    """How many needs may overlap at once: 1 or 2."""
    in_order: bool = False
    """Whether trains may follow each other through it. Their starts, and their ends, are then a margin apart
    and in the same order."""


class Need(NamedTuple):
    resource: Resource
    start_s: int
    end_s: int
    margin_s: int
    events: tuple[int, int]
    """Which of the train's times the start and the end are, so that a search that moves those can move
    these. At the n-th station on its way, from 0, event 2n is its arrival and 2n + 1 its departure."""
    side: int = ANY_SIDE
    """Needs on ``ONE_SIDE`` conflict only with those on the ``OTHER_SIDE``."""

    @property
    def gap_s(self) -> int:
        """The least time between two trains that both have this need, on one track."""
        return self.margin_s + (0 if self.resource.in_order else self.end_s - self.start_s)


def needs_of(scenario: Scenario, train: Train) -> list[Need]:
    passages = train.passages(scenario.network)
    return [
        *_sections_and_platforms(scenario, passages),
        *_turnback(scenario, train, passages),
        *_single_track(scenario, passages),
        *_crossings(scenario, passages),
    ]


def headway_s(scenario: Scenario, section: int) -> int:
    return scenario.lines[scenario.network.sections[section].line].headway_s


def _sections_and_platforms(scenario: Scenario, passages: Sequence[Passage]) -> Iterator[Need]:
    for n, (section, direction, start, end) in enumerate(passages):
        track = Resource("headway", direction, section, start.station, in_order=True)
        yield Need(
            track, start.departure_s, end.arrival_s, headway_s(scenario, section), (2 * n + 1, 2 * n + 2)
        )
        for event, (station, from_s, until_s) in ((2 * n, start), (2 * n + 2, end)):
            tracks = 1 + scenario.network.stations[station].passing_loop
            platform = Resource("platform", direction, section, station, tracks)
            yield Need(platform, from_s, until_s, scenario.timetable.clearance_s, (event, event + 1))


def _turnback(scenario: Scenario, train: Train, passages: Sequence[Passage]) -> Iterator[Need]:
    station, arrives_s, _ = train.last
    if station not in scenario.routes[train.route].free_ends:
        turnback, event = Resource("turnback", passages[-1].direction, None, station), 2 * len(passages)
        margin_s = at_least_s(scenario.owner(train.route).min_turnback_headway_min)
        yield Need(turnback, arrives_s, arrives_s, margin_s, (event, event))


def _single_track(scenario: Scenario, passages: Sequence[Passage]) -> Iterator[Need]:
    """A train that begins or ends inside a stretch is in it while it stands there."""
    network = scenario.network
    for stretch, steps in groupby(
        range(len(passages)), lambda n: network.stretch_of.get(passages[n].section)
    ):
        if stretch is not None:
            numbers = list(steps)
            first, last = passages[numbers[0]], passages[numbers[-1]]
            begins, ends = (network.is_in_stretch(call.station) for call in (first.start, last.end))
            yield Need(
                Resource("single_track", UP, stretch, network.sections[stretch].start),
                first.start.arrival_s if begins else first.start.departure_s,
                last.end.departure_s if ends else last.end.arrival_s,
                scenario.timetable.clearance_s,
                (2 * numbers[0] + 1 - begins, 2 * numbers[-1] + 2 + ends),
                ONE_SIDE if first.direction == UP else OTHER_SIDE,
            )


def _crossings(scenario: Scenario, passages: Sequence[Passage]) -> Iterator[Need]:
    """Arrivals going one way cross the departures going the other. A pass is both."""
    for n, (_, direction, start, end) in enumerate(passages):
        moves = (
            (start.station, start.departure_s, 2 * n + 1, 1 - direction, OTHER_SIDE),
            (end.station, end.arrival_s, 2 * n + 2, direction, ONE_SIDE),
        )
        for station, time_s, event, arriving, side in moves:
            if margin_s := scenario.network.stations[station].crossing_s:
                crossing = Resource("crossing", arriving, None, station)
                yield Need(crossing, time_s, time_s, margin_s, (event, event), side)
