"""What an hour makes of each of ``railway_keys``: it honours it, warns of it, or is not timetabled.

This holds for an hour's plan, for its timetable, and for a day that is joined from such hours.
"""

from dataclasses import replace

from railopt.errors import InputError, Problem
from railopt.model.railway import railway_keys
from railopt.model.scenario import Scenario

HONOURED = ("run_s_from_next", "stop_loss_s")
"""An hour's trains pass no station, so they rightly save no stop loss."""
_OPPOSITE_TRAINS = ("single_track_to_next", "crossing_s")
"""The hour's search spaces only trains that go the same way, so these would make its timetable unsafe."""
_INSTEAD = {
    "passes": "its trains call everywhere",
    "may_pass": "its trains call everywhere",
    "passing_loop": "its trains never overtake, and a station takes one at a time each way",
    "single_track_to_next": "its frequencies are those of double track",
    "crossing_s": "its frequencies allow nothing for crossing moves",
    "cost_per_trainset_day": "its costs leave that out",
    "empty_trains": "all its trains carry riders",
    "shift_weight": "its riders just turn up",
    "start_from": "its trains are all planned afresh",
    "change": "its trains are all planned afresh",
    "most_changes": "its trains are all planned afresh",
    "repeating": "it is the same in every hour, whatever the windows",
    "delays": "it has no margins, so a day joined from hours is simulated but not planned for delays",
    "on_time": "it is not planned for punctuality, so a day joined from hours is only checked against it",
    "profile": "its riders come at the demand's own hourly rate",
    "reversed_from": "its riders travel the way that the demand lists them",
    "effort": "its search is set by population and iterations",
}
PLAN_A_DAY = "Plan a whole day instead: railopt timetable with a [day] table, and without --plan or --period."


def unused_keys(scenario: Scenario) -> list[str]:
    return [key for key in railway_keys(scenario) if key not in HONOURED]


def with_hour_warnings(scenario: Scenario) -> Scenario:
    """The same scenario, with a warning for each key that the reports on its hours must own up to."""
    warnings = [f"An hour's plan does not use {key}: {_INSTEAD[key]}." for key in unused_keys(scenario)]
    if scenario.day.is_planned and scenario.demand.timed and not scenario.day.demand_window:
        warnings += _mean_hour(scenario)
    source = replace(scenario.source, warnings=(*scenario.source.warnings, *warnings))
    return replace(scenario, source=source) if warnings else scenario


def _mean_hour(scenario: Scenario) -> list[str]:
    if (hours := scenario.demand.period_hours) <= 1:
        return []
    return [
        f"These figures are for the mean hour of the day's {hours:g} hours, and say nothing of its peak, "
        "when trains are fuller. Name an hour with demand.window, or replay the day's trains."
    ]


def why_no_hour(scenario: Scenario) -> str:
    """What keeps all of a scenario's plans from being timetabled, if anything does."""
    keys = " and ".join(key for key in unused_keys(scenario) if key in _OPPOSITE_TRAINS)
    return keys and f"a repeating hour cannot keep opposite trains apart, which is needed with {keys}"


def require_an_hour(scenario: Scenario) -> None:
    if cause := why_no_hour(scenario):
        raise InputError(Problem(scenario.source.file, "stations", cause, PLAN_A_DAY))
