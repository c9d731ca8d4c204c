"""Visum's text matrices: ``$O`` lists pairs, and ``$V`` lists the zones and then every cell.

The letters after those change the heading. M adds the number of a mode, and N leaves out the times and the
factor. Lines that start with * are comments, and ``$NAMES`` starts the names of the zones.
"""

import math
import re
from collections.abc import Iterable, Iterator
from itertools import islice

import polars as pl

from railopt.inputs.files.grid import MAX_COLUMNS, ROW, Known, Pairs
from railopt.inputs.files.source import Source
from railopt.inputs.values.headers import listed
from railopt.inputs.values.times import DAY, HOUR
from railopt.inputs.values.window import Window

Line = tuple[int, list[str]]
Cell = tuple[int, str, str, float]

_CURE = "Export the matrix again, in the $O or $V format."
_SCHEMA = pl.Schema(
    {ROW: pl.UInt32(), "origin": pl.String(), "destination": pl.String(), "trips": pl.Float64()}
)


def read_visum(source: Source, blocks: Iterable[str], known: Known | None) -> Pairs:
    text = _Text(source, blocks)
    kind = text.take("format")[1][0].split(";")[0]
    window, factor = None, 1.0
    if "M" in kind:
        text.take("mode", 1)
    if "N" not in kind:
        window = _window(source, *text.take("start and end times", 2))
        line, (word,) = text.take("factor", 1)
        factor = text.number(line, word)
    cells = text.listed_pairs() if kind[1] == "O" else text.square()
    parts = [pl.DataFrame(schema=_SCHEMA)]
    while part := list(islice(cells, 100_000)):
        parts.append(pl.DataFrame(part, _SCHEMA, orient="row"))
    pairs = pl.concat(parts).with_columns(pl.col("trips") * factor)
    if window:
        pairs = pairs.with_columns(time=pl.lit(str(window)))
    form = f"a Visum {kind[:2]} matrix" + f", times its factor of {factor:g}" * (factor != 1)
    numbers, names = text.names.keys(), text.names.values()
    if known and names and sum(map(bool, map(known, names))) >= sum(map(bool, map(known, numbers))):
        pairs = pairs.with_columns(pl.col("origin", "destination").replace(text.names))
        form += ", with zones named by $NAMES"
    return Pairs(source.file, form, pairs)


class _Text:
    def __init__(self, source: Source, blocks: Iterable[str]) -> None:
        self.names: dict[str, str] = {}
        """Of the zones, once the last line is read."""
        self._source = source
        self._lines = self._data_lines(blocks)

    def _data_lines(self, blocks: Iterable[str]) -> Iterator[Line]:
        in_names = False
        lines = (line.strip() for block in blocks for line in block.removesuffix("\n").split("\n"))
        for number, line in enumerate(lines, 1):
            in_names |= line.upper().startswith("$NAMES")
            if in_names:
                if named := re.fullmatch(r'([0-9]+)\s+"?([^"]+)"?', line):
                    self.names[named[1]] = named[2].strip()
            elif line and not line.startswith("*"):
                yield number, line.split()

    def take(self, what: str, length: int | None = None) -> Line:
        line, words = next(self._lines, (0, []))
        if not words:
            raise self._source.error(f"the Visum matrix ends before its {what}", _CURE)
        if length not in (None, len(words)):
            raise self._source.error(f"this should be the Visum matrix's {what}", _CURE, f"line {line:,}")
        return line, words

    def number(self, line: int, word: str) -> float:
        try:
            value = float(word.replace(",", "."))
        except ValueError:
            value = math.nan
        if not 0 <= value < math.inf:
            cause = f"{listed([word])} is not a number of zero or more"
            raise self._source.error(cause, "Correct it.", f"line {line:,}")
        return value

    def listed_pairs(self) -> Iterator[Cell]:
        for line, words in self._lines:
            if len(words) != 3:
                cause = "this is not an origin, a destination and a number of trips"
                raise self._source.error(cause, _CURE, f"line {line:,}")
            yield line, words[0], words[1], self.number(line, words[2])

    def square(self) -> Iterator[Cell]:
        line, (word,) = self.take("number of zones", 1)
        if not (word.isascii() and word.isdigit() and len(word) < 9 and 0 < int(word) <= MAX_COLUMNS):
            cause = f"{listed([word])} is not a number of zones from 1 to {MAX_COLUMNS:,}"
            raise self._source.error(cause, _CURE, f"line {line:,}")
        size, count = int(word), 0
        words = ((line, word) for line, each in self._lines for word in each)
        zones = [word for _, word in islice(words, size)]
        for count, (line, word) in enumerate(words, 1):
            if count <= size * size:
                yield line, zones[(count - 1) // size], zones[(count - 1) % size], self.number(line, word)
        if count != size * size:
            raise self._source.error(
                f"{size:,} zones need {size * size:,} cells, but it has {count:,}", _CURE
            )


def _window(source: Source, line: int, words: list[str]) -> Window | None:
    """Times are hours and minutes, as in 7.30. Dashes, or two that are equal, say nothing."""
    if words[0] == words[1]:
        return None
    times = [re.fullmatch(r"([0-9]{1,2})(?:[.:]([0-5][0-9]?)(?::00)?)?", word) for word in words]
    seconds = [int(time[1]) * HOUR + int((time[2] or "").ljust(2, "0")) * 60 for time in times if time]
    if len(seconds) < 2 or seconds[1] - seconds[0] > DAY:
        cause = f"{listed(words)} are not the start and end of a period within a day"
        raise source.error(cause, "Write hours and minutes, as in 7.30 9.00.", f"line {line:,}")
    return Window(seconds[0] % DAY, (seconds[1] - seconds[0]) % DAY or DAY)
