"""No command that plans hours ignores a key of a day in silence."""

import json
from pathlib import Path

import pytest

import railopt
from railopt.model.railway import railway_keys
from railopt.timetable.hour.keys import HONOURED
from tests.builders import run, run_json, save, save_day, small_document, small_y, y_document

pytestmark = pytest.mark.usefixtures("here")

WARNED = {"passing_loop", "passes", "may_pass", "cost_per_trainset_day", "empty_trains", "shift_weight"}
WARNED |= {"start_from", "change", "most_changes", "repeating", "delays", "on_time"}
WARNED |= {"profile", "reversed_from", "effort"}
OPPOSITE = {"single_track_to_next": True, "crossing_s": 45}


def with_keys(stations, **by_name):
    return [station | by_name.get(station["name"], {}) for station in stations]


def express_line(**at_b):
    """Every key but those that part opposite trains."""
    at_b |= {"passing_loop": True, "run_s_from_next": 200}
    return {
        "stations": with_keys(y_document()["stations"], B=at_b),
        "operation.stop_loss_s": 40,
        "routes.main.passes": ["D"],
        "routes.main.may_pass": ["B"],
        "lines.metro.cost_per_trainset_day": 100,
        "passengers.shift_weight": 0.75,
        "day.empty_trains": True,
        "day.window": "08:00-09:00",
        "day.start_from": "today.csv",
        "day.change": "08:00-08:30",
        "day.most_changes": 0,
        "day.repeating": ["08:00-09:00"],
        "delays.days": 2,
        "rules.on_time": 0.9,
        "demand.profile": {"08:00-09:00": 0.5},
        "demand.reversed_from": "08:30",
        "search.effort": 0.5,
    }


def warned_of(warnings):
    return {key for key in (*WARNED, *OPPOSITE, *HONOURED) if any(f"use {key}:" in each for each in warnings)}


def test_every_key_is_honoured_or_named():
    scenario = small_y(express_line(**OPPOSITE))
    assert set(railway_keys(scenario)) == {*WARNED, *OPPOSITE, *HONOURED}
    assert set(railopt.evaluate(scenario, "today").to_dict()["unused_keys"]) == {*WARNED, *OPPOSITE}


@pytest.mark.parametrize(
    "command",
    [
        ("evaluate",),
        ("evaluate", "--plan", "today"),
        ("optimize", "--period", "peak"),
        ("tradeoffs", "--period", "peak"),
        ("compare", "--models", "--period", "peak"),
        ("compare", "--algorithms", "--runs", "1"),
        ("timetable", "--plan", "today"),
        ("timetable", "--period", "peak", "--window", "08:00-10:00"),
    ],
    ids=" ".join,
)
def test_each_command_warns_by_name(command):
    periods = {"periods": [{"name": "peak", "window": "08:00-09:00"}]}
    file = save(Path("line.toml"), y_document(express_line() | periods))
    warnings = run_json(command[0], file, *command[1:], "--no-charts")["warnings"]
    assert warned_of(warnings) == WARNED


def test_a_report_and_joined_periods_warn_and_a_replay_does_not():
    file = save_day(Path(), {"passengers.shift_weight": 0.75})
    assert run("report", file, "--out", "runs", "--no-charts").exit_code == 0
    result = min(Path("runs").rglob("result.json"), key=lambda path: len(path.parts))
    assert warned_of(json.loads(result.read_text())["warnings"]) == {"shift_weight"}
    joined = run_json("timetable", file, "--out", "joined", "--no-charts")
    assert warned_of(joined["warnings"]) == {"shift_weight"}
    replayed = run_json("replay", file, "joined/timetable.csv", "--no-charts")
    assert warned_of(replayed["warnings"]) == set()
    assert replayed["timetables"][0]["total_cost"] == pytest.approx(joined["day_timetable"]["total_cost"])


@pytest.mark.parametrize("key", OPPOSITE)
def test_opposite_trains_get_a_plan_and_no_unsafe_timetable(key):
    stations = with_keys(small_document()["stations"], B={key: OPPOSITE[key]})
    file = save(Path("line.toml"), small_document({"stations": stations}))
    planned = run_json("optimize", file, "--no-charts")
    assert warned_of(planned["warnings"]) == {key}
    assert planned["timetable"]["skipped"]
    assert key in planned["timetable"]["verdict"]
    for command in (
        ("timetable", file),
        ("timetable", save_day(Path(), {"stations": stations})),
        ("optimize", file, "--set", "rules.load_limit=timetable"),
        ("evaluate", file, "--set", "rules.load_limit=timetable"),
    ):
        (problem,) = run_json(*command, status=2)["problems"]
        assert key in problem["cause"]
        assert "[day]" in problem["cure"]


def test_periods_that_differ_in_how_riders_choose_are_not_joined():
    periods = [
        {"name": "morning", "window": "08:00-09:00", "set": {"passengers": {"shift_weight": 0.75}}},
        {"name": "noon", "window": "12:00-14:00"},
    ]
    refused = run_json("timetable", save_day(Path(), {"periods": periods}), status=2)
    assert "shift_weight differs between 'morning' and 'noon'" in refused["error"]


def slower_down(stations):
    return with_keys(stations, A={"run_s_from_next": 750}, D={"run_s_from_next": 100})


def runs_s(trains):
    """By the stations of a run, the times that it takes."""
    found = {}
    for train in trains:
        for here, there in zip(train["calls"], train["calls"][1:], strict=False):
            taken_s = there["arrival_s"] - here["departure_s"]
            found.setdefault(here["station"] + there["station"], set()).add(taken_s)
    return found


def test_an_hour_has_each_directions_running_times():
    scenario = small_y({"stations": slower_down(y_document()["stations"])})
    assert 3600 * (scenario.cycle_hours((0, 4)) - small_y().cycle_hours((0, 4))) == pytest.approx(550)
    taken_s = runs_s(railopt.find_timetable(scenario, "today").timetable["trains"])
    assert [taken_s[run] for run in ("AB", "BA", "DE", "ED")] == [{150}, {750}, {150}, {100}]


def test_joined_periods_have_each_directions_running_times():
    file = save_day(Path(), {"stations": slower_down(small_document()["stations"])})
    day = run_json("timetable", file, "--no-charts")["day_timetable"]
    assert [runs_s(day["trains"])[run] for run in ("AB", "BA")] == [{150}, {750}]
    for train in day["trains"]:
        entrance = day["reference"][train["direction"]]
        leaves_s = [call["departure_s"] for call in train["calls"] if call["station"] == entrance]
        assert leaves_s in ([], [train["reference_s"]])
