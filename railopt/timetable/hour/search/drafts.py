"""A timetable in the making, and the operations that improve it. Each is a call of a kernel."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from railopt.model.demand import Floats
from railopt.model.plan import Ints
from railopt.timetable.hour.search.arrays import ANY_SETS, IN_FLEET, Work, workspace
from railopt.timetable.hour.search.legs import Legs
from railopt.timetable.hour.search.orders import IMPOSSIBLE, search_orders
from railopt.timetable.hour.search.parameters import HOUR_SEARCH, Effort, Weights
from railopt.timetable.hour.search.seconds import best_phase, whole_seconds


@dataclass(frozen=True, eq=False)
class Draft:
    legs: Legs
    rows: Floats
    """One for each train, in their order round the hour, up trains first: its kind, then each leg's time."""
    utilisation: float = np.inf
    """The greatest load over its limit. It is a little hopeful until the times are whole seconds."""
    cost: float = np.inf
    """The riders' time once they are. Until then, the value that ``timing`` minimises."""

    @classmethod
    def blank(cls, legs: Legs, counts: Ints) -> "Draft":
        """So many trains of each kind, with no times yet."""
        rows = np.zeros((counts.sum(), 1 + legs.most))
        rows[:, 0] = np.repeat(np.arange(len(counts)), counts)
        return cls(legs, rows)

    @classmethod
    def joined(cls, drafts: Sequence["Draft"]) -> "Draft":
        legs = max((draft.legs for draft in drafts), key=lambda each: each.hold_points.sum())
        rows = np.vstack([draft.on(legs).rows for draft in drafts])
        return cls(legs, rows, max(each.utilisation for each in drafts), sum(each.cost for each in drafts))

    @property
    def counts(self) -> Ints:
        return np.bincount(self.rows[:, 0].astype(np.int64), minlength=len(self.legs.tables.kinds))

    @property
    def possible(self) -> bool:
        """Whether its order has times that are free of conflicts."""
        return self.cost < IMPOSSIBLE

    def on(self, legs: Legs) -> "Draft":
        """The same trains on other legs. Where those are fewer, some holds move."""
        return self if legs is self.legs else replace(self, legs=legs, rows=legs.adopt(self.legs, self.rows))


class Drafter:
    """Works on drafts, and counts its steps. ``fleet`` says what their sets must fit, if they go both ways.

    A ``target`` is the utilisation below which there is nothing to gain.
    """

    def __init__(self, fleet: int = ANY_SETS) -> None:
        self.fleet, self.steps, self._seed = fleet, 0, 1

    def annealed(
        self, draft: Draft, effort: Effort, weights: Weights, target: float, goal: float = -np.inf
    ) -> Draft:
        """In the best order found. It stops early at a utilisation under ``goal``."""
        work, rows, legs = self._work(draft, weights, target), draft.rows.copy(), draft.legs
        value = search_orders(
            legs.tables,
            work,
            rows,
            legs.max_hold_s,
            effort.starts,
            effort.moves,
            int(effort.steps),
            effort.patience,
            float(goal),
        )
        return Draft(legs, rows, self._done(work), value)

    def timed(self, draft: Draft, target: float, *stages: Weights) -> Draft:
        """In its own order, with the best times for each of the weights in turn."""
        for weights in stages:
            draft = self.annealed(draft, Effort(), weights, target)
        return draft

    def rounded(self, draft: Draft, target: float, steps: float, patience: float = 1.0) -> Draft | None:
        """In whole seconds. None if its order cannot be free of conflicts."""
        work, rows, legs = (
            self._work(draft, HOUR_SEARCH.tightening[-1], target),
            draft.rows.copy(),
            draft.legs,
        )
        nudges = HOUR_SEARCH.nudges + HOUR_SEARCH.nudges_per_time * int(
            draft.counts @ legs.tables.kinds["legs"]
        )
        if not whole_seconds(legs.tables, work, rows, legs.max_hold_s, nudges, int(steps), patience):
            return None
        return Draft(legs, rows, self._done(work), float(work.state["cost"][0]))

    def _work(self, draft: Draft, weights: Weights, target: float) -> Work:
        work = workspace(draft.legs.tables, draft.counts)
        for name, value in dict(weights._asdict(), seed=self._seed, fleet=self.fleet, target=target).items():
            work.state[name] = value
        return work

    def _done(self, work: Work) -> float:
        state = work.state[0]
        self.steps, self._seed = self.steps + int(state["steps"]) + HOUR_SEARCH.call_steps, int(state["seed"])
        return float(state["utilisation"])


def phased(
    drafts: Sequence[Draft], step_s: int = HOUR_SEARCH.rough_phase_s, fleet: int = IN_FLEET
) -> tuple[Draft, bool]:
    """Both directions, the down trains shifted to need the fewest sets; and whether the sets then fit."""
    draft = Draft.joined(drafts)
    tables, work = draft.legs.tables, workspace(draft.legs.tables, draft.counts)
    work.state["fleet"] = fleet
    shift_s, shortfall = best_phase(tables, work, draft.rows, step_s)
    draft.rows[:, 1:] += shift_s * tables.kinds["direction"][draft.rows[:, :1].astype(np.int64)]
    return draft, shortfall == 0
