"""CSV and its kin. Regular blocks go straight to polars; the others are parsed with care first.

polars does not notice a row with too many or too few cells unless it reads every column, and then only
the first kind. So each block's separators are checked first.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Iterator
from itertools import chain
from pathlib import Path

import polars as pl

from railopt.errors import InputError, Problem
from railopt.inputs.files.blocks import Blocks
from railopt.inputs.files.grid import HEAD_ROWS, MISSING, ROW, Batch, Grid
from railopt.inputs.files.regularity import regular_lines

_SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", "，": "full-width commas"}
_MAX_PROBLEMS = 10
_TAKEN_FOR_ZLIB = (b"x\x01", b"x^", b"x\xda")
"""polars tries to unpack text that happens to start with these."""


class Delimited(Grid):
    separator: str

    def __init__(self, path: Path, encoding: str | None) -> None:
        super().__init__(str(path))
        self._source = Blocks(path, encoding)
        self._blocks = iter(self._source)
        block, self._first_share = next(self._blocks, (b"", 1.0))
        text = _plain(block)
        self.separator = _separator(text)
        self._first = self._parse(text, 1)
        self.check_width(max(map(len, self._first), default=0))
        self.head = [[cell.strip() for cell in row] for row in self._first[:HEAD_ROWS]]
        if self.head and re.match("(?i)sep=", self.head[0][0] if self.head[0] else ""):
            self.head[0] = []

    @property
    def form(self) -> str:
        packing = "gzipped " if self._source.gzipped else ""
        separators = _SEPARATORS.get(self.separator, repr(self.separator))
        return f"{packing}text in {self._source.encoding or 'UTF-8'}, separated by {separators}"

    def batches(self, header: int, columns: Collection[int]) -> Iterator[Batch]:
        named = max(index for index, text in enumerate(self.head[header]) if text) + 1
        body = self._first[header + 1 :]
        padded = Counter(len(row) for row in body if len(row) >= named and not "".join(row[named:]).strip())
        width = max([len(self.head[header]), *(length for length, _ in padded.most_common(1))])
        filled = Counter(len(row) for row in body if row and row[-1].strip())
        usual = min([named, *(length for length, _ in filled.most_common(1))])
        short = pl.col(str(usual - 1)) == MISSING
        yield Batch(self._frame(body, header + 2, width, named), self._first_share, short)
        row = len(self._first) + 1
        for block, share in self._blocks:
            if regular := self._regular(block, width):
                frame, height = regular
                yield Batch(frame.with_row_index(ROW, row), share)
            else:
                rows = self._parse(_plain(block), row)
                height = len(rows)
                yield Batch(self._frame(rows, row, width, named), share, short)
            row += height

    def _regular(self, block: bytes, width: int) -> tuple[pl.LazyFrame, int] | None:
        """The block as polars scans it, and its height, if every line has exactly ``width`` cells."""
        separator = self.separator.encode()
        if len(separator) > 1 or width < 2 or block.startswith(_TAKEN_FOR_ZLIB):
            return None
        if (lines := regular_lines(block, separator, width)) is None:
            return None
        height, quoted = lines
        schema = {str(column): pl.String for column in range(width)}
        frame = pl.scan_csv(block, has_header=False, separator=self.separator, schema=schema)
        if not quoted:
            return frame, height
        try:
            parsed = frame.collect()
        except pl.exceptions.PolarsError:
            return None
        return (parsed.lazy(), height) if parsed.height == height else None

    def _parse(self, text: str, first_row: int) -> list[list[str]]:
        if '" ' in text:
            text = re.sub(rf'" +(?={re.escape(self.separator)}|\n)', '"', text)
        rows: list[list[str]] = []
        try:
            rows.extend(
                csv.reader(io.StringIO(text), delimiter=self.separator, skipinitialspace=True, strict=True)
            )
        except csv.Error:
            cause = "a quotation mark here is not closed, or has text straight after it"
            cure = 'Put quotes around the whole cell, and write a quote within it as "".'
            raise InputError(self.problem(cause, cure, first_row + len(rows))) from None
        return rows

    def _frame(self, rows: list[list[str]], first_row: int, width: int, named: int) -> pl.LazyFrame:
        problems: list[Problem] = []
        for index, row in enumerate(rows):
            if len(row) > width and "".join(row[named:]).strip() and not row[0].startswith("#"):
                cause = f"the row has {len(row)} cells, and the header has {width}"
                cure = f"Put quotes around any name or number that holds {self.separator!r}."
                problems.append(self.problem(cause, cure, first_row + index))
            if len(row) != width:
                rows[index] = list(chain(row[:width], [MISSING] * (width - len(row))))
        if problems:
            raise InputError(*problems[:_MAX_PROBLEMS])
        columns = zip(*rows, strict=True) if rows else [()] * width
        frame = pl.DataFrame([pl.Series(str(n), cells, pl.String) for n, cells in enumerate(columns)])
        return frame.lazy().with_row_index(ROW, first_row)


def _plain(block: bytes) -> str:
    """The text with one kind of line end, and without the padding and end mark of old exports."""
    text = block.decode().replace("\0", "").replace("\x1a", "").replace("\ufeff", "")
    return re.sub("\r+\n|\r", "\n", text) if "\r" in text else text


def _separator(text: str) -> str:
    """The separator that a "sep=" line names, or else the one that divides most lines evenly."""
    if declared := re.match(r'(?i)"?sep=([^\s"]|\t)', text):
        return declared[1]
    lines = [re.sub('"[^"]*"', "", line) for line in text.split("\n", 200)[:200]]

    def evenness(separator: str) -> int:
        counts = Counter(line.count(separator) for line in lines if separator in line)
        return max(counts.values(), default=0)

    best = max(_SEPARATORS, key=evenness)
    return best if evenness(best) else ","
