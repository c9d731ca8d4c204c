"""The front of passenger cost against operating cost, among plans that are found to hold."""

from collections.abc import Iterable

import numpy as np

from railopt import progress
from railopt.model.objectives import objective_aim, tie_margin
from railopt.model.plan import Plan
from railopt.model.scenario import Scenario
from railopt.search.exact.solver import ExactSolver
from railopt.search.holding.candidates import Candidate, Candidates
from railopt.search.holding.local_search import score_plans
from railopt.search.holding.parameters import DEFAULTS
from railopt.search.holding.search import HoldingSearch


def holding_front(scenario: Scenario, known: Iterable[Plan]) -> list[Plan]:
    """Searches on weighted sums of the two, from ``known`` plans that hold. Cheapest to run first."""
    solver = ExactSolver(scenario)
    hourly = score_plans(solver.tables, objective_aim(1), solver.front())
    holding = score_plans(solver.tables, objective_aim(1), known)
    costs = np.array([each.objectives[:2] for each in hourly])
    spreads = np.maximum(np.ptp(costs, axis=0), 1e-3 * costs.max(axis=0) + 1e-9)  # never 0
    others = {each.plan: each for each in hourly}
    for weight in DEFAULTS.front_weights:
        aim = weight * objective_aim(0) / spreads[0] + (1 - weight) * objective_aim(1) / spreads[1]
        below = min(float(aim[:4] @ each.objectives) for each in holding)
        found = HoldingSearch(scenario, aim).run(listed=True, effort=DEFAULTS.front_effort, below=below)
        holding += [each for each in found.tried if each.holds]
        near = solver.ranked(aim, DEFAULTS.front_plans)
        for packed, objectives in zip(near.plans, near.objectives.tolist(), strict=True):
            plan = solver.tables.to_plan(packed)
            others.setdefault(plan, Candidate(plan, objectives[1], tuple(objectives)))
    return [each.plan for each in _fill_gaps(scenario, _front(holding), list(others.values()))]


def _fill_gaps(scenario: Scenario, front: list[Candidate], others: list[Candidate]) -> list[Candidate]:
    """Screens the undominated plans in a fixed shuffle, then searches the nearest misses deeper."""
    waiting = [others[index] for index in np.random.default_rng(0).permutation(len(others)).tolist()]
    steps, size, depths = DEFAULTS.front_steps, DEFAULTS.batches[0], range(len(DEFAULTS.cutoffs))
    with progress.task("Filling in the front", steps) as advance:
        candidates = Candidates(scenario, DEFAULTS, np.inf, advance)
        for depth in depths:
            share = 1 if depth == depths[-1] else DEFAULTS.front_depth_share
            until = candidates.steps + share * (steps - candidates.steps)
            for first in range(0, len(waiting), size):
                batch = candidates.add(c for c in waiting[first : first + size] if not _dominated(c, front))
                candidates.search_timetables([each for each in batch if each.open], depth)
                front = _front([*front, *(each for each in batch if each.holds)])
                if candidates.steps > until:
                    break
            waiting = sorted((c for c in candidates.tried.values() if c.open), key=lambda c: c.utilisation)
    return front


def _dominated(candidate: Candidate, front: list[Candidate]) -> bool:
    passengers, operator = (cost + tie_margin(cost) for cost in candidate.objectives[:2])
    return any(other.objectives[0] <= passengers and other.objectives[1] <= operator for other in front)


def _front(candidates: list[Candidate]) -> list[Candidate]:
    front: list[Candidate] = []
    for candidate in sorted(candidates, key=lambda each: (each.rank[2], *each.rank[1:])):
        if not _dominated(candidate, front[-1:]):
            front.append(candidate)
    return front
