"""Recognises a matrix: a row and a column that list much the same stations."""

from collections import Counter
from dataclasses import dataclass

from railopt.inputs.demand.layout import vocabulary
from railopt.inputs.demand.layout.orientation import rows_are_destinations
from railopt.inputs.demand.layout.roles import Layout, Notes
from railopt.inputs.demand.layout.sample import Sample
from railopt.inputs.demand.layout.spare import spare_notes
from railopt.inputs.demand.layout.time_columns import described, find_timing
from railopt.inputs.demand.request import ScanNeeds
from railopt.inputs.files.grid import HEADER_SEARCH_ROWS, NOT_CALCULATED, Grid, cell
from railopt.inputs.values.headers import is_total, listed, says
from railopt.inputs.values.numbers import is_nothing, read_number, read_share

_LABEL_SEARCH_COLUMNS = 6


@dataclass(frozen=True)
class Axes:
    """The row of a matrix's column labels, and the column of its row labels."""

    header: int
    labels: int
    across: tuple[int, ...]
    """The columns on the far side of the labels."""


def find_axes(grid: Grid, needs: ScanNeeds) -> Axes | None:
    """The row and the column that share most stations; of equals, the first row and the last column."""
    best, most = None, (0, 0, 0)
    width = max(map(len, grid.head))
    last = max((n for row in grid.head[:HEADER_SEARCH_ROWS] for n, text in enumerate(row) if text), default=0)
    places = {
        column: [needs.identity(cell(row, column)) for row in grid.head[: 2 * width + HEADER_SEARCH_ROWS]]
        for column in {*range(min(_LABEL_SEARCH_COLUMNS, last)), last}
    }
    _supply_corner(grid, needs, places[0])
    for header, row in enumerate(grid.head[:HEADER_SEARCH_ROWS]):
        for labels in sorted(places, key=lambda column: (column == last, -column)):
            if labels >= len(row):
                continue
            across = tuple(range(labels) if labels == last else range(labels + 1, len(row)))
            above = {
                needs.identity(cell(row, n)): cell(row, n) for n in across if not is_nothing(cell(row, n))
            }
            beside = set(places[labels][header + 1 :]) - {""}
            shared = len(above.keys() & beside)
            known = needs.count_stations(above.values())
            rows_known = needs.count_stations(cell(r, labels) for r in grid.head[header + 1 : header + 9])
            alike = shared >= 2 and 2 * shared >= min(len(above), len(beside))
            if (alike or (known >= 2 and rows_known)) and (known, shared, rows_known) > most:
                axes = Axes(header, labels, across)
                if _is_corner(grid, axes, needs) and _has_figures(grid, axes):
                    best, most = axes, (known, shared, len(grid.head))
    return best


def matrix_layout(grid: Grid, axes: Axes, needs: ScanNeeds) -> Layout:
    sample, notes = Sample(grid, axes.header), Notes()
    places = set(map(needs.identity, sample.cells(axes.labels)))
    end = _end(sample, axes, places, needs)
    if beyond := [n for n in range(end, max(map(len, grid.head))) if any(cell(r, n) for r in sample.rows)]:
        sample = Sample(grid, axes.header, sample.headers + [""] * (beyond[-1] + 1 - len(sample.headers)))
        is_second = needs.count_stations(sample.headers[n] for n in beyond) > 1
        (notes.warnings if is_second else notes.reading).append(
            f"the matrix ends at the blank column {end + 1}, and what lies beyond it is ignored"
        )
    shares = sample.has_shares(axes.across)
    across = tuple(
        column
        for column in axes.across
        if column < end
        and (_is_place(sample.headers[column], places, needs) or _holds_trips(sample, column, shares))
    )
    free = [n for n in range(min(len(sample.headers), end)) if n != axes.labels and n not in across]
    given = needs.settings.columns
    if given.origin or given.destination or given.trips:
        cause = (
            "this is a matrix, but demand.columns names the origins, destinations or trips of a long table"
        )
        raise sample.no_table(cause, 'Remove those; rows = "origins" says which way a matrix lies.')
    timing = find_timing(sample, free, given, needs)
    transposed = rows_are_destinations(sample, axes.labels, across, needs, notes)
    rows, columns = ("destinations", "origins") if transposed else ("origins", "destinations")
    parts = [f"{rows} in rows", f"{columns} in columns", *described(timing, sample)]
    notes.reading.insert(0, f"a matrix, with {', '.join(parts)}")
    uses = Counter(sample.headers[column] for column in across)
    if repeated := [text for text, count in uses.items() if count > 1 and text and not is_total(text)]:
        notes.warnings.append(f"more than one column is headed {listed(repeated)}, and they add up")
    spare = tuple(column for column in free if column not in timing.columns)
    if needs.count_stations(sample.headers[n] for n in spare) > 1:
        notes.warnings.append(f"the columns before {sample.listed([axes.labels])} seem to be another matrix")
    notes.reading += spare_notes(sample, spare, needs)
    labels = {n: sample.headers[n] for n in across}
    return Layout(
        axes.header, sample.headers, axes.labels, None, None, timing, spare, notes, labels, transposed, shares
    )


def _is_place(header: str, places: set[str], needs: ScanNeeds) -> bool:
    return bool(needs.station(header)) or needs.identity(header) in places


def _end(sample: Sample, axes: Axes, places: set[str], needs: ScanNeeds) -> int:
    """The first blank column with nothing of the matrix beyond it: no new station, and not its totals."""
    firsts: dict[str, int] = {}
    for column in axes.across:
        if sample.headers[column] and _is_place(sample.headers[column], places, needs):
            firsts.setdefault(needs.identity(sample.headers[column]), column)
    width, has_totals = max(map(len, sample.grid.head)), False
    for column in range(max([axes.labels, *firsts.values()]) + 1, width):
        if cell(sample.headers, column) or any(cell(row, column) for row in sample.rows):
            has_totals |= _heads_totals(cell(sample.headers, column))
        elif has_totals or not _heads_totals(next(filter(None, sample.headers[column:]), "")):
            return column
    return width


def _heads_totals(header: str) -> bool:
    return is_total(header) or says(header, f"{vocabulary.ENTRIES}|{vocabulary.EXITS}")


def _supply_corner(grid: Grid, needs: ScanNeeds, first_column: list[str]) -> None:
    """R writes no cell above the row labels, so that the header is one short and starts with a station."""
    header, body = grid.head[0], grid.head[1:3]
    one_short = len(header) > 1 and len(body) == 2 and all(len(row) == len(header) + 1 for row in body)
    if one_short and header[0] and needs.identity(header[0]) in first_column[1:]:
        header.insert(0, "")


def _is_corner(grid: Grid, axes: Axes, needs: ScanNeeds) -> bool:
    """Whether the cell above the labels is no station, as it would be in a row of data."""
    corner, *labels = (cell(row, axes.labels) for row in grid.head[axes.header :])
    if read_number(corner):  # a year or a zero may sit there, above labels that are all different
        filled = [corner, *filter(None, labels)]
        return not needs.station(corner) and len(axes.across) > 2 and len(set(filled)) == len(filled)
    return not needs.station(corner)


def _has_figures(grid: Grid, axes: Axes) -> bool:
    cells = [cell(row, n) for row in grid.head[axes.header + 1 : axes.header + 11] for n in axes.across[:50]]
    return 2 * sum(bool(is_nothing(text) or _is_figure(text)) for text in cells) > len(cells)


def _is_figure(text: str) -> bool:
    return bool(read_number(text) or read_share(text)) or text == NOT_CALCULATED


def _holds_trips(sample: Sample, column: int, shares: bool) -> bool:
    """Whether a column is a total's or an off-line station's, and not a second label or a row number."""
    header = sample.headers[column]
    if says(header, f"{vocabulary.ROW_NUMBER}|{vocabulary.TIME_OR_DATE}|(?:station)?code"):
        return False
    if not sample.cells(column):
        return bool(header)
    return sample.mostly(column, _is_figure if shares else read_number)
