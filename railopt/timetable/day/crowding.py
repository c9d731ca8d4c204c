"""What a join does to loads, in two forms that the phases and the retiming can use.

A train's load follows the gap before it: the gap behind any train for some of its riders, and behind the
last of its own route for others. Both forms take it to follow whichever grows more, where it is fullest.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from railopt.model.assignment import ratio
from railopt.model.demand import Floats
from railopt.model.network import Flags
from railopt.model.plan import Ints
from railopt.timetable.day.patterns import Layout, Patterns
from railopt.timetable.day.retiming import Follows
from railopt.timetable.day.riders import ride_day
from railopt.timetable.day.trains import DayTimetable
from railopt.timetable.trains import HOUR


def join_overloads(patterns: Patterns, before: int, after: int, ago: Ints, ahead: Ints) -> Floats:
    """An estimate by both phases, as a share of the limit. ``ago`` and ``ahead`` are by pattern and phase."""
    busier = ratio(*(patterns.services[period].scenario.section_flows for period in (before, after)))
    worst = np.zeros((2, ago.shape[1], ago.shape[1]))
    old, new = patterns.period == before, patterns.period == after
    for own in np.flatnonzero(new).tolist():
        section, way, strain = patterns.fullest[own], patterns.direction[own], patterns.strain[own]
        leaves = patterns.leaves[:, section, None]
        head, passing = ahead[own] + leaves[own], patterns.passes + leaves[:, 0]
        tail = np.zeros(len(head))
        for stream in _streams(patterns, own, section):
            last, first = stream & old, stream & new
            tail = (ago[last] - leaves[last]).min(axis=0) if last.any() else tail
            leads = head == (ahead[first] + leaves[first]).min(axis=0)
            usual = ((passing[own] - passing[first] - 1) % HOUR + 1).min()
            over = strain * (tail[:, None] * busier[way, section] + head[leads]) / usual - max(strain, 1)
            worst[way][:, leads] = np.maximum(worst[way][:, leads], over)
    return np.asarray(worst.sum(axis=0))


class Crowding(NamedTuple):
    excess: float
    """Summed over the trains: the load beyond the limit, or beyond its hour's where that is higher."""
    relief: Follows
    """The longest gaps that would leave none."""


def crowding(patterns: Patterns, layout: Layout, day: DayTimetable) -> Crowding:
    """From the riders of a whole day, whose trains are in the order of ``layout``."""
    excess, found = 0.0, []
    for index, (train, own, riders) in enumerate(
        zip(day.trains, layout.patterns, ride_day(day), strict=True)
    ):
        scenario = day.scenario_of(train)
        limit = scenario.places[train.route, train.formation] * scenario.max_loads[train.route]
        strain, allowed = riders.max() / limit, max(patterns.strain[own], 1)
        excess += max(strain - allowed, 0)
        if strain > allowed / 2:
            section = np.flatnonzero(
                patterns.leaves[own] == train.calls[riders.argmax()].departure_s - train.reference_s
            )[0]
            leaves = layout.times + patterns.leaves[layout.patterns, section]
            for stream in _streams(patterns, own, section):
                gaps = np.where(
                    stream[layout.patterns] & (leaves < leaves[index]), leaves[index] - leaves, np.inf
                )
                if gaps[before := gaps.argmin()] <= 2 * HOUR:
                    room = np.floor(gaps[before] * (allowed / strain - 1) + 1e-6)
                    room = min(room, 2 * room)  # at a join, the seconds saved may be the quieter period's
                    found.append((index, before, layout.times[before] - layout.times[index] - room))
    return Crowding(round(excess, 6), Follows(*np.array(found, dtype=np.int64).reshape(-1, 3).T))


def _streams(patterns: Patterns, own: int, section: int) -> Iterator[Flags]:
    """The patterns that run one way on a section; and then those of one route."""
    track = ~np.isnan(patterns.leaves[:, section]) & (patterns.direction == patterns.direction[own])
    yield track
    yield track & (patterns.route == patterns.route[own])
