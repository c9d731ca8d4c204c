"""The trains and sets of a flow: what they cost, and what the track, the fleets and the depots allow."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import product

import numpy as np

from railopt.compiled import Array
from railopt.model.demand import Floats
from railopt.model.network import DOWN, UP
from railopt.model.plan import Ints
from railopt.timetable.day.linear import LinearProgram
from railopt.timetable.day.search import arrays as a
from railopt.timetable.day.search.flow.parameters import FLOW as F
from railopt.timetable.day.search.flow.steps import SteppedDay
from railopt.timetable.day.search.patterns import Pattern
from railopt.timetable.day.search.tables import running_costs
from railopt.timetable.day.search.windows import Window
from railopt.timetable.trains import HOUR

Group = frozenset[int]
"""The patterns that some riders can use."""


class TrainFlows:
    """It starts a linear program, whose money is in train costs."""

    def __init__(self, day: SteppedDay, patterns: Sequence[Pattern], spare: float) -> None:
        self.day, self.tables, self.program, self.spare = day, day.tables, LinearProgram(), spare
        self.unit, self.step_s = float(day.frame["train_cost"]), day.step_s
        self.usual_kinds = day.usual_kinds(patterns)
        self.kinds = kinds = self.tables.kinds[self.usual_kinds]
        kinds["turns_first"], kinds["turns_last"] = zip(*(pattern.turns for pattern in patterns), strict=True)
        self.starts_s = day.times_s + day.offsets_s[self.tables.paths[kinds["pattern"], 0], None]
        ends = self.tables.places[kinds["last"]]
        self.layover_s = np.where(kinds["turns_last"], kinds["turnaround_s"] + F.turn_slack_s, ends["stay_s"])
        self.costs = (running_costs(kinds) + kinds["cost_per_s"] * self.layover_s)[:, None] / self.unit
        self.trains = self.program.columns(self.costs, np.where(self._may_run(patterns), np.inf, 0))
        using: list[set[int]] = [set() for _ in day.model.zones.stations]
        for index, pattern in enumerate(patterns):
            for zone in (
                () if pattern.stopping.is_empty else day.model.zones.path(pattern.first, pattern.last)
            ):
                using[zone].add(index)
        self.using = list(map(frozenset, using))
        """By zone, the patterns that take riders through it."""
        self._limit_trains()
        for window in day.model.windows:
            self._repeat(patterns, window)
        self.sets = self._circulate()

    def limit(self, terms: Sequence[tuple[Ints, Floats]], limit: float, price: float) -> None:
        """Their sum may pass the limit, at a price for each unit."""
        if limit < np.inf:
            row = self.program.rows(upper=limit)
            self.program.add(row, self.program.columns(price), -1)
            for columns, weights in terms:
                self.program.add(row, columns, weights)

    def summed(
        self, group: Group, weights: Array | float = 1, lower: Array | float = -np.inf, upper: float = np.inf
    ) -> Ints:
        """A row for each step, with these patterns' trains."""
        rows, own = self.program.rows(np.broadcast_to(lower, self.day.steps), upper), sorted(group)
        self.program.add(rows, self.trains[own], (weights * np.ones(len(self.kinds)))[own, None])
        return rows

    @cached_property
    def headways_s(self) -> dict[Group, int]:
        """For the patterns that share a resource. On single track, the two ways are taken to alternate."""
        gaps_s: dict[int, dict[int, int]] = defaultdict(dict)
        for pattern, kind in enumerate(self.usual_kinds):
            for need in self.tables.needs[kind, : self.tables.kinds["needs"][kind]]:
                if tracks := self.tables.resources["tracks"][need["queue"]]:
                    gaps_s[need["queue"]][pattern] = int(need["gap_s"] // tracks)
        found = sorted(((min(own.values()), Group(own)) for own in gaps_s.values()), key=lambda each: each[0])
        return {group: headway_s for headway_s, group in found if headway_s}

    def least_gap_s(self, group: Group) -> int:
        return max(
            (headway_s for sharing, headway_s in self.headways_s.items() if group <= sharing), default=0
        )

    def _may_run(self, patterns: Sequence[Pattern]) -> Array:
        frame, middles_s = self.day.frame, (self.starts_s[:, :-1] + self.step_s / 2).astype(np.int64)
        within_s = middles_s.clip(frame["earliest_s"], frame["latest_s"])
        runs = np.array([[bool(each) for each in pattern.runs_as] for pattern in patterns])
        return np.take_along_axis(runs, self.tables.periods[within_s], axis=1) & (within_s == middles_s)

    def _limit_trains(self) -> None:
        """The headway and the longest gap in each zone, and what each turnback can take."""
        fewest = defaultdict[Group, Floats](lambda: np.zeros(self.day.steps))
        for zone, group in enumerate(self.using):
            times_s = self.day.times_s + self.day.offsets_s[zone]
            parts = (part for part in self.tables.gap_limits[zone].tolist() if part[2])
            due = sum(
                np.diff(times_s.clip(from_s, until_s + limit_s)) / limit_s
                for from_s, until_s, limit_s in parts
            )
            fewest[group] = np.maximum(fewest[group], due)
        for group, due in fewest.items():
            margin = due * self.spare / 2
            rows = self.summed(group, lower=due + margin)
            self.program.add(rows, self.program.columns(F.gap_margin_price, margin))
            self.program.add(rows, self.program.columns(np.full(self.day.steps, F.gap_price)))
        for group, headway_s in self.headways_s.items():
            self.summed(group, headway_s, upper=(F.usable_share - self.spare) * self.step_s)
        for index, group in self._turning():
            if (place := self.tables.places[index])["tracks"] and not place["is_depot"]:
                self.summed(group, self.layover_s, upper=place["tracks"] * self.step_s)

    def _repeat(self, patterns: Sequence[Pattern], window: Window) -> None:
        """A pattern has one rate all through it, and those of a route are within its limits each way."""
        program, middles_s = self.program, self.starts_s[:, :-1] + self.step_s / 2
        inside = (window.span[0] <= middles_s) & (middles_s < window.span[1])
        rates = program.columns(np.zeros(len(patterns)))
        pattern, step = np.nonzero(inside & [[not each.stopping.is_empty] for each in patterns])
        rows = program.rows(np.zeros(len(step)), 0)
        program.add(rows, self.trains[pattern, step], HOUR / self.step_s)
        program.add(rows, rates[pattern], -1)
        routes = np.array([each.stopping.route for each in patterns])
        for (route, rules), way in product(window.rules.items(), (UP, DOWN)):
            row = program.rows(min(rules.least, rules.most), rules.most)
            program.add(row, rates[(routes == route) & (self.kinds["direction"] == way) & bool(route)])
            program.add(row, program.columns(F.gap_price * np.ptp(window.span) / HOUR))

    def _turning(self) -> Iterator[tuple[int, Group]]:
        """Each place, with the patterns that end there from one side."""
        ends = self.kinds[["last", "direction"]].tolist()
        for end in sorted(set(ends)):
            yield end[0], Group(pattern for pattern, own in enumerate(ends) if own == end)

    def _circulate(self) -> Ints:
        """Keeps count of the sets at each place. It gives the columns of those that begin the day there."""
        program, kinds, places, stocks = self.program, self.kinds, self.tables.places, self.tables.stocks
        early_s = kinds["dwell_s"] + ~kinds["turns_first"].astype(bool) * places["stay_s"][kinds["first"]]
        offsets_s = np.array([-early_s, kinds["length_s"] + self.layover_s]) + self.starts_s[:, 0]
        at = (offsets_s - offsets_s.min()) / self.step_s
        count, used = int(at.max()) + self.day.steps + 1, np.zeros((len(places), len(stocks)), dtype=bool)
        used[kinds["first"], kinds["stock"]] = True
        is_depot = places["is_depot"] > 0
        prices = F.standing_price * ~is_depot[:, None, None] + np.full(
            (len(stocks), count), F.set_price / count
        )
        prices[..., 0] += stocks["price"] / self.unit
        standing = program.columns(
            prices,
            np.where(is_depot, np.inf, F.most_standing)[:, None, None] * np.ones((len(stocks), count)),
        )
        rows = np.zeros(standing.shape, dtype=np.int64)
        rows[used] = program.rows(np.zeros((used.sum(), count)), 0)
        program.add(rows[used], standing[used], -1)
        program.add(rows[used], np.roll(standing[used], -1, axis=1))
        for end, sign, own in zip(("first", "last"), (1, -1), at, strict=True):
            for later, share in enumerate((1 - own % 1, own % 1)):
                steps = own.astype(np.int64)[:, None] + later + np.arange(self.day.steps)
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
