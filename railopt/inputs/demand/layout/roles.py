"""What the rows and columns of a demand table mean."""

from dataclasses import dataclass, field

from railopt.inputs.values.times import Numerals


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
    time_like: tuple[int, ...] = ()
    """Other columns that may tell hours apart, where there is no time column."""
    date_like: tuple[int, ...] = ()

    @property
    def dated(self) -> bool:
        return self.stamped or self.date is not None

    @property
    def columns(self) -> set[int]:
        return {column for column in (self.time, self.date) if column is not None}


@dataclass(frozen=True)
class Layout:
    """Columns are counted from 0. A matrix is read as a long table with a row for each of its cells."""

    header: int
    headers: list[str]
    origin: int
    """In a matrix, the column of row labels, even if they are destinations."""
    destination: int | None
    trips: int | None
    timing: Timing
    spare: tuple[int, ...]
    """The columns with no role."""
    notes: Notes
    across: tuple[int, ...] = ()
    """The columns of a matrix that hold trips."""
    transposed: bool = False
    """The matrix's rows are destinations."""

    @property
    def counted(self) -> bool:
        """Whether cells give numbers of trips. If not, each row is one."""
        return self.trips is not None or bool(self.across)
