"""Takes one period's demand from the counts, and accounts for every trip that it leaves."""

from datetime import date, timedelta

import polars as pl

from railopt.errors import InputError, Problem, nearest
from railopt.inputs.demand.counts import label, total
from railopt.inputs.demand.request import DAWN
from railopt.inputs.demand.select import days
from railopt.inputs.demand.select.daily import daily_demand
from railopt.inputs.demand.select.hours import period_hours
from railopt.inputs.demand.select.ignored import check_dividers, check_summaries
from railopt.inputs.demand.select.selection import Selection
from railopt.inputs.demand.select.stations import place_on_line
from railopt.inputs.demand.suggestions import columns_line
from railopt.inputs.values.headers import listed
from railopt.inputs.values.names import code_key
from railopt.inputs.values.times import DAY
from railopt.model.demand import Account, Demand
from railopt.words import clock


def select(selection: Selection) -> Demand:
    counts, settings = selection.counts, selection.settings
    rows, filtered = _split(counts.rows, where_kept(selection))
    _check_shares(selection)
    check_summaries(selection, rows)
    rows, dates = by_service_day(selection, rows)
    rows, outside_days = _split(rows, pl.col("date").is_in(dates) if counts.dated else pl.lit(True))
    day_count = max(len(dates), 1)
    check_dividers(selection, rows)
    hours = period_hours(selection, rows, day_count)
    window = settings.window
    inside = (pl.col("time_s") - window.start_s) % DAY < window.length_s if window else pl.lit(True)
    rows, outside_window = _split(rows, inside)
    placed = place_on_line(selection, rows)
    daily = daily_demand(selection, rows, placed.stations, dates, hours)
    account = Account(
        read=total(counts.rows),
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
        reading=(*counts.notes.reading, *selection.notes.reading),
        warnings=(*counts.notes.warnings, *selection.notes.warnings),
    )
    return Demand(placed.trips / day_count * settings.scale, hours, account, daily)


def _split(rows: pl.DataFrame, keep: pl.Expr) -> tuple[pl.DataFrame, float]:
    """The rows kept and the trips left out. An unfinished journey has no time, and is kept to be dropped."""
    kept = rows.with_columns(keep=keep)["keep"].fill_null(True)
    return rows.filter(kept), total(rows.filter(~kept))


def where_kept(selection: Selection) -> pl.Expr:
    keep = pl.lit(True)
    for header, wanted in selection.settings.where.items():
        column = label(header)
        present = sorted(selection.counts.rows[column].unique())
        keys = set(map(code_key, present))
        if "" in wanted and "" not in present:
            raise selection.error(
                "where", f"the value for {header!r} is blank", f"It holds {listed(present)}."
            )
        absent = [value for value in wanted if code_key(value) not in keys]
        if present and len(absent) == len(wanted):
            close = nearest(absent[0], present)
            cure = f"Did you mean {close[0]!r}?" if close else f"It holds {listed(present)}."
            raise selection.error("where", f"the column {header!r} never holds {listed(absent)}", cure)
        if absent:
            selection.notes.warnings.append(f"The column {header!r} never holds {listed(absent)}.")
        selection.notes.reading.append(f"Only rows with {listed(list(wanted))} in {header!r} are kept.")
        matching = set(map(code_key, wanted))
        keep &= pl.col(column).is_in([value for value in present if code_key(value) in matching])
    return keep


def _check_shares(selection: Selection) -> None:
    counts = selection.counts
    if not counts.shares:
        return
    if "scale" not in selection.settings.model_fields_set:
        cure = "Give trips instead; or set scale under [demand] to the number of trips that 100% stands for."
        raise InputError(Problem(*counts.shares, "the cells are percentages, and not trips", cure))
    whole = total(counts.rows)
    sentence = f"The cells are percentages of the trips that scale gives, and come to {whole:.1%}."
    (selection.notes.reading if abs(whole - 1) <= 0.02 else selection.notes.warnings).append(sentence)


def by_service_day(selection: Selection, rows: pl.DataFrame) -> tuple[pl.DataFrame, list[date]]:
    """The rows, each dated by the day on which its window opens; and the days to keep."""
    counts, settings = selection.counts, selection.settings
    if not counts.dated:
        cure = f"Remove this key, or fill in {columns_line(settings, date='')}."
        asked = {
            "days": settings.days not in (None, "all"),
            "skip_days": bool(settings.skip_days),
            "max_age_days": settings.max_age_days is not None,
        }
        if key := next(filter(asked.get, asked), None):
            raise selection.error(key, counts.lacks("dates"), cure)
        return rows, []
    present = sorted(rows["date"].drop_nulls().unique())
    days.check_age(selection, present)
    if lost := counts.rows["date"].drop_nulls().n_unique() - len(present):
        selection.notes.reading.append(
            f"Days on which where keeps no row do not count in the mean: {lost:,} of them."
        )
    if settings.window and selection.overnight and (nights := days.whole_nights(selection, present)):
        rows, present = _moved_back(rows, pl.col("time_s") < settings.window.end_s - DAY), nights
    elif tails := _tails(selection, rows, present):
        rows = _moved_back(rows, pl.col("date").is_in(tails))
        present = [day for day in present if day not in tails]
        selection.notes.reading.append(
            f"Dates with trips only before {clock(DAWN)} belong to the day before."
        )
    return rows, days.kept_days(selection, present)


def _tails(selection: Selection, rows: pl.DataFrame, present: list[date]) -> list[date]:
    """The dates that hold only the last trains of the day before, and would lower a mean if they counted."""
    window = selection.settings.window
    if not selection.counts.timed or (window and window.start_s < DAWN and window.length_s < DAY):
        return []
    whole = set(rows.filter(pl.col("time_s") >= DAWN)["date"].unique())
    return [day for day in present if day not in whole and day - timedelta(1) in whole]


def _moved_back(rows: pl.DataFrame, test: pl.Expr) -> pl.DataFrame:
    return rows.with_columns(pl.col("date") - pl.duration(days=test.fill_null(False).cast(pl.Int8)))
