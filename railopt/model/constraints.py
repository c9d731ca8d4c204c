"""Every constraint, with its slack."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from railopt.model.assignment import Assignment
from railopt.model.corridor import LINES, ROUTES, THROUGH_ROUTES, owner, route_label
from railopt.model.demand import DIRECTIONS, Floats
from railopt.model.plan import Ints, Plan
from railopt.model.scenario import OBJECTIVES, Scenario

TOLERANCE = 1e-9
"""A figure that passes its limit by less than this share of it does so by rounding alone."""
LOAD_STEP = 0.05
LIMIT_STEP = 0.01
"""One step of a load limit, and of an objective's limit as a share of it."""


@dataclass(frozen=True)
class Check:
    """One figure against one limit."""

    constraint: str
    place: str
    value: float
    limit: float
    unit: str
    key: str
    """The scenario key that sets the limit."""
    step: float = 1.0
    """The limit binds when the slack is less than this: one more train would break it."""
    is_minimum: bool = False
    enforced: bool = True
    """False for a practical figure that the scenario's rules do not ask for."""
    cause: str = ""
    """For a rule that is simply kept or broken, what breaking it means."""

    @property
    def slack(self) -> float:
        return self.value - self.limit if self.is_minimum else self.limit - self.value

    @property
    def broken(self) -> bool:
        return self.slack < -TOLERANCE * abs(self.limit)

    @property
    def binding(self) -> bool:
        return self.enforced and not self.broken and self.slack < self.step

    @property
    def message(self) -> str:
        if self.cause:
            return f"{self.place}: {self.cause}"
        value, limit, gap = (self.show(figure) for figure in (self.value, self.limit, abs(self.slack)))
        kind, miss = ("minimum", "short") if self.is_minimum else ("limit", "over")
        amount = f"{value} {self.unit}".strip()
        return (
            f"{self.place}: {amount} against a {kind} of {limit}, {gap} {miss if self.broken else 'to spare'}"
        )

    def show(self, figure: float) -> str:
        """A figure in this check's unit, rounded for reading."""
        if not np.isfinite(figure):
            return "unbounded"
        if self.constraint == "load_limit":
            return f"{figure:.1%}"
        return f"{figure:,.0f}" if abs(figure) >= 100 else f"{round(figure, 9) + 0:.4g}"


def trainsets(trains_per_hour: Ints, cycle_hours: Floats | float) -> Ints:
    """The trainsets that a frequency ties up for a cycle."""
    return np.ceil(trains_per_hour * cycle_hours - TOLERANCE).astype(np.int64)


def plan_trainsets(scenario: Scenario, plan: Plan) -> Ints:
    """Trainsets by route and formation."""
    cycles = np.array([scenario.cycle_hours(route, plan.turnbacks[route]) for route in range(4)])
    return trainsets(plan.trains, cycles[:, None])


def section_capacities(scenario: Scenario, plan: Plan, assignment: Assignment) -> Floats:
    """Riders an hour that each section can carry each way: the right side of (34)-(37)."""
    offered = plan.trains * scenario.places * scenario.max_loads[:, None]
    return np.asarray((assignment.runs * offered).sum(axis=(1, 2)), dtype=np.float64)


def check_all(
    scenario: Scenario, plan: Plan, assignment: Assignment, objectives: Sequence[float]
) -> tuple[Check, ...]:
    return (
        *_capacity(scenario, plan, assignment),
        *_train_loads(scenario, plan, assignment),
        *_frequencies(scenario, plan, assignment),
        *_fleet(scenario, plan),
        *_turnbacks(scenario, plan),
        *_route_rules(scenario, plan),
        *_objective_limits(scenario, objectives),
    )


def _capacity(scenario: Scenario, plan: Plan, assignment: Assignment) -> Iterator[Check]:
    """Equations (34)-(37)."""
    corridor = scenario.corridor
    capacities = section_capacities(scenario, plan, assignment)
    smallest_train = float((scenario.places * scenario.max_loads[:, None]).min())
    for (direction, section), flow in np.ndenumerate(scenario.demand.section_flows):
        place = f"{corridor.section_name(section, direction)} ({DIRECTIONS[direction]})"
        key = f"{LINES[corridor.section_lines[section]]}.max_load"
        limit = float(capacities[section])
        step = smallest_train if flow else 0
        yield Check("capacity", place, float(flow), limit, "riders an hour", key, step)


def _train_loads(scenario: Scenario, plan: Plan, assignment: Assignment) -> Iterator[Check]:
    """The fullest train of each route and formation."""
    for route, formation in np.argwhere(plan.trains):
        loads = assignment.load_factors[:, :, route, formation]
        direction, section = divmod(int(loads.argmax()), loads.shape[1])
        trains = f"{route_label(route)} trains ({scenario.formations[formation].name})"
        yield Check(
            "load_limit",
            f"{trains}, {scenario.corridor.section_name(section, direction)}",
            float(loads.max()),
            float(scenario.max_loads[route]),
            "full",
            f"{LINES[owner(route)]}.max_load",
            LOAD_STEP,
            enforced=scenario.rules.load_limit == "train",
        )


def _frequencies(scenario: Scenario, plan: Plan, assignment: Assignment) -> Iterator[Check]:
    """Equations (38)-(41)."""
    unit = "trains an hour"
    for index, (name, line) in enumerate(zip(LINES, scenario.lines, strict=True)):
        on_line = assignment.runs[np.array(scenario.corridor.section_lines) == index].any(axis=0)
        every, own = int(plan.trains[on_line].sum()), int(plan.trains[index::2].sum())
        place, most, least = f"{name} line", line.max_trains_per_hour, line.min_trains_per_hour
        yield Check("max_frequency", place, every, most, unit, f"{name}.max_trains_per_hour")
        key = f"{name}.min_trains_per_hour"
        yield Check("min_frequency", place, own, least, unit, key, step=min(least, 1), is_minimum=True)


def _fleet(scenario: Scenario, plan: Plan) -> Iterator[Check]:
    """Equations (42) and (43), and the cars that the cycles really tie up."""
    hourly = scenario.rules.fleet == "hourly"
    in_service = plan_trainsets(scenario, plan) @ scenario.cars
    for index, (name, line) in enumerate(zip(LINES, scenario.lines, strict=True)):
        place, key, step = f"{name} fleet", f"{name}.cars_available", int(scenario.cars.max())
        if hourly:
            leaving = int((plan.trains[index::2] @ scenario.cars).sum())
            yield Check("fleet", place, leaving, line.cars_available, "cars an hour", key, step)
        tied_up = int(in_service[index::2].sum())
        yield Check(
            "fleet", place, tied_up, line.cars_available, "cars in service", key, step, enforced=not hourly
        )


def _turnbacks(scenario: Scenario, plan: Plan) -> Iterator[Check]:
    """Equations (44)-(48), and a fixed turnback."""
    names = scenario.corridor.names
    for route in THROUGH_ROUTES:
        station = plan.turnbacks[route]
        if station is None:
            continue
        place = f"{route_label(route)} turnback at {names[station]}"
        trains, most = int(plan.trains[route].sum()), scenario.lines[owner(route)].turnbacks_per_hour
        key = f"{LINES[owner(route)]}.min_turnback_headway_min"
        yield Check("turnback_capacity", place, trains, most, "trains an hour", key)
        allowed = scenario.turnback_stations(route)
        choices = ", ".join(names[choice] for choice in allowed) or "no station"
        cause = f"this route may not turn there; it may turn at {choices}"
        yield _rule("turnback_station", place, "stations", station in allowed, cause)


def _route_rules(scenario: Scenario, plan: Plan) -> Iterator[Check]:
    for route, rule in enumerate(scenario.route_rules):
        place, table, unit = f"{route_label(route)} route", f"routes.{ROUTES[route]}", "trains an hour"
        trains, runs = int(plan.trains[route].sum()), plan.trains[route] > 0
        if least := rule.min_trains_per_hour:
            key = f"{table}.min_trains_per_hour"
            yield Check("route_frequency", place, trains, least, unit, key, is_minimum=True)
        if (most := rule.max_trains_per_hour) is not None:
            yield Check("route_frequency", place, trains, most, unit, f"{table}.max_trains_per_hour")
        if not all(rule.formations):
            barred = [scenario.formations[k].name for k in np.flatnonzero(runs) if not rule.formations[k]]
            cause = f"it may not run the formation {', '.join(barred)}"
            yield _rule("route_formation", place, f"{table}.formations", not barred, cause)
        if rule.single_formation:
            cause = f"it runs {runs.sum()} formations, and may run only one"
            yield _rule("route_formation", place, f"{table}.single_formation", bool(runs.sum() <= 1), cause)


def _objective_limits(scenario: Scenario, objectives: Sequence[float]) -> Iterator[Check]:
    for name, value, limit in zip(OBJECTIVES, objectives, scenario.objective_limits, strict=True):
        if np.isfinite(limit):
            unit = scenario.currency if name.endswith("cost") else ""
            place, key = name.replace("_", " "), f"objective.limits.{name}"
            yield Check("objective_limit", place, value, limit, unit, key, LIMIT_STEP * limit)


def _rule(constraint: str, place: str, key: str, kept: bool, cause: str) -> Check:
    return Check(constraint, place, int(not kept), 0, "breaches", key, step=0, cause="" if kept else cause)
