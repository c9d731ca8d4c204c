"""Drives the sweeps: optima with their tie-breaks, the payoff table, and the front of Z1 against Z2."""

import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np

from railopt import progress
from railopt.compiled import Array
from railopt.model.demand import Floats
from railopt.model.objectives import objective_aim, tie_margin
from railopt.model.plan import Ints, Plan
from railopt.model.scenario import Scenario
from railopt.search.evaluator import evaluate_batch
from railopt.search.exact.goal import GOAL, UNREACHABLE
from railopt.search.exact.groups import build_menu
from railopt.search.exact.sides import SIDE, zone_moments
from railopt.search.exact.size import MAX_GROUPS
from railopt.search.exact.sweep import sweep
from railopt.search.tables import build_tables
from railopt.threads import thread_count

CHUNKS = 8
"""In a round. They share what they find only when it ends, so the threads' timing changes nothing."""
LONGEST_CHUNK = 32
FRONT_STEPS = 2**14


class Swept(NamedTuple):
    plans: Ints
    lowest: Floats
    ceilings: Floats
    evaluations: int


class ExactSolver:
    """Proves optima of one scenario. ``floors`` are figures that no feasible plan's objectives are below."""

    def __init__(self, scenario: Scenario, floors: Sequence[float] = (0, 0, 0, 0)) -> None:
        self.evaluations = 0
        self._tables, self._menu = build_tables(scenario), build_menu(scenario)
        if max(len(self._menu.of(route)) for route in range(2)) > MAX_GROUPS:
            raise ValueError("the scenario is past the exact solver's size limit")
        self._moments = zone_moments(self._tables)
        self._floors = np.array([max(floor - tie_margin(floor), 0) for floor in floors])
        self._tasks = self._list_tasks()
        self._known = np.empty((0, 4, 4), dtype=np.int64)
        self._space = threading.local()

    def minimise(self, aim: Floats, label: str = "Proving the optimum") -> Plan | None:
        """The feasible plan with the least aim. Ties go to the lower Z1, then Z2, Z3 and Z4."""
        goal, tasks, plans = self._goal(), self._tasks, self._known
        stages = [aim, *(each for each in map(objective_aim, range(4)) if not np.array_equal(each, aim))]
        for stage, slopes in enumerate(stages):
            goal["aim"] = slopes
            values = self._objectives(plans) @ slopes[:4] + slopes[4]
            best = values.min(initial=UNREACHABLE)
            swept = self._sweep(
                goal, np.array([best - tie_margin(best) / 100]), tasks, "" if stage else label
            )
            plans = np.concatenate([plans, swept.plans])
            if not len(plans):
                return None
            values = self._objectives(plans) @ slopes[:4] + slopes[4]
            # Later stages keep to the plans that tie with the best, and to the tasks that may hold one.
            cap = values.min() + tie_margin(values.min())
            plans, tasks = plans[[values.argmin()]], tasks[swept.lowest <= cap]
            if stage == 0:
                goal["score"] = np.append(slopes[:4], slopes[4] - cap)
            else:
                goal["caps"][0, slopes.argmax()] = min(cap, goal["caps"][0, slopes.argmax()])
        self._known = np.concatenate([self._known, plans])
        return self._tables.to_plan(plans[0])

    def front(self) -> list[Plan]:
        """The plans that no other beats on both Z1 and Z2, cheapest to run first."""
        spec, goal = self._tables.spec[0], self._goal()
        most_cars = [self._menu.of(route)["cars"].max(initial=0) for route in range(4)]
        dearest = min((self._tables.pairs["price"] @ most_cars).max(), spec["caps"][1])
        goal["aim"], goal["steps_per_cost"] = objective_aim(0), (FRONT_STEPS - 2) / dearest if dearest else 0
        plans = self._sweep(goal, np.full(FRONT_STEPS, UNREACHABLE), self._tasks, "Finding the front").plans
        figures = self._objectives(plans)
        kept: list[int] = []
        for index in np.lexsort(figures.T[[3, 2, 0, 1]]).tolist():
            z1, z2 = figures[index, :2]
            if kept and z1 >= figures[kept[-1], 0] - tie_margin(z1):
                continue
            while kept and figures[kept[-1], 1] >= z2 - tie_margin(z2):
                kept.pop()
            kept.append(index)
        return [self._tables.to_plan(plans[index]) for index in kept]

    def _list_tasks(self) -> Ints:
        """In a fixed shuffle, so that the first few already give a good plan to prune with."""
        menu = self._menu
        b, a, group = np.indices((*self._tables.pairs.shape, len(menu.of(2)))).reshape(3, -1)
        wanted = ((menu.of(2)["most"][group] > 0) == (b > 0)) & (
            (a > 0) | (self._tables.spec["least"][0, 3] == 0)
        )
        tasks = np.stack([b, a, group + menu.starts[2]], axis=1).astype(np.int64)[wanted]
        return np.random.default_rng(0).permutation(tasks)

    def _goal(self) -> Array:
        goal = np.zeros(1, dtype=GOAL)
        goal["caps"], goal["floors"] = self._tables.spec["caps"], self._floors
        return goal

    def _objectives(self, plans: Ints) -> Floats:
        figures = np.empty((len(plans), 5))
        evaluate_batch(*self._tables.arrays, plans, figures)
        return figures[:, :4]

    def _sweep(self, goal: Array, ceilings: Floats, tasks: Ints, label: str) -> Swept:
        goal["matters"] = (goal["aim"][:, :4] != 0) | (goal["score"][:, :4] != 0) | np.isfinite(goal["caps"])
        goal["matters"][:, 1] |= goal["steps_per_cost"] > 0
        plans, lowest = [self._known[:0]], [np.empty(0)]
        with ThreadPoolExecutor(thread_count()) as pool, progress.task(label, len(tasks)) as advance:
            for chunks in _rounds(tasks):
                # The first round runs here, where Ctrl-C can stop a compilation.
                each = map if len(lowest) == 1 else pool.map
                for swept in list(each(partial(self._chunk, goal, ceilings), chunks)):
                    plans.append(swept.plans)
                    lowest.append(swept.lowest)
                    ceilings = np.minimum(ceilings, swept.ceilings)
                    self.evaluations += swept.evaluations
                    advance(len(swept.lowest))
        return Swept(np.concatenate(plans), np.concatenate(lowest), ceilings, self.evaluations)

    def _chunk(self, goal: Array, ceilings: Floats, tasks: Ints, room: int = 1024) -> Swept:
        menu, space = self._menu, self._space
        if not hasattr(space, "sides"):
            space.sides, space.fleets = np.zeros(2, dtype=SIDE), np.zeros((2, len(menu.options)))
        own_goal, own_ceilings, lowest = goal.copy(), ceilings.copy(), np.empty(len(tasks))
        plan, found = np.zeros((4, 4), dtype=np.int64), np.empty((room, 4, 4), dtype=np.int64)
        problem = (*self._tables.arrays, self._moments, menu.options, menu.groups, menu.starts)
        sweep(*problem, tasks, own_goal, own_ceilings, space.sides, space.fleets, plan, found, lowest)
        count = int(own_goal["found"][0])
        if count > room:
            return self._chunk(goal, ceilings, tasks, count)
        return Swept(found[:count].copy(), lowest, own_ceilings, int(own_goal["evaluations"][0]))


def _rounds(tasks: Ints) -> Iterator[list[Ints]]:
    """Short rounds come first, while a better plan is still likely and worth sharing."""
    done, length = 0, 1
    while done < len(tasks):
        count = CHUNKS * length if done else 1
        yield [chunk for chunk in np.array_split(tasks[done : done + count], CHUNKS) if len(chunk)]
        done, length = done + count, min(2 * length, LONGEST_CHUNK) if done else 1
