"""The day's riders as cumulative curves, so that those between two trains are one subtraction.

Riders who enter by the same zone and leave by the same zone face the same choice of trains, and make a
*class*. Loads are kept only for *watches*: the few sections and days on which a train may be full.
"""

from collections.abc import Mapping
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np

from railopt.compiled import Array
from railopt.model.demand import Floats
from railopt.model.plan import Ints
from railopt.timetable.day.arrivals import plain_rides_s, riders_of, trips_between
from railopt.timetable.day.search import arrays as a
from railopt.timetable.day.search.model import DayModel
from railopt.timetable.trains import HOUR

CURVE_POINTS = 1024
"""The most on a curve: about one a minute."""


class Watch(NamedTuple):
    track: int
    day: date | None
    """None for the mean day."""


class _Flows(NamedTuple):
    """One day's. Times are those at which a train for them would enter their first zone."""

    rows: Array
    classes: Ints
    periods: Ints
    from_s: Floats
    until_s: Floats


class Curves:
    def __init__(self, model: DayModel, periods: Array) -> None:
        """``periods`` are by the second."""
        self.model, self.zones, self._periods = model, model.zones, periods
        self.pairs = [(zone, last) for zone, own in enumerate(self.zones.reached) for last in own]
        """By class, its first zone and its last."""
        self._class_of = np.full((len(self.zones),) * 2, a.NONE)
        self._class_of[tuple(np.transpose(self.pairs))] = range(len(self.pairs))
        stations = self.zones.stations
        self.paths = [self.zones.path(stations[first][0], stations[last][-1]) for first, last in self.pairs]
        self._counts: dict[Watch, tuple[Ints, Floats]] = {}
        self._mean = mean = self._flows(None)
        self.times_s = _points_s(mean)
        values = np.array([scenario.value_of_time / HOUR for scenario in model.scenarios])[mean.periods]
        self._worths = self._worths_of(values)
        self._plain_cost = float((values * riders_of(mean.rows)) @ self._plain_s[mean.periods, mean.classes])

    def busiest(self) -> list[Watch]:
        """The track with the most riders in each direction: where to look for full trains at first."""
        return [Watch(2 * int(own.argmax()) + way, None) for way, own in enumerate(self._crossing_trips)]

    def busiest_by_zone(self) -> list[Watch]:
        """On the mean day, and on the busiest of the real ones that have to be met."""
        problem, by_track = self.model.problem, self._crossing_trips.T.ravel()
        dated = problem.arrivals.by_date if problem.days_required else {}
        days = sorted(dated, key=lambda day: riders_of(dated[day]).sum())[: problem.days_required][-1:]
        tracks = (
            np.where(self.zones.of_track == zone, by_track, -1).argmax() for zone in range(len(self.zones))
        )
        return [Watch(int(track), day) for track in tracks for day in (None, *days)]

    def riders(self, watches: Mapping[Watch, float]) -> a.Riders:
        """``watches`` have the share of its capacity that a train may fill there."""
        by_class: list[list[tuple[int, int, int]]] = [[] for _ in self.pairs]
        curves: dict[bytes, int] = {}
        for column, watch in enumerate(watches):
            zone = int(self.zones.of_track[watch.track])
            for index, counts in zip(*self._crossing(watch), strict=True):
                by_class[index].append((zone, column, curves.setdefault(counts.tobytes(), len(curves))))
        for own, path in zip(by_class, self.paths, strict=True):
            own[:] = [crossing for zone in path for crossing in own if crossing[0] == zone]
        classes = self._classes.copy()
        classes["crossings"] = list(map(len, by_class))
        classes["first_crossing"] = classes["crossings"].cumsum() - classes["crossings"]
        counts = np.frombuffer(b"".join(curves)).reshape(len(curves), len(self.times_s))
        return a.Riders(
            clock=self._clock(),
            classes=classes,
            worths=self._worths,
            crossings=np.array([crossing for own in by_class for crossing in own], a.CROSSING),
            counts=counts.T.copy(),
            shares=np.array(list(watches.values()), dtype=float),
        )

    def _clock(self) -> Array:
        clock, weight = np.zeros(1, a.CLOCK), self.model.scenarios[0].day.shift_weight
        clock["first_s"], clock["last_s"] = self.times_s[0], self.times_s[-2]
        clock["points_per_s"], clock["plain_cost"] = 1 / (self.times_s[1] - self.times_s[0]), self._plain_cost
        clock["late_weight"], clock["early_weight"] = weight or 1, weight or 0
        return clock

    @cached_property
    def _classes(self) -> Array:
        classes, mean = np.zeros(len(self.pairs), a.CLASS), self._mean
        classes["zone"], classes["plain_s"] = [path[0] for path in self.paths], self._plain_s.max(axis=0)
        classes["onward"] = [self._class_of[path[1], path[-1]] if path[1:] else a.NONE for path in self.paths]
        first_s, last_s = np.full(len(classes), float(a.NEVER)), np.full(len(classes), -float(a.NEVER))
        np.minimum.at(first_s, mean.classes, mean.from_s)
        np.maximum.at(last_s, mean.classes, mean.until_s)
        classes["first_s"], classes["last_s"] = np.floor(first_s), np.ceil(last_s - 1e-6)
        return classes

    @cached_property
    def _plain_s(self) -> Floats:
        """By period and class: the ride through all its zones, on a train that stops everywhere."""
        stations = self.zones.stations
        ends = tuple(np.transpose([(stations[first][0], stations[last][-1]) for first, last in self.pairs]))
        return np.array([plain_rides_s(scenario.network)[ends] for scenario in self.model.scenarios])

    @cached_property
    def _crossing_trips(self) -> Floats:
        network = self.zones.network
        return network.crossing(trips_between(self._mean.rows, network))

    def _worths_of(self, values: Floats) -> Array:
        present, so_far = self._cumulative(self._mean, values)
        worths = np.zeros((len(self.times_s), len(self.pairs)), a.WORTH)
        gains, middles_s = np.diff(so_far).T, (self.times_s[:-1] + self.times_s[1:]) / 2
        worths["so_far"][:, present], worths["gain"][:-1, present] = so_far.T, gains
        worths["moment"][1:, present] = (gains * middles_s[:, None]).cumsum(axis=0)
        return worths

    def _flows(self, day: date | None) -> _Flows:
        problem, zones = self.model.problem, self.zones
        rows = problem.arrivals.by_date[day] if day else problem.arrivals.mean
        if self.model.start and not day:  # those whom the start strands are an inherited fault
            rows = self.model.start.served_flows
        rows = rows[rows["rate"] > 0]
        origin, destination = rows["origin"], rows["destination"]
        first = zones.of_track[zones.towards[destination, origin]]
        last = zones.of_track[zones.towards[origin, destination] ^ 1]
        periods = self._periods[rows["from_s"].astype(np.int64)].astype(np.int64)
        inside_s = np.zeros((len(zones), len(zones.network.stations), len(problem.scenarios)))
        for zone, by_period in enumerate(self.model.zone_calls):
            inside_s[zone, zones.stations[zone]] = np.array(by_period)[:, :, 2].T
        early_s = inside_s[first, origin, periods]
        return _Flows(
            rows, self._class_of[first, last], periods, rows["from_s"] - early_s, rows["until_s"] - early_s
        )

    def _crossing(self, watch: Watch) -> tuple[Ints, Floats]:
        if watch not in self._counts:
            flows, beyond = (
                self._flows(watch.day) if watch.day else self._mean,
                self.zones.leads_to[watch.track],
            )
            crosses = beyond[flows.rows["destination"]] & ~beyond[flows.rows["origin"]]
            self._counts[watch] = self._cumulative(flows, crosses)
        return self._counts[watch]

    def _cumulative(self, flows: _Flows, weights: Array) -> tuple[Ints, Floats]:
        """The classes with any such riders, and their curves. A flow bends its curve up, then back."""
        kept, width = weights if weights.dtype == bool else slice(None), len(self.times_s) + 1
        present, step_s = np.flatnonzero(np.bincount(flows.classes[kept])), self.times_s[1] - self.times_s[0]
        row, slopes = present.searchsorted(flows.classes[kept]), (flows.rows["rate"] * weights)[kept] * step_s
        bends = np.zeros(len(present) * width)
        for times_s, sign in ((flows.from_s, 1), (flows.until_s, -1)):
            at = np.clip((times_s[kept] - self.times_s[0]) / step_s, 0, width - 3)
            point, past = row * width + at.astype(np.int64), at % 1
            bends += sign * np.bincount(point + 1, slopes * (1 - past), len(bends))
            bends += sign * np.bincount(point + 2, slopes * past, len(bends))
        return present, bends.reshape(-1, width).cumsum(axis=1).cumsum(axis=1)[:, :-1]


def _points_s(flows: _Flows) -> Floats:
    """Evenly spaced, with one past the last rider. If a few will fall on every bend, the curves are exact."""
    bends_s = np.concatenate([flows.from_s, flows.until_s]) if len(flows.rows) else np.array([0.0, 1.0])
    first_s, last_s = int(np.floor(bends_s.min())), int(np.ceil(bends_s.max()))
    exact_s = 1 if (bends_s % 1).any() else np.gcd.reduce(bends_s.astype(np.int64) - first_s)
    count = min((last_s - first_s) // exact_s, CURVE_POINTS)
    return np.asarray(first_s + np.arange(count + 2) * ((last_s - first_s) / count))
