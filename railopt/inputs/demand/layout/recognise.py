"""Tells a matrix from a long table and from single taps, and explains a table that is none of them."""

import re
from statistics import median_low

from railopt.errors import InputError
from railopt.inputs.demand.layout import vocabulary
from railopt.inputs.demand.layout.ends import unknown_ends
from railopt.inputs.demand.layout.header import (
    MAX_SEARCHED_COLUMNS,
    ROLES,
    has_header,
    is_filter,
    sample_by_values,
    station_columns,
    worded_header,
)
from railopt.inputs.demand.layout.long_table import long_layout
from railopt.inputs.demand.layout.matrix import Axes, find_axes, matrix_layout
from railopt.inputs.demand.layout.roles import Layout, TapLayout
from railopt.inputs.demand.layout.sample import Sample, columns_named
from railopt.inputs.demand.layout.taps import tap_layout, taps_header
from railopt.inputs.demand.request import ScanNeeds
from railopt.inputs.demand.settings import Taps
from railopt.inputs.demand.suggestions import table_line
from railopt.inputs.files.grid import HEADER_SEARCH_ROWS, NOT_CALCULATED, NOT_CALCULATED_CURE, Grid, cell
from railopt.inputs.values.headers import listed, mentions, says
from railopt.inputs.values.times import read_date

_HEADER_WORDS = "|".join([vocabulary.ORIGIN_WORD, vocabulary.DESTINATION_WORD, vocabulary.TRIPS_WORD])


def find_layout(grid: Grid, needs: ScanNeeds) -> Layout | TapLayout:
    """Known headers come first, then the shape of a matrix, and last the values alone."""
    needs = _by_names_if_any(grid, needs)
    if needs.settings.taps is None:
        header, axes = worded_header(grid, needs), find_axes(grid, needs)
        if axes and (header is None or _is_title(grid, header, axes)):
            return matrix_layout(grid, axes, needs)
        if header is not None:
            return long_layout(_beneath_filters(grid, header, needs), needs)
    columns, is_sure = station_columns(grid.head, needs)
    sample = sample_by_values(grid, columns, needs) if columns else None
    if needs.settings.taps or len(columns) < 2 or not is_sure:
        header = taps_header(grid, needs)
        for each in (None if header is None else Sample(grid, header), sample):
            if each and (taps := tap_layout(each, needs)):
                return taps
    if sample and len(columns) > 1:
        return long_layout(sample, needs)
    if (header := worded_header(grid, needs, with_stations=False)) is not None:
        return long_layout(Sample(grid, header), needs)
    raise _unrecognised(grid, needs, sample)


def is_expected(text: str, needs: ScanNeeds) -> bool:
    """Whether a cell is a station or a known header, as it would not be in the wrong encoding."""
    given = [*needs.settings.columns.model_dump().values(), *needs.where]
    words = "|".join([vocabulary.END, *vocabulary.TRIPS])
    is_worded = not re.search("[a-z]", text.lower()) and (says(text, words) or mentions(text, _HEADER_WORDS))
    return bool(needs.station(text)) or text in given or is_worded


def _by_names_if_any(grid: Grid, needs: ScanNeeds) -> ScanNeeds:
    if not needs.uses_ids:
        return needs
    named = needs.without_ids()
    found = {named.station(text) for row in grid.head[:200] for text in row[:MAX_SEARCHED_COLUMNS]}
    return named if len(found - {None}) > 1 else needs


def _beneath_filters(grid: Grid, header: int, needs: ScanNeeds) -> Sample:
    """The table under this header; or under a later one, if this is only a line of a report's filters."""
    if is_filter(grid.head[header], needs):
        columns, _ = station_columns(grid.head[header + 1 :], needs)
        sample = sample_by_values(grid, columns, needs) if len(columns) > 1 else None
        if sample and sample.header > header and has_header(sample):
            return sample
    return Sample(grid, header)


def _is_title(grid: Grid, row: int, axes: Axes) -> bool:
    """Whether "origin" and "destination" belong to a matrix. A long table heads each column by itself."""
    texts = [cell(grid.head[row], n) for n in axes.across if cell(grid.head[axes.header], n)]
    if row == axes.header:  # as when two stations are named O and D
        return any(says(text, vocabulary.END) for text in texts)
    headers = {text for text in texts if text and not read_date(text)}
    return row < axes.header and len(texts) - len(headers) > 1


def _unrecognised(grid: Grid, needs: ScanNeeds, found: Sample | None) -> InputError:
    """``found`` is the table around the one column of stations, if there is one."""
    for number, row in enumerate(grid.head, 1):
        if NOT_CALCULATED in row:
            cause = "no table is found, and a formula here was never calculated"
            return grid.no_table(cause, NOT_CALCULATED_CURE, number)
    filled = [sum(map(bool, row)) for row in grid.head]
    enough = max(median_low([count for count in filled if count] or [0]) - 1, 2)
    if max(filled[HEADER_SEARCH_ROWS:], default=0) > max(*filled[:HEADER_SEARCH_ROWS], 2):
        return grid.low_header(filled.index(max(filled)) + 1)
    first = next((index for index, count in enumerate(filled[:HEADER_SEARCH_ROWS]) if count >= enough), 0)
    sample = found or Sample(grid, first)
    headers = [text for text in sample.headers if text]
    for role in ROLES:
        if (name := getattr(needs.settings.columns, role)) and not columns_named(sample.headers, name):
            return sample.no_column(name, f"columns.{role}")
    if needs.count_stations(headers) > 1:
        cause = f"this row holds stations ({listed(headers, 5)}), but no matrix has them down its side too"
        cure = 'Label both sides of a matrix; give a long table a header, such as "origin,destination,trips".'
        return sample.no_table(cause, cure)
    if found:
        cause = f"only one column holds stations, among {found.with_samples(range(len(found.headers)))}"
        cure = (
            "Give each trip's origin and destination; aliases can match their codes. "
            f"For single taps, fill in {table_line('taps', dict.fromkeys(Taps.model_fields, ''))}."
        )
        return found.no_table(cause, cure)
    return unknown_ends(sample, needs)
