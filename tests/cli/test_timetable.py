import csv
import io
import json
import re
import zipfile
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

import pytest
import tomli

from tests.builders import run, run_json, save, save_day, small_document, y_document
from tests.reporting.test_text_stays_text import NAMES, Page

TOO_CLOSE = {"lines.metro.min_headway_s": 900}
FEED = {
    "agency": "Metro",
    "url": "https://example.org",
    "timezone": "Europe/Paris",
    "start_date": "2026-01-01",
    "end_date": "2026-12-31",
}


def rows(path):
    return list(csv.DictReader(io.StringIO(Path(path).read_text("utf-8-sig"))))


def departures(trains):
    return [(t["id"], call["station"], call["departure_s"]) for t in trains for call in t["calls"]]


def assert_links_lead_somewhere(folder):
    for page in Path(folder).rglob("*.html"):
        links = Page(page.read_text("utf-8")).links
        assert all((page.parent / link).exists() for link in links if not link.startswith(("#", "data:")))


def test_the_hour_of_a_plan_is_the_same_in_every_file(here):
    data = run_json("timetable", save(here / "y.toml", y_document()), "--plan", "today", "--out", "out")
    trains = data["timetable"]["trains"]
    assert Counter(train["route"] for train in trains) == {"main": 10, "branch": 6}
    assert "day_timetable" not in data
    calls = rows("out/timetable.csv")
    assert [(row["train"], row["station"], int(row["departure_s"])) for row in calls] == departures(trains)
    turns = rows("out/trainsets.csv")
    assert {row["train"]: row["next"] for row in turns} == {train["id"]: train["next"] for train in trains}
    assert (
        sum(int(row["trainsets"]) for row in turns if row["order"] == "1") == data["timetable"]["trainsets"]
    )
    at_q = sorted(
        s % 3600 for t in trains if t["direction"] == "up" for _, at, s in departures([t]) if at == "Q"
    )
    assert " ".join(f"{s // 60:02}:{s % 60:02}" for s in at_q) in Path("out/report.md").read_text("utf-8")
    charts = {chart.stem for chart in Path("out/charts").iterdir()}
    assert charts == {"diagram_1", "diagram_2", "diagram_by_load_1", "diagram_by_load_2", "train_loads"}


def test_with_no_plan_it_times_the_optimum(here):
    file = save(here / "y.toml", y_document())
    assert run_json("timetable", file)["plan"] == run_json("optimize", file, "--algorithm", "exact")["plan"]


@pytest.mark.parametrize("window", [[], ["--window", "06:00-08:00"]])
def test_no_timetable_is_status_3_with_a_report_that_says_why(here, window):
    file = save(here / "y.toml", y_document(TOO_CLOSE))
    data = run_json("timetable", file, "--plan", "today", "--out", "out", *window, status=3)
    assert not data["timetable"]["found"]
    assert data["timetable"]["reasons"][0] in "".join(Page(Path("out/report.html").read_text("utf-8")).texts)
    assert not Path("out/timetable.csv").exists()


@pytest.mark.parametrize(("rule", "status"), [("train", 0), ("timetable", 3)])
@pytest.mark.parametrize("window", [[], ["--window", "06:00-07:00"]])
def test_an_overload_fails_only_under_the_timetable_rule(here, rule, status, window):
    file = save(here / "y.toml", y_document({"lines.metro.max_load": 0.2, "rules.load_limit": rule}))
    data = run_json("timetable", file, "--plan", "today", *window, status=status)
    assert (data["timetable"]["found"], data["timetable"]["holds"]) == (True, False)


def test_a_window_runs_past_midnight_and_prints_each_stations_times(here):
    file = save(here / "y.toml", y_document())
    day = run_json("timetable", file, "--plan", "today", "--window", "23:00-01:00", "--out", "out")[
        "day_timetable"
    ]
    assert [(c["route"], c["up"], c["down"]) for c in day["counts"]] == [("main", 10, 10), ("branch", 6, 6)]
    assert all(23 * 3600 <= train["reference_s"] < 25 * 3600 for train in day["trains"])
    assert len({train["block"] for train in day["trains"]}) == day["trainsets"]
    calls = rows("out/timetable.csv")
    assert [(row["train"], row["station"], int(row["departure_s"])) for row in calls] == departures(
        day["trains"]
    )

    page = Path("out/stations.html").read_text("utf-8").split("<h2>C</h2>")[1].split("</section>")[0]
    cells = re.findall(r"<th>(\d\d)</th><td>(.*?)</td>", page)
    printed = [(int(hour), int(minute)) for hour, cell in cells for minute in re.findall(r"\d\d", cell)]
    leaving = [c["departure_s"] for t in day["trains"] for c in t["calls"][:-1] if c["station"] == "C"]
    assert sorted(printed) == sorted((s // 3600 % 24, s // 60 % 60) for s in leaving)
    assert page.count("<sup>a</sup>") == 6
    assert "<b>a</b> to P" in page
    assert_links_lead_somewhere("out")


def test_periods_give_the_day_and_one_period_its_hour(here):
    file = save_day(here)
    data = run_json("timetable", file, "--plan", "today", "--out", "out", "--no-charts")
    assert Counter(train["period"] for train in data["day_timetable"]["trains"]) == {
        "morning": 16,
        "noon": 32,
    }
    assert [period["timetable"]["found"] for period in data["periods"]] == [True, True]
    assert not [*Path("out").rglob("*.svg"), *Path("out").glob("diagram*")]
    assert_links_lead_somewhere("out")
    assert run_json("timetable", file, "--plan", "today", "--out", "out") == data
    assert "day_timetable" not in run_json("timetable", file, "--plan", "today", "--period", "noon")


def with_feed(file):
    document = tomli.loads(file.read_text("utf-8")) | {"gtfs": FEED}
    for number, station in enumerate(document["stations"]):
        station |= {"lat": 48 + number / 60, "lon": 2}
    return save(file, document)


def test_a_feed_has_the_days_trains_and_is_withheld_if_a_period_is_missing(here):
    file = with_feed(save_day(here))
    day = run_json("timetable", file, "--gtfs", "--out", "out")["day_timetable"]
    with zipfile.ZipFile("out/gtfs.zip") as feed:
        assert len(feed.read("trips.txt").splitlines()) == 1 + len(day["trains"])

    document = tomli.loads(file.read_text("utf-8"))
    document["periods"][0]["set"] = {"urban.max_load": 0.01}
    data = run_json("timetable", save(file, document), "--gtfs", "--out", "out", status=3)
    assert [each["period"] for each in data["day_timetable"]["missing"]] == ["morning"]
    assert {train["period"] for train in data["day_timetable"]["trains"]} == {"noon"}
    assert not Path("out/gtfs.zip").exists()
    assert any("gtfs.zip is not written" in warning for warning in data["warnings"])


@pytest.mark.parametrize(
    ("periods", "arguments", "words"),
    [
        (False, ["--window", "six"], "--window: 'six' is not a window"),
        (False, ["--window", ""], "is not a window"),
        (False, ["--window", "06:00-06:00"], "ends when it starts"),
        (False, ["--gtfs"], "Add --window"),
        (False, ["--gtfs", "--window", "6-7"], "agency"),
        (False, ["--plan", "nope"], "nope"),
        (True, ["--window", "6-7"], "--period"),
    ],
)
def test_bad_usage_is_refused_before_anything_is_written(here, periods, arguments, words):
    result = run("timetable", save_day(here) if periods else save(here / "y.toml", y_document()), *arguments)
    assert result.exit_code == 2
    assert words in result.stderr
    assert not Path("reports").exists()


def test_periods_with_other_stations_are_not_joined(here):
    document = tomli.loads(save_day(here).read_text("utf-8"))
    first = {"name": "Z", "dwell_s": 30, "km_to_next": 1, "run_s_to_next": 60}
    document["periods"][1]["set"] = {"stations": [first, *document["stations"]]}
    file = save(here / "day.toml", document)
    assert "'noon' has other stations" in run_json("timetable", file, status=2)["error"]
    folder = Path(run_json("report", file, "--no-charts")["folder"])
    assert "has other stations" in next(folder.glob("*/report.md")).read_text("utf-8")


@pytest.mark.parametrize("flags", [[], ["--no-timetable"]])
def test_report_has_the_days_timetable_unless_told_not_to(here, flags):
    file = save_day(here)
    for _ in ("solved", "reused"):
        folder = Path(run_json("report", file, "--no-charts", *flags)["folder"])
        data = json.loads(next(folder.glob("*/result.json")).read_text("utf-8"))
        assert ("day_timetable" in data) == ("timetable" in data["periods"][0]) == (not flags)
        assert len(list(folder.glob("*/timetable/stations.html"))) == (not flags)
        assert_links_lead_somewhere(folder)


@pytest.mark.parametrize(
    "command", [["optimize"], ["evaluate"], ["evaluate", "--plan", "today"]], ids=" ".join
)
def test_no_timetable_leaves_the_figures_out_unless_the_rule_needs_them(here, command):
    def has_figures(*flags):
        data = run_json(*command, save(here / "y.toml", y_document()), "--no-charts", *flags)
        return "timetable" in data.get("plans", [data])[0]

    assert has_figures()
    assert not has_figures("--no-timetable")
    assert has_figures("--no-timetable", "--set", "rules.load_limit=timetable")


def test_names_stay_text_in_every_file(here):
    document = small_document({"name": "<script>"}, NAMES)
    (here / "t.csv").write_text(
        "hour,origin,destination,trips\n6,=1+1,西直门,50\n7,西直门,=1+1,50\n", "utf-8"
    )
    periods = [{"name": "<i>", "window": "06:00-07:00"}, {"name": "=<u>", "window": "07:00-08:00"}]
    file = save(here / "s.toml", document | {"demand": {"file": "t.csv"}, "periods": periods})
    run_json("timetable", file, "--plan", "today", "--out", "out")
    for path in Path("out").rglob("*.html"):
        page = Page(path.read_text("utf-8"))
        assert not {"script", "i", "u"} & set(page.tags)
        assert NAMES[0] in page.texts
    for chart in Path("out").rglob("diagram*.svg"):
        assert {
            text.text for text in ElementTree.parse(chart).iter("{http://www.w3.org/2000/svg}text")
        } >= set(NAMES)
    for sheet in Path("out").rglob("*.csv"):
        assert not [cell for row in rows(sheet) for cell in row.values() if cell.startswith("=")]


@pytest.mark.parametrize("window", ["06:00-06:01", "06:03-06:13", "00:00-00:20", "00:00-24:00"])
def test_a_window_of_any_length_is_within_one_train(here, window):
    file = save(here / "y.toml", y_document())
    day = run_json("timetable", file, "--plan", "today", "--window", window)["day_timetable"]
    assert all(abs(c[way] - c["due"]) <= 1 for c in day.get("counts", []) for way in ("up", "down"))
    assert len(day["trains"]) == sum(c["up"] + c["down"] for c in day.get("counts", []))
    assert all(train["calls"][0]["arrival_s"] >= 0 for train in day["trains"])


def test_a_day_past_the_size_limit_is_refused(here, monkeypatch):
    monkeypatch.setattr("railopt.studies.day.from_file.MAX_DAY_CALLS", 100)
    data = run_json(
        "timetable", save(here / "y.toml", y_document()), "--plan", "today", "--window", "6-8", status=2
    )
    assert "136 calls at stations, past the size limit of 100" in data["error"]
