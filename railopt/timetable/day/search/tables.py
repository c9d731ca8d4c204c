"""A day's rules and prices, as the arrays that the search reads."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from railopt.compiled import Array
from railopt.model.scenario import Scenario
from railopt.timetable.circulation import Stock
from railopt.timetable.day.arrivals import Arrivals, riders_of
from railopt.timetable.day.costs import cost_per_second, distance_run
from railopt.timetable.day.fleets import owned
from railopt.timetable.day.hours import ServiceHours
from railopt.timetable.day.search import arrays as a
from railopt.timetable.day.search.parameters import DAY_SEARCH as P
from railopt.timetable.day.search.patterns import Pattern, RouteChoice, patterns_of
from railopt.timetable.day.search.zones import Zones
from railopt.timetable.gaps import max_gap_s
from railopt.timetable.needs import headway_s, needs_of
from railopt.timetable.trains import HOUR, Train, at_least_s, lags_s, stopping_calls, turnaround_s


@dataclass(frozen=True, eq=False)
class DayProblem:
    scenarios: Sequence[Scenario]
    hours: ServiceHours
    arrivals: Arrivals

    @property
    def days_required(self) -> int:
        return self.scenarios[0].rules.days_required(len(self.arrivals.by_date))


def zones_for(scenario: Scenario, choices: Sequence[RouteChoice]) -> Zones:
    return Zones(scenario.network, {*scenario.depots, *(end for each in choices for end in each.span)})


class DayModel:
    """A problem, with the routes that may run."""

    def __init__(self, problem: DayProblem, choices: Sequence[RouteChoice]) -> None:
        self.problem, self.scenarios = problem, problem.scenarios
        self.zones = zones_for(self.scenarios[0], choices)
        self.patterns = patterns_of(self.scenarios, choices)
        self.stocks = sorted({pattern.stock for pattern in self.patterns})
        self.queue_count = len(self.zones) + 4 * len(self.zones.places)

    def train(self, kind: int) -> Train | None:
        """One of this kind that starts at 0, if it may run."""
        period, pattern = kind // len(self.patterns), self.patterns[kind % len(self.patterns)]
        if (runs_as := pattern.runs_as[period]) is None:
            return None
        network = self.scenarios[period].network
        calls = stopping_calls(network, pattern.first, pattern.last)
        train = Train("", *runs_as, network.path(pattern.first, pattern.last)[0][1], calls, period)
        return train.shifted(-train.first.departure_s)

    def usual_kind(self, pattern: Pattern) -> Array:
        """For any pattern whose stock and ends the model has, as in the first period in which they run."""
        by_period = self.tables.kinds.reshape(-1, len(self.patterns))
        own = by_period[:, [each[:3] == pattern[:3] for each in self.patterns]]
        if pattern in self.patterns:
            own = by_period[:, self.patterns.index(pattern)]
        kind = own[own["allowed"] > 0][0].copy()
        kind["turns_first"], kind["turns_last"] = pattern.turns
        return np.asarray(kind)

    @cached_property
    def zone_times_s(self) -> list[Array]:
        """By zone, then period and station: from a train's entry to its departure."""
        calls = (
            [stopping_calls(scenario.network, stations[0], stations[-1]) for scenario in self.scenarios]
            for stations in self.zones.stations
        )
        return [np.array(own)[:, :, 2] - np.array(own)[:, :1, 2] for own in calls]

    @cached_property
    def tables(self) -> a.Tables:
        count, places = len(self.scenarios) * len(self.patterns), self.zones.places
        kinds, queues = np.zeros(count, a.KIND), np.zeros((count, len(self.zones) // 2 + 3), dtype=np.int32)
        offsets_s = np.full((count, self.queue_count), a.NEVER, dtype=np.int32)
        ready_s = np.zeros((count, len(self.zones)), dtype=np.int32)
        for kind in range(count):
            pattern = self.patterns[kind % len(self.patterns)]
            self._describe(kinds[kind], kind, pattern)
            if train := self.train(kind):
                self._time(kinds[kind], train, queues[kind], offsets_s[kind], ready_s[kind])
        between = np.zeros((len(self.stocks), len(places), len(places), 2), dtype=np.int64)
        for own in kinds[: len(self.patterns)][::-1]:
            found = between[own["stock"], own["first"], own["last"]]
            found[:] = own["pattern"], found[1] + 1
        frame = self._frame(kinds[kinds["allowed"] > 0])
        periods = np.zeros(frame["latest_s"][0] + 1, dtype=np.int8)
        for period, start_s, end_s in self.problem.hours.cut(0, len(periods)):
            periods[start_s:end_s] = period
        stocks, fleets = self._fleets()
        return a.Tables(
            frame=frame,
            kinds=kinds,
            periods=periods,
            between=between,
            queues=queues,
            offsets_s=offsets_s,
            ready_s=ready_s,
            lags_s=np.ascontiguousarray(lags_s(self.zones.network, 0)[:, places]),
            spacing_s=np.array([self._spacing_s(zone) for zone in range(len(self.zones))]),
            gap_limits=np.array([self._gap_limits(zone) for zone in range(len(self.zones))], a.GAP_LIMIT),
            places=np.array([self._place(station) for station in places], a.PLACE),
            stocks=stocks,
            fleets=fleets,
        )

    def _describe(self, kind: Array, index: int, pattern: Pattern) -> None:
        kind["period"], kind["pattern"] = divmod(index, len(self.patterns))
        kind["stock"] = self.stocks.index(pattern.stock)
        kind["first"], kind["last"] = (self.zones.place_of[end] for end in (pattern.first, pattern.last))
        kind["direction"] = self.zones.network.path(pattern.first, pattern.last)[0][1]
        kind["turns_first"], kind["turns_last"] = pattern.turns

    def _time(self, kind: Array, train: Train, queues: Array, offsets_s: Array, ready_s: Array) -> None:
        scenario, calls = self.scenarios[train.period], {call.station: call for call in train.calls}
        line, ends = scenario.owner(train.route), (train.first.station, train.last.station)
        zones, times_s = self.zones.path(*ends), {}
        for zone in zones:
            first, *_, last = self.zones.stations[zone]
            times_s[zone] = calls[first].departure_s
            ready_s[zone] = calls[last].arrival_s + at_least_s(scenario.transfer_walk_min)
        at_first, at_last = (len(self.zones) + 4 * kind[end] for end in ("first", "last"))
        times_s |= {at_first + a.STARTS: train.first.arrival_s, at_last + a.ENDS: train.last.departure_s}
        for need in needs_of(scenario, train):
            if need.resource.rule == "turnback":
                times_s[at_last + a.TURNBACKS + train.direction] = need.start_s
                kind["turnback_s"] = need.margin_s
        queues[: len(times_s)], offsets_s[list(times_s)] = list(times_s), list(times_s.values())
        kind["allowed"], kind["zones"], kind["queues"] = True, len(zones), len(times_s)
        kind["dwell_s"], kind["length_s"] = -train.first.arrival_s, train.last.departure_s
        kind["turnaround_s"] = turnaround_s(scenario)
        kind["cost_per_s"] = cost_per_second(scenario, train.route, train.formation)
        kind["cost"] = distance_run(scenario, train.formation, *ends)[1]
        kind["cost"] += kind["cost_per_s"] * (kind["dwell_s"] + kind["length_s"])
        kind["capacity"] = line.places[train.formation] * line.max_load

    def _frame(self, kinds: Array) -> Array:
        """Trains may start early enough to come from a depot, and late enough to take a last rider home."""
        frame, first = np.zeros(1, a.FRAME), self.scenarios[0]
        opens_s, closes_s = self.problem.hours.span
        ride_s = max(kinds["length_s"].max(), self.problem.arrivals.mean["ride_s"].max(initial=0))
        reach_s = 3 * int(ride_s + kinds["turnaround_s"].max()) + P.longest_connection_s
        frame["zones"], frame["patterns"] = len(self.zones), len(self.patterns)
        frame["grid_s"] = math.lcm(*(scenario.timetable.round_s for scenario in self.scenarios))
        frame["opens_s"], frame["closes_s"] = opens_s, closes_s
        frame["earliest_s"] = max(opens_s - reach_s, kinds["dwell_s"].max())
        frame["latest_s"] = closes_s + reach_s
        frame["penalty_s"] = round(60 * first.day.change_penalty_min)
        # Where trains cost little, what one is worth is the waiting that it saves at the least headway.
        rate = riders_of(self.problem.arrivals.mean).sum() / (closes_s - opens_s) / 2
        least_s = max(headway_s(first, section) for section in range(len(first.network.sections)))
        frame["train_cost"] = (
            max(kinds["cost"].max(), rate * first.value_of_time / HOUR * least_s**2 / 2) or 1
        )
        return frame

    def _spacing_s(self, zone: int) -> Array:
        first, *_, last = self.zones.stations[zone]
        needs = []
        for scenario in self.scenarios:
            train = Train("", 0, 0, 0, stopping_calls(scenario.network, first, last))
            own = needs_of(scenario, train.shifted(-train.first.departure_s))
            needs.append(np.array([need[1:4] for need in own if need.resource.rule != "turnback"]).T)
        times_s, found = (
            self.zone_times_s[zone][:, :-1],
            np.zeros((len(needs), len(needs), 2), dtype=np.int64),
        )
        for ahead, behind in product(range(len(needs)), repeat=2):
            (_, end_s, one_margin_s), (start_s, _, other_margin_s) = needs[ahead], needs[behind]
            least_s = (end_s - start_s + np.maximum(one_margin_s, other_margin_s)).max()
            found[ahead, behind] = least_s, (times_s[behind] - times_s[ahead]).max()
        return found

    def _gap_limits(self, zone: int) -> list[tuple[int, int, int]]:
        """The window opens soonest, by the time of entry, for the zone's last station but one."""
        section = self.zones.network.path(*self.zones.stations[zone][:2])[0][0]
        inside_s, found = int(self.zone_times_s[zone][:, -2].max()), []
        for period, start_s, end_s in self.problem.hours.parts:
            limit_s = max_gap_s(self.scenarios[period], section, in_a_day=True)
            found.append((start_s - inside_s, end_s, int(limit_s)) if limit_s < a.NEVER else (0, -a.NEVER, 0))
        return found

    def _place(self, station: int) -> tuple[bool, int, int, int, float]:
        tracks = min(self.zones.network.stations[station].turnback_tracks or 0, a.SLOTS)
        if (depot := self.scenarios[0].depots.get(station)) is None:
            return False, a.NEVER, tracks, 0, 0.0
        stay_s = max(at_least_s(depot.stay_min), *map(turnaround_s, self.scenarios))
        return True, stay_s, tracks, a.NEVER if depot.sets is None else depot.sets, 60 * depot.stay_min

    def _fleets(self) -> tuple[Array, Array]:
        limits = owned(self.scenarios)

        def fleet_of(stock: Stock) -> tuple[int, int]:
            in_sets = stock[:2] in limits
            return list(limits).index(
                stock[:2] if in_sets else (stock.line, None)
            ), 1 if in_sets else stock.cars

        return np.array(list(map(fleet_of, self.stocks)), a.STOCK), np.array(list(limits.values()))
