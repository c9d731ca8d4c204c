"""Cuts a route set's patterns into legs at the stations where trains may be held, and tabulates them."""

from collections import defaultdict
from itertools import product

import numpy as np

from railopt.model.demand import Floats
from railopt.model.network import Flags
from railopt.model.plan import Ints
from railopt.timetable.gaps import max_gap_s
from railopt.timetable.hour.route_set import RouteSet, Stream
from railopt.timetable.hour.search.arrays import EVEN, KIND, LINK, STREAM, Tables
from railopt.timetable.hour.search.parameters import HOUR_SEARCH as P
from railopt.timetable.needs import Resource
from railopt.timetable.trains import HOUR, Call, Train, at_least_s, turnaround_s

Queue = tuple[tuple[int, int], ...]
"""Riders who wait for the same trains: each pattern that takes them, and on which leg."""


class Legs:
    """The tables that the kernels read, for one choice of the stations where trains may be held."""

    def __init__(self, route_set: RouteSet, hold_points: Flags, margin: float, apart: bool) -> None:
        """``hold_points`` says, by station, whether trains may be held there.

        A load goes unwatched if what it has more than a heavier one is within ``margin`` of their difference.
        With ``apart``, those who change between up and down trains are taken to come evenly.
        """
        self.max_hold_s = float(route_set.scenario.timetable.max_hold_s)
        self.route_set, self.scenario, self.hold_points = route_set, route_set.scenario, hold_points
        self.formations, self.margin, self.apart = len(self.scenario.formations), margin, apart
        self.leaving = []
        """By pattern and stop: the leg on which it leaves. At the last, that on which it came."""
        for pattern in route_set.patterns:
            self.leaving.append(np.cumsum([0, *hold_points[pattern.stops[1:-1]], 0]))
        self.most = max(int(legs[-1]) + 1 for legs in self.leaving)
        self._queues: dict[Queue, int] = {}
        self._links: dict[tuple[int, int, int, int], int] = {}
        self._streams: dict[tuple[int, int, int], int] = {}
        self._riders: dict[int, float] = defaultdict(float)
        self._aboard: list[dict[int, tuple[Floats, Floats]]] = [{} for _ in route_set.patterns]
        self._changing: dict[int, dict[int, float]] = defaultdict(lambda: defaultdict(float))
        for stream in route_set.streams:
            groups = defaultdict(list)
            for row, origin in enumerate(stream.origins.tolist()):
                groups[self._queue(stream, origin)].append(row)
            for queue, rows in groups.items():
                self._add(stream, rows, stream.origins[rows], (-1, -1, queue), 1.0, 1.0)
        self.tables = self._tabulate()

    def adopt(self, other: "Legs", draft: Floats) -> Floats:
        """The same trains, from other legs."""
        columns = np.zeros((len(self.leaving), 1 + self.most), dtype=np.int64)
        columns[:, 1:] = 1
        for pattern, (own, theirs) in enumerate(zip(self.leaving, other.leaving, strict=True)):
            columns[pattern, 1 + own] = 1 + theirs
        chosen = columns[draft[:, 0].astype(np.int64) // self.formations]
        return np.ascontiguousarray(np.take_along_axis(draft, chosen, axis=1))

    def trains(self, draft: Floats) -> list[Train]:
        """Those of a draft in whole seconds, as yet unnamed."""
        trains = []
        for row in draft.astype(np.int64):
            index, formation = divmod(int(row[0]), self.formations)
            pattern, legs = self.route_set.patterns[index], self.leaving[index]
            clocks = self.route_set.clocks_s[pattern.direction, pattern.stops]
            arrivals = row[1 + np.append(0, legs[:-1])] + clocks - self.route_set.dwells_s[pattern.stops]
            calls = map(Call, pattern.stops.tolist(), arrivals.tolist(), (row[1 + legs] + clocks).tolist())
            trains.append(Train("", pattern.route, formation, pattern.direction, tuple(calls)))
        return trains

    def _queue(self, stream: Stream, station: int) -> int:
        legs = tuple(
            (i, int(self.leaving[i][self.route_set.patterns[i].places[station]])) for i in stream.patterns
        )
        return self._queues.setdefault(legs, len(self._queues))

    def _add(
        self,
        stream: Stream,
        rows: list[int],
        boards: Ints,
        source: tuple[int, int, int],
        scale: float,
        share: float,
    ) -> None:
        """``source`` is its parent, link and queue. About a ``share`` of its riders come this way."""
        route_set, index = self.route_set, self._streams.setdefault(source, len(self._streams))
        self._riders[index] += scale * stream.riders[rows].sum() / HOUR
        for pattern, everyone in stream.aboard.items():
            aboard, holds = scale * everyone[rows], np.flatnonzero(np.diff(self.leaving[pattern])) + 1
            staying = aboard[:, holds, 0] * (holds > route_set.patterns[pattern].places[boards, None])
            before = self._aboard[pattern].get(index, (0, 0))
            self._aboard[pattern][index] = (
                before[0] + aboard.sum(axis=0).ravel(),
                before[1] + staying.sum(axis=0),
            )
        share /= len(stream.patterns)
        for pattern, station, after in stream.changes:
            feeder, onward = route_set.patterns[pattern], route_set.patterns[after.patterns[0]]
            there, queue = np.full(len(rows), station), self._queue(after, station)
            if self.apart and feeder.direction != onward.direction:
                self._add(after, rows, there, (-1, -1, queue), share, share)
                continue
            lag_s = (
                route_set.clocks_s[feeder.direction, station] - route_set.clocks_s[onward.direction, station]
            )
            lag_s += at_least_s(self.scenario.transfer_walk_min) - route_set.dwells_s[station]
            leg = int(self.leaving[pattern][feeder.places[station] - 1])
            link = self._links.setdefault((pattern, leg, queue, int(lag_s)), len(self._links))
            self._changing[link][index] += scale * after.riders[rows].sum()
            self._add(after, rows, there, (index, link, queue), scale, share)

    def _tabulate(self) -> Tables:
        scenario, patterns, count = self.scenario, self.route_set.patterns, self.formations
        links = np.array(
            [(pattern, leg, queue, 0, lag_s, 0) for pattern, leg, queue, lag_s in self._links], dtype=LINK
        )
        (kinds, tracks), blocks = self._kinds(), []
        for index in range(len(patterns)):
            loads = np.zeros((len(self._streams), len(patterns[index].sections) * len(self.route_set.hours)))
            own = np.flatnonzero(links["pattern"] == index)
            holds = int(self.leaving[index][-1])
            spending = np.zeros((len(self._streams), holds + len(own)))
            for stream, (aboard, staying) in self._aboard[index].items():
                loads[stream], spending[stream, :holds] = aboard, staying
            for column, link in enumerate(own.tolist(), holds):
                spending[list(self._changing[link]), column] = list(self._changing[link].values())
            limit = scenario.places[patterns[index].route].min() * scenario.max_loads[patterns[index].route]
            links["stiffness"][own] = np.clip(spending[:, holds:].sum(axis=0) / (10 * limit), 1e-3, 1)
            loads = _heaviest(loads, self.margin)
            links["column"][own] = loads.shape[1] + holds + np.arange(len(own))
            blocks.append(np.hstack([loads, spending]) / HOUR)
            kinds["checks"][index], kinds["columns"][index] = loads.shape[1], blocks[-1].shape[1]
        weights = np.zeros((len(self._streams), len(patterns), count, max(kinds["columns"].max(), 1)))
        for index, (pattern, block) in enumerate(zip(patterns, blocks, strict=True)):
            limits = scenario.places[pattern.route] * scenario.max_loads[pattern.route]
            weights[:, index, :, : block.shape[1]] = block[:, None]
            weights[:, index, :, : kinds["checks"][index, 0]] /= limits[:, None]
        queues = np.full((len(self._queues), len(patterns)), -1)
        for queue, index in self._queues.items():
            queues[index, [pattern for pattern, _ in queue]] = [leg for _, leg in queue]
        limited = scenario.rules.fleet == "trainsets"
        return Tables(
            kinds=kinds.ravel(),
            spacing=np.repeat(self._spacing(), count, axis=1),
            regularity=np.repeat(self._regularity(), count, axis=1),
            round_s=scenario.timetable.round_s,
            queues=np.repeat(queues, count, axis=1),
            links=links,
            streams=np.array(
                [(*source, self._riders[i]) for source, i in self._streams.items()], dtype=STREAM
            ),
            weights=weights.reshape(len(self._streams), kinds.size, weights.shape[-1]),
            fleets=np.array(
                [line.cars_available if limited else np.inf for line in scenario.lines], dtype=float
            ),
            tracks=tracks,
        )

    def _kinds(self) -> tuple[np.ndarray, Ints]:
        """Also the tracks of each pool."""
        route_set, scenario = self.route_set, self.scenario
        kinds, stations = (
            np.zeros((len(route_set.patterns), self.formations), KIND),
            scenario.network.stations,
        )
        pools: dict[tuple[int, ...], int] = {}
        for (index, pattern), formation in product(enumerate(route_set.patterns), range(self.formations)):
            route, (first, last) = scenario.routes[pattern.route], pattern.stops[[0, -1]].tolist()
            kind, clocks_s = kinds[index, formation], route_set.clocks_s[pattern.direction]
            for end, at in (("start", first), ("end", last)):
                kind[end] = pools.setdefault((at, route.line, formation), len(pools))
                kind[f"{end}_tracks"] = (
                    pools.setdefault((at,), len(pools)) if stations[at].turnback_tracks else -1
                )
            kind["pattern"], kind["direction"], kind["even"] = index, pattern.direction, route.even_gaps
            kind["legs"], kind["line"], kind["cars"] = (
                self.leaving[index][-1] + 1,
                route.line,
                scenario.cars[formation],
            )
            kind["starts_s"], kind["leaves_s"] = clocks_s[first] - route_set.dwells_s[first], clocks_s[first]
            kind["ends_s"], kind["ready_s"] = clocks_s[last], clocks_s[last] + turnaround_s(scenario)
        return kinds, np.array([0 if stock else stations[at].turnback_tracks for at, *stock in pools])

    def _regularity(self) -> Ints:
        """The longest gap on each track, and the even gaps of each route that asks for them."""
        route_set, rules = self.route_set, dict[tuple[tuple[int, int], ...], float]()
        for (direction, section), patterns in route_set.sharing.items():
            station = self.scenario.network.section_ends(section, direction)[0]
            legs = tuple((i, int(self.leaving[i][route_set.patterns[i].places[station]])) for i in patterns)
            rules[legs] = min(max_gap_s(self.scenario, section), rules.get(legs, HOUR))
        limits = [(legs, most_s) for legs, most_s in rules.items() if most_s < HOUR]
        limits += [
            (((i, 0),), EVEN)
            for i, route in enumerate(route_set.routes)
            if self.scenario.routes[route].even_gaps
        ]
        table = np.full((len(limits), len(route_set.patterns), 2), -1)
        for rule, (legs, most_s) in enumerate(limits):
            for pattern, leg in legs:
                table[rule, pattern] = leg, most_s
        return table

    def _spacing(self) -> Ints:
        """The patterns' needs, in legs. Of resources that tie the same legs, only the widest gap is kept."""
        patterns = self.route_set.patterns
        rules: dict[Resource, list[tuple[int, int, int, int]]] = defaultdict(list)
        for index, (needs, leaving) in enumerate(zip(self.route_set.needs, self.leaving, strict=True)):
            leg_of_event = [0, *np.repeat(leaving, 2).tolist()]  # an arrival is on the leg that last left
            for need in needs:
                start, end = need.events
                end = start if need.resource.in_order else end
                rules[need.resource].append((index, leg_of_event[end], leg_of_event[start], need.gap_s))
        widest: dict[tuple[tuple[int, int, int], ...], list[int]] = {}
        for members in rules.values():
            key, gaps = tuple(member[:3] for member in members), [member[3] for member in members]
            widest[key] = list(map(max, gaps, widest.get(key, gaps)))
        spacing = np.full((len(widest), len(patterns), 3), -1)
        for rule, (key, gaps) in enumerate(widest.items()):
            for (index, ahead, behind), gap_s in zip(key, gaps, strict=True):
                spacing[rule, index] = ahead, behind, gap_s
        return spacing


def _heaviest(loads: Floats, margin: float) -> Floats:
    """The columns of loads by stream, heaviest first, less those that another is above in every stream."""
    totals = loads.sum(axis=0)
    left = np.argsort(-totals, kind="stable")[: np.count_nonzero(totals)]
    kept: list[int] = []
    ridden = loads[loads.any(axis=1)]
    while len(left) and len(kept) < P.most_loads:
        kept.append(left[0])
        above = np.maximum(ridden[:, left] - ridden[:, left[:1]] * (1 + 1e-12), 0).sum(axis=0)
        left = left[above > margin * (totals[left[0]] - totals[left])]
    return loads[:, kept]
