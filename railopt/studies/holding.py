"""``load_limit = "timetable"``: the best plan found to hold, with what is proved about it."""

from dataclasses import replace

from railopt.errors import NoFeasiblePlanError
from railopt.model.evaluation import evaluate_plan
from railopt.model.scenario import Scenario
from railopt.search.bounds import Scaling
from railopt.search.holding.search import HoldingOutcome
from railopt.studies.hour import timetable_plan
from railopt.studies.result import HoldingRecord, Result, SearchRecord, plan_table


def holding_result(
    asked: Scenario, scaling: Scaling, found: HoldingOutcome, record: SearchRecord
) -> Result | None:
    if found.best is None:
        return None
    evaluation, best = evaluate_plan(asked, found.best.plan), found.best
    better = [each for each in found.tried if each.score <= best.score and each.rank < best.rank]
    ruled_out = sum(each.ruled_out for each in better)
    bound = evaluation.score(scaling.bounds) if found.proved else found.lower_bound
    hourly = evaluate_plan(
        asked.with_rules(load_limit="train"), min(found.tried, key=lambda each: each.rank).plan
    )
    holding = HoldingRecord(bound, hourly, ruled_out, len(better) - ruled_out)
    return Result(
        evaluation, scaling, replace(record, optimum=evaluation if found.proved else None, holding=holding)
    )


def no_plan_holds(asked: Scenario, found: HoldingOutcome) -> NoFeasiblePlanError:
    """For a search that met plans which keep the hourly rules. It names the one nearest to holding."""
    count = "1 plan" if len(found.tried) == 1 else f"{len(found.tried):,} plans"
    if found.proved:
        headline = f"No plan is workable in a timetable in {asked.rules.mode} mode."
        reasons = [f"The hourly rules allow {count}, and it is proved that none is workable."]
    else:
        headline = f"The search found no workable plan in {asked.rules.mode} mode, though one may exist."
        ruled_out = sum(each.ruled_out for each in found.tried)
        reasons = [
            f"It tried {count} within the hourly rules, and proved of {ruled_out:,} that they are not "
            "workable."
        ]
    nearest = sorted(found.tried, key=lambda each: (each.utilisation, each.rank))
    unproved = [each for each in nearest if not each.ruled_out]
    plans = dict.fromkeys(each.plan for each in unproved[:1] + nearest[:2])
    timetables = [timetable_plan(evaluate_plan(asked, plan)) for plan in plans]
    best = min(timetables, key=lambda each: each.hour.rank if each.hour else (float("inf"),))
    routes = "; ".join(
        f"{route} " + ", ".join(f"{key} = {value}" for key, value in table.items() if value)
        for route, table in plan_table(asked, best.evaluation.plan).items()
        if any(table.values())
    )
    last = 'Or set rules.load_limit = "train" to plan by the hour, and see the timetable beside it.'
    return NoFeasiblePlanError(
        headline, *reasons, f"The nearest plan: {routes}.", best.verdict, *best.reasons, *best.cures, last
    )
