"""A walk from plan to neighbouring plan, led by the score and by how near each comes to holding."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import cycle, permutations, product

import numpy as np

from railopt.model.demand import Floats
from railopt.model.plan import Ints, Plan
from railopt.search.evaluator.fitness import evaluate_batch
from railopt.search.evaluator.record import COLUMNS, FIRST
from railopt.search.evaluator.tables import Tables
from railopt.search.holding.trials import BATCHES, Trial, Trials

PRICES = (1.0, 3.0, 10.0)
"""Of an overload as great as the limit itself, as a weighted score. They take turns."""
DETOUR = 0.03
"""How much worse than the best that holds a plan may score, and still be walked through."""
MOST_NEIGHBOURS = 150
UNSEEN = 0.2
"""How much further from holding than its floor a plan that is ruled out is taken to be."""
PATIENCE = 120
"""Steps from plans, with no better one found to hold, after which it stops."""


class Walk:
    def __init__(self, tables: Tables, aim: Floats) -> None:
        self.tables, self.aim = tables, aim
        self._left: set[Trial] = set()

    def scored(self, plans: Iterable[Plan]) -> list[Trial]:
        """Those that keep the hourly rules."""
        packed = [self.tables.pack(plan) for plan in plans]
        return list(self._feasible(np.array(packed))) if packed else []

    def wander(self, trials: Trials, until: float) -> None:
        """Best first. A new plan is taken to be about as near as its neighbour, until its own turn comes."""
        since, unit = 0, trials.unit
        for price in cycle(PRICES):
            best, highest = trials.best, trials.ceiling + DETOUR * unit
            ahead = [
                trial for trial in trials.tried.values() if trial.score <= highest and trial not in self._left
            ]
            if not ahead or trials.steps >= until or (best and since > PATIENCE):
                return
            utilisations = np.array([trial.utilisation + UNSEEN * trial.ruled_out for trial in ahead])
            merits = price * unit * np.clip(utilisations - 1, 0, 1) + [trial.score for trial in ahead]
            leaders = [ahead[index] for index in np.argsort(merits, kind="stable")[: BATCHES[1]].tolist()]
            untried = [t for t in leaders if t.open and t.depth < 1 and trials.would_win(t)]
            trials.spend(400 * len(ahead))
            if leaders[0] in untried:
                trials.climb(untried, 1)
            else:
                self._leave(leaders[0], trials)
            since = since + 1 if trials.best is best else 0

    def _leave(self, here: Trial, trials: Trials) -> None:
        self._left.add(here)
        new: list[Trial] = []
        for trial in self._feasible(self._neighbours(here.plan)):
            if len(new) == MOST_NEIGHBOURS or (trial.score > trials.ceiling and len(new) >= BATCHES[1]):
                break
            if trial.plan not in trials.tried:
                new.append(trial)
        trials.spend(5_000_000)
        trials.admit(new)
        for trial in new:
            if trial.open:
                trial.utilisation = (
                    min(here.utilisation + UNSEEN * here.ruled_out, 1.5)
                    + 0.01
                    + max(trial.floor - here.floor, 0)
                )

    def _feasible(self, packed: Ints) -> Iterator[Trial]:
        """The best scores first."""
        figures = np.empty((len(packed), 5))
        self.tables.run(evaluate_batch, packed, figures)
        kept = figures[:, 4] == 0
        packed, objectives = packed[kept], figures[kept, :4]
        scores = (objectives * self.aim[:4]).sum(axis=1) + self.aim[4]
        for index in np.argsort(scores, kind="stable").tolist():
            yield Trial(
                self.tables.to_plan(packed[index]), float(scores[index]), tuple(objectives[index].tolist())
            )

    def _neighbours(self, plan: Plan) -> Ints:
        here, found = self.tables.pack(plan), []
        totals = here[:, :FIRST].sum(axis=1)
        for (route, k), (other, j) in permutations(self._slots, 2):
            if here[route, k]:  # all of these trains become those, or as many as make two routes equal
                for moved in {here[route, k], (totals[route] - totals[other]) // 2} - {0, 1}:
                    found.append(here.copy())
                    found[-1][route, k] -= moved
                    found[-1][other, j] += moved
        near = np.concatenate([here + self._steps, np.array(found, dtype=np.int64).reshape(-1, *here.shape)])
        turned = []
        for route, side in product(range(len(here)), range(2)):
            for end in range(1, len(self.tables.candidates[route][side]) + 1):
                if end != here[route, FIRST + side]:
                    some = (
                        here[None].copy() if totals[route] else near[near[:, route, :FIRST].any(axis=1)][:16]
                    )
                    some[:, route, FIRST + side] = end
                    turned.append(some)
        near = np.concatenate([near, *turned])
        return np.ascontiguousarray(near[(near >= 0).all(axis=(1, 2))])

    @cached_property
    def _slots(self) -> list[list[int]]:
        """Each route and formation that may run."""
        slots: list[list[int]] = np.argwhere(self.tables.fields["allowed"]).tolist()
        return slots

    @cached_property
    def _steps(self) -> Ints:
        """A train more or fewer in one slot or two, and one train for two."""
        units = np.zeros((len(self._slots), len(self.tables.spans), COLUMNS), dtype=np.int64)
        for unit, (route, k) in zip(units, self._slots, strict=True):
            unit[route, k] = 1
        first, second = np.triu_indices(len(units))
        mixes = [a * units[first] + b * units[second] for a, b in ((1, 1), (1, -1), (2, -1), (1, -2))]
        steps = np.concatenate([units, *mixes])
        return np.unique(np.concatenate([steps, -steps]), axis=0)
