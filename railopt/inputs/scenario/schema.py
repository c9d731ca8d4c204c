"""The scenario file's tables, with their defaults and ranges. docs/scenario.md describes each key."""

from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field, model_validator

from railopt import limits
from railopt.inputs.demand import DemandSettings
from railopt.inputs.demand.settings import Aliases, Header, HeaderOrNone, Sheets, Where
from railopt.inputs.scenario.fields import (
    AllOrSome,
    Candidates,
    Date,
    DelaySeconds,
    FileName,
    Format,
    Iterations,
    Label,
    LoadLimit,
    Minutes,
    Mode,
    Name,
    Neighbours,
    Places,
    PsoWeight,
    Range,
    Rounding,
    RouteType,
    Seconds,
    Sets,
    Share,
    ShareOfDays,
    SpareRatio,
    StationNames,
    Stations,
    Trains,
    WebAddress,
    Whole,
    Windows,
    WindowText,
)
from railopt.inputs.scenario.stations import StationName
from railopt.inputs.strict import Amount, Positive, Table, TimeZone, refusal
from railopt.model.scenario import OBJECTIVES
from railopt.version import FORMAT

DEFAULT_WEIGHTS = dict(zip(OBJECTIVES, (0.2, 0.2, 0.3, 0.3), strict=True))


class Passengers(Table):
    value_of_time: Amount
    transfer_walk_min: Amount
    change_penalty_min: Amount = 5.0
    shift_weight: Annotated[float, Field(gt=0, le=1)] | None = None


class Operation(Table):
    turnaround_min: Amount
    spare_ratio: SpareRatio
    stop_loss_s: Seconds = 0


class FormationTable(Table):
    cars: Annotated[Whole, Field(ge=1, le=limits.MAX_CARS_PER_TRAIN)]
    places: Places
    doors: Annotated[Whole, Field(ge=1, le=limits.MAX_DOORS)] | None = None


class LineTable(Table):
    cost_per_car_hour: Amount
    cost_per_car_km: Amount
    max_load: LoadLimit
    min_trains_per_hour: Trains
    max_trains_per_hour: Annotated[Trains, Field(ge=1)]
    cars_available: Annotated[Whole, Field(ge=0, le=limits.MAX_CARS_AVAILABLE)] | None = None
    trainsets: dict[Name, Sets] | None = None
    min_turnback_headway_min: Positive
    min_headway_s: Annotated[Seconds, Field(ge=1)] | None = None
    places: dict[Name, Places] = Field(default_factory=dict)
    max_gap_min: Minutes | None = None
    crush_load: LoadLimit | None = None
    cost_per_train_hour: Amount = 0.0
    cost_per_trainset_day: Amount = 0.0


class RulesTable(Table):
    mode: Mode = "any"
    load_limit: Literal["section", "train", "timetable"] = "section"
    fleet: Literal["hourly", "trainsets"] = "hourly"
    section_balance: Literal["relative", "absolute"] = "relative"
    same_turnbacks: bool = False
    days_within_limit: ShareOfDays = 0.0
    on_time: Share | None = None

    cures: ClassVar = {"end_to_end": "A declared route runs as far as its from and to allow, so remove this."}


class CorridorRules(RulesTable):
    mode: Mode = "through"
    end_to_end: bool = False


class OperatingRules(Table):
    min_trains_per_hour: Trains = 0
    max_trains_per_hour: Trains | None = None
    formations: list[Name] | None = None
    single_formation: bool = False
    even_gaps: bool = False
    passes: StationNames = Field(default_factory=list)
    may_pass: AllOrSome = False

    cures: ClassVar = {
        "turnback": "A local route always turns at the junction, so remove this.",
        **dict.fromkeys(("from", "to", "line"), "To choose this, declare [lines] in place of junction."),
    }


class ThroughRoute(OperatingRules):
    turnback: Name | None = None


class CorridorRoutes(Table):
    suburban: OperatingRules = OperatingRules()
    urban: OperatingRules = OperatingRules()
    suburban_through: ThroughRoute = ThroughRoute()
    urban_through: ThroughRoute = ThroughRoute()


class DeclaredRoute(OperatingRules):
    line: Name | None = None
    starts: Candidates | None = Field(default=None, alias="from")
    ends: Candidates | None = Field(default=None, alias="to")

    cures: ClassVar = {"turnback": 'Give its ends as from = "station" and to = "station", or lists of them.'}


class Branch(Table):
    stations: Stations

    cures: ClassVar = {
        "name": "A branch is known by its stations, so remove this or make it a comment.",
        "line": "Give it with the branch's first station.",
    }


class TimetableColumns(Table):
    """Headers that are not recognised unaided. ``false`` says that there is no such column."""

    train: Header | None = None
    station: Header | None = None
    arrival: HeaderOrNone | None = None
    departure: HeaderOrNone | None = None
    route: HeaderOrNone | None = None
    formation: HeaderOrNone | None = None
    block: HeaderOrNone | None = None
    empty: HeaderOrNone | None = None
    passes: HeaderOrNone | None = None
    pickup_type: HeaderOrNone | None = None
    drop_off_type: HeaderOrNone | None = None


class TimetableTable(Table):
    max_hold_s: Seconds = 120
    clearance_s: Seconds = 30
    round_s: Rounding = 1
    spread_s: Seconds = 0
    baseline: FileName | None = None
    columns: TimetableColumns = TimetableColumns()
    where: Where = Field(default_factory=dict)
    sheet: Sheets = ()
    aliases: Aliases = Field(default_factory=dict)
    unknown_stations: Literal["error", "drop"] = "error"


class DayTable(Table):
    window: WindowText | None = None
    empty_trains: bool = False
    start_from: FileName | None = None
    change: WindowText | None = None
    most_changes: Annotated[Whole, Field(ge=0, le=limits.MAX_PLANNED_TRAINS)] | None = None
    repeating: Windows = Field(default_factory=list)


class GivenDelayTable(Table):
    train: Name
    station: StationName
    seconds: DelaySeconds


class DelaysTable(Table):
    recovery: Annotated[float, Field(ge=0, le=limits.MAX_RECOVERY)] = 0.0
    stop_s: DelaySeconds = 0.0
    incidents_per_1000_stops: Annotated[float, Field(ge=0, le=1000)] = 0.0
    incident_s: DelaySeconds = 0.0
    door_s: DelaySeconds = 0.0
    rider_s: DelaySeconds = 0.0
    early_running: bool = False
    on_time_s: DelaySeconds = 180.0
    days: Annotated[Whole, Field(ge=1, le=limits.MAX_SIMULATED_DAYS)] = 100
    given: Annotated[list[GivenDelayTable], Field(max_length=limits.MAX_GIVEN_DELAYS)] = Field(
        default_factory=list
    )
    measured: FileName | None = None


class DepotTable(Table):
    station: StationName
    sets: Sets | None = None
    stay_min: Minutes = 15.0


class GtfsTable(Table):
    agency: Name | None = None
    url: WebAddress | None = None
    timezone: TimeZone | None = None
    start_date: Date | None = None
    end_date: Date | None = None
    days: Literal["weekdays", "weekends", "saturdays", "sundays", "all"] = "weekdays"
    route_type: RouteType = 1

    @model_validator(mode="after")
    def _starts_before_it_ends(self) -> "GtfsTable":
        if self.start_date and self.end_date and self.end_date < self.start_date:
            cause = f"end_date, {self.end_date}, is before start_date, {self.start_date}"
            raise refusal(cause, "Give the first day of service, and then the last.")
        return self


class Weights(Table):
    passenger_cost: Amount = 0
    operator_cost: Amount = 0
    section_balance: Amount = 0
    network_balance: Amount = 0

    @model_validator(mode="after")
    def _some_weight(self) -> "Weights":
        if not any(self.model_dump().values()):
            raise refusal("every weight is 0", "Give at least one objective a weight above 0.")
        return self


class BoundsTable(Table):
    passenger_cost: Range
    operator_cost: Range
    section_balance: Range
    network_balance: Range


class ObjectiveLimits(Table):
    passenger_cost: Amount | None = None
    operator_cost: Amount | None = None
    section_balance: Amount | None = None
    network_balance: Amount | None = None


class Objective(Table):
    score: Literal["weighted", "total_cost"] = "weighted"
    weights: Weights = Weights(**DEFAULT_WEIGHTS)
    bounds: BoundsTable | None = None
    limits: ObjectiveLimits = ObjectiveLimits()


class SparrowShares(Table):
    producer_share: Share = 0.2
    scout_share: Share = 0.1


class Ssa(SparrowShares):
    safety_threshold: Share = 0.8


class AvnSsa(SparrowShares):
    safety_threshold_min: Share = 0.5
    safety_threshold_max: Share = 1.0
    light_interval: Iterations = 50
    stall_limit: Iterations = 80
    light_neighbours: Neighbours = 8
    strong_neighbours: Neighbours = 32
    descent: bool = True


class Pso(Table):
    inertia: PsoWeight = 0.7298
    own_pull: PsoWeight = 1.49618
    swarm_pull: PsoWeight = 1.49618
    max_speed: Annotated[float, Field(gt=0, le=1)] = 0.5


class Search(Table):
    algorithm: Literal["avn-ssa", "ssa", "pso", "exact"] = "avn-ssa"
    seed: Annotated[Whole, Field(ge=0, le=limits.MAX_SEED)] = 0
    population: Annotated[Whole, Field(ge=2, le=limits.MAX_POPULATION)] = 50
    iterations: Iterations = 1000
    effort: Annotated[float, Field(ge=0.01, le=1_000)] = 1.0
    avn_ssa: AvnSsa = Field(default=AvnSsa(), alias="avn-ssa")
    ssa: Ssa = Ssa()
    pso: Pso = Pso()


class PeriodTable(Table):
    name: Name
    window: WindowText
    set: dict[str, Any] = Field(default_factory=dict)


class ScenarioFile(Table):
    """What every scenario has. Stations and plans are read by their own modules, which know the track."""

    format: Format = FORMAT
    name: Name | None = None
    currency: Label = ""
    baseline: str | None = None
    stations: Stations
    demand: DemandSettings
    passengers: Passengers
    operation: Operation
    formations: Annotated[dict[Name, FormationTable], Field(min_length=1, max_length=3)]
    rules: RulesTable = RulesTable()
    objective: Objective = Objective()
    search: Search = Search()
    timetable: TimetableTable = TimetableTable()
    day: DayTable | None = None
    delays: DelaysTable | None = None
    depots: Annotated[list[DepotTable], Field(max_length=limits.MAX_STATIONS)] = Field(default_factory=list)
    gtfs: GtfsTable = GtfsTable()
    placeholders: dict[str, Any] = Field(default_factory=dict)
    plans: dict[Name, dict[str, Any]] = Field(default_factory=dict, max_length=limits.MAX_NAMED_PLANS)
    periods: Annotated[list[PeriodTable], Field(max_length=limits.MAX_PERIODS)] = Field(default_factory=list)


class CorridorFile(ScenarioFile):
    """The paper's corridor: two lines that meet at a junction, and its four routes."""

    junction: Name
    suburban: LineTable
    urban: LineTable
    rules: CorridorRules = CorridorRules()
    routes: CorridorRoutes = CorridorRoutes()


class NetworkFile(ScenarioFile):
    """A scenario that declares its own track and routes."""

    branches: Annotated[list[Branch], Field(max_length=limits.MAX_STATIONS)] = Field(default_factory=list)
    lines: Annotated[dict[Name, LineTable], Field(min_length=1, max_length=limits.MAX_LINES)]
    routes: Annotated[dict[Name, DeclaredRoute], Field(min_length=1, max_length=limits.MAX_ROUTES)]
