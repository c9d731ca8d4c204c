"""A table of cells in any file format, before anything is known of what they mean."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator
from dataclasses import dataclass

import polars as pl

from railopt.errors import InputError, Problem

ROW = "row"
"""The column of row numbers, counted from 1 as a spreadsheet shows them."""
MISSING = "\0"
"""The cell of a row that ends before its column, as against one that is there and blank."""
MAX_COLUMNS = 5_000
HEAD_ROWS = 2_000


@dataclass(frozen=True)
class Batch:
    """Some rows: ``ROW``, then the columns "0", "1" and so on. ``share`` is their part of the file."""

    rows: pl.LazyFrame
    share: float
    short: pl.Expr | None = None
    """True of the rows that lack a cell which others fill, if there may be any."""


class Grid(ABC):
    """One table. ``head`` holds its first rows as trimmed text, from row 1 of the file."""

    head: list[list[str]]
    sheet: str | None = None
    separator: str | None = None

    def __init__(self, file: str) -> None:
        self.file = file

    @property
    @abstractmethod
    def form(self) -> str:
        """How the file is stored, in a few words."""

    @abstractmethod
    def batches(self, header: int, columns: Collection[int]) -> Iterator[Batch]:
        """Every row beneath ``head[header]``, a part at a time, with at least these columns. Call it once."""

    def kind(self, column: int) -> pl.DataType:
        """The type of a column in a batch."""
        return pl.String()

    def place(self, row: int | None = None, column: str = "") -> str:
        parts = (
            self.sheet and f"sheet {self.sheet!r}",
            row and f"row {row:,}",
            column and f"column {column!r}",
        )
        return ", ".join(part for part in parts if part)

    def problem(self, cause: str, cure: str, row: int | None = None, column: str = "") -> Problem:
        return Problem(self.file, self.place(row, column), cause, cure)

    def check_width(self, width: int) -> None:
        if width > MAX_COLUMNS:
            cause = f"it has {width:,} columns, above the limit of {MAX_COLUMNS:,}"
            raise InputError(self.problem(cause, "Save the table alone, or with a row for each pair."))


def cell(row: list[str], column: int) -> str:
    return row[column] if column < len(row) else ""


def text_rows(frame: pl.DataFrame) -> list[list[str]]:
    """A frame's cells as trimmed text."""
    texts = frame.select(pl.all().cast(pl.String).fill_null("").str.strip_chars())
    return [list(row) for row in texts.iter_rows()]
