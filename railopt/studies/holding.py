"""``load_limit = "timetable"``: the best plan found to hold, with what is proved about it."""

from dataclasses import replace

from railopt.errors import NoFeasiblePlanError
from railopt.model.evaluation import evaluate_plan
from railopt.model.scenario import Scenario
from railopt.search.bounds import Scaling
from railopt.search.holding.search import Held
from railopt.studies.hour import timetable_plan
from railopt.studies.result import HoldingRecord, Result, SearchRecord, plan_table


def held_result(asked: Scenario, scaling: Scaling, held: Held, record: SearchRecord) -> Result | None:
    if held.best is None or held.hourly is None:
        return None
    evaluation, best = evaluate_plan(asked, held.best.plan), held.best
    better = [trial for trial in held.tried if trial.score <= best.score and trial.rank < best.rank]
    ruled_out = sum(trial.ruled_out for trial in better)
    bound = evaluation.score(scaling.bounds) if held.proved else held.lower_bound
    hourly = evaluate_plan(asked.with_rules(load_limit="train"), held.hourly.plan)
    holding = HoldingRecord(bound, hourly, ruled_out, len(better) - ruled_out)
    return Result(
        evaluation, scaling, replace(record, optimum=evaluation if held.proved else None, holding=holding)
    )


def none_holds(asked: Scenario, held: Held) -> NoFeasiblePlanError:
    """For a search that met plans which keep the hourly rules. It names the one nearest to holding."""
    count = f"{len(held.tried):,} plan{'s' * (len(held.tried) > 1)}"
    if held.proved:
        headline = f"No plan holds in a timetable in {asked.rules.mode} mode."
        reasons = [f"The hourly rules allow {count}, and it is proved that none can hold."]
    else:
        headline = f"The search found no plan that holds in {asked.rules.mode} mode, though one may exist."
        ruled_out = sum(trial.ruled_out for trial in held.tried)
        reasons = [
            f"It tried {count} within the hourly rules, and proved of {ruled_out:,} that they cannot hold."
        ]
    nearest = sorted(held.tried, key=lambda trial: (trial.utilisation, trial.rank))
    unproved = [trial for trial in nearest if not trial.ruled_out]
    outcomes = [
        timetable_plan(evaluate_plan(asked, t.plan)) for t in dict.fromkeys(unproved[:1] + nearest[:2])
    ]
    found = min(outcomes, key=lambda each: each.hour.rank if each.hour else (float("inf"),))
    routes = "; ".join(
        f"{route} " + ", ".join(f"{key} = {value}" for key, value in table.items() if value)
        for route, table in plan_table(asked, found.evaluation.plan).items()
        if any(table.values())
    )
    last = 'Or set rules.load_limit = "train" to plan by the hour, and see the timetable beside it.'
    return NoFeasiblePlanError(
        headline, *reasons, f"The nearest plan: {routes}.", found.verdict, *found.reasons, *found.cures, last
    )
