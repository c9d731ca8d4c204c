"""Best-first search among neighbouring plans, on the score plus a penalty for overload.

It needs no listing, and reaches plans that lie too far down the list to be scanned.
"""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import cycle, permutations, product

import numpy as np

from railopt.model.demand import Floats
from railopt.model.plan import Ints, Plan
from railopt.search.evaluator.fitness import evaluate_batch
from railopt.search.evaluator.record import COLUMNS, FIRST
from railopt.search.evaluator.tables import Tables
from railopt.search.holding.candidates import Candidate, Candidates


def score_plans(tables: Tables, aim: Floats, plans: Iterable[Plan]) -> list[Candidate]:
    """Those that keep the hourly rules, the best first."""
    packed = [tables.pack(plan) for plan in plans]
    return list(_score_packed(tables, aim, np.array(packed))) if packed else []


def _score_packed(tables: Tables, aim: Floats, packed: Ints) -> Iterator[Candidate]:
    figures = np.empty((len(packed), 5))
    tables.run(evaluate_batch, packed, figures)
    feasible = figures[:, 4] == 0
    packed, objectives = packed[feasible], figures[feasible, :4]
    scores = (objectives * aim[:4]).sum(axis=1) + aim[4]
    for i in np.argsort(scores, kind="stable").tolist():
        yield Candidate(tables.to_plan(packed[i]), float(scores[i]), tuple(objectives[i].tolist()))


class LocalSearch:
    def __init__(self, tables: Tables, aim: Floats, candidates: Candidates) -> None:
        self.tables, self.aim, self.candidates, self.parameters = (
            tables,
            aim,
            candidates,
            candidates.parameters,
        )
        self._expanded: set[Candidate] = set()

    def run(self, until: float) -> None:
        """Each turn searches the leading plan's timetable if it could win, or else adds its neighbours."""
        candidates, parameters, unit, idle_turns = (
            self.candidates,
            self.parameters,
            self.candidates.score_unit,
            0,
        )
        for weight in cycle(parameters.penalty_weights):
            best, highest = candidates.best, candidates.ceiling + parameters.detour * unit
            queue = [c for c in candidates.tried.values() if c.score <= highest and c not in self._expanded]
            if not queue or candidates.steps >= until or (best and idle_turns > parameters.patience):
                return
            overloads = np.clip(np.array([self._utilisation(c) for c in queue]) - 1, 0, 1)
            order = np.argsort(weight * unit * overloads + [c.score for c in queue], kind="stable")
            leaders = [queue[index] for index in order[: parameters.batches[1]].tolist()]
            unsearched = [c for c in leaders if c.open and c.depth < 1 and candidates.would_win(c)]
            candidates.spend(parameters.queue_steps * len(queue))
            if leaders[0] in unsearched:
                candidates.search_timetables(unsearched, 1)
            else:
                self._expand(leaders[0])
            idle_turns = idle_turns + 1 if candidates.best is best else 0

    def _utilisation(self, candidate: Candidate) -> float:
        return candidate.utilisation + (self.parameters.ruled_out_excess if candidate.ruled_out else 0)

    def _expand(self, parent: Candidate) -> None:
        """Adds its best new neighbours. Until searched, each is taken to be a little fuller than it."""
        candidates, parameters = self.candidates, self.parameters
        self._expanded.add(parent)
        new: list[Candidate] = []
        for each in _score_packed(self.tables, self.aim, self._neighbours(parent.plan)):
            if len(new) >= (
                parameters.batches[1] if each.score > candidates.ceiling else parameters.neighbours
            ):
                break
            if each.plan not in candidates.tried:
                new.append(each)
        candidates.spend(parameters.expansion_steps)
        estimate = min(self._utilisation(parent), parameters.highest_estimate) + parameters.neighbour_excess
        for each in candidates.add(new):
            if each.open:
                each.utilisation = estimate + max(each.least_utilisation - parent.least_utilisation, 0)

    def _neighbours(self, plan: Plan) -> Ints:
        here = self.tables.pack(plan)
        recounted = np.concatenate([here + self._small_changes, *self._transfers(here)])
        found = np.concatenate([recounted, *self._other_ends(here, recounted)])
        return np.ascontiguousarray(found[(found >= 0).all(axis=(1, 2))])

    def _transfers(self, here: Ints) -> Iterator[Ints]:
        """Moves all of a slot's trains to another, or as many as make their two routes equal."""
        totals = here[:, :FIRST].sum(axis=1)
        for (route, formation), target in permutations(self._slots, 2):
            if trains := here[route, formation]:
                for count in {trains, (totals[route] - totals[target[0]]) // 2} - {0, 1}:
                    moved = here.copy()
                    moved[route, formation] -= count
                    moved[target] += count
                    yield moved[None]

    def _other_ends(self, here: Ints, recounted: Ints) -> Iterator[Ints]:
        """Moves one end of a route. For an idle route, it does so in neighbours that give it trains."""
        for route, side in product(range(len(here)), range(2)):
            running = recounted[recounted[:, route, :FIRST].any(axis=1)][: self.parameters.idle_route_plans]
            for end in range(1, len(self.tables.candidates[route][side]) + 1):
                if end != here[route, FIRST + side]:
                    moved = (here[None] if here[route, :FIRST].any() else running).copy()
                    moved[:, route, FIRST + side] = end
                    yield moved

    @cached_property
    def _slots(self) -> list[tuple[int, int]]:
        """Each route and formation that may run."""
        return [(route, k) for route, k in np.argwhere(self.tables.fields["allowed"]).tolist()]

    @cached_property
    def _small_changes(self) -> Ints:
        """A train more or fewer in one slot or two, and one train for two."""
        units = np.zeros((len(self._slots), len(self.tables.spans), COLUMNS), dtype=np.int64)
        for unit, slot in zip(units, self._slots, strict=True):
            unit[slot] = 1
        first, second = np.triu_indices(len(units))
        mixes = [a * units[first] + b * units[second] for a, b in ((1, 1), (1, -1), (2, -1), (1, -2))]
        changes = np.concatenate([units, *mixes])
        return np.unique(np.concatenate([changes, -changes]), axis=0)
