"""A draft with its legs, and the steps that improve it. Each step is a call of a kernel."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from railopt.model.demand import Floats
from railopt.model.plan import Ints
from railopt.timetable.hour.search.arrays import Work, workspace
from railopt.timetable.hour.search.legs import Legs
from railopt.timetable.hour.search.orders import IMPOSSIBLE, search_orders
from railopt.timetable.hour.search.seconds import best_phase, whole_seconds

CALL_STEPS = 60_000
"""What a call from Python is counted as. A step takes about a nanosecond."""


class Weights(NamedTuple):
    """As ``arrays.STATE`` describes them."""

    smoothing: float
    penalty_weight: float
    waiting_weight: float
    tolerance_s: float


FOR_ORDERS = Weights(0.5, 0.002, 0.01, 1.5)
"""Every load over the floor counts, so mending one place is a gain while another is as bad."""
FOR_LOADS = Weights(0.02, 0.02, 0.01, 1.5)
FOR_COST = Weights(0.006, 0.05, 0.15, 1.5)
FIRMER = Weights(0.006, 0.1, 0.01, 0.6), Weights(0.001, 2.0, 0.003, 0.3)


@dataclass(frozen=True, eq=False)
class Draft:
    legs: Legs
    rows: Floats
    utilisation: float = np.inf
    """The greatest load over its limit. It is a little hopeful until the times are whole seconds."""
    cost: float = np.inf
    """The riders' time once they are. Until then, the value that ``timing`` minimises."""

    @classmethod
    def blank(cls, legs: Legs, counts: Ints) -> "Draft":
        rows = np.zeros((counts.sum(), 1 + legs.most))
        rows[:, 0] = np.repeat(np.arange(len(counts)), counts)
        return cls(legs, rows)

    @classmethod
    def joined(cls, drafts: Sequence["Draft"]) -> "Draft":
        legs = max((draft.legs for draft in drafts), key=lambda each: each.holding.sum())
        rows = np.vstack([draft.on(legs).rows for draft in drafts])
        return cls(
            legs, rows, max(draft.utilisation for draft in drafts), sum(draft.cost for draft in drafts)
        )

    @property
    def counts(self) -> Ints:
        return np.bincount(self.rows[:, 0].astype(np.int64), minlength=len(self.legs.tables.kinds))

    @property
    def possible(self) -> bool:
        return self.cost < IMPOSSIBLE

    def on(self, legs: Legs) -> "Draft":
        """The same trains on other legs. Where those are fewer, some holds move."""
        return self if legs is self.legs else replace(self, legs=legs, rows=legs.adopt(self.legs, self.rows))


class Drafter:
    """Works on drafts, and counts its steps. With ``fleet``, they have both directions and must fit it."""

    def __init__(self, fleet: bool = False) -> None:
        self.fleet, self.steps, self._seed = fleet, 0, 1

    def search(
        self,
        draft: Draft,
        weights: Weights,
        floor: float,
        *,
        starts: int = 0,
        moves: int = 0,
        steps: float = 1e12,
        goal: float = -np.inf,
    ) -> Draft:
        """With no starts and no moves, it only times the draft's own order."""
        work, rows, legs = self._work(draft, weights, floor), draft.rows.copy(), draft.legs
        value = search_orders(
            legs.tables, work, rows, legs.max_hold_s, starts, moves, int(steps), float(goal)
        )
        return Draft(legs, rows, self._done(work), value)

    def firm(self, draft: Draft, floor: float, stages: Sequence[Weights] = FIRMER) -> Draft:
        for weights in stages:
            draft = self.search(draft, weights, floor)
        return draft

    def rounded(self, draft: Draft, floor: float, steps: float) -> Draft | None:
        """In whole seconds. None if its order cannot be free of conflicts."""
        work, rows, legs = self._work(draft, FIRMER[-1], floor), draft.rows.copy(), draft.legs
        moves = 60 * int(draft.counts @ legs.tables.kinds["legs"]) + 200
        if not whole_seconds(legs.tables, work, rows, legs.max_hold_s, moves, int(steps)):
            return None
        return Draft(legs, rows, self._done(work), float(work.state["cost"][0]))

    def phased(self, draft: Draft, stride_s: int) -> tuple[Draft, bool]:
        """With its down trains shifted to need the fewest trainsets, and whether the fleets then suffice."""
        work, rows, tables = self._work(draft, Weights(0, 0, 0, 0), 0), draft.rows.copy(), draft.legs.tables
        shift_s, lack = best_phase(tables, work, rows, stride_s)
        rows[:, 1:] += shift_s * tables.kinds["direction"][rows[:, :1].astype(np.int64)]
        self._done(work)
        return replace(draft, rows=rows), lack == 0

    def _work(self, draft: Draft, weights: Weights, floor: float) -> Work:
        work = workspace(draft.legs.tables, draft.counts)
        work.state[0] = (0, 0, 0, 0, 0, 0, self._seed, 0, self.fleet, *weights, floor, 0, 0, 0)
        return work

    def _done(self, work: Work) -> float:
        state = work.state[0]
        self.steps, self._seed = self.steps + int(state["steps"]) + CALL_STEPS, int(state["seed"])
        return float(state["utilisation"])
