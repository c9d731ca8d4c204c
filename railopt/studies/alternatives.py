"""Plans that a planner should see beside the answer: what the score or the rule on days has cost."""

from dataclasses import dataclass, replace

from railopt.model.evaluation import evaluate_plan
from railopt.model.objectives import score_terms, tie_margin
from railopt.model.scenario import Scenario
from railopt.search.bounds import Scaling, money_scaling
from railopt.studies.optimize import best_plan
from railopt.studies.result import Result

LEAST_SAVING = 0.05
"""The share of the total cost that the cheapest plan must save to be worth a reader's attention."""
EFFORT = 0.1
"""The share of the usual effort for each further search for a plan that holds: these are only asides."""
EFFORT_FOR_THE_MEAN = 3 * EFFORT
"""More for the plan that prices the rule on days, as a miss would show that rule as costing nothing."""


@dataclass(frozen=True)
class Alternatives:
    """The plans that would have won on other terms, each scored on the answer's bounds."""

    cheapest: Result | None = None
    """The plan of least total cost, where that is over 5% less than the answer's."""
    dominating: Result | None = None
    """The cheapest in all of the plans that cost less on one count and no more on the other."""
    balance_to_blame: bool = False
    """Whether the score prefers the answer to ``dominating``, or else to ``cheapest``, only for balance."""
    for_the_mean: Result | None = None
    """Under ``rules.days_within_limit``, the best plan without that rule."""


def alternatives(result: Result) -> Alternatives:
    """Solve again for the plans to show beside an answer. An infeasible answer has none."""
    scenario, scaling = result.evaluation.scenario, result.scaling
    if scaling is None or not result.feasible:
        return Alternatives()
    for_the_mean = _for_the_mean(result, scaling) if scenario.days_required else None
    if scenario.in_money:
        return Alternatives(for_the_mean=for_the_mean)
    own = result.evaluation
    cheapest = dominating = _cheaper(result, scenario, "least total cost")
    if cheapest and not _dominates(cheapest, result):
        caps = (*map(min, own.objectives[:2], scenario.objective_limits), *scenario.objective_limits[2:])
        dominating = _cheaper(result, replace(scenario, objective_limits=caps), "better on both costs")
    if cheapest and cheapest.evaluation.total_cost >= (1 - LEAST_SAVING) * own.total_cost:
        cheapest = None
    other = dominating or cheapest
    balance_to_blame = bool(other and balance_is_the_cause(result, other))
    return Alternatives(cheapest, dominating, balance_to_blame, for_the_mean)


def balance_is_the_cause(chosen: Result, other: Result) -> bool:
    """Whether the score's two cost terms alone would prefer ``other``, and the whole score does not."""
    scenario, scaling = chosen.evaluation.scenario, chosen.scaling
    if scaling is None or scenario.in_money:
        return False
    own = score_terms(chosen.evaluation.objectives, scenario.weights, scaling.bounds)
    its = score_terms(other.evaluation.objectives, scenario.weights, scaling.bounds)
    return sum(its[:2]) < sum(own[:2]) - tie_margin(1) and sum(own) <= sum(its) + tie_margin(1)


def _for_the_mean(result: Result, scaling: Scaling) -> Result | None:
    """The best plan without the rule on days. If a search with no proof finds none, the answer serves."""
    asked, score = result.evaluation.scenario.with_rules(days_within_limit=0.0), result.score or 0
    found = best_plan(asked, scaling, effort=EFFORT_FOR_THE_MEAN, below=score + tie_margin(score))
    if found is None and asked.rules.must_hold:
        found = replace(result, record=None)
    return found and replace(found, name="for the mean")


def _cheaper(result: Result, asked: Scenario, name: str) -> Result | None:
    """The plan of least total cost, if that is below the result's."""
    in_money, cost = replace(asked, score="total_cost"), result.evaluation.total_cost
    found = best_plan(in_money, money_scaling(in_money), effort=EFFORT, below=cost - tie_margin(cost))
    if found is None or found.evaluation.total_cost >= cost - tie_margin(cost):
        return None
    evaluation = evaluate_plan(result.evaluation.scenario, found.evaluation.plan)
    optimum = evaluation if found.proved_optimal else None
    record = found.record and replace(found.record, optimum=optimum, holding=None)
    return replace(found, evaluation=evaluation, scaling=result.scaling, record=record, name=name)


def _dominates(one: Result, other: Result) -> bool:
    pairs = zip(one.evaluation.objectives[:2], other.evaluation.objectives[:2], strict=True)
    return all(a <= b + tie_margin(b) for a, b in pairs)
