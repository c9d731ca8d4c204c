"""Says which limits clash, and by how much, when no plan is feasible."""

from dataclasses import replace
from itertools import groupby

import numpy as np

from railopt.errors import NoFeasiblePlanError
from railopt.model.clashes import plain_clashes
from railopt.model.evaluation import evaluate_plan
from railopt.model.objectives import objective_aim
from railopt.model.scenario import NO_LIMITS, OBJECTIVES, Scenario
from railopt.search.bounds import fixed_search
from railopt.search.exact.size import within_limit


def no_plan(scenario: Scenario, proved: bool = True) -> NoFeasiblePlanError:
    """The error for a scenario with no feasible plan; if not ``proved``, one in which a search found none."""
    reasons = plain_clashes(scenario)
    if reasons or proved:
        headline = f"No plan is feasible in {scenario.rules.mode} mode."
    else:
        headline = f"The search found no feasible plan in {scenario.rules.mode} mode, though one may exist."
    return NoFeasiblePlanError(headline, *(reasons or _objective_limits(scenario) or _nearest_plan(scenario)))


def _objective_limits(scenario: Scenario) -> list[str]:
    """For each limit on an objective that is to blame, the least that the objective can be."""
    from railopt.search.exact.solver import ExactSolver

    limited = np.flatnonzero(np.isfinite(scenario.objective_limits)).tolist()
    if not limited or not within_limit(scenario):
        return []
    for with_others in (False, True):
        reasons = []
        for index in limited:
            limits = list(scenario.objective_limits if with_others else NO_LIMITS)
            limits[index] = np.inf
            plan = ExactSolver(replace(scenario, objective_limits=tuple(limits))).minimise(
                objective_aim(index)
            )
            for check in evaluate_plan(scenario, plan).violations if plan else ():
                if check.key == f"objective.limits.{OBJECTIVES[index]}":
                    within = " within the other limits on objectives" if with_others else ""
                    reasons.append(
                        f"{check.key} is {check.show(check.limit)}, but the least that any "
                        f"plan can reach{within} "
                        f"is {check.show(check.value)}: {check.show(-check.slack)} over."
                    )
        if reasons:
            return reasons
    return []


def _nearest_plan(scenario: Scenario) -> list[str]:
    """What the least infeasible plan that a search can find still breaks, and what holds it there."""
    from railopt.search.heuristics import run_heuristic
    from railopt.search.tables import build_tables

    settings = fixed_search(scenario)
    run = run_heuristic(build_tables(scenario), objective_aim(1), settings, "Looking for the clash")
    nearest = evaluate_plan(scenario, run.plan)
    if nearest.feasible:
        return [
            "A longer search does find one: raise search.iterations, or use --algorithm avn-ssa or exact."
        ]
    reasons = []
    for (constraint, key), group in groupby(
        sorted(nearest.violations, key=lambda check: (check.constraint, check.key, check.slack)),
        key=lambda check: (check.constraint, check.key),
    ):
        worst, *rest = group
        others = f", and in {len(rest)} more place{'s' * (len(rest) > 1)}" if rest else ""
        reasons.append(f"The nearest plan found breaks {constraint} ({key}). {worst.message}{others}.")
    held = {
        check.key: check.limit
        for check in nearest.checks
        if check.binding and not check.key.endswith("_load")
    }
    if held:
        reasons.append(f"That plan is already up against {', '.join(held)}.")
    return reasons
