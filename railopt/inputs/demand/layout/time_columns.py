"""Finds the columns that hold a table's times and dates."""

import math
import re
from collections.abc import Callable, Sequence

from railopt.inputs.demand.layout import vocabulary
from railopt.inputs.demand.layout.roles import Notes, Timing, When
from railopt.inputs.demand.layout.sample import Sample
from railopt.inputs.demand.layout.spare import are_numbered, filter_columns
from railopt.inputs.demand.request import ScanNeeds
from railopt.inputs.demand.settings import Columns
from railopt.inputs.files.grid import cell
from railopt.inputs.values.headers import folded, is_total, mentions
from railopt.inputs.values.times import (
    SHORTEST_INTERVAL_S,
    Moment,
    date_part,
    is_clock,
    is_written_date,
    numerals_of,
    read_date,
    read_time,
)

_ANY_TIME = "|".join([*vocabulary.TIME, vocabulary.VAGUE_TIME])
_ANY_DATE = "|".join([*vocabulary.DATE, vocabulary.VAGUE_DATE])


def find_timing(sample: Sample, free: Sequence[int], given: Columns, needs: ScanNeeds) -> Timing:
    """The timing of a table, among the columns that are ``free``. A time of entry beats one of exit."""
    time = sample.named(given.time, "columns.time") if given.time else None
    date = sample.named(given.date, "columns.date") if given.date else None
    free = [column for column in free if column not in (time, date)]
    if given.time is None:
        time = _time_column(sample, [column for column in free if not _counts_minutes(sample, column)])
    if given.date is None:
        date = _best_headed(sample, vocabulary.DATE, free, lambda column: sample.mostly(column, date_part))
    unfiltered = sorted(set(free) - filter_columns(sample, needs))
    if time is None and given.time is None and not (date is not None and _has_clocks(sample, date)):
        time = _loose_time(sample, [column for column in unfiltered if column != date])
    if date is None and given.date is None and not any(moment.date for moment in _moments(sample, time)):
        date = _loose_date(sample, [column for column in unfiltered if column != time])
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
    lookalikes: dict[int, When] = {}
    if time is None and given.time is None:
        lookalikes |= dict.fromkeys(_lookalikes(sample, free, _ANY_TIME, is_clock), "time")
    if date is None and not stamped and given.date is None:
        lookalikes |= dict.fromkeys(_lookalikes(sample, free, _ANY_DATE, is_written_date), "date")
    return Timing(
        time,
        date,
        numerals=numerals_of(cells),
        stamped=stamped,
        instant=cells[len(cells) // 2] if _are_instants(moments) else None,
        lookalikes=lookalikes,
    )


def headless_times(
    sample: Sample, free: Sequence[int], ends: Sequence[int], needs: ScanNeeds, notes: Notes
) -> Columns:
    """``columns``, with the times and dates that a table with no header shows by its values."""
    given = needs.settings.columns
    clocks = [n for n in free if sample.mostly(n, is_clock)]
    dates = [n for n in free if n not in clocks and sample.mostly(n, lambda t: len(t) > 5 and read_date(t))]
    figures = [n for n in free if n not in clocks + dates and sample.has_figures(n)]
    rows = [row for row in sample.rows if all(cell(row, n) and not is_total(row[n]) for n in ends)]
    hours = [n for n in figures if all(re.fullmatch(r"[0-2]?[0-9](?:\.0)?", cell(row, n)) for row in rows)]
    # Trips can be small numbers too, but they come after the stations.
    hours = [n for n in hours if n < min(ends)] or (hours if len(hours) < len(figures) else [])
    has_trips = len(figures) > 1 or given.trips is not None
    if not clocks and len(hours) == 1 and has_trips and (dates or needs.windows) and given.time is None:
        clocks = hours
        if not dates:
            notes.warnings.append(
                f"{sample.with_samples(hours)} is taken for hours; columns.time can confirm it"
            )
    for role, columns in (("time", clocks), ("date", dates)):
        if columns and getattr(given, role) is None:
            given = given.model_copy(update={role: sample.headers[columns[0]]})
    return given


def described(timing: Timing, sample: Sample) -> list[str]:
    """The timing's part of the sentence on a table's columns."""
    parts = []
    if timing.time is not None:
        kind = "dates and times" if timing.stamped and timing.date is None else "times"
        parts.append(f"{kind} in {sample.listed([timing.time])}")
    if timing.date is not None:
        parts.append(f"dates in {sample.listed([timing.date])}")
    return parts


def _best_headed(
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
    finest = sorted(free, key=lambda column: not sample.mostly(column, is_clock))
    found = _best_headed(sample, vocabulary.TIME, finest, holds_times)
    if found is None:
        return _best_headed(
            sample, [vocabulary.VAGUE_TIME], free, lambda column: sample.mostly(column, is_clock)
        )
    return found


def _loose_time(sample: Sample, free: Sequence[int]) -> int | None:
    """A column with a word for times in its header, and clock times or else hour numbers that vary."""
    words = f"{vocabulary.TIME_WORD}|{vocabulary.DATE_WORD}"
    found = [
        column
        for column in sample.mentioning(words, free, but=vocabulary.NOT_WHEN_WORD)
        if (sample.mostly(column, is_clock) and len({m.start_s for m in _moments(sample, column)}) > 1)
        or (mentions(sample.headers[column], "hour|hr|小时") and sample.mostly(column, read_time))
    ]
    return _of_entry(sample, [column for column in found if not _counts_minutes(sample, column)])


def _counts_minutes(sample: Sample, column: int) -> bool:
    """Whether a column's numbers would pass for hours, though its header gives them a shorter unit."""
    has_unit = re.search(f"{vocabulary.SLOT}|{vocabulary.MINUTES}", folded(sample.headers[column]))
    return bool(has_unit) and are_numbered(set(sample.cells(column)))


def _loose_date(sample: Sample, free: Sequence[int]) -> int | None:
    found = sample.mentioning(vocabulary.DATE_WORD, free, but=vocabulary.NOT_WHEN_WORD)
    return _of_entry(sample, [column for column in found if sample.mostly(column, date_part)])


def _of_entry(sample: Sample, columns: list[int]) -> int | None:
    """The only one of the columns, or the only one that is for the start of a trip."""
    if len(columns) > 1:
        columns = sample.mentioning(vocabulary.ORIGIN_WORD, columns, but=vocabulary.DESTINATION_WORD)
    return columns[0] if len(columns) == 1 else None


def _lookalikes(sample: Sample, free: Sequence[int], words: str, fits: Callable[[str], bool]) -> list[int]:
    """The columns that may divide the data by time or by day, going by their headers or their cells."""
    unexplained = [column for column in free if not sample.saying(vocabulary.NOT_TRIPS, [column])]
    return sorted({*sample.saying(words, free), *(n for n in unexplained if sample.mostly(n, fits))})


def _moments(sample: Sample, column: int | None) -> list[Moment]:
    if column is None:
        return []
    cells = list(dict.fromkeys(sample.cells(column)))
    numerals = numerals_of(cells)
    return [moment for text in cells[:: len(cells) // 200 + 1] if (moment := read_time(text, numerals))]


def _are_instants(moments: Sequence[Moment]) -> bool:
    """Whether these are the times of single trips: no spans, and not all on multiples of five minutes."""
    step_s = math.gcd(SHORTEST_INTERVAL_S, *(moment.start_s for moment in moments))
    return step_s < SHORTEST_INTERVAL_S and not any(moment.length_s for moment in moments)


def _only_dates(sample: Sample, column: int) -> bool:
    cells = set(sample.cells(column))
    return bool(cells) and all(map(read_date, cells))


def _has_clocks(sample: Sample, column: int) -> bool:
    return any(moment.start_s for moment in _moments(sample, column))
