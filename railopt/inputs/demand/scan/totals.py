"""Checks a table's totals against its cells.

Cells and totals that were rounded one by one drift apart: typically by under the root of the number of cells,
and at worst by half a trip for each. A lost row could hide in so wide a gap. So it is allowed only where
every pair has its cell, the totals add up among themselves, and the gaps are as widespread as rounding's are.
"""

import math
from dataclasses import dataclass

import polars as pl

from railopt.errors import Problem
from railopt.inputs.demand.counts import ENDS, SUM_OF_TRIPS, UNITS_PER_TRIP
from railopt.inputs.demand.layout.roles import Layout
from railopt.inputs.demand.scan.grouping import COUNT
from railopt.inputs.files.grid import ROW, Grid
from railopt.words import figure

_MAX_PROBLEMS = 5
_CURE = (
    "Look for a lost row or column, or for one with no label. "
    'If the cells are right, add totals = "ignore" under [demand].'
)


@dataclass(frozen=True)
class _Total:
    """The ``count`` stated totals for some ends, which come to ``claim``, and the sum of their cells."""

    ends: tuple[str | None, str | None]
    """None for an end that it sums over."""
    claim: float
    count: int
    actual: float
    terms: int
    """How many cells make ``actual``."""
    row: int
    column: str

    @property
    def once(self) -> float:
        """The claim counted once: subtotals by date, or by anything else, state the same trips again."""
        times = min(max(round(self.claim / self.actual), 1), self.count) if self.actual else 1
        return self.claim / times

    @property
    def gap(self) -> float:
        return abs(self.once - self.actual)


def check_totals(
    grid: Grid, layout: Layout, stated: pl.DataFrame, cells: pl.DataFrame
) -> tuple[list[Problem], float]:
    """The totals that are not the sum of the cells of their origin or destination, or of all; the widest gap.

    ``stated`` has a null for each end that it sums over.
    """
    totals = _with_sums(stated, cells)
    unit = 1e-4 if layout.shares else _rounding_unit(cells)
    missing = _missing_share(cells)
    is_widespread = 4 * sum(total.gap > unit / 4 for total in totals) > len(totals)
    is_rounded = not missing and is_widespread and _add_up(totals, unit)

    def allowed(total: _Total) -> float:
        typical, worst = math.sqrt(total.terms), (total.terms + total.count) / 2
        least = min(typical, 0.005 * total.actual)
        if is_rounded:
            return max(least, unit * worst)
        is_sparse = missing > 0.1 and not layout.is_matrix
        return max(least, unit * min(typical, worst)) if is_sparse or not missing else least

    problems: list[Problem] = []
    for total in totals:
        if total.gap > 1e-9 and total.gap > allowed(total) and len(problems) < _MAX_PROBLEMS:
            subject = "the total is" if total.count == 1 else f"the {total.count} totals down to here come to"
            cause = f"{subject} {figure(total.claim)}, but the cells add up to {figure(total.actual)}"
            problems.append(grid.problem(cause, _CURE, total.row, total.column if layout.is_matrix else ""))
    return problems, max((total.gap for total in totals), default=0.0)


def _with_sums(stated: pl.DataFrame, cells: pl.DataFrame) -> list[_Total]:
    stated = stated.group_by(ENDS).agg(SUM_OF_TRIPS, pl.col(COUNT).sum(), pl.col(ROW).max(), "column")
    sums: dict[tuple[str | None, str | None], tuple[float, int]] = {}
    for ends in ([], ["origin"], ["destination"], ENDS):
        keys = [(pl.col(end) if end in ends else pl.lit(None)).cast(pl.String).alias(end) for end in ENDS]
        if len(ends) < 2 or stated.drop_nulls(ENDS).height:
            grouped = cells.with_columns(keys).group_by(ENDS).agg(SUM_OF_TRIPS, pl.len())
            sums |= {(a, b): (trips, terms) for a, b, trips, terms in grouped.iter_rows()}
    return [
        _Total((a, b), claim, count, *sums.get((a, b), (0.0, 0)), row, min(columns))
        for a, b, claim, count, row, columns in stated.sort(ROW, *ENDS).iter_rows()
    ]


def _rounding_unit(cells: pl.DataFrame) -> float:
    """What the cells seem to be rounded to."""
    trips = cells["units"].cast(pl.Float64) / UNITS_PER_TRIP
    fitting = (places for places in range(3) if ((trips - trips.round(places)).abs() < 1e-7).all())
    return float(10.0 ** -next(fitting, 3))


def _missing_share(cells: pl.DataFrame) -> float:
    """The share of the pairs of the table's stations that have no cell."""
    pairs = cells.select(pl.col(*ENDS).cast(pl.String)).unique()
    size = pl.concat([pairs[end] for end in ENDS]).n_unique()
    return 1 - pairs.filter(pl.col("origin") != pl.col("destination")).height / max(size * (size - 1), 1)


def _add_up(totals: list[_Total], unit: float) -> bool:
    """Whether the totals of the rows, and those of the columns, come to the grand total."""
    for grand in (total for total in totals if total.ends == (None, None)):
        for end in (0, 1):
            parts = [total.once for total in totals if total.ends[end] and not total.ends[1 - end]]
            if parts and abs(math.fsum(parts) - grand.once) > unit * (len(parts) + 1) / 2:
                return False
    return True
