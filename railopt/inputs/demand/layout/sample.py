"""A header row and the first cells beneath it, from which a table's layout is judged."""

from collections.abc import Callable, Iterable

from railopt.errors import InputError, Problem, nearest
from railopt.inputs.files.grid import Grid, cell
from railopt.inputs.values.headers import header_key, is_total, listed, says
from railopt.inputs.values.names import name_key
from railopt.inputs.values.numbers import is_nothing, read_number

HEADER_SEARCH_ROWS = 50


class Sample:
    def __init__(self, grid: Grid, header: int) -> None:
        self.grid = grid
        self.header = header
        self.rows = [row for row in grid.head[header + 1 :] if any(row)]
        self.headers = grid.head[header]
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

    def named(self, header: str, key: str) -> int:
        """The column that a scenario's ``key`` names."""
        found = columns_named(self.headers, header)
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(
                self.problem(f"{len(found)} columns are headed {header!r}", "Rename all but one.")
            )
        headers = [text for text in self.headers if text]
        close = nearest(header, headers)
        cure = f"Did you mean {close[0]!r}?" if close else f"The headers are {listed(headers)}."
        raise InputError(self.problem(f"there is no column {header!r}, which demand.{key} names", cure))

    def listed(self, columns: Iterable[int]) -> str:
        return listed([self.headers[column] or f"column {column + 1}" for column in columns])

    def problem(self, cause: str, cure: str) -> Problem:
        return self.grid.problem(cause, cure, self.header + 1)


def columns_named(headers: list[str], name: str) -> list[int]:
    """The columns with this header, spelled as closely as any is."""
    for key in (str.strip, name_key, header_key):
        if key(name) and (found := [n for n, text in enumerate(headers) if key(text) == key(name)]):
            return found
    return []
