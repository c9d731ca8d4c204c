"""A period's demand on each day kept, hour by hour."""

from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np
import polars as pl

from railopt.inputs.demand.counts import ENDS, SUM_OF_TRIPS
from railopt.inputs.demand.select.days import warn_of_thin
from railopt.inputs.demand.select.hours import hours_of
from railopt.inputs.demand.select.selection import Selection
from railopt.inputs.demand.suggestions import columns_line
from railopt.inputs.values.times import DAY, HOUR
from railopt.limits import MAX_DAILY_CELLS
from railopt.model.demand import DailyDemand
from railopt.words import counted

_RULE = "rules.days_within_limit"


def daily_demand(
    selection: Selection,
    rows: pl.DataFrame,
    stations: Mapping[str, int],
    dates: Sequence[date],
    length_h: float,
) -> DailyDemand | None:
    """``rows`` are those of the period, and ``stations`` says where each of their names lies on the line."""
    if not dates:
        if selection.needs_days and rows.height:
            cause = f"{_RULE} needs each day's demand, but {selection.counts.lacks('dates')}"
            line = columns_line(selection.settings, date="")
            raise selection.error("", cause, f"Use dated data, or fill in {line}, or remove the rule.")
        return None
    hours = hours_of(selection, rows, length_h)
    hour = pl.lit(0)
    if hours[1:]:
        hour = ((pl.col("time_s") - hours[0].start_s) % DAY // HOUR).clip(0, len(hours) - 1)
    kept = rows.select(
        pl.col("date").replace_strict(list(dates), range(len(dates)), default=None, return_dtype=pl.Int32),
        pl.col(*ENDS).cast(pl.String).replace_strict(stations, default=None, return_dtype=pl.Int32),
        "units",
        hour=hour,
    ).filter(pl.col("origin") != pl.col("destination"))
    by_day = dict(kept.group_by("date").agg(SUM_OF_TRIPS).iter_rows())
    warn_of_thin(selection, {day: by_day.get(index, 0.0) for index, day in enumerate(dates)})

    size = len(selection.names.stations)
    shape = len(dates), len(hours) or 1, size, size
    if not _fits(selection, shape[0], shape[1], size * size):
        return None
    axes = ("date", "hour", *ENDS)
    cells = kept.group_by(axes).agg(SUM_OF_TRIPS)
    table = np.zeros(shape)
    table[tuple(cells[axis].to_numpy() for axis in axes)] = (
        cells["units"].to_numpy() * selection.settings.scale
    )
    lengths = np.array([each.hours for each in hours] or [length_h])
    return DailyDemand(tuple(dates), tuple(map(str, hours)) or ("whole period",), lengths, table)


def _fits(selection: Selection, days: int, hours: int, pairs: int) -> bool:
    if days * hours * pairs <= MAX_DAILY_CELLS:
        return True
    cause = (
        f"{counted(days, 'day')} x {counted(hours, 'hour')} x {pairs:,} pairs of stations "
        f"is above the limit of {MAX_DAILY_CELLS:,}"
    )
    most = MAX_DAILY_CELLS // (hours * pairs)
    cure = f"Keep fewer days, as in days = {{ last = {most} }}, or use" if most else "Use"
    cure += " a shorter window."
    if selection.needs_days:
        raise selection.error("days", f"{_RULE} needs the demand of each day, but {cause}", cure)
    selection.notes.warnings.append(f"Only the mean is checked, and not each day: {cause}. {cure}")
    return False
