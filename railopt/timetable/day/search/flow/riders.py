"""The riders of a flow: what their waiting costs, and the room that they need."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import product

import numpy as np

from railopt.model.demand import Floats
from railopt.model.plan import Ints
from railopt.timetable.day.search.flow.parameters import FLOW as F
from railopt.timetable.day.search.flow.trains import Group, TrainFlows


class RiderFlows:
    """It adds them to the trains' program. The cost of waiting is cut into ``segments``."""

    def __init__(self, flows: TrainFlows, segments: int) -> None:
        self.flows, self.program, self.capacities = flows, flows.program, flows.kinds["capacity"]
        self.steps = flows.day.steps
        self.fixed_cost = 0.0
        """Of the changes, and of waiting if no train ran."""
        self.savings: list[tuple[Ints, Floats]] = []
        """Columns and their costs, which take from that."""
        worths, loads = self._by_group()
        for group, worth in worths.items():
            self._wait(group, worth, segments)
        self._carry(loads)

    def _legs(self, path: Sequence[int]) -> Iterator[tuple[range, Group]]:
        """A rider stays aboard as far as any train goes."""
        first, group = 0, self.flows.using[path[0]]
        for step, zone in enumerate(path):
            if step and not group & self.flows.using[zone]:
                yield range(first, step), group
                first, group = step, self.flows.using[zone]
            group &= self.flows.using[zone]
        yield range(first, len(path)), group

    def _by_group(self) -> tuple[Mapping[Group, Floats], Sequence[Mapping[Group, Floats]]]:
        """By step, what a second of waiting is worth, and the load on each watched section."""
        day, riders = self.flows.day, self.flows.day.riders
        worths = defaultdict[Group, Floats](lambda: np.zeros(self.steps))
        loads = [defaultdict[Group, Floats](lambda: np.zeros(self.steps)) for _ in riders.shares]
        # One who knows the times moves by a quarter of a gap, where one who turns up waits for half.
        weight = riders.clock["early_weight"][0] / 2 or 1
        for index, (own, path) in enumerate(zip(riders.classes, day.curves.paths, strict=True)):
            crossings = riders.crossings[own["first_crossing"] :][: own["crossings"]].tolist()
            for steps, group in self._legs(path):
                worth = day.counted(riders.worths["so_far"][:, index], path, steps[0]) / self.flows.unit
                worths[group] += worth * (1 if steps[0] else weight)
                self.fixed_cost += worth.sum() * day.frame["penalty_s"] * (steps[0] > 0)
                for zone, watch, curve in crossings:
                    if path.index(zone) in steps:
                        loads[watch][group] += day.counted(riders.counts[:, curve], path, path.index(zone))
        return worths, loads

    def _carry(self, sections: Sequence[Mapping[Group, Floats]]) -> None:
        too_small = np.zeros(self.flows.trains.shape, dtype=bool)
        heaviest = defaultdict[Group, Floats](lambda: np.zeros(self.steps))
        for loads in sections:
            in_a_headway = {
                group: load * self.flows.least_gap_s(group) / self.flows.step_s
                for group, load in loads.items()
            }
            for group in dict.fromkeys([*loads, passing := Group().union(*loads)]):
                heaviest[group] = np.maximum(heaviest[group], self._fit(group, loads, in_a_headway))
            for pattern in passing:
                least = sum(load for group, load in in_a_headway.items() if pattern in group)
                too_small[pattern] |= least > self.capacities[pattern]
        self.flows.limit([(self.flows.trains[too_small], np.ones(1))], 0, F.too_small_price)
        for (group, load), (sharing, headway_s) in product(heaviest.items(), self.flows.headways_s.items()):
            if group and group < sharing:
                self._leave_room(group, sharing - group, load * headway_s / self.flows.step_s)

    def _leave_room(self, group: Group, others: Group, riders: Floats) -> None:
        """Other trains come between a group's, whose ``riders`` gather for a headway more with each."""
        own, riders = sorted(group), np.maximum(riders * (1 + self.flows.spare / 2), 1e-9)
        room = np.clip(self.capacities[own, None] // riders - 1, 0, F.ample_room)
        if (tight := np.flatnonzero(room.min(axis=0) < F.ample_room)).size:
            rows = self.program.rows(np.zeros(len(tight)))
            self.program.add(rows, self.flows.trains[own][:, tight], room[:, tight])
            self.program.add(rows, self.flows.trains[sorted(others)][:, tight], -1)
            self.program.add(rows, self.program.columns(np.full(len(tight), F.overload_price)))

    def _fit(
        self, group: Group, loads: Mapping[Group, Floats], in_a_headway: Mapping[Group, Floats]
    ) -> Floats:
        """On one section, those who can use only a group's trains must fit in them. It gives their number.

        Each train also takes any others who came in the headway before it. And one that few of them can use
        helps little, as those whom it leaves must all fit in the next.
        """
        load = sum((own for usable, own in loads.items() if usable <= group), np.zeros(self.steps))
        most = self.capacities.max()
        margin = F.load_margin + self.flows.spare / 2
        rows = self.program.rows((1 + margin) * load / most)
        for pattern in sorted(group):
            served, others = np.zeros((2, self.steps))
            for usable, own in loads.items():
                if pattern in usable:
                    served += own * (usable <= group)
                    others += in_a_headway[usable] * (not usable <= group)
            share = (served + 1e-9) / np.maximum(load - served, served + 1e-9)
            room = share * np.maximum(self.capacities[pattern] - others, 0)
            self.program.add(rows, self.flows.trains[pattern], (room / most).round(3))
        self.program.add(
            rows,
            self.program.columns(F.margin_price + self.flows.spare * F.overload_price, margin * load / most),
        )
        self.program.add(rows, self.program.columns(np.full(self.steps, F.overload_price)))
        return load

    def _wait(self, group: Group, worth: Floats, segments: int) -> None:
        """Each segment is some more trains in a step, which save less waiting than the last."""
        counts = np.append(0, self.flows.step_s / np.geomspace(*F.gaps_s, segments))
        waits_s = np.append(F.gaps_s[0], self.flows.step_s / 2 / counts[1:])
        costs = np.outer(np.diff(waits_s) / np.diff(counts), worth)
        self.savings.append((self.program.columns(costs, np.diff(counts)[:, None] * (worth > 0)), costs))
        self.program.add(self.flows.summed(group, lower=0), self.savings[-1][0], -1)
        self.fixed_cost += worth.sum() * waits_s[0]
