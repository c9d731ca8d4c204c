"""Origin-destination demand for one period, and the account of where it came from."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

DIRECTIONS = ("up", "down")
"""Up is the order in which the stations are listed."""


@dataclass(frozen=True)
class Account:
    """What became of every trip that was read.

    Counts are totals over the files, before averaging and scaling, so that
    ``read = filtered + outside_days + outside_window + dropped + same_station + kept``.
    """

    read: float = 0.0
    filtered: float = 0.0
    """Left out by ``where``."""
    outside_days: float = 0.0
    outside_window: float = 0.0
    dropped: float = 0.0
    """To or from an unknown station."""
    same_station: float = 0.0
    kept: float = 0.0
    mapped: float = 0.0
    """Those of ``kept`` that an alias or ``map_to`` brought onto the line."""
    day_count: int = 1
    """Demand is ``kept / day_count * scale``."""
    scale: float = 1.0
    dates: tuple[date, ...] = ()
    """The days kept, in order; empty where the data has no dates."""
    reading: tuple[str, ...] = ()
    """Sentences on how the files were read: shape, encoding, columns, repeated pairs."""
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class DailyDemand:
    """The period on each day kept, hour by hour. The mean over the days of each day's sum is the demand."""

    dates: tuple[date, ...]
    hours: tuple[str, ...]
    """Each hour's window, as ``09:00-10:00``. A remainder joins the last; a period may stay whole."""
    lengths: Floats
    """Of each of those, in hours."""
    trips: Floats
    """By day, hour, origin and destination, scaled as the mean is."""


INTERVAL_TRIPS = np.dtype(
    [*((name, np.int32) for name in ("day", "origin", "destination", "start_s", "length_s")), ("trips", "f8")]
)
"""One pair's trips in one interval of the data. ``day`` is a position among the dates."""


@dataclass(frozen=True, eq=False)
class TimedDemand:
    """Trips by the data's own intervals, as rows of ``INTERVAL_TRIPS``."""

    mean: NDArray[np.void]
    at_exit: bool = False
    """Whether a trip's time is that at which it ends."""
    dates: tuple[date, ...] = ()
    by_day: NDArray[np.void] | None = None
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Demand:
    """Trips in the period: ``trips[i, j]`` from station i to station j, with a zero diagonal."""

    trips: Floats
    period_hours: float = 1.0
    account: Account = field(default_factory=Account)
    daily: DailyDemand | None = None
    """None where the data has no dates, or is too large to keep by day."""
    timed: Callable[[int, int, int], TimedDemand] | None = None
    """Reads the trips from a start to an end, and for so many seconds more. None if they have no times."""

    @property
    def total(self) -> float:
        return float(self.trips.sum())
