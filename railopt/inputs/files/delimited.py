"""CSV and its kin. Regular blocks go straight to polars; the others are parsed with care first.

polars does not notice a row with too many or too few cells unless it reads every column, and then only
the first kind. So each block's separators are checked first.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import chain

import polars as pl

from railopt.errors import InputError, Problem
from railopt.inputs.files.blocks import MAX_LINE_BYTES, Blocks
from railopt.inputs.files.encoding import ENCODING_NAMES
from railopt.inputs.files.grid import HEAD_ROWS, MISSING, ROW, Batch, Grid, cell
from railopt.inputs.files.regularity import regular_lines

_SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", "，": "full-width commas"}
_GAPS = {1: r"[ \t]+", 2: r"[ \t]{2,}|\t"}
_MAX_PROBLEMS = 10
_TAKEN_FOR_ZLIB = (b"x\x01", b"x^", b"x\xda")
"""polars tries to unpack text that happens to start with these."""


class Delimited(Grid):
    separator: str

    def __init__(self, text: Blocks) -> None:
        super().__init__(text.file)
        self._source = text
        csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE_BYTES))
        self.separator, self._spaces = _separator(plain_text(text.first))
        self._first = self._parse(text.first, 1)
        self.check_width(max(map(len, self._first), default=0))
        self.head = [list(map(str.strip, row)) for row in self._first[:HEAD_ROWS]]
        if self.head and re.match("(?i)sep=", cell(self.head[0], 0)):
            self.head[0] = []

    @property
    def encoding(self) -> str:
        return self._source.encoding or "UTF-8"

    @property
    def form(self) -> str:
        packing, encoding = self._source.packing, self.encoding
        separators = "spaces" if self._spaces else _SEPARATORS.get(self.separator, repr(self.separator))
        kind = f"{packing} text" if packing else "text"
        return f"{kind} in {ENCODING_NAMES.get(encoding, encoding)}, separated by {separators}"

    def batches(self, header: int, columns: Collection[int], headers: Sequence[str] = ()) -> Iterator[Batch]:
        headers = headers or self.head[header]
        # A row has room for `width` cells. The headers span `named`, and a row with under `usual` is short.
        named = max(index for index, text in enumerate(headers) if text) + 1
        body = self._first[header + 1 :]
        padded = Counter(len(row) for row in body if len(row) >= named and not "".join(row[named:]).strip())
        width = max([len(headers), *(length for length, _ in padded.most_common(1))])
        filled = Counter(len(row) for row in body if row and row[-1].strip())
        usual = min([named, *(length for length, _ in filled.most_common(1))])
        short = pl.col(str(usual - 1)) == MISSING
        yield Batch(self._frame(body, header + 2, width, named), self._source.first_share, short)
        row = len(self._first) + 1
        absent = [pl.lit(MISSING).alias(str(column)) for column in range(usual, width)]
        for block, share in self._source.rest:
            if regular := self._regular(block, width):
                frame, height = regular
                yield Batch(frame.with_row_index(ROW, row), share)
            elif absent and (regular := self._regular(block, usual)):  # no row has the last, optional cells
                frame, height = regular
                yield Batch(frame.with_columns(absent).with_row_index(ROW, row), share, short)
            else:
                rows = self._parse(block, row)
                height = len(rows)
                yield Batch(self._frame(rows, row, width, named), share, short)
            row += height

    def _regular(self, block: bytes, width: int) -> tuple[pl.LazyFrame, int] | None:
        """The block as polars scans it, and its height, if every line has exactly ``width`` cells."""
        separator = self.separator.encode()
        if self._spaces:
            block = _tabbed(plain_text(block), self._spaces).encode()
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

    def _parse(self, block: bytes, first_row: int) -> list[list[str]]:
        text = _tabbed(plain_text(block), self._spaces) if self._spaces else plain_text(block)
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
            raise self.error(cause, cure, first_row + len(rows)) from None
        return rows

    def _frame(self, rows: list[list[str]], first_row: int, width: int, named: int) -> pl.LazyFrame:
        problems: list[Problem] = []
        for index, row in enumerate(rows):
            if len(row) > width and "".join(row[named:]).strip() and not row[0].startswith("#"):
                cause = f"the row has {len(row)} cells, and the header has {width}"
                mark = "a space" if self._spaces else repr(self.separator)
                cure = f"Put quotes around any name or number that holds {mark}."
                problems.append(self.problem(cause, cure, first_row + index))
            if len(row) != width:
                rows[index] = list(chain(row[:width], [MISSING] * (width - len(row))))
        if problems:
            raise InputError(*problems[:_MAX_PROBLEMS])
        columns = zip(*rows, strict=True) if rows else [()] * width
        frame = pl.DataFrame([pl.Series(str(n), cells, pl.String) for n, cells in enumerate(columns)])
        return frame.lazy().with_row_index(ROW, first_row)


def plain_text(block: bytes) -> str:
    """The text with one kind of line end, and without the padding and end mark of old exports."""
    text = block.decode().replace("\0", "").replace("\x1a", "").replace("\ufeff", "")
    return re.sub("\r+\n|\r", "\n", text) if "\r" in text else text


def _separator(text: str) -> tuple[str, int]:
    """The separator that a "sep=" line names, or else the one that divides most lines evenly.

    If spaces divide them, it is the tab that takes their place, with the fewest spaces that make a gap.
    """
    if declared := re.match(r'(?i)"?sep=([^\s"]|\t)', text):
        return declared[1], 0
    lines = [re.sub('"[^"]*"', "q", line) for line in text.split("\n", 200)[:200]]

    def usual(counts: Iterable[int]) -> tuple[int, int]:
        """The commonest number of gaps in a line, and how many lines have it."""
        return next(iter(Counter(filter(None, counts)).most_common(1)), (0, 0))

    evenness = {mark: usual(line.count(mark) for line in lines)[1] for mark in _SEPARATORS}
    best = max(evenness, key=evenness.__getitem__)
    data = [line.strip() for line in lines if not line.startswith("#")]
    has_fractions = best == "," and not any(
        re.search(r"(?<![0-9]),|,(?![0-9]+(?:\s|$))", line) for line in data
    )
    rival = 0 if has_fractions else 2 * evenness[best]
    spaced = {n: usual(len(re.findall(_GAPS[n], line)) for line in data) for n in _GAPS}
    fitting = [n for n, (gaps, count) in spaced.items() if count > max(rival, 1) and gaps > 1]
    if fitting:
        return "\t", max(fitting, key=lambda n: (spaced[n][1], n))
    return best if evenness[best] else ",", 0


def _tabbed(text: str, spaces: int) -> str:
    """The text with a tab for each gap, outside quotes. The mark of a comment joins its first word."""
    text = re.sub(r"(?m)^[ \t]+|[ \t]+$|(?<=^#)[ \t]+", "", text)
    if '"' not in text:
        return re.sub(_GAPS[spaces], "\t", text)
    return re.sub(rf'("[^"\n]*")|{_GAPS[spaces]}', lambda match: match[1] or "\t", text)
