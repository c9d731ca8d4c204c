"""Parquet files. Their columns keep their types, and their names count as row 1."""

import os
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import polars as pl

from railopt.inputs.files.grid import HEAD_ROWS, ROW, Batch, Grid, text_rows
from railopt.inputs.files.source import Source

BATCH_ROWS = 500_000


@contextmanager
def _muffled() -> Iterator[None]:
    """Close standard error for a while. On a damaged page polars prints a stack trace before it raises."""
    try:
        saved = os.dup(2)
    except OSError:  # it is closed already
        yield
        return
    try:
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), 2)
        yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)


class Parquet(Grid):
    named = True

    @_muffled()
    def __init__(self, source: Source) -> None:
        super().__init__(source.file)
        if source.member:
            scan = pl.scan_parquet(source.whole())
        else:
            with source.path.open("rb") as stream:  # polars takes some paths for globs, and refuses others
                scan = pl.scan_parquet(stream)
        schema = scan.collect_schema()
        self.check_width(len(schema))
        self._rows = scan.select(
            _plain(pl.nth(n), kind).alias(str(n)) for n, kind in enumerate(schema.dtypes())
        )
        self._types = self._rows.collect_schema().dtypes()
        self._height: int = scan.select(pl.len()).collect().item()
        self.head = [[name.strip() for name in schema], *text_rows(self._rows.head(HEAD_ROWS).collect())]

    @property
    def form(self) -> str:
        return "a Parquet file"

    def kind(self, column: int) -> pl.DataType:
        return self._types[column]

    def batches(self, header: int, columns: Collection[int], headers: Sequence[str] = ()) -> Iterator[Batch]:
        for start in range(header, max(self._height, 1), BATCH_ROWS):  # no rows make one empty batch
            height = min(BATCH_ROWS, self._height - start)
            with _muffled():
                rows = self._rows.slice(start, height).select(str(n) for n in sorted(columns)).collect()
            yield Batch(rows.lazy().with_row_index(ROW, start + 2), height / max(self._height, 1))


def _plain(column: pl.Expr, kind: pl.DataType) -> pl.Expr:
    """The column in a type that can be grouped, and then written as text."""
    if kind == pl.Duration:
        seconds = column.dt.total_seconds()
        minute, second = ((part % 60).cast(pl.String).str.zfill(2) for part in (seconds // 60, seconds))
        return pl.format("{}:{}:{}", seconds // 3600, minute, second)
    if kind.is_nested():
        return pl.when(column.is_not_null()).then(pl.lit("(a list)"))
    return column if kind.is_numeric() or kind.is_temporal() else column.cast(pl.String, strict=False)
