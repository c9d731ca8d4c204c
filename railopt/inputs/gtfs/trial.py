"""Tries the user's demand on a scenario from a feed, before anything is written."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from railopt.errors import InputError
from railopt.inputs.gtfs.outline import Outline
from railopt.inputs.gtfs.placeholders import FORMATION, PLACES, Figure
from railopt.inputs.gtfs.survey import Survey
from railopt.inputs.gtfs.writing import with_demand
from railopt.inputs.values.window import Window
from railopt.model.scenario import Scenario
from railopt.timetable.day.arrivals import day_arrivals
from railopt.timetable.day.hours import ServiceHours, on_one_day
from railopt.timetable.day.riders import DayRiders
from railopt.timetable.day.timetable import DayTimetable
from railopt.timetable.trains import DAY, Train

_PLACES_STEP = 50
"""A round figure shows that it is no count of seats."""


def tried(found: Survey, outline: Outline, scenario: Path, demand: Path) -> tuple[Outline, Sequence[str]]:
    """The outline, in which a day's trains hold today's riders; and what is doubtful in the demand."""
    try:
        scenarios = with_demand(found, outline, scenario, demand)
        most = _fullest_train(scenarios, found.trains, outline.day) if outline.day else 0
    except InputError as error:
        more = " railopt validate lists the rest." if len(error.problems) > 1 else ""
        return outline, [f"the scenario needs more under [demand] before it runs. {error.problems[0]}{more}"]
    if most > PLACES:
        key = f"formations.{FORMATION}"
        places = Figure(
            math.ceil(most / _PLACES_STEP) * _PLACES_STEP, "room for the riders of today's fullest train"
        )
        outline = replace(outline, tables=outline.tables | {key: outline.tables[key] | {"places": places}})
    return outline, list(dict.fromkeys(text for each in scenarios for text in each.demand.account.warnings))


def _fullest_train(scenarios: Sequence[Scenario], trains: Sequence[Train], window: Window) -> float:
    spans = on_one_day([each.day.demand_window or window.span for each in scenarios])
    hours = ServiceHours.of(spans, window.span)
    day = DayTimetable(scenarios, [replace(train, route=0) for train in trains], DAY, hours)
    flows = day_arrivals(scenarios, hours).mean
    return float(DayRiders(day, flows).ride(flows).aboard.max())
