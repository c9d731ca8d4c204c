"""What every heuristic searches: positions in, fitness out, and a memory of the best plan seen."""

from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial

import numpy as np

from railopt.model.demand import Floats
from railopt.model.plan import Ints
from railopt.search.descent import score_batch
from railopt.search.encoding import encode, list_genes
from railopt.search.evaluator import INFEASIBLE
from railopt.search.tables import Tables
from railopt.threads import thread_count

DESCENT_COST = 300
THREADS_PAY_FROM = 30_000
"""In plans times sections. Below it, waking a thread takes longer than the work."""


@cache
def _pool(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads)


class Landscape:
    def __init__(self, tables: Tables, aim: Floats) -> None:
        self.tables = tables
        self.genes = list_genes(tables)
        self.evaluations = 0
        self.best_fitness = np.inf
        self.best_plan: Ints = np.zeros((4, 4), dtype=np.int64)
        self._score = partial(score_batch, *tables.arrays, aim, self.genes)
        self._threads = thread_count()

    @property
    def dimensions(self) -> int:
        return len(self.genes)

    @property
    def feasible(self) -> bool:
        return bool(self.best_fitness < INFEASIBLE)

    def position_of(self, plan: Ints) -> Floats:
        return encode(self.genes, plan)

    def fitness(self, positions: Floats) -> Floats:
        return self.explore(positions, with_descent=False)[1]

    def explore(self, positions: Floats, with_descent: bool) -> tuple[Ints, Floats]:
        """The repaired plan and the fitness of each position, after a local descent if asked."""
        count = len(positions)
        plans, values = np.empty((count, 2, 4, 4), dtype=np.int64), np.empty(count)
        batch = (np.ascontiguousarray(positions), plans, values)
        work = count * self.tables.flows.shape[3] * (DESCENT_COST if with_descent else 1)
        if work < THREADS_PAY_FROM or self._threads == 1 or not self.evaluations:
            self.evaluations += self._score(with_descent, *batch)
        else:
            parts = (np.array_split(array, self._threads) for array in batch)
            self.evaluations += sum(_pool(self._threads).map(partial(self._score, with_descent), *parts))
        if count and values[best := values.argmin()] < self.best_fitness:
            self.best_fitness, self.best_plan = float(values[best]), plans[best, 0].copy()
        return plans[:, 0], values
