"""What a day's timetable is made of. Its times count from midnight, and run on past 24:00."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from railopt.model.plan import Plan
from railopt.model.scenario import Scenario
from railopt.timetable.circulation import Circulation, circulate
from railopt.timetable.trains import DAY, HOUR, Timetable, Train


@dataclass(frozen=True, eq=False)
class Service:
    """A plan's repeating hour, and the part of the day in which it runs."""

    name: str
    scenario: Scenario
    plan: Plan
    hour: Sequence[Train]
    start_s: int
    end_s: int

    def due(self, route: int) -> float:
        """A route's trains each way: its frequency x hours."""
        return sum(self.plan.trains_per_hour[route]) * (self.end_s - self.start_s) / HOUR


@dataclass(frozen=True, kw_only=True)
class DayTrain(Train):
    """A train of one period's hour, laid in the day."""

    reference_s: int
    """When it passes the reference point, which lies within its period; or a day later, if it would
    otherwise start before midnight."""
    moved_s: int = 0
    """How much later it runs than its period's hour has it."""

    def shifted(self, seconds: int) -> Self:
        return replace(super().shifted(seconds), reference_s=self.reference_s + seconds)


@dataclass(frozen=True, eq=False)
class DayTimetable(Timetable):
    trains: Sequence[DayTrain]
    services: Sequence[Service]
    """One for each period, in the order of the day."""
    reference: int
    """The section at which a train's period is told."""

    @classmethod
    def of(cls, services: Sequence[Service], reference: int, trains: Sequence[DayTrain]) -> Self:
        return cls([service.scenario for service in services], trains, DAY, services, reference)

    def starts_the_eve(self, train: DayTrain) -> bool:
        """Whether it sets out before the day's midnight, and so is listed a day late."""
        return train.reference_s >= self.services[train.period].end_s

    @cached_property
    def circulation(self) -> Circulation:
        return circulate(self)

    @cached_property
    def span_s(self) -> tuple[int, int]:
        """From the first train's first arrival to the last departure of all."""
        return min(t.first.arrival_s for t in self.trains), max(t.last.departure_s for t in self.trains)
