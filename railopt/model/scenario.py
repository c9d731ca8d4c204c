"""Everything that one planning question depends on."""

import hashlib
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from railopt.model.demand import Demand, Floats
from railopt.model.network import Flags, Network
from railopt.model.plan import Ints, Plan
from railopt.model.service import Depot, Formation, Line, Route, Span
from railopt.model.settings import DaySettings, FeedSettings, SearchSettings, TimetableSettings

OBJECTIVES = ("passenger_cost", "operator_cost", "section_balance", "network_balance")
"""The paper's Z1 to Z4."""
NO_LIMITS = (np.inf,) * 4

Bounds = tuple[tuple[float, float], ...]
"""Each objective's low and high, which scale it in the weighted score."""


@dataclass(frozen=True)
class Rules:
    mode: str
    load_limit: str
    fleet: str
    section_balance: str
    end_to_end: bool = False
    same_turnbacks: bool = False
    days_within_limit: float = 0.0
    on_time: float | None = None
    """The least share of a day's arrivals that are on time, with ``[delays]``."""

    @property
    def limit_trains(self) -> bool:
        """Whether each train's hourly load is limited, and not only each section's total."""
        return self.load_limit != "section"

    @property
    def must_hold(self) -> bool:
        """Whether a plan also has to hold in a timetable."""
        return self.load_limit == "timetable"

    def days_required(self, days: int) -> int:
        """Of so many real days, how many must be within the limit."""
        return (
            max(math.ceil(self.days_within_limit * days - 1e-9), 1) if self.days_within_limit and days else 0
        )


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
    warnings: tuple[str, ...] = ()
    """What its reader found doubtful: likely slips, placeholders, keys with no effect."""


@dataclass(frozen=True, eq=False)
class Scenario:
    """A network, its routes, its demand in one period, its prices and its limits."""

    name: str
    currency: str
    network: Network
    demand: Demand
    formations: tuple[Formation, ...]
    lines: tuple[Line, ...]
    routes: tuple[Route, ...]
    value_of_time: float
    transfer_walk_min: float
    turnaround_min: float
    spare_ratio: float
    rules: Rules
    weights: tuple[float, ...]
    objective_limits: tuple[float, ...]
    pinned_bounds: Bounds | None
    search: SearchSettings
    plans: Mapping[str, Plan]
    baseline: tuple[str, Plan] | None
    period: Period | None
    source: Source
    junction: int | None = None
    """Where the file describes the paper's corridor. It changes words and charts, and no figure."""
    score: str = "weighted"
    timetable: TimetableSettings = field(default_factory=TimetableSettings)
    feed: FeedSettings = field(default_factory=FeedSettings)
    day: DaySettings = field(default_factory=DaySettings)

    @property
    def title(self) -> str:
        return f"{self.name}: {self.period.name}" if self.period else self.name

    @property
    def in_money(self) -> bool:
        """Whether the score is the total cost, which needs no bounds."""
        return self.score == "total_cost"

    @cached_property
    def section_flows(self) -> Floats:
        """Riders an hour, by direction and section."""
        return self.network.crossing(self.demand.trips) / self.demand.period_hours

    @cached_property
    def daily_flows(self) -> Floats:
        """The same by day and hour first; with no days, it is empty."""
        daily = self.demand.daily
        if daily is None:
            return np.zeros((0, 1, *self.section_flows.shape))
        return np.array([self.network.crossing(day) for day in daily.trips]) / daily.lengths[:, None, None]

    @property
    def days_required(self) -> int:
        """The days on which the load rule must be met in every hour."""
        return self.rules.days_required(len(self.demand.daily.dates) if self.demand.daily else 0)

    @cached_property
    def cars(self) -> Ints:
        """Cars in a train, by formation."""
        return np.array([formation.cars for formation in self.formations], dtype=np.int64)

    @cached_property
    def owners(self) -> Ints:
        """By route, the line that owns its cars."""
        return np.array([route.line for route in self.routes], dtype=np.int64)

    @cached_property
    def places(self) -> Floats:
        """Places in a train, by route and formation."""
        return np.array([line.places for line in self.lines], dtype=np.float64)[self.owners]

    @cached_property
    def max_loads(self) -> Floats:
        """The load limit by route, which is that of the line that owns the train."""
        return np.array([line.max_load for line in self.lines], dtype=np.float64)[self.owners]

    @cached_property
    def depots(self) -> dict[int, Depot]:
        """By station. Where none is declared, each end of the track has one."""
        depots = self.day.depots or map(Depot, sorted(self.network.track_ends))
        return {depot.station: depot for depot in depots}

    def owner(self, route: int) -> Line:
        return self.lines[self.routes[route].line]

    def cycle_hours(self, span: Span) -> float:
        """Equations (6)-(9)."""
        return 2 * (self.network.one_way_s(*span) / 3600 + self.turnaround_min / 60)

    def lines_run_on(self, span: Span) -> list[int]:
        return sorted(set(self.network.section_lines[self.network.covered(*span)].tolist()))

    def runs_through(self, span: Span) -> bool:
        return len(self.lines_run_on(span)) > 1

    def covers(self, plan: Plan) -> Flags:
        """By route and section, whether the plan runs it there."""
        return np.array([self.network.covered(*span or (0, 0)) for span in plan.spans])

    def turning(self, plan: Plan) -> dict[tuple[int, int], list[int]]:
        """By station and side (``START`` or ``END``), the routes that share a turnback with a limit."""
        found: dict[tuple[int, int], list[int]] = {}
        for route, span in plan.running.items():
            for side, station in enumerate(span):
                if station not in self.routes[route].free_ends:
                    found.setdefault((station, side), []).append(route)
        return found

    @cached_property
    def choices(self) -> tuple[tuple[Span, ...], ...]:
        """By route, the pairs of its candidate ends that run up all the way and that the mode allows."""
        return tuple(
            tuple(
                (start, end)
                for start in route.starts
                for end in route.ends
                if self.network.runs_up(start, end)
                and not (self.rules.mode == "transfer" and self.runs_through((start, end)))
            )
            for route in self.routes
        )

    def most_trains(self, route: int, span: Span) -> int:
        """The most trains an hour that the lines and the turnbacks take of one route alone."""
        most = min(self.lines[line].max_trains_per_hour for line in self.lines_run_on(span))
        limited = not self.routes[route].free_ends.issuperset(span)
        return min(most, self.owner(route).turnbacks_per_hour) if limited else most

    @cached_property
    def trains_ranges(self) -> tuple[tuple[int, int], ...]:
        """By route, the fewest and most trains an hour that the mode and the limits leave it on its own."""
        ranges = []
        for index, (route, spans) in enumerate(zip(self.routes, self.choices, strict=True)):
            least = max(route.min_trains_per_hour, int(route.through and self.rules.mode == "through"))
            most = max((self.most_trains(index, span) for span in spans), default=0) * any(route.formations)
            own = route.max_trains_per_hour
            ranges.append((least, most if own is None else min(most, own)))
        return tuple(ranges)

    def mode_of(self, plan: Plan) -> str:
        """The narrowest mode that allows a plan."""
        if not any(map(self.runs_through, plan.running.values())):
            return "transfer"
        return (
            "through" if all(s for r, s in zip(self.routes, plan.spans, strict=True) if r.through) else "any"
        )

    def restricted(self, mode: str | None = None, formations: Collection[str] | None = None) -> "Scenario":
        """The same question in another mode, or with only some of the formations."""
        kept = [formations is None or formation.name in formations for formation in self.formations]
        routes = tuple(
            replace(route, formations=tuple(a and b for a, b in zip(route.formations, kept, strict=True)))
            for route in self.routes
        )
        return replace(self, rules=replace(self.rules, mode=mode or self.rules.mode), routes=routes)

    def with_rules(self, **changes: object) -> "Scenario":
        return replace(self, rules=replace(self.rules, **changes))  # type: ignore[arg-type]

    def with_line(self, line: int, changed: Line) -> "Scenario":
        return replace(self, lines=(*self.lines[:line], changed, *self.lines[line + 1 :]))

    def with_max_loads_times(self, factor: float) -> "Scenario":
        lines = tuple(replace(line, max_load=line.max_load * factor) for line in self.lines)
        return replace(self, lines=lines)

    def with_route(self, route: int, changed: Route) -> "Scenario":
        return replace(self, routes=(*self.routes[:route], changed, *self.routes[route + 1 :]))

    def with_more_tracks(self, stations: Collection[int], more: int = 1) -> "Scenario":
        changed = (
            replace(each, turnback_tracks=each.turnback_tracks + more)
            if n in stations and each.turnback_tracks
            else each
            for n, each in enumerate(self.network.stations)
        )
        return replace(self, network=Network(tuple(changed), self.network.sections))

    def digest(self) -> str:
        """A hash of all that decides which plans are feasible on the mean hour, and their four objectives."""
        routes = [(replace(route, free_ends=frozenset()), sorted(route.free_ends)) for route in self.routes]
        figures = (
            (self.network, self.formations, self.lines, self.rules, routes, self.objective_limits),
            (self.value_of_time, self.transfer_walk_min, self.turnaround_min, self.spare_ratio),
            self.demand.period_hours,
        )
        return hashlib.sha256(ascii(figures).encode() + self.demand.trips.tobytes()).hexdigest()
