import csv
import json
from pathlib import Path
from statistics import mean, median

import pytest

import railopt
from tests.builders import ROOT, run, run_json, save, save_day, small_document, y_document
from tests.cli.test_timetable import assert_links_lead_somewhere, rows, with_feed
from tests.inputs.gtfs.feeds import Imported, Tables
from tests.reporting.test_text_stays_text import NAMES, Page

pytestmark = pytest.mark.usefixtures("here")

EXPECTED = json.loads((ROOT / "tests/data/expected_replays.json").read_text())
RAILWAY = json.loads((ROOT / "tests/data/expected_railway.json").read_text())
FIGURES = ("trips", "unserved", "passenger_cost", "operator_cost", "car_km", "peak_load", "trainsets")


def shuttle(path, times):
    """Trains from A that reach B in 150 s, and C after a dwell."""
    calls = [f"T{t},{at},{t // 60}:{t % 60:02}:{s:02}" for t in times for at, s in (("A", 0), ("C", 30))]
    Path(path).write_text("\n".join(["train,station,time", *calls]))
    return path


def one_pair(demand, lines):
    Path("od.csv").write_text("\n".join(lines))
    return save(Path("y.toml"), y_document({"demand": {"file": "od.csv", **demand}}))


def aboard(*arguments):
    (day,) = run_json("replay", *arguments, "--no-charts")["timetables"]
    return [round(train["calls"][0]["riders"], 6) for train in day["trains"]], day


@pytest.mark.parametrize(
    ("demand", "lines", "riders"),
    [
        ({}, ["hour,from,to,trips", "6,A,C,60", "7,A,C,120", "8,A,C,999"], [15, 15, 30, 60]),
        ({"timed_at": "exit"}, ["hour,from,to,trips", "6,A,C,60", "7,A,C,120"], [15, 15, 35.5, 60]),
        ({}, ["time,from,to", "06:10:07,A,C", "06:17:31,A,C", "06:29:59,A,C", "07:40:01,A,C"], [1, 2, 0, 0]),
        ({"period_hours": 2}, ["from,to,trips", "A,C,120"], [15, 15, 30, 30]),
    ],
)
def test_riders_come_as_the_data_says_and_only_within_the_window(demand, lines, riders):
    timetable = shuttle("t.csv", [375, 390, 420, 480])
    assert aboard(one_pair(demand, lines), timetable, "--window", "06:00-07:30")[0] == riders


def test_real_days_and_a_window_past_midnight():
    lines = [f"2026-03-0{day},{hour},A,C,{day * 100}" for day in (2, 3, 4) for hour in (0, 23)]
    file = one_pair({"window": "23:00-01:00"}, ["date,hour,from,to,trips", *lines])
    riders, day = aboard(file, shuttle("t.csv", [23 * 60, 0, 60]))
    assert riders == [0, 250, 350]
    assert [(each["date"], round(each["trips"])) for each in day["by_day"]] == [
        ("2026-03-02", 500),
        ("2026-03-03", 700),
    ]


def test_with_nothing_to_replay_or_no_hours_it_says_what_to_add():
    file = save(Path("y.toml"), y_document())
    assert 'baseline = "today.csv"' in run("replay", file, "--window", "6-7").stderr
    assert "Add --window" in run("replay", file, shuttle("t.csv", [400])).stderr
    assert "no such file" in run("validate", file, "--set", "timetable.baseline=gone.csv").stderr


def test_several_stand_side_by_side_and_broken_rules_are_grouped():
    file = save(Path("y.toml"), y_document({"demand.trips": [["A", "C", 60]]}))
    few, many = shuttle("few.csv", range(360, 421, 30)), shuttle("many.csv", range(360, 421, 10))
    data = run_json("replay", file, few, many, "--window", "6-7", "--out", "out")
    assert [(t["name"], t["mean_wait_min"]) for t in data["timetables"]] == [("few.csv", 15), ("many.csv", 5)]
    assert "100% of riders gain" in Path("out/report.md").read_text("utf-8")
    assert "few.csv: 100% of riders face gaps of over 10 min" in " ".join(data["warnings"])
    assert "many.csv: 100% of riders face" not in " ".join(data["warnings"])
    assert [each["rule"] for each in data["timetables"][1]["broken_rules"]].count("running") == 7
    assert Path("out/timetables/02-many-csv/report.md").read_text("utf-8").count("| running") == 1
    assert (
        railopt.replay(railopt.load_scenario(file), few, window="6-7") | {"name": few}
        == data["timetables"][0]
    )
    assert_links_lead_somewhere("out")


def test_a_day_gives_the_same_figures_from_its_file_and_from_its_feed():
    file = with_feed(save_day(Path()))
    day = run_json("timetable", file, "--plan", "today", "--gtfs", "--out", "out", "--no-charts")[
        "day_timetable"
    ]
    Imported(Path("out/gtfs.zip"), routes=["suburban", "urban"])
    for again in run_json("replay", file, "out/timetable.csv", "line0/today.csv", "--no-charts")[
        "timetables"
    ]:
        assert [again[key] for key in FIGURES] == pytest.approx([day[key] for key in FIGURES])
        assert {t["id"]: t["calls"] for t in again["trains"]} == {t["id"]: t["calls"] for t in day["trains"]}
    beside = run_json(
        "timetable", file, "--set", "timetable.baseline=line0/today.csv", "--out", "new", "--no-charts"
    )
    assert beside["baseline_timetable"]["passenger_cost"] == pytest.approx(day["passenger_cost"])
    assert [each["name"] for each in beside["comparison"]["timetables"]] == ["today.csv", "This timetable"]
    assert "Who gains from today.csv" in Path("new/report.md").read_text("utf-8")


def test_todays_file_has_the_expresses_and_each_repeat():
    tables = Tables(ABCDEF=2, AF=1)
    repeats = {"start_time": "12:00:00", "end_time": "13:00:00", "headway_secs": 1800}
    tables["frequencies"] = [{"trip_id": tables.trip("ABCDEF", 0), **repeats}]
    line = Imported(tables)
    (day,) = run_json("replay", line.file, "--window", "6-10", "--no-charts")["timetables"]
    assert sorted(len(train["calls"]) for train in day["trains"]) == [2] * 10 + [6] * 22
    assert [train["id"] for train in day["trains"][-2:]] == ["t30/1", "t30/2"]


def test_names_stay_text_and_come_back_from_our_own_file():
    file = save(Path("s.toml"), small_document(names=NAMES))
    with Path("t.csv").open("w", encoding="utf-8", newline="") as stream:
        calls = [("=<script>", "<u>", "+<i>", name, f"6:{n}5") for n, name in enumerate(NAMES[:4])]
        csv.writer(stream).writerows([("train", "route", "block", "station", "time"), *calls])
    (day,) = run_json("replay", file, "t.csv", "--window", "6-7", "--out", "out")["timetables"]
    for path in Path("out").rglob("*.html"):
        assert not {"script", "i", "u"} & set(Page(path.read_text("utf-8")).tags)
    for sheet in Path("out").rglob("*.csv"):
        assert not [cell for row in rows(sheet) for cell in (*row, *row.values()) if cell.startswith("=")]
    (again,) = run_json("replay", file, "out/timetable.csv", "--window", "6-7", "--no-charts")["timetables"]
    assert again["trains"] == day["trains"]


@pytest.mark.parametrize(
    ("case", "file", "changes"),
    [
        ("bengaluru/published.csv", "published.csv", {}),
        ("the same, with crush_load = 0.9", "published.csv", {"lines.purple.crush_load": 0.9}),
        ("bengaluru/sound_day.csv", "sound_day.csv", {}),
    ],
)
def test_bengalurus_known_answers(bengaluru_folder, case, file, changes):
    scenario = railopt.load_scenario(bengaluru_folder / "purple.toml", overrides=changes)
    day = railopt.replay(scenario, bengaluru_folder / file)
    day["trains"] = day["train_count"]
    assert {key: day[key] for key in EXPECTED[case]} == pytest.approx(EXPECTED[case], abs=1e-5)
    assert bool(day["broken_rules"]) == (file == "published.csv")


def most_riders(day):
    return {train["id"]: max(call["riders"] for call in train["calls"]) for train in day["trains"]}


def most_counted(published_data, names):
    counts = rows(published_data / "caltrain/on_off_by_train.csv")
    return {name: max(float(row["Onboard"]) for row in counts if row["Traincode"] == name) for name in names}


def peninsula(published_data, file):
    return railopt.replay(
        railopt.load_scenario(published_data / "caltrain/peninsula.toml"), published_data / file
    )


@pytest.mark.parametrize("file", RAILWAY)
def test_the_peninsulas_known_answers(published_data, file):
    day = peninsula(published_data, file)
    assert {key: day[key] for key in RAILWAY[file]} == pytest.approx(RAILWAY[file], abs=1e-4)
    assert bool(day["broken_rules"]) == ("today" in file)


def test_riders_who_know_the_times_fit_caltrains_counts(published_data):
    most = most_riders(peninsula(published_data, "caltrain/peninsula_today.csv"))
    counted = most_counted(published_data, most)
    assert median(abs(most[name] / counted[name] - 1) for name in most) < 0.13


def test_caltrains_known_answers_and_its_counts(published_data):
    options = ("--date", "2019-02-06", "--demand", published_data / "caltrain/od.csv")
    line = Imported(
        published_data / "gtfs/caltrain-2019.zip", *options, routes=["Local", "Limited", "Bullet"]
    )
    day, expected = (
        railopt.replay(railopt.load_scenario(line.file), window="04:00-02:00"),
        EXPECTED["caltrain"],
    )
    most = most_riders(day)
    assert most == pytest.approx(expected["most_riders"], abs=1e-3)
    assert (day["trips"], day["unserved"]) == pytest.approx(
        (expected["trips"], expected["unserved"]), abs=1e-3
    )
    counted = most_counted(published_data, most)
    assert median(abs(most[name] / counted[name] - 1) for name in most) == pytest.approx(0.17, abs=0.005)
    hours = {t["id"]: (t["direction"], t["calls"][0]["departure_s"] // 3600) for t in day["trains"]}
    of_hour = {name: mean(counted[each] for each in most if hours[each] == hours[name]) for name in most}
    assert median(abs(of_hour[name] / counted[name] - 1) for name in most) == pytest.approx(0.15, abs=0.005)
