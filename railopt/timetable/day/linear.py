"""A linear program that is put together from arrays, and minimised by HiGHS's simplex method."""

import math
from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike

from railopt.compiled import Array
from railopt.errors import RailoptError
from railopt.model.demand import Floats
from railopt.model.plan import Ints


class Optimum(NamedTuple):
    cost: float
    values: Floats
    """By column."""
    duals: Floats
    """By row."""
    pivots: int


class LinearProgram:
    """Arguments broadcast against each other, and new columns and rows are numbered in their shape."""

    def __init__(self) -> None:
        self._columns: list[Array] = []
        self._rows: list[Array] = []
        self._entries: list[Array] = []

    def columns(self, cost: ArrayLike, upper: ArrayLike = math.inf, lower: ArrayLike = 0) -> Ints:
        return _append(self._columns, cost, lower, upper)

    def rows(self, lower: ArrayLike = -math.inf, upper: ArrayLike = math.inf) -> Ints:
        return _append(self._rows, lower, upper)

    def add(self, rows: ArrayLike, columns: ArrayLike, coefficients: ArrayLike = 1) -> None:
        """To whatever those rows already have of those columns."""
        _append(self._entries, rows, columns, coefficients)

    def solve(self) -> Optimum:
        """Every program here has an optimum, so anything else is a fault in HiGHS."""
        model, solver = highspy.HighsLp(), highspy.Highs()  # type: ignore[no-untyped-call]
        model.col_cost_, model.col_lower_, model.col_upper_ = np.hstack(self._columns)
        model.row_lower_, model.row_upper_ = np.hstack(self._rows)
        model.num_col_, model.num_row_ = _count(self._columns), _count(self._rows)
        rows, columns, coefficients = np.hstack(self._entries)
        cells, cell = np.unique((columns * model.num_row_ + rows).astype(np.int64), return_inverse=True)
        model.a_matrix_.start_ = cells.searchsorted(np.arange(model.num_col_ + 1) * model.num_row_).tolist()
        model.a_matrix_.index_ = (cells % model.num_row_).tolist()
        model.a_matrix_.value_ = np.bincount(cell, coefficients).astype(np.float64)
        for option, value in (("output_flag", False), ("solver", "simplex"), ("presolve", "off")):
            solver.setOptionValue(option, value)
        solver.passModel(model)
        solver.run()
        if (status := solver.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
            raise RailoptError(
                "the day's trains could not be worked out: HiGHS says "
                f"'{solver.modelStatusToString(status)}'. Try another version of highspy, or timetable an "
                "hour alone, with --period."
            )
        found = solver.getSolution()
        values, duals = np.array(found.col_value), np.array(found.row_dual)
        return Optimum(solver.getObjectiveValue(), values, duals, solver.getInfo().simplex_iteration_count)


def _count(blocks: list[Array]) -> int:
    return sum(block.shape[1] for block in blocks)


def _append(blocks: list[Array], *fields: ArrayLike) -> Ints:
    block, first = np.array(np.broadcast_arrays(*fields), dtype=float), _count(blocks)
    blocks.append(block.reshape(len(fields), -1))
    return first + np.arange(block[0].size).reshape(block.shape[1:])
