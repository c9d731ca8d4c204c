"""Every table of calls in a file, on whichever sheets, less the rows that ``where`` leaves out."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from railopt.errors import Problem
from railopt.inputs.files.formats import grids_in
from railopt.inputs.files.grid import Grid, Known, NoTableError
from railopt.inputs.files.source import sources_in
from railopt.inputs.timetable.across import printed_listings
from railopt.inputs.timetable.listing import Listing, Recogniser
from railopt.inputs.timetable.rows import find_columns, read_entries
from railopt.inputs.values.headers import header_key, listed
from railopt.inputs.values.names import code_key
from railopt.model.settings import TimetableReading
from railopt.words import counted


@dataclass
class Tables:
    listings: list[Listing] = field(default_factory=list)
    reading: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


def read_tables(
    path: Path, keys: TimetableReading, recognise: Recogniser, known: Known, size_cure: str
) -> Tables:
    """Raises ``InputError``. If no sheet has calls, the error is that of the largest."""
    tables, refusals = Tables(), list[tuple[int, str, NoTableError]]()
    for grid in _grids(path, keys, known, refusals):
        try:
            listing = find_columns(grid, recognise, dict(keys.columns), known)
        except NoTableError as error:
            if not (printed := printed_listings(grid, known)):
                size = sum(bool(text) for row in grid.head for text in row)
                refusals.append((size, grid.sheet or grid.file, error))
            tables.listings += printed
        else:
            read_entries(listing, size_cure)
            tables.listings.append(listing)
    if not tables.listings:
        empty = NoTableError(Problem(str(path), "", "the file is empty", "Export it again."))
        raise max(refusals, key=lambda each: each[0], default=(0, "", empty))[2]
    if refusals:
        tables.doubts.append(f"no calls were found in {listed([name for _, name, _ in refusals])}")
    for listing in tables.listings:
        _name_every_row(listing, [header for header, _ in keys.where])
    _keep(tables, dict(keys.where))
    return tables


def _grids(
    path: Path, keys: TimetableReading, known: Known, refusals: list[tuple[int, str, NoTableError]]
) -> Iterator[Grid]:
    for source in sources_in(path):
        try:
            for sheet in keys.sheets or [None]:
                grids = [each for each in grids_in(source, sheet, None, known) if any(map(any, each.head))]
                yield from grids
                if not any(each.sheet for each in grids):
                    break
        except NoTableError as error:
            refusals.append((0, source.file, error))


def _column(listing: Listing, header: str) -> int | None:
    return next((n for n, text in enumerate(listing.headers) if header_key(text) == header_key(header)), None)


def _name_every_row(listing: Listing, chosen_by: Sequence[str]) -> None:
    """A row with no train goes on with the train above, and with the cells by which that one is chosen."""
    train = listing.columns["train"]
    carried = [train, *(n for header in chosen_by if (n := _column(listing, header)) is not None)]
    for above, entry in zip(listing.entries, listing.entries[1:], strict=False):
        if entry.cells[train] in ("", above.cells[train]):
            for n in carried:
                entry.cells[n] = entry.cells[n] or above.cells[n]


def _keep(tables: Tables, where: Mapping[str, Sequence[str]]) -> None:
    for header, wanted in where.items():
        having = [(each, n) for each in tables.listings if (n := _column(each, header)) is not None]
        if not having:
            if not all(each.is_own for each in tables.listings):
                tables.doubts.append(f"there is no column {header!r}, so timetable.where leaves nothing out")
            continue
        present = sorted({entry.cells[n] for each, n in having for entry in each.entries})
        keys, before = set(map(code_key, wanted)), sum(len(each.entries) for each, _ in having)
        if absent := [value for value in wanted if code_key(value) not in map(code_key, present)]:
            cause = f"the column {header!r} never holds {listed(absent)}, which timetable.where asks for"
            raise having[0][0].grid.error(cause, f"It holds {listed(present)}.")
        for each, n in having:
            each.entries = [entry for entry in each.entries if code_key(entry.cells[n]) in keys]
            each.columns[f"where {header}"] = n
        left_out = counted(before - sum(len(each.entries) for each, _ in having), "call")
        tables.reading.append(f"timetable.where leaves out {left_out}, by the column {header!r}")
