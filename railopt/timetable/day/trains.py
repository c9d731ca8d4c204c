"""What a day's timetable is made of. Its times count from midnight, and run on past 24:00."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from railopt.model.network import Network
from railopt.model.plan import Plan
from railopt.model.scenario import Scenario
from railopt.timetable.trains import HOUR, Timetable, Train

DAY = 24 * HOUR


@dataclass(frozen=True, eq=False)
class Service:
    """A plan's repeating hour, and the part of the day in which it runs."""

    name: str
    scenario: Scenario
    plan: Plan
    hour: Timetable
    start_s: int
    end_s: int

    def due(self, route: int) -> float:
        """A route's trains each way: its frequency x hours."""
        return sum(self.plan.trains_per_hour[route]) * (self.end_s - self.start_s) / HOUR


class Stock(NamedTuple):
    """A kind of trainset. It goes by names, as each period numbers its own lines and formations."""

    line: str
    formation: str
    cars: int


@dataclass(frozen=True)
class DayTrain(Train):
    """Its route and formation are those of its own period's scenario."""

    period: int
    """A position in the day's services."""
    reference_s: int
    """When it passes the reference point, which lies within its period; or a day later, if it would
    otherwise start before midnight."""
    moved_s: int = 0
    """How much later it runs than its period's hour has it."""
    block: str = ""

    def shifted(self, seconds: int) -> "DayTrain":
        return replace(self, calls=super().shifted(seconds).calls, reference_s=self.reference_s + seconds)


@dataclass(frozen=True)
class Block:
    """One trainset's day."""

    id: str
    stock: Stock
    trains: tuple[int, ...]
    """Positions in the day's trains, in the order worked."""


@dataclass(frozen=True, eq=False)
class DayTimetable:
    services: tuple[Service, ...]
    """In the order of the day. All have the same stations and sections."""
    reference: int
    """The section at which a train's period is told."""
    trains: tuple[DayTrain, ...]
    """In the order in which they start."""
    blocks: tuple[Block, ...]

    @property
    def scenario(self) -> Scenario:
        """The first period's, for what all share: stations, names and the ``[gtfs]`` table."""
        return self.services[0].scenario

    @property
    def network(self) -> Network:
        return self.scenario.network

    def scenario_of(self, train: DayTrain) -> Scenario:
        return self.services[train.period].scenario

    @cached_property
    def span_s(self) -> tuple[int, int]:
        """From the first train's first arrival to the last departure of all."""
        return self.trains[0].first.arrival_s, max(train.last.departure_s for train in self.trains)


def stock_of(scenario: Scenario, train: Train) -> Stock:
    formation = scenario.formations[train.formation]
    return Stock(scenario.owner(train.route).name, formation.name, formation.cars)
