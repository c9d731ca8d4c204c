"""Small scenarios whose day is planned at once."""

from dataclasses import replace

import pytest

from railopt.studies.day.replayed import Replay
from railopt.studies.day.start import with_unbound_routes
from railopt.timetable.day.search.annealing import HOLD_PRICE
from railopt.timetable.day.start import Start
from railopt.timetable.day.timetable import DayTimetable
from railopt.timetable.trains import DAY
from tests.builders import build, y_document

DAY_RULES = {"day": {"window": "07:00-09:00"}, "timetable.round_s": 30, "rules.load_limit": "timetable"}


def shuttle(trips, sets, changes=None):
    """Two stations with a depot each, and trains on a grid of ten minutes."""
    line = y_document()["lines"]["metro"] | {"max_gap_min": 30, "trainsets": {"long": sets}}
    del line["cars_available"]
    settings = {
        "stations": [
            {"name": "A", "dwell_s": 30, "km_to_next": 4, "run_s_to_next": 270},
            {"name": "E", "dwell_s": 30},
        ],
        "branches": [],
        "plans": {},
        "formations": {"long": {"cars": 6, "places": 200}},
        "lines": {"metro": line},
        "routes": {"main": {"from": "A", "to": "E"}},
        "demand.trips": [["A", "E", trips[0]], ["E", "A", trips[1]]],
        "day": {"window": "07:00-07:30"},
        "timetable.round_s": 600,
    }
    return build(y_document(DAY_RULES | settings | (changes or {})))


def from_start(problem, trains, change=None, most_changes=None):
    day = with_unbound_routes(DayTimetable(problem.scenarios, trains, DAY, problem.hours))
    return replace(problem, scenarios=day.scenarios, start=Start(day, problem.arrivals, change, most_changes))


def assert_figures_are_the_replays(run):
    """Those that the moves have summed equal fresh ones, and those agree with the replay and the checker."""
    summed = run.totals.tolist()
    replay = Replay("", run.day(), run.model.problem.arrivals)
    assert summed == pytest.approx(run.totals.tolist(), abs=1e-4)
    assert bool(run.broken_s) == bool(replay.conflicts), replay.broken_rules
    if not replay.conflicts:
        scale, holds = replay.operation.cost, (run.search.now.stops["hold_s"] > 0).sum()
        assert run.totals["passenger_cost"] == pytest.approx(
            replay.ridership.passenger_cost, abs=2e-3 * scale
        )
        operating_cost = run.totals["operating_cost"] - holds * HOLD_PRICE * run.train_cost
        assert operating_cost == pytest.approx(replay.operation.cost, rel=2e-4)
    return replay
