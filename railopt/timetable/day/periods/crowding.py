"""What a join does to loads, in two forms that the phases and the retiming can use.

A train's load follows the gap before it: the gap behind any train for some of its riders, and behind the
last of its own route for others. Both forms take it to follow whichever grows more, where it is fullest.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railopt.compiled import Array
from railopt.model.assignment import ratio
from railopt.model.demand import Floats
from railopt.model.network import Flags
from railopt.model.plan import Ints
from railopt.timetable.day.periods.parameters import JOINING
from railopt.timetable.day.periods.retiming import Follows
from railopt.timetable.day.periods.templates import Copies, Templates
from railopt.timetable.day.periods.trains import JoinedDay
from railopt.timetable.day.riders import DayRiders
from railopt.timetable.trains import HOUR


def join_overloads(templates: Templates, before: int, after: int, ago: Ints, ahead: Ints) -> Floats:
    """An estimate by both phases, as a share of the limit. ``ago`` and ``ahead``: by template and phase."""
    busier = ratio(*(templates.services[period].scenario.section_flows for period in (before, after)))
    worst = np.zeros((2, ago.shape[1], ago.shape[1]))
    old, new = templates.period == before, templates.period == after
    for own in np.flatnonzero(new).tolist():
        section, way, utilisation = (
            templates.fullest[own],
            templates.direction[own],
            templates.utilisation[own],
        )
        leaves = templates.leaves[:, section, None]
        head, passing = ahead[own] + leaves[own], templates.passes + leaves[:, 0]
        tail = np.zeros(len(head))
        for stream in _streams(templates, own, section):
            last, first = stream & old, stream & new
            tail = (ago[last] - leaves[last]).min(axis=0) if last.any() else tail
            leads = head == (ahead[first] + leaves[first]).min(axis=0)
            usual = ((passing[own] - passing[first] - 1) % HOUR + 1).min()
            over = utilisation * (tail[:, None] * busier[way, section] + head[leads]) / usual - max(
                utilisation, 1
            )
            worst[way][:, leads] = np.maximum(worst[way][:, leads], over)
    return np.asarray(worst.sum(axis=0))


class Crowding(NamedTuple):
    excess: float
    """Summed over the trains: the load beyond the limit, or beyond its hour's where that is higher."""
    relief: Follows
    """The longest gaps that would leave none."""


def crowding(templates: Templates, copies: Copies, day: JoinedDay, flows: Array) -> Crowding:
    """From the riders of a whole day, whose trains are in the order of ``copies``. Only joins are judged."""
    excess, found, aboard = 0.0, [], DayRiders(day, flows).ride(flows, crush=False).riders
    joins_s = [after.start_s for before, after in pairwise(day.services) if before.end_s == after.start_s]
    for index, (train, own, riders) in enumerate(zip(day.trains, copies.templates, aboard, strict=True)):
        if all(abs(train.reference_s - time_s) > JOINING.reach_s for time_s in joins_s):
            continue
        scenario = day.scenario_of(train)
        limit = scenario.places[train.route, train.formation] * scenario.max_loads[train.route]
        utilisation, allowed = riders.max() / limit, max(templates.utilisation[own], 1)
        excess += max(utilisation - allowed, 0)
        if utilisation > allowed / 2:
            section = np.flatnonzero(
                templates.leaves[own] == train.calls[riders.argmax()].departure_s - train.reference_s
            )[0]
            leaves = copies.times + templates.leaves[copies.templates, section]
            for stream in _streams(templates, own, section):
                gaps = np.where(
                    stream[copies.templates] & (leaves < leaves[index]), leaves[index] - leaves, np.inf
                )
                if gaps[before := gaps.argmin()] <= 2 * HOUR:
                    room = np.floor(gaps[before] * (allowed / utilisation - 1) + 1e-6)
                    room = min(room, 2 * room)  # at a join, the seconds saved may be the quieter period's
                    found.append((index, before, copies.times[before] - copies.times[index] - room))
    return Crowding(round(excess, 6), Follows(*np.array(found, dtype=np.int64).reshape(-1, 3).T))


def _streams(templates: Templates, own: int, section: int) -> Iterator[Flags]:
    """The templates that run one way on a section; and then those of one route."""
    track = ~np.isnan(templates.leaves[:, section]) & (templates.direction == templates.direction[own])
    yield track
    yield track & (templates.route == templates.route[own])
