"""A table of cells in any file format, before anything is known of what they mean."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass

import polars as pl

from railopt.errors import InputError, Problem

ROW = "row"
"""The column of row numbers, counted from 1 as a spreadsheet shows them."""
MISSING = "\0"
"""The cell of a row that ends before its column, as against one that is there and blank."""
MAX_COLUMNS = 5_000
MAX_SHEET_CELLS = 30_000_000
HEAD_ROWS = 2_000
HEADER_SEARCH_ROWS = 50
NOT_CALCULATED = "#NOT-CALCULATED"
"""The cell of a formula that has no result."""
NOT_CALCULATED_CURE = "Open the workbook in a spreadsheet, and save it."

Known = Callable[[str], object]
"""Whether a text is one that the table should hold, such as a station's name."""


class NoTableError(InputError):
    """The grid holds no table of the kind wanted, so the next sheet or member is worth a try."""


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
    named = False
    """Whether the format makes row 1 the header."""

    def __init__(self, file: str) -> None:
        self.file = file

    @property
    @abstractmethod
    def form(self) -> str:
        """How the file is stored, in a few words."""

    @abstractmethod
    def batches(self, header: int, columns: Collection[int], headers: Sequence[str] = ()) -> Iterator[Batch]:
        """Every row beneath ``head[header]``, a part at a time, with at least these columns. Call it once.

        ``header`` is -1 if the first row is data. ``headers`` stand in for its own, to give a row's length.
        """

    def unmerge(self, columns: Collection[int]) -> None:  # noqa: B027 (only a sheet has merged cells)
        """A merged cell is in each of its rows. Leave it in the first alone, in columns that add up."""

    def warnings(self, header: int, columns: Collection[int]) -> list[str]:
        """What a user who looks at the file would not expect of these columns beneath the header."""
        return []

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

    def error(self, cause: str, cure: str, row: int | None = None, column: str = "") -> InputError:
        return InputError(self.problem(cause, cure, row, column))

    def no_table(self, cause: str, cure: str, row: int) -> NoTableError:
        return NoTableError(self.problem(cause, cure, row))

    def low_header(self, row: int) -> NoTableError:
        cause = f"the table is down here, below the limit of {HEADER_SEARCH_ROWS - 1} rows above its header"
        return self.no_table(cause, "Remove some of the rows above it.", row)

    def check_width(self, width: int) -> None:
        if width > MAX_COLUMNS:
            cause = f"it has {width:,} columns, above the limit of {MAX_COLUMNS:,}"
            raise self.error(cause, "Save the table alone, or with a row for each pair.")


class Pairs(Grid):
    """The trips of a transport model's matrix, as a long table. ``rows`` has ``ROW`` and named columns."""

    named = True

    def __init__(self, file: str, form: str, rows: pl.DataFrame) -> None:
        super().__init__(file)
        self._form, cells = form, rows.drop(ROW)
        self._rows = rows.rename({name: str(n) for n, name in enumerate(cells.columns)})
        self.head = [cells.columns, *text_rows(cells.head(HEAD_ROWS))]

    @property
    def form(self) -> str:
        return self._form

    def kind(self, column: int) -> pl.DataType:
        return self._rows.schema[str(column)]

    def batches(self, header: int, columns: Collection[int], headers: Sequence[str] = ()) -> Iterator[Batch]:
        for rows in self._rows.iter_slices(500_000):
            yield Batch(rows.lazy(), rows.height / self._rows.height)


def cell(row: list[str], column: int) -> str:
    return row[column] if column < len(row) else ""


def text_rows(frame: pl.DataFrame) -> list[list[str]]:
    """A frame's cells as trimmed text."""
    texts = frame.select(pl.all().cast(pl.String).fill_null("").str.strip_chars())
    return [list(row) for row in texts.iter_rows()]
