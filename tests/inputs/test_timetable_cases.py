"""Small timetables and feeds as railways keep them. Each folder's expected.json says why it is there."""

import json
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest

from railopt import load_scenario
from tests.builders import ROOT, run

CASES = ROOT / "tests/data/timetables"


def replayed(scenario, file, *options):
    result = run("replay", scenario, file, "--json", "--out", "out", *options)
    return result, json.loads(result.stdout)


def assert_figures(day, expected):
    for key in expected.keys() & {"train_count", "trainsets", "unserved"}:
        assert day[key] == expected[key]
    calls = [[t["id"], call["station"], call["departure_s"]] for t in day["trains"] for call in t["calls"]]
    assert all(call in calls for call in expected.get("calls", ()))
    assert expected.get("not_broken") not in {each["rule"] for each in day["broken_rules"]}
    if first := expected.get("first_departure"):
        assert min(call[1:] for call in calls if call[1] == first[0]) == first


def assert_told(expected, text):
    told = expected.get("told", [""])
    assert any(word in text.lower() for word in ([told] if isinstance(told, str) else told))
    assert expected.get("not_said", "\0") not in text


@pytest.mark.parametrize("name", sorted(each.parent.name for each in CASES.glob("*/scenario.toml")))
def test_a_timetable_is_read_or_its_key_is_asked_for(name, here):
    shutil.copytree(CASES / name, here, dirs_exist_ok=True)
    expected = json.loads(Path("expected.json").read_text("utf-8"))
    charts = () if name == "long_block_name" else ("--no-charts",)
    result, data = replayed("scenario.toml", expected["replay"], *charts)
    if result.exit_code and (key := expected.get("or_with")):
        assert key.split("=")[0] in data["error"]
        result, data = replayed("scenario.toml", expected["replay"], "--set", key, *charts)
    assert_told(expected, result.stderr)
    if result.exit_code:
        assert result.exit_code == 2
        assert expected.keys() == {"replay", "told", "why"} or expected["or_refused"] in data["error"].lower()
    else:
        assert_figures(data["timetables"][0], expected)


def test_a_train_that_takes_no_time_on_a_route_with_a_control_character_is_drawn(here):
    Path("t.csv").write_text("train,station,time,route\n1,Alder,6:00,a\x01b\n1,Eyot,6:00,\n")
    result, data = replayed(CASES / "trains_across/scenario.toml", "t.csv")
    assert result.exit_code == 0
    assert data["timetables"][0]["trains"][0]["route"] == "a b"
    assert [ElementTree.parse(chart) for chart in Path("out/charts").glob("*.svg")]


@pytest.mark.parametrize("name", sorted(each.parent.name for each in CASES.glob("*/feed")))
def test_a_feed_gives_its_own_track_and_trains(name, here):
    shutil.copytree(CASES / name, here, dirs_exist_ok=True)
    expected = json.loads(Path("expected.json").read_text("utf-8"))
    result = run("init", "line", *expected["args"])
    assert result.exit_code == 0
    assert_told(expected, result.stdout + result.stderr)
    scenario = load_scenario("line/scenario.toml")
    assert len(scenario.network.stations) == expected.get("stations", len(scenario.network.stations))
    if "branches" in expected:
        assert len(scenario.network.track_ends) == 2 + expected["branches"]
    if "routes" in expected:
        today = json.loads(
            run(
                "evaluate", "line/scenario.toml", "--plan=today", "--json", "--no-timetable", "--no-charts"
            ).stdout
        )
        routes = [[each["from"], each["to"], each["standard"]] for each in today["plan"].values()]
        assert routes == expected["routes"]
    if "replay" in expected:
        _, data = replayed(
            "line/scenario.toml", "line/today.csv", "--window", expected["window"], "--no-charts"
        )
        assert_figures(data["timetables"][0], expected)
