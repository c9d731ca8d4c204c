"""What is proved and what is found of each plan's timetable. It remembers both, which changes no answer."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import product

import numpy as np

from railopt.model.assignment import find_routing
from railopt.model.days import TOLERANCE
from railopt.model.demand import Floats
from railopt.model.evaluation import evaluate_plan
from railopt.model.plan import Plan
from railopt.model.scenario import Scenario
from railopt.timetable.hour.keys import require_an_hour
from railopt.timetable.hour.proofs.capacity import Bottleneck, Capacity
from railopt.timetable.hour.proofs.loads import LoadBound, LoadBounds
from railopt.timetable.hour.proofs.orders import no_order_fits
from railopt.timetable.hour.proofs.regularity import Unkept, unkept_rule
from railopt.timetable.hour.repeating import RepeatingHour
from railopt.timetable.hour.route_set import RouteSet
from railopt.timetable.hour.search.best import best_hour
from railopt.timetable.hour.search.efforts import HourSearch
from railopt.timetable.hour.search.hold_points import HoldPoints
from railopt.timetable.hour.search.parameters import HOUR_SEARCH
from railopt.timetable.hour.size import require_size
from railopt.timetable.trains import HOUR

OVER = 1 + 2 * TOLERANCE
"""A bound above this is over the limit by more than rounding, even as the checker rounds."""
MOST_HARD_HOURS = 8
"""Real days are used in proofs only where fewer than this may be missed, as each takes a bound of its own."""

DayAndHour = tuple[int, int]


class Timetabler:
    """For plans that run a train. Each method raises ``TooLargeError`` for one past the size limit.

    The proofs that it calls assume that every train stops everywhere, and so that none overtakes.
    """

    def __init__(self, scenario: Scenario) -> None:
        require_an_hour(scenario)
        self.scenario = scenario
        self._has_such_rules = (
            any(line.max_gap_min for line in scenario.lines)
            or any(route.even_gaps for route in scenario.routes)
            or any(station.turnback_tracks for station in scenario.network.stations)
        )
        self._hold_points = lru_cache(maxsize=128)(self._new_hold_points)
        self._capacity = lru_cache(maxsize=128)(Capacity)
        self._load_bounds = lru_cache(maxsize=384)(self._new_load_bounds)
        self.search = lru_cache(maxsize=20_000)(self._new_search)
        self.least_utilisation = lru_cache(maxsize=100_000)(self._least_utilisation)
        self._best_hour = lru_cache(maxsize=16)(lambda plan: best_hour(self.search(plan)))

    def route_set(self, plan: Plan) -> RouteSet:
        """For the mean hour. Plans whose routes have the same ends share one."""
        return self._hold_points(Plan((), plan.spans), ()).route_set

    def hold_points(self, plan: Plan) -> HoldPoints:
        """What the search reads, for the mean hour and for the real ones that it is to meet."""
        require_size(self.scenario, plan)
        return self._hold_points(Plan((), plan.spans), self._hours_to_meet(plan))

    def bottleneck(self, plan: Plan) -> Bottleneck:
        """The place, or pair of places, that needs most of the hour."""
        route_set = self.route_set(plan)
        return self._capacity(route_set).tightest(plan.trains[route_set.routes].sum(axis=1))

    def unkept_rule(self, plan: Plan) -> Unkept | None:
        """One of the rules on gaps and turnback tracks, if it is proved that the plan cannot keep it."""
        return unkept_rule(self.route_set(plan), plan) if self._has_such_rules else None

    def has_no_room(self, plan: Plan) -> bool:
        """True only where the quick proofs show that no timetable exists."""
        return self.bottleneck(plan).impossible or self.unkept_rule(plan) is not None

    def obstacle(self, plan: Plan) -> Bottleneck:
        """As ``bottleneck``, and where the trains are few it tries every order of them too."""
        bottleneck, route_set = self.bottleneck(plan), self.route_set(plan)
        if bottleneck.impossible:
            return bottleneck
        return (
            no_order_fits(self._capacity(route_set), plan.trains[route_set.routes].sum(axis=1)) or bottleneck
        )

    def load_bound(
        self, plan: Plan, over_limit: bool = True, enough: float = math.inf, hour: DayAndHour | None = None
    ) -> LoadBound:
        """Of riders over the limit, or else over the places; in the mean hour, or else in a real one."""
        route_set, scenario = self.route_set(plan), self.scenario
        limits = scenario.places * (scenario.max_loads[:, None] if over_limit else 1)
        bounds = self._load_bounds(route_set, hour)
        return bounds.highest(plan.trains[route_set.routes], limits[route_set.routes], enough)

    def cannot_hold(self, plan: Plan) -> bool:
        """True only where that is proved."""
        return self.least_utilisation(plan) > OVER

    def best_hour(self, scenario: Scenario, plan: Plan) -> RepeatingHour | None:
        """None if none free of conflicts was found. ``scenario`` is the one that it is to be reported for."""
        require_size(scenario, plan)
        hour = None if self.has_no_room(plan) else self._best_hour(plan)
        return hour if hour is None or hour.scenario is scenario else replace(hour, scenarios=[scenario])

    def _least_utilisation(self, plan: Plan) -> float:
        """A lower bound on it; or, where no timetable exists, what is needed over what there is."""
        if unkept := self.unkept_rule(plan):
            return max(unkept.needed / max(unkept.available, 0.5), 2 * OVER - 1)
        on_the_mean = self.load_bound(plan, enough=OVER).load
        if on_the_mean > OVER:
            return on_the_mean
        if (bottleneck := self.bottleneck(plan)).impossible:
            return bottleneck.needed_s / HOUR
        on_days = []
        for hour in self._hard_hours:  # one of them has to be met
            on_days.append(self.load_bound(plan, enough=OVER, hour=hour).load)
            if on_days[-1] <= OVER:
                return on_the_mean
        return min(on_days, default=on_the_mean)

    def _new_search(self, plan: Plan) -> HourSearch:
        return HourSearch(self.hold_points(plan), plan)

    def _new_hold_points(self, ends: Plan, hours: tuple[DayAndHour, ...]) -> HoldPoints:
        scenario, trips = self.scenario, [self._trips(hour) for hour in (None, *hours)]
        return HoldPoints(RouteSet(scenario, ends.running, find_routing(scenario.network, ends), trips))

    def _new_load_bounds(self, route_set: RouteSet, hour: DayAndHour | None) -> LoadBounds:
        capacity = self._capacity(route_set)
        if hour:
            route_set = RouteSet(self.scenario, route_set.spans, route_set.routing, [self._trips(hour)])
        return LoadBounds(capacity, route_set)

    def _trips(self, hour: DayAndHour | None) -> Floats:
        """An hour, on the mean or in one real hour."""
        demand = self.scenario.demand
        if hour and demand.daily:
            return np.asarray(demand.daily.trips[hour] / demand.daily.lengths[hour[1]])
        return demand.trips / demand.period_hours

    def _hours_to_meet(self, plan: Plan) -> tuple[DayAndHour, ...]:
        """The days that the hourly model finds easiest are the ones that the timetable is made to meet."""
        required = self.scenario.days_required
        days = evaluate_plan(self.scenario, plan).days if required else None
        if days is None:
            return ()
        chosen = np.argsort(days.utilisation.max(axis=1), kind="stable")[:required].tolist()
        hours = sorted(
            product(chosen, range(len(days.hours))), key=lambda each: -days.train_utilisation[each]
        )
        return tuple(sorted(hours[: HOUR_SEARCH.most_hours]))

    @cached_property
    def _hard_hours(self) -> list[DayAndHour]:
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
        tuple((route.line, route.free_ends, route.even_gaps) for route in scenario.routes),
    )
    return _shared(_Question(matters, scenario))


@lru_cache(maxsize=3)
def _shared(question: _Question) -> Timetabler:
    return Timetabler(question.scenario)
