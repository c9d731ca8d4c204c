"""A header row and the first cells beneath it, from which a table's layout is judged."""

import re
from collections.abc import Callable, Iterable, Sequence

from railopt.errors import InputError, nearest
from railopt.inputs.files.grid import Grid, NoTableError, cell
from railopt.inputs.values.headers import header_key, is_total, listed, mentions, says
from railopt.inputs.values.names import name_key
from railopt.inputs.values.numbers import is_nothing, read_number, read_share
from railopt.words import first_few

_FIGURE = re.compile(r"(?![0-9]{8})[-+]?[.0-9][0-9.,' ]*\D{0,12}")


class Sample:
    def __init__(self, grid: Grid, header: int, headers: list[str] | None = None) -> None:
        """``headers`` stand in for the row's own, where there are none or they take up several rows."""
        self.grid = grid
        self.header = header
        self.rows = [row for row in grid.head[header + 1 :] if any(row)]
        self.headers = grid.head[header] if headers is None else headers
        self._cells: dict[int, list[str]] = {}

    def cells(self, column: int) -> list[str]:
        """The column's cells that hold something other than a total's label or the header again."""
        if column not in self._cells:
            self._cells[column] = self._filled(column)
        return self._cells[column]

    def _filled(self, column: int) -> list[str]:
        texts = [cell(row, column) for row in self.rows]
        header = None if read_number(self.headers[column]) else self.headers[column]
        idle = {text for text in set(texts) if text == header or is_nothing(text) or is_total(text)}
        return [text for text in texts if text not in idle]

    def mostly(self, column: int, test: Callable[[str], object]) -> bool:
        cells = self.cells(column)[:100]
        return bool(cells) and 2 * sum(bool(test(text)) for text in cells) >= len(cells)

    def saying(self, words: str, among: Iterable[int]) -> list[int]:
        return [column for column in among if says(self.headers[column], words)]

    def mentioning(self, words: str, among: Iterable[int], but: str) -> list[int]:
        return [n for n in among if mentions(self.headers[n], words) and not mentions(self.headers[n], but)]

    def has_figures(self, column: int) -> bool:
        """Whether it holds numbers, with or without a unit, that are too short to be a card's."""
        return self.mostly(
            column, lambda text: _FIGURE.fullmatch(text) or (read_number(text) and not text[:8].isdigit())
        )

    def has_shares(self, columns: Sequence[int]) -> bool:
        cells = [text for column in columns[:50] for text in self.cells(column)[:100]]
        figures = [number for text in cells if (number := read_number(text)) and number.value]
        return sum(bool(read_share(text)) for text in cells) > len(figures)

    def named(self, header: str, key: str) -> int:
        """The column that a scenario's ``key`` names."""
        found = columns_named(self.headers, header)
        if not found:
            raise self.no_column(header, key)
        if len(found) > 1:
            raise self.error(f"{len(found)} columns are headed {header!r}", "Rename all but one.")
        return found[0]

    def title(self, column: int) -> str:
        return self.headers[column] or f"column {column + 1}"

    def listed(self, columns: Iterable[int], most: int = 12) -> str:
        return listed(list(map(self.title, columns)), most)

    def with_samples(self, columns: Sequence[int]) -> str:
        """The candidates for a role, each with its first values."""

        def shown(column: int) -> str:
            values = [" ".join(text.split())[:24] for text in list(dict.fromkeys(self.cells(column)))[:3]]
            return f"{self.listed([column])} ({'; '.join(values) or 'blank'})"

        return first_few(columns, 20, shown)

    def error(self, cause: str, cure: str) -> InputError:
        return self.grid.error(cause, cure, max(self.header + 1, 1))

    def no_table(self, cause: str, cure: str) -> NoTableError:
        return self.grid.no_table(cause, cure, max(self.header + 1, 1))

    def no_column(self, header: str, key: str) -> NoTableError:
        headers = [text for text in self.headers if text]
        close = nearest(header, headers)
        cure = f"Did you mean {close[0]!r}?" if close else f"The headers are {listed(headers)}."
        return self.no_table(f"there is no column {header!r}, which demand.{key} names", cure)


def columns_named(headers: list[str], name: str) -> list[int]:
    """The columns with this header, spelled as closely as any is. One with no header goes by its place."""
    for key in (str.strip, name_key, header_key):
        if key(name) and (found := [n for n, text in enumerate(headers) if key(text) == key(name)]):
            return found
    place = re.fullmatch("(?:column)?([1-9][0-9]{0,3})", header_key(name))
    number = int(place[1]) if place else 0
    return (
        [number - 1] if 0 < number <= len(headers) and headers[number - 1] in ("", f"column {number}") else []
    )
