"""Reads a file's numbers of trips, and settles what its points and commas mean."""

import polars as pl

from railopt.errors import InputError
from railopt.inputs.demand.layout import Layout, Notes
from railopt.inputs.tables.grid import ROW, Grid
from railopt.inputs.tables.numbers import MARK_NAMES, Number, read_number
from railopt.limits import MAX_FIGURE

_SURE = r"^(?:[0-9]+|0\.[0-9]+|[0-9]+\.(?:[0-9]{1,2}|[0-9]{4,}))$"
"""Most cells are such plain numbers, which polars reads without help."""


class Figures:
    def __init__(self, grid: Grid, layout: Layout, decimal: str | None) -> None:
        self._grid = grid
        typed = all(map(grid.holds_numbers, layout.across or [layout.trips or 0]))
        self._decimal = "." if typed else decimal
        self._examples: dict[tuple[str, str], tuple[int, str]] = {}
        """The row and text of the first cell that proves each decimal mark, or leaves one in doubt."""

    def read(self, groups: pl.DataFrame) -> pl.DataFrame:
        """Add the value of each trips cell, null if it is no number, and the marks it proves or doubts."""
        text = pl.col("trips")
        others = groups["trips"].filter(~groups["trips"].str.contains(_SURE)).unique()
        numbers: dict[str, Number] = {cell: number for cell in others if (number := read_number(cell))}

        def looked_up(field: str, kind: type[pl.DataType], otherwise: pl.Expr) -> pl.Expr:
            values = pl.Series([getattr(number, field) for number in numbers.values()], dtype=kind)
            found = text.replace_strict(pl.Series(list(numbers), dtype=pl.String), values, default=None)
            return pl.when(text.is_in(others.implode())).then(found).otherwise(otherwise).alias(field)

        return groups.with_columns(
            looked_up("value", pl.Float64, text.cast(pl.Float64, strict=False)),
            looked_up("decimal", pl.String, pl.when(text.str.contains(".", literal=True)).then(pl.lit("."))),
            looked_up("doubt", pl.String, pl.lit(None)),
        )

    @property
    def faults(self) -> list[tuple[pl.Expr, str, str]]:
        """The tests that a number can fail, each with a cause and a cure."""
        faults = [
            (pl.col("value") < 0, "{} is a negative number of trips", "Correct it, or remove the row."),
            (pl.col("value") > MAX_FIGURE, f"{{}} is above the limit of {MAX_FIGURE:g} trips", "Correct it."),
        ]
        if self._decimal:
            cause = f"{{}} is not a number with a decimal {MARK_NAMES[self._decimal]}"
            faults.append(
                (pl.col("decimal") != self._decimal, cause, "Correct it, or change demand.decimal.")
            )
        return faults

    def observe(self, groups: pl.DataFrame) -> None:
        for kind in ("decimal", "doubt"):
            firsts = groups.drop_nulls(kind).unique(kind, keep="first")
            for mark, row, text in firsts.select(kind, ROW, "trips").iter_rows():
                self._examples.setdefault((kind, mark), (row, text))

    def decimal(self, notes: Notes) -> str | None:
        """The file's decimal mark, once every cell is seen; None if nothing depends on it."""
        if self._decimal:
            return self._decimal
        proofs = {
            mark: self._examples[kind, mark] for kind, mark in sorted(self._examples) if kind == "decimal"
        }
        doubts = sorted(example for (kind, _), example in self._examples.items() if kind == "doubt")
        if len(proofs) > 1:
            (row, text), (other_row, other) = sorted(proofs.values(), reverse=True)
            cause = f"{text!r} and {other!r} (row {other_row:,}) have different decimal marks"
            raise InputError(self._grid.problem(cause, "Write all of the numbers in one way.", row))
        # Where commas divide the cells, the decimal mark is a point unless the file shows otherwise.
        marks = set(proofs) | ({"."} if self._grid.separator == "," and doubts else set())
        if doubts and len(marks) != 1:
            row, text = doubts[0]
            whole = int("".join(filter(str.isdecimal, text)))
            cause = f"{text!r} may be {whole} or {whole / 1000:g}"
            cure = 'Add decimal = "." or decimal = "," under [demand], whichever marks a fraction.'
            raise InputError(self._grid.problem(cause, cure, row))
        mark = marks.pop() if marks else None
        if mark == "," or (mark and ("doubt", ",") in self._examples):
            notes.reading.append(
                f"numbers have a decimal {MARK_NAMES[mark]}, and any other mark groups thousands"
            )
        return mark
