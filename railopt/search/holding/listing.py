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
from railopt.search.holding.candidates import Candidate, Candidates

Listed = tuple[np.ndarray, list[float], float]
"""A packed plan, its objectives and its score."""


class Listing:
    def __init__(
        self, scenario: Scenario, aim: Floats, floors: Sequence[float], candidates: Candidates
    ) -> None:
        self.solver, self.aim, self.candidates = ExactSolver(scenario, floors), aim, candidates
        self.reached = -np.inf
        """Every plan that scores less has been screened."""
        self._waiting: deque[Listed] = deque()
        self._pages, self._listed_to, self._batch = 0, -np.inf, 1

    @property
    def done(self) -> bool:
        """Whether every plan that could win has been screened."""
        return self.reached > self.candidates.ceiling or self.reached == np.inf

    def scan(self, until: float) -> None:
        """Screens the plans in order, at least the first, until one holds or the steps reach ``until``."""
        candidates = self.candidates
        while not self.done and (candidates.steps < until or not self._pages):
            if not self._waiting:
                self._list_more()
            candidates.screen(self._take(self._waiting, self._batch))
            self._batch = min(2 * self._batch, candidates.parameters.longest_scan_batch)
            self.reached = self._waiting[0][2] if self._waiting else self._listed_to

    def sample_families(self, until: float) -> None:
        """Screens a few plans at a time from each family: those with the same ends and formations.

        A family's plans tend to fail alike, so it waits the longer the more it has failed, and by more.
        """
        candidates, parameters = self.candidates, self.candidates.parameters
        if self._pages == 1 and self._listed_to < candidates.ceiling:
            self._list_more()
        families: dict[bytes, deque[Listed]] = defaultdict(deque)
        for listed in self._waiting:
            runs = listed[0][:, :FIRST] > 0
            families[runs.tobytes() + listed[0][runs.any(axis=1), FIRST:].tobytes()].append(listed)
        heap = [(plans[0][2], index, 0, plans) for index, plans in enumerate(families.values())]
        while heap and candidates.steps < until:
            chosen = [heappop(heap) for _ in range(min(parameters.batches[0], len(heap)))]
            samples = [
                candidates.add(self._take(plans, parameters.family_sample, candidates.ceiling))
                for *_, plans in chosen
            ]
            candidates.screen(chain.from_iterable(samples))
            nearest = [
                min((c for c in each if c.open), key=lambda c: c.utilisation, default=None)
                for each in samples
            ]
            candidates.search_timetables(
                [c for c in nearest if c and c.depth < 1 and candidates.would_win(c)], 1
            )
            for (_, index, taken, plans), near in zip(chosen, nearest, strict=True):
                if plans and plans[0][2] <= candidates.ceiling:
                    overload = min(max(near.utilisation - 1, 0), parameters.family_overload) if near else 0
                    handicap = overload + parameters.family_handicap * math.log2(2 + taken)
                    heappush(heap, (plans[0][2] + candidates.score_unit * handicap, index, taken + 1, plans))

    def _take(self, plans: deque[Listed], count: int, ceiling: float = np.inf) -> list[Candidate]:
        taken: list[Candidate] = []
        while plans and len(taken) < count and plans[0][2] <= ceiling:
            packed, objectives, score = plans.popleft()
            taken.append(Candidate(self.solver.tables.to_plan(packed), score, tuple(objectives)))
        return taken

    def _list_more(self) -> None:
        pages, below = self.candidates.parameters.pages, self.candidates.ceiling
        count = pages[min(self._pages, len(pages) - 1)]
        found = self.solver.ranked(self.aim, count, self._listed_to, below)
        self._waiting.extend(zip(found.plans, found.objectives.tolist(), found.scores.tolist(), strict=True))
        self._pages += 1
        self._listed_to = float(
            found.scores[-1] if len(found.scores) >= count else np.nextafter(below, np.inf)
        )
