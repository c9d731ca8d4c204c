"""Reads a file's numbers of trips, and settles what its points and commas mean."""

from collections.abc import Callable

import polars as pl

from railopt.inputs.demand.layout.roles import Layout, Notes
from railopt.inputs.files.grid import ROW, Grid
from railopt.inputs.values.numbers import MARK_NAMES, is_nothing, read_number, read_share

_PLAIN = r"^(?:[0-9]+|0\.[0-9]+|[0-9]+\.(?:[0-9]{1,2}|[0-9]{4,}))$"
"""Most cells are such numbers, which polars reads without help."""
_SCHEMA = pl.Schema(
    {
        "trips": pl.String(),
        "value": pl.Float64(),
        "decimal": pl.String(),
        "doubt": pl.String(),
        "empty": pl.Boolean(),
    }
)


class NumberCells:
    def __init__(self, grid: Grid, layout: Layout, decimal: str | None) -> None:
        self._grid = grid
        typed = all(grid.kind(column).is_numeric() for column in layout.trips_columns or [0])
        self._shares = layout.shares
        self.stated = "." if typed else decimal
        """The decimal mark, if it is known before any cell is read."""
        self._proofs: dict[str, tuple[int, str]] = {}
        """For each mark, the row and text of the first cell that proves it to be the decimal one."""
        self._doubts: dict[str, tuple[int, str]] = {}

    def read(self, groups: pl.DataFrame) -> pl.DataFrame:
        """Add the fields of each trips cell's ``Number``, null if it is none, and whether it is ``empty``."""
        texts = groups["trips"].unique()
        is_plain = texts.str.contains(_PLAIN) & (not self._shares)
        text = pl.col("trips")
        plain = texts.filter(is_plain).to_frame()
        plain = plain.with_columns(
            value=text.cast(pl.Float64),
            decimal=pl.when(text.str.contains(".", literal=True)).then(pl.lit(".")),
            doubt=pl.lit(None, pl.String),
            empty=False,
        )
        others = pl.DataFrame(
            [_meaning(each, self._shares) for each in texts.filter(~is_plain)], schema=_SCHEMA, orient="row"
        )
        return groups.join(pl.concat([plain, others]), on="trips", how="left", maintain_order="left")

    def observe(self, *frames: pl.DataFrame) -> None:
        for column, examples in (("decimal", self._proofs), ("doubt", self._doubts)):
            for rows in frames:
                firsts = rows.select(column, ROW, "trips").drop_nulls().unique(column, keep="first")
                for mark, row, text in firsts.iter_rows():
                    examples.setdefault(mark, (row, text))

    def decimal(self, notes: Notes, fits_totals: Callable[[str], bool]) -> str | None:
        """The file's decimal mark, once every cell is seen; None if nothing depends on it."""
        if self.stated:
            return self.stated
        if len(self._proofs) > 1:
            (first_row, first), (row, text) = sorted(self._proofs.values())
            cause = f"{text!r} and {first!r} (row {first_row:,}) have different decimal marks"
            raise self._grid.error(cause, "Write all of the numbers in one way.", row)
        marks = set(self._proofs)
        if self._doubts and self._grid.separator == ",":
            marks.add(".")  # spreadsheets that write decimal commas divide their cells with semicolons
        if self._doubts and len(marks) != 1:
            marks = set(filter(fits_totals, MARK_NAMES))
        if self._doubts and len(marks) != 1:
            row, text = min(self._doubts.values())
            whole = int("".join(filter(str.isdecimal, text)))
            cure = 'Add decimal = "." or decimal = "," under [demand], whichever marks a fraction.'
            raise self._grid.error(f"{text!r} may be {whole} or {whole / 1000:g}", cure, row)
        mark = marks.pop() if marks else None
        if mark == "," or (mark and "," in self._doubts):
            notes.reading.append(f"numbers have a decimal {MARK_NAMES[mark]}; other marks group thousands")
        return mark


def _meaning(text: str, shares: bool) -> tuple[object, ...]:
    number = read_number(text)
    if shares and not (number and number.value == 0):
        number = read_share(text)
    if number is None:
        return text, None, None, None, is_nothing(text)
    return text, number.value, number.decimal, number.doubt, False
