"""Any day's trains with their riders on them: every figure that is reported of a day."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple

from railopt.model.days import TOLERANCE
from railopt.studies.day.broken_rules import BrokenRule, in_words
from railopt.studies.day.given_delays import Spread
from railopt.studies.day.punctuality import Punctuality
from railopt.studies.trains_data import trains_data
from railopt.timetable.checker import Conflict
from railopt.timetable.day.arrivals import Arrivals, riders_of
from railopt.timetable.day.costs import Operation, operation
from railopt.timetable.day.delays.simulation import Outcome, Simulation
from railopt.timetable.day.fleets import Fleet, berths, fleets
from railopt.timetable.day.inherited import split_inherited
from railopt.timetable.day.riders import DayRiders, DayRidership
from railopt.timetable.day.rules import broken_rules
from railopt.timetable.day.start import Start
from railopt.timetable.day.timetable import DayTimetable
from railopt.timetable.gaps import Wait

LONG_HEADWAY_S = 600
"""Past this, riders look up the timetable and no longer come evenly (TCQSM, 3rd edition, chapter 5)."""


class RealDay(NamedTuple):
    date: date
    trips: float
    peak_load: float
    utilisation: float
    """Both with nobody left behind."""

    @property
    def within_limit(self) -> bool:
        return self.utilisation <= 1 + TOLERANCE


@dataclass(frozen=True, eq=False)
class Replay:
    name: str
    day: DayTimetable
    arrivals: Arrivals
    warnings: Sequence[str] = ()
    """What the reader of its file had to assume."""
    start: Start | None = None
    """That of a planned day. What the day inherits from it is none of its conflicts."""

    @cached_property
    def choices(self) -> DayRiders:
        return DayRiders(self.day, self.arrivals.mean)

    @cached_property
    def ridership(self) -> DayRidership:
        return self.choices.ride(self.arrivals.mean)

    @cached_property
    def uncrushed(self) -> DayRidership:
        """With nobody left behind, which is how loads are held against their limits."""
        return (
            self.choices.ride(self.arrivals.mean, crush=False)
            if self.choices.leaves_behind
            else self.ridership
        )

    @cached_property
    def by_day(self) -> list[RealDay]:
        days = ((day, self.choices.ride(flows, crush=False)) for day, flows in self.arrivals.by_date.items())
        return [RealDay(day, own.trips, float(own.peak_loads.max()), own.utilisation) for day, own in days]

    @property
    def days_required(self) -> int:
        return self.day.scenario.rules.days_required(len(self.arrivals.by_date))

    @cached_property
    def utilisation(self) -> float:
        """The greatest load over its limit, on the mean day and on the real days that the rules require."""
        days = sorted(day.utilisation for day in self.by_day) if self.days_required else []
        return max([self.uncrushed.utilisation, *days[: self.days_required]])

    @property
    def within_limit(self) -> bool:
        return self.utilisation <= 1 + TOLERANCE

    @cached_property
    def operation(self) -> Operation:
        return operation(self.day.circulation)

    @property
    def total_cost(self) -> float:
        return self.ridership.passenger_cost + self.operation.cost

    @property
    def mean_journey_min(self) -> float:
        """The mean plain ride of those who have a journey, and the passenger cost in minutes a rider."""
        served = self.choices.served
        plain_s = float(served @ self.arrivals.mean["ride_s"] / (served.sum() or 1))
        return plain_s / 60 + self.ridership.mean_lost_min

    @cached_property
    def simulation(self) -> Simulation:
        return Simulation(self.choices, self.arrivals.mean)

    @cached_property
    def delays(self) -> Outcome | None:
        """The simulated days that are reported, if the scenario has ``[delays]``."""
        scenario = self.day.scenario
        return self.simulation.run(scenario.day.delays, scenario.search.seed) if scenario.day.delays else None

    def expected_cost(self, outcome: Outcome) -> float:
        """With the riders' real times, and the timetable's operating cost."""
        return outcome.mean("passenger_cost") + self.operation.cost

    @property
    def ranking_cost(self) -> float:
        """The total cost by which days rank: the expected one, if there are delays."""
        return self.expected_cost(self.delays) if self.delays else self.total_cost

    @property
    def misses_on_time(self) -> bool:
        """Whether fewer arrivals are on time than ``rules.on_time`` asks."""
        least = self.day.scenario.rules.on_time
        return bool(least and self.delays and self.delays.mean("on_time") < least - TOLERANCE)

    @cached_property
    def punctuality(self) -> Punctuality | None:
        return Punctuality(self.simulation, self.delays) if self.delays else None

    @cached_property
    def spread(self) -> Spread | None:
        """That of the given delays, if the day has any of their calls."""
        settings = self.day.scenario.day.delays
        if settings and any(self.simulation.event_of(given) is not None for given in settings.given):
            return Spread(self.simulation, settings)
        return None

    @property
    def trainsets(self) -> int:
        return len(self.day.circulation.workings)

    @cached_property
    def fleets(self) -> list[Fleet]:
        return list(fleets(self.day.circulation))

    @cached_property
    def longest_wait(self) -> Wait:
        return max(self.day.waits, key=lambda wait: wait.length_s)

    @cached_property
    def conflicts(self) -> list[Conflict]:
        found = broken_rules(self.day, self.ridership.unserved)
        return split_inherited(self.start, self.day, found)[0] if self.start else found

    @cached_property
    def inherited(self) -> list[Conflict]:
        """Its own faults count to the second. These are only what the start's rounding cannot explain."""
        if self.start is None:
            return []
        found = broken_rules(replace(self.day, precision=self.start.day.precision), self.ridership.unserved)
        return split_inherited(self.start, self.day, found)[1]

    @cached_property
    def inherited_rules(self) -> list[BrokenRule]:
        return [in_words(self.day, conflict) for conflict in self.inherited]

    @cached_property
    def broken_rules(self) -> list[BrokenRule]:
        return [in_words(self.day, conflict) for conflict in self.conflicts]

    @property
    def long_headway_share(self) -> float:
        """Of the riders, those who turn up at their station in a long gap between its trains."""
        if self.day.scenario.day.shift_weight:
            return 0.0
        flows = self.arrivals.mean
        riders = riders_of(flows)
        return float(riders[self.choices.gaps_s(flows) > LONG_HEADWAY_S].sum() / (riders.sum() or 1))

    def to_dict(self, trains: bool = True) -> dict[str, Any]:
        """The JSON ``day_timetable``, and each of ``timetables``."""
        day, riders, gap_s = self.day, self.ridership, self.longest_wait.length_s
        circulation, names = day.circulation, day.network.names
        data: dict[str, Any] = {
            "found": True,
            "missing": [],
            "hours": [{"start_s": start_s, "end_s": end_s} for start_s, end_s in day.hours.window],
            "trainsets": self.trainsets,
            "train_count": len(day.trains),
            "peak_load": float(riders.peak_loads.max()),
            "trips": riders.trips,
            "unserved": float(riders.unserved.sum()),
            "left_behind": float(riders.refused.sum()),
            "passenger_cost": riders.passenger_cost,
            "operator_cost": self.operation.cost,
            "total_cost": self.total_cost,
            "car_km": self.operation.car_km,
            "mean_wait_min": riders.mean_wait_min,
            "mean_journey_min": self.mean_journey_min,
            "longest_gap_min": gap_s / 60 if math.isfinite(gap_s) else None,
            "tolerance_s": day.precision.tolerance_s,
            "broken_rules": rules_data(self.broken_rules),
            "fleets": list(map(_fleet_data, self.fleets)),
            "berths": [
                {"station": names[b.station], **b.stock._asdict(), "begin": b.begin, "end": b.end}
                for b in berths(circulation)
            ],
        }
        if (delays := self.delays) and self.punctuality:
            data["delays"] = {
                "on_time": delays.mean("on_time"),
                "mean_delay_s": delays.mean("delay_s"),
                "total_cost": self.expected_cost(delays),
                "standard_error": delays.standard_error,
                **{key: delays.mean(key) for key in ("passenger_cost", "trips", "left_behind", "peak_load")},
                "days": len(delays.by_day),
                **self.punctuality.to_dict(),
                "given": self.spread.to_dict() if self.spread else None,
            }
        if self.by_day:
            data["by_day"] = [
                {
                    "date": str(d.date),
                    "trips": d.trips,
                    "peak_load": d.peak_load,
                    "within_limit": d.within_limit,
                }
                for d in self.by_day
            ]
        if trains:
            data["blocks"] = [
                {"id": block.id, **block.stock._asdict(), "trains": [day.trains[i].id for i in block.trains]}
                for block in circulation.workings
            ]
            own_keys = [
                {
                    "block": circulation.working_of[index].id,
                    "period": day.period_names[train.period] or None,
                    "empty": train.empty,
                }
                for index, train in enumerate(day.trains)
            ]
            data["trains"] = trains_data(day, [each.round(6) for each in riders.riders], own_keys)
        return data


def rules_data(rules: Sequence[BrokenRule]) -> list[dict[str, str]]:
    return [{"rule": each.rule, "place": each.place, "message": each.message} for each in rules]


def _fleet_data(fleet: Fleet) -> dict[str, Any]:
    return {
        "line": fleet.line,
        "trainsets": fleet.trainsets,
        "cars": fleet.cars,
        "cars_available": fleet.available,
        "most_in_service": int(fleet.sets_in_service.max()),
    }
