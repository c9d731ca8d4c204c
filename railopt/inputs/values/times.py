"""Dates and times in their usual spellings: a date, an hour number, a clock time, a span or a timestamp.

A date such as 01/02/2025 has several readings until an order is chosen.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
from typing import Literal

from railopt.inputs.values.headers import folded

HOUR = 3600
DAY = 24 * HOUR
SHORTEST_INTERVAL_S = 300
"""Of those that trips are counted by. Finer times are those of single trips."""

Numerals = Literal["hours", "hhmm", "hhmmss", "serial"]
"""What a bare number means in a column: 8, 0815, 081500, or a spreadsheet's 0.34375."""

_ENOUGH_CLOCKS = 20
"""So many distinct numbers would hardly all be valid as 0815 is by chance."""
_AM_PM = r"[ap]\.?m\.?|上午|下午|凌晨|早上|晚上"
_CLOCK = re.compile(
    rf"(?P<before>{_AM_PM})? ?(?P<hour>[0-9]{{1,2}})"
    r"(?:\.0|[时点h]|(?:[:时点h]|\.(?=[0-9]{2}\.))(?P<minute>[0-5][0-9])分?"
    r"(?:[:.]?(?<![0-9])(?P<second>[0-5][0-9])(?:[.,:][0-9]+)?秒?)?)?"
    rf" ?(?P<after>{_AM_PM})?"
)
_ZONE = re.compile(r"(?<=[0-9m]) ?(?:z|(?:utc|gmt)|(?:utc|gmt)? ?([-+])([0-9]{1,2})(?::?([0-9]{2}))?)$")
_SPAN = re.compile(r"\[?(.+?) ?(?:-+|–|—|~|to|至|到) ?(.+?)\)?")
_EXCEL_EPOCH = re.compile(r"(1899-12-3[01]|1904-01-01|1900-01-01|1904-01-02)(?: (.+))?")

ORDERS = ("day-first", "month-first", "year-first")
SERIALS = range(36_526, 73_051)
"""Spreadsheet day numbers from 2000 to 2099."""

_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {name[:n]: month for month, name in enumerate(_MONTHS.split(), 1) for n in (3, 4, 9)}
_WEEKDAY = re.compile(
    r"\(?(?:\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\b\.?|(?:星期|周)[一二三四五六日天])\)?,?"
)
_NUMERIC = re.compile(r"([0-9]{1,4}) ?([-/. 年]) ?([0-9]{1,2}) ?[-/. 月] ?([0-9]{1,4}) ?[日号.]?")

Readings = dict[str, date]
"""The date that a text gives under each order in which it is valid."""


@dataclass(frozen=True, slots=True)
class Moment:
    start_s: int
    """From midnight. It passes 24 hours where a service day's times do."""
    length_s: int = 0
    """Of an hour number or a span."""
    date: str | None = None
    """As it is written."""
    offset_s: int | None = None
    """From UTC, where the text gives a zone."""


def numerals_of(sample: Sequence[str]) -> Numerals:
    """What the bare numbers of a column mean, going by some of its cells."""
    digits = {text for text in sample if text.isascii() and text.isdigit()}
    width = max(map(len, digits), default=0)
    if 3 <= width <= 6:
        width += width % 2
        # Minutes or seconds since midnight would soon give a "minute" of 60 or more.
        all_clocks = len(digits) >= _ENOUGH_CLOCKS and all(_packed(text.zfill(width)) for text in digits)
        if all_clocks or any(len(text) == width and text.startswith("0") for text in digits):
            return "hhmm" if width == 4 else "hhmmss"
    if any(re.fullmatch(r"(?:0|[0-9]{5})\.[0-9]*[1-9][0-9]*", text) for text in sample):
        return "serial"
    return "hours"


@lru_cache(maxsize=1 << 14)
def read_time(text: str, numerals: Numerals = "hours") -> Moment | None:
    """The moment in a cell, or None. A bare date is its midnight."""
    text = folded(text)
    if len(text) > 80:
        return None
    if re.fullmatch(r"[0-9]+(?:\.[0-9]+)?", text):
        return _from_number(text, numerals)
    if excel := _EXCEL_EPOCH.fullmatch(text):
        clock = _clock(excel[2] or "0:00")
        next_day = excel[1] in ("1900-01-01", "1904-01-02")
        return clock and replace(clock, start_s=clock.start_s + DAY * next_day)
    if read_date(text):
        return Moment(0, date=text)
    return _clock(text) or _span(text) or _zoned(text) or _stamp(text)


def is_clock(text: str) -> bool:
    """Whether a cell is plainly a time or a timestamp, and not a bare number or a date."""
    return not _is_bare_number(text) and not read_date(text) and read_time(text) is not None


def is_written_date(text: str) -> bool:
    """Whether a cell plainly has a date, and is not a bare number that may stand for one."""
    return not _is_bare_number(text) and date_part(text) is not None


def date_part(text: str) -> str | None:
    """The date in a cell as it is written, without any time that follows it."""
    if read_date(text):
        return text
    moment = read_time(text, numerals_of([text]))
    return moment.date if moment else None


def _is_bare_number(text: str) -> bool:
    return text.replace(".", "", 1).isdigit()


def read_duration(text: str, has_hours: bool = False) -> float | None:
    """The seconds in 0:04:10 or 4:10. The latter is minutes and seconds, unless it ``has_hours``."""
    match = re.fullmatch(r"(?:([0-9]{1,2}):)?([0-9]{1,3}):([0-5][0-9](?:[.,][0-9]{1,6})?)", text)
    if not match:
        return None
    seconds = int(match[1] or 0) * HOUR + int(match[2]) * 60 + float(match[3].replace(",", "."))
    return seconds * 60 if has_hours and not match[1] else seconds


def _from_number(text: str, numerals: Numerals) -> Moment | None:
    digits, value = text.partition(".")[0], float(text)
    if len(digits) in (10, 13, 16, 19) and digits.startswith("1"):
        instant = datetime.fromtimestamp(int(digits[:10]), UTC)
        return Moment(int(digits[:10]) % DAY, date=str(instant.date()), offset_s=0)
    if len(digits) in (8, 10, 12, 14) and read_date(digits[:8]):
        clock = _packed(digits[8:] or "0000")
        return clock and replace(clock, date=digits[:8])
    if numerals == "serial":
        days, second = divmod(round(value * DAY), DAY)
        if days in SERIALS:
            return Moment(second, date=str(days))
        return Moment(days * DAY + second) if days < 2 else None
    if numerals != "hours":
        return _packed(text.zfill(len(numerals))) if text.isdigit() and len(text) <= len(numerals) else None
    return _clock(str(int(value))) if value.is_integer() else None


def _packed(digits: str) -> Moment | None:
    return _clock(":".join(re.findall("..", digits)))


def _clock(text: str) -> Moment | None:
    match = _CLOCK.fullmatch(text)
    if not match:
        return None
    hour, half = int(match["hour"]), match["before"] or match["after"]
    if half and hour <= 12:
        hour = hour % 12 + (12 if half[0] in "p下晚" else 0)
    elif hour >= 48 or (half and half[0] not in "p下晚"):
        return None
    if match["minute"] is None:
        return Moment(hour * HOUR, HOUR)
    return Moment(hour * HOUR + int(match["minute"]) * 60 + int(match["second"] or 0))


def _span(text: str) -> Moment | None:
    """As in 08:00-09:00, 08:00-08:59, 0800-0900 and 5-6 pm."""
    match = _SPAN.fullmatch(text)
    if not match:
        return None
    start, end = (
        _packed(part) if re.fullmatch("[0-9]{4}", part) else _clock(part) for part in match.groups()
    )
    if not start or not end:
        return None
    start_s, end_s = start.start_s, end.start_s
    if re.search(_AM_PM, match[2]) and not re.search(_AM_PM, match[1]) and (end_s - start_s) % DAY > DAY // 2:
        start_s = (start_s + DAY // 2) % DAY
    if end_s % 60 == 59:
        end_s += 1
    elif end_s // 60 % 5 == 4 and start_s // 60 % 5 == 0:
        end_s += 60
    # With seconds on one side only, what follows the dash is a zone, as in 08:15:30-05:00.
    if match[1].count(":") > max(match[2].count(":"), 1):
        return None
    return Moment(start_s, (end_s - start_s) % DAY or DAY)


def _zoned(text: str) -> Moment | None:
    zone = _ZONE.search(text)
    clock = zone and _clock(text[: zone.start()])
    if not zone or not clock or int(zone[2] or 0) > 14:
        return None
    offset = timedelta(hours=int(zone[2] or 0), minutes=int(zone[3] or 0)).seconds
    return replace(clock, offset_s=-offset if zone[1] == "-" else offset)


def _stamp(text: str) -> Moment | None:
    for gap in re.finditer(r" (?:at )?|(?<=[0-9])[t_](?=[0-9])|(?<=日)", text):
        day, rest = text[: gap.start()], text[gap.end() :]
        if read_date(day):
            if gap[0] == "t" and (packed := re.fullmatch(r"([0-9]{2})([0-9]{2})([0-9]{2})(.*)", rest)):
                rest = "{}:{}:{}{}".format(*packed.groups())
            readers = (_zoned, _span) if gap[0] == "t" else (_span, _zoned)
            if clock := _clock(rest) or readers[0](rest) or readers[1](rest):
                return replace(clock, date=day)
    return None


@lru_cache(maxsize=1 << 14)
def read_date(text: str) -> Readings:
    """Every reading of a date; none if the text is not one."""
    text = _WEEKDAY.sub("", folded(text)).strip(" ,")
    if compact := re.fullmatch(r"([12][0-9]{3})([0-9]{2})([0-9]{2})(?:\.0+)?", text):
        return _in_every_order(*compact.groups())
    if (serial := re.fullmatch(r"([0-9]{5})(?:\.0+)?", text)) and int(serial[1]) in SERIALS:
        return dict.fromkeys(ORDERS, date(1899, 12, 30) + timedelta(int(serial[1])))
    if numeric := _NUMERIC.fullmatch(text):
        first, mark, second, third = numeric.groups()
        if len(first) == 4 or mark == "年":
            return _in_every_order(first, second, third)
        orders = ((third, second, first), (third, first, second), (first, second, third))
        readings = {order: day for order, parts in zip(ORDERS, orders, strict=True) if (day := _date(*parts))}
        if mark == "." and len(third) == 4 and "day-first" in readings:
            return {"day-first": readings["day-first"]}
        return readings
    return _with_month_name(text)


def _with_month_name(text: str) -> Readings:
    words = re.findall(r"[^\W\d]+|[0-9]+", re.sub(r"(?<=[0-9])(?:st|nd|rd|th)\b", "", text))
    months = [_MONTH_NUMBERS[word] for word in words if word in _MONTH_NUMBERS]
    numbers = [word for word in words if word.isascii() and word.isdigit() and len(word) <= 4]
    if (len(words), len(months), len(numbers)) != (3, 1, 2):
        return {}
    year, day = numbers if len(numbers[0]) == 4 else reversed(numbers)
    return _in_every_order(year, str(months[0]), day)


def _in_every_order(year: str, month: str, day: str) -> Readings:
    found = _date(year, month, day)
    return dict.fromkeys(ORDERS, found) if found else {}


def _date(year: str, month: str, day: str) -> date | None:
    number = int(year) + (2000 if len(year) == 2 else 0)
    try:
        return date(number, int(month), int(day)) if 1950 <= number < 2200 and len(day) <= 2 else None
    except ValueError:
        return None
