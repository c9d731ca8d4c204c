"""What holds a plan back: the gain from one step more of each binding limit, found by solving again."""

from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

from railopt import progress
from railopt.model.constraints import LOAD_STEP
from railopt.model.scenario import OBJECTIVES, Scenario
from railopt.studies.limits.wording import Limit, worded
from railopt.studies.optimize import best_plan
from railopt.studies.result import Result, figures

EFFORT = 0.5
"""The share of the usual effort for each search for a plan that holds, as every limit needs its own."""


@dataclass(frozen=True)
class Gain:
    """What easing one limit gives: the best plan before and after."""

    key: str
    """The limit's key in the scenario file."""
    step: str
    """How far it was eased, in words."""
    before: Result
    after: Result

    @property
    def score_gain(self) -> float:
        """How far the score falls."""
        return (self.before.score or 0) - (self.after.score or 0)

    def to_dict(self) -> dict[str, Any]:
        """An entry of the JSON's ``explain``."""
        head = {"key": self.key, "step": self.step, "gain": self.score_gain}
        return head | {"proved_optimal": self.after.proved_optimal} | figures(self.after)


def explain(result: Result) -> list[Gain]:
    """The gain from easing each binding limit of the best plan known, on the same bounds; largest first."""
    best = result.better or result
    scenario, scaling = best.evaluation.scenario, result.scaling
    assert scaling is not None
    hourly = result.hourly_optimum
    # A plan passed over for its timetable shows that the load limit binds there, if not by the hour.
    loads_bind = hourly is not None and hourly.plan != result.plan
    binding = {
        check.key: check
        for check in worded(best.evaluation)
        if check.binding or (loads_bind and check.constraint == "load_limit")
    }
    steps = [(key, *_loosened(scenario, check)) for key, check in binding.items()]
    full = sorted((c for c in binding.values() if c.constraint == "max_frequency"), key=lambda c: c.line or 0)
    if len(full) > 1:  # a through train needs a path on each line
        together = reduce(lambda looser, check: _loosened(looser, check)[1], full, scenario)
        step = f"one more train an hour on {'both' if len(full) == 2 else 'each'}"
        steps.append((" and ".join(check.key for check in full), step, together))

    gains, score = [], best.score or 0
    with progress.task("Loosening each binding limit", len(steps)) as advance:
        for key, step, loosened in steps:
            after = best_plan(loosened, scaling, relaxed=True, effort=EFFORT, below=score)
            if after is None or (after.score or 0) > score:  # only a search with no proof can do worse
                after = replace(best, record=None)
            gains.append(Gain(key, step, best, after))
            advance(1)
    return sorted(gains, key=lambda gain: -round(gain.score_gain, 9))


def _loosened(scenario: Scenario, check: Limit) -> tuple[str, Scenario]:
    """The step in words, and the scenario with it taken."""
    key = check.key.rpartition(".")[2]
    if check.constraint == "days_within_limit":
        days, fewer = len(scenario.daily_flows), int(check.limit) - 1
        return f"one day fewer, {fewer} of {days}", scenario.with_rules(days_within_limit=fewer / days)
    if check.constraint == "objective_limit":
        limits = list(scenario.objective_limits)
        limits[OBJECTIVES.index(key)] += check.step
        step = f"1% more, {check.show(check.limit + check.step)}"
        return step, replace(scenario, objective_limits=tuple(limits))
    trains = int(check.limit) + (-1 if check.is_minimum else 1)
    step = f"one {'fewer' if check.is_minimum else 'more'} train an hour, {trains}"
    change: dict[str, Any] = {key: trains}
    if check.line is None:
        return step, scenario.with_route(check.routes[0], replace(scenario.routes[check.routes[0]], **change))
    line = scenario.lines[check.line]
    if key == "max_load":
        step, change = f"fuller trains, {line.max_load + LOAD_STEP:.0%}", {key: line.max_load + LOAD_STEP}
    elif key == "cars_available":
        cars = line.cars_available + int(check.step)
        step, change = f"one more {check.step}-car trainset, {cars} cars", {key: cars}
    elif key == "min_turnback_headway_min":
        step, change = f"{step} (every {60 / trains:.2f} min)", {key: 60 / trains}
    return step, scenario.with_line(check.line, replace(line, **change))
