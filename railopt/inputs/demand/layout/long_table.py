"""Recognises a long table or fare-gate records: a column of origins and one of destinations."""

import re
from dataclasses import replace

from railopt.inputs.demand.layout import vocabulary
from railopt.inputs.demand.layout.ends import find_ends
from railopt.inputs.demand.layout.header import ROLES, has_header
from railopt.inputs.demand.layout.roles import Layout, Notes
from railopt.inputs.demand.layout.sample import Sample
from railopt.inputs.demand.layout.spare import filter_columns, spare_notes
from railopt.inputs.demand.layout.time_columns import described, find_timing, headless_times
from railopt.inputs.demand.layout.trips_column import check_parts, find_trips, might_count
from railopt.inputs.demand.layout.wide import Wide, find_wide
from railopt.inputs.demand.request import ScanNeeds
from railopt.inputs.values.headers import is_total, mentions
from railopt.inputs.values.times import numerals_of


def long_layout(sample: Sample, needs: ScanNeeds) -> Layout:
    given, notes = needs.settings.columns, Notes()
    trips = sample.named(given.trips, "columns.trips") if given.trips else None
    ends = find_ends(sample, needs, notes)
    if needs.settings.rows == "destinations":
        cause = "this is a long table, but demand.rows is for a matrix"
        raise sample.no_table(cause, "Remove rows; columns can swap origins and destinations.")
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
        raise sample.error(cause, "Name a different column for each.")
    free = [column for column in free if column not in timing.columns]
    if given.trips is None:
        trips = find_trips(sample, free, ends, timing, needs, notes)
    spare = tuple(column for column in free if column != trips)
    layout = Layout(sample.header, sample.headers, *ends, trips, timing, spare, notes)
    if trips is None:
        _describe(layout, sample, "records of one trip a row", [], needs)
        return layout
    title, shares = sample.listed([trips]), sample.has_shares([trips])
    check_parts(sample, trips, spare, timing, needs, notes)
    _describe(layout, sample, "a long table", [f"trips in {title}"], needs)
    if re.search(vocabulary.MULTIPLE, sample.headers[trips].lower()):
        notes.warnings.append(f"{title} seems to count in multiples, which only scale applies")
    is_percent = mentions(sample.headers[trips], "%|pct|percent|percentage|百分比")
    if is_percent and not shares and not needs.all_scaled:
        cure = "Give trips; or set scale to the trips that a cell of 1 stands for."
        raise sample.error(f"{title} holds percentages, and not trips", cure)
    return replace(layout, shares=shares)


def _wide_layout(wide: Wide, ends: tuple[int, int], needs: ScanNeeds, notes: Notes) -> Layout | None:
    """None if a column gives the times or dates that the headers seemed to."""
    sample, given = wide.sample, needs.settings.columns
    free = [n for n in range(len(sample.headers)) if n not in ends and n not in wide.columns]
    timing = find_timing(sample, free, given, needs)
    if timing.timed if wide.kind == "time" else timing.dated:
        return None
    if wide.kind == "time":
        timing = replace(timing, across="time", numerals=numerals_of(list(wide.columns.values())))
    else:
        timing = replace(timing, across="date", instant=None)
    spare = tuple(column for column in free if column not in timing.columns)
    layout = Layout(sample.header, sample.headers, *ends, None, timing, spare, notes, wide.columns)
    first, *_, last = (sample.listed([column]) for column in wide.columns)
    trips = f"trips for each {wide.kind} in the columns from {first} to {last}"
    _describe(layout, sample, "a long table", [trips], needs)
    others = set(spare) - filter_columns(sample, needs)
    if lost := [n for n in sorted(others) if might_count(sample, n) and not is_total(sample.headers[n])]:
        notes.warnings.append(
            f"the numbers in {sample.listed(lost)} are left out, as no {wide.kind} heads them"
        )
    return replace(layout, shares=sample.has_shares(list(wide.columns)))


def _describe(layout: Layout, sample: Sample, shape: str, trips: list[str], needs: ScanNeeds) -> None:
    parts = [f"{end}s in {sample.listed([n])}" for end in ROLES if (n := layout.roles[end]) is not None]
    parts += [*trips, *described(layout.timing, sample)]
    layout.notes.reading.insert(0, f"{shape}, with {', '.join(parts)}")
    layout.notes.reading += spare_notes(sample, layout.spare, needs)
