"""Names the cells of a table that cannot be read, by row and column."""

from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from railopt.errors import InputError, Problem
from railopt.inputs.demand.counts import ENDS
from railopt.inputs.demand.layout.roles import Layout
from railopt.inputs.demand.scan.grouping import SHORT
from railopt.inputs.files.grid import MISSING, NOT_CALCULATED, NOT_CALCULATED_CURE, ROW, Grid
from railopt.inputs.values.headers import listed
from railopt.inputs.values.numbers import MARK_NAMES
from railopt.limits import MAX_FIGURE

MAX_PROBLEMS = 20

_DIAGONAL_MARKS = ("x", "X", "×", "\\", "＼", "*")


@dataclass(frozen=True)
class _Fault:
    role: str
    column: int | None
    """None where the trips lie in many."""
    test: pl.Expr
    cause: str
    cure: str


def refuse_bad_cells(rows: pl.DataFrame, grid: Grid, layout: Layout, decimal: str | None) -> None:
    """Raise ``InputError`` for the first bad cells among rows of trips, in the order of the file."""
    found: list[tuple[int, Problem]] = []
    short = pl.col(SHORT) | pl.any_horizontal(pl.col(*ENDS, "trips", "date", "time") == MISSING)
    for row in rows.filter(short)[ROW].unique(maintain_order=True).head(MAX_PROBLEMS + 1):
        cure = "Give every row as many cells as the header has; the file may have been cut short."
        found.append((row, grid.problem("the row has too few cells", cure, row)))
    for fault in _faults(layout, decimal):
        bad = rows.filter(fault.test & ~short).head(MAX_PROBLEMS + 1)
        for row, text, across in bad.select(
            ROW, fault.role, pl.col(layout.timing.across or "column").alias("across")
        ).iter_rows():
            header = across if fault.column is None else layout.headers[fault.column]
            cause = f"{listed([text]) if text else 'a blank'} is {fault.cause}"
            found.append((row, grid.problem(cause, fault.cure, row, header)))
    _raise(found, grid)


def refuse_formulas(groups: pl.DataFrame, grid: Grid, layout: Layout) -> None:
    """A formula with no result may stand for anything, so its row is not even taken for a note."""
    found = []
    columns = {"origin": layout.origin, "destination": layout.destination, "trips": layout.trips}
    for role, column in (columns | {"time": layout.timing.time, "date": layout.timing.date}).items():
        bad = groups.filter(pl.col(role) == NOT_CALCULATED).head(MAX_PROBLEMS + 1)
        for row, across in bad.select(ROW, layout.timing.across or "destination").iter_rows():
            header = across if column is None else layout.headers[column]
            cause = "the formula here was never calculated"
            found.append((row, grid.problem(cause, NOT_CALCULATED_CURE, row, header)))
    _raise(found, grid)


def _raise(found: list[tuple[int, Problem]], grid: Grid) -> None:
    problems = [problem for _, problem in sorted(found, key=lambda pair: pair[0])]
    if problems[MAX_PROBLEMS:]:
        problems[MAX_PROBLEMS:] = [grid.problem("there are more bad cells", "Mend these first.")]
    if problems:
        raise InputError(*problems)


def _faults(layout: Layout, decimal: str | None) -> Iterator[_Fault]:
    timing, value = layout.timing, pl.col("value")
    if layout.counted:
        cure = "Write the number of trips, or leave the cell blank for none."
        crossed_out = (pl.col("origin") == pl.col("destination")) & pl.col("trips").is_in(_DIAGONAL_MARKS)
        unread = value.is_null() & ~pl.col("empty") & ~crossed_out
        if layout.shares:
            yield _Fault("trips", layout.trips, unread, "not a percentage, as others are", "Write all alike.")
        else:
            yield _Fault("trips", layout.trips, unread, "not a number", cure)
        yield _Fault("trips", layout.trips, value < 0, "negative", cure)
        yield _Fault("trips", layout.trips, value > MAX_FIGURE, f"above the limit of {MAX_FIGURE:g}", cure)
    if layout.counted and decimal:
        cause, cure = f"not a number with a decimal {MARK_NAMES[decimal]}", "Correct it, or demand.decimal."
        yield _Fault("trips", layout.trips, pl.col("decimal") != decimal, cause, cure)
    # A journey that lacks a station may lack its time too. It is dropped, or refused, for the station.
    finished = pl.all_horizontal(pl.col(*ENDS) != "")
    if timing.time is not None:
        unread = pl.col("start_s").is_null()
        if timing.stamped and timing.date is None:
            unread |= pl.col("written").is_null()
        test = unread & (finished | (pl.col("time") != ""))
        if timing.stamped:
            yield _Fault("time", timing.time, test, "not a date and time", "Write it as in 2025-08-04 08:15.")
        else:
            yield _Fault(
                "time", timing.time, test, "not a time", "Write it as in 08:15, or as an hour number."
            )
    if timing.date is not None:
        test = pl.col("written").is_null() & (finished | (pl.col("date") != ""))
        yield _Fault("date", timing.date, test, "not a date", "Write it as in 2025-08-04.")
