"""Tells a matrix from a long table, and explains a table that is neither."""

from railopt.inputs.demand import vocabulary
from railopt.inputs.demand.brief import Brief
from railopt.inputs.demand.layout import Layout
from railopt.inputs.demand.long_layout import find_long_header, long_layout
from railopt.inputs.demand.matrix_layout import Axes, find_axes, matrix_layout
from railopt.inputs.demand.sample import HEADER_SEARCH_ROWS, Sample, columns_named
from railopt.inputs.tables.formats import NoTableError
from railopt.inputs.tables.grid import Grid, cell
from railopt.inputs.tables.headers import listed
from railopt.inputs.tables.numbers import read_number


def find_layout(grid: Grid, brief: Brief) -> Layout:
    header, axes = find_long_header(grid, brief), find_axes(grid, brief)
    if axes and (header is None or _is_title(grid, header, axes)):
        return matrix_layout(grid, axes, brief)
    if header is not None:
        return long_layout(grid, header, brief)
    raise _unrecognised(grid, brief)


def _is_title(grid: Grid, row: int, axes: Axes) -> bool:
    """Whether "origin" and "destination" label a matrix's axes. A long table heads all of its columns."""
    stations = [n for n in axes.across if cell(grid.head[axes.header], n)]
    return row == axes.header or (
        row < axes.header and sum(not cell(grid.head[row], n) for n in stations) > 1
    )


def _unrecognised(grid: Grid, brief: Brief) -> NoTableError:
    """The error that lists the headers, with a ``columns`` line made from what lies beneath them."""
    filled = [sum(map(bool, row)) for row in grid.head[:HEADER_SEARCH_ROWS]]
    usual = (
        sorted(count for count in filled if count)[len([c for c in filled if c]) // 2] if any(filled) else 0
    )
    sample = Sample(grid, next((n for n, count in enumerate(filled) if count >= usual - 1 and count > 1), 0))
    headers = [text for text in sample.headers if text]
    given = brief.settings.columns
    for role, name in (("origin", given.origin), ("destination", given.destination)):
        if name and not columns_named(sample.headers, name):
            cause = f"there is no column {name!r}, which demand.columns.{role} names"
            return NoTableError(sample.problem(cause, f"The headers are {listed(headers)}."))
    if sum(bool(brief.station(text)) for text in headers) > 1:
        cause = f"the first row holds stations ({listed(headers)}), but no matrix has them down its side too"
        cure = 'Start a long table with a header such as "origin,destination,trips"; label both sides of a matrix.'
        return NoTableError(sample.problem(cause, cure))
    columns = [n for n, text in enumerate(sample.headers[:200]) if text]
    stations = [n for n in columns if sample.mostly(n, brief.station)]
    for words, place in ((vocabulary.ORIGIN, 0), (vocabulary.DESTINATION, 1)):
        for column in sample.saying(words, columns)[:1]:
            stations = [n for n in stations if n != column]
            stations.insert(place, column)
    guesses = [*(sample.headers[n] for n in stations), "...", "..."]
    line = f'origin = "{guesses[0]}", destination = "{guesses[1]}"'
    if figures := [n for n in columns if n not in stations[:2] and sample.mostly(n, read_number)]:
        line += f', trips = "{sample.headers[figures[-1]]}"'
    cause = (
        f"this is no matrix, and origins and destinations are not both among the headers {listed(headers)}"
    )
    return NoTableError(sample.problem(cause, f"Name them under [demand], as in columns = {{ {line} }}."))
