"""Where the search may hold trains: nowhere, at the key stations, or near those too."""

from functools import cached_property

import numpy as np

from railopt.model.network import Flags
from railopt.model.plan import Ints
from railopt.timetable.hour.route_set import RouteSet
from railopt.timetable.hour.search.legs import Legs
from railopt.timetable.hour.search.parameters import HOUR_SEARCH as P


class HoldPoints:
    """A route set's legs for each choice of stations. More give better times, and cost more steps."""

    def __init__(self, route_set: RouteSet, apart: bool = False) -> None:
        self.route_set, self._apart = route_set, apart
        self._legs: dict[tuple[bytes, bool], Legs] = {}
        scenario, reach = route_set.scenario, route_set.key_stations
        starts, ends = np.array([(section.start, section.end) for section in scenario.network.sections]).T
        on_the_way = [pattern.stops[1:-1] for pattern in route_set.patterns]
        allowed = np.zeros(len(reach), dtype=bool)
        allowed[np.concatenate(on_the_way)] = scenario.timetable.max_hold_s > 0
        self._choices = [np.zeros_like(reach), reach & allowed]
        """None; the key stations; those up to one, two and three stations from them; all."""
        for _ in range(3):
            wider = reach.copy()
            wider[starts[reach[ends]]] = wider[ends[reach[starts]]] = True
            reach = wider
            self._choices.append(reach & allowed)
        self._choices.append(allowed)
        legs = [[1 + choice[stops].sum() for stops in on_the_way] for choice in self._choices]
        self._times = np.repeat(legs, len(scenario.formations), axis=1)
        """By choice and kind of train: how many times such a train has."""

    @cached_property
    def apart(self) -> "HoldPoints":
        """For timing each direction alone, which is only a first guess where riders change between them."""
        return HoldPoints(self.route_set, apart=True) if self.route_set.links_directions else self

    @property
    def none(self) -> Legs:
        return self._at(self._choices[0])

    def key(self, counts: Ints) -> Legs:
        """With holds at the key stations, unless that is too many for these trains, by kind."""
        return self._at(self._choices[int(self._times[1] @ counts <= P.most_times)])

    def fine(self, counts: Ints) -> Legs:
        """With holds at as many stations as these trains can afford."""
        affordable = self._times @ counts <= [np.inf, *[P.most_times] * 2, *[P.few_times] * 3]
        return self._at(self._choices[np.flatnonzero(affordable)[-1]])

    def exactly(self, legs: Legs) -> Legs:
        """The same legs, watching every load."""
        return self._at(legs.hold_points, exact=True)

    def _at(self, stations: Flags, exact: bool = False) -> Legs:
        key = stations.tobytes(), exact
        if key not in self._legs:
            self._legs[key] = Legs(
                self.route_set, stations, 0.0 if exact else P.unwatched_margin, self._apart
            )
        return self._legs[key]
