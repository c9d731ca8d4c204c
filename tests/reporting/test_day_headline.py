"""A day's headline is the worst that is true of it."""

from pathlib import Path

import pytest

from railopt import load_scenario
from railopt.reporting.content.timetable.day_findings import cautions, crowded_days
from railopt.studies.day.replay import replay_files
from tests.builders import run_json
from tests.cli.test_planned_day import dated_day
from tests.cli.test_replay import one_pair, shuttle

pytestmark = pytest.mark.usefixtures("here", "brief_day_search")
AMPLE = {"passengers.value_of_time": 1, "urban.cars_available": 90, "suburban.cars_available": 90}


def headline(folder):
    return next(
        line for line in Path(folder, "report.md").read_text("utf-8").splitlines() if line[:2] == "**"
    )


def replayed(trips_by_day, share):
    """One train takes them all."""
    lines = [f"2026-03-0{day},6,A,C,{trips}" for day, trips in enumerate(trips_by_day, 2)]
    file = one_pair({"window": "06:00-07:00"}, ["date,hour,from,to,trips", *lines])
    scenario = load_scenario(file, overrides={"rules.days_within_limit": share})
    return replay_files([scenario], [Path(shuttle("t.csv", [420]))], None)[0]


@pytest.mark.slow
def test_a_plan_leads_with_its_real_days_and_then_with_being_dearer_than_today(here):
    file = dated_day(here, AMPLE)
    (fault,) = run_json("timetable", file, "--no-charts", "--out", "mean")["faults"]
    assert headline("mean").startswith("**On real days, a train is over its limit on")
    index = run_json("report", file, "--no-charts", "--out", "runs")
    assert index["scenarios"][0]["fault"] == fault
    assert "planned in full, 1 with a fault" in Path("runs/latest/index.md").read_text("utf-8")

    stricter = "--set=rules.days_within_limit=1", "--set=timetable.baseline=mean/timetable.csv"
    data = run_json("timetable", file, *stricter, "--no-charts", "--out", "every")
    assert headline("every").startswith("**This day costs")
    assert data["faults"][0].endswith("more in all than timetable.csv, which has trains over their limit.")
    assert data["feasible"]
    assert [each["rank"] for each in data["comparison"]["timetables"]] == [1, 2]


@pytest.mark.parametrize(("share", "full_days", "leads"), [(0, 1, True), (0.2, 1, False), (0.2, 3, True)])
def test_overloads_that_were_allowed_for_are_a_fault_only_on_most_days(share, full_days, leads):
    places = replayed([1], 0).ridership.places[0]
    replay = replayed([1.1 * places] * full_days + [1] * (5 - full_days), share)
    text = f"On real days, a train is over its limit on {full_days} of 5."
    assert (text in crowded_days(replay), text in cautions(replay)) == (leads, not leads)
