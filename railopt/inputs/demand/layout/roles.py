"""What the rows and columns of a demand table mean."""

from dataclasses import dataclass, field
from typing import Literal

from railopt.inputs.values.times import Numerals

When = Literal["time", "date"]


@dataclass
class Notes:
    """Sentences for the account of a file."""

    reading: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Timing:
    """The columns that say when trips were made."""

    time: int | None = None
    date: int | None = None
    numerals: Numerals = "hours"
    stamped: bool = False
    """The time column gives dates too."""
    instant: str | None = None
    """An example of its times, if they are those of single trips and not the starts of intervals."""
    lookalikes: dict[int, When] = field(default_factory=dict)
    """Other columns that may tell hours or days apart, where no column is read as those."""
    across: When | None = None
    """What the headers give, in a table with a column of trips for each hour or day."""

    @property
    def dated(self) -> bool:
        return self.stamped or self.date is not None or self.across == "date"

    @property
    def timed(self) -> bool:
        return self.time is not None or self.across == "time"

    @property
    def columns(self) -> set[int]:
        return {column for column in (self.time, self.date) if column is not None}


@dataclass(frozen=True)
class Layout:
    """Columns are counted from 0. A matrix is read as a long table with a row for each of its cells."""

    header: int
    """The last row above the data, or -1."""
    headers: list[str]
    origin: int
    """In a matrix, the column of row labels, even if they are destinations."""
    destination: int | None
    trips: int | None
    timing: Timing
    spare: tuple[int, ...]
    """The columns with no role."""
    notes: Notes
    across: dict[int, str] = field(default_factory=dict)
    """Where trips lie in many columns, each with its destination, its hour or its day."""
    transposed: bool = False
    """The matrix's rows are destinations."""
    shares: bool = False
    """The trips are given as percentages."""

    @property
    def is_matrix(self) -> bool:
        return self.destination is None

    @property
    def roles(self) -> dict[str, int | None]:
        """The column for each part of a row of trips; None where it has none, or where many share it."""
        ends = {"origin": self.origin, "destination": self.destination}
        return ends | {"trips": self.trips, "time": self.timing.time, "date": self.timing.date}

    @property
    def trips_columns(self) -> list[int]:
        return list(self.across) if self.trips is None else [self.trips]

    @property
    def has_counts(self) -> bool:
        """Whether cells give numbers of trips. If not, each row is one."""
        return bool(self.trips_columns)


@dataclass(frozen=True)
class TapLayout:
    """A table with a row for each tap of a card, on entering or on leaving."""

    header: int
    headers: list[str]
    card: int
    station: int
    kind: int
    timing: Timing
    filters: tuple[int, ...]
    """The columns that ``where`` names."""
    notes: Notes
