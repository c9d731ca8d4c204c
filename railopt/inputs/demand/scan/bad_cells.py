"""Names the cells of a table that cannot be read, by row and column."""

from collections.abc import Iterable, Iterator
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
    """The column of the grouped rows that holds the cell."""
    test: pl.Expr
    cause: str
    """With {} for the cell's text."""
    cure: str


def refuse_bad_cells(rows: pl.DataFrame, grid: Grid, layout: Layout, decimal: str | None) -> None:
    """Raise ``InputError`` for the first bad cells among rows of trips, in the order of the file."""
    is_short = pl.col(SHORT) | pl.any_horizontal(pl.col(*layout.roles) == MISSING)
    cure = "Give every row as many cells as the header has; the file may have been cut short."
    short = rows.filter(is_short)[ROW].unique(maintain_order=True).head(MAX_PROBLEMS + 1)
    found = [(row, grid.problem("the row has too few cells", cure, row)) for row in short]
    _raise([*found, *_problems(rows.filter(~is_short), _faults(layout, decimal), grid, layout)], grid)


def refuse_formulas(groups: pl.DataFrame, grid: Grid, layout: Layout) -> None:
    """A formula with no result may stand for anything, so its row is not even taken for a note."""
    cause, cure = "the formula here was never calculated", NOT_CALCULATED_CURE
    faults = [_Fault(role, pl.col(role) == NOT_CALCULATED, cause, cure) for role in layout.roles]
    _raise(_problems(groups, faults, grid, layout), grid)


def _problems(
    rows: pl.DataFrame, faults: Iterable[_Fault], grid: Grid, layout: Layout
) -> Iterator[tuple[int, Problem]]:
    """The first cells with each fault, with their rows."""
    own_header = pl.col(layout.timing.across or "column").alias("header")  # where trips lie in many columns
    for fault in faults:
        bad = rows.filter(fault.test).head(MAX_PROBLEMS + 1)
        for row, text, header in bad.select(ROW, fault.role, own_header).iter_rows():
            if (column := layout.roles[fault.role]) is not None:
                header = layout.headers[column]
            cause = fault.cause.format(listed([text]) if text else "a blank")
            yield row, grid.problem(cause, fault.cure, row, header)


def _raise(found: Iterable[tuple[int, Problem]], grid: Grid) -> None:
    problems = [problem for _, problem in sorted(found, key=lambda pair: pair[0])]
    if problems[MAX_PROBLEMS:]:
        problems[MAX_PROBLEMS:] = [grid.problem("there are more bad cells", "Mend these first.")]
    if problems:
        raise InputError(*problems)


def _faults(layout: Layout, decimal: str | None) -> Iterator[_Fault]:
    timing, value = layout.timing, pl.col("value")
    if layout.has_counts:
        cure = "Write the number of trips, or leave the cell blank for none."
        crossed_out = (pl.col("origin") == pl.col("destination")) & pl.col("trips").is_in(_DIAGONAL_MARKS)
        unread = value.is_null() & ~pl.col("empty") & ~crossed_out
        if layout.shares:
            yield _Fault("trips", unread, "{} is not a percentage, as others are", "Write all alike.")
        else:
            yield _Fault("trips", unread, "{} is not a number", cure)
        yield _Fault("trips", value < 0, "{} is negative", cure)
        yield _Fault("trips", value > MAX_FIGURE, f"{{}} is above the limit of {MAX_FIGURE:g}", cure)
        if decimal:
            cause = f"{{}} is not a number with a decimal {MARK_NAMES[decimal]}"
            yield _Fault("trips", pl.col("decimal") != decimal, cause, "Correct it, or demand.decimal.")
    # A journey that lacks a station may lack its time too. It is dropped, or refused, for the station.
    finished = pl.all_horizontal(pl.col(*ENDS) != "")
    if timing.time is not None:
        unread = pl.col("start_s").is_null()
        if timing.stamped and timing.date is None:
            unread |= pl.col("written").is_null()
        test = unread & (finished | (pl.col("time") != ""))
        if timing.stamped:
            yield _Fault("time", test, "{} is not a date and time", "Write it as in 2025-08-04 08:15.")
        else:
            yield _Fault("time", test, "{} is not a time", "Write it as in 08:15, or as an hour number.")
    if timing.date is not None:
        test = pl.col("written").is_null() & (finished | (pl.col("date") != ""))
        yield _Fault("date", test, "{} is not a date", "Write it as in 2025-08-04.")
