"""What a day of joined periods is made of."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from railopt.model.plan import Plan
from railopt.model.scenario import Scenario
from railopt.timetable.circulation import Circulation, circulate
from railopt.timetable.day.hours import ServiceHours
from railopt.timetable.day.timetable import DayTimetable
from railopt.timetable.gaps import Track, Wait, departures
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
    is_extra: bool = False
    """Whether it is in no hour, and runs to clear a turnback's tracks or to bring a set there."""
    becomes: str = ""
    """The train that its set is timed to make, where turnback tracks are limited."""

    def shifted(self, seconds: int) -> Self:
        return replace(super().shifted(seconds), reference_s=self.reference_s + seconds)


@dataclass(frozen=True, eq=False)
class JoinedDay(DayTimetable):
    trains: Sequence[DayTrain]
    services: Sequence[Service]
    """One for each period, in the order of the day."""
    reference: int
    """The section at which a train's period is told."""

    @classmethod
    def of(cls, services: Sequence[Service], reference: int, trains: Sequence[DayTrain]) -> Self:
        hours = ServiceHours.of([(service.start_s, service.end_s) for service in services])
        return cls([service.scenario for service in services], trains, DAY, hours, services, reference)

    @cached_property
    def period_names(self) -> list[str]:
        return [service.name for service in self.services]

    @cached_property
    def waits_at_the_edges(self) -> list[Wait]:
        """Those before a station's first train and after its last, in each spell of service."""
        spans: dict[tuple[int, Track], list[int]] = defaultdict(list)
        for number, (start_s, end_s) in enumerate(self.hours.window):
            own = [t for t in self.as_ridden.trains if start_s <= self.services[t.period].start_s < end_s]
            for track, times in departures(Timetable(self.scenarios, own, DAY)).items():
                spans[number, track] = times[:1] + times[-1:]
        return [
            wait
            for wait in self.waits
            for number, (start_s, end_s) in enumerate(self.hours.window)
            if start_s <= wait.from_s < end_s
            and not ((span := spans[number, wait.track]) and span[0] <= wait.from_s < span[1])
        ]

    def starts_the_eve(self, train: Train) -> bool:
        return isinstance(train, DayTrain) and train.reference_s >= self.services[train.period].end_s

    @cached_property
    def circulation(self) -> Circulation:
        positions = {train.id: index for index, train in enumerate(self.trains)}
        return circulate(self, {positions[t.id]: positions[t.becomes] for t in self.trains if t.becomes})
