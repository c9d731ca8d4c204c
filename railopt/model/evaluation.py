"""The readable model's verdict on one plan. Every figure that railopt reports comes from here."""

from dataclasses import dataclass
from functools import cached_property

from railopt.model import objectives as z
from railopt.model.assignment import Assignment, assign
from railopt.model.constraints import Check, check_all, check_days, plan_trainsets, section_capacities
from railopt.model.days import DailyLoads, daily_loads
from railopt.model.demand import Floats
from railopt.model.plan import Ints, Plan
from railopt.model.scenario import Bounds, Scenario


@dataclass(frozen=True, eq=False)
class Evaluation:
    scenario: Scenario
    plan: Plan
    assignment: Assignment
    section_variances: Floats
    objectives: tuple[float, ...]

    @cached_property
    def days(self) -> DailyLoads | None:
        """None where the demand was not kept by day."""
        return daily_loads(self.scenario, self.plan, self.assignment.routing, self.section_capacities)

    @cached_property
    def checks(self) -> tuple[Check, ...]:
        checks = check_all(self.scenario, self.plan, self.assignment, self.objectives)
        if self.scenario.days_required and self.days:
            return (*checks, check_days(self.scenario, self.days))
        return checks

    @property
    def violations(self) -> list[Check]:
        return [check for check in self.checks if check.enforced and check.broken]

    @property
    def feasible(self) -> bool:
        return not self.violations

    @property
    def total_cost(self) -> float:
        return self.objectives[0] + self.objectives[1]

    @property
    def peak_load(self) -> float:
        return float(self.assignment.load_factors.max())

    @property
    def mean_wait_min(self) -> float:
        """Over the trips that are served, every wait of a trip that changes included."""
        served = self.scenario.demand.total - self.assignment.unserved_trips
        return 60 * self.assignment.waiting_hours / served if served > 0 else 0.0

    @property
    def direct_share(self) -> float:
        indirect = self.assignment.changing_trips + self.assignment.unserved_trips
        total = self.scenario.demand.total
        return 1 - indirect / total if total else 1.0

    @property
    def trainsets(self) -> Ints:
        """By route and formation, without spares."""
        return plan_trainsets(self.scenario, self.plan)

    @property
    def cars_in_service(self) -> int:
        return int((self.trainsets @ self.scenario.cars).sum())

    @property
    def section_capacities(self) -> Floats:
        return section_capacities(self.scenario, self.plan, self.assignment)

    @property
    def car_km(self) -> float:
        """In the period, both ways."""
        scenario = self.scenario
        cars = (self.assignment.runs * self.plan.trains * scenario.cars).sum(axis=(1, 2))
        return 2 * scenario.demand.period_hours * float((cars * scenario.network.section_km).sum())

    def score(self, bounds: Bounds) -> float:
        """Equation (51), or the total cost."""
        if self.scenario.in_money:
            return self.total_cost
        return sum(z.score_terms(self.objectives, self.scenario.weights, bounds))


def evaluate_plan(scenario: Scenario, plan: Plan) -> Evaluation:
    assignment = assign(scenario, plan)
    variances = z.section_variances(assignment)
    relative = scenario.rules.section_balance == "relative"
    objectives = (
        z.passenger_cost(scenario, assignment),
        float(z.route_costs(scenario, plan).sum()),
        z.relative_section_balance(variances) if relative else float(variances.sum()),
        z.network_balance(assignment),
    )
    return Evaluation(scenario, plan, assignment, variances, objectives)
