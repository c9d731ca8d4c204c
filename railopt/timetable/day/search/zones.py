"""The track, cut at its timing points. Between two of those, no train begins, ends, passes a stop or is held.

So trains keep their order through a zone, and the search's work does not grow with the stations inside it.
"""

from collections.abc import Collection
from functools import cached_property

import numpy as np

from railopt.model.network import Network
from railopt.model.plan import Ints
from railopt.timetable.day.riders import tracks_towards


class Zones:
    """A zone is the track from one timing point to the next, in one direction."""

    def __init__(self, network: Network, points: Collection[int]) -> None:
        """The timing points are ``points``, and the stations where the track ends, forks or changes line."""
        self.network = network
        self.points = sorted({*points, *network.track_ends, *_forks_and_joins(network)})
        self.point_of = {station: point for point, station in enumerate(self.points)}
        self.leads_to, starts, self.towards = tracks_towards(network)
        self.stations: list[list[int]] = []
        self.of_track: Ints = np.empty(len(starts), dtype=np.int64)
        """By 2 x section + direction."""
        for track in np.flatnonzero(np.isin(starts, self.points)).tolist():
            section, direction = divmod(track, 2)
            stations = list(network.section_ends(section, direction))
            self.of_track[track] = len(self.stations)
            while stations[-1] not in self.point_of:
                section = sum(network.touching[stations[-1]]) - section
                stations.append(network.section_ends(section, direction)[1])
                self.of_track[2 * section + direction] = len(self.stations)
            self.stations.append(stations)

    def __len__(self) -> int:
        return len(self.stations)

    def path(self, origin: int, destination: int) -> list[int]:
        steps = self.network.path(origin, destination)
        return list(dict.fromkeys(int(self.of_track[2 * section + way]) for section, way in steps))

    @cached_property
    def onward(self) -> list[list[int]]:
        """By zone, those that a rider may take next: any from its end but the way back."""
        return [
            [zone for zone, other in enumerate(self.stations) if other[0] == own[-1] and other[-1] != own[0]]
            for own in self.stations
        ]

    @cached_property
    def reached(self) -> list[list[int]]:
        """By zone: itself, and then this list of each onward zone in turn."""

        def beyond(zone: int) -> list[int]:
            return [zone, *(last for onward in self.onward[zone] for last in beyond(onward))]

        return [beyond(zone) for zone in range(len(self))]


def _forks_and_joins(network: Network) -> list[int]:
    return [
        station
        for station, touching in enumerate(network.touching)
        if len(touching) > 2 or len({network.sections[section].line for section in touching}) > 1
    ]
