"""The trips of some files, added up as far as the periods that want them allow."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import polars as pl

from railopt.inputs.demand.layout.roles import Notes, When
from railopt.inputs.values.headers import header_key, listed

ENDS = ("origin", "destination")
UNITS_PER_TRIP = 2.0**60
"""Trips are added as 128-bit whole numbers of these units, so no sum depends on the order of its terms."""
SUM_OF_TRIPS = pl.col("units").sum().cast(pl.Float64) / UNITS_PER_TRIP

SCHEMA = pl.Schema(
    {
        "origin": pl.Categorical(),
        "destination": pl.Categorical(),
        "date": pl.Categorical(),
        "time_s": pl.Int32(),
        "summary": pl.Categorical(),
        "units": pl.Int128(),
    }
)


@dataclass(frozen=True)
class Divider:
    """An ignored column that tells repeated pairs apart."""

    values: frozenset[str]
    when: When | None
    """What the values look like."""


@dataclass
class TripCounts:
    """``rows`` has the columns of ``SCHEMA``, and one for each label.

    A blank station is "". Both are null for records that no window keeps. Dates are as they were written
    until the files are merged, and then of type Date.
    """

    file: str
    """For a problem."""
    rows: pl.DataFrame
    notes: Notes = field(default_factory=Notes)
    names: dict[str, str] = field(default_factory=dict)
    """Each station's name in the rows, with where it first appears."""
    dates: dict[str, tuple[str, str]] = field(default_factory=dict)
    """Each date as it is written, with the file and the place where it first appears."""
    times: dict[int, int] = field(default_factory=dict)
    """Each time in the data with the length of its interval, in seconds; 0 where that is not stated."""
    dated: bool = False
    timed: bool = False
    has_counts: bool = True
    """Whether cells gave the numbers of trips. If not, each row was one."""
    instants: bool = False
    """Whether the times are those of single trips, and not the starts of intervals."""
    lookalikes: dict[str, When] = field(default_factory=dict)
    """The headers of ignored columns that seem to hold times or dates. Each has a label."""
    dividers: dict[str, Divider] = field(default_factory=dict)
    """By header."""
    unexplained: list[str] = field(default_factory=list)
    """The headers of other columns that might hold times or dates."""
    shares: tuple[str, str] | None = None
    """The file and the place of the first percentage, if trips are given so."""

    def lacks(self, noun: str) -> str:
        """That there are no times or no dates, claiming no more than is known."""
        if not self.unexplained:
            return f"the data has no {noun}"
        return f"no column is read as {noun}, though {listed(self.unexplained, 5)} might hold them"


def label(header: str) -> str:
    """The name in the counts for a column of the file that periods filter by or must be warned of."""
    return f"label {header_key(header)}"


def units(trips: pl.Expr) -> pl.Expr:
    return (trips * UNITS_PER_TRIP).cast(pl.Int128)


def total(rows: pl.DataFrame) -> float:
    return float(rows.select(SUM_OF_TRIPS).item())


def added(frames: Iterable[pl.DataFrame]) -> pl.DataFrame:
    """The frames as one, with a row for each distinct key."""
    return pl.concat(frames, how="diagonal").group_by(pl.exclude("units")).agg(pl.col("units").sum())
