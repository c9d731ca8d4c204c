"""The track: a tree of stations, joined by sections that each have an up direction."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from railopt.model.demand import Floats

Flags = NDArray[np.bool_]
UP, DOWN = 0, 1


@dataclass(frozen=True)
class Station:
    name: str
    dwell_s: float
    turnback: bool = False
    id: str | None = None
    lat: float | None = None
    lon: float | None = None
    turnback_tracks: int | None = None
    """The most sets that may stand there at once between two trains. None is any number."""
    passing_loop: bool = False
    """Whether two trains each way can be there at once, so that one may overtake or cross another."""
    crossing_s: int = 0
    """The least time between an arrival and a departure in the opposite direction."""
    stop_loss_s: int = 0
    """What braking and starting cost a train that calls. The sections' running times include it."""
    up_stop_id: str | None = None
    down_stop_id: str | None = None
    """In a GTFS feed, the platforms at which trains call each way."""


@dataclass(frozen=True)
class Section:
    """Up runs from the station ``start`` to the station ``end``."""

    start: int
    end: int
    km: float
    run_s: float
    line: int
    down_run_s: float | None = None
    """Where it differs from ``run_s``."""
    single_track: bool = False

    def run_s_going(self, direction: int) -> float:
        return self.run_s if direction == UP or self.down_run_s is None else self.down_run_s

    @property
    def mean_run_s(self) -> float:
        return (self.run_s_going(UP) + self.run_s_going(DOWN)) / 2


@dataclass(frozen=True)
class Network:
    """Stations and sections in the order listed, counted from 0: the main line, then each branch."""

    stations: tuple[Station, ...]
    sections: tuple[Section, ...]

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(station.name for station in self.stations)

    @cached_property
    def section_km(self) -> Floats:
        return np.array([section.km for section in self.sections], dtype=np.float64)

    @cached_property
    def section_lines(self) -> NDArray[np.int64]:
        return np.array([section.line for section in self.sections], dtype=np.int64)

    @cached_property
    def tracks(self) -> tuple[range, ...]:
        """The sections of the main line, and of each branch."""
        sections = self.sections
        breaks = [e for e in range(1, len(sections)) if sections[e].start != sections[e - 1].end]
        return tuple(map(range, [0, *breaks], [*breaks, len(sections)]))

    @cached_property
    def track_ends(self) -> frozenset[int]:
        """The stations with no track above them, or none below."""
        return frozenset({s.start for s in self.sections} ^ {s.end for s in self.sections})

    @cached_property
    def touching(self) -> tuple[tuple[int, ...], ...]:
        """By station, the sections that meet there."""
        found: list[list[int]] = [[] for _ in self.stations]
        for index, section in enumerate(self.sections):
            found[section.start].append(index)
            found[section.end].append(index)
        return tuple(map(tuple, found))

    @cached_property
    def beyond(self) -> Flags:
        """By section and station: whether the station lies on the section's up side."""
        crossed = np.zeros((len(self.stations), len(self.sections)), dtype=bool)  # on the way from station 0
        first_beyond = np.zeros(len(self.sections), dtype=bool)
        reached = [0]
        for station in reached:
            for index in self.touching[station]:
                if not crossed[station, index]:
                    section = self.sections[index]
                    first_beyond[index] = section.end == station
                    other = section.start + section.end - station
                    crossed[other] = crossed[station]
                    crossed[other, index] = True
                    reached.append(other)
        return np.ascontiguousarray((crossed ^ first_beyond).T)

    @cached_property
    def stretch_of(self) -> dict[int, int]:
        """By section of single track, the first section of its stretch."""
        found = {index: index for index, section in enumerate(self.sections) if section.single_track}
        for station, touching in enumerate(self.touching):
            if self.is_in_stretch(station):
                joined = {found[section] for section in touching}
                found = {section: min(joined) if own in joined else own for section, own in found.items()}
        return found

    def is_in_stretch(self, station: int) -> bool:
        """Whether trains cannot cross there: it has no loop, and only single track."""
        is_single = all(self.sections[section].single_track for section in self.touching[station])
        return is_single and not self.stations[station].passing_loop

    def can_turn(self, station: int) -> bool:
        return self.stations[station].turnback or station in self.track_ends

    def runs_up(self, first: int, last: int) -> bool:
        """Whether a train can go from one station to the other, running up all the way."""
        return first != last and not (self.beyond[:, first] & ~self.beyond[:, last]).any()

    def covered(self, first: int, last: int) -> Flags:
        """By section, whether it lies between two stations."""
        return np.asarray(self.beyond[:, first] ^ self.beyond[:, last])

    def path(self, origin: int, destination: int) -> tuple[tuple[int, int], ...]:
        """The section and the direction of each step from one station to another."""
        if (origin, destination) in self._paths:
            return self._paths[origin, destination]
        ahead, steps, station = set(np.flatnonzero(self.covered(origin, destination)).tolist()), [], origin
        while ahead:
            index = next(each for each in self.touching[station] if each in ahead)
            ahead.remove(index)
            section = self.sections[index]
            steps.append((index, UP if section.start == station else DOWN))
            station = section.start + section.end - station
        return self._paths.setdefault((origin, destination), tuple(steps))

    def stops(self, origin: int, destination: int) -> list[int]:
        """The stations from one to another, both included."""
        return [origin, *(self.section_ends(*step)[1] for step in self.path(origin, destination))]

    def section_ends(self, section: int, direction: int = UP) -> tuple[int, int]:
        """The station that a train leaves, and the one that it reaches."""
        start, end = self.sections[section].start, self.sections[section].end
        return (end, start) if direction else (start, end)

    def one_way_s(self, first: int, last: int) -> float:
        """Half of a round trip's running time, plus the dwell at every station, both ends included."""
        return float(self._section_s[self.covered(first, last)].sum()) + self.stations[first].dwell_s

    def crossing(self, trips: Floats) -> Floats:
        """The trips that cross each section: (..., origin, destination) becomes (..., direction, section).

        It only adds, so an empty section is exactly 0.
        """
        ahead = self.beyond.astype(np.float64)
        behind = 1 - ahead
        return np.stack(
            [(behind @ trips * ahead).sum(axis=-1), (ahead @ trips * behind).sum(axis=-1)], axis=-2
        )

    @cached_property
    def _paths(self) -> dict[tuple[int, int], tuple[tuple[int, int], ...]]:
        return {}

    @cached_property
    def _section_s(self) -> Floats:
        return np.array([each.mean_run_s + self.stations[each.end].dwell_s for each in self.sections])
