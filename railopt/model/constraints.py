"""Every constraint, with its slack. ``studies.limits.wording`` puts them into sentences."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations, groupby

import numpy as np

from railopt.model.assignment import Assignment
from railopt.model.days import TOLERANCE, DailyLoads
from railopt.model.demand import Floats
from railopt.model.plan import Ints, Plan
from railopt.model.scenario import OBJECTIVES, Scenario

LOAD_STEP = 0.05
LIMIT_STEP = 0.01
"""One step of a load limit, and of an objective's limit as a share of it."""


@dataclass(frozen=True)
class Check:
    """One figure against one limit. A rule that is simply kept or broken counts breaches against 0."""

    constraint: str
    value: float
    limit: float
    key: str
    """The scenario key that sets the limit."""
    step: float = 1.0
    """The limit binds when the slack is less than this: one more train would break it."""
    is_minimum: bool = False
    enforced: bool = True
    """False for a practical figure that the scenario's rules do not ask for."""
    # Where it applies, as far as each of these is relevant
    line: int | None = None
    routes: tuple[int, ...] = ()
    formations: tuple[int, ...] = ()
    sections: tuple[int, ...] = ()
    """One section, or a stretch of them in the up direction."""
    direction: int | None = None
    station: int | None = None
    side: int | None = None
    day_and_hour: tuple[int, int] | None = None
    in_service: bool = False
    """For a fleet: the cars that the cycles tie up, and not those that leave in an hour."""

    @property
    def slack(self) -> float:
        return self.value - self.limit if self.is_minimum else self.limit - self.value

    @property
    def broken(self) -> bool:
        return self.slack < -TOLERANCE * abs(self.limit)

    @property
    def binding(self) -> bool:
        return self.enforced and not self.broken and self.slack < self.step


def trainsets(trains_per_hour: Ints, cycle_hours: Floats | float) -> Ints:
    """The trainsets that a frequency ties up for a cycle."""
    return np.ceil(trains_per_hour * cycle_hours - TOLERANCE).astype(np.int64)


def plan_trainsets(scenario: Scenario, plan: Plan) -> Ints:
    """Trainsets by route and formation."""
    cycles = np.array([scenario.cycle_hours(span) if span else 0.0 for span in plan.spans])
    return trainsets(plan.trains, cycles[:, None])


def section_capacities(scenario: Scenario, plan: Plan, assignment: Assignment) -> Floats:
    """Riders an hour that each section can carry each way: the right side of (34)-(37)."""
    offered = plan.trains * scenario.places * scenario.max_loads[:, None]
    return np.asarray((assignment.runs * offered).sum(axis=(1, 2)), dtype=np.float64)


def check_all(
    scenario: Scenario, plan: Plan, assignment: Assignment, objectives: Sequence[float]
) -> tuple[Check, ...]:
    """All that is judged on the mean hour."""
    return (
        *_capacity(scenario, plan, assignment),
        *_train_loads(scenario, plan, assignment),
        *_frequencies(scenario, plan),
        *_fleet(scenario, plan),
        *_turnbacks(scenario, plan),
        *_duplicates(scenario, plan),
        *_route_rules(scenario, plan),
        *_objective_limits(scenario, objectives),
    )


def check_days(scenario: Scenario, days: DailyLoads) -> Check:
    """``rules.days_within_limit``. Its place is the worst hour of the hardest day that has to be met."""
    required = scenario.days_required
    day = int(np.argsort(days.utilisation.max(axis=1), kind="stable")[required - 1])
    hour = int(days.utilisation[day].argmax())
    direction, section = days.places[day, hour].tolist()
    met, key = int(days.within_limit.sum()), "rules.days_within_limit"
    check = Check("days_within_limit", met, required, key, is_minimum=True)
    return replace(check, sections=(section,), direction=direction, day_and_hour=(day, hour))


def _capacity(scenario: Scenario, plan: Plan, assignment: Assignment) -> Iterator[Check]:
    """Equations (34)-(37). A trip with no way crosses a section that has no train, and so breaks this."""
    capacities = section_capacities(scenario, plan, assignment)
    smallest_train = float((scenario.places * scenario.max_loads[:, None]).min())
    for (direction, section), flow in np.ndenumerate(scenario.section_flows):
        line = scenario.network.sections[section].line
        key, step = f"{scenario.lines[line].key}.max_load", smallest_train if flow else 0
        check = partial(Check, line=line, sections=(section,), direction=direction)
        yield check("capacity", float(flow), float(capacities[section]), key, step)


def _train_loads(scenario: Scenario, plan: Plan, assignment: Assignment) -> Iterator[Check]:
    """The fullest train of each route and formation."""
    for route, formation in np.argwhere(plan.trains).tolist():
        loads = assignment.load_factors[:, :, route, formation]
        direction, section = divmod(int(loads.argmax()), loads.shape[1])
        limit, key = float(scenario.max_loads[route]), f"{scenario.owner(route).key}.max_load"
        trains = partial(Check, line=scenario.routes[route].line, routes=(route,), formations=(formation,))
        check = partial(
            trains, sections=(section,), direction=direction, enforced=scenario.rules.limit_trains
        )
        yield check("load_limit", float(loads.max()), limit, key, LOAD_STEP)


def _frequencies(scenario: Scenario, plan: Plan) -> Iterator[Check]:
    """Equations (38)-(41): on each line, the tightest stretch, and any other that is broken."""
    trains = plan.trains.sum(axis=1)[:, None] * scenario.covers(plan)
    for index, line in enumerate(scenario.lines):
        most, least = line.max_trains_per_hour, line.min_trains_per_hour
        counted = trains if line.counts_visitors else trains[scenario.owners == index]
        too_many = partial(Check, "max_frequency", limit=most, key=f"{line.key}.max_trains_per_hour")
        key = f"{line.key}.min_trains_per_hour"
        too_few = partial(Check, "min_frequency", limit=least, key=key, step=min(least, 1), is_minimum=True)
        for check, counts in ((too_many, trains), (too_few, counted)):
            stretches = _stretches(scenario, index, counts.sum(axis=0).tolist())
            checks = sorted((check(n, line=index, sections=on) for n, on in stretches), key=lambda c: c.slack)
            yield from checks[:1]
            if line.counts_visitors:  # the paper's line is judged as a whole
                yield from (each for each in checks[1:] if each.broken)


def _stretches(scenario: Scenario, line: int, trains: list[int]) -> Iterator[tuple[int, tuple[int, ...]]]:
    """Each run of a line's sections that has one number of trains."""
    sections = scenario.network.sections
    for track in scenario.network.tracks:
        for (on_line, count), stretch in groupby(track, key=lambda e: (sections[e].line, trains[e])):
            if on_line == line:
                yield count, tuple(stretch)


def _fleet(scenario: Scenario, plan: Plan) -> Iterator[Check]:
    """Equations (42) and (43), and the cars that the cycles really tie up."""
    hourly = scenario.rules.fleet == "hourly"
    leaving, tied_up = plan.trains @ scenario.cars, plan_trainsets(scenario, plan) @ scenario.cars
    for index, line in enumerate(scenario.lines):
        own, key, step = scenario.owners == index, f"{line.key}.cars_available", int(scenario.cars.max())
        check = partial(Check, "fleet", limit=line.cars_available, key=key, step=step, line=index)
        if hourly:
            yield check(int(leaving[own].sum()))
        yield check(int(tied_up[own].sum()), enforced=not hourly, in_service=True)


def _turnbacks(scenario: Scenario, plan: Plan) -> Iterator[Check]:
    """Equations (44)-(48)."""
    turning = scenario.turning(plan)
    for route, span in plan.running.items():
        own = scenario.routes[route]
        for side, (station, candidates) in enumerate(zip(span, (own.starts, own.ends), strict=True)):
            check, sharing = partial(Check, station=station, side=side), turning.get((station, side), [])
            if sharing[:1] == [route]:
                slowest = max(sharing, key=lambda each: scenario.owner(each).min_turnback_headway_min)
                line, trains = scenario.owner(slowest), int(plan.trains[sharing].sum())
                limit, key = line.turnbacks_per_hour, f"{line.key}.min_turnback_headway_min"
                owner = scenario.routes[slowest].line
                yield check("turnback_capacity", trains, limit, key, line=owner, routes=tuple(sharing))
            if own.end_keys[side]:
                breaches = int(station not in candidates)
                yield check("turnback_station", breaches, 0, "stations", 0, routes=(route,))


def _duplicates(scenario: Scenario, plan: Plan) -> Iterator[Check]:
    for (one, span), (other, its_span) in combinations(plan.running.items(), 2):
        first, second = scenario.routes[one], scenario.routes[other]
        if span == its_span and first.line == second.line and first.through == second.through:
            yield Check("duplicate_route", 1, 0, "routes", 0, routes=(one, other))


def _route_rules(scenario: Scenario, plan: Plan) -> Iterator[Check]:
    for index, route in enumerate(scenario.routes):
        table, trains = f"routes.{route.name}", int(plan.trains[index].sum())
        runs = tuple(np.flatnonzero(plan.trains[index]).tolist())
        check = partial(Check, routes=(index,))
        if least := route.min_trains_per_hour:
            yield check("route_frequency", trains, least, f"{table}.min_trains_per_hour", is_minimum=True)
        if (most := route.max_trains_per_hour) is not None:
            yield check("route_frequency", trains, most, f"{table}.max_trains_per_hour")
        if not all(route.formations):
            barred = tuple(k for k in runs if not route.formations[k])
            yield check("route_formation", int(bool(barred)), 0, f"{table}.formations", 0, formations=barred)
        if route.single_formation:
            mixed = int(len(runs) > 1)
            yield check("route_formation", mixed, 0, f"{table}.single_formation", 0, formations=runs)


def _objective_limits(scenario: Scenario, objectives: Sequence[float]) -> Iterator[Check]:
    for name, value, limit in zip(OBJECTIVES, objectives, scenario.objective_limits, strict=True):
        if np.isfinite(limit):
            yield Check("objective_limit", value, limit, f"objective.limits.{name}", LIMIT_STEP * limit)
