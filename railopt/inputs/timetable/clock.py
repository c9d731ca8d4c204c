"""The times of a timetable. How one is written is decided from all of them together."""

import re
from collections.abc import Collection, Sequence
from itertools import pairwise

from railopt.inputs.values.times import DAY, HOUR, Numerals, read_date, read_time

_NOT_GIVEN = ("na", "n/a", "#n/a", "nan", "nat", "null", "none")
"""What R, pandas, spreadsheets and databases write for a missing time."""
_DOTTED = re.compile(r"([0-4]?[0-9])(?:\.([0-5][0-9]?))?")
"""As in 6.05. A spreadsheet makes 6.1 of 6.10, and 6 of 6.00."""
_LATEST_START_S = 8 * HOUR
"""A break that ends by this time is the night, and the trains before it belong to the end of the day."""


def is_no_time(text: str) -> bool:
    """A blank, a rule, an arrow or a dash."""
    return not any(map(str.isalnum, text)) or text.lower() in _NOT_GIVEN


def are_dotted(texts: Collection[str]) -> bool:
    """Decimal hours would soon have more than 59 after the point, and a spreadsheet's times are under 2."""
    numbers = [text for text in texts if re.fullmatch(r"[0-9]+(?:\.[0-9]+)?", text)]
    is_plain = any(float(text) >= 2 and len(text.partition(".")[2]) == 2 for text in numbers)
    return is_plain and all(map(_DOTTED.fullmatch, numbers))


def are_dated(texts: Collection[str]) -> bool:
    return any(moment.date for text in texts if (moment := read_time(text, "hhmm")))


def clock_of(cells: Collection[str]) -> dict[str, int | None]:
    """Each text's seconds from the first midnight. Bare numbers are 0605 or a spreadsheet's, never hours."""
    texts = set(cells)
    if are_dotted(texts):
        dotted = {text: match for text in texts if (match := _DOTTED.fullmatch(text))}
        times_s = {t: int(m[1]) * HOUR + 60 * int((m[2] or "").ljust(2, "0")) for t, m in dotted.items()}
        return clock_of(texts - dotted.keys()) | times_s
    numbers = [text for text in texts if re.fullmatch(r"[0-9]+(?:[.,][0-9]+)?", text)]
    numerals: Numerals = (
        "hhmmss" if any(len(text) in (5, 6) and text.isdigit() for text in numbers) else "hhmm"
    )
    if any(re.fullmatch(r"(?:0|[0-9]{5})[.,][0-9]+|1[.,][0-9]{3,}", text) for text in numbers):
        numerals = "serial"
    elif not any(len(text) > 2 for text in numbers):
        texts -= set(numbers)
    moments = {
        text: read_time(text.replace(",", ".") if text in numbers else text, numerals) for text in texts
    }
    dates = {text: set(read_date(each.date).values()) for text, each in moments.items() if each and each.date}
    days = {text: day.pop() for text, day in dates.items() if len(day) == 1}
    first = min(days.values(), default=None)
    return {
        text: each.start_s + (DAY * (days[text] - first).days if first and text in days else 0)
        for text, each in moments.items()
        if each and (not each.length_s or re.search("(?i)[ap]\\.?m", text)) and not read_date(text)
    }


def night_ends_s(starts_s: Sequence[int]) -> int:
    """Trains that set out before this are the day's last, as at 00:20 where all times wrap at midnight."""
    starts = sorted(starts_s)
    _, first_s = max((later - earlier, later) for earlier, later in pairwise([starts[-1] - DAY, *starts]))
    return first_s if first_s <= _LATEST_START_S and starts[-1] < DAY else 0
