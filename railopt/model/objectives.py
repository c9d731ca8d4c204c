"""The four objectives, and the score that weighs them."""

from collections.abc import Sequence

import numpy as np

from railopt.model.assignment import Assignment, ratio
from railopt.model.demand import Floats
from railopt.model.plan import Plan
from railopt.model.scenario import Bounds, Scenario
from railopt.model.service import Span

NO_VARIANCE = 1e-12
"""A variance this small is rounding error, and equation (31) does not divide by it."""


def tie_margin(value: float) -> float:
    """How far another figure may lie from this one and still count as equal."""
    return 1e-9 * abs(value) + 1e-12


def passenger_cost(scenario: Scenario, assignment: Assignment) -> float:
    """Z1, equation (4). A trip that no train serves waits for ever."""
    if assignment.unserved_trips > 0:
        return np.inf
    return scenario.value_of_time * (assignment.waiting_hours + assignment.walking_hours)


def cost_per_car(scenario: Scenario, route: int, span: Span) -> float:
    """What one car an hour on a route costs over the period: equations (5) and (10).

    Car-hours are priced by the line that owns the cars, and car-km by the line run on.
    """
    network = scenario.network
    km_prices = np.array([line.cost_per_car_km for line in scenario.lines])[network.section_lines]
    running = 2 * float((network.section_km * km_prices)[network.covered(*span)].sum())
    hour_price = scenario.spare_ratio * scenario.owner(route).cost_per_car_hour
    return scenario.demand.period_hours * (hour_price * scenario.cycle_hours(span) + running)


def route_costs(scenario: Scenario, plan: Plan) -> Floats:
    """Z2, equation (11), route by route."""
    prices = [cost_per_car(scenario, route, span) if span else 0.0 for route, span in enumerate(plan.spans)]
    return np.asarray(plan.trains @ scenario.cars * prices, dtype=np.float64)


def section_variances(assignment: Assignment) -> Floats:
    """Equations (23)-(30): the variance of the load factors, by direction and section."""
    return _variance(assignment, axes=(2, 3))


def relative_section_balance(variances: Floats) -> float:
    """Z3 as the paper has it, equation (31)."""
    return float(sum(row.sum() / row.max() for row in variances if row.max() > NO_VARIANCE))


def network_balance(assignment: Assignment) -> float:
    """Z4, equations (32) and (33)."""
    return float(_variance(assignment, axes=(1, 2, 3)).sum())


def _variance(assignment: Assignment, axes: tuple[int, ...]) -> Floats:
    """The population variance of the load factors along ``axes``, over the trains that run."""
    loads, runs = assignment.load_factors, assignment.runs[None]
    count = runs.sum(axis=axes, keepdims=True)
    mean = ratio(loads.sum(axis=axes, keepdims=True), count)
    return ratio((runs * (loads - mean) ** 2).sum(axis=axes, keepdims=True), count).squeeze(axes)


def score_slopes(weights: Sequence[float], bounds: Bounds) -> Floats:
    """What one unit of each objective adds to the score; 0 where its high equals its low."""
    pairs = zip(weights, bounds, strict=True)
    return np.array([w / (high - low) if high - low > tie_margin(low) else 0.0 for w, (low, high) in pairs])


def score_aim(scenario: Scenario, bounds: Bounds) -> Floats:
    """The score as the solvers take it: a slope for each objective, then a constant."""
    if scenario.in_money:
        return objective_aim(0) + objective_aim(1)
    slopes = score_slopes(scenario.weights, bounds)
    return np.append(slopes, -(slopes * [low for low, _ in bounds]).sum())


def objective_aim(objective: int) -> Floats:
    """One objective alone, in the same form."""
    return np.array([float(index == objective) for index in range(5)])


def score_terms(objectives: Sequence[float], weights: Sequence[float], bounds: Bounds) -> list[float]:
    """The four terms of equation (51), never clipped."""
    figures = zip(objectives, score_slopes(weights, bounds), bounds, strict=True)
    return [float(slope * (value - low)) if slope else 0.0 for value, slope, (low, _) in figures]
