"""A route_set at each level of detail: with no holds, with holds at the key stations, and near them too."""

from functools import cached_property, lru_cache

import numpy as np

from railopt.model.assignment import find_routing
from railopt.model.demand import Floats
from railopt.model.evaluation import evaluate_plan
from railopt.model.network import Flags
from railopt.model.plan import Ints, Plan
from railopt.model.scenario import Scenario
from railopt.timetable.hour.route_set import RouteSet
from railopt.timetable.hour.search.legs import Legs

MARGIN = 0.15
"""While orders are searched, a load that seldom passes another is not watched. See ``legs.Legs``."""
MOST_TIMES = 700
"""A level that gives the trains more times than this is not used."""
FEW_TIMES = 160
"""With no more than this, trains may be held further from the key stations, or anywhere."""
MOST_HOURS = 48
"""Of the hours of the days that have to be met, the search watches the hardest."""


class HoldPoints:
    def __init__(self, route_set: RouteSet, apart: bool = False) -> None:
        self.route_set, self._apart = route_set, apart
        self._legs: dict[tuple[bytes, bool], Legs] = {}
        network, reach = route_set.scenario.network, route_set.key_stations
        starts, ends = np.array([(section.start, section.end) for section in network.sections]).T
        inside = np.zeros(len(reach), dtype=bool)
        inside[np.concatenate([pattern.stops[1:-1] for pattern in route_set.patterns])] = (
            route_set.scenario.timetable.max_hold_s > 0
        )
        self._holding = [reach & False, reach & inside]
        """By level, the stations where trains may be held."""
        for _ in range(3):
            wider = reach.copy()
            wider[starts[reach[ends]]] = wider[ends[reach[starts]]] = True
            reach = wider
            self._holding.append(reach & inside)
        self._holding.append(inside)
        legs = [
            [1 + holding[pattern.stops[1:-1]].sum() for pattern in route_set.patterns]
            for holding in self._holding
        ]
        self._times = np.repeat(legs, len(route_set.scenario.formations), axis=1)

    @cached_property
    def apart(self) -> "HoldPoints":
        """For timing each direction alone, which is only a first guess where riders change between them."""
        return HoldPoints(self.route_set, apart=True) if self.route_set.links_directions else self

    @property
    def plain(self) -> Legs:
        return self._at(self._holding[0])

    def key(self, counts: Ints) -> Legs:
        return self._at(self._holding[int(self._times[1] @ counts <= MOST_TIMES)])

    def fine(self, counts: Ints) -> Legs:
        fitting = self._times @ counts <= [np.inf, MOST_TIMES, MOST_TIMES, FEW_TIMES, FEW_TIMES, FEW_TIMES]
        return self._at(self._holding[np.flatnonzero(fitting)[-1]])

    def exactly(self, legs: Legs) -> Legs:
        """The same legs, watching every load."""
        return self._at(legs.holding, exact=True)

    def _at(self, holding: Flags, exact: bool = False) -> Legs:
        key = holding.tobytes(), exact
        if key not in self._legs:
            self._legs[key] = Legs(self.route_set, holding, 0.0 if exact else MARGIN, self._apart)
        return self._legs[key]


class HoldPointsByPlan:
    """Finds each plan's levels. Plans whose routes have the same ends, on the same days, share them."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self._levels = lru_cache(maxsize=128)(self._build)

    def of(self, plan: Plan, days: bool = True) -> HoldPoints:
        """Without ``days``, for the mean hour alone."""
        return self._levels(Plan((), plan.spans), self._hours_to_meet(plan) if days else ())

    def _hours_to_meet(self, plan: Plan) -> tuple[tuple[int, int], ...]:
        """The days that the hourly model finds easiest are the ones that the timetable is made to meet."""
        required = self.scenario.days_required
        days = evaluate_plan(self.scenario, plan).days if required else None
        if days is None:
            return ()
        chosen = np.argsort(days.strain.max(axis=1), kind="stable")[:required].tolist()
        hours = [(day, hour) for day in chosen for hour in range(len(days.hours))]
        return tuple(sorted(sorted(hours, key=lambda each: -days.train_strain[each])[:MOST_HOURS]))

    def _build(self, ends: Plan, hours: tuple[tuple[int, int], ...]) -> HoldPoints:
        scenario, daily = self.scenario, self.scenario.demand.daily
        trips: list[Floats] = [scenario.demand.trips / scenario.demand.period_hours]
        if daily:
            trips += [daily.trips[day, hour] / daily.lengths[hour] for day, hour in hours]
        return HoldPoints(
            RouteSet(scenario, ends.running, find_routing(scenario.network, ends), np.stack(trips, axis=2))
        )
