"""The largest plan that is timetabled."""

from railopt.limits import MAX_TIMETABLE_CALLS, MAX_TIMETABLE_TRAINS
from railopt.model.plan import Plan
from railopt.model.scenario import Scenario


class TooLargeError(Exception):
    """Its message says what the plan has too much of."""


def require_size(scenario: Scenario, plan: Plan) -> None:
    trains = 2 * plan.trains.sum(axis=1)
    calls = int(trains @ (scenario.covers(plan).sum(axis=1) + 1))
    for count, most, what in (
        (int(trains.sum()), MAX_TIMETABLE_TRAINS, "trains"),
        (calls, MAX_TIMETABLE_CALLS, "calls at stations"),
    ):
        if count > most:
            raise TooLargeError(f"it has {count:,} {what} an hour, past the size limit of {most:,}")
