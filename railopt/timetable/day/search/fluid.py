"""The day as a flow of trains, of which a linear program chooses every route, formation and set at once.

Time runs in steps, and a pattern runs some fraction of trains in each. Sets flow from place to place, within
the fleets and the depots' room. Riders wait half a gap, and must fit in the trains that they can use. It
knows nothing of how trains fit between each other, so its cost is an estimate, and no bound.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from railopt.compiled import Array
from railopt.model.demand import Floats
from railopt.model.plan import Ints
from railopt.timetable.day.linear import LinearProgram
from railopt.timetable.day.search import arrays as a
from railopt.timetable.day.search.curves import Curves
from railopt.timetable.day.search.parameters import FLUID as F
from railopt.timetable.day.search.patterns import Pattern
from railopt.timetable.day.search.tables import DayModel

Group = frozenset[int]
"""The patterns that some riders can use."""


@dataclass(frozen=True, eq=False)
class Flow:
    cost: float
    """With a high price on overload, and on gaps past their limit."""
    patterns: Sequence[Pattern]
    times_s: Floats
    """The steps' bounds. A train passes each place its direction's lag later."""
    trains: Floats
    """By pattern and step."""
    sets: Floats
    """By place and stock, at the start of the day."""


class Fluid:
    """A model's riders by steps. Any patterns between its places can be priced on them."""

    def __init__(self, model: DayModel, curves: Curves) -> None:
        self.model, self.tables, self.frame = model, model.tables, model.tables.frame[0]
        zones, lags_s = model.zones, model.tables.lags_s
        self.zone_lags_s = np.array(
            [lags_s[zones.network.path(*own[:2])[0][1], zones.place_of[own[0]]] for own in zones.stations]
        )
        ride_s = self.tables.kinds["length_s"].max()
        first_s = self.frame["opens_s"] - ride_s - self.zone_lags_s.max()
        last_s = self.frame["closes_s"] + 2 * ride_s - self.zone_lags_s.min()
        self.times_s, self.step_s = np.linspace(first_s, last_s, F.steps + 1, retstep=True)
        self.riders = curves.riders(dict.fromkeys(curves.busiest_by_zone(), 1.0))

    def best_flow(self, patterns: Sequence[Pattern], spare: float, segments: int) -> Flow:
        """It tries to leave a share of capacity ``spare``. The cost of waiting is cut into ``segments``."""
        return _Program(self, patterns, spare, segments).solved()

    def counted(self, index: int, curve: int, step: int) -> Floats:
        """By step of time, what a class's curve gains, as its riders reach one zone of their path."""
        own, (zone, ride_s) = self.riders.classes[index], self.riders.paths[index, step]
        points = (self.times_s + self.zone_lags_s[zone] - ride_s - own["first_s"]) * own["points_per_s"]
        counts = self.riders.counts[curve, :-1]
        return np.diff(np.interp(points, np.arange(len(counts)), counts)).clip(0)


class _Program:
    """Its money is in train costs."""

    def __init__(self, fluid: Fluid, patterns: Sequence[Pattern], spare: float, segments: int) -> None:
        self.patterns, self.spare = patterns, spare
        self.fluid, self.tables, self.program, self.fixed_cost = fluid, fluid.tables, LinearProgram(), 0.0
        self.unit, self.step_s = float(fluid.frame["train_cost"]), fluid.step_s
        self.kinds = kinds = np.array([fluid.model.usual_kind(pattern) for pattern in patterns], a.KIND)
        self.starts_s = fluid.times_s + self.tables.lags_s[kinds["direction"], kinds["first"]][:, None]
        ends = self.tables.places[kinds["last"]]
        self.layover_s = np.where(kinds["turns_last"], kinds["turnaround_s"] + F.turn_slack_s, ends["stay_s"])
        costs = (kinds["cost"] + kinds["cost_per_s"] * self.layover_s)[:, None] / self.unit
        self.trains = self.program.columns(costs, np.where(self._may_run(patterns), np.inf, 0))
        self.savings: list[tuple[Ints, Floats]] = []
        using: list[set[int]] = [set() for _ in fluid.model.zones.stations]
        for index, pattern in enumerate(patterns):
            for zone in fluid.model.zones.path(pattern.first, pattern.last):
                using[zone].add(index)
        self.using = list(map(frozenset, using))
        self._limit_trains()
        self._carry_riders(segments)
        self.sets = self._circulate()
        passenger_limit, operating_limit = np.divide(fluid.model.scenarios[0].objective_limits[:2], self.unit)
        self._limit_cost(self.savings, passenger_limit - self.fixed_cost)
        self._limit_cost([(self.trains, costs)], operating_limit)

    def solved(self) -> Flow:
        cost, values, _ = self.program.solve()
        return Flow(
            (cost + self.fixed_cost) * self.unit,
            self.patterns,
            self.fluid.times_s,
            values[self.trains],
            values[self.sets],
        )

    def _limit_cost(self, terms: Sequence[tuple[Ints, Floats]], limit: float) -> None:
        if limit < np.inf:
            row = self.program.rows(upper=limit)
            for columns, costs in (*terms, (self.program.columns(F.past_limit_price), -1)):
                self.program.add(row, columns, costs)

    def _may_run(self, patterns: Sequence[Pattern]) -> Array:
        frame, middles_s = self.fluid.frame, (self.starts_s[:, :-1] + self.step_s / 2).astype(np.int64)
        within_s = middles_s.clip(frame["earliest_s"], frame["latest_s"])
        runs = np.array([[bool(each) for each in pattern.runs_as] for pattern in patterns])
        return np.take_along_axis(runs, self.tables.periods[within_s], axis=1) & (within_s == middles_s)

    def _summed(self, group: Group, weights: Array | float = 1, **bounds: Array | float) -> Ints:
        """A row for each step, with these patterns' trains."""
        rows, own = self.program.rows(**{k: v + np.zeros(F.steps) for k, v in bounds.items()}), sorted(group)
        self.program.add(rows, self.trains[own], (weights * np.ones(len(self.kinds)))[own, None])
        return rows

    def _limit_trains(self) -> None:
        """The headway and the longest gap in each zone, and what each turnback can take."""
        fewest = defaultdict[Group, Floats](lambda: np.zeros(F.steps))
        for zone, group in enumerate(self.using):
            times_s = self.fluid.times_s + self.fluid.zone_lags_s[zone]
            parts = (part for part in self.tables.gap_limits[zone].tolist() if part[2])
            due = sum(
                np.diff(times_s.clip(from_s, until_s + limit_s)) / limit_s
                for from_s, until_s, limit_s in parts
            )
            fewest[group] = np.maximum(fewest[group], due)
        for group, due in fewest.items():
            self.program.add(
                self._summed(group, lower=due), self.program.columns(np.full(F.steps, F.gap_price))
            )
        for group, headway_s in self.headways_s.items():
            self._summed(group, headway_s, upper=(F.usable_share - self.spare) * self.step_s)
        for index, group in self._turning():
            if (place := self.tables.places[index])["tracks"] and not place["is_depot"]:
                self._summed(group, self.layover_s, upper=place["tracks"] * self.step_s)

    def _turning(self) -> Iterator[tuple[int, Group]]:
        """Each place, with the patterns that end there from one side."""
        ends = self.kinds[["last", "direction"]].tolist()
        for end in sorted(set(ends)):
            yield end[0], Group(pattern for pattern, own in enumerate(ends) if own == end)

    @cached_property
    def headways_s(self) -> dict[Group, int]:
        """For the patterns that share a zone, or a turnback."""
        found = [(group, self.tables.spacing_s[zone, :, :, 0].min()) for zone, group in enumerate(self.using)]
        found += [(group, self.kinds["turnback_s"][sorted(group)].min()) for _, group in self._turning()]
        return {
            group: int(headway_s) for group, headway_s in sorted(found, key=lambda each: each[1]) if headway_s
        }

    def _least_gap_s(self, group: Group) -> int:
        return max(
            (headway_s for sharing, headway_s in self.headways_s.items() if group <= sharing), default=0
        )

    def _legs(self, path: Sequence[int]) -> Iterator[tuple[range, Group]]:
        """A rider stays aboard as far as any train goes."""
        first, group = 0, self.using[path[0]]
        for step, zone in enumerate(path):
            if step and not group & self.using[zone]:
                yield range(first, step), group
                first, group = step, self.using[zone]
            group &= self.using[zone]
        yield range(first, len(path)), group

    def _carry_riders(self, segments: int) -> None:
        fluid, riders = self.fluid, self.fluid.riders
        worths = defaultdict[Group, Floats](lambda: np.zeros(F.steps))
        loads = [defaultdict[Group, Floats](lambda: np.zeros(F.steps)) for _ in riders.shares]
        for index, (own, path) in enumerate(zip(riders.classes, riders.paths, strict=True)):
            for steps, group in self._legs(path[: own["zones"], 0].tolist()):
                worth = fluid.counted(index, own["first_curve"], steps[0]) / self.unit
                worths[group] += worth
                self.fixed_cost += worth.sum() * fluid.frame["penalty_s"] * (steps[0] > 0)
                for curve in range(own["first_curve"] + 1, own["first_curve"] + own["curves"]):
                    step, watch = riders.curves[curve].tolist()
                    if step in steps:
                        loads[watch][group] += fluid.counted(index, curve, step)
        for group, worth in worths.items():
            self._wait(group, worth, segments)
        heaviest = defaultdict[Group, Floats](lambda: np.zeros(F.steps))
        for by_group in loads:
            headways_s = {own: self._least_gap_s(own) for own in by_group}
            for group in dict.fromkeys([*by_group, Group().union(*by_group)]):
                heaviest[group] = np.maximum(heaviest[group], self._fit(group, by_group, headways_s))
        for (group, load), (sharing, headway_s) in product(heaviest.items(), self.headways_s.items()):
            if group and group < sharing:
                self._leave_room(group, sharing - group, load * headway_s / self.step_s)

    def _leave_room(self, group: Group, others: Group, riders: Floats) -> None:
        """Other trains come between a group's, whose ``riders`` gather for a headway more with each."""
        own, riders = sorted(group), np.maximum(riders * (1 + self.spare / 2), 1e-9)
        room = np.clip(self.kinds["capacity"][own, None] // riders - 1, 0, F.ample_room)
        if (tight := np.flatnonzero(room.min(axis=0) < F.ample_room)).size:
            rows = self.program.rows(np.zeros(len(tight)))
            self.program.add(rows, self.trains[own][:, tight], room[:, tight])
            self.program.add(rows, self.trains[sorted(others)][:, tight], -1)
            self.program.add(rows, self.program.columns(np.full(len(tight), F.overload_price)))

    def _fit(self, group: Group, loads: Mapping[Group, Floats], headways_s: Mapping[Group, int]) -> Floats:
        """On one section, those who can use only a group's trains must fit in them. It gives their number.

        Each train also takes any others who came in the headway before it. And one that few of them can use
        helps little, as those whom it leaves must all fit in the next.
        """
        load, most = (
            sum((own for usable, own in loads.items() if usable <= group), np.zeros(F.steps)),
            self.kinds["capacity"].max(),
        )
        margin = F.load_margin + self.spare / 2
        rows = self.program.rows((1 + margin) * load / most)
        for pattern in sorted(group):
            served, others = np.zeros((2, F.steps))
            for usable, own in loads.items():
                if pattern in usable:
                    served += own * (usable <= group)
                    others += own * (not usable <= group) * headways_s[usable] / self.step_s
            share = (served + 1e-9) / np.maximum(load - served, served + 1e-9)
            room = share * np.maximum(self.kinds["capacity"][pattern] - others, 0)
            self.program.add(rows, self.trains[pattern], (room / most).round(3))
        self.program.add(
            rows, self.program.columns(F.margin_price + self.spare * F.overload_price, margin * load / most)
        )
        self.program.add(rows, self.program.columns(np.full(F.steps, F.overload_price)))
        return load

    def _wait(self, group: Group, worth: Floats, segments: int) -> None:
        """Each segment is some more trains in a step, which save less waiting than the last."""
        counts = np.append(0, self.step_s / np.geomspace(*F.gaps_s, segments))
        waits_s = np.append(F.gaps_s[0], self.step_s / 2 / counts[1:])
        costs = np.outer(np.diff(waits_s) / np.diff(counts), worth)
        self.savings.append((self.program.columns(costs, np.diff(counts)[:, None] * (worth > 0)), costs))
        self.program.add(self._summed(group, lower=0), self.savings[-1][0], -1)
        self.fixed_cost += worth.sum() * waits_s[0]

    def _circulate(self) -> Ints:
        """Keeps count of the sets at each place. It gives the columns of those that begin the day there."""
        program, kinds, places, stocks = self.program, self.kinds, self.tables.places, self.tables.stocks
        early_s = kinds["dwell_s"] + ~kinds["turns_first"].astype(bool) * places["stay_s"][kinds["first"]]
        offsets_s = np.array([-early_s, kinds["length_s"] + self.layover_s]) + self.starts_s[:, 0]
        at = (offsets_s - offsets_s.min()) / self.step_s
        count, used = int(at.max()) + F.steps + 1, np.zeros((len(places), len(stocks)), dtype=bool)
        used[kinds["first"], kinds["stock"]] = True
        is_depot = places["is_depot"] > 0
        standing = program.columns(
            F.standing_price * ~is_depot[:, None, None] + F.set_price / count,
            np.where(is_depot, np.inf, F.most_standing)[:, None, None] * np.ones((len(stocks), count)),
        )
        rows = np.zeros(standing.shape, dtype=np.int64)
        rows[used] = program.rows(np.zeros((used.sum(), count)), 0)
        program.add(rows[used], standing[used], -1)
        program.add(rows[used], np.roll(standing[used], -1, axis=1))
        for end, sign, own in zip(("first", "last"), (1, -1), at, strict=True):
            for later, share in enumerate((1 - own % 1, own % 1)):
                steps = own.astype(np.int64)[:, None] + later + np.arange(F.steps)
                program.add(
                    rows[kinds[end][:, None], kinds["stock"][:, None], steps],
                    self.trains,
                    sign * share[:, None],
                )
        program.add(program.rows(0, 0), standing[~is_depot, :, 0])
        for place in np.flatnonzero(is_depot & (places["room"] < a.NEVER)):
            program.add(program.rows(upper=np.full(count, places["room"][place])), standing[place])
        program.add(program.rows(upper=self.tables.fleets)[stocks["fleet"]], standing[..., 0], stocks["size"])
        return np.asarray(standing[..., 0])
