"""The gaps between the trains that leave each station each way, measured plainly."""

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise, product
from typing import NamedTuple

from railopt.model.network import DOWN, UP, Network
from railopt.model.scenario import Scenario
from railopt.model.service import Line
from railopt.timetable.trains import HOUR, Timetable, Train, at_most_s

Track = tuple[int, int]
"""A section, and a direction on it."""


class Wait(NamedTuple):
    """From a moment until the next train leaves a station on one track."""

    track: Track
    from_s: int
    length_s: float
    """Infinite if no train comes."""
    limit_s: float

    @property
    def too_long(self) -> bool:
        return self.length_s > self.limit_s


def max_gap_s(scenario: Scenario, section: int, in_a_day: bool = False) -> float:
    return line_gap_s(scenario, scenario.lines[scenario.network.sections[section].line], in_a_day)


def line_gap_s(scenario: Scenario, line: Line, in_a_day: bool = False) -> float:
    if line.max_gap_min is not None:
        return at_most_s(line.max_gap_min)
    by_frequency = in_a_day and scenario.day.is_planned and line.min_trains_per_hour
    return HOUR // line.min_trains_per_hour if by_frequency else math.inf


def departures(timetable: Timetable) -> dict[Track, list[int]]:
    return departures_of(timetable.network, timetable.trains)


def departures_of(network: Network, trains: Iterable[Train]) -> dict[Track, list[int]]:
    """In order, for every track. Only a train that takes riders on at a station counts there."""
    found: dict[Track, list[int]] = {each: [] for each in product(range(len(network.sections)), (UP, DOWN))}
    for train in trains:
        for here, there in pairwise(train.calls):
            if train.picks_up(here.station):
                found[network.path(here.station, there.station)[0]].append(here.departure_s)
    return {track: sorted(times) for track, times in found.items()}


def hour_waits(hour: Timetable) -> Iterator[Wait]:
    """Every gap of a repeating hour."""
    for track, times in departures(hour).items():
        ring, limit_s = sorted(time % HOUR for time in times), max_gap_s(hour.scenario, track[0])
        if not ring:
            yield Wait(track, 0, math.inf, limit_s)
        for earlier, later in pairwise([*ring, *(time + HOUR for time in ring[:1])]):
            yield Wait(track, earlier, later - earlier, limit_s)
