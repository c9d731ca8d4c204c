"""The columns with no role: what each might hold, and the sentence that accounts for them."""

import re
from collections.abc import Collection, Iterable, Sequence
from itertools import pairwise

from railopt.inputs.demand.layout import vocabulary
from railopt.inputs.demand.layout.roles import Timing, When
from railopt.inputs.demand.layout.sample import Sample, columns_named
from railopt.inputs.demand.request import ScanNeeds
from railopt.inputs.values.headers import folded, mentions, says
from railopt.inputs.values.times import DAY, is_clock, is_written_date, read_date, read_time
from railopt.inputs.values.window import Window

LAST_HOUR = 31
"""A service day may count on past midnight, but not into the next morning's peak."""

_MAX_NAMES = 100
_CLOCK = r"([0-9]{1,2})(?:[:.h]?([0-5][0-9]))? ?([ap]m)?(?:h|时|시)?"
_BAND = re.compile(rf"(?<![0-9]){_CLOCK}[ _]?(?:[-–—~〜_至到aà]|to|bis)[ _]?{_CLOCK}(?![0-9])")


def spare_notes(sample: Sample, spare: Sequence[int], needs: ScanNeeds) -> list[str]:
    """The sentences that say which of the ``spare`` columns ``where`` uses, and which are ignored."""
    filters = filter_columns(sample, needs)
    ignored = [n for n in spare if n not in filters and (sample.headers[n] or sample.cells(n))]
    uses = {"columns used by where": sorted(filters), "columns ignored": ignored}
    return [f"{use}: {sample.listed(columns, 60)}" for use, columns in uses.items() if columns]


def filter_columns(sample: Sample, needs: ScanNeeds) -> set[int]:
    return {column for name in needs.where for column in columns_named(sample.headers, name)}


def lookalikes(
    sample: Sample, ignored: Sequence[int], timing: Timing, needs: ScanNeeds, is_aggregated: bool
) -> dict[int, When]:
    """The columns that seem to hold times and days, in a table that has no others.

    In a table of counts, values alone are no cause to doubt a column until it is seen to tell pairs apart.
    But if it has one value so far, the next may be too far on for that to be seen.
    """
    found = dict(timing.lookalikes)
    is_known = {"time": timing.timed, "date": timing.dated}
    for column in sorted(set(ignored) - set(found)):
        values, header = set(sample.cells(column)), sample.headers[column]
        if len(values) <= (1 if is_aggregated else _MAX_NAMES) and (not is_aggregated or names_when(values)):
            kind = might_be_when(header, values)
            if kind and not is_known[kind] and getattr(needs.settings.columns, kind) is None:
                found[column] = kind
    return {column: kind for column, kind in found.items() if not is_known[kind]}


def is_unexplained(sample: Sample, column: int) -> bool:
    """Whether an ignored column might hold times or dates, for all that is known of it."""
    values, header = set(sample.cells(column)[:200]), sample.headers[column]
    return might_be_when(header, values) is not None or (len(values) > 1 and not is_explained(header))


def is_explained(header: str) -> bool:
    """Whether a header says that its column holds something other than trips, times or days."""
    is_other = says(header, vocabulary.NOT_TRIPS) or mentions(header, vocabulary.NOT_WHEN_WORD)
    return is_other or bool(re.search(vocabulary.MINUTES, folded(header)))


def names_when(values: Collection[str]) -> When | None:
    """Whether most of these are clock times or named periods, or else dates or named days."""

    def most(test: Iterable[object]) -> bool:
        return 2 * sum(map(bool, test)) > len(values)

    if most(is_clock(t) or band_in(t) or mentions(t, vocabulary.PERIOD_NAME) for t in values):
        return "time"
    month = r"(?:19|20)[0-9]{2}[-/.年]?(?:[01]?[0-9]月?)?"
    days = (
        read_date(t) if t.isdigit() and len(t) == 8 else is_written_date(t) or re.fullmatch(month, t)
        for t in values
    )
    return "date" if most(days) or most(mentions(text, vocabulary.DAY_NAME) for text in values) else None


def might_be_when(header: str, values: Collection[str]) -> When | None:
    """Whether a column may divide trips by time or by day, going by its values and its header's words."""
    if heads_slots(header, values):
        return "time"
    kind, is_worded = names_when(values), mentions(header, f"{vocabulary.PERIOD_WORD}|{vocabulary.DAY_WORD}")
    subject = re.sub(r"(?i)[\W_]*(?:id|code)$", "", header) if kind or is_worded else header
    if says(subject, vocabulary.NOT_TRIPS):
        return None
    if kind or is_explained(subject):
        return kind
    if mentions(header, vocabulary.PERIOD_WORD) or are_hours(values) or are_slots(values):
        return "time"
    return "date" if mentions(header, vocabulary.DAY_WORD) else None


def band_in(label: str, bare: bool = False) -> Window | None:
    """The hours in a label such as "Rush (0700-1000)". A ``bare`` 7-10 may as well be ages or miles."""
    match = _BAND.search(folded(label))
    if not match or not (bare or match[2] or match[6]) or int(match[2] or 0) % 5:
        return None
    span = read_time("{}:{:0>2}{}-{}:{:0>2}{}".format(*match.groups("")))
    return Window(span.start_s % DAY, span.length_s) if span else None


def heads_slots(header: str, values: Collection[str]) -> bool:
    """Whether a header speaks of parts of an hour, above numbers that are not clock times."""
    return bool(re.search(vocabulary.SLOT, folded(header))) and are_numbered(values)


def are_numbered(values: Collection[str]) -> bool:
    """Whether these are whole numbers, too short to be clock times such as 0800."""
    return bool(values) and all(re.fullmatch(r"(?:[0-9]{1,2}|[12][0-9]{2})(?:\.0)?", text) for text in values)


def are_slots(values: Collection[str]) -> bool:
    """Whether labels run as a day's numbered parts do: a dozen in a row, or a few from far above 1."""
    parts = [match for text in values if (match := re.fullmatch(r"(\D*)([0-9]{1,4})(?:\.0)?", text))]
    if len(parts) < max(len(values), 3) or len({part[1] for part in parts}) > 1:
        return False
    numbers = sorted({int(part[2]) for part in parts})
    return _is_run(numbers) and (
        numbers[-1] <= 1440 if numbers[11:] else 12 <= numbers[0] < numbers[-1] <= 96
    )


def _is_run(numbers: Sequence[int]) -> bool:
    steps = [b - a for a, b in pairwise(numbers)]
    return 2 * steps.count(1) >= len(steps) > 0 or (len(steps) > 2 and len(set(steps)) == 1)


def are_hours(values: Collection[str]) -> bool:
    """Whether numbers run as hours do, as 7, 8, 9 or 700, 730. Classes and lines start from 0 or 1."""
    if len(values) < 2 or not all(re.fullmatch(r"[0-9]{1,4}(?:\.0)?", text) for text in values):
        return False
    numbers = sorted({int(float(text)) for text in values})
    if numbers[-1] >= 100:
        return numbers[-1] < 2800 and all(n % 100 in (0, 15, 30, 45) for n in numbers) and numbers[0] >= 400
    return _is_run(numbers) and (
        numbers[-1] <= LAST_HOUR if len(numbers) >= 12 else numbers[0] >= 5 and numbers[-1] <= 24
    )
