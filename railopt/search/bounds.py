"""The bounds that scale the score: pinned, from the payoff table, or estimated. Tables are cached on disk."""

import hashlib
import json
from contextlib import suppress
from dataclasses import dataclass, replace

from railopt.cache import cache_folder, source_digest
from railopt.model.clashes import find_clashes
from railopt.model.evaluation import evaluate_plan
from railopt.model.objectives import objective_aim
from railopt.model.scenario import NO_LIMITS, OBJECTIVES, Bounds, Scenario
from railopt.model.settings import AvnSsaSettings, SearchSettings
from railopt.search.exact.size import within_limit

Table = list[tuple[float, ...]]
"""The four objectives of the plan that is best for each; empty if no plan is feasible."""


def fixed_search(scenario: Scenario) -> SearchSettings:
    """Settings that ignore the scenario's, so that estimates are the same for every algorithm and seed."""
    avn_ssa = AvnSsaSettings(
        producer_share=0.2,
        scout_share=0.1,
        safety_threshold_min=0.5,
        safety_threshold_max=1.0,
        light_interval=50,
        stall_limit=80,
        light_neighbours=8,
        strong_neighbours=32,
        descent=True,
    )
    return replace(
        scenario.search, algorithm="avn-ssa", seed=0, population=50, iterations=1000, avn_ssa=avn_ssa
    )


@dataclass(frozen=True)
class Scaling:
    bounds: Bounds
    """Empty where the score is the total cost."""
    source: str
    """``"payoff table"``, ``"estimated"``, ``"pinned"``, or ``"money"`` where there are no bounds."""
    mode: str
    """The mode whose plans gave the bounds."""
    own_mode: str
    """The scenario's own, which differs only if it has no feasible plan."""


def money_scaling(scenario: Scenario) -> Scaling:
    return Scaling((), "money", scenario.rules.mode, scenario.rules.mode)


def find_scaling(scenario: Scenario, mode: str | None = None) -> Scaling | None:
    """From the scenario's own mode; if that has no feasible plan, from ``mode``; failing both, None.

    Limits on the objectives, real days and timetables are left out, so that they change which plans count
    and not their scores.
    """
    if scenario.in_money:
        return money_scaling(scenario)
    load_limit = "train" if scenario.rules.limit_trains else "section"
    scenario = scenario.with_rules(days_within_limit=0.0, load_limit=load_limit)
    if scenario.pinned_bounds:
        return Scaling(scenario.pinned_bounds, "pinned", scenario.rules.mode, scenario.rules.mode)
    for each in dict.fromkeys([scenario.rules.mode, mode or scenario.rules.mode]):
        question = replace(scenario.restricted(each), objective_limits=NO_LIMITS)
        if find_clashes(question):
            continue
        exact = within_limit(question)
        if table := _cached_table(question, exact):
            bounds = tuple((min(column), max(column)) for column in zip(*table, strict=True))
            return Scaling(bounds, "payoff table" if exact else "estimated", each, scenario.rules.mode)
    return None


def _label(objective: int) -> str:
    return f"Bounds {objective + 1}/4: {OBJECTIVES[objective].replace('_', ' ')}"


def payoff_table(scenario: Scenario) -> Table:
    from railopt.search.exact.solver import ExactSolver

    solver, table = ExactSolver(scenario), []
    for objective in range(4):
        plan = solver.minimise(objective_aim(objective), _label(objective))
        if plan is None:
            return []
        table.append(evaluate_plan(scenario, plan).objectives)
    return table


def estimated_table(scenario: Scenario) -> Table:
    from railopt.search.evaluator.tables import Tables
    from railopt.search.heuristics.run import run_heuristic

    tables, settings = Tables(scenario), fixed_search(scenario)
    table: Table = []
    for objective in range(4):
        aim = objective_aim(objective)
        if table and table[0][0]:  # a touch of Z1 breaks ties, as in the payoff table
            aim[0] += 1e-9 * table[0][objective] / table[0][0]
        run = run_heuristic(tables, aim, settings, _label(objective))
        if run.feasible:
            table.append(evaluate_plan(scenario, run.plan).objectives)
    return table


def _cached_table(scenario: Scenario, exact: bool) -> Table:
    """Each file is named for all that its table depends on, and starts with a checksum of both."""
    key = hashlib.sha256(f"{source_digest(__file__)} {scenario.digest()}".encode()).hexdigest()
    folder = cache_folder("bounds")
    file = folder and folder / f"{key}.txt"

    def checksum(text: str) -> str:
        return hashlib.sha256((key + text).encode()).hexdigest()

    if file:
        with suppress(OSError, ValueError):
            stated, text = file.read_text("ascii").split("\n")
            if stated == checksum(text):
                return [tuple(row) for row in json.loads(text)]
    table = payoff_table(scenario) if exact else estimated_table(scenario)
    if file:
        with suppress(OSError):
            text = json.dumps(table)
            file.write_text(f"{checksum(text)}\n{text}", "ascii")
    return table
