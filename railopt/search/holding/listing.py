"""Every plan that keeps the hourly rules, in order of score, from the exact solver."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from railopt.model.demand import Floats
from railopt.model.scenario import Scenario
from railopt.search.exact.solver import ExactSolver
from railopt.search.holding.trials import Trial, Trials

PAGES = (2_000, 16_000, 64_000)
"""The plans that each sweep is asked for."""
LONGEST_BATCH = 64


class Listing:
    def __init__(self, scenario: Scenario, aim: Floats, floors: Sequence[float]) -> None:
        self.solver, self.aim = ExactSolver(scenario, floors), aim
        self.first: Trial | None = None
        """The hourly optimum, once the scan has begun."""
        self.reached = -np.inf
        """Every plan that scores less has been tried."""
        self._waiting: deque[tuple[np.ndarray, list[float], float]] = deque()
        self._pages, self._listed, self._batch = 0, -np.inf, 1

    def done(self, trials: Trials) -> bool:
        """Whether every plan that could win has been tried."""
        return self.reached > trials.ceiling or self.reached == np.inf

    def scan(self, trials: Trials, until: float) -> None:
        """Glances at plan after plan, until one holds or the steps reach ``until``."""
        while not self.done(trials) and (trials.steps < until or not self.first):
            if not self._waiting:
                self._turn_page(trials.ceiling)
            batch: list[Trial] = []
            while self._waiting and len(batch) < self._batch:
                packed, objectives, score = self._waiting.popleft()
                batch.append(Trial(self.solver.tables.to_plan(packed), score, tuple(objectives)))
            self._batch = min(2 * self._batch, LONGEST_BATCH)
            trials.glance(batch)
            self.first = min(filter(None, [self.first, *batch]), key=lambda trial: trial.rank, default=None)
            self.reached = self._waiting[0][2] if self._waiting else self._listed

    def _turn_page(self, below: float) -> None:
        count = PAGES[min(self._pages, len(PAGES) - 1)]
        found = self.solver.ranked(self.aim, count, self._listed, below)
        self._waiting.extend(zip(found.plans, found.objectives.tolist(), found.scores.tolist(), strict=True))
        self._pages += 1
        self._listed = float(found.scores[-1] if len(found.scores) >= count else np.nextafter(below, np.inf))
