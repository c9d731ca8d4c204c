"""The scenario file's tables, with their defaults and ranges. docs/scenario.md describes each key."""

import re
import unicodedata
from datetime import date, datetime
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, model_validator

from railopt import limits
from railopt.inputs.demand import DemandSettings, parse_window
from railopt.inputs.scenario.stations import StationName, StationRow
from railopt.inputs.strict import Amount, Positive, Table, refusal
from railopt.version import FORMAT

DEFAULT_WEIGHTS = {
    "passenger_cost": 0.2,
    "operator_cost": 0.2,
    "section_balance": 0.3,
    "network_balance": 0.3,
}


def _whole(value: object) -> object:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _number_as_text(value: object) -> object:
    return str(value) if type(value) is int else value


def _one_line(text: str) -> str:
    if any(unicodedata.category(char) in ("Cc", "Cs", "Zl", "Zp") or char in "\ufffe\uffff" for char in text):
        raise refusal(f"{text!r} holds a line break or a control character", "Keep it to one line of text.")
    return text.strip()


def _not_blank(text: str) -> str:
    if not text:
        raise refusal("the name is blank", "Give a name.")
    return text


def _known_format(version: int) -> int:
    if version != FORMAT:
        raise refusal(
            f"this railopt reads format {FORMAT}, not {version}",
            f"Upgrade railopt if a later one wrote the file; otherwise write format = {FORMAT}.",
        )
    return version


def _low_then_high(pair: list[float]) -> list[float]:
    if len(pair) != 2:
        raise refusal(f"there are {len(pair)} figures, not two", "Write [low, high].")
    if pair[0] > pair[1]:
        raise refusal(f"the low, {pair[0]:g}, is above the high, {pair[1]:g}", "Write [low, high].")
    return pair


def _window_text(text: str) -> str:
    return str(parse_window(text))


def _file_or_rows(value: object) -> object:
    if not isinstance(value, str | list):
        raise refusal(
            "it is neither a file name nor a list", 'Write stations = "stations.csv", or list them.'
        )
    return value


def _as_list(value: object) -> object:
    return value if isinstance(value, list) else [value]


def _date(value: object) -> date:
    if isinstance(value, date) and not isinstance(value, datetime):
        return value
    try:
        return date.fromisoformat(str(value).strip())
    except ValueError:
        raise refusal(f"{str(value)[:40]!r} is not a date", "Write one as in 2026-05-06.") from None


def _timezone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise refusal(f"there is no time zone {name[:40]!r}", 'Use one such as "Asia/Kolkata".') from None
    return name


def _web_address(text: str) -> str:
    if not re.fullmatch(r"https?://[^\s/]\S*", text, re.IGNORECASE):
        raise refusal(f"{text[:60]!r} is not a web address", "Write it in full, from http:// or https://.")
    return text


Whole = Annotated[int, BeforeValidator(_whole)]
Trains = Annotated[Whole, Field(ge=0, le=limits.MAX_TRAINS_PER_HOUR)]
Share = Annotated[float, Field(ge=0, le=1)]
Pull = Annotated[float, Field(ge=0, le=10)]
Size = Annotated[float, Field(ge=1e-3, le=limits.MAX_FIGURE)]
Label = Annotated[
    str, Field(max_length=limits.MAX_NAME_LENGTH), BeforeValidator(_number_as_text), AfterValidator(_one_line)
]
Name = Annotated[Label, AfterValidator(_not_blank)]
Format = Annotated[int, AfterValidator(_known_format)]
Range = Annotated[list[Amount], AfterValidator(_low_then_high)]
Iterations = Annotated[Whole, Field(ge=1, le=limits.MAX_ITERATIONS)]
Neighbours = Annotated[Whole, Field(ge=1, le=limits.MAX_NEIGHBOURS)]
Seconds = Annotated[Whole, Field(ge=0, le=3600)]
Date = Annotated[date, PlainValidator(_date)]
Stations = Annotated[str | list[StationRow], PlainValidator(_file_or_rows)]
Candidates = Annotated[list[StationName], Field(min_length=1), BeforeValidator(_as_list)]
Mode = Literal["through", "transfer", "any"]


class Passengers(Table):
    value_of_time: Amount
    transfer_walk_min: Amount


class Operation(Table):
    turnaround_min: Amount
    spare_ratio: Annotated[float, Field(ge=1, le=100)]


class FormationTable(Table):
    cars: Annotated[Whole, Field(ge=1, le=limits.MAX_CARS_PER_TRAIN)]
    places: Size


class LineTable(Table):
    cost_per_car_hour: Amount
    cost_per_car_km: Amount
    max_load: Annotated[float, Field(gt=0, le=limits.MAX_LOAD)]
    min_trains_per_hour: Trains
    max_trains_per_hour: Annotated[Trains, Field(ge=1)]
    cars_available: Annotated[Whole, Field(ge=0, le=limits.MAX_CARS_AVAILABLE)]
    min_turnback_headway_min: Positive
    min_headway_s: Annotated[Seconds, Field(ge=1)] | None = None
    places: dict[Name, Size] = Field(default_factory=dict)


class RulesTable(Table):
    mode: Mode = "any"
    load_limit: Literal["section", "train", "timetable"] = "section"
    fleet: Literal["hourly", "trainsets"] = "hourly"
    section_balance: Literal["relative", "absolute"] = "relative"
    same_turnbacks: bool = False
    days_within_limit: Share = 0.0


class CorridorRules(RulesTable):
    mode: Mode = "through"
    end_to_end: bool = False


class OperatingRules(Table):
    min_trains_per_hour: Trains = 0
    max_trains_per_hour: Trains | None = None
    formations: list[Name] | None = None
    single_formation: bool = False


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


class Branch(Table):
    stations: Stations


class Timetable(Table):
    max_hold_s: Seconds = 120
    clearance_s: Seconds = 30


class Feed(Table):
    agency: Name | None = None
    url: (
        Annotated[str, Field(max_length=2000), AfterValidator(_one_line), AfterValidator(_web_address)] | None
    ) = None
    timezone: Annotated[str, AfterValidator(_timezone)] | None = None
    start_date: Date | None = None
    end_date: Date | None = None
    days: Literal["weekdays", "weekends", "all"] = "weekdays"
    route_type: Annotated[Whole, Field(ge=0, le=1799)] = 1

    @model_validator(mode="after")
    def _starts_before_it_ends(self) -> "Feed":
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


class Flock(Table):
    producer_share: Share = 0.2
    scout_share: Share = 0.1


class Ssa(Flock):
    safety_threshold: Share = 0.8


class AvnSsa(Flock):
    safety_threshold_min: Share = 0.5
    safety_threshold_max: Share = 1.0
    light_interval: Iterations = 50
    stall_limit: Iterations = 80
    light_neighbours: Neighbours = 8
    strong_neighbours: Neighbours = 32
    descent: bool = True


class Pso(Table):
    inertia: Pull = 0.7298
    own_pull: Pull = 1.49618
    swarm_pull: Pull = 1.49618
    max_speed: Annotated[float, Field(gt=0, le=1)] = 0.5


class Search(Table):
    algorithm: Literal["avn-ssa", "ssa", "pso", "exact"] = "avn-ssa"
    seed: Annotated[Whole, Field(ge=0, le=limits.MAX_SEED)] = 0
    population: Annotated[Whole, Field(ge=2, le=limits.MAX_POPULATION)] = 50
    iterations: Iterations = 1000
    avn_ssa: AvnSsa = Field(default=AvnSsa(), alias="avn-ssa")
    ssa: Ssa = Ssa()
    pso: Pso = Pso()


class PeriodTable(Table):
    name: Name
    window: Annotated[str, AfterValidator(_window_text)]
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
    timetable: Timetable = Timetable()
    gtfs: Feed = Feed()
    placeholders: dict[str, Any] = Field(default_factory=dict)
    plans: Annotated[dict[Name, dict[str, Any]], Field(max_length=limits.MAX_NAMED_PLANS)] = Field(
        default_factory=dict
    )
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
