"""What a train needs of each section, platform and turnback: the one table that searches and proofs read.

A need is the use of one resource from a start to an end. Two trains conflict where the second starts to use a
resource sooner after the end of the first's use than the longer of their two margins.
"""

from typing import NamedTuple

from railopt.model.scenario import Scenario
from railopt.timetable.trains import Train, at_least_s


class Resource(NamedTuple):
    """Something that trains going one way use one after another."""

    rule: str
    """``headway`` for the entry to a section, ``platform`` for either end of it, or ``turnback``."""
    direction: int
    section: int | None
    station: int


class Need(NamedTuple):
    resource: Resource
    start_s: int
    end_s: int
    margin_s: int
    events: tuple[int, int]
    """Which of the train's times the start and the end are, so that a search that moves those can move
    these. At the n-th station on its way, from 0, event 2n is its arrival and 2n + 1 its departure."""

    @property
    def gap_s(self) -> int:
        """The least time between two trains that both have this need."""
        return self.end_s - self.start_s + self.margin_s


def needs_of(scenario: Scenario, train: Train) -> list[Need]:
    needs, passages = [], train.passages(scenario.network)
    for n, (section, direction, start, end) in enumerate(passages):
        entry, leaves_s = Resource("headway", direction, section, start.station), start.departure_s
        needs.append(Need(entry, leaves_s, leaves_s, headway_s(scenario, section), (2 * n + 1, 2 * n + 1)))
        for event, (station, from_s, until_s) in ((2 * n, start), (2 * n + 2, end)):
            platform = Resource("platform", direction, section, station)
            needs.append(Need(platform, from_s, until_s, scenario.timetable.clearance_s, (event, event + 1)))
    station, arrives_s, _ = train.last
    if station not in scenario.routes[train.route].free_ends:
        turnback, event = Resource("turnback", passages[-1].direction, None, station), 2 * len(passages)
        margin_s = at_least_s(scenario.owner(train.route).min_turnback_headway_min)
        needs.append(Need(turnback, arrives_s, arrives_s, margin_s, (event, event)))
    return needs


def headway_s(scenario: Scenario, section: int) -> int:
    return scenario.lines[scenario.network.sections[section].line].headway_s
