"""Drives the sweeps: optima with their tie-breaks, plans in order of score, and the front of two costs."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from railopt import progress
from railopt.compiled import Array
from railopt.model.demand import Floats
from railopt.model.objectives import objective_aim, tie_margin
from railopt.model.plan import Ints, Plan
from railopt.model.scenario import Scenario
from railopt.search.evaluator.tables import Tables
from railopt.search.exact.goal import GOAL, UNREACHABLE, Haul
from railopt.search.exact.size import exact_size, loads_first
from railopt.search.exact.sweeper import Sweeper
from railopt.search.workers import pool
from railopt.threads import thread_count

CHUNKS = 8
"""In a round. They share what they find only when it ends, so the threads' timing changes nothing."""
LONGEST_CHUNK = 32
FRONT_STEPS = 2**14


class Found(NamedTuple):
    """Packed plans (``Tables.to_plan`` unpacks one), with their four objectives and their aims."""

    plans: Ints
    objectives: Floats
    scores: Floats

    def take(self, which: Array) -> "Found":
        return Found(self.plans[which], self.objectives[which], self.scores[which])

    def joined(self, *others: "Found") -> "Found":
        return Found(*map(np.concatenate, zip(self, *others, strict=True)))

    def scored(self, aim: Floats) -> "Found":
        return self._replace(scores=(self.objectives * aim[:4]).sum(axis=1) + aim[4])


class Swept(NamedTuple):
    found: Found
    lowest: Floats
    ceilings: Floats
    evaluations: int


class ExactSolver:
    """Proves optima of one scenario. ``floors`` are figures that no feasible plan's objectives are below."""

    def __init__(self, scenario: Scenario, floors: Sequence[float] = (0, 0, 0, 0)) -> None:
        self.evaluations = 0
        self.tables, self._shape = Tables(scenario), exact_size(scenario).shape
        self._floors = np.array([max(floor - tie_margin(floor), 0) for floor in floors])
        self._nothing = self._known = Found(self.tables.blank_plans(0), np.empty((0, 4)), np.empty(0))
        self._sweepers: dict[bool, Sweeper] = {}

    def minimise(self, aim: Floats, label: str = "Proving the optimum") -> Plan | None:
        """The feasible plan with the least aim. Ties go to the lower Z1, then Z2, Z3 and Z4."""
        sweeper, goal, found = self._sweeper(aim), self._goal(), self._known
        tasks = sweeper.tasks
        stages = [aim, *(each for each in map(objective_aim, range(4)) if not np.array_equal(each, aim))]
        for stage, slopes in enumerate(stages):
            goal["aim"] = slopes
            best = found.scored(slopes).scores.min(initial=UNREACHABLE)
            ceilings = np.array([best - tie_margin(best) / 100])
            swept = self._sweep(sweeper, goal, ceilings, tasks, "" if stage else label)
            found = found.joined(swept.found).scored(slopes)
            if not len(found.plans):
                return None
            # Later stages keep to the plans that tie with the best, and to the tasks that may hold one.
            cap = found.scores.min() + tie_margin(found.scores.min())
            found, tasks = found.take([found.scores.argmin()]), tasks[swept.lowest <= cap]
            if stage == 0:
                goal["score"] = np.append(slopes[:4], slopes[4] - cap)
            else:
                goal["caps"][0, slopes.argmax()] = min(cap, goal["caps"][0, slopes.argmax()])
        self._known = self._known.joined(found)
        return self.tables.to_plan(found.plans[0])

    def ranked(self, aim: Floats, count: int, above: float = -np.inf, below: float = np.inf) -> Found:
        """The ``count`` best plans with ``above < aim <= below``, in order, and any that tie with the last.

        So none is missed by asking again with ``above`` set to the last score.
        """
        sweeper, goal = self._sweeper(aim), self._goal()
        goal["aim"], goal["above"] = aim, above
        ceilings = np.array([min(below + tie_margin(below), UNREACHABLE)])
        found = self._sweep(sweeper, goal, ceilings, sweeper.tasks, "", count).found
        found = found.take(found.scores <= below)
        return found.take(np.lexsort((*found.objectives.T[::-1], found.scores)))

    def front(self) -> list[Plan]:
        """The plans that no other beats on both Z1 and Z2, cheapest to run first."""
        fields, goal, sweeper = self.tables.fields, self._goal(), self._sweeper(objective_aim(0))
        most_cars = (fields["most"] * fields["formation_cars"].max()).sum()
        dearest = min(most_cars * fields["price"].max(), fields["caps"][1])
        goal["aim"], goal["steps_per_cost"] = objective_aim(0), (FRONT_STEPS - 2) / dearest if dearest else 0
        ceilings = np.full(FRONT_STEPS, UNREACHABLE)
        plans, figures, _ = self._sweep(sweeper, goal, ceilings, sweeper.tasks, "Finding the front").found
        kept: list[int] = []
        for index in np.lexsort(figures.T[[3, 2, 0, 1]]).tolist():
            z1, z2 = figures[index, :2]
            if kept and z1 >= figures[kept[-1], 0] - tie_margin(z1):
                continue
            while kept and figures[kept[-1], 1] >= z2 - tie_margin(z2):
                kept.pop()
            kept.append(index)
        return [self.tables.to_plan(plans[index]) for index in kept]

    def _sweeper(self, aim: Floats) -> Sweeper:
        by_loads = bool(self._shape) or loads_first(self.tables.scenario, aim)
        if by_loads not in self._sweepers:
            if self._shape:
                from railopt.search.exact.corridor.sweep import corridor_sweeper

                self._sweepers[by_loads] = corridor_sweeper(self.tables, self._shape)
            else:
                from railopt.search.exact.tree.sweep import tree_sweeper

                self._sweepers[by_loads] = tree_sweeper(self.tables, by_loads)
        return self._sweepers[by_loads]

    def _goal(self) -> Array:
        goal = np.zeros(1, dtype=GOAL)
        goal["caps"], goal["floors"], goal["above"] = self.tables.fields["caps"], self._floors, -np.inf
        return goal

    def _sweep(
        self, sweeper: Sweeper, goal: Array, ceilings: Floats, tasks: Ints, label: str, keep: int = 0
    ) -> Swept:
        """With ``keep``, it finds that many of the best plans; without, only those that lower a ceiling."""
        goal["matters"] = (goal["aim"][:, :4] != 0) | (goal["score"][:, :4] != 0) | np.isfinite(goal["caps"])
        goal["matters"][:, 1] |= goal["steps_per_cost"] > 0
        found, lowest, best = self._nothing, [np.empty(0)], np.full(keep, UNREACHABLE)
        with progress.task(label, len(tasks)) as advance:
            for chunks in _rounds(tasks):
                # The first round runs here, where Ctrl-C can stop a compilation.
                each = map if len(lowest) == 1 else pool(thread_count()).map
                parts = list(each(partial(self._chunk, sweeper, goal, ceilings, best), chunks))
                found = found.joined(*(part.found for part in parts))
                lowest += [part.lowest for part in parts]
                ceilings = np.minimum.reduce([part.ceilings for part in parts])
                self.evaluations += sum(part.evaluations for part in parts)
                advance(sum(map(len, chunks)))
                if keep and any(len(part.found.plans) for part in parts):
                    best = np.sort(np.append(found.scores, np.full(keep, UNREACHABLE)))[keep - 1 :: -1].copy()
                    found = found.take(found.scores <= best[0])
                    ceilings = np.minimum(ceilings, best[0] + tie_margin(best[0]))
        return Swept(found, np.concatenate(lowest), ceilings, self.evaluations)

    def _chunk(
        self, sweeper: Sweeper, goal: Array, ceilings: Floats, best: Floats, tasks: Ints, room: int = 0
    ) -> Swept:
        own_goal, own_ceilings, lowest = goal.copy(), ceilings.copy(), np.empty(len(tasks))
        room = room or 1024 + 4 * len(best)
        plans = np.empty((room, *self._nothing.plans.shape[1:]), dtype=np.int64)
        haul = Haul(plans, np.empty((room, 5)), best.copy())
        sweeper.sweep(tasks, own_goal, own_ceilings, haul, lowest)
        count = int(own_goal["found"][0])
        if count > room:
            return self._chunk(sweeper, goal, ceilings, best, tasks, count)
        found = Found(plans[:count].copy(), haul.figures[:count, :4].copy(), haul.figures[:count, 4].copy())
        return Swept(found, lowest, own_ceilings, int(own_goal["evaluations"][0]))


def _rounds(tasks: Ints) -> Iterator[list[Ints]]:
    """Short rounds come first, while a better plan is still likely and worth sharing."""
    done, length, longest = 0, 1, max(LONGEST_CHUNK, len(tasks) // 2048)
    while done < len(tasks):
        count = CHUNKS * length if done else 1
        yield [chunk for chunk in np.array_split(tasks[done : done + count], CHUNKS) if len(chunk)]
        done, length = done + count, min(2 * length, longest) if done else 1
