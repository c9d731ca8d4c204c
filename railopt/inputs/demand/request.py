"""What a period asks for: its settings, the names of its stations, and what a scan must keep for it."""

from bisect import bisect
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property

from railopt.errors import InputError, Problem, nearest
from railopt.inputs.demand.settings import DemandSettings, MapTo
from railopt.inputs.values.names import code_key, name_key
from railopt.inputs.values.times import DAY, HOUR
from railopt.inputs.values.window import Window

QUARTER = HOUR // 4
DAWN = 4 * HOUR
"""Trips before this time of day end the evening before."""
WHOLE_DAY_HOURS = 12
"""So long a period may be meant for all of a day's parts, however many they are."""


@dataclass(frozen=True)
class DemandRequest:
    settings: DemandSettings
    stations: tuple[str, ...]
    ids: tuple[str | None, ...] = ()
    """Of the stations, in their order, if any has one. Files may use them in place of names."""
    needs_days: bool = False
    """Whether to refuse data that cannot give ``Demand.daily``."""
    day: Window | None = None
    """The window of ``[day]``, which serves for data with times where no period is stated."""


@dataclass(frozen=True)
class Match:
    station: int
    aliased: bool = False
    by_id: bool = False


class _Spellings:
    """Finds a station by its name; or by a code such as 1 for "01", if only one station has that code."""

    def __init__(self, spellings: Mapping[str, Match]) -> None:
        self._by_name = {name_key(name): match for name, match in spellings.items()}
        uses = Counter(map(code_key, self._by_name))
        self._by_code = {
            code_key(key): match for key, match in self._by_name.items() if uses[code_key(key)] == 1
        }

    def find(self, name: str) -> Match | None:
        return self._by_name.get(name_key(name)) or self._by_code.get(code_key(name))


class StationNames:
    """The line's stations with a request's aliases. Raises ``InputError`` if one of those leads nowhere."""

    def __init__(self, request: DemandRequest, scenario: str, table: str = "demand") -> None:
        self.stations, settings = request.stations, request.settings
        self.has_ids = any(request.ids)
        self._ids = _Spellings({id_: Match(n, by_id=True) for n, id_ in enumerate(request.ids) if id_})
        own = {name: Match(index) for index, name in enumerate(self.stations)}
        self._names = _Spellings(own)
        targets = {f'aliases."{alias}"': target for alias, target in settings.aliases.items()}
        unknown = settings.unknown_stations
        if isinstance(unknown, MapTo):
            targets["unknown_stations.map_to"] = unknown.station
        found = {target: match.station for target in targets.values() if (match := self.find(target))}
        if lost := [(key, target) for key, target in targets.items() if target not in found]:
            raise InputError(*(self._no_station(scenario, f"{table}.{key}", target) for key, target in lost))
        self.fallback = found[unknown.station] if isinstance(unknown, MapTo) else None
        """Where unknown stations go, if anywhere."""
        aliases = {alias: Match(found[to], aliased=True) for alias, to in settings.aliases.items()}
        self._names = _Spellings(own | aliases)

    def find(self, name: str) -> Match | None:
        """An alias comes before a name, and a name before an id."""
        return self._names.find(name) or self._ids.find(name)

    def _no_station(self, scenario: str, key: str, name: str) -> Problem:
        close = nearest(name, self.stations)
        cure = f"Did you mean {close[0]!r}?" if close else "Name one of the line's stations."
        return Problem(scenario, key, f"there is no station {name!r}", cure)


class ScanNeeds:
    """What the periods that share one scan of some files need from it."""

    def __init__(self, periods: Sequence[tuple[DemandSettings, StationNames]], by_interval: bool) -> None:
        """``by_interval`` keeps all times of day: the data's intervals, or quarter hours of single trips."""
        self._quarters = range(0, DAY, QUARTER) if by_interval else ()
        self.settings = periods[0][0]
        """Only its ``READING_KEYS`` hold for every period."""
        self.where = list(dict.fromkeys(column for settings, _ in periods for column in settings.where))
        self.windows = [settings.window for settings, _ in periods if settings.window]
        self.all_scaled = all("scale" in settings.model_fields_set for settings, _ in periods)
        self.all_windowed = len(self.windows) == len(periods) and not by_interval
        self._names = [names for _, names in periods]
        self.uses_ids = any(names.has_ids for names in self._names)
        self._stations: dict[str, str | None] = {}

    def station(self, name: str) -> str | None:
        """The station that a name leads to in any period."""
        if name not in self._stations:
            found = (
                names.stations[match.station]
                for names in self._names
                if (match := names.find(name)) and (self.uses_ids or not match.by_id)
            )
            self._stations[name] = next(found, None) if name_key(name) else None
        return self._stations[name]

    def count_stations(self, texts: Iterable[str]) -> int:
        return sum(bool(self.station(text)) for text in texts)

    def without_ids(self) -> "ScanNeeds":
        """For a table that has names, beside which row numbers and trips could pass for ids."""
        named = copy(self)
        named.uses_ids, named._stations = False, {}
        return named

    def identity(self, name: str) -> str:
        """The same for any two names of one place, on the line or off it."""
        return code_key(self.station(name) or name)

    @cached_property
    def edges(self) -> list[int]:
        """The times of day, in seconds, at which a trip may pass from one period to another."""
        ends = (edge % DAY for window in self.windows for edge in window.span)
        return sorted({0, DAWN, *ends, *self._quarters})

    @cached_property
    def _hour_edges(self) -> list[int]:
        return sorted({*self.edges, *(hour.start_s for window in self.windows for hour in window.by_hour)})

    def slot(self, time_s: int) -> int:
        """The earliest time that lies in the same hour of every period as ``time_s``."""
        if not self.all_windowed:
            return time_s
        return time_s - time_s % DAY + self._hour_edges[bisect(self._hour_edges, time_s % DAY) - 1]

    def wants(self, time_s: int) -> bool:
        return not self.all_windowed or any(window.holds(time_s) for window in self.windows)
