"""The track, cut at its key stations. Between two of those, every train that runs at all runs the whole way.

So trains keep their order and their gaps through a zone, and the search's work does not grow with the
stations inside it.
"""

from collections.abc import Collection
from functools import cached_property

import numpy as np

from railopt.model.network import Network
from railopt.model.plan import Ints
from railopt.timetable.day.riders import tracks_towards


class Zones:
    """A zone is the track from one key station to the next, in one direction."""

    def __init__(self, network: Network, ends: Collection[int]) -> None:
        """The key stations are ``ends``, and those where the track ends, forks or changes its line."""
        self.network = network
        self.places = sorted({*ends, *network.track_ends, *_forks_and_joins(network)})
        self.leads_to, starts, self.towards = tracks_towards(network)
        self.stations: list[list[int]] = []
        self.of_track: Ints = np.empty(len(starts), dtype=np.int64)
        """By 2 x section + direction."""
        for track in np.flatnonzero(np.isin(starts, self.places)).tolist():
            section, direction = divmod(track, 2)
            stations = list(network.section_ends(section, direction))
            self.of_track[track] = len(self.stations)
            while stations[-1] not in self.places:
                section = sum(network.touching[stations[-1]]) - section
                stations.append(network.section_ends(section, direction)[1])
                self.of_track[2 * section + direction] = len(self.stations)
            self.stations.append(stations)

    def __len__(self) -> int:
        return len(self.stations)

    @cached_property
    def place_of(self) -> dict[int, int]:
        return {station: place for place, station in enumerate(self.places)}

    def path(self, origin: int, destination: int) -> list[int]:
        steps = self.network.path(origin, destination)
        return list(dict.fromkeys(int(self.of_track[2 * section + way]) for section, way in steps))


def _forks_and_joins(network: Network) -> list[int]:
    return [
        station
        for station, touching in enumerate(network.touching)
        if len(touching) > 2 or len({network.sections[section].line for section in touching}) > 1
    ]
