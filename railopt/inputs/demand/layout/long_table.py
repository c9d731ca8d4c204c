"""Recognises a long table or fare-gate records: a column of origins and one of destinations."""

import re
from collections.abc import Sequence
from dataclasses import replace

from railopt.errors import InputError
from railopt.inputs.demand.layout import vocabulary
from railopt.inputs.demand.layout.ends import find_ends
from railopt.inputs.demand.layout.header import has_header
from railopt.inputs.demand.layout.roles import Layout, Notes
from railopt.inputs.demand.layout.sample import Sample
from railopt.inputs.demand.layout.spare import fates, filter_columns
from railopt.inputs.demand.layout.time_columns import described, find_timing, headless_times
from railopt.inputs.demand.layout.trips_column import find_trips, might_count, tell_of_parts
from railopt.inputs.demand.layout.wide import Wide, find_wide
from railopt.inputs.demand.request import ScanNeeds
from railopt.inputs.files.grid import NoTableError
from railopt.inputs.values.headers import is_total, mentions
from railopt.inputs.values.times import numerals_of


def long_layout(sample: Sample, needs: ScanNeeds) -> Layout:
    given, notes = needs.settings.columns, Notes()
    trips = sample.named(given.trips, "columns.trips") if given.trips else None
    ends = find_ends(sample, needs, notes)
    if needs.settings.rows == "destinations":
        cause = "this is a long table, but demand.rows is for a matrix"
        raise NoTableError(sample.problem(cause, "Remove rows; columns can swap origins and destinations."))
    wide = find_wide(sample, ends) if given.trips is None else None
    if wide and (layout := _wide_layout(wide, ends, needs, notes)):
        return layout

    free = [column for column in range(len(sample.headers)) if column not in (*ends, trips)]
    if not has_header(sample):
        given = headless_times(sample, free, ends, needs, notes)
    timing = find_timing(sample, free, given, needs)
    roles = [column for column in (*ends, trips, timing.time, timing.date) if column is not None]
    if twice := {column for column in roles if roles.count(column) > 1}:
        cause = f"demand.columns gives {sample.listed(twice)} two roles"
        raise InputError(sample.problem(cause, "Name a different column for each."))
    free = [column for column in free if column not in timing.columns]
    if given.trips is None:
        trips = find_trips(sample, free, ends, timing, needs, notes)
    spare = tuple(column for column in free if column != trips)
    if trips is None:
        _describe("records of one trip a row", sample, ends, described(timing, sample), notes)
    else:
        _describe(
            "a long table",
            sample,
            ends,
            [f"trips in {sample.listed([trips])}", *described(timing, sample)],
            notes,
        )
        tell_of_parts(sample, trips, spare, needs, notes)
        if re.search(vocabulary.MULTIPLE, sample.headers[trips].lower()):
            notes.warnings.append(
                f"{sample.listed([trips])} seems to count in multiples, which only scale applies"
            )
    notes.reading += fates(sample, spare, needs)
    shares = trips is not None and sample.has_shares([trips])
    is_percent = trips is not None and mentions(sample.headers[trips], "%|pct|percent|percentage|百分比")
    if is_percent and not shares and not needs.all_scaled:
        cause = f"{sample.listed([trips or 0])} holds percentages, and not trips"
        raise InputError(
            sample.problem(cause, "Give trips; or set scale to the trips that a cell of 1 stands for.")
        )
    return Layout(sample.header, sample.headers, *ends, trips, timing, spare, notes, shares=shares)


def _wide_layout(wide: Wide, ends: tuple[int, int], needs: ScanNeeds, notes: Notes) -> Layout | None:
    """None if a column gives the times or dates that the headers seemed to."""
    sample, given = wide.sample, needs.settings.columns
    free = [n for n in range(len(sample.headers)) if n not in ends and n not in wide.columns]
    timing = find_timing(sample, free, given, needs)
    if timing.timed if wide.kind == "time" else timing.dated:
        return None
    if wide.kind == "time":
        timing = replace(
            timing, across="time", time_like=(), numerals=numerals_of(list(wide.columns.values()))
        )
    else:
        timing = replace(timing, across="date", date_like=(), instant=None)
    spare = tuple(column for column in free if column not in timing.columns)
    first, *_, last = wide.columns
    trips = (
        f"trips for each {wide.kind} in the columns from {sample.listed([first])} to {sample.listed([last])}"
    )
    _describe("a long table", sample, ends, [trips, *described(timing, sample)], notes)
    notes.reading += fates(sample, spare, needs)
    others = set(spare) - filter_columns(sample, needs)
    if lost := [n for n in sorted(others) if might_count(sample, n) and not is_total(sample.headers[n])]:
        notes.warnings.append(
            f"the numbers in {sample.listed(lost)} are left out, as no {wide.kind} heads them"
        )
    shares = sample.has_shares(list(wide.columns))
    return Layout(
        sample.header, sample.headers, *ends, None, timing, spare, notes, wide.columns, shares=shares
    )


def _describe(shape: str, sample: Sample, ends: Sequence[int], roles: list[str], notes: Notes) -> None:
    parts = [f"origins in {sample.listed(ends[:1])}", f"destinations in {sample.listed(ends[1:])}", *roles]
    notes.reading.insert(0, f"{shape}, with {', '.join(parts)}")
