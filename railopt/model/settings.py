"""Settings, whose defaults and ranges are in the scenario schema, and a search's history."""

from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import NamedTuple

from railopt.model.service import Depot

HEURISTICS = ("avn-ssa", "ssa", "pso")


@dataclass(frozen=True)
class SsaSettings:
    producer_share: float
    scout_share: float
    safety_threshold: float


@dataclass(frozen=True)
class AvnSsaSettings:
    producer_share: float
    scout_share: float
    safety_threshold_min: float
    safety_threshold_max: float
    light_interval: int
    """The paper's t0."""
    stall_limit: int
    """The paper's ts."""
    light_neighbours: int
    strong_neighbours: int
    descent: bool


@dataclass(frozen=True)
class PsoSettings:
    inertia: float
    own_pull: float
    swarm_pull: float
    max_speed: float
    """As a share of the range."""


@dataclass(frozen=True)
class SearchSettings:
    algorithm: str
    seed: int
    population: int
    iterations: int
    avn_ssa: AvnSsaSettings
    ssa: SsaSettings
    pso: PsoSettings
    effort: float = 1.0
    """It multiplies the steps of a day's search."""


@dataclass(frozen=True)
class TimetableSettings:
    max_hold_s: int = 120
    clearance_s: int = 30
    round_s: int = 1
    spread_s: int = 0


class TimetableReading(NamedTuple):
    """The keys of ``[timetable]`` that say how timetable files are read."""

    columns: tuple[tuple[str, str | bool], ...] = ()
    where: tuple[tuple[str, tuple[str, ...]], ...] = ()
    sheets: tuple[str | int, ...] = ()
    aliases: tuple[tuple[str, str], ...] = ()
    drops_unknown: bool = False


class GivenDelay(NamedTuple):
    train: str
    station: int
    seconds: float


class DelayFit(NamedTuple):
    """What the rates that were fitted to ``delays.measured`` rest on."""

    keys: tuple[str, ...]
    """Those that were fitted. The scenario gives the others."""
    dates: int
    trains: int
    stops: int
    left_out: tuple[tuple[str, int], ...]
    """Each reason, with its count of stops."""


@dataclass(frozen=True)
class DelaySettings:
    """The ``[delays]`` table. docs/delays.md explains each key."""

    recovery: float = 0.0
    stop_s: float = 0.0
    incidents_per_1000_stops: float = 0.0
    incident_s: float = 0.0
    door_s: float = 0.0
    rider_s: float = 0.0
    early_running: bool = False
    on_time_s: float = 180
    days: int = 100
    given: tuple[GivenDelay, ...] = ()
    measured: Path | None = None


@dataclass(frozen=True)
class DaySettings:
    """What only a day's timetable needs. Windows are in seconds from midnight, and may end past the next."""

    is_planned: bool = False
    """Whether the file has ``[day]``, which asks for the whole day to be planned at once."""
    window: tuple[int, int] | None = None
    demand_window: tuple[int, int] | None = None
    """That of the period, or of ``[demand]``."""
    baseline: Path | None = None
    """The file of today's trains."""
    reading: TimetableReading = field(default_factory=TimetableReading)
    change_penalty_min: float = 5.0
    depots: tuple[Depot, ...] = ()
    empty_trains: bool = False
    shift_weight: float | None = None
    """What a minute from their wished time costs riders who know the times. With None, they just turn up."""
    start_from: Path | None = None
    """The file of the trains from which a planned day starts."""
    change: tuple[int, int] | None = None
    """When the trains set out that may differ from those. With None, any may."""
    most_changes: int | None = None
    repeating: tuple[tuple[int, int], ...] = ()
    """The windows in which every hour has the same trains."""
    delays: DelaySettings | None = None
    delay_fit: DelayFit | None = None
    profile: tuple[tuple[int, int, float], ...] = ()
    """Bands of the day, each with its start, its end, and its factor on the hourly rate of untimed trips."""
    reversed_from_s: int | None = None
    """From this time of day, those trips run the other way."""


@dataclass(frozen=True)
class FeedSettings:
    """The ``[gtfs]`` table. What is None was not given."""

    agency: str | None = None
    url: str | None = None
    timezone: str | None = None
    start_date: date | None = None
    end_date: date | None = None
    days: str = "weekdays"
    route_type: int = 1


class Improvement(NamedTuple):
    """An iteration at whose end the best feasible plan was better than before."""

    iteration: int
    evaluations: int
    score: float
