"""A table with a row for each call: which column is which."""

import re
from collections.abc import Mapping, Sequence

import polars as pl

from railopt.errors import nearest
from railopt.inputs.files.grid import HEADER_SEARCH_ROWS, MISSING, Grid, Known, cell, text_rows
from railopt.inputs.timetable.listing import MOST_COLUMNS, TIMES, Entry, Listing, Recogniser, as_typed
from railopt.inputs.values.headers import header_key, listed
from railopt.inputs.values.times import is_clock
from railopt.limits import MAX_DAY_CALLS

Named = Mapping[str, str | bool]
"""``timetable.columns``: by role, a header, or False for none."""

_KEY = 'timetable.columns = { train = "...", station = "...", arrival = "...", departure = "..." }'
_CURE = f'Name them with {_KEY}. Where there is no header, write "column 1" and so on.'
_BY_PLACE = re.compile(r"column([1-9][0-9]?)")


def find_columns(grid: Grid, recognise: Recogniser, named: Named, known: Known) -> Listing:
    """Its entries are still to be read. Raises ``NoTableError`` if a column is missing."""
    head = grid.head[:HEADER_SEARCH_ROWS]
    header = max(range(len(head)), key=lambda n: len(recognise(head[n]) | _named_in(head[n], named, 0)))
    headers = head[header][:MOST_COLUMNS]
    places = _named_in(headers, named, max(map(len, head)))
    if any(known(cell(headers, n)) for n in places.get("station", ())):  # the first row is a call
        header, headers = header - 1, [""] * min(max(map(len, head)), MOST_COLUMNS)
    listing = Listing(grid, header + 1, [text or f"column {n}" for n, text in enumerate(headers, 1)], {})
    found, body = recognise(headers), grid.head[header + 1 :]
    if not listing.is_own:
        found = _with_named(listing, found, named, places)
    if "time" in found and found.keys().isdisjoint(TIMES):
        found["departure"] = found["time"]
    found.pop("time", None)
    missing = [role for role in ("train", "station") if role not in found]
    if missing := missing + ["arrival or departure"] * found.keys().isdisjoint(TIMES):
        cause = (
            f"there is no column for {', '.join(missing)}; the headers are {listed([*filter(None, headers)])}"
        )
        raise grid.no_table(cause, _CURE, header + 1)
    listing.columns = {role: _chosen(listing, role, own, body, known) for role, own in found.items()}
    return listing


def _named_in(row: Sequence[str], named: Named, width: int) -> dict[str, list[int]]:
    """``width`` is the number of columns that may be named by their place."""
    found = {}
    for role, key in ((role, header_key(text)) for role, text in named.items() if isinstance(text, str)):
        place = _BY_PLACE.fullmatch(key)
        by_place = [int(place[1]) - 1] if place and int(place[1]) <= width else []
        found[role] = [n for n, text in enumerate(row) if header_key(text) == key] or by_place
    return {role: columns for role, columns in found.items() if columns}


def _with_named(
    listing: Listing, found: dict[str, list[int]], named: Named, places: dict[str, list[int]]
) -> dict[str, list[int]]:
    for role, text in named.items():
        if isinstance(text, str) and max(places.get(role, [MOST_COLUMNS])) >= len(listing.headers):
            close = nearest(text, listing.headers)
            cure = f"Did you mean {close[0]!r}?" if close else f"The headers are {listed(listing.headers)}."
            cause = f"there is no column {text[:60]!r}, which timetable.columns.{role} names"
            raise listing.grid.no_table(cause, cure, listing.first_row)
    taken = {n for own in places.values() for n in own}
    left = {role: [n for n in own if n not in taken] for role, own in found.items() if role not in named}
    return {role: own for role, own in left.items() if own} | places


def _chosen(listing: Listing, role: str, columns: list[int], body: Sequence[list[str]], known: Known) -> int:
    """Of a code and a name, the station is the one that the scenario knows, and the train the finer."""
    values = [{cell(row, n) for row in body} - {""} for n in columns]
    merits = [sum(map(bool, map(known, own))) if role == "station" else len(own) for own in values]
    if not columns[1:] or (role == "station" and max(merits)):
        return columns[merits.index(max(merits))]
    if role == "train" and merits.count(max(merits)) == 1:
        return columns[merits.index(max(merits))]
    cause = f"{listed([listing.headers[n] for n in columns])} could each be the {role}"
    raise listing.grid.error(cause, f'Choose with timetable.columns.{role} = "...".', listing.first_row)


def read_entries(listing: Listing, size_cure: str) -> None:
    """Blank rows, notes and repeats of the header are left out."""
    grid, headers, header = listing.grid, listing.headers, listing.first_row - 1
    names, station = [str(n) for n in range(len(headers))], listing.columns["station"]
    written = grid.head[header] if header >= 0 else headers
    for batch in grid.batches(header, range(len(headers)), written):
        part = batch.rows.select(pl.first(), *names).collect()
        part = part.filter(pl.any_horizontal(~pl.col(names).cast(pl.String).is_in(["", MISSING])))
        for number, *texts in text_rows(part):
            cells = list(map(as_typed, texts))
            if texts != written and (cells[station] or sum(map(bool, cells)) > 1):
                listing.entries.append(Entry(cells, int(number)))
        if len(listing.entries) > MAX_DAY_CALLS:
            raise grid.error(f"it has more calls at stations than the limit of {MAX_DAY_CALLS:,}", size_cure)
    listing.doubts += grid.warnings(header, listing.columns.values())


def require_all_times(listing: Listing, named: Named) -> None:
    """One time may stand for both, but not while another column of times goes unread."""
    for role in (each for each in TIMES if each not in listing.columns and each not in named):
        for n in listing.unread:
            texts = {entry.cells[n] for entry in listing.entries} - {""}
            if 2 * sum(map(is_clock, texts)) > len(texts):
                cause = f"the column {listing.headers[n]!r} holds times, and none is headed {role}"
                cure = f'Set timetable.columns.{role} = "{listing.headers[n]}", or to false if there is none.'
                raise listing.grid.error(cause, cure, listing.first_row)
