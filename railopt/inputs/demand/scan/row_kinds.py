"""Tells a table's rows of trips from its totals, its notes and its blank rows."""

import re

import polars as pl

from railopt.inputs.demand.counts import ENDS
from railopt.inputs.demand.layout.roles import Layout
from railopt.inputs.demand.layout.vocabulary import ENTRIES, EXITS
from railopt.inputs.demand.request import ScanNeeds
from railopt.inputs.demand.scan.grouping import SUMMARY
from railopt.inputs.files.grid import MISSING
from railopt.inputs.values.headers import header_key, is_total
from railopt.inputs.values.numbers import is_nothing

_NO_STATION = re.compile(r"(?i)null|none|nan|n/?a|\\n|#n/a|\(blank\)|\0")
_READINGS = {"date": "written", "time": "start_s"}
"""For a column of text, the one that is null where it could not be read."""


def with_kinds(groups: pl.DataFrame, names: list[str], layout: Layout, needs: ScanNeeds) -> pl.DataFrame:
    """Add each row's ``kind``: "trips", "total", "note" or "blank". ``names`` are its distinct stations.

    A station that is missing, or is the label of a total, becomes "". ``column`` keeps the destination as
    it was, which in a matrix is the cell's header.
    """
    known = [name for name in names if needs.station(name)]
    unknown = [name for name in names if not needs.station(name)]
    blank = [name for name in unknown if is_nothing(name) or _NO_STATION.fullmatch(name)]
    sums = [
        name for name in unknown if is_total(name) or re.fullmatch(f"{ENTRIES}|{EXITS}", header_key(name))
    ]
    blanks = pl.sum_horizontal(pl.col(*ENDS).is_in(blank))
    has_figure = pl.col("value").is_not_null()
    if layout.is_matrix:
        labels = list(filter(None, layout.across.values()))
        is_trips = pl.col("origin").is_in(known + labels) | has_figure
        is_sum = pl.any_horizontal(pl.col(*ENDS).is_in(sums + blank))
    else:
        own = [reading for role, reading in _READINGS.items() if role != layout.timing.across]
        has_moment = pl.any_horizontal(pl.col(own).is_not_null())
        is_trips = pl.any_horizontal(pl.col(*ENDS).is_in(known)) | _off_the_line(layout, blanks, has_moment)
        if layout.has_counts and unknown:  # two stations of other rows, with a blank for no trips
            seen = pl.concat([groups[end].filter(groups["value"].is_not_null()).unique() for end in ENDS])
            is_trips |= (
                pl.col("empty") & (blanks == 0) & pl.all_horizontal(pl.col(*ENDS).is_in(seen.implode()))
            )
        if layout.across:  # the header again, whose hours look like trips
            is_trips &= pl.col("origin") != layout.headers[layout.origin]
        # "Central Total" has no other station beside it, as a stop named "Total Mall" has.
        is_sum = pl.any_horizontal(pl.col(*ENDS).is_in([name for name in sums if is_total(name, alone=True)]))
        is_sum |= (blanks > 0) & (pl.any_horizontal(pl.col(*ENDS).is_in(sums)) | (pl.col(SUMMARY) != ""))
        is_sum |= (blanks == 2) & has_figure & ~has_moment
    for role, reading in _READINGS.items():
        unread = groups[role].filter(groups[reading].is_null()).unique()
        is_sum |= pl.col(role).is_in([text for text in unread if is_total(text)])

    from_header = "destination" if layout.is_matrix else layout.timing.across
    cells = [name for name in layout.roles if name != from_header]
    kind = (
        pl.when(pl.all_horizontal(pl.col(*cells).is_in(["", MISSING])))
        .then(pl.lit("blank"))
        .when(is_sum)
        .then(pl.lit("total"))
        .when(is_trips)
        .then(pl.lit("trips"))
        .otherwise(pl.lit("note"))
    )
    nameless = {end: pl.col(end).is_in(blank) | (is_sum & pl.col(end).is_in(sums)) for end in ENDS}
    return groups.with_columns(
        *(pl.when(~test).then(end).otherwise(pl.lit("", pl.Categorical)) for end, test in nameless.items()),
        kind=kind,
        column="destination",
    )


def _off_the_line(layout: Layout, blanks: pl.Expr, has_moment: pl.Expr) -> pl.Expr:
    """Whether a long table's row that names no station of the line still holds trips."""
    if layout.has_counts:
        return (pl.col("value") != 0).fill_null(False) | (
            (blanks == 0) & (has_moment | pl.col("value").is_not_null())
        )
    if layout.timing.columns:
        return has_moment
    return (blanks == 0) & (pl.col("origin") != layout.headers[layout.origin])
