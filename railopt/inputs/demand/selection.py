"""Takes one period's demand from a tally, and accounts for every trip that it leaves."""

from datetime import date, timedelta

import polars as pl

from railopt.errors import nearest
from railopt.inputs.demand import days
from railopt.inputs.demand.brief import DAWN
from railopt.inputs.demand.inquiry import Inquiry
from railopt.inputs.demand.matching import place_on_line
from railopt.inputs.demand.period import period_hours
from railopt.inputs.demand.tally import label, total, trips_of
from railopt.inputs.demand.window import clock
from railopt.inputs.tables.headers import header_key, listed
from railopt.inputs.tables.times import DAY
from railopt.inputs.text import code_key
from railopt.model.demand import Account, Demand


def select(inquiry: Inquiry) -> Demand:
    tally, settings = inquiry.tally, inquiry.settings
    rows, filtered = _split(tally.rows, _where(inquiry))
    _check_summaries(inquiry, rows)
    rows, dates = _by_service_day(inquiry, rows)
    rows, outside_days = _split(rows, pl.col("date").is_in(dates) if tally.dated else pl.lit(True))
    day_count = max(len(dates), 1)
    hours = period_hours(inquiry, rows, day_count)
    window = settings.window
    inside = (pl.col("time_s") - window.start_s) % DAY < window.length_s if window else pl.lit(True)
    rows, outside_window = _split(rows, inside)
    by_day = dict(rows.group_by("date").agg(trips_of(pl.col("units").sum())).iter_rows())
    days.warn_of_thin(inquiry, {day: by_day.get(day, 0.0) for day in dates})
    placed = place_on_line(inquiry, rows)
    account = Account(
        read=total(tally.rows),
        filtered=filtered,
        outside_days=outside_days,
        outside_window=outside_window,
        dropped=placed.dropped,
        same_station=placed.same_station,
        kept=placed.kept,
        mapped=placed.mapped,
        day_count=day_count,
        scale=settings.scale,
        dates=tuple(dates),
        reading=(*tally.notes.reading, *inquiry.notes.reading),
        warnings=(*tally.notes.warnings, *inquiry.notes.warnings),
    )
    return Demand(placed.trips / day_count * settings.scale, hours, account)


def _split(rows: pl.DataFrame, keep: pl.Expr) -> tuple[pl.DataFrame, float]:
    """The rows kept and the trips left out. An unfinished journey has no time, and is kept to be dropped."""
    kept = rows.with_columns(keep=keep)["keep"].fill_null(True)
    return rows.filter(kept), total(rows.filter(~kept))


def _where(inquiry: Inquiry) -> pl.Expr:
    keep = pl.lit(True)
    for header, wanted in inquiry.settings.where.items():
        column = label(header_key(header))
        present = sorted(inquiry.tally.rows[column].unique())
        keys = set(map(code_key, present))
        absent = [value for value in wanted if code_key(value) not in keys]
        if present and len(absent) == len(wanted):
            close = nearest(absent[0], present)
            cure = f"Did you mean {close[0]!r}?" if close else f"It holds {listed(present)}."
            raise inquiry.error("where", f"the column {header!r} never holds {listed(absent)}", cure)
        if absent:
            inquiry.notes.warnings.append(f"The column {header!r} never holds {listed(absent)}.")
        inquiry.notes.reading.append(f"Only rows with {listed(list(wanted))} in {header!r} are kept.")
        matching = set(map(code_key, wanted))
        keep &= pl.col(column).is_in([value for value in present if code_key(value) in matching])
    return keep


def _check_summaries(inquiry: Inquiry, rows: pl.DataFrame) -> None:
    """Rows for "All" tickets, beside rows for each kind of ticket, would count every trip twice."""
    kinds = [set(text.split("\n")) - {""} for text in rows["summary"].unique()]
    mixed = set.union(*kinds) - set.intersection(*kinds) if kinds else set()
    chosen = set(map(header_key, inquiry.settings.where))
    for header in sorted(header for header in mixed if header_key(header) not in chosen):
        cause = f'some rows say "Total" or "All" in the column {header!r}, and seem to repeat the others'
        raise inquiry.error("", cause, f'Keep one kind or the other, as in where = {{ "{header}" = "All" }}.')


def _by_service_day(inquiry: Inquiry, rows: pl.DataFrame) -> tuple[pl.DataFrame, list[date]]:
    """The rows, each dated by the day on which its window opens; and the days to keep."""
    tally, settings = inquiry.tally, inquiry.settings
    if not tally.dated:
        cure = 'Remove this key, or name the column of dates, as in columns = { date = "Day" }.'
        if settings.days not in (None, "all") or settings.max_age_days is not None:
            raise inquiry.error("days" if settings.days else "max_age_days", "the data has no dates", cure)
        return rows, []
    present = sorted(rows["date"].drop_nulls().unique())
    days.check_age(inquiry, present)
    if lost := tally.rows["date"].drop_nulls().n_unique() - len(present):
        inquiry.notes.reading.append(
            f"Days on which where keeps no row do not count in the mean: {lost:,} of them."
        )
    if settings.window and inquiry.overnight and (nights := days.whole_nights(inquiry, present)):
        rows, present = _moved_back(rows, pl.col("time_s") < settings.window.end_s - DAY), nights
    elif tails := _tails(inquiry, rows, present):
        rows = _moved_back(rows, pl.col("date").is_in(tails))
        present = [day for day in present if day not in tails]
        inquiry.notes.reading.append(f"Dates with trips only before {clock(DAWN)} belong to the day before.")
    return rows, days.kept_days(inquiry, present)


def _tails(inquiry: Inquiry, rows: pl.DataFrame, present: list[date]) -> list[date]:
    """The dates that hold only the last trains of the day before, and would lower a mean if they counted."""
    window = inquiry.settings.window
    if not inquiry.tally.timed or (window and window.start_s < DAWN and window.length_s < DAY):
        return []
    whole = set(rows.filter(pl.col("time_s") >= DAWN)["date"].unique())
    return [day for day in present if day not in whole and day - timedelta(1) in whole]


def _moved_back(rows: pl.DataFrame, test: pl.Expr) -> pl.DataFrame:
    return rows.with_columns(pl.col("date") - pl.duration(days=test.fill_null(False).cast(pl.Int8)))
