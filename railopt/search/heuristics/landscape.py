"""What every heuristic searches: positions in, fitness out, and a memory of the best plan seen."""

from functools import partial

import numpy as np

from railopt.model.demand import Floats
from railopt.model.plan import Ints
from railopt.search.evaluator.fitness import INFEASIBLE
from railopt.search.evaluator.tables import Tables
from railopt.search.heuristics.descent import SLOT, SLOTS, list_moves, score_batch
from railopt.search.heuristics.encoding import encode, list_genes
from railopt.search.workers import pool
from railopt.threads import thread_count

DESCENT_COST = 400
"""Evaluations in a usual descent."""
THREADS_PAY_FROM = 30_000
"""In plans times sections. Below it, waking a thread takes longer than the work."""


class Landscape:
    def __init__(self, tables: Tables, aim: Floats) -> None:
        self.tables = tables
        self.genes = list_genes(tables)
        self.evaluations = 0
        self.best_fitness = np.inf
        self.best_plan: Ints = tables.blank_plans()
        self._score = partial(tables.run, score_batch, aim, self.genes)
        self._moves = list_moves(self.genes)
        self._descended: set[bytes] = set()
        self._threads = thread_count()
        self._memories = np.zeros((self._threads, SLOTS), dtype=SLOT)

    @property
    def dimensions(self) -> int:
        return len(self.genes)

    @property
    def feasible(self) -> bool:
        return bool(self.best_fitness < INFEASIBLE)

    def position_of(self, plan: Ints) -> Floats:
        return encode(self.genes, plan)

    def fitness(self, positions: Floats) -> Floats:
        """Of each position's plan, once repaired."""
        return self._search(positions, self._moves[:0], cost=1)

    def descend_from(self, positions: Floats) -> None:
        """Run a local descent from each position. One that has been a start before would end the same way."""
        starts = {position.tobytes(): position for position in positions}
        fresh = [position for key, position in starts.items() if key not in self._descended]
        self._descended.update(starts)
        if fresh:
            self._search(np.array(fresh), self._moves, DESCENT_COST)

    def _search(self, positions: Floats, moves: Ints, cost: int) -> Floats:
        count = len(positions)
        plans, values = self.tables.blank_plans(count, 2), np.empty(count)
        batch = (np.ascontiguousarray(positions), plans, values)
        work = count * cost * self.tables.fields["sections"]
        # The first call stays in this thread, where Ctrl-C can stop a compilation.
        if work < THREADS_PAY_FROM or self._threads == 1 or not self.evaluations:
            self.evaluations += self._score(moves, self._memories[0], *batch)
        else:
            parts = (np.array_split(array, self._threads) for array in batch)
            spent = pool(self._threads).map(partial(self._score, moves), self._memories, *parts)
            self.evaluations += sum(spent)
        if count and values[best := values.argmin()] < self.best_fitness:
            self.best_fitness, self.best_plan = float(values[best]), plans[best, 0].copy()
        return values
