"""The trips of any part of the day, by the data's own intervals."""

from dataclasses import replace

import numpy as np
import polars as pl

from railopt.inputs.demand.counts import ENDS, SUM_OF_TRIPS
from railopt.inputs.demand.layout.roles import Notes
from railopt.inputs.demand.request import QUARTER
from railopt.inputs.demand.select.account import by_service_day, where_kept
from railopt.inputs.demand.select.hours import intervals_of
from railopt.inputs.demand.select.selection import Selection
from railopt.inputs.demand.select.stations import place_on_line
from railopt.inputs.values.times import DAY
from railopt.inputs.values.window import Window
from railopt.limits import MAX_DAILY_CELLS
from railopt.model.demand import INTERVAL_TRIPS, TimedDemand


def timed_demand(selection: Selection, start_s: int, end_s: int, longest_ride_s: int) -> TimedDemand:
    """Every interval that has riders who come from ``start_s`` to ``end_s``, which may lie past midnight."""
    window = Window(start_s % DAY, end_s - start_s)
    settings = selection.settings.model_copy(update={"window": window})
    selection, at_exit = replace(selection, settings=settings, notes=Notes()), settings.timed_at == "exit"
    rows, dates = by_service_day(selection, selection.counts.rows.filter(where_kept(selection)))
    rows = rows.filter(pl.col("date").is_in(dates)) if dates else rows
    rows = rows.join(_intervals(selection, start_s, end_s + longest_ride_s * at_exit), on="time_s")
    stations = place_on_line(selection, rows).stations
    rows = rows.with_columns(
        pl.col(*ENDS).cast(pl.String).replace_strict(stations, default=None, return_dtype=pl.Int32),
        day=pl.col("date").replace_strict(dates, range(len(dates)), return_dtype=pl.Int32) if dates else 0,
    ).filter(pl.col("origin") != pl.col("destination"))
    mean = _table(rows.with_columns(day=0), settings.scale / max(len(dates), 1))
    if dates and rows.height > MAX_DAILY_CELLS:
        warning = (
            f"Only the mean day is replayed: the days have {rows.height:,} counts, above the limit of "
            f"{MAX_DAILY_CELLS:,}. Keep fewer days."
        )
        return TimedDemand(mean, at_exit, warnings=(warning,))
    return TimedDemand(mean, at_exit, tuple(dates), _table(rows, settings.scale) if dates else None)


def _intervals(selection: Selection, start_s: int, end_s: int) -> pl.DataFrame:
    """Each time in the data with its interval, on the day or the days on which that meets these hours."""
    found = []
    for time_s, length_s in intervals_of(selection).items():
        is_single = not length_s or (length_s < QUARTER and not selection.counts.has_counts)
        first_s, length_s = (time_s - time_s % QUARTER, QUARTER) if is_single else (time_s, length_s)
        first_s += (start_s - first_s - length_s) // DAY * DAY + DAY
        found += [(time_s, each, length_s) for each in range(first_s, end_s, DAY)]
    return pl.DataFrame(found, dict.fromkeys(("time_s", "start_s", "length_s"), pl.Int32), orient="row")


def _table(rows: pl.DataFrame, factor: float) -> np.ndarray:
    keys = ("day", *ENDS, "start_s", "length_s")
    sums = rows.group_by(keys).agg(trips=SUM_OF_TRIPS * factor).filter(pl.col("trips") > 0).sort(keys)
    return np.asarray(sums.to_numpy(structured=True), dtype=INTERVAL_TRIPS)
