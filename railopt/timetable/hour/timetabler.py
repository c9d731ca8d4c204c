"""What is proved and what is found of each plan's timetable. It remembers both, which changes no answer."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np

from railopt.model.days import TOLERANCE
from railopt.model.plan import Plan
from railopt.model.scenario import Scenario
from railopt.timetable.hour.proofs.capacity import Bottleneck, Capacity
from railopt.timetable.hour.proofs.loads import LoadBound, LoadBounds
from railopt.timetable.hour.proofs.orders import no_order_fits
from railopt.timetable.hour.repeating import RepeatingHour
from railopt.timetable.hour.route_set import RouteSet
from railopt.timetable.hour.search.best import best_hour
from railopt.timetable.hour.search.efforts import HourSearch
from railopt.timetable.hour.search.hold_points import HoldPointsByPlan
from railopt.timetable.hour.size import require_size
from railopt.timetable.trains import HOUR

OVER = 1 + 2 * TOLERANCE
MOST_HARD_HOURS = 8


class Timetabler:
    """For plans that run a train. Each method raises ``TooLargeError`` for one past the size limit."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self._layouts = scenario, HoldPointsByPlan(scenario)
        self._room, self._floors = lru_cache(maxsize=128)(Capacity), lru_cache(maxsize=128)(LoadBounds)
        self._floors_in = lru_cache(maxsize=256)(self._floors_of_hour)
        self.search = lru_cache(maxsize=20_000)(self._search)
        self.least_utilisation = lru_cache(maxsize=100_000)(self._least_utilisation)
        self._best_hour = lru_cache(maxsize=16)(lambda plan: best_hour(self.search(plan)))

    def route_set(self, plan: Plan) -> RouteSet:
        return self._layouts.of(plan, days=False).route_set

    def bottleneck(self, plan: Plan) -> Bottleneck:
        route_set = self.route_set(plan)
        return self._room(route_set).tightest(plan.trains[route_set.routes].sum(axis=1))

    def obstacle(self, plan: Plan) -> Bottleneck:
        """As ``bottleneck``, and where the trains are few it tries every order of them too."""
        bottleneck, route_set = self.bottleneck(plan), self.route_set(plan)
        if bottleneck.impossible:
            return bottleneck
        return no_order_fits(self._room(route_set), plan.trains[route_set.routes].sum(axis=1)) or bottleneck

    def floor(self, plan: Plan, over_limit: bool = True, enough: float = math.inf) -> LoadBound:
        """Of riders over the limit, or else over the places."""
        route_set, scenario = self.route_set(plan), self.scenario
        limits = scenario.places * (scenario.max_loads[:, None] if over_limit else 1)
        return self._floors(self._room(route_set)).highest(
            plan.trains[route_set.routes], limits[route_set.routes], enough
        )

    def cannot_hold(self, plan: Plan) -> bool:
        """True only where that is proved."""
        return self.least_utilisation(plan) > OVER

    def best_hour(self, scenario: Scenario, plan: Plan) -> RepeatingHour | None:
        """None if none free of conflicts was found. ``scenario`` is the one that it is to be reported for."""
        require_size(scenario, plan)
        hour = None if self.bottleneck(plan).impossible else self._best_hour(plan)
        return hour if hour is None or hour.scenario is scenario else replace(hour, scenario=scenario)

    def _search(self, plan: Plan) -> HourSearch:
        require_size(self.scenario, plan)
        return HourSearch(self._layouts.of(plan), plan)

    def _least_utilisation(self, plan: Plan) -> float:
        """A floor on load over limit; or, where no timetable exists, the time needed over the hour."""
        load = self.floor(plan, enough=OVER).load
        if load > OVER:
            return load
        bottleneck = self.bottleneck(plan)
        return bottleneck.needed_s / HOUR if bottleneck.impossible else max(load, self._floor_on_days(plan))

    def _floor_on_days(self, plan: Plan) -> float:
        """The least floor among the hard hours, one of which has to be met; 0 unless it is over 1."""
        route_set, scenario, loads = self.route_set(plan), self.scenario, []
        trains, limits = (
            plan.trains[route_set.routes],
            (scenario.places * scenario.max_loads[:, None])[route_set.routes],
        )
        for hour in self._hard_hours:
            loads.append(self._floors_in(self._room(route_set), hour).highest(trains, limits, OVER).load)
            if loads[-1] <= OVER:
                return 0.0
        return min(loads, default=0.0)

    def _floors_of_hour(self, room: Capacity, hour: tuple[int, int]) -> LoadBounds:
        daily = self.scenario.demand.daily
        assert daily is not None
        return LoadBounds(room, daily.trips[hour] / daily.lengths[hour[1]])

    @cached_property
    def _hard_hours(self) -> list[tuple[int, int]]:
        """The busiest hour of each of the busiest days, of which there is one more than may be missed."""
        scenario = self.scenario
        count = len(scenario.daily_flows) - scenario.days_required + 1
        if not scenario.days_required or count > MOST_HARD_HOURS:
            return []
        peaks = scenario.daily_flows.max(axis=(2, 3))
        days = np.argsort(peaks.max(axis=1), kind="stable")[-count:].tolist()
        return [(day, int(peaks[day].argmax())) for day in days]


@dataclass(frozen=True)
class _Question:
    matters: tuple[object, ...]
    scenario: Scenario = field(compare=False)


def timetabler_of(scenario: Scenario) -> Timetabler:
    """Scenarios that differ only in which plans they allow, or in how they score them, share one."""
    matters = (
        (scenario.network, scenario.demand, scenario.formations, scenario.lines, scenario.timetable),
        (scenario.transfer_walk_min, scenario.turnaround_min, scenario.days_required),
        (scenario.rules.fleet, scenario.rules.limit_trains),
        tuple((route.line, route.free_ends) for route in scenario.routes),
    )
    return _shared(_Question(matters, scenario))


@lru_cache(maxsize=3)
def _shared(question: _Question) -> Timetabler:
    return Timetabler(question.scenario)
