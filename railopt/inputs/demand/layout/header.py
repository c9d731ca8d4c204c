"""Finds the header of a long table: by its words, or else as the row above the stations."""

import re
from collections.abc import Sequence

from railopt.inputs.demand.layout import vocabulary
from railopt.inputs.demand.layout.sample import Sample, columns_named
from railopt.inputs.demand.request import ScanNeeds
from railopt.inputs.files.grid import HEADER_SEARCH_ROWS, Grid, cell
from railopt.inputs.values.headers import ALL_WORDS, folded, is_total, mentions, says
from railopt.inputs.values.numbers import is_nothing, read_number, read_share
from railopt.inputs.values.times import read_date, read_time

ROLES = ("origin", "destination")
MAX_SEARCHED_COLUMNS = 200

_WHOLE_HEADERS = {"origin": vocabulary.ORIGIN, "destination": vocabulary.DESTINATION}
_WORDS_IN_HEADERS = {"origin": vocabulary.ORIGIN_WORD, "destination": vocabulary.DESTINATION_WORD}
_NO_STATION_WORD = "|".join([vocabulary.TIME_WORD, vocabulary.DATE_WORD, vocabulary.TRIPS_WORD])


def surely_headed(row: list[str], role: str, needs: ScanNeeds) -> list[int]:
    """The columns that the scenario names for this end of a trip, or else whose whole header means it."""
    if name := getattr(needs.settings.columns, role):
        return [n for n in columns_named(row, name) if row[n]]
    return [n for n, text in enumerate(row) if text and says(text, _WHOLE_HEADERS[role])]


def loosely_headed(row: list[str], role: str, needs: ScanNeeds) -> list[int]:
    """The columns with a word for this end of a trip in their header, and none for the other."""
    if getattr(needs.settings.columns, role):
        return []
    other = _WORDS_IN_HEADERS["origin" if role == "destination" else "destination"]
    return [
        n
        for n, text in enumerate(row)
        if mentions(text, _WORDS_IN_HEADERS[role])
        and not (mentions(text, f"{other}|{_NO_STATION_WORD}") or re.search("[:=] ?[^ ]", text))
    ]


def worded_header(grid: Grid, needs: ScanNeeds, with_stations: bool = True) -> int | None:
    """The row that best heads origins and destinations. Loose words count only ``with_stations`` beneath."""
    best, most = None, (0, False, 0)
    for index, row in enumerate(grid.head[:HEADER_SEARCH_ROWS]):
        row = row[:MAX_SEARCHED_COLUMNS]
        stations = needs.count_stations(row)
        ends = [surely_headed(row, role, needs) for role in ROLES]
        is_sure = all(ends)
        if not stations:
            ends = [sure or loosely_headed(row, role, needs) for role, sure in zip(ROLES, ends, strict=True)]
        if all(ends) and len({*ends[0], *ends[1]}) > 1:
            beneath = grid.head[index + 1 :]
            held = sum(any(needs.station(cell(r, n)) for r in beneath for n in columns) for columns in ends)
            known = {
                *ends[0],
                *ends[1],
                *(n for n, text in enumerate(row) if says(text, vocabulary.TRIPS_TIME_OR_DATE)),
            }
            rank = held, not is_filter(row, needs), len(known)
            is_new = best is None or row != grid.head[best][:MAX_SEARCHED_COLUMNS]
            if (is_sure or held or not with_stations) and (rank > most or (rank == most and is_new)):
                best, most = index, rank
        elif best is not None and stations > 1:
            break
    return best


def is_filter(row: list[str], needs: ScanNeeds) -> bool:
    """Whether a row may be a report's settings, such as "Origin, All, Destination, All", and no header."""
    texts = [text for text in row[:MAX_SEARCHED_COLUMNS] if text]
    has_all = any(re.fullmatch(rf"\W*(?:{ALL_WORDS})\b.*", folded(text)) for text in texts)
    return has_all or any(
        text.endswith((":", "：")) or read_date(text) or needs.station(text) for text in texts
    )


def station_columns(rows: Sequence[list[str]], needs: ScanNeeds) -> tuple[list[int], bool]:
    """The columns that hold stations, and whether that is sure: hours and trips can pass for codes."""
    width = min(max(map(len, rows), default=0), MAX_SEARCHED_COLUMNS)
    values = [{cell(row, n) for row in rows} - {""} for n in range(width)]
    found = [{text for text in texts if needs.station(text)} for texts in values]
    named = [
        n
        for n, stations in enumerate(found)
        if not all(map(read_number, stations))
        and (len(stations) > 1 or 2 * sum(bool(read_number(text)) for text in values[n]) <= len(values[n]))
    ]
    if len(named) == 1:  # in a network's file, the first origins may all be off the line
        alike = [
            n for n, texts in enumerate(values) if texts and 2 * len(texts & values[named[0]]) >= len(texts)
        ]
        return alike, True
    return (named, True) if named else ([n for n, stations in enumerate(found) if stations], False)


def sample_by_values(grid: Grid, columns: Sequence[int], needs: ScanNeeds) -> Sample | None:
    """The table that has stations in ``columns``. With no header, its headers are "column 1" and so on."""
    rows = [(index, row) for index, row in enumerate(grid.head) if any(row)]
    body = [row for _, row in rows if any(needs.station(cell(row, n)) for n in columns)][:200]
    width = max(map(_length, body))
    figures = [n for n in range(width) if 2 * sum(_is_figure(cell(row, n)) for row in body) > len(body)]

    def is_full(row: list[str]) -> bool:
        is_remark = row[0].startswith("#") and _length(row) > max(map(len, body))
        filled = sum(map(bool, row))
        return any(cell(row, n) for n in columns) and filled >= max(width / 2, 2) and not is_remark

    def is_data(position: int) -> bool:
        row = rows[position][1]
        if row[0].startswith("#") or any(text.endswith(":") for text in row) or sum(map(bool, row)) < 2:
            return False
        if any(needs.station(cell(row, n)) for n in columns):
            return True
        names = {cell(row, n) for n in columns} - {""}
        recurs = any(cell(later, n) in names for _, later in rows[position + 1 :] for n in columns)
        has_figures = bool(figures) and all(_is_figure(cell(row, n)) or not cell(row, n) for n in figures)
        return is_full(row) and (has_figures or not figures) and (recurs or len(figures) == 1)

    def is_header(position: int) -> bool:
        row = rows[position][1]
        is_rule = all(re.fullmatch(r"\W*|[(\[].*[)\]]", text) for text in row)  # a line of dashes or units
        is_sum = any(is_total(cell(row, n)) for n in columns)
        return is_full(row) and not (is_rule or is_sum or is_data(position))

    for position, (index, _) in enumerate(rows[: 10 * HEADER_SEARCH_ROWS]):
        # A station may stand in a line of filters too, but then the header is still to come.
        if is_data(position) and not (position + 2 < len(rows) and is_header(position + 1)):
            header = next((rows[n][0] for n in (position - 1, position - 2) if n >= 0 and is_header(n)), None)
            if (top := index if header is None else header) >= HEADER_SEARCH_ROWS:
                raise grid.low_header(top + 1)
            if header is not None:
                return Sample(grid, header)
            return None if grid.named else Sample(grid, index - 1, [f"column {n + 1}" for n in range(width)])
    return None


def has_header(sample: Sample) -> bool:
    return sample.headers[:1] != ["column 1"]


def _length(row: list[str]) -> int:
    return max((n + 1 for n, text in enumerate(row) if text), default=0)


def _is_figure(text: str) -> bool:
    return bool(text and (is_nothing(text) or read_number(text) or read_share(text) or read_time(text)))
