"""The ``[demand]`` table of a scenario file."""

import math
import re
from collections import Counter
from dataclasses import dataclass
from datetime import date, datetime
from itertools import combinations
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, PlainValidator, ValidationInfo, field_validator, model_validator

from railopt.inputs.scenario.stations import StationName, station_name
from railopt.inputs.strict import Table, TimeZone, refusal
from railopt.inputs.values.names import name_key
from railopt.inputs.values.times import HOUR
from railopt.inputs.values.window import Window, parse_window
from railopt.limits import MAX_FIGURE

MAX_DAYS = 36_600
MAX_FACTOR = 20
"""Of a profile. A greater one was meant as a percentage."""
_DAYS_CURE = 'Use "all", "weekdays", "weekends", "latest", { last = 7 } or dates, as in [2025-08-04].'


@dataclass(frozen=True)
class LastDays:
    """So many calendar days, ending on the newest date in the data."""

    count: int


@dataclass(frozen=True)
class MapTo:
    station: str


Days = Literal["all", "weekdays", "weekends"] | LastDays | tuple[date, ...]
UnknownStations = Literal["error", "drop"] | MapTo


def _as_list(value: object) -> list[object]:
    return list(value) if isinstance(value, list | tuple) else [value]


def _files(value: object) -> tuple[str, ...]:
    names = _as_list(value)
    if not names or not all(isinstance(name, str) and name.strip() and "\0" not in name for name in names):
        raise refusal("it is not a file name or a list of them", 'Write "od.csv", "gates/*.csv" or a list.')
    return tuple(map(str, names))


def _trip(value: object) -> tuple[str, str, float]:
    if not isinstance(value, list | tuple) or len(value) != 3:
        raise refusal("it is not an origin, a destination and a number", 'Write it as in ["S1", "S2", 391].')
    origin, destination, trips = value
    if isinstance(trips, bool) or not isinstance(trips, int | float) or not 0 <= trips <= MAX_FIGURE:
        raise refusal(f"the trips are not a number from 0 to {MAX_FIGURE:g}", "Write one with no quotes.")
    return station_name(origin), station_name(destination), float(trips)


def _sheet(value: object) -> str | int:
    if isinstance(value, str) or (type(value) is int and 0 < value < 10**9):
        return value
    raise refusal("it is not a sheet", "Give the sheet's name in quotes, or its place, counted from 1.")


def _encoding(name: str) -> str:
    try:
        "a,\n".encode(name).decode(name, "replace")
    except (LookupError, ValueError):
        raise refusal(
            f"there is no encoding {name[:40]!r}", 'Use one such as "gb18030" or "cp1252".'
        ) from None
    return name


def _header(value: object) -> str:
    if not (isinstance(value, str) and value.strip()) and not (type(value) is int and abs(value) < 10**9):
        cause = "it is blank" if isinstance(value, str) else "it is not a header"
        raise refusal(cause, "Give the column's header, in quotes.")
    return str(value)


def _header_or_none(value: object) -> str | Literal[False]:
    return False if value is False else _header(value)


def _window(value: object) -> Window:
    return value if isinstance(value, Window) else parse_window(str(value))


def _profile(value: object) -> tuple[tuple[Window, float], ...]:
    cure = 'Give each band its factor, as in { "06:00-07:00" = 0.4, "07:00-09:00" = 1.0 }.'
    if not isinstance(value, dict) or not value:
        raise refusal("it is not a table of bands of the day", cure)
    bands = []
    for text, factor in value.items():
        if isinstance(factor, bool) or not isinstance(factor, int | float) or not 0 <= factor <= MAX_FACTOR:
            raise refusal(f"the factor for {text[:40]!r} is not a number from 0 to {MAX_FACTOR}", cure)
        bands.append((parse_window(text), float(factor)))
    for (one, _), (other, _) in combinations(bands, 2):
        if one.overlaps(other):
            raise refusal(f"{one} and {other} overlap", "Let each band start where the one before it ends.")
    if not any(factor for _, factor in bands):
        raise refusal("every factor is 0, so nobody travels", cure)
    return tuple(bands)


def _time_of_day(value: object) -> int:
    match = re.fullmatch(r"\s*([01]?[0-9]|2[0-3]):([0-5][0-9])(?::00)?\s*", str(value))
    if not match:
        raise refusal(f"{str(value)[:40]!r} is not a time of day", 'Write it as in "13:00".')
    return int(match[1]) * HOUR + int(match[2]) * 60


def _days(value: Any) -> Days:
    word = value.strip().lower() if isinstance(value, str) else None
    for choice in ("all", "weekdays", "weekends"):
        if word == choice:
            return choice
    if word == "latest":
        return LastDays(1)
    if isinstance(value, dict):
        if list(value) != ["last"] or type(value["last"]) is not int or not 1 <= value["last"] <= MAX_DAYS:
            raise refusal(f"it is not {{ last = N }} with N from 1 to {MAX_DAYS:,}", _DAYS_CURE)
        return LastDays(value["last"])
    dates = {_date(each) for each in _as_list(value)}
    if not dates:
        raise refusal("the list is empty", _DAYS_CURE)
    return tuple(sorted(dates))


def _skip_days(value: object) -> tuple[date, ...]:
    values = _as_list(value)
    return tuple(sorted({_date(each, "a date", "List dates, as in [2025-08-15].") for each in values}))


def _date(value: object, kind: str = "a choice of days, or a date", cure: str = _DAYS_CURE) -> date:
    if isinstance(value, date) and not isinstance(value, datetime):
        return value
    try:
        return date.fromisoformat(str(value).strip())
    except ValueError:
        raise refusal(f"{str(value)[:40]!r} is not {kind}", cure) from None


def _cell_values(value: object) -> tuple[str, ...]:
    values = _as_list(value)
    if not values or not all(isinstance(each, str | int | float | date) for each in values):
        raise refusal("it is not a value or a list of them", 'Write column = "adult", or ["adult", "child"].')
    return tuple(map(str, values))


def _aliases(aliases: dict[str, str]) -> dict[str, str]:
    meanings = Counter(key for key, _ in {(name_key(a), name_key(to)) for a, to in aliases.items()})
    if clashing := [alias for alias in aliases if meanings[name_key(alias)] > 1]:
        cause = f"{' and '.join(map(repr, clashing))} are one spelling, but lead to different stations"
        raise refusal(cause, "Keep one of them.")
    return aliases


def _unknown_stations(value: object) -> UnknownStations:
    if value == "error":
        return "error"
    if value == "drop":
        return "drop"
    if isinstance(value, dict) and list(value) == ["map_to"]:
        return MapTo(station_name(value["map_to"]))
    raise refusal("this is not a choice here", 'Use "error", "drop" or { map_to = "station" }.')


Header = Annotated[str, PlainValidator(_header)]
HeaderOrNone = Annotated[str | Literal[False], PlainValidator(_header_or_none)]
Where = dict[str, Annotated[tuple[str, ...], PlainValidator(_cell_values)]]
Aliases = Annotated[dict[str, StationName], AfterValidator(_aliases)]
Sheets = Annotated[tuple[str | int, ...], PlainValidator(lambda value: tuple(map(_sheet, _as_list(value))))]


class Columns(Table):
    """Headers that are not recognised unaided. ``false`` says that there is no such column."""

    origin: Header | None = None
    destination: Header | None = None
    trips: HeaderOrNone | None = None
    time: HeaderOrNone | None = None
    date: HeaderOrNone | None = None


class Taps(Table):
    """For single taps: headers that are not recognised unaided, and what the column of kinds holds."""

    card: Header | None = None
    station: Header | None = None
    kind: Header | None = None
    entry: Annotated[tuple[str, ...], PlainValidator(_cell_values)] = ()
    exit: Annotated[tuple[str, ...], PlainValidator(_cell_values)] = ()


READING_KEYS = (
    *("file", "sheet", "encoding", "columns", "taps", "rows"),
    *("decimal", "date_order", "timezone", "totals"),
)
"""The keys that change how a file is read. Periods that agree on these share one scan."""


class DemandSettings(Table):
    file: Annotated[tuple[str, ...], PlainValidator(_files)] = ()
    trips: list[Annotated[tuple[str, str, float], PlainValidator(_trip)]] | None = None
    sheet: Annotated[str | int, PlainValidator(_sheet)] | None = None
    encoding: Annotated[str, AfterValidator(_encoding)] | None = None
    columns: Columns = Columns()
    taps: Taps | None = None
    rows: Literal["origins", "destinations"] | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["day-first", "month-first", "year-first"] | None = None
    timezone: TimeZone | None = None
    totals: Literal["check", "ignore"] = "check"
    window: Annotated[Window, PlainValidator(_window)] | None = None
    period_hours: Annotated[float, Field(ge=0.01, le=24 * 366)] | None = None
    days: Annotated[Days, PlainValidator(_days)] | None = None
    skip_days: Annotated[tuple[date, ...], PlainValidator(_skip_days)] = ()
    max_age_days: Annotated[int, Field(ge=0, le=MAX_DAYS)] | None = None
    where: Where = Field(default_factory=dict)
    timed_at: Literal["entry", "exit"] = "entry"
    scale: Annotated[float, Field(gt=0, le=1e6)] = 1.0
    profile: Annotated[tuple[tuple[Window, float], ...], PlainValidator(_profile)] = ()
    reversed_from: Annotated[int, PlainValidator(_time_of_day)] | None = None
    aliases: Aliases = Field(default_factory=dict)
    unknown_stations: Annotated[UnknownStations, PlainValidator(_unknown_stations)] = "error"

    @field_validator("period_hours")
    @classmethod
    def _agrees_with_window(cls, hours: float | None, info: ValidationInfo) -> float | None:
        window = info.data.get("window")
        if hours and window and not math.isclose(hours, window.hours, abs_tol=0.005):
            cause = f"it is {hours:g}, but the window {window} lasts {window.hours:g} h"
            raise refusal(cause, "Remove period_hours; the window gives it.")
        return hours

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if self.trips is None and not self.file:
            raise refusal("it names no demand", 'Add file = "od.csv", or trips = [["S1", "S2", 391], ...].')
        unusable = [key for key in (*READING_KEYS, "where") if key in self.model_fields_set]
        if self.trips is not None and unusable:
            raise refusal(
                f"trips are listed here, so {' and '.join(unusable)} cannot apply", "Remove one or other."
            )
        return self
