"""What one scan of the files must keep, so that every period that shares it can be answered."""

from collections.abc import Sequence
from functools import cached_property

from railopt.inputs.demand.names import Names
from railopt.inputs.demand.settings import DemandSettings
from railopt.inputs.tables.times import DAY, HOUR
from railopt.inputs.text import code_key, name_key

DAWN = 4 * HOUR
"""Trips before this time of day end the evening before."""


class Brief:
    def __init__(self, periods: Sequence[tuple[DemandSettings, Names]]) -> None:
        self.settings = periods[0][0]
        """Only its ``READING_KEYS`` hold for every period."""
        self.where = list(dict.fromkeys(column for settings, _ in periods for column in settings.where))
        self.windows = [settings.window for settings, _ in periods if settings.window]
        self.all_windowed = len(self.windows) == len(periods)
        self._names = [names for _, names in periods]
        self._stations: dict[str, str | None] = {}

    def station(self, name: str) -> str | None:
        """The station that a name leads to in any period."""
        if name not in self._stations:
            found = (names.stations[match.station] for names in self._names if (match := names.find(name)))
            self._stations[name] = next(found, None) if name_key(name) else None
        return self._stations[name]

    def identity(self, name: str) -> str:
        """The same for any two names of one place, on the line or off it."""
        return code_key(self.station(name) or name)

    @cached_property
    def edges(self) -> list[int]:
        """The times of day, in seconds, at which a trip may pass from one period to another."""
        return sorted(
            {0, DAWN, *(edge % DAY for window in self.windows for edge in (window.start_s, window.end_s))}
        )

    def slot(self, time_s: int) -> int:
        """The earliest time that every period treats as it does ``time_s``."""
        if not self.all_windowed:
            return time_s
        return time_s - time_s % DAY + max(edge for edge in self.edges if edge <= time_s % DAY)

    def wants(self, time_s: int) -> bool:
        return not self.all_windowed or any(window.holds(time_s) for window in self.windows)
