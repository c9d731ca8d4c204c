"""The output for a scenario that was optimised, whether it has one period or many."""

from collections.abc import Sequence
from functools import cache, partial
from typing import Any

from railopt.model.scenario import Scenario
from railopt.reporting.content.periods import day_output
from railopt.reporting.content.plan import Context, plan_output
from railopt.reporting.content.plan.alternatives import prices_by_period
from railopt.reporting.document import Block
from railopt.reporting.output import Output
from railopt.studies.alternatives import alternatives
from railopt.studies.evaluate import baseline_result, named_results
from railopt.studies.explain import explain
from railopt.studies.periods.plans import Day
from railopt.studies.result import Result


def solved_output(
    scenarios: Sequence[Scenario],
    answer: Result | Day,
    *,
    with_named: bool = False,
    with_gains: bool = False,
    changes: Sequence[Block] = (),
) -> Output:
    """Hand-made plans are judged by ``scenarios`` as written, not by what one run narrowed them to."""
    by_period = {scenario.period: scenario for scenario in scenarios}

    others = cache(alternatives)

    def output(result: Result) -> Output:
        scenario = by_period[result.evaluation.scenario.period]
        context = Context(
            baseline=baseline_result(scenario, result.scaling),
            named=named_results(scenario, result.scaling) if with_named else (),
            gains=explain(result) if with_gains else None,
            others=others(result),
            changes=changes if result is answer else (),
        )
        return plan_output(result, context)

    if isinstance(answer, Result):
        return output(answer)
    prices = prices_by_period([(p.name, p.result, others(p.result)) for p in answer.periods if p.result])
    return day_output(answer, output, changes, prices)


def answer_data(answer: Result | Day) -> dict[str, Any]:
    """The answer's own part of the JSON, which takes no further solving."""
    alone = partial(plan_output, context=Context())
    return (alone(answer) if isinstance(answer, Result) else day_output(answer, alone)).data
