"""One sheet's cells as text, with its merged and its hidden ones."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field

import polars as pl

from railopt.inputs.files.grid import HEAD_ROWS, MAX_SHEET_CELLS, ROW, Batch, Grid, text_rows
from railopt.inputs.files.source import Source
from railopt.words import first_few


@dataclass
class Look:
    """What a sheet shows beyond its values. Rows and columns are counted from 0."""

    merges: list[tuple[int, range]] = field(default_factory=list)
    """The first column and the rows of each merged cell."""
    hidden_rows: list[int] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    doubtful_zeros: list[tuple[int, int]] = field(default_factory=list)
    """The column and row of each formula whose 0 may not be its result."""


def check_extent(source: Source, name: str, height: int, width: int) -> None:
    if width * height > MAX_SHEET_CELLS:
        cause = f"sheet {name!r} spans {height:,} rows by {width:,} columns"
        cure = f"Clear any stray cell far from the table; the limit is {MAX_SHEET_CELLS:,} cells."
        raise source.error(cause, cure)


class Sheet(Grid):
    def __init__(self, file: str, name: str, cells: pl.DataFrame, look: Look) -> None:
        super().__init__(file)
        self.sheet = name
        self.check_width(cells.width)
        self._stored, self._look = cells, look
        self._is_filled = cells.select(pl.any_horizontal(False, pl.all().fill_null("") != "")).to_series()
        self._cells = self._merged_down()
        self.head = text_rows(self._cells.head(HEAD_ROWS))

    @property
    def form(self) -> str:
        return f"sheet {self.sheet!r} of a workbook"

    def batches(self, header: int, columns: Collection[int], headers: Sequence[str] = ()) -> Iterator[Batch]:
        yield Batch(self._cells.lazy().with_row_index(ROW, 1).slice(header + 1), 1.0)

    def unmerge(self, columns: Collection[int]) -> None:
        self._cells = self._cells.with_columns(self._stored[str(column)] for column in columns)

    def warnings(self, header: int, columns: Collection[int]) -> list[str]:
        look, height, sentences = self._look, self._cells.height, []
        if rows := [row + 1 for row in look.hidden_rows if header < row < height and self._is_filled[row]]:
            sentences.append(f"hidden or filtered rows count like any other: {first_few(rows)}")
        if hidden := [n for n in sorted(columns) if any(n in span for span in look.hidden_columns)]:
            sentences.append(f"hidden columns count like any other: {first_few(hidden, show=_letters)}")
        if zeros := [f"{_letters(n)}{row + 1}" for n, row in look.doubtful_zeros if n in columns]:
            sentences.append(
                f"formulas hold 0 in a workbook that asks to be calculated: {first_few(zeros)}; "
                "to be sure of them, open it in a spreadsheet and save it"
            )
        return sentences

    def _merged_down(self) -> pl.DataFrame:
        """A label belongs to each row that it spans, unless that row holds nothing else."""
        cells, is_filled = self._stored, self._is_filled.to_list()
        columns: dict[int, list[str | None]] = {}
        for column, rows in self._look.merges:
            if len(rows) > 1 and column < cells.width and rows.start < cells.height:
                if column not in columns:
                    columns[column] = cells[str(column)].to_list()
                texts = columns[column]
                for row in range(rows.start + 1, min(rows.stop, cells.height)):
                    texts[row] = texts[rows.start] if is_filled[row] else None
        return cells.with_columns(pl.Series(str(n), texts, pl.String) for n, texts in columns.items())


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
