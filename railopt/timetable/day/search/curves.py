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
from railopt.timetable.day.arrivals import riders_of
from railopt.timetable.day.search import arrays as a
from railopt.timetable.day.search.parameters import DAY_SEARCH as P
from railopt.timetable.day.search.tables import DayModel
from railopt.timetable.trains import HOUR


class Watch(NamedTuple):
    track: int
    day: date | None
    """None for the mean day."""


class _Flows(NamedTuple):
    """One day's. A pair is the first zone x zones + the last, and times are by the class's clock."""

    rows: Array
    pairs: Ints
    periods: Ints
    from_s: Floats
    until_s: Floats


class Curves:
    def __init__(self, model: DayModel) -> None:
        self.model, self.zones = model, model.zones
        self._counts: dict[Watch, tuple[Ints, Floats]] = {}
        self._mean = mean = self._flows(None)
        self._pairs, of_class = np.unique(mean.pairs, return_inverse=True)
        self.classes = classes = np.zeros(len(self._pairs), a.CLASS)
        classes["first_s"] = a.NEVER
        classes["last_s"] = -a.NEVER
        np.minimum.at(classes["first_s"], of_class, np.floor(mean.from_s).astype(np.int64))
        np.maximum.at(classes["last_s"], of_class, np.ceil(mean.until_s - 1e-6).astype(np.int64))
        classes["points_per_s"] = P.curve_points / np.maximum(classes["last_s"] - classes["first_s"], 1)
        values = np.array([scenario.value_of_time / HOUR for scenario in model.scenarios])[mean.periods]
        self._values = self._cumulative(mean, values)[1]
        self.on_arrival = float((values * riders_of(mean.rows) * (mean.from_s + mean.until_s) / 2).sum())
        """The value of the times when riders come. That of their journeys, less this, is their cost."""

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

    @cached_property
    def _crossing_trips(self) -> Floats:
        flows, network = self._mean.rows, self.zones.network
        trips = np.zeros((len(network.stations),) * 2)
        np.add.at(trips, (flows["origin"], flows["destination"]), riders_of(flows))
        return network.crossing(trips)

    def riders(self, watches: Mapping[Watch, float]) -> a.Riders:
        """``watches`` have the share of its capacity that a train may fill there."""
        by_class = [[((0, a.NONE), values)] for values in self._values]
        for column, watch in enumerate(watches):
            for index, counts in zip(*self._crossing(watch), strict=True):
                step = self._paths[index, :, 0].tolist().index(self.zones.of_track[watch.track])
                by_class[index].append(((step, column), counts))
        classes, curves = self.classes.copy(), [curve for own in by_class for curve in own]
        classes["zones"] = (self._paths[:, :, 0] != a.NONE).sum(axis=1)
        classes["curves"] = list(map(len, by_class))
        classes["first_curve"] = classes["curves"].cumsum() - classes["curves"]
        return a.Riders(
            classes=classes,
            paths=self._paths,
            curves=np.array([curve for curve, _ in curves], a.CURVE),
            counts=np.array([counts for _, counts in curves]).reshape(-1, P.curve_points + 2),
            shares=np.array(list(watches.values()), dtype=float),
        )

    @cached_property
    def _paths(self) -> Ints:
        """Rides are timed by the quickest period, so that no train gains on them."""
        paths = np.full((len(self._pairs), len(self.zones) // 2, 2), a.NONE)
        through_s = np.array([times_s[:, -1].min() for times_s in self.model.zone_times_s])
        for path, pair in zip(paths, self._pairs.tolist(), strict=True):
            first, last = (self.zones.stations[zone] for zone in divmod(pair, len(self.zones)))
            zones = self.zones.path(first[0], last[-1])
            path[: len(zones)] = np.transpose([zones, through_s[zones].cumsum() - through_s[zones]])
        return paths

    def _flows(self, day: date | None) -> _Flows:
        problem, zones = self.model.problem, self.zones
        rows = problem.arrivals.by_date[day] if day else problem.arrivals.mean
        rows = rows[rows["rate"] > 0]
        origin, destination = rows["origin"], rows["destination"]
        first = zones.of_track[zones.towards[destination, origin]]
        last = zones.of_track[zones.towards[origin, destination] ^ 1]
        periods = self.model.tables.periods[rows["from_s"].astype(np.int64)].astype(np.int64)
        inside_s = np.zeros((len(zones), len(zones.network.stations), len(problem.scenarios)))
        for zone, times_s in enumerate(self.model.zone_times_s):
            inside_s[zone, zones.stations[zone]] = times_s.T
        early_s = inside_s[first, origin, periods]
        pairs = first * len(zones) + last
        return _Flows(rows, pairs, periods, rows["from_s"] - early_s, rows["until_s"] - early_s)

    def _crossing(self, watch: Watch) -> tuple[Ints, Floats]:
        if watch not in self._counts:
            flows, beyond = (
                self._flows(watch.day) if watch.day else self._mean,
                self.zones.leads_to[watch.track],
            )
            crosses = beyond[flows.rows["destination"]] & ~beyond[flows.rows["origin"]]
            self._counts[watch] = self._cumulative(flows, crosses & np.isin(flows.pairs, self._pairs))
        return self._counts[watch]

    def _cumulative(self, flows: _Flows, weights: Array) -> tuple[Ints, Floats]:
        """The classes with any such riders, and their curves. A flow bends its curve up, then back."""
        kept = weights if weights.dtype == bool else slice(None)
        present, row = np.unique(self._pairs.searchsorted(flows.pairs[kept]), return_inverse=True)
        own, width = self.classes[present][row], P.curve_points + 3
        slopes = (flows.rows["rate"] * weights)[kept] / own["points_per_s"]
        bends = np.zeros(len(present) * width)
        for times_s, sign in ((flows.from_s, 1), (flows.until_s, -1)):
            at = np.clip((times_s[kept] - own["first_s"]) * own["points_per_s"], 0, P.curve_points)
            point, past = row * width + at.astype(np.int64), at % 1
            bends += sign * np.bincount(point + 1, slopes * (1 - past), len(bends))
            bends += sign * np.bincount(point + 2, slopes * past, len(bends))
        return present, bends.reshape(-1, width).cumsum(axis=1).cumsum(axis=1)[:, :-1]
