"""A day from an hour's demand."""

from pathlib import Path

import numpy as np
import pytest

from railopt import load_scenario
from railopt.studies.day.replay import service_hours
from railopt.timetable.day.arrivals import day_arrivals, trips_between
from tests.builders import problems, run, run_json, save, small_document

pytestmark = pytest.mark.usefixtures("here")
BANDS = {"06:00-07:00": 0.4, "07:00-09:00": 1, "17:00-19:00": 0.8, "23:00-01:00": 0.1}


@pytest.mark.parametrize(
    ("window", "reversed_from", "outward_hours", "homeward_hours"),
    [
        ("06:00-22:00", None, 4, 0),
        ("06:30-22:00", "13:00", 2.2, 1.6),
        ("06:00-22:00", "17:30", 2.8, 1.2),
        ("06:00-22:00", "00:00", 0, 4),
        ("17:00-19:00", "13:00", 0, 1.6),
        ("06:00-02:00", "00:30", 4.15, 0.05),
        ("00:00-06:30", None, 0.3, 0),
    ],
)
def test_riders_come_by_the_bands_and_turn_round(window, reversed_from, outward_hours, homeward_hours):
    changes = {"day.window": window, "demand.profile": BANDS, "demand.period_hours": 2}
    changes |= {"demand.reversed_from": reversed_from} if reversed_from else {}
    scenario = load_scenario(save(Path("line.toml"), small_document(changes)))
    hourly = scenario.demand.trips / 2
    assert not np.allclose(hourly, hourly.T)
    trips = trips_between(day_arrivals([scenario], service_hours([scenario])).mean, scenario.network)
    assert trips == pytest.approx(outward_hours * hourly + homeward_hours * hourly.T)


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("profile", {"06:00-08:00": 1, "07:00-09:00": 1}, "overlap"),
        ("profile", {"06:00-08:00": 40}, "from 0 to 20"),
        ("profile", {"06:00-08:00": 0}, "nobody travels"),
        ("profile", {"morning": 1}, "not a window"),
        ("profile", [0.4, 1], "not a table"),
        ("reversed_from", "1pm", "not a time of day"),
    ],
)
def test_a_bad_profile_is_refused(key, value, words):
    assert (
        words in problems(save(Path("line.toml"), small_document({f"demand.{key}": value})))[f"demand.{key}"]
    )


def test_trips_with_times_of_their_own_take_no_profile():
    assert run("init", "line", "--shape", "day").exit_code == 0
    data = run_json("validate", "line/scenario.toml", "--set", "demand.reversed_from='13:00'", status=2)
    assert "times of their own" in data["error"]
