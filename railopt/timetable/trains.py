"""What a timetable is made of, and the whole seconds that it is counted in."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from railopt.model.network import Network
from railopt.model.scenario import Scenario

HOUR = 3600


@dataclass(frozen=True)
class Call:
    station: int
    arrival_s: int
    departure_s: int


@dataclass(frozen=True)
class Train:
    """One run in one direction. It calls at every station of its route, both ends included."""

    id: str
    route: int
    formation: int
    direction: int
    calls: tuple[Call, ...]

    @property
    def first(self) -> Call:
        return self.calls[0]

    @property
    def last(self) -> Call:
        return self.calls[-1]

    def shifted(self, seconds: int) -> "Train":
        calls = (Call(c.station, c.arrival_s + seconds, c.departure_s + seconds) for c in self.calls)
        return replace(self, calls=tuple(calls))

    def sections(self, network: Network) -> list[int]:
        """The section after each call but the last."""
        return [section for section, _ in network.path(self.first.station, self.last.station)]

    def holds_s(self, network: Network) -> list[int]:
        """By call, the time that it stands beyond its dwell."""
        return [call.departure_s - call.arrival_s - dwell_s(network, call.station) for call in self.calls]


Timetable = Sequence[Train]
"""In a repeating hour, each train's first arrival lies in the hour, and its later times run on past it."""


def dwell_s(network: Network, station: int) -> int:
    return round(network.stations[station].dwell_s)


def run_s(network: Network, section: int) -> int:
    return round(network.sections[section].run_s)


def headway_s(scenario: Scenario, section: int) -> int:
    return scenario.lines[scenario.network.sections[section].line].headway_s


def turnback_headway_s(scenario: Scenario, route: int, station: int) -> int | None:
    """The least time between a route's arrival at its end and another's; None where it turns freely."""
    if station in scenario.routes[route].free_ends:
        return None
    return at_least_s(scenario.owner(route).min_turnback_headway_min)


def turnaround_s(scenario: Scenario) -> int:
    return at_least_s(scenario.turnaround_min)


def at_least_s(minutes: float) -> int:
    """The fewest whole seconds that last so long."""
    return math.ceil(60 * minutes - 1e-9)
