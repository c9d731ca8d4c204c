"""What may run on the track: formations, the lines that own them, routes and depots."""

from dataclasses import dataclass

Span = tuple[int, int]
"""A route's first and last station, running up."""
START, END = 0, 1


@dataclass(frozen=True)
class Formation:
    name: str
    cars: int
    doors: int | None = None
    """On one side, through which riders get on and off at once."""


@dataclass(frozen=True)
class Line:
    """One line's prices and limits. ``places`` has a figure for each formation of its stock."""

    name: str
    key: str
    """Its table in the scenario file: ``urban`` or ``lines.metro``."""
    cost_per_car_hour: float
    cost_per_car_km: float
    max_load: float
    min_trains_per_hour: int
    max_trains_per_hour: int
    cars_available: int
    min_turnback_headway_min: float
    places: tuple[float, ...]
    min_headway_s: int | None = None
    counts_visitors: bool = True
    """Whether other lines' trains count toward its minimum. In the paper's (40) and (41) they do not."""
    max_gap_min: float | None = None
    crush_load: float | None = None
    """The share of its places at which a train leaves riders behind."""
    trainsets: tuple[int, ...] | None = None
    """By formation, where the fleet is given so. ``cars_available`` is then their cars."""
    cost_per_train_hour: float = 0.0
    cost_per_trainset_day: float = 0.0

    @property
    def turnbacks_per_hour(self) -> int:
        """The most trains that a turnback can handle: equations (44) and (45)."""
        return int(min(60 / self.min_turnback_headway_min, 1e6) + 1e-9)

    @property
    def headway_s(self) -> int:
        """The least time between two trains that enter one of its sections."""
        return 3600 // self.max_trains_per_hour if self.min_headway_s is None else self.min_headway_s


@dataclass(frozen=True)
class Route:
    """Trains that run up from one of ``starts`` to one of ``ends``, and come back by the same stops."""

    name: str
    label: str
    """What reports call it."""
    line: int
    """The line that owns its cars."""
    starts: tuple[int, ...]
    ends: tuple[int, ...]
    """The candidates, all able to turn trains. A pair that does not run up all the way is passed over."""
    free_ends: frozenset[int]
    """The stations where it turns with no limit on the headway."""
    formations: tuple[bool, ...]
    """For each, whether it may run."""
    min_trains_per_hour: int = 0
    max_trains_per_hour: int | None = None
    single_formation: bool = False
    end_keys: tuple[str | None, str | None] = ("from", "to")
    """What a plan file calls each end; None for one that is never written, which has one candidate."""
    through: bool = False
    """Whether through mode makes it run, as it does the paper's routes 3 and 4."""
    even_gaps: bool = False
    passes: tuple[int, ...] = ()
    """The stations that its trains never call at, unless they begin or end there."""
    may_pass: tuple[int, ...] = ()
    """Those of the rest for which a day's search chooses."""


@dataclass(frozen=True)
class Depot:
    station: int
    sets: int | None = None
    """Its room. None is any number."""
    stay_min: float = 15.0
    """The least time for which a set goes in, and what it is charged for coming out."""
