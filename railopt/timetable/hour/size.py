"""The largest plan that is timetabled."""

import math

from railopt.limits import MAX_TIMETABLE_CALLS, MAX_TIMETABLE_CYCLE_HOURS, MAX_TIMETABLE_TRAINS
from railopt.model.plan import Plan
from railopt.model.scenario import Scenario


class TooLargeError(Exception):
    """Its message says what the plan has too much of."""


def require_size(scenario: Scenario, plan: Plan) -> None:
    trains = 2 * plan.trains.sum(axis=1)
    calls = int(trains @ (scenario.covers(plan).sum(axis=1) + 1))
    cycle = math.ceil(max(map(scenario.cycle_hours, plan.running.values()), default=0))
    for count, most, what in (
        (int(trains.sum()), MAX_TIMETABLE_TRAINS, "trains an hour"),
        (calls, MAX_TIMETABLE_CALLS, "calls at stations an hour"),
        (cycle, MAX_TIMETABLE_CYCLE_HOURS, "hours in a route's cycle"),
    ):
        if count > most:
            raise TooLargeError(f"it has {count:,} {what}, past the size limit of {most:,}")
