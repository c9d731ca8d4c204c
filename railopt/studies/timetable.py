"""Finds a plan's repeating hour."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from railopt.errors import InputError, Problem
from railopt.model.scenario import Scenario
from railopt.studies.evaluate import evaluate
from railopt.studies.hour import timetable_plan
from railopt.studies.optimize import scaling_for, solve_to_the_end
from railopt.studies.result import Result
from railopt.timetable.hour.keys import require_an_hour


def find_timetable(scenario: Scenario, plan: str | Path | Mapping[str, Any] | None = None) -> Result:
    """A plan with the best repeating hour that was found for it. With no plan, the best that can be found.

    ``Result.timetable`` has the trains, or says why there are none. Raises ``InputError`` for a plan past the
    size limit, for single track or crossing moves, and with no plan whatever ``optimize`` does.
    """
    require_an_hour(scenario)
    if plan is None:
        result = solve_to_the_end(scenario, scaling_for(scenario, scenario))
    else:
        result = evaluate(scenario, plan, timetable=False)
    found = timetable_plan(result.evaluation)
    if found.skipped:
        cause = f"the plan cannot be timetabled: {found.too_large}"
        raise InputError(Problem(scenario.source.file, "", cause, found.cures[0]))
    return replace(result, timetabled=True, lists_trains=True)
