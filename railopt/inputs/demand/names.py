"""Leads from a name in the data to a station of the line."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from railopt.errors import InputError, Problem, nearest
from railopt.inputs.demand.settings import DemandSettings, MapTo
from railopt.inputs.text import code_key, name_key


@dataclass(frozen=True)
class Match:
    station: int
    aliased: bool = False


class Names:
    """The line's stations with a request's aliases. Raises ``InputError`` if one of those leads nowhere."""

    def __init__(self, stations: Sequence[str], settings: DemandSettings, scenario: str) -> None:
        self.stations = stations
        own = {name: Match(index) for index, name in enumerate(stations)}
        self._learn(own)
        targets = {f'aliases."{alias}"': target for alias, target in settings.aliases.items()}
        unknown = settings.unknown_stations
        if isinstance(unknown, MapTo):
            targets["unknown_stations.map_to"] = unknown.station
        found = {target: match.station for target in targets.values() if (match := self.find(target))}
        if lost := [(key, target) for key, target in targets.items() if target not in found]:
            raise InputError(*(self._no_station(scenario, key, target) for key, target in lost))
        self.fallback = found[unknown.station] if isinstance(unknown, MapTo) else None
        """Where unknown stations go, if anywhere."""
        self._learn(own | {alias: Match(found[to], aliased=True) for alias, to in settings.aliases.items()})

    def find(self, name: str) -> Match | None:
        return self._by_name.get(name_key(name)) or self._by_code.get(code_key(name))

    def _learn(self, spellings: Mapping[str, Match]) -> None:
        self._by_name = {name_key(name): match for name, match in spellings.items()}
        uses = Counter(map(code_key, self._by_name))
        self._by_code = {
            code_key(key): match for key, match in self._by_name.items() if uses[code_key(key)] == 1
        }

    def _no_station(self, scenario: str, key: str, name: str) -> Problem:
        close = nearest(name, self.stations)
        cure = f"Did you mean {close[0]!r}?" if close else "Name one of the line's stations."
        return Problem(scenario, f"demand.{key}", f"there is no station {name!r}", cure)
