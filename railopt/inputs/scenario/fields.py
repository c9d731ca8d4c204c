"""The kinds of value in a scenario or plan file, each with its range and its own refusals."""

import re
import unicodedata
from datetime import date, datetime
from itertools import combinations
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator

from railopt import limits
from railopt.inputs.demand import parse_window
from railopt.inputs.scenario.stations import StationName, StationRow, station_name
from railopt.inputs.strict import Amount, refusal
from railopt.version import FORMAT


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
        cure = f"Upgrade railopt if a later one wrote the file; otherwise write format = {FORMAT}."
        raise refusal(f"this railopt reads format {FORMAT}, not {version}", cure)
    return version


def _low_then_high(pair: list[float]) -> list[float]:
    if len(pair) != 2:
        raise refusal(f"there are {len(pair)} figures, not two", "Write [low, high].")
    if pair[0] > pair[1]:
        raise refusal(f"the low, {pair[0]:g}, is above the high, {pair[1]:g}", "Write [low, high].")
    return pair


def _window_text(text: str) -> str:
    return str(parse_window(text))


def _apart(texts: list[str]) -> list[str]:
    for one, other in combinations(texts, 2):
        if parse_window(one).overlaps(parse_window(other)):
            raise refusal(f"{one} and {other} overlap", "Join them, or make one end where the other starts.")
    return texts


def _file_or_rows(value: object) -> object:
    if not isinstance(value, str | list):
        cure = 'Write stations = "stations.csv", or list them.'
        raise refusal("it is neither a file name nor a list", cure)
    return value


def _not_a_percentage(ratio: float) -> float:
    if ratio > limits.MAX_LOAD:
        cure = f"It is a ratio and not a percentage: for {ratio:g}%, write {ratio / 100:g}."
        raise refusal(f"{ratio:g} is above the limit of {limits.MAX_LOAD}", cure)
    return ratio


def _share_of_days(share: float) -> float:
    if share > 1:
        cure = "It is a share of the days: write 1 for every day, or 0.9 for nine in ten."
        raise refusal(f"{share:g} is above the limit of 1", cure)
    return share


def _divides_an_hour(seconds: int) -> int:
    if 3600 % seconds:
        raise refusal(f"{seconds} s does not divide an hour", "Use one that does, such as 15, 30 or 60.")
    return seconds


def _as_list(value: object) -> object:
    return value if isinstance(value, list) else [value]


def _station_names(value: object) -> list[str]:
    if isinstance(value, bool):
        cure = 'List them, as in ["Central"]. With may_pass = true, the search chooses.'
        raise refusal(f"{str(value).lower()} names no stations", cure)
    return [station_name(each) for each in (value if isinstance(value, list) else [value])]


def _all_or_some(value: object) -> bool | list[str]:
    return value if isinstance(value, bool) else _station_names(value)


def _date(value: object) -> date:
    if isinstance(value, date) and not isinstance(value, datetime):
        return value
    try:
        return date.fromisoformat(str(value).strip())
    except ValueError:
        raise refusal(f"{str(value)[:40]!r} is not a date", "Write one as in 2026-05-06.") from None


def _web_address(text: str) -> str:
    if not re.fullmatch(r"https?://[^\s/]\S*", text, re.IGNORECASE):
        raise refusal(f"{text[:60]!r} is not a web address", "Write it in full, from http:// or https://.")
    return text


Whole = Annotated[int, BeforeValidator(_whole)]
Trains = Annotated[Whole, Field(ge=0, le=limits.MAX_TRAINS_PER_HOUR)]
Share = Annotated[float, Field(ge=0, le=1)]
PsoWeight = Annotated[float, Field(ge=0, le=10)]
Places = Annotated[float, Field(ge=1e-3, le=limits.MAX_FIGURE)]
Label = Annotated[
    str, Field(max_length=limits.MAX_NAME_LENGTH), BeforeValidator(_number_as_text), AfterValidator(_one_line)
]
Name = Annotated[Label, AfterValidator(_not_blank)]
Format = Annotated[Whole, AfterValidator(_known_format)]
Range = Annotated[list[Amount], AfterValidator(_low_then_high)]
Iterations = Annotated[Whole, Field(ge=1, le=limits.MAX_ITERATIONS)]
Neighbours = Annotated[Whole, Field(ge=1, le=limits.MAX_NEIGHBOURS)]
Seconds = Annotated[Whole, Field(ge=0, le=3600)]
DelaySeconds = Annotated[float, Field(ge=0, le=24 * 3600)]
Rounding = Annotated[Whole, Field(ge=1, le=3600), AfterValidator(_divides_an_hour)]
Minutes = Annotated[float, Field(ge=0.1, le=24 * 60)]
Sets = Annotated[Whole, Field(ge=0, le=limits.MAX_TRAINSETS)]
FileName = Annotated[str, Field(max_length=2000), AfterValidator(_one_line), AfterValidator(_not_blank)]
Date = Annotated[date, PlainValidator(_date)]
Stations = Annotated[str | list[StationRow], PlainValidator(_file_or_rows)]
Candidates = Annotated[list[StationName], Field(min_length=1), BeforeValidator(_as_list)]
StationNames = Annotated[list[str], PlainValidator(_station_names)]
AllOrSome = Annotated[bool | list[str], PlainValidator(_all_or_some)]
Mode = Literal["through", "transfer", "any"]
LoadLimit = Annotated[float, Field(gt=0), AfterValidator(_not_a_percentage)]
SpareRatio = Annotated[float, Field(ge=1, le=100)]
ShareOfDays = Annotated[float, Field(ge=0), AfterValidator(_share_of_days)]
WebAddress = Annotated[str, Field(max_length=2000), AfterValidator(_one_line), AfterValidator(_web_address)]
RouteType = Annotated[Whole, Field(ge=0, le=1799)]
WindowText = Annotated[str, AfterValidator(_window_text)]
Windows = Annotated[
    list[WindowText], Field(max_length=limits.MAX_PERIODS), BeforeValidator(_as_list), AfterValidator(_apart)
]
