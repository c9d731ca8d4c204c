"""Recognises a long table or fare-gate records: a column of origins and one of destinations."""

import re
from collections.abc import Sequence

from railopt.errors import InputError
from railopt.inputs.demand.layout import vocabulary
from railopt.inputs.demand.layout.roles import Layout, Notes, Timing
from railopt.inputs.demand.layout.sample import HEADER_SEARCH_ROWS, Sample, columns_named
from railopt.inputs.demand.layout.time_columns import described, find_timing
from railopt.inputs.demand.request import ScanNeeds
from railopt.inputs.files.grid import Grid
from railopt.inputs.values.headers import says
from railopt.inputs.values.numbers import read_number
from railopt.inputs.values.times import read_time

_OTHER_ROLES = "|".join([*vocabulary.TRIPS, *vocabulary.TIME, *vocabulary.DATE])


def find_long_header(grid: Grid, needs: ScanNeeds) -> int | None:
    """The row that heads the most columns with known words, above the first row of stations."""
    given = needs.settings.columns
    best, most = None, 0
    for index, row in enumerate(grid.head[:HEADER_SEARCH_ROWS]):
        row = row[:200]
        origins = _headed(row, given.origin, vocabulary.ORIGIN)
        destinations = _headed(row, given.destination, vocabulary.DESTINATION)
        if origins and destinations and len({*origins, *destinations}) > 1:
            known = len({*origins, *destinations, *_headed(row, None, _OTHER_ROLES)})
            if known > most or (known == most and best is not None and row != grid.head[best][:200]):
                best, most = index, known
        elif best is not None and sum(bool(needs.station(text)) for text in row) > 1:
            break
    return best


def long_layout(grid: Grid, header: int, needs: ScanNeeds) -> Layout:
    sample, given, notes = Sample(grid, header), needs.settings.columns, Notes()
    free = list(range(len(sample.headers)))
    trips = sample.named(given.trips, "columns.trips") if given.trips else None
    origin = _station_column(sample, "origin", given.origin, vocabulary.ORIGIN, needs)
    destination = _station_column(sample, "destination", given.destination, vocabulary.DESTINATION, needs)
    free = [column for column in free if column not in (origin, destination, trips)]
    timing = find_timing(sample, free, given)
    free = [column for column in free if column not in timing.columns]
    roles = [
        column for column in (origin, destination, trips, timing.time, timing.date) if column is not None
    ]
    if twice := {column for column in roles if roles.count(column) > 1}:
        cause = f"demand.columns gives {sample.listed(twice)} two roles"
        raise InputError(sample.problem(cause, "Name a different column for each."))
    if given.trips is None:
        trips = _trips_column(sample, free, timing, needs, notes)
    if needs.settings.rows == "destinations":
        cause = "this is a long table, but demand.rows is for a matrix"
        raise InputError(sample.problem(cause, "Remove rows; columns can swap origins and destinations."))

    spare = tuple(column for column in free if column != trips)
    parts = [f"origins in {sample.listed([origin])}", f"destinations in {sample.listed([destination])}"]
    parts += [f"trips in {sample.listed([trips])}"] if trips is not None else []
    shape = "records of one trip a row" if trips is None else "a long table"
    notes.reading.insert(0, f"{shape}, with {', '.join([*parts, *described(timing, sample)])}")
    if unused := [column for column in spare if sample.headers[column]]:
        notes.reading.append(f"other columns are {sample.listed(unused)}")
    if trips is not None and re.search(vocabulary.MULTIPLE, sample.headers[trips].lower()):
        notes.warnings.append(
            f"{sample.listed([trips])} seems to count in multiples, which only scale applies"
        )
    return Layout(header, sample.headers, origin, destination, trips, timing, spare, notes)


def _headed(row: list[str], name: str | None, words: str) -> list[int]:
    return (
        columns_named(row, name) if name else [n for n, text in enumerate(row) if text and says(text, words)]
    )


def _station_column(sample: Sample, role: str, name: str | None, words: str, needs: ScanNeeds) -> int:
    """Of several likely columns, such as a code and a name, the one that holds the line's stations."""
    if name:
        return sample.named(name, f"columns.{role}")
    candidates = _headed(sample.headers, None, words)
    stations = {column: [needs.station(text) for text in sample.cells(column)] for column in candidates}

    def fitness(column: int) -> tuple[int, bool]:
        holds_clocks = sample.mostly(column, lambda text: ":" in text and read_time(text))
        return sum(map(bool, stations[column])), not holds_clocks

    best = max(candidates, key=fitness)
    rivals = [c for c in candidates if fitness(c) == fitness(best) and stations[c] != stations[best]]
    if rivals:
        cause = f"{sample.listed([best, *rivals])} could each hold the {role}s"
        cure = f'Say which, as in columns = {{ {role} = "{sample.headers[best]}" }} under [demand].'
        raise InputError(sample.problem(cause, cure))
    return best


def _trips_column(
    sample: Sample, free: Sequence[int], timing: Timing, needs: ScanNeeds, notes: Notes
) -> int | None:
    """The column of trips. There is none only if no other column of numbers could be it."""
    for words in (*vocabulary.TRIPS, *([] if timing.instant else [vocabulary.VAGUE_TRIPS])):
        found = sample.saying(words, free)
        if len(found) > 1:
            found = [column for column in found if sample.mostly(column, read_number)] or found
        if len(found) == 1:
            return found[0]
        if found:
            cause = f"{sample.listed(found)} could each hold the trips"
            raise InputError(sample.problem(cause, _trips_cure(sample, found[0]) + "."))
    filters = {column for name in needs.where for column in columns_named(sample.headers, name)}
    others = set(free) - filters - {*timing.time_like, *timing.date_like}
    suspects = [column for column in sorted(others) if _might_count(sample, column)]
    if suspects and not timing.instant:
        cause = f"no header is known to mean trips, but there are numbers in {sample.listed(suspects)}"
        cure = f"{_trips_cure(sample, suspects[0])}; or trips = false there, if each row is one trip."
        raise InputError(sample.problem(cause, cure))
    if suspects:
        notes.warnings.append(
            f"each row counts as one trip, though there are numbers in {sample.listed(suspects)}; "
            "set columns.trips to the header of the trips, or to false"
        )
    return None


def _trips_cure(sample: Sample, column: int) -> str:
    if not sample.headers[column]:
        return 'Head the column of trips "trips"; or add columns = { trips = "its header" } under [demand]'
    return f'Name the column, as in columns = {{ trips = "{sample.headers[column]}" }} under [demand]'


def _might_count(sample: Sample, column: int) -> bool:
    header = sample.headers[column]
    known = (
        vocabulary.NOT_TRIPS,
        vocabulary.ORIGIN,
        vocabulary.DESTINATION,
        *vocabulary.TIME,
        *vocabulary.DATE,
    )
    if says(header, "|".join(known)) and not re.search("(?i)paid|valid|count|trips|passenger", header):
        return False
    cells = sample.cells(column)
    if column == 0 and cells[:3] in (["0", "1", "2"][: len(cells)], ["1", "2", "3"][: len(cells)]):
        return False
    return sample.mostly(
        column, lambda text: re.fullmatch(r"(?![0-9]{8})[-+]?[.0-9][0-9.,' ]*\D{0,12}", text)
    )
