"""The largest plan that is timetabled."""

import math

from railopt.limits import (
    MAX_TIMETABLE_CALLS,
    MAX_TIMETABLE_CYCLE_HOURS,
    MAX_TIMETABLE_LOADS,
    MAX_TIMETABLE_TRAINS,
)
from railopt.model.plan import Plan
from railopt.model.scenario import Scenario


class TooLargeError(Exception):
    """Its message says what the plan has too much of."""


def require_size(scenario: Scenario, plan: Plan) -> None:
    trains = 2 * plan.trains.sum(axis=1)
    calls = int(trains @ (scenario.covers(plan).sum(axis=1) + 1))
    cycle = math.ceil(max(map(scenario.cycle_hours, plan.running.values()), default=0))
    _require(int(trains.sum()), MAX_TIMETABLE_TRAINS, "trains an hour")
    _require(calls, MAX_TIMETABLE_CALLS, "calls at stations an hour")
    _require(cycle, MAX_TIMETABLE_CYCLE_HOURS, "hours in a route's cycle")


def require_loads(loads: int, hours: int) -> None:
    by = "origin and section" if hours == 1 else f"origin, section and each of {hours} hours of demand"
    _require(loads, MAX_TIMETABLE_LOADS, f"loads to follow, by route, {by}")


def _require(count: int, most: int, what: str) -> None:
    if count > most:
        raise TooLargeError(f"it has {count:,} {what}, past the size limit of {most:,}")
