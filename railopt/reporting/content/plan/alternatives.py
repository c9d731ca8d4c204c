"""What the score and the rules have cost, shown by the plans that would win without them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from railopt.reporting import formats as f
from railopt.reporting.content.plan_tables import cost_changes, side_by_side
from railopt.reporting.content.real_days import days_over
from railopt.reporting.document import Block, Bullets, Heading, Paragraph, Table
from railopt.studies.alternatives import Alternatives, balance_is_the_cause
from railopt.studies.evaluate import scored
from railopt.studies.result import Result, figures

PRICES = "What the score and the rules cost"
_NAMES = {
    "least_total_cost": "Least total cost",
    "better_on_both_costs": "Better on both costs",
    "for_the_mean": "Best for the mean",
    "hourly_optimum": "Best by the hourly model",
}
_BLAME = "The score prefers this plan only for its weight on balance."


def other_plans(result: Result, others: Alternatives) -> dict[str, Result]:
    """Those that differ from the answer, by their key in the JSON, which also names their plan file."""
    plans = others.cheapest, others.dominating, others.for_the_mean, result.hourly_optimum
    return {key: plan for key, plan in zip(_NAMES, plans, strict=True) if plan and plan.plan != result.plan}


def alternatives_data(result: Result, others: Alternatives) -> dict[str, Any]:
    plans = {
        key: figures(plan) | {"proved_optimal": plan.proved_optimal, "plan_file": f"{key}.toml"}
        for key, plan in other_plans(result, others).items()
    }
    return plans | {"balance_to_blame": others.balance_to_blame}


def prices_paid(result: Result, others: Alternatives) -> Bullets:
    """A sentence on what each rule, and the weighted score, has cost the answer."""
    rules = [*_price_of_holding(result), *_price_of_the_days(result, others.for_the_mean)]
    return Bullets([*rules, *_price_of_the_score(result, others)], PRICES)


def alternatives_table(result: Result, others: Alternatives) -> list[Block]:
    plans = other_plans(result, others)
    if not plans:
        return []
    columns = [replace(result, name="This plan")]
    for key, plan in plans.items():
        if all(plan.plan != shown.plan for shown in columns):
            judged = _judged_like(result, plan) if plan is others.for_the_mean else plan
            columns.append(replace(judged, name=_NAMES[key]))
    hourly = " The best by the hourly model is judged with no timetable." if "hourly_optimum" in plans else ""
    files = f.listed([f"{key}.toml" for key in plans])
    note = Paragraph(f"Routes are in trains an hour.{hourly} To look closer, evaluate {files}.")
    return [Heading("Beside other plans"), side_by_side(columns), note]


def _judged_like(result: Result, other: Result) -> Result:
    """Under the answer's rules, so that the days of both are counted in one way."""
    return scored(result.evaluation.scenario, result.scaling, other.name, other.evaluation.plan)


def _price_of_the_score(result: Result, others: Alternatives) -> Iterator[str]:
    cheapest, dominating = others.cheapest, others.dominating
    blame = f" {_BLAME}" if others.balance_to_blame else ""
    same = bool(cheapest and dominating and cheapest.plan == dominating.plan)
    if dominating and not same:
        wins = _how_it_wins(result, dominating)
        yield f"Another plan is {wins}: {cost_changes(result, dominating)}.{blame}"
    if cheapest:
        which = "The plan of least total cost" if cheapest.proved_optimal else "The cheapest plan found"
        saving = 1 - cheapest.evaluation.total_cost / result.evaluation.total_cost
        both = f", and {_how_it_wins(result, cheapest)}" if same else ""
        why = f" {_BLAME}" if balance_is_the_cause(result, cheapest) else ""
        if not why and (cheapest.score or 0) >= (result.score or 0):
            why = " The weighted score scales each cost to its own range, so it does not count money."
        yield (
            f"{which} is {f.percent(saving, 1)} cheaper in all{both}: {cost_changes(result, cheapest)}.{why} "
            'To plan in money, set objective.score = "total_cost".'
        )


def _how_it_wins(result: Result, other: Result) -> str:
    pairs = zip(other.evaluation.objectives[:2], result.evaluation.objectives[:2], strict=True)
    if all(its < own * (1 - 1e-9) for its, own in pairs):
        return "better on both costs"
    return "better on one cost and no worse on the other"


def _price_of_holding(result: Result) -> Iterator[str]:
    hourly = result.hourly_optimum
    if hourly is None:
        return
    best = "the best plan found" if (result.search or {})["lower_bound"] is None else "the best plan"
    if hourly.plan == result.plan:
        hour, counted = result.timetabling and result.timetabling.hour, result.evaluation.trainsets.sum()
        more = (
            f" Its timetable takes {hour.trainsets} sets, where that model counts {counted}."
            if hour and hour.trainsets != counted
            else ""
        )
        yield f"This is also {best} by the hourly model.{more}"
    else:
        yield (
            f"Needing a workable timetable, beside {best} by the hourly model: "
            f"{cost_changes(hourly, result)}."
        )


def _price_of_the_days(result: Result, mean: Result | None) -> Iterator[str]:
    if mean is None or (days := mean.evaluation.days) is None:
        return
    required = result.evaluation.scenario.days_required
    rule = f"Keeping the limit on {required} of {f.counted(len(days.dates), 'day')}"
    best = "the best plan" if mean.proved_optimal else "the best plan found"
    if mean.plan == result.plan:
        yield f"{rule} costs nothing: this is also {best} for the mean."
    else:
        over = days_over(_judged_like(result, mean).evaluation)
        which = f" (which is {over})" if over else ""
        yield f"{rule}, beside {best} for the mean{which}: {cost_changes(mean, result)}."


def prices_by_period(periods: Sequence[tuple[str, Result, Alternatives]]) -> list[Block]:
    """The same for a whole day, a row for each plan that would have won."""
    rows = []
    for name, result, others in periods:
        for key, plan in other_plans(result, others).items():
            own, its = result.evaluation, plan.evaluation
            costs = (f.fixed(own.objectives[i] - its.objectives[i], signed=True) for i in (1, 0))
            wait = f.fixed(own.mean_wait_min - its.mean_wait_min, 2, signed=True)
            rows.append((name, _NAMES[key], *costs, f.change(its.total_cost, own.total_cost), wait))
    if not rows:
        return []
    labels = f.cost_labels(periods[0][1].evaluation.scenario)
    return [
        Heading(PRICES),
        Paragraph("How far each period's plan lies above another. That period's report has both plans."),
        Table(("Period", "Other plan", *labels, "Total cost", "Mean wait (min)"), rows, "llr"),
    ]
