"""Finds the columns that hold a table's times and dates."""

import math
from collections.abc import Callable, Sequence

from railopt.inputs.demand.layout import vocabulary
from railopt.inputs.demand.layout.roles import Timing
from railopt.inputs.demand.layout.sample import Sample
from railopt.inputs.demand.settings import Columns
from railopt.inputs.values.times import Moment, numerals_of, read_date, read_time

_ANY_TIME = "|".join([*vocabulary.TIME, vocabulary.VAGUE_TIME])
_ANY_DATE = "|".join([*vocabulary.DATE, vocabulary.VAGUE_DATE])


def find_timing(sample: Sample, free: Sequence[int], given: Columns) -> Timing:
    """The timing of a table, among the columns that are ``free``. A time of entry beats one of exit."""
    time = sample.named(given.time, "columns.time") if given.time else None
    date = sample.named(given.date, "columns.date") if given.date else None
    free = [column for column in free if column not in (time, date)]
    if given.time is None:
        time = _time_column(sample, free)
    if given.date is None:
        date = _first(sample, vocabulary.DATE, free, lambda column: sample.mostly(column, _has_date))
    if time is not None and _only_dates(sample, time) and given.date is None:
        time, date = None, time if date is None else date
    if time is None and given.time is None and date is not None and _has_clocks(sample, date):
        time = date

    cells = [] if time is None else sample.cells(time)
    moments = _moments(sample, time)
    stamped = given.date is not False and any(moment.date for moment in moments)
    if stamped and date is not None and (date == time or (not given.date and _has_clocks(sample, date))):
        date = None
    free = [column for column in free if column not in (time, date)]
    time_like, date_like = _lookalikes(sample, free)
    return Timing(
        time,
        date,
        numerals=numerals_of(cells),
        stamped=stamped,
        instant=cells[len(cells) // 2] if _are_instants(moments) else None,
        time_like=time_like if time is None and given.time is None else (),
        date_like=date_like if date is None and not stamped and given.date is None else (),
    )


def described(timing: Timing, sample: Sample) -> list[str]:
    """The timing's part of the sentence on a table's columns."""
    parts = []
    if timing.time is not None:
        kind = "dates and times" if timing.stamped and timing.date is None else "times"
        parts.append(f"{kind} in {sample.listed([timing.time])}")
    if timing.date is not None:
        parts.append(f"dates in {sample.listed([timing.date])}")
    return parts


def _first(
    sample: Sample, ranks: Sequence[str], free: Sequence[int], fits: Callable[[int], bool]
) -> int | None:
    """The best-headed column whose cells fit. In a table with no rows, the header is enough."""
    headed = (column for words in ranks for column in sample.saying(words, free))
    return next((column for column in headed if not sample.rows or fits(column)), None)


def _time_column(sample: Sample, free: Sequence[int]) -> int | None:
    def holds_times(column: int) -> bool:
        numerals = numerals_of(sample.cells(column))
        return sample.mostly(column, lambda text: read_time(text, numerals))

    # Of an hour and a timestamp that are headed equally well, the timestamp says more.
    finest = sorted(free, key=lambda column: not sample.mostly(column, _is_clock))
    found = _first(sample, vocabulary.TIME, finest, holds_times)
    if found is None:
        return _first(sample, [vocabulary.VAGUE_TIME], free, lambda column: sample.mostly(column, _is_clock))
    return found


def _lookalikes(sample: Sample, free: Sequence[int]) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """The columns that may divide the data by time and by day, going by their headers or their cells."""
    unexplained = [column for column in free if not sample.saying(vocabulary.NOT_TRIPS, [column])]
    clocks = [column for column in unexplained if sample.mostly(column, _is_clock)]
    dates = [column for column in unexplained if sample.mostly(column, _is_written_date)]
    return (
        tuple(sorted({*clocks, *sample.saying(_ANY_TIME, free)})),
        tuple(sorted({*dates, *sample.saying(_ANY_DATE, free)})),
    )


def _moments(sample: Sample, column: int | None) -> list[Moment]:
    if column is None:
        return []
    cells = list(dict.fromkeys(sample.cells(column)))
    numerals = numerals_of(cells)
    return [moment for text in cells[:: len(cells) // 200 + 1] if (moment := read_time(text, numerals))]


def _are_instants(moments: Sequence[Moment]) -> bool:
    return (
        not any(moment.length_s for moment in moments) and math.gcd(300, *(m.start_s for m in moments)) < 300
    )


def _only_dates(sample: Sample, column: int) -> bool:
    cells = set(sample.cells(column))
    return bool(cells) and all(map(read_date, cells))


def _has_clocks(sample: Sample, column: int) -> bool:
    return len({moment.start_s for moment in _moments(sample, column)} - {0}) > 0


def _has_date(text: str) -> bool:
    moment = read_time(text, numerals_of([text]))
    return bool(read_date(text) or (moment and moment.date))


def _is_written_date(text: str) -> bool:
    return not text.replace(".", "", 1).isdigit() and _has_date(text)


def _is_clock(text: str) -> bool:
    return not text.replace(".", "", 1).isdigit() and not read_date(text) and read_time(text) is not None
