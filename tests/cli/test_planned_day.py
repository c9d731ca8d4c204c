"""The commands, on a scenario with [day]."""

import json
import tomllib
from datetime import date
from pathlib import Path
from zipfile import ZipFile

import pytest

from tests.builders import ROOT, run, run_json, save, save_day

pytestmark = pytest.mark.usefixtures("brief_day_search")
FIGURES = ("total_cost", "passenger_cost", "trainsets", "peak_load", "car_km", "broken_rules")


def test_the_starter_is_sound_and_replays_alike(here):
    assert run("init", "line", "--shape", "day").exit_code == 0
    day = run_json("timetable", "line/scenario.toml", "--out", "out", "--explain", "--no-charts")[
        "day_timetable"
    ]
    assert not day["broken_rules"]
    assert day["peak_load"] <= 1
    assert day["trainsets"] <= 14
    assert [worth["change"] for worth in day["set_worth"]] == [-1, 1]
    assert sum(b["per_hour"] * (b["end_s"] - b["start_s"]) / 3600 for b in day["bands"]) == pytest.approx(
        sum(not train["empty"] for train in day["trains"])
    )
    peak, evening = (
        sum(t["calls"][0]["departure_s"] // 3600 == hour for t in day["trains"]) for hour in (8, 21)
    )
    assert peak > 1.5 * evening
    (again,) = run_json("replay", "line/scenario.toml", "out/timetable.csv", "--no-charts")["timetables"]
    assert [again[key] for key in FIGURES] == [day[key] for key in FIGURES]
    report = Path("out/report.md").read_text("utf-8")
    assert all(
        words in report for words in ("not proved optimal", "## The service", "## Depots", "## Blocks")
    )


@pytest.mark.slow
def test_the_express_example_is_sound_and_its_index_counts_only_trains_with_riders(here):
    file, morning = ROOT / "scenarios/express.toml", "--set=day.window='07:00-09:00'"
    (row,) = run_json("report", file, morning, "--no-charts", "--out", "runs")["scenarios"]
    day = json.loads(Path("runs/latest/express/result.json").read_text("utf-8"))["day_timetable"]
    assert not day["broken_rules"]
    assert day["peak_load"] <= 1
    with_riders = [train for train in day["trains"] if not train["empty"]]
    assert any(train["route"] == "express" for train in with_riders)
    assert len(with_riders) < day["train_count"]
    assert row["plan"] == f"a day of {len(with_riders)} trains"
    assert row["mean_journey_min"] == day["mean_journey_min"]
    assert f"{day['mean_journey_min']:.2f} min" in Path("runs/latest/index.md").read_text("utf-8")


def dated_day(here, changes=None):
    file = save_day(
        here, {"rules.mode": "any"} | (changes or {}), (1.1, 0.3), ("2026-03-02", "2026-03-03", "2026-03-04")
    )
    document = tomllib.loads(file.read_text())
    del document["periods"]
    document["demand"]["days"] = "weekdays"
    return save(file, document | {"day": {"window": "08:00-09:00"}})


@pytest.mark.slow
def test_real_days_are_kept_within_the_limit_when_asked(here):
    changes = {"passengers.value_of_time": 1, "urban.cars_available": 90, "suburban.cars_available": 90}
    file = dated_day(here, changes)
    mean, every = (
        run_json("optimize", file, "--no-charts", "--set", f"rules.days_within_limit={share}")[
            "day_timetable"
        ]
        for share in (0, 1)
    )
    assert not all(day["within_limit"] for day in mean["by_day"])
    assert all(day["within_limit"] for day in every["by_day"])


@pytest.mark.slow
def test_the_nearest_day_is_written_and_the_exit_status_is_3(here):
    file = dated_day(
        here, {"rules.load_limit": "timetable", "urban.cars_available": 6, "suburban.cars_available": 6}
    )
    data = run_json("timetable", file, "--no-charts", "--out", "out", status=3)
    assert not data["feasible"]
    assert Path("out/timetable.csv").exists()
    assert "What would cure it" in Path("out/report.md").read_text("utf-8")


def test_report_plans_the_day_and_an_hour_can_still_be_asked_for(here):
    file = dated_day(here)
    first, second = (
        run_json("report", file, "--no-charts", "--out", "runs")["scenarios"][0] for _ in range(2)
    )
    assert first["plan"].startswith("a day of")
    assert second["changed"] == []
    hour = run_json(
        "optimize", file, "--no-charts", "--algorithm", "exact", "--set", "demand.window='08:00-09:00'"
    )
    assert "plan" in hour


def test_a_planned_day_is_exported_as_a_feed(here):
    file = dated_day(here)
    document = tomllib.loads(file.read_text())
    for number, station in enumerate(document["stations"]):
        station |= {"lat": 17 + number / 55, "lon": 78.5}
    dates = {"start_date": date(2026, 1, 5), "end_date": date(2026, 6, 30)}
    document["gtfs"] = {"agency": "Vale", "url": "https://example.org", "timezone": "Asia/Kolkata"} | dates
    day = run_json("timetable", save(file, document), "--gtfs", "--no-charts", "--out", "out")[
        "day_timetable"
    ]
    assert len(ZipFile("out/gtfs.zip").read("trips.txt").splitlines()) == day["train_count"] + 1
