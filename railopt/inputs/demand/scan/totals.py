"""Checks a table's totals against its cells."""

import math

import polars as pl

from railopt.errors import Problem
from railopt.inputs.demand.counts import ENDS, figure, trips_of
from railopt.inputs.demand.layout.roles import Layout
from railopt.inputs.demand.scan.grouping import COUNT
from railopt.inputs.files.grid import ROW, Grid

_MAX_PROBLEMS = 5


def wrong_totals(grid: Grid, layout: Layout, totals: pl.DataFrame, cells: pl.DataFrame) -> list[Problem]:
    """The totals that are not the sum of the cells of their origin or destination, or of all.

    ``totals`` has a null for each end that it sums over. Subtotals by date, or by anything else, repeat
    the same trips; so the totals of one kind must come to a whole multiple of the sum.
    """
    stated = totals.group_by(ENDS).agg(
        trips_of(pl.col("units").sum()), pl.col(COUNT).sum(), pl.col(ROW).max(), "column"
    )
    sums: dict[tuple[str | None, str | None], list[float]] = {}
    for ends in ([], ["origin"], ["destination"], ENDS):
        keys = [(pl.col(end) if end in ends else pl.lit(None)).cast(pl.String).alias(end) for end in ENDS]
        grouped = cells.with_columns(keys).group_by(ENDS).agg(trips_of(pl.col("units").sum()), pl.len())
        if len(ends) < 2 or stated.drop_nulls(ENDS).height:
            sums |= {(origin, destination): rest for origin, destination, *rest in grouped.iter_rows()}
    problems = []
    for origin, destination, claim, count, row, columns in stated.sort(ROW, *ENDS).iter_rows():
        actual, terms = sums.get((origin, destination), (0.0, 0))
        times = min(max(round(claim / actual), 1), count) if actual else 1
        # Cells that were rounded one by one drift from their total by about the root of their number.
        if abs(claim / times - actual) > min(math.sqrt(terms), 0.005 * actual):
            subject = "the total is" if count == 1 else f"the {count} totals down to here come to"
            cause = f"{subject} {figure(claim)}, but the cells add up to {figure(actual)}"
            cure = (
                "Look for a lost row or column, or for one with no label. "
                'If the cells are right, add totals = "ignore" under [demand].'
            )
            problems.append(grid.problem(cause, cure, row, min(columns) if layout.across else ""))
    return problems[:_MAX_PROBLEMS]
