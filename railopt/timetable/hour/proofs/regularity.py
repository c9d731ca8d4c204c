"""Proofs, by counting alone, that a plan cannot keep its longest gaps, even gaps or turnback tracks."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from railopt.model.plan import Plan
from railopt.timetable.gaps import max_gap_s
from railopt.timetable.hour.route_set import RouteSet
from railopt.timetable.trains import HOUR, turnaround_s


class Unkept(NamedTuple):
    """A rule that asks for more than there is."""

    rule: str
    needed: float
    available: float
    """Trains an hour for ``max_gap``, and else seconds."""
    place: int
    """A station for ``turnback_tracks``, and else a section."""
    routes: tuple[int, ...] = ()


def unkept_rule(route_set: RouteSet, plan: Plan) -> Unkept | None:
    return max(
        _unkept(route_set, plan), key=lambda each: each.needed / max(each.available, 0.5), default=None
    )


def _unkept(route_set: RouteSet, plan: Plan) -> Iterator[Unkept]:
    scenario, trains = route_set.scenario, [sum(own) for own in plan.trains_per_hour]
    for section in range(len(scenario.network.sections)):
        routes = [route_set.routes[pattern] for pattern in route_set.sharing.get((0, section), ())]
        needed, running = math.ceil(HOUR / max_gap_s(scenario, section)), sum(trains[r] for r in routes)
        if needed > running:
            yield Unkept("max_gap", needed, running, section, tuple(routes))
        for pair in combinations([route for route in routes if scenario.routes[route].even_gaps], 2):
            apart_s = _most_apart_s(route_set, *(trains[route] for route in pair))
            if apart_s < route_set.gaps_s[section]:
                yield Unkept("even_gaps", int(route_set.gaps_s[section]), apart_s, section, pair)
    turning = Counter[int]()
    for route, span in route_set.spans.items():
        turning.update(dict.fromkeys(span, trains[route] * turnaround_s(scenario)))
    for station, needed_s in turning.items():
        if (tracks := scenario.network.stations[station].turnback_tracks) and needed_s > tracks * HOUR:
            yield Unkept("turnback_tracks", needed_s, tracks * HOUR, station)


def _most_apart_s(route_set: RouteSet, trains: int, others: int) -> float:
    """How far apart the closest two trains of two even routes can be.

    The differences between their times step round the hour by 3600 / lcm, so one is within half a step of 0.
    A hold can add to it. So can the drift of gaps that the rounding leaves unequal.
    """
    settings = route_set.scenario.timetable
    longer = {n: HOUR // settings.round_s % n for n in (trains, others)}  # of a route's n gaps
    drift_s = sum(settings.round_s * longer[n] * (n - longer[n]) / n for n in (trains, others))
    return HOUR / math.lcm(trains, others) / 2 + settings.max_hold_s + drift_s
