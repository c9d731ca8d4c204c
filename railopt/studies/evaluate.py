"""Scores hand-made plans."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from railopt.inputs.scenario.plans import find_plan, plan_from_table
from railopt.model.evaluation import evaluate_plan
from railopt.model.plan import Plan
from railopt.model.scenario import Scenario
from railopt.search.bounds import Scaling, find_scaling
from railopt.studies.result import Result


def evaluate(scenario: Scenario, plan: str | Path | Mapping[str, Any], *, timetable: bool = True) -> Result:
    """Score a plan: one of the scenario's by name, a plan file, or a mapping shaped like ``Result.plan``.

    An infeasible plan is a result like any other, with its ``violations``. Without ``timetable``, the
    timetabled figures are left out unless the load rule needs them.
    """
    if isinstance(plan, Mapping):
        name, found = "", plan_from_table(scenario, plan, "plan")
    else:
        name, found = find_plan(scenario, plan)
    scaling = find_scaling(scenario, scenario.mode_of(found))
    return scored(scenario, scaling, name, found).with_timetable(timetable)


def scored(scenario: Scenario, scaling: Scaling | None, name: str, plan: Plan) -> Result:
    return Result(evaluate_plan(scenario, plan), scaling, name=name)


def named_results(scenario: Scenario, scaling: Scaling | None) -> list[Result]:
    return [scored(scenario, scaling, name, plan) for name, plan in scenario.plans.items()]


def baseline_result(scenario: Scenario, scaling: Scaling | None) -> Result | None:
    return scored(scenario, scaling, *scenario.baseline) if scenario.baseline else None


def with_baseline(scenario: Scenario, name_or_file: str | None) -> Scenario:
    """The scenario with another baseline, if one is given."""
    return scenario if name_or_file is None else replace(scenario, baseline=find_plan(scenario, name_or_file))
