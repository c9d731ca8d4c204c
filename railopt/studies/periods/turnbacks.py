"""``rules.same_turnbacks``: one pair of ends for each route, all day."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from railopt import progress
from railopt.model.objectives import tie_margin
from railopt.model.scenario import Scenario
from railopt.model.service import Span
from railopt.search.bounds import Scaling
from railopt.studies.optimize import best_plan
from railopt.studies.result import Result

Ends = tuple[str, ...]
"""Those of a route's ends that a plan file gives. They go by name, as a period may have its own stations."""
Turnbacks = Mapping[str, Ends]
Results = list[Result | None]
"""One for each period; None where it has no plan."""
EFFORT = 0.1
"""The share of the usual steps for each search for a plan that holds, as there are many."""


def best_turnbacks(questions: Sequence[tuple[Scenario, Scaling]]) -> Turnbacks:
    """Those that leave the fewest periods without a plan, and then have the least sum of hours x score.

    It is a branch and bound. Fixing a route's ends can only worsen a period, so the periods' own best plans
    are a bound, and only a route on whose ends they disagree needs to be branched on.
    """
    choices: dict[str, dict[Ends, None]] = {}
    for asked, _ in questions:
        for index, route in enumerate(asked.routes):
            choices.setdefault(route.name, {}).update(
                {_ends(asked, index, s): None for s in asked.choices[index]}
            )
    best: Turnbacks = {}
    to_beat = (len(questions) + 1, 0.0)

    def solve_again(fixed: Turnbacks, results: Results) -> Results:
        return [
            best_plan(turning_at(asked, fixed), scaling, effort=EFFORT)
            if result and not _keeps_to(result, fixed)
            else result
            for (asked, scaling), result in zip(questions, results, strict=True)
        ]

    def search(fixed: Turnbacks, results: Results) -> None:
        nonlocal best, to_beat
        if (rank := _rank(results)) >= to_beat:
            return
        by_period = [_ends_used(result) for result in results if result]
        used = {name: {ends[name] for ends in by_period if name in ends} for name in choices}
        disputed = next((name for name in choices if len(used[name]) > 1), None)
        if disputed is None:
            best = {name: next(iter(used[name] or own)) for name, own in choices.items() if own} | dict(fixed)
            to_beat = rank[0], rank[1] - tie_margin(rank[1])
            return
        branches = [{**fixed, disputed: ends} for ends in choices[disputed]]
        with progress.task("" if fixed else "Choosing the day's turnbacks", 2 * len(branches)) as advance:
            children = []
            for branch in branches:
                children.append((branch, solve_again(branch, results)))
                advance(1)
            for child in sorted(children, key=lambda child: _rank(child[1])):
                search(*child)
                advance(1)

    search({}, [best_plan(asked, scaling, effort=EFFORT) for asked, scaling in questions])
    return best


def turning_at(scenario: Scenario, turnbacks: Turnbacks) -> Scenario:
    """Each route named turns at its stations, or does not run."""
    for index, route in enumerate(scenario.routes):
        if route.name in turnbacks and scenario.choices[index]:
            able = {_ends(scenario, index, span): span for span in scenario.choices[index]}
            span = able.get(turnbacks[route.name])
            fixed = (
                replace(route, starts=span[:1], ends=span[1:])
                if span
                else replace(route, max_trains_per_hour=0)
            )
            scenario = scenario.with_route(index, fixed)
    return scenario


def _ends(scenario: Scenario, route: int, span: Span) -> Ends:
    keys = scenario.routes[route].end_keys
    return tuple(scenario.network.names[end] for end, key in zip(span, keys, strict=True) if key)


def _ends_used(result: Result) -> Turnbacks:
    scenario = result.evaluation.scenario
    return {scenario.routes[n].name: _ends(scenario, n, s) for n, s in result.evaluation.plan.running.items()}


def _keeps_to(result: Result, fixed: Turnbacks) -> bool:
    return all(fixed.get(name, ends) == ends for name, ends in _ends_used(result).items())


def _rank(results: Results) -> tuple[int, float]:
    """The periods with no plan, then the sum of hours x score. A total cost already covers its hours."""
    found = [(r.score or 0, r.evaluation.scenario) for r in results if r]
    total = sum(score * (1 if period.in_money else period.demand.period_hours) for score, period in found)
    return len(results) - len(found), total
