"""Finds a plan, and says how good it is."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from railopt.errors import InputError, NoFeasiblePlanError, Problem
from railopt.inputs.scenario.findings import Findings
from railopt.inputs.scenario.schema import RulesTable, Search
from railopt.model.clashes import find_clashes
from railopt.model.evaluation import Evaluation, evaluate_plan
from railopt.model.objectives import score_aim
from railopt.model.scenario import Scenario
from railopt.model.settings import SearchSettings
from railopt.search.bounds import Scaling, find_scaling
from railopt.search.exact.size import MAX_STEPS, exact_size, within_limit
from railopt.studies.limits.infeasibility import no_plan
from railopt.studies.result import Result, SearchRecord

if TYPE_CHECKING:
    from railopt.search.holding.search import HoldingSearch

Outcome = Result | Callable[[], NoFeasiblePlanError]
"""A plan, or a function that explains why there is none, as explaining is slow."""


def optimize(
    scenario: Scenario,
    *,
    algorithm: str | None = None,
    seed: int | None = None,
    mode: str | None = None,
    formations: Sequence[str] | None = None,
    prove: bool = True,
    timetable: bool = True,
) -> Result:
    """Find the plan with the lowest score. Arguments left out come from the scenario.

    ``mode`` and ``formations`` narrow the search and leave the score's bounds alone. After a heuristic,
    ``prove`` runs the exact solver too, to measure the gap. Without ``timetable``, the timetabled figures
    are left out unless the load rule needs them. Raises ``NoFeasiblePlanError`` with the limits that clash,
    and ``InputError`` for a bad argument or an exact solve past the size limit.
    """
    asked = question(scenario, algorithm, seed, mode, formations)
    return solve(asked, scaling_for(scenario, asked), prove).with_timetable(timetable)


def question(
    scenario: Scenario,
    algorithm: str | None = None,
    seed: int | None = None,
    mode: str | None = None,
    formations: Sequence[str] | None = None,
) -> Scenario:
    """The scenario with a run's choices checked and applied."""
    findings = Findings("")
    chosen = {key: value for key, value in (("algorithm", algorithm), ("seed", seed)) if value is not None}
    search = findings.checked(Search, chosen)
    findings.checked(RulesTable, {} if mode is None else {"mode": mode})
    known = [formation.name for formation in scenario.formations]
    if isinstance(formations, str):
        formations = [formations]
    for name in (formations or [""]) if formations is not None else ():
        if name not in known:
            findings.unknown(("formations",), "formation", name, known)
    findings.raise_any()
    settings = replace(scenario.search, **{key: getattr(search, key) for key in chosen})
    return replace(scenario.restricted(mode, formations), search=settings)


def with_algorithm(scenario: Scenario, algorithm: str) -> Scenario:
    return replace(scenario, search=replace(scenario.search, algorithm=algorithm))


def require_exact(scenario: Scenario, instead: str) -> None:
    """Refuse at once what is past the exact solver's size limit."""
    if (steps := exact_size(scenario).steps) > MAX_STEPS:
        size = f"about {steps:.0e} steps" if steps < math.inf else "far more steps"
        cause = f"an exact solve would take {size}, past the size limit of {MAX_STEPS:.0e}"
        fewer = "fewer formations (routes.NAME.formations or single_formation), turnbacks or trains an hour"
        raise InputError(Problem(scenario.source.file, "", cause, f"{instead} {fewer}."))


def scaling_for(scenario: Scenario, asked: Scenario) -> Scaling:
    """The scenario's bounds, once it is clear that the question asked of it is worth the work."""
    if find_clashes(asked):
        raise no_plan(asked)
    if asked.search.algorithm == "exact":
        require_exact(asked, "Use --algorithm avn-ssa, or allow")
    scaling = find_scaling(scenario, asked.rules.mode)
    if scaling is None:
        raise no_plan(asked, proved=within_limit(scenario.restricted(asked.rules.mode)))
    return scaling


def solve(asked: Scenario, scaling: Scaling, prove: bool = True) -> Result:
    """Run the question's own algorithm, and then the proof if it is wanted and within the size limit."""
    if asked.search.algorithm == "exact":
        return solve_exactly(asked, scaling)
    if asked.rules.must_hold:
        listed = prove and within_limit(asked)
        return _result_or_raise(_best_that_holds(asked, scaling, listed=listed, heuristic=True))
    optimum = solve_exactly(asked, scaling) if prove and within_limit(asked) else None
    result = run_search(asked, scaling, asked.search, optimum.evaluation if optimum else None)
    if result.feasible:
        return result
    if optimum is None:
        raise no_plan(asked, proved=False)
    score = f"{optimum.score:,.0f}" if asked.in_money else f"{optimum.score:.4f}"
    reason = f"One exists, with a score of {score}: use --algorithm exact."
    raise NoFeasiblePlanError(f"{asked.search.algorithm} found no feasible plan.", reason)


def _clock() -> float:
    """Seconds, less those spent compiling or loading kernels, which is no part of a search."""
    from railopt.compiled import compile_seconds

    return time.perf_counter() - compile_seconds()


def run_search(
    asked: Scenario, scaling: Scaling, settings: SearchSettings, optimum: Evaluation | None
) -> Result:
    """One heuristic run, scored again by the readable model. The run never sees ``optimum``."""
    from railopt.search.evaluator.tables import Tables
    from railopt.search.heuristics.run import run_heuristic

    started = _clock()
    run = run_heuristic(Tables(asked), score_aim(asked, scaling.bounds), settings)
    record = SearchRecord(
        algorithm=settings.algorithm,
        seed=settings.seed,
        evaluations=run.evaluations,
        seconds=_clock() - started,
        iterations=settings.iterations,
        improvements=run.improvements,
        optimum=optimum,
        too_large=optimum is None and not within_limit(asked),
    )
    return Result(evaluate_plan(asked, run.plan), scaling, record)


def holding_search(asked: Scenario, scaling: Scaling, relaxed: bool = False) -> "HoldingSearch":
    from railopt.search.holding.search import HoldingSearch

    return HoldingSearch(asked, score_aim(asked, scaling.bounds), _objective_floors(asked, scaling, relaxed))


def _best_that_holds(
    asked: Scenario,
    scaling: Scaling,
    *,
    listed: bool,
    heuristic: bool,
    effort: float = 1,
    below: float = math.inf,
    relaxed: bool = False,
) -> Outcome:
    """With ``listed``, the exact solver lists the plans; else a local search starts at the heuristic's."""
    from railopt.studies.holding import holding_result, no_plan_holds

    started = _clock()
    run = run_search(asked, scaling, asked.search, None) if heuristic else None
    search = holding_search(asked, scaling, relaxed)
    found = search.run(run.evaluation.plan if run else None, listed=listed, effort=effort, below=below)
    record = (run and run.record) or SearchRecord("exact", asked.search.seed, found.evaluations, 0)
    record = replace(record, seconds=_clock() - started, too_large=not within_limit(asked))
    if not found.tried:
        return partial(no_plan, asked, listed)
    return holding_result(asked, scaling, found, record) or partial(no_plan_holds, asked, found)


def _result_or_raise(outcome: Outcome) -> Result:
    if isinstance(outcome, Result):
        return outcome
    raise outcome()


def solve_exactly(asked: Scenario, scaling: Scaling) -> Result:
    if asked.rules.must_hold:
        return _result_or_raise(_best_that_holds(asked, scaling, listed=True, heuristic=False))
    return _result_or_raise(exact_optimum(asked, scaling) or partial(no_plan, asked))


def _objective_floors(asked: Scenario, scaling: Scaling, relaxed: bool) -> list[float]:
    """Each objective's least possible value. Bounds give none once a limit has been ``relaxed``."""
    known = scaling.source == "payoff table" and scaling.mode in (asked.rules.mode, "any") and not relaxed
    return [low for low, _ in scaling.bounds] if known else [0.0] * 4


def exact_optimum(asked: Scenario, scaling: Scaling, relaxed: bool = False) -> Result | None:
    """The proved optimum by the hourly rules alone."""
    from railopt.search.exact.solver import ExactSolver

    started = _clock()
    solver = ExactSolver(asked, _objective_floors(asked, scaling, relaxed))
    plan = solver.minimise(score_aim(asked, scaling.bounds))
    if plan is None:
        return None
    evaluation = evaluate_plan(asked, plan)
    record = SearchRecord("exact", asked.search.seed, solver.evaluations, _clock() - started)
    return Result(evaluation, scaling, replace(record, optimum=evaluation))


def best_plan(
    asked: Scenario, scaling: Scaling, relaxed: bool = False, *, effort: float = 1, below: float = math.inf
) -> Result | None:
    """The proved optimum if the size limit allows, else a heuristic's plan. None if there is no plan.

    Where plans must hold, it is the best found with a share of the usual ``effort``, and may be None when
    none scores ``below`` a figure.
    """
    found = search_for(asked, scaling, relaxed, effort, below)
    return found if isinstance(found, Result) else None


def search_for(
    asked: Scenario, scaling: Scaling, relaxed: bool = False, effort: float = 1, below: float = math.inf
) -> Outcome:
    """As ``best_plan``, keeping the means to explain a failure."""
    exact = within_limit(asked)
    failure = partial(no_plan, asked, exact)
    if find_clashes(asked):
        return failure
    if not exact and asked.search.algorithm == "exact":
        asked = with_algorithm(asked, "avn-ssa")
    if asked.rules.must_hold:
        return _best_that_holds(
            asked, scaling, listed=exact, heuristic=not exact, effort=effort, below=below, relaxed=relaxed
        )
    if exact:
        return exact_optimum(asked, scaling, relaxed) or failure
    run = run_search(asked, scaling, asked.search, None)
    return run if run.feasible else failure


def solve_to_the_end(asked: Scenario, scaling: Scaling, prove: bool = True) -> Result:
    """Like ``solve``, for runs that nobody watches: a better plan found by the proof is the answer."""
    if asked.rules.must_hold:
        return solve(asked, scaling, prove)
    try:
        result = solve(asked, scaling, prove)
    except NoFeasiblePlanError:
        if prove and within_limit(asked) and (exact := exact_optimum(asked, scaling)):
            return exact
        raise
    return solve_exactly(asked, scaling) if result.better else result
