"""Says which limits clash, and by how much, when no plan is feasible."""

import math
from dataclasses import replace
from itertools import groupby

import numpy as np

from railopt.errors import NoFeasiblePlanError
from railopt.model.evaluation import evaluate_plan
from railopt.model.objectives import objective_aim
from railopt.model.scenario import NO_LIMITS, OBJECTIVES, Scenario
from railopt.search.bounds import fixed_search
from railopt.search.exact.size import within_limit
from railopt.studies.limits.clashes import plain_clashes
from railopt.studies.limits.wording import hardest_day, worded


def no_plan(scenario: Scenario, proved: bool = True) -> NoFeasiblePlanError:
    """The error for a scenario with no feasible plan; if not ``proved``, one in which a search found none."""
    reasons = plain_clashes(scenario)
    if reasons or proved:
        headline = f"No plan is feasible in {scenario.rules.mode} mode."
    else:
        headline = f"The search found no feasible plan in {scenario.rules.mode} mode, though one may exist."
    reasons = reasons or _real_days(scenario) or _objective_limits(scenario) or _nearest_plan(scenario)
    return NoFeasiblePlanError(headline, *reasons)


def _real_days(scenario: Scenario) -> list[str]:
    """Where only the rule on days is to blame: the most days that any plan meets, and what stops one more."""
    from railopt.search.exact.solver import ExactSolver

    days, required = len(scenario.daily_flows), scenario.days_required
    if not required or not within_limit(scenario):
        return []
    met, too_many, plan = -1, required + 1, None  # a bisection, after a first trial with no days
    while too_many - met > 1:
        trial = (met + too_many) // 2 if plan else 0
        asked = scenario.with_rules(days_within_limit=trial / days)
        if found := ExactSolver(asked).minimise(objective_aim(0) + objective_aim(1), "Counting the days"):
            met, plan = trial, found
        else:
            too_many = trial
    if plan is None or met == required:
        return []
    nearest = evaluate_plan(scenario.with_rules(days_within_limit=(met + 1) / days), plan)
    return [
        f"rules.days_within_limit asks for {required} of {days} days, and no plan is within its load "
        f"limit on more than {met}. The cheapest that does that well is next stopped by "
        f"{hardest_day(nearest)}.",
        f"Set rules.days_within_limit = {math.floor(met / days * 1e4) / 1e4:g}, raise max_load, or leave "
        "days of special service out with demand.skip_days.",
    ]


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
            others = replace(scenario, objective_limits=tuple(limits))
            plan = ExactSolver(others).minimise(objective_aim(index))
            for check in worded(evaluate_plan(scenario, plan)) if plan else ():
                if check.broken and check.key == f"objective.limits.{OBJECTIVES[index]}":
                    within = " within the other limits on objectives" if with_others else ""
                    least = f"the least that any plan can reach{within} is {check.show(check.value)}"
                    over = check.show(-check.slack)
                    reasons.append(f"{check.key} is {check.show(check.limit)}, but {least}: {over} over.")
        if reasons:
            return reasons
    return []


def _nearest_plan(scenario: Scenario) -> list[str]:
    """What the least infeasible plan that a search can find still breaks, and which limits bind it."""
    from railopt.search.evaluator.tables import Tables
    from railopt.search.heuristics.run import run_heuristic

    settings = fixed_search(scenario)
    run = run_heuristic(Tables(scenario), objective_aim(1), settings, "Looking for the clash")
    nearest = evaluate_plan(scenario, run.plan)
    if run.feasible:
        cure = "raise search.iterations, or use --algorithm avn-ssa or exact"
        return [f"A longer search does find one: {cure}."]
    reasons, broken = [], [check for check in worded(nearest) if check.enforced and check.broken]
    broken.sort(key=lambda check: (check.constraint, check.key, check.slack))
    for (constraint, key), group in groupby(broken, key=lambda check: (check.constraint, check.key)):
        worst, *rest = group
        places = "places" if rest[1:] else "place"
        others = f", and in {len(rest)} more {places}" if rest else ""
        reasons.append(f"The nearest plan found breaks {constraint} ({key}). {worst.message}{others}.")
    binding = dict.fromkeys(c.key for c in nearest.checks if c.binding and not c.key.endswith("_load"))
    if not broken:
        reasons.append('The nearest plan found runs no route on two lines. Set rules.mode = "any".')
    elif binding:
        reasons.append(f"That plan is already up against {', '.join(binding)}.")
    return reasons
