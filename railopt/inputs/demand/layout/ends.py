"""Finds a long table's origins and destinations: by their headers, borne out or overruled by their cells."""

from collections.abc import Sequence
from itertools import combinations

from railopt.inputs.demand.layout import vocabulary
from railopt.inputs.demand.layout.header import (
    ROLES,
    has_header,
    loosely_headed,
    station_columns,
    surely_headed,
)
from railopt.inputs.demand.layout.roles import Notes
from railopt.inputs.demand.layout.sample import Sample
from railopt.inputs.demand.request import ScanNeeds
from railopt.inputs.demand.suggestions import columns_line
from railopt.inputs.files.grid import NoTableError
from railopt.inputs.values.times import read_time

_OTHER_ROLES = f"{vocabulary.TRIPS_TIME_OR_DATE}|{vocabulary.ROW_NUMBER}"


def find_ends(sample: Sample, needs: ScanNeeds, notes: Notes) -> tuple[int, int]:
    given = needs.settings.columns
    origin, destination = (_by_header(sample, role, needs) for role in ROLES)
    if origin is not None and destination is not None:
        if given.origin or given.destination or _hold_stations(sample, (origin, destination), needs):
            return origin, destination
        columns, is_sure = _station_columns(sample, needs)
        if len(columns) != 2 or not is_sure:
            return origin, destination
        notes.reading.append(f"{sample.listed([origin, destination])} name no station of the line")
        return (columns[0], columns[1]) if origin < destination else (columns[1], columns[0])

    columns, is_sure = _station_columns(sample, needs)
    if not is_sure:
        columns = _pair_of_codes([n for n in columns if not sample.saying(_OTHER_ROLES, [n])], sample)
    if len(columns) == 2 and (origin in columns or destination in columns):
        first = columns[0] == origin or columns[1] == destination
        return (columns[0], columns[1]) if first else (columns[1], columns[0])
    if len(columns) != 2 or given.origin or given.destination:
        raise unknown_ends(sample, needs)
    sentence = f"{sample.listed(columns[:1])} is taken for the origins, as the first column of stations"
    if has_header(sample):
        line = columns_line(needs.settings, origin="", destination="")
        notes.warnings.append(f"{sentence}; to be sure, fill in {line} under [demand]")
    else:
        notes.reading.append(f"it has no header, and {sentence}")
    return columns[0], columns[1]


def unknown_ends(sample: Sample, needs: ScanNeeds) -> NoTableError:
    columns = [n for n in range(len(sample.headers)) if sample.headers[n] or sample.cells(n)]
    cause = "this is no matrix, and its origins and destinations are not clear among "
    cause += sample.with_samples(columns)
    blanks = {role: "" for role in ROLES if not getattr(needs.settings.columns, role)}
    cure = (
        f"Fill in {columns_line(needs.settings, **blanks)} under [demand]; "
        "aliases can match the file's codes to the line's stations."
    )
    return sample.no_table(cause, cure)


def _station_columns(sample: Sample, needs: ScanNeeds) -> tuple[list[int], bool]:
    """Cells beyond the header are no column. The scan refuses their rows."""
    return station_columns([row[: len(sample.headers)] for row in sample.rows], needs)


def _hold_stations(sample: Sample, columns: Sequence[int], needs: ScanNeeds) -> bool:
    return any(needs.station(text) for column in columns for text in sample.cells(column))


def _by_header(sample: Sample, role: str, needs: ScanNeeds) -> int | None:
    """Of several likely columns, such as a code and a name, the one that holds the line's stations."""
    if name := getattr(needs.settings.columns, role):
        return sample.named(name, f"columns.{role}")
    sure = surely_headed(sample.headers, role, needs)
    candidates = sure
    if not _hold_stations(sample, sure, needs):
        candidates = list(dict.fromkeys([*sure, *loosely_headed(sample.headers, role, needs)]))
    if len(candidates) < 2:
        return next(iter(candidates), None)
    stations = {column: [needs.station(text) for text in sample.cells(column)] for column in candidates}
    others = [] if any(map(any, stations.values())) else _station_columns(sample, needs)[0]
    places = {text for n in others for text in sample.cells(n)}

    def fitness(column: int) -> tuple[int, bool, bool, bool]:
        holds_clocks = sample.mostly(column, lambda text: ":" in text and read_time(text))
        off_line = sample.mostly(column, places.__contains__)
        return sum(map(bool, stations[column])), not holds_clocks, off_line, column in sure

    best = max(candidates, key=fitness)
    if rivals := [c for c in candidates if fitness(c) == fitness(best) and stations[c] != stations[best]]:
        cause = f"{sample.with_samples([best, *rivals])} could each hold the {role}s"
        raise sample.error(cause, f"Fill in {columns_line(needs.settings, **{role: ''})} under [demand].")
    return best


def _pair_of_codes(columns: Sequence[int], sample: Sample) -> list[int]:
    """Of columns of numbers, the one pair that holds much the same ones; or the first two of a bare three."""
    values = {n: set(sample.cells(n)) for n in columns}
    likeness = {
        (a, b): len(values[a] & values[b]) / (len(values[a] | values[b]) or 1)
        for a, b in combinations(columns, 2)
    }
    is_bare = len(sample.headers) == 3 and not has_header(sample)
    for least in (0.9, 0.6):
        pairs = [pair for pair, share in likeness.items() if share >= least]
        if is_bare and (0, 1) in pairs:
            break
        if pairs:
            return list(pairs[0]) if len(pairs) == 1 else []
    return [0, 1] if is_bare and {0, 1} & set(columns) else []
