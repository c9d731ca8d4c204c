"""compare, tradeoffs and the control of long work, on a scenario with [day]."""

import csv
import json
import shutil
import signal
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import pytest

from railopt import progress
from railopt.errors import InputError, Problem
from railopt.model.railway import railway_keys
from railopt.studies.day import planning
from tests.builders import ROOT, run, run_json, save, small_document, y_document
from tests.cli.test_hour_keys import HONOURED, OPPOSITE, WARNED, express_line

pytestmark = pytest.mark.usefixtures("here")
FIGURES = ("total_cost", "passenger_cost", "trainsets", "peak_load", "car_km")
QUICK = {
    "day.window": "08:00-09:00",
    "search.effort": 0.05,
    "objective.score": "total_cost",
    "urban.cars_available": 90,
    "suburban.cars_available": 90,
}


def line(changes=None):
    return save(Path("line.toml"), small_document(QUICK | (changes or {})))


def assert_replayed_alike(rows):
    files = {row["timetable_file"]: row["day_timetable"] for row in rows}
    replays = run_json("replay", "line.toml", *(f"out/{file}" for file in files), "--no-charts")["timetables"]
    for day, again in zip(files.values(), replays, strict=True):
        assert "trains" not in day
        assert [again[key] for key in FIGURES] == [day[key] for key in FIGURES]
        assert again.get("delays", {}).get("total_cost") == day.get("delays", {}).get("total_cost")


def test_each_model_gets_a_day_and_the_freest_is_never_dearer():
    start = {"day.start_from": "today.csv", "day.most_changes": 0}
    file = line({"delays": {"stop_s": 0.05, "days": 4}} | start)
    data = run_json("compare", file, "--models", "--out", "out")
    mixed, short, long, transfer = rows = data["models"]
    assert all(row["feasible"] for row in rows)
    assert mixed["score"] == min(row["score"] for row in rows)
    assert transfer["score"] == transfer["day_timetable"]["delays"]["total_cost"]
    assert not any("through" in route["route"] for route in transfer["day_timetable"]["routes"])
    for row, formation in ((short, "short"), (long, "long")):
        assert {each["formation"] for each in row["day_timetable"]["berths"]} == {formation}
    assert sum("does not use" in warning for warning in data["warnings"]) == len(start)
    assert "of arrivals are on time, against" in Path("out/report.md").read_text("utf-8")
    assert_replayed_alike(rows)


def test_tradeoffs_lists_days_by_their_two_costs_and_by_their_sets():
    data = run_json("tradeoffs", line({"passengers.value_of_time": 200}), "--out", "out")
    costs = [
        (row["objectives"]["operator_cost"], row["objectives"]["passenger_cost"]) for row in data["front"]
    ]
    assert len(costs) >= 3
    assert all(a[0] < b[0] and a[1] > b[1] for a, b in pairwise(costs))
    assert data["optimum"]["total_cost"] == pytest.approx(min(map(sum, costs)))
    sizes = [(row["trainsets"], row["total_cost"]) for row in data["by_fleet"]]
    assert len(sizes) >= 2
    assert all(a[0] < b[0] and a[1] > b[1] for a, b in pairwise(sizes))
    with Path("out/fleet.csv").open(encoding="utf-8-sig") as sheet:
        assert [int(row["trainsets"]) for row in csv.DictReader(sheet)] == [sets for sets, _ in sizes]
    assert_replayed_alike(data["front"] + data["by_fleet"])


def test_a_days_mean_is_not_passed_off_as_its_peak():
    assert run("init", "line", "--shape", "day").exit_code == 0
    Path("plan.toml").write_text("[main]\nstandard = 8\n")
    command = (
        "evaluate",
        "line/scenario.toml",
        "--plan",
        "plan.toml",
        "--no-charts",
        "--no-timetable",
        "--json",
    )
    for hour, is_warned in (((), True), (("--set", "demand.window='08:00-09:00'"), False)):
        warnings = json.loads(run(*command, *hour).stdout)["warnings"]
        assert any("mean hour of the day's 16 hours" in each for each in warnings) == is_warned


def test_effort_scales_the_steps_and_a_time_limit_ends_the_rounds(monkeypatch):
    from railopt.timetable.day.search.run import Annealing

    moves, whole = [], Annealing.anneal
    monkeypatch.setattr(Annealing, "anneal", lambda self, *work: (moves.append(work[0]), whole(self, *work)))

    def planned(*options):
        moves.clear()
        data = run_json("timetable", line(), "--no-charts", *options)
        return data, sum(moves)

    (usual, usual_moves), (_, more) = planned("--time-limit", 1e6), planned("--set", "search.effort=0.1")
    assert more == pytest.approx(2 * usual_moves, rel=0.2)
    assert not usual["cut_short"]
    hurried, few = planned("--time-limit", 1e-6)
    assert few < usual_moves / 4
    assert hurried["cut_short"]
    assert any("can differ between machines" in warning for warning in hurried["warnings"])


@pytest.mark.parametrize("command", [("timetable",), ("compare", "--models"), ("tradeoffs",)], ids=" ".join)
def test_with_no_time_at_all_a_day_with_delays_is_still_given(command):
    data = run_json(
        *command, line({"delays.stop_s": 20, "delays.days": 2}), "--time-limit=1e-6", "--no-charts"
    )
    assert data["cut_short"]


@pytest.mark.parametrize("command", [("timetable",), ("optimize",), ("compare", "--models"), ("tradeoffs",)])
def test_what_would_waste_a_search_is_refused_before_it(command, monkeypatch):
    monkeypatch.setattr(planning, "anneal_day", None)
    Path("file").touch()
    assert "a file is in the way" in run_json(*command, line(), "--out", "file/out", status=1)["error"]
    assert run(*command, line(), "--time-limit", "nan").exit_code == 2
    hour = save(Path("hour.toml"), small_document())
    assert "planned at once" in run_json(*command, hour, "--time-limit", 5, status=2)["error"]


@pytest.mark.parametrize(
    "command",
    [("timetable",), ("optimize",), ("report",), ("compare", "--models"), ("tradeoffs",)],
    ids=" ".join,
)
def test_every_command_gives_a_days_keys_to_its_search(command, monkeypatch):
    """Or else it warns of them, as ``test_hour_keys`` shows for the hour. What each does has its own test."""
    seen = []

    def stop(problem, *_):
        seen.append(railway_keys(problem.scenarios[0]))
        raise InputError(Problem("", "", "stopped", ""))

    monkeypatch.setattr(planning, "anneal_day", stop)
    start = {"day.start_from", "day.change", "day.most_changes"}
    keys = {key: value for key, value in express_line(**OPPOSITE).items() if key not in start}
    run(*command, save(Path("line.toml"), y_document(keys)))
    assert set(seen[0]) == {*WARNED, *OPPOSITE, *HONOURED} - {key.removeprefix("day.") for key in start}


def test_a_line_that_runs_all_night_gets_its_day():
    file = shutil.copytree(ROOT / "tests/data/impossible", "in") + "/all_night.toml"
    day = run_json("timetable", file, "--no-charts", "--set", "search.effort=0.1", "--out", "out")
    assert day["day_timetable"]["longest_gap_min"] <= 10
    assert any(warning.startswith("Run day after day") for warning in day["warnings"])
    (again,) = run_json("replay", file, "out/timetable.csv", "--no-charts")["timetables"]
    assert (again["broken_rules"], again["unserved"]) == ([], 0)
    assert again["total_cost"] == day["day_timetable"]["total_cost"]


def test_the_nearest_day_takes_no_more_sets_than_its_cure():
    file = shutil.copytree(ROOT / "tests/data/impossible", "in") + "/round_over_gap.toml"
    changes = "timetable.round_s=30", "lines.m.trainsets.std=1", "search.effort=0.1"
    day = run_json("timetable", file, "--no-charts", *(f"--set={each}" for each in changes), status=3)
    assert ["1 more std set for m"] in [cure["changes"] for cure in day["day_timetable"]["cures"]]
    assert day["day_timetable"]["trainsets"] == 2


def test_a_piped_run_logs_its_stage(monkeypatch):
    monkeypatch.setattr(progress, "LINE_EVERY_S", 0)
    assert "Planning the day: 50%" in run("timetable", line(), "--no-charts").stderr


@pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals")
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_does_not_wait_for_a_thread_that_never_ends(stop):
    endless = f"""
import os, signal, sys, threading
sys.path.insert(0, {str(ROOT)!r})
signal.signal(signal.SIGINT, signal.default_int_handler)
from railopt.cli.main import main
from railopt.studies.day import planning
def anneal_day(problem, beginning, effort, seed, advance):
    if seed[-1] == 0:
        signal.pthread_kill(threading.main_thread().ident, {int(stop)})
    threading.Event().wait()
planning.anneal_day = anneal_day
main()
"""
    done = subprocess.run(
        [sys.executable, "-c", endless, "timetable", line()], capture_output=True, timeout=200
    )
    assert done.returncode == 128 + stop


def test_report_plans_a_day_again_only_if_it_has_to():
    def report(changes=None):
        file = line({"delays": {"stop_s": 20, "days": 2}} | (changes or {}))
        (row,) = run_json("report", file, "--no-charts", "--out", "runs")["scenarios"]
        return row["reused"], json.loads(Path("runs/latest/line/result.json").read_text("utf-8"))

    (was_reused, first), (is_reused, second) = report(), report()
    assert (was_reused, is_reused) == (False, True)
    assert "margins" in first["day_timetable"]
    assert second == first
    assert not report({"demand.reversed_from": "08:30"})[0]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"urban.max_gap_min": 1.5, "urban.min_headway_s": 120}, "keeps trains 120 s apart"),
        (
            {"urban.max_gap_min": 4.5, "urban.min_headway_s": 250, "timetable.round_s": 60},
            "at least 300 s apart",
        ),
    ],
)
def test_a_day_that_arithmetic_rules_out_is_told_its_cause(changes, words):
    file = line(changes | {"search.effort": 0.01, "day.window": "08:00-08:20"})
    assert any(words in warning for warning in run_json("validate", file)["warnings"])
    assert words in run_json("tradeoffs", file, status=3)["reasons"][0]
    day = run_json("timetable", file, "--no-charts", status=3)["day_timetable"]
    assert words in day["impossible"][0]
    assert day["broken_rules"]
