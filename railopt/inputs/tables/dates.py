"""Dates in their usual spellings. One such as 01/02/2025 has several readings until an order is chosen."""

import re
from datetime import date, timedelta
from functools import lru_cache

from railopt.inputs.tables.headers import folded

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


@lru_cache(maxsize=1 << 14)
def read_date(text: str) -> Readings:
    """Every reading of a date; none if the text is not one."""
    text = _WEEKDAY.sub("", folded(text)).strip(" ,")
    if compact := re.fullmatch(r"([12][0-9]{3})([0-9]{2})([0-9]{2})(?:\.0+)?", text):
        return _sure(*compact.groups())
    if (serial := re.fullmatch(r"([0-9]{5})(?:\.0+)?", text)) and int(serial[1]) in SERIALS:
        return dict.fromkeys(ORDERS, date(1899, 12, 30) + timedelta(int(serial[1])))
    if numeric := _NUMERIC.fullmatch(text):
        first, mark, second, third = numeric.groups()
        if len(first) == 4 or mark == "年":
            return _sure(first, second, third)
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
    return _sure(year, str(months[0]), day)


def _sure(year: str, month: str, day: str) -> Readings:
    found = _date(year, month, day)
    return dict.fromkeys(ORDERS, found) if found else {}


def _date(year: str, month: str, day: str) -> date | None:
    number = int(year) + (2000 if len(year) == 2 else 0)
    try:
        return date(number, int(month), int(day)) if 1950 <= number < 2200 and len(day) <= 2 else None
    except ValueError:
        return None
