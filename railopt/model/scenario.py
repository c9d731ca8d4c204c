"""Everything that one planning question depends on."""

import hashlib
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from railopt.model.corridor import SUBURBAN_THROUGH, Corridor, Formation, Line, owner
from railopt.model.demand import Demand, Floats
from railopt.model.plan import Ints, Plan
from railopt.model.settings import SearchSettings

MODES = ("through", "transfer", "any")
OBJECTIVES = ("passenger_cost", "operator_cost", "section_balance", "network_balance")
"""The paper's Z1 to Z4."""
NO_LIMITS = (np.inf,) * 4

Bounds = tuple[tuple[float, float], ...]
"""Each objective's low and high, which scale it in the score."""


@dataclass(frozen=True)
class Rules:
    mode: str
    load_limit: str
    fleet: str
    section_balance: str
    end_to_end: bool
    same_turnbacks: bool


@dataclass(frozen=True)
class RouteRule:
    """One route's operating rules. ``formations`` says, for each, whether it may run."""

    formations: tuple[bool, ...]
    min_trains_per_hour: int = 0
    max_trains_per_hour: int | None = None
    single_formation: bool = False
    turnback: int | None = None


@dataclass(frozen=True)
class Period:
    name: str
    window: str
    overrides: tuple[str, ...] = ()
    """What this period sets, as ``key=value``."""


@dataclass(frozen=True)
class Source:
    """Where a scenario came from, for messages and for the record in a result."""

    file: str = ""
    hashes: Mapping[str, str] = field(default_factory=dict)
    """SHA-256 of each input file, by its name in the scenario."""
    overrides: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Scenario:
    """A corridor, its demand in one period, its prices and its limits."""

    name: str
    currency: str
    corridor: Corridor
    demand: Demand
    formations: tuple[Formation, ...]
    lines: tuple[Line, ...]
    value_of_time: float
    transfer_walk_min: float
    turnaround_min: float
    spare_ratio: float
    rules: Rules
    route_rules: tuple[RouteRule, ...]
    weights: tuple[float, ...]
    objective_limits: tuple[float, ...]
    pinned_bounds: Bounds | None
    search: SearchSettings
    plans: Mapping[str, Plan]
    baseline: tuple[str, Plan] | None
    period: Period | None
    source: Source

    @property
    def title(self) -> str:
        return f"{self.name}: {self.period.name}" if self.period else self.name

    @cached_property
    def cars(self) -> Ints:
        """Cars in a train, by formation."""
        return np.array([formation.cars for formation in self.formations], dtype=np.int64)

    @cached_property
    def places(self) -> Floats:
        """Places in a train, by route and formation."""
        return np.array([self.lines[owner(route)].places for route in range(4)], dtype=np.float64)

    @cached_property
    def max_loads(self) -> Floats:
        """The load limit by route, which is that of the line that owns the train."""
        return np.array([self.lines[owner(route)].max_load for route in range(4)], dtype=np.float64)

    def cycle_hours(self, route: int, turnback: int | None = None) -> float:
        """Equations (6)-(9)."""
        one_way_s = self.corridor.one_way_s(*self.corridor.span(route, turnback))
        return 2 * (one_way_s / 3600 + self.turnaround_min / 60)

    def turnback_stations(self, route: int) -> list[int]:
        """Where a through route may turn, in line order: equations (46)-(48), and the route's rules."""
        corridor = self.corridor
        if route == SUBURBAN_THROUGH:
            between, terminus = range(corridor.junction + 1, corridor.last), corridor.last
        else:
            between, terminus = range(1, corridor.junction), 0
        able = [station for station in between if corridor.stations[station].turnback]
        if self.rules.end_to_end:
            able = sorted([*able, terminus])
        fixed = self.route_rules[route].turnback
        return [station for station in able if fixed in (None, station)]

    def trains_range(self, route: int) -> tuple[int, int]:
        """The fewest and most trains an hour that the mode and the limits leave one route on its own."""
        rule, line = self.route_rules[route], self.lines[owner(route)]
        least, ceilings = rule.min_trains_per_hour, [line.max_trains_per_hour]
        if rule.max_trains_per_hour is not None:
            ceilings.append(rule.max_trains_per_hour)
        if not any(rule.formations):
            ceilings.append(0)
        if route >= SUBURBAN_THROUGH:
            ceilings += [line.turnbacks_per_hour, self.lines[1 - owner(route)].max_trains_per_hour]
            if self.rules.mode == "through":
                least = max(least, 1)
            if self.rules.mode == "transfer" or not self.turnback_stations(route):
                ceilings.append(0)
        return least, min(ceilings)

    def restricted(self, mode: str | None = None, formations: Collection[str] | None = None) -> "Scenario":
        """The same question in another mode, or with only some of the formations."""
        kept = [formations is None or formation.name in formations for formation in self.formations]
        route_rules = tuple(
            replace(rule, formations=tuple(a and b for a, b in zip(rule.formations, kept, strict=True)))
            for rule in self.route_rules
        )
        return replace(self, rules=replace(self.rules, mode=mode or self.rules.mode), route_rules=route_rules)

    def with_line(self, line: int, changed: Line) -> "Scenario":
        return replace(self, lines=(*self.lines[:line], changed, *self.lines[line + 1 :]))

    def with_route_rule(self, route: int, changed: RouteRule) -> "Scenario":
        return replace(self, route_rules=(*self.route_rules[:route], changed, *self.route_rules[route + 1 :]))

    def digest(self) -> str:
        """A hash of all that decides which plans are feasible, and their four objectives."""
        figures = (
            (self.corridor, self.formations, self.lines, self.rules, self.route_rules, self.objective_limits),
            (self.value_of_time, self.transfer_walk_min, self.turnaround_min, self.spare_ratio),
            self.demand.period_hours,
        )
        return hashlib.sha256(ascii(figures).encode() + self.demand.trips.tobytes()).hexdigest()
