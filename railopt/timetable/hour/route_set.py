"""The running routes of a plan and the streams of riders among them. Nothing here depends on frequencies."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, product

import numpy as np

from railopt.model.assignment import Routing
from railopt.model.demand import Floats
from railopt.model.network import DOWN, UP, Flags
from railopt.model.plan import Ints
from railopt.model.scenario import Scenario
from railopt.model.service import Span
from railopt.timetable.hour.clocks import clocks_s
from railopt.timetable.hour.size import require_loads
from railopt.timetable.needs import Need, needs_of
from railopt.timetable.trains import Train, dwell_s, stopping_calls

STREAM_LOADS = 500
"""What a stream from one origin is counted as besides its loads, for the memory that it takes."""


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
    """By pattern, then origin, section and hour of demand: the riders an hour, were all to take it."""
    changes: list[tuple[int, int, "Stream"]] = field(default_factory=list)
    """The pattern that some of them get off, the station, and the stream that they become."""


class RouteSet:
    """Raises ``TooLargeError``, before any heavy work, if its riders have too many loads to follow."""

    def __init__(
        self, scenario: Scenario, spans: dict[int, Span], routing: Routing, hours: Sequence[Floats]
    ) -> None:
        """``hours`` are the trips an hour that must fit, each by origin and destination, the mean first."""
        self.scenario, self.spans, self.routing, self.hours = scenario, spans, routing, hours
        self.patterns: list[Pattern] = []
        network = scenario.network
        for direction, (route, span) in product((UP, DOWN), spans.items()):
            steps = network.path(*(span[::-1] if direction else span))
            stops = np.array([span[direction], *(network.section_ends(*step)[1] for step in steps)])
            places = np.full(len(network.stations), -1)
            places[stops] = range(len(stops))
            self.patterns.append(Pattern(route, direction, stops, np.array([e for e, _ in steps]), places))
        self.routes = [pattern.route for pattern in self.patterns]
        self._counted: dict[tuple[int, bytes], int] = {}
        require_loads(
            sum(len(starts) * self._loads(choice, ends) for choice, starts, ends in self._groups), len(hours)
        )

    @cached_property
    def needs(self) -> list[list[Need]]:
        """By pattern, those of a train that is never held."""
        scenario, found = self.scenario, []
        for pattern in self.patterns:
            calls = stopping_calls(scenario.network, *pattern.stops[[0, -1]].tolist())
            found.append(needs_of(scenario, Train("", pattern.route, 0, pattern.direction, calls)))
        return found

    @cached_property
    def dwells_s(self) -> Ints:
        network = self.scenario.network
        return np.array([dwell_s(network, station) for station in range(len(network.stations))])

    @cached_property
    def gaps_s(self) -> Ints:
        """By section, the least time between trains: its headway, or what a platform at either end needs."""
        gaps_s = [0] * len(self.scenario.network.sections)
        for need in chain.from_iterable(self.needs):
            if (section := need.resource.section) is not None:
                gaps_s[section] = max(gaps_s[section], need.gap_s)
        return np.array(gaps_s)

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
        return clocks_s(self.scenario.network)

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
        streams = []
        for choice, origins, destinations in self._groups:
            pairs = np.ix_(origins, destinations)
            trips = np.stack([hour[pairs] * (self._choices[pairs] == choice) for hour in self.hours], axis=2)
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

    @cached_property
    def _groups(self) -> list[tuple[int, Ints, Ints]]:
        """Each choice of patterns that some trips have, with their origins and their destinations."""
        choices, groups = self._choices * (sum(self.hours) > 0), []
        for choice in np.unique(choices[choices > 0]).tolist():
            chosen = choices == choice
            groups.append((choice, np.flatnonzero(chosen.any(axis=1)), np.flatnonzero(chosen.any(axis=0))))
        return groups

    def _chosen(self, choice: int) -> tuple[int, ...]:
        return tuple(index for index in range(len(self.patterns)) if choice >> index & 1)

    def _changes(self, pattern: int, destinations: Ints) -> Iterator[tuple[int, int, Flags]]:
        """Each station where a pattern's riders change, a choice that some then have, and which do."""
        alights = self.routing.alights[self.patterns[pattern].route, destinations]
        onward = self._choices[alights, destinations]
        for station, choice in sorted(set(zip(alights.tolist(), onward.tolist(), strict=True))):
            if choice:
                yield station, choice, (alights == station) & (onward == choice)

    def _loads(self, choice: int, destinations: Ints) -> int:
        """How many figures ``_follow`` would make for each origin."""
        key = choice, destinations.tobytes()
        if key not in self._counted:
            self._counted[key] = sum(
                len(self.patterns[index].sections) * len(self.hours)
                + STREAM_LOADS
                + sum(
                    self._loads(then, destinations[some])
                    for _, then, some in self._changes(index, destinations)
                )
                for index in self._chosen(choice)
            )
        return self._counted[key]

    def _follow(self, choice: int, origins: Ints, boards: Ints, destinations: Ints, trips: Floats) -> Stream:
        """The stream of these trips, by origin, destination and hour, who wait at ``boards``."""
        stream = Stream(self._chosen(choice), origins, trips[..., 0].sum(axis=1))
        for index in stream.patterns:
            pattern = self.patterns[index]
            sections, alights = np.arange(len(pattern.sections)), self.routing.alights[pattern.route]
            crossing = (sections[:, None] < pattern.places[alights[destinations]]).astype(np.float64)
            stream.aboard[index] = crossing @ trips * (sections >= pattern.places[boards, None])[..., None]
            for station, then, some in self._changes(index, destinations):
                there = np.full(len(origins), station)
                after = self._follow(then, origins, there, destinations[some], trips[:, some])
                stream.changes.append((index, station, after))
        return stream
