"""Every plan that keeps the hourly rules, in order of score, from the exact solver."""

import math
from collections import defaultdict, deque
from collections.abc import Sequence
from heapq import heappop, heappush
from itertools import chain

import numpy as np

from railopt.model.demand import Floats
from railopt.model.scenario import Scenario
from railopt.search.evaluator.record import FIRST
from railopt.search.exact.solver import ExactSolver
from railopt.search.holding.trials import Trial, Trials

PAGES = (2_000, 30_000, 60_000)
"""The plans that each sweep is asked for."""
LONGEST_BATCH = 64
SAMPLE, FAMILIES = 3, 8
"""The plans taken from a family at a time, and the families taken at once."""
PRICE, WEARINESS = 1.0, 0.01
"""As weighted scores: a family's overload, and each doubling of the plans taken from it."""

Listed = tuple[np.ndarray, list[float], float]
"""A packed plan, its objectives and its score."""


class Listing:
    def __init__(self, scenario: Scenario, aim: Floats, floors: Sequence[float]) -> None:
        self.solver, self.aim = ExactSolver(scenario, floors), aim
        self.reached = -np.inf
        """Every plan that scores less has been tried."""
        self._waiting: deque[Listed] = deque()
        self._pages, self._listed, self._batch = 0, -np.inf, 1

    def done(self, trials: Trials) -> bool:
        """Whether every plan that could win has been tried."""
        return self.reached > trials.ceiling or self.reached == np.inf

    def scan(self, trials: Trials, until: float) -> None:
        """Glances at plan after plan, until one holds or the steps reach ``until``."""
        while not self.done(trials) and (trials.steps < until or not self._pages):
            if not self._waiting:
                self._turn_page(trials.ceiling)
            batch = self._take(self._waiting, self._batch)
            self._batch = min(2 * self._batch, LONGEST_BATCH)
            trials.glance(batch)
            self.reached = self._waiting[0][2] if self._waiting else self._listed

    def sample(self, trials: Trials, until: float) -> None:
        """Looks far down the list, family by family: plans with the same ends and formations on each route.

        Such plans tend to fail alike, and thousands of them can stand before the first that holds.
        """
        if self._pages == 1 and self._listed < trials.ceiling:
            self._turn_page(trials.ceiling)
        families: dict[bytes, deque[Listed]] = defaultdict(deque)
        for listed in self._waiting:
            runs = listed[0][:, :FIRST] > 0
            families[runs.tobytes() + listed[0][runs.any(axis=1), FIRST:].tobytes()].append(listed)
        heap = [(plans[0][2], index, 0, plans) for index, plans in enumerate(families.values())]
        while heap and trials.steps < until:
            chosen = [heappop(heap) for _ in range(min(FAMILIES, len(heap)))]
            samples = [self._take(plans, SAMPLE, trials.ceiling) for *_, plans in chosen]
            trials.glance(chain.from_iterable(samples))
            tried = [[trials.tried[trial.plan] for trial in sample] for sample in samples]
            nearest = [
                min((t for t in each if t.open), key=lambda t: t.utilisation, default=None) for each in tried
            ]
            trials.climb([t for t in nearest if t and t.depth < 1 and trials.would_win(t)], 1)
            for (_, index, taken, plans), near in zip(chosen, nearest, strict=True):
                if plans and plans[0][2] <= trials.ceiling:
                    over = min(max(near.utilisation - 1, 0), 0.3) if near else 0
                    handicap = PRICE * over + WEARINESS * math.log2(2 + taken)
                    heappush(heap, (plans[0][2] + trials.unit * handicap, index, taken + 1, plans))

    def _take(self, plans: deque[Listed], count: int, ceiling: float = np.inf) -> list[Trial]:
        taken: list[Trial] = []
        while plans and len(taken) < count and plans[0][2] <= ceiling:
            packed, objectives, score = plans.popleft()
            taken.append(Trial(self.solver.tables.to_plan(packed), score, tuple(objectives)))
        return taken

    def _turn_page(self, below: float) -> None:
        count = PAGES[min(self._pages, len(PAGES) - 1)]
        found = self.solver.ranked(self.aim, count, self._listed, below)
        self._waiting.extend(zip(found.plans, found.objectives.tolist(), found.scores.tolist(), strict=True))
        self._pages += 1
        self._listed = float(found.scores[-1] if len(found.scores) >= count else np.nextafter(below, np.inf))
