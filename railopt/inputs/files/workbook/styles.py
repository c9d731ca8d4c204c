"""What a number format makes of a cell: a date, a time, a percentage or a code, as text."""

import re
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import lru_cache, partial

from railopt.inputs.values.times import DAY
from railopt.words import clock

Show = Callable[[float], str]

_BUILT_IN = {
    "0%": (9, 10, 67, 68),
    "h:mm": (18, 20, 32, 34, 55, 75),
    "h:mm:ss": (19, 21, 33, 35, 45, 46, 56, 76, 78, 79),
    "mm:ss.0": (47, 80),
    "y-m-d": (*range(14, 18), 22, *range(27, 32), 36, *range(50, 55), 57, 58, *range(71, 75), 77, 81),
}
"""Formats that a workbook need not spell out. From 27 on they are East Asian or Thai, and vary by country."""
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general|g/\w+|standard|e[-+]')
_CODE = re.compile(r"([^\W\d][\w -]*?(?<!0)|(?=00+[A-Z]$))(#*0+|#+|General)([A-Z]?)")
"""Letters before a whole number, as in S01, or a capital after its zeros. Other words after it are units."""
_LONGEST_CLOCK_DAYS = 61


def shown_by(number: int, code: str | None, from_1904: bool) -> Show | None:
    """How the format with this number and code shows a value; None if it shows a plain number."""
    code = code or next((each for each, numbers in _BUILT_IN.items() if number in numbers), "")
    if parts := _CODE.fullmatch(re.sub(r'["\\]|\[.*?\]', "", code).split(";")[0]):
        return partial(_coded, parts[1], parts[2].count("0"), parts[3])
    code = _LITERAL.sub("", code.lower()).split(";")[0]
    if "%" in code:
        return lambda value: sure_decimal(f"{value * 100:.15g}") + "%"
    if re.search("[ymdhs]", code) and not re.search("[0#?]", re.sub(r"s\]?\.0+", "", code)):
        return partial(_moment, code, datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 30))
    return None


def sure_decimal(text: str) -> str:
    """Write the number 1.234 as "1.2340", so that only a cell typed as text can be taken for 1,234."""
    return text + "0" if text[-4:-3] == "." else text


def _coded(prefix: str, digits: int, suffix: str, value: float) -> str:
    return f"{prefix}{int(value):0{digits}}{suffix}" if value.is_integer() else sure_decimal(f"{value:.15g}")


@lru_cache(maxsize=1 << 12)
def _moment(code: str, epoch: datetime, days: float) -> str:
    """A spreadsheet rounds to the second, so 07:59:59.995 shows as 08:00, unless it is to show fractions."""
    if not 0 <= days < 200_000:
        return f"{days:g}"
    seconds = round(days * DAY * 1000) // 1000 if ".0" in code else int(days * DAY + 0.5)
    if days >= _LONGEST_CLOCK_DAYS:
        return str(epoch + timedelta(seconds=seconds)).removesuffix(" 00:00:00")
    return f"{clock(seconds)}:{seconds % 60:02}" if seconds % 60 or "s" in code else clock(seconds)
