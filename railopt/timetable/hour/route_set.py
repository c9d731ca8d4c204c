"""The running routes of a plan and the streams of riders among them. Nothing here depends on frequencies."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import product

import numpy as np

from railopt.model.assignment import Routing
from railopt.model.demand import Floats
from railopt.model.network import DOWN, UP, Flags
from railopt.model.plan import Ints
from railopt.model.scenario import Scenario
from railopt.model.service import Span
from railopt.timetable.hour.size import TooLargeError
from railopt.timetable.trains import dwell_s, headway_s, run_s

MOST_CELLS, STREAM_CELLS = 40_000_000, 500
"""The figures that all streams may hold, and what a stream from one origin is counted as besides."""


@dataclass(frozen=True, eq=False)
class Pattern:
    """A running route in one direction."""

    route: int
    direction: int
    stops: Ints
    sections: Ints
    places: Ints
    """By station: its place among the stops, or -1."""


@dataclass(frozen=True, eq=False)
class Stream:
    """Riders who wait for the same patterns, by the station where their trip began."""

    patterns: tuple[int, ...]
    origins: Ints
    riders: Floats
    """An hour, on the mean, by origin."""
    aboard: dict[int, Floats] = field(default_factory=dict)
    """By pattern, then origin, section of the pattern and hour of demand: the riders an hour, were all to take it."""
    changes: list[tuple[int, int, "Stream"]] = field(default_factory=list)
    """The pattern that some of them get off, the station, and the stream that they become."""


class RouteSet:
    def __init__(self, scenario: Scenario, spans: dict[int, Span], routing: Routing, hours: Floats) -> None:
        """``hours`` are the hourly trips that must fit, by origin, destination and hour, the mean first."""
        self.scenario, self.routing, self.hours, network = scenario, routing, hours, scenario.network
        self.patterns: list[Pattern] = []
        self.spans, self._cells = spans, 0
        for direction, (route, span) in product((UP, DOWN), spans.items()):
            steps = network.path(*(span[::-1] if direction else span))
            stops = np.array([span[direction], *(network.section_ends(*step)[1] for step in steps)])
            places = np.full(len(network.stations), -1)
            places[stops] = range(len(stops))
            self.patterns.append(Pattern(route, direction, stops, np.array([e for e, _ in steps]), places))
        self.routes = [pattern.route for pattern in self.patterns]

    @cached_property
    def dwells_s(self) -> Ints:
        network = self.scenario.network
        return np.array([dwell_s(network, station) for station in range(len(network.stations))])

    @cached_property
    def gaps_s(self) -> Ints:
        """By section, the least time between trains: its headway, or what a platform at either end needs."""
        scenario = self.scenario
        platforms_s = self.dwells_s + scenario.timetable.clearance_s
        sections = enumerate(scenario.network.sections)
        return np.array([max(headway_s(scenario, e), *platforms_s[[s.start, s.end]]) for e, s in sections])

    @cached_property
    def sharing(self) -> dict[tuple[int, int], tuple[int, ...]]:
        """By direction and section, the patterns that use it."""
        found: dict[tuple[int, int], tuple[int, ...]] = {}
        for index, pattern in enumerate(self.patterns):
            for section in pattern.sections.tolist():
                found[pattern.direction, section] = (*found.get((pattern.direction, section), ()), index)
        return found

    @cached_property
    def clocks_s(self) -> Ints:
        """By direction and station: what turns the time of a leg into a departure."""
        network = self.scenario.network
        running = np.array([run_s(network, section) for section in range(len(network.sections))])
        up = (running + self.dwells_s[[section.end for section in network.sections]]) @ network.beyond
        down = (running + self.dwells_s[[section.start for section in network.sections]]) @ network.beyond
        return np.array([up, -down])

    @cached_property
    def key_stations(self) -> Flags:
        """Where routes begin, end, join or part, or pass from one line to another."""
        network = self.scenario.network
        key = np.array(
            [len(at) != 2 or len(set(network.section_lines[list(at)])) > 1 for at in network.touching]
        )
        key[[pattern.stops[0] for pattern in self.patterns]] = True
        return key

    @cached_property
    def streams(self) -> list[Stream]:
        """Those who come evenly to their origin. Each holds the streams that it becomes."""
        wanted = self.hours.any(axis=2) & (self._choices > 0)
        streams = []
        for choice in np.unique(self._choices[wanted]).tolist():
            chosen = wanted & (self._choices == choice)
            origins, destinations = np.flatnonzero(chosen.any(axis=1)), np.flatnonzero(chosen.any(axis=0))
            pairs = np.ix_(origins, destinations)
            trips = self.hours[pairs] * chosen[pairs][..., None]
            streams.append(self._follow(choice, origins, origins, destinations, trips))
        return streams

    @cached_property
    def links_directions(self) -> bool:
        """Whether any riders change between up and down trains."""
        waiting = list(self.streams)
        for stream in waiting:
            for pattern, _, after in stream.changes:
                if self.patterns[pattern].direction != self.patterns[after.patterns[0]].direction:
                    return True
                waiting.append(after)
        return False

    @cached_property
    def _choices(self) -> Ints:
        """By station and destination, a bit for each pattern that a rider would board."""
        choices = np.zeros(self.routing.trains_needed.shape, dtype=np.int64)
        for index, pattern in enumerate(self.patterns):
            onward = pattern.places[self.routing.alights[pattern.route]] > pattern.places[:, None]
            choices |= (self.routing.uses[pattern.route] & onward).astype(np.int64) << index
        return choices

    def _follow(self, choice: int, origins: Ints, boards: Ints, destinations: Ints, trips: Floats) -> Stream:
        patterns = tuple(index for index in range(len(self.patterns)) if choice >> index & 1)
        stream = Stream(patterns, origins, trips[..., 0].sum(axis=1))
        for index in patterns:
            pattern = self.patterns[index]
            self._cells += len(origins) * (len(pattern.sections) * trips.shape[2] + STREAM_CELLS)
            if self._cells > MOST_CELLS:
                raise TooLargeError("its riders have more ways of changing trains than can be followed")
            alights, sections = (
                self.routing.alights[pattern.route, destinations],
                np.arange(len(pattern.sections)),
            )
            crossing = (sections[:, None] < pattern.places[alights]).astype(np.float64)
            stream.aboard[index] = crossing @ trips * (sections >= pattern.places[boards, None])[..., None]
            onward = self._choices[alights, destinations]
            for station, its_choice in sorted(set(zip(alights.tolist(), onward.tolist(), strict=True))):
                if its_choice:
                    some = (alights == station) & (onward == its_choice)
                    there = np.full(len(origins), station)
                    after = self._follow(its_choice, origins, there, destinations[some], trips[:, some])
                    stream.changes.append((index, station, after))
        return stream
