"""A day's riders by steps of time. Any patterns between its places can be priced on them.

A flow's trains make every stop. Each zone's clock runs behind that of the zone before it by the time between
them, so that a train is in one step all the way.
"""

from collections.abc import Iterable, Sequence
from itertools import accumulate

import numpy as np

from railopt.compiled import Array
from railopt.model.demand import Floats
from railopt.model.plan import Ints
from railopt.timetable.day.search.curves import Curves
from railopt.timetable.day.search.flow.parameters import FLOW as F
from railopt.timetable.day.search.model import DayModel, DayProblem
from railopt.timetable.day.search.patterns import Pattern, RouteChoice, patterns_of
from railopt.timetable.day.search.tables import tables_of


class SteppedDay:
    def __init__(self, problem: DayProblem, choices: Iterable[RouteChoice]) -> None:
        self.model = DayModel(problem, _making_every_stop(choices))
        self.tables = tables_of(self.model)
        self.frame, self.curves = self.tables.frame[0], Curves(self.model, self.tables.periods)
        self.riders = self.curves.riders(dict.fromkeys(self.curves.busiest_by_zone(), 1.0))
        self._through_s = [by_period[0][-1].departure_s for by_period in self.model.zone_calls]
        self.offsets_s = self._offsets_s()
        """By zone: a train enters it this long after the time of its step."""

        # The first train that the longest gap calls for may be due a step early, and come from a depot.
        # The last may have to go home afterwards.
        early_s = max(F.least_step_s, (self.frame["closes_s"] - self.frame["opens_s"]) / F.most_steps)
        leg_s = (self.tables.kinds["length_s"] + self.tables.kinds["turnaround_s"]).max()
        last_due_s = self.frame["closes_s"] + self.tables.gap_limits["limit_s"].max()
        first_s = self.frame["opens_s"] - early_s - leg_s - self.offsets_s.max()
        last_s = min(last_due_s + 2 * leg_s, self.frame["latest_s"]) - self.offsets_s.min()
        self.steps = int(np.clip((last_s - first_s) // F.least_step_s, 1, F.most_steps))
        self.times_s, self.step_s = np.linspace(first_s, last_s, self.steps + 1, retstep=True)

    def patterns(self, choices: Iterable[RouteChoice]) -> list[Pattern]:
        """Those of some of its routes, and the empty trains to and from the depots."""
        scenarios = self.model.scenarios
        return [
            pattern
            for pattern in patterns_of(scenarios, _making_every_stop(choices))
            if not pattern.stopping.is_empty or scenarios[0].depots.keys() & {pattern.first, pattern.last}
        ]

    def usual_kinds(self, patterns: Sequence[Pattern]) -> Ints:
        """For each, a kind with its stock and ends, in the first period in which they run."""
        model, found = self.model, []
        for pattern in patterns:
            alike = [kind for kind in model.templates if model.pattern_of(kind)[:4] == pattern[:4]]
            found.append(min(alike, key=lambda kind: (model.pattern_of(kind) != pattern, kind)))
        return np.array(found)

    def counted(self, so_far: Array, path: Sequence[int], step: int) -> Floats:
        """By step of time, what a class's curve gains, as its riders reach one zone of their path."""
        ride_s = [0, *accumulate(self._through_s[zone] for zone in path)][step]
        entered_s = self.times_s + self.offsets_s[path[step]] - ride_s
        return np.asarray(np.diff(np.interp(entered_s, self.curves.times_s, so_far)).clip(0))

    def _offsets_s(self) -> Ints:
        zones, network = self.model.zones, self.model.network
        directions = [network.path(*stations[:2])[0][1] for stations in zones.stations]
        at_station = {(zones.stations[directions.index(way)][0], way): 0 for way in set(directions)}
        while len(at_station) < 2 * len(zones.points):
            for (first, *_, last), way, through_s in zip(
                zones.stations, directions, self._through_s, strict=True
            ):
                if (first, way) in at_station:
                    at_station.setdefault((last, way), at_station[first, way] + through_s)
                elif (last, way) in at_station:
                    at_station[first, way] = at_station[last, way] - through_s
        return np.array(
            [at_station[own[0], way] for own, way in zip(zones.stations, directions, strict=True)]
        )


def _making_every_stop(choices: Iterable[RouteChoice]) -> list[RouteChoice]:
    return [choice._replace(stopping=choice.stopping.at_every_stop()) for choice in choices]
