"""A repeating hour that has passed the checker, with every figure that is reported of it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from railopt.model.assignment import Routing
from railopt.model.days import TOLERANCE
from railopt.model.demand import Floats
from railopt.model.plan import Ints
from railopt.model.scenario import Scenario
from railopt.timetable.checker import crowded_turnbacks, find_conflicts
from railopt.timetable.circulation import Circulation, circulate
from railopt.timetable.gaps import Wait, hour_waits
from railopt.timetable.hour.riders import Ridership, daily_utilisation, ride
from railopt.timetable.trains import HOUR, Timetable, Train


@dataclass(frozen=True, eq=False)
class RepeatingHour(Timetable):
    """Its trains are the up ones and then the down, each in order of a first arrival within the hour."""

    routing: Routing

    @cached_property
    def ridership(self) -> Ridership:
        return ride(self.scenario, self.routing, self.trains)

    @cached_property
    def circulation(self) -> Circulation:
        return circulate(self)

    @cached_property
    def daily_utilisation(self) -> Floats:
        """By day: the greatest load over its limit in any hour. Empty where the demand has no days."""
        return np.asarray(daily_utilisation(self.scenario, self.routing, self.trains).max(axis=1))

    @property
    def days_within_limit(self) -> int:
        return int((self.daily_utilisation <= 1 + TOLERANCE).sum())

    @property
    def utilisation(self) -> float:
        """The greatest load over its limit, on the mean and on the days that the rules require."""
        required = self.scenario.days_required
        return max(
            self.ridership.utilisation,
            float(np.sort(self.daily_utilisation)[required - 1]) if required else 0,
        )

    @property
    def cars_short(self) -> Ints:
        """By line, the cars that it lacks, where the fleet is counted in trainsets."""
        lines = self.scenario.lines
        short: Ints = np.maximum(
            [self.circulation.cars(line.name) - line.cars_available for line in lines], 0
        )
        return short if self.scenario.rules.fleet == "trainsets" else np.zeros_like(short)

    @property
    def trainsets(self) -> int:
        return self.circulation.trainsets.total()

    @property
    def holds(self) -> bool:
        served = bool(np.isfinite(self.ridership.passenger_cost))
        return served and self.utilisation <= 1 + TOLERANCE and not (self.cars_short.any() or self.crowded)

    @property
    def crowded(self) -> bool:
        """Whether more sets stand at a turnback than it has tracks. No such hour is ever shown."""
        return any(crowded_turnbacks(self.circulation))

    @cached_property
    def waits(self) -> list[Wait]:
        return list(hour_waits(self))

    @property
    def rank(self) -> tuple[float, int, float, int]:
        """Of two timetables for one plan, the better has the lower rank."""
        hours = self.ridership.waiting_hours + self.ridership.held_hours
        overload = round(self.utilisation, 9) if self.utilisation > 1 + TOLERANCE else 1.0
        return overload, int(self.cars_short.sum()), round(hours, 7), self.trainsets


def checked_hour(scenario: Scenario, routing: Routing, trains: Sequence[Train]) -> RepeatingHour:
    """Brings each train into the hour, names it, and refuses any conflict."""
    within = (train.shifted(-(train.first.arrival_s // HOUR) * HOUR) for train in trains)
    counts: Counter[int] = Counter()
    named = []
    for train in sorted(within, key=lambda t: (t.direction, t.first.arrival_s, t.route, t.formation)):
        counts[train.direction] += 1
        name = f"{'UD'[train.direction]}{counts[train.direction]:02d}"
        named.append(replace(train, id=name))
    hour = RepeatingHour([scenario], named, HOUR, routing)
    if conflicts := find_conflicts(hour):
        raise AssertionError(f"the search made a timetable with a conflict: {conflicts[0]}")
    return hour
