"""Tells a matrix from a long table, and explains a table that is neither."""

from statistics import median_low

from railopt.inputs.demand.layout import vocabulary
from railopt.inputs.demand.layout.long_table import find_long_header, long_layout
from railopt.inputs.demand.layout.matrix import Axes, find_axes, matrix_layout
from railopt.inputs.demand.layout.roles import Layout
from railopt.inputs.demand.layout.sample import HEADER_SEARCH_ROWS, Sample, columns_named
from railopt.inputs.demand.request import ScanNeeds
from railopt.inputs.files.formats import NoTableError
from railopt.inputs.files.grid import Grid, cell
from railopt.inputs.values.headers import listed, says
from railopt.inputs.values.numbers import read_number
from railopt.inputs.values.times import read_date


def find_layout(grid: Grid, needs: ScanNeeds) -> Layout:
    named = needs.without_ids()
    if len({named.station(text) for row in grid.head[:200] for text in row[:200]} - {None}) > 1:
        needs = named
    header, axes = find_long_header(grid, needs), find_axes(grid, needs)
    if axes and (header is None or _is_title(grid, header, axes)):
        return matrix_layout(grid, axes, needs)
    if header is not None:
        return long_layout(grid, header, needs)
    raise _unrecognised(grid, needs)


def _is_title(grid: Grid, row: int, axes: Axes) -> bool:
    """Whether "origin" and "destination" belong to a matrix. A long table heads each column by itself."""
    texts = [cell(grid.head[row], n) for n in axes.across if cell(grid.head[axes.header], n)]
    if row == axes.header:  # as when two stations are named O and D
        return any(says(text, f"{vocabulary.ORIGIN}|{vocabulary.DESTINATION}") for text in texts)
    headers = {text for text in texts if text and not read_date(text)}
    return row < axes.header and len(texts) - len(headers) > 1


def _unrecognised(grid: Grid, needs: ScanNeeds) -> NoTableError:
    """The error that lists the headers, with a ``columns`` line made from what lies beneath them."""
    filled = [sum(map(bool, row)) for row in grid.head[:HEADER_SEARCH_ROWS]]
    enough = max(median_low([count for count in filled if count] or [0]) - 1, 2)
    sample = Sample(grid, next((index for index, count in enumerate(filled) if count >= enough), 0))
    headers = [text for text in sample.headers if text]
    given = needs.settings.columns
    for role, name in (("origin", given.origin), ("destination", given.destination)):
        if name and not columns_named(sample.headers, name):
            cause = f"there is no column {name!r}, which demand.columns.{role} names"
            return NoTableError(sample.problem(cause, f"The headers are {listed(headers)}."))
    if sum(bool(needs.station(text)) for text in headers) > 1:
        cause = f"this row holds stations ({listed(headers, 5)}), but no matrix has them down its side too"
        cure = 'Label both sides of a matrix; give a long table a header, such as "origin,destination,trips".'
        return NoTableError(sample.problem(cause, cure))
    cause = f"this is no matrix, and no origin and destination are among the headers {listed(headers, 30)}"
    return NoTableError(sample.problem(cause, f"Name them under [demand], as in {_guess(sample, needs)}."))


def _guess(sample: Sample, needs: ScanNeeds) -> str:
    columns = [n for n, text in enumerate(sample.headers[:200]) if text]
    headed = [sample.saying(words, columns)[:1] for words in (vocabulary.ORIGIN, vocabulary.DESTINATION)]
    others = (n for n in columns if [n] not in headed and sample.mostly(n, needs.station))
    origin, destination = (found[0] if found else next(others, None) for found in headed)
    roles = {"origin": origin, "destination": destination}
    if figures := [n for n in columns if n not in roles.values() and sample.mostly(n, read_number)]:
        roles["trips"] = figures[-1]
    keys = (f'{role} = "{"..." if n is None else sample.headers[n]}"' for role, n in roles.items())
    return f"columns = {{ {', '.join(keys)} }}"
