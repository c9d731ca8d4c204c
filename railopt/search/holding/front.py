"""The front of passenger cost against operating cost, among plans that are found to hold."""

from collections.abc import Iterable

import numpy as np

from railopt import progress
from railopt.model.objectives import objective_aim, tie_margin
from railopt.model.plan import Plan
from railopt.model.scenario import Scenario
from railopt.search.exact.solver import ExactSolver
from railopt.search.holding.search import HoldingSearch
from railopt.search.holding.trials import DEPTHS, Trial, Trials
from railopt.search.holding.walk import Walk

SHARES = (0.5, 0.001, 0.999, 0.25, 0.75, 0.1, 0.9)
"""Of passenger cost in the sums of the two costs that are searched on."""
EFFORT = 0.12
NEAR = 1500
"""The best plans by each sum that may fill the gaps between the plans found."""
FILLING_STEPS = 4e9


def holding_front(scenario: Scenario, known: Iterable[Plan]) -> list[Plan]:
    """Cheapest to run first. ``known`` are plans that hold."""
    solver = ExactSolver(scenario)
    walk = Walk(solver.tables, objective_aim(1))
    hourly, holding = walk.scored(solver.front()), walk.scored(known)
    costs = np.array([trial.objectives[:2] for trial in hourly])
    spreads = np.maximum(np.ptp(costs, axis=0), 1e-3 * costs.max(axis=0) + 1e-9)
    candidates = {trial.plan: trial for trial in hourly}
    for share in SHARES:
        aim = share * objective_aim(0) / spreads[0] + (1 - share) * objective_aim(1) / spreads[1]
        below = min(float(aim[:4] @ trial.objectives) for trial in holding)
        held = HoldingSearch(scenario, aim).run(listed=True, effort=EFFORT, below=below)
        holding += [trial for trial in held.tried if trial.holds]
        near = solver.ranked(aim, NEAR)
        for packed, objectives in zip(near.plans, near.objectives.tolist(), strict=True):
            plan = solver.tables.to_plan(packed)
            candidates.setdefault(plan, Trial(plan, objectives[1], tuple(objectives)))
    return [trial.plan for trial in _filled(scenario, _front(holding), list(candidates.values()))]


def _filled(scenario: Scenario, front: list[Trial], candidates: list[Trial]) -> list[Trial]:
    """Tries whatever the front so far does not beat: at a glance in a fixed shuffle, then nearest first."""
    waiting = [candidates[index] for index in np.random.default_rng(0).permutation(len(candidates)).tolist()]
    with progress.task("Filling in the front", FILLING_STEPS) as advance:
        trials = Trials(scenario, np.inf, advance)
        for depth in range(len(DEPTHS)):
            until = trials.steps + (FILLING_STEPS - trials.steps) * (0.55 if depth < len(DEPTHS) - 1 else 1)
            for first in range(0, len(waiting), 8):
                batch = [trial for trial in waiting[first : first + 8] if not _beaten(trial, front)]
                if depth:
                    trials.climb(batch, depth)
                else:
                    trials.glance(batch)
                front = _front([*front, *(trial for trial in batch if trial.holds)])
                if trials.steps > until:
                    break
            left = (trial for trial in trials.tried.values() if trial.open)
            waiting = sorted(left, key=lambda trial: trial.utilisation)
    return front


def _beaten(trial: Trial, front: list[Trial]) -> bool:
    passengers, operator = (cost + tie_margin(cost) for cost in trial.objectives[:2])
    return any(other.objectives[0] <= passengers and other.objectives[1] <= operator for other in front)


def _front(trials: list[Trial]) -> list[Trial]:
    front: list[Trial] = []
    for trial in sorted(trials, key=lambda each: (each.rank[2], *each.rank[1:])):
        if not _beaten(trial, front[-1:]):
            front.append(trial)
    return front
