"""Finds the column that holds a long table's trips, and the columns that it is the sum of."""

import math
import re
from collections.abc import Sequence

from railopt.inputs.demand.layout import vocabulary
from railopt.inputs.demand.layout.header import has_header
from railopt.inputs.demand.layout.roles import Notes, Timing
from railopt.inputs.demand.layout.sample import Sample
from railopt.inputs.demand.layout.spare import are_slots, band_in, filter_columns, might_be_when
from railopt.inputs.demand.request import WHOLE_DAY_HOURS, ScanNeeds
from railopt.inputs.demand.suggestions import columns_line
from railopt.inputs.files.grid import cell
from railopt.inputs.values.headers import mentions, says
from railopt.inputs.values.numbers import read_number

_MAX_PARTS = 100
_EXPLAINED = "|".join([vocabulary.NOT_TRIPS, vocabulary.END, vocabulary.TIME_OR_DATE, vocabulary.VAGUE_DATE])


def find_trips(
    sample: Sample, free: Sequence[int], ends: Sequence[int], timing: Timing, needs: ScanNeeds, notes: Notes
) -> int | None:
    """The column of trips, or None if each row is one trip. A column that might be it stops the run."""
    for words in (*vocabulary.TRIPS, *([] if timing.instant else [vocabulary.VAGUE_TRIPS])):
        found = sample.saying(words, free)
        if len(found) > 1:
            found = [column for column in found if sample.mostly(column, read_number)] or found
        if found:
            return _only(sample, found, needs)
    others = set(free) - filter_columns(sample, needs) - set(timing.lookalikes)
    suspects = [column for column in sorted(others) if might_count(sample, column)]
    if not suspects:
        return None
    if timing.instant:
        notes.warnings.append(
            f"each row counts as one trip, though there are numbers in {sample.listed(suspects)}; "
            "set columns.trips to the header of the trips, or to false"
        )
        return None
    if found := sample.mentioning(vocabulary.TRIPS_WORD, suspects, but=vocabulary.NOT_TRIPS_WORD):
        return _only(sample, found, needs)
    column, values = suspects[0], set(sample.cells(suspects[0]))
    keys = [tuple(cell(row, n) for n in (*ends, *timing.columns)) for row in sample.rows]
    is_likely = len(suspects) == 1 and len(set(keys)) == len(keys)  # so the rows are not single trips
    if not has_header(sample) and (is_likely or suspects == [len(sample.headers) - 1]):
        return column
    title = sample.title(column)
    is_likely &= len(values) > 1 and not (
        mentions(title, vocabulary.NOT_TRIPS_WORD) or might_be_when(title, values)
    )
    line = columns_line(needs.settings, trips=title if is_likely else "")
    cause = f"no header is known to mean trips, but there are numbers in {sample.with_samples(suspects)}"
    verb = "Add" if is_likely else "Fill in"
    cure = f"{verb} {line} under [demand]; or trips = false there, if each row is one trip."
    raise sample.error(cause, cure)


def _only(sample: Sample, found: Sequence[int], needs: ScanNeeds) -> int:
    if found[1:]:
        cause = f"{sample.with_samples(found)} could each hold the trips"
        raise sample.error(cause, f"Fill in {columns_line(needs.settings, trips='')} under [demand].")
    return found[0]


def might_count(sample: Sample, column: int) -> bool:
    """Whether a column holds figures that neither its header nor a run of row numbers explains."""
    header = sample.headers[column]
    if says(header, _EXPLAINED) and not re.search("(?i)paid|valid|count|trips|passenger", header):
        return False
    cells = sample.cells(column)
    if column == 0 and cells[:3] in (["0", "1", "2"][: len(cells)], ["1", "2", "3"][: len(cells)]):
        return False
    return sample.has_figures(column)


def check_parts(
    sample: Sample, trips: int, spare: Sequence[int], timing: Timing, needs: ScanNeeds, notes: Notes
) -> None:
    """A total of morning, midday and evening is easily taken for one period's trips."""
    figures = [n for n in spare if sample.has_figures(n)][:_MAX_PARTS]
    parts = _parts(sample, trips, figures)
    if not (timing.timed or needs.settings.columns.trips):
        _refuse_whole_day(sample, trips, figures, parts, needs)
    if parts:
        sentence = f"{sample.listed([trips])} is the sum of {sample.listed(parts, 30)}"
        if needs.settings.columns.trips:
            notes.reading.append(sentence)
        else:
            line = columns_line(needs.settings, trips="")
            notes.warnings.append(f"{sentence}, and all are used; to choose, fill in {line} under [demand]")


def _refuse_whole_day(
    sample: Sample, trips: int, figures: Sequence[int], parts: Sequence[int], needs: ScanNeeds
) -> None:
    """Ask which column to read, if others are headed with a window's hours, or are numbered slots."""
    headers, settings = sample.headers, needs.settings
    bands = {n: band for n in figures if (band := band_in(headers[n], bare=True))}
    windows = [window for window in needs.windows if window.hours < WHOLE_DAY_HOURS]
    rivals: Sequence[int] = ()
    if are_slots([headers[n] for n in parts]) and (windows or not (needs.windows or settings.period_hours)):
        rivals = parts
    for window in windows:
        inside = [n for n, band in bands.items() if window.holds(band.start_s)]
        is_filled = sum(bands[n].length_s for n in inside) == window.length_s
        if band_in(headers[trips], bare=True) != window and (not parts or inside != list(parts)):
            touched = [n for n, band in bands.items() if band.overlaps(window) and band_in(headers[n])]
            rivals = [n for n in inside if bands[n] == window] or (inside if is_filled else touched) or rivals
    if rivals:
        is_sure = len(rivals) == 1 and set(needs.windows) == {bands.get(rivals[0])}
        line = columns_line(settings, trips=headers[rivals[0]] if is_sure else "")
        cause = f"{sample.listed([trips])} may be the whole day's trips, beside {sample.listed(rivals)}"
        cure = (
            f"{'Add' if is_sure else 'Fill in'} {line} under [demand]; "
            "or head each column with its hours alone, as in 07:00-10:00."
        )
        raise sample.error(f"{cause} for part of it", cure)


def _parts(sample: Sample, trips: int, columns: Sequence[int]) -> Sequence[int]:
    """The longest run of columns that adds up to the trips in the first rows, to within rounding."""

    def figures(column: int) -> list[float]:
        return [
            number.value if (number := read_number(cell(row, column))) else 0 for row in sample.rows[:200]
        ]

    totals, parts = figures(trips), [figures(column) for column in columns]
    for length in range(len(columns), 1, -1):
        for start in range(len(columns) - length + 1):
            run = parts[start : start + length]
            sums = map(math.fsum, zip(*run, strict=True))
            close = (abs(a - b) <= min(length / 2, 0.1 * a + 0.01) for a, b in zip(totals, sums, strict=True))
            if all(close) and sum(map(any, run)) > 1:
                return columns[start : start + length]
    return ()
