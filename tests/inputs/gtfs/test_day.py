"""``init --shape day --gtfs``: what is measured from today's trains, and what a replay of them then finds."""

import csv
import tomllib
from collections import Counter
from pathlib import Path

import gtfs_guru
import pytest

import railopt
from railopt.inputs.scenario.load import load_periods
from railopt.reporting.render.gtfs import gtfs_zip
from railopt.studies.day.replay import replay_files
from tests.builders import run, run_json
from tests.inputs.gtfs.feeds import Imported, Tables, refusal, stop

pytestmark = pytest.mark.usefixtures("here")


class Day:
    def __init__(self, feed, *arguments, routes=("r",)):
        feed = feed.save() if isinstance(feed, Tables) else feed
        chosen = [word for route in routes for word in ("--route", route)]
        done = run("init", "day", "--shape", "day", "--gtfs", feed, *chosen, *arguments)
        assert done.exit_code == 0, done.output
        self.said, self.file = done.stdout, Path("day/scenario.toml")
        self.document = tomllib.loads(self.file.read_text("utf-8"))
        self.scenarios = load_periods(self.file)
        (self.replay,) = replay_files(self.scenarios, [], None)
        self.findings = Counter(each.kind for each in self.replay.broken_rules)
        self.line = self.document["lines"]["rail"]

    def column(self, key):
        return {row["name"]: row[key] for row in self.document["stations"] if key in row}


def both_ways(tables, stops, trains, **trip):
    tables.service(stops, trains, direction_id=0, **trip)
    tables.service(stops[::-1], trains, direction_id=1, **trip)
    return tables


def labels(folder):
    with Path(folder, "today.csv").open(encoding="utf-8-sig") as file:
        return Counter({row["train"]: row["route"] for row in csv.DictReader(file)}.values())


def with_bullets():
    """A stopping train takes 120 s and stands 30 s. A bullet saves that dwell and 40 s more by each pass."""
    tables = Tables(ABCDE=2)
    tables.route("b", "Bullet")
    return both_ways(tables, "ACE", 1, route_id="b", late_s=900, run_s=200)


def test_a_feeds_day_is_planned_and_exported_with_nothing_typed():
    day = Day(Tables(ABCD=2))
    assert day.document["day"] | {"empty_trains": 0} == {
        "window": "07:00-10:00",
        "start_from": "today.csv",
        "change": "07:00-10:00",
        "empty_trains": 0,
    }
    assert (day.findings, day.replay.within_limit) == ({}, True)
    assert day.document["placeholders"]["demand.file"] == "placeholder_demand.csv"
    data = run_json("timetable", day.file, "--gtfs", "--no-charts", "--out", "out")
    assert data["day_timetable"]["found"]
    assert not gtfs_guru.validate("out/gtfs.zip").errors()


def test_a_day_that_runs_all_night_opens_once_the_last_one_has_ended():
    day = Day(both_ways(Tables(), "ABC", 2, hours=(1, 25), late_s=-30, run_s=1200))
    assert (day.document["day"]["window"], day.findings) == ("02:00-24:00", {})


def test_the_window_may_be_given():
    assert Day(Tables(ABC=4), "--window", "07:30-09:15").scenarios[0].day.window == (27_000, 33_300)


def test_running_times_go_by_direction_and_by_period():
    tables = Tables()
    for hours, slower_s in (((6, 8), 0), ((8, 10), 20), ((10, 13), 0)):
        tables.service("ABC", 12, hours, run_s=100 + slower_s, direction_id=0)
        tables.service("CBA", 12, hours, run_s=130 + slower_s, direction_id=1)
    day = Day(tables)
    sections = {each.period.window: each.network.sections[0] for each in day.scenarios}
    assert {window: (each.run_s, each.down_run_s) for window, each in sections.items()} == {
        "07:00-08:00": (100, 130),
        "08:00-10:00": (120, 150),
        "10:00-12:00": (100, 130),
    }
    assert not day.findings


def test_a_quick_train_sets_the_time_but_an_impossible_one_is_a_finding():
    tables = Tables(ABC=4)
    for start_s, run_s in ((8 * 3600 + 400, 113), (9 * 3600 + 400, 20)):
        tables.trip("ABC", start_s, run_s=run_s)
        tables.trip("CBA", start_s + 900)
    day = Day(tables)
    assert (day.column("run_s_to_next"), day.findings) == ({"A": 113, "B": 113}, {"running": 2})
    assert "2 runs, from A to B; B to C" in day.said


def test_trains_with_and_without_dwells_share_one_scenario():
    tables = both_ways(Tables(ABCD=2), "ABCD", 4, late_s=457, run_s=150, dwell_s=0)
    day = Day(tables)
    assert (day.column("run_s_to_next")["B"], day.column("dwell_s")["B"], day.findings) == (120, 30, {})


def test_an_express_gives_a_route_and_the_stop_loss():
    day = Day(with_bullets(), routes=["b", "r"])
    routes = {name: route.get("passes") for name, route in day.document["routes"].items()}
    assert routes == {"Red": None, "Bullet": ["B", "D"]}
    assert (day.document["operation"]["stop_loss_s"], day.findings) == (40, {})
    assert set(day.column("run_s_to_next").values()) == {120}
    assert "Taken: 30 as published. Left out: none." in day.said


def test_there_is_a_loop_where_a_train_is_overtaken_though_each_call_has_one_time():
    tables = both_ways(Tables(), "ABCDE", 1, run_s=300, dwell_s=0)
    both_ways(tables, "AE", 1, hours=(6, 9), late_s=240, run_s=660, dwell_s=0)
    day = Day(both_ways(tables, "AE", 1, hours=(9, 11), late_s=180, run_s=720, dwell_s=0))
    assert (day.column("passing_loop"), day.findings) == ({"C": True}, {})
    assert day.document["timetable"]["max_hold_s"] == 300
    day.file.write_text(day.file.read_text("utf-8").replace("passing_loop = true, ", ""), "utf-8")
    assert "headway" in {each["rule"] for each in railopt.replay(load_periods(day.file))["broken_rules"]}


def test_each_part_of_the_line_has_its_own_longest_gap():
    tables = both_ways(Tables(ABCD=2), "ABC", 4, late_s=450)
    tables.trip("ABCDE", 7 * 3600 + 900)
    tables.trip("EDCBA", 8 * 3600 + 700)
    day = Day(tables)
    scenario = day.scenarios[0]
    gaps_min = [scenario.lines[section.line].max_gap_min for section in scenario.network.sections]
    assert (gaps_min, day.findings) == ([15, 15, 30, None], {})


@pytest.mark.parametrize(("trains", "weight"), [(2, 0.75), (12, None)])
def test_riders_know_the_times_where_gaps_are_long(trains, weight):
    assert Day(Tables(ABC=trains)).document["passengers"].get("shift_weight") == weight


def shuttles(turn_s, block=lambda number, trip: f"set{number}"):
    """Two sets go to and fro, 107 s apart. The first begins at B."""
    tables = Tables()
    for number in range(2):
        for trip in range(20):
            start_s, stops = 6 * 3600 + 107 * number + trip * (330 + turn_s), "CBA" if trip % 2 else "ABC"
            late = number == trip == 0
            tables.trip(stops[late:], start_s + 150 * late, block_id=block(number, trip))
    return tables


def test_sets_depots_and_limits_are_todays():
    day = Day(shuttles(turn_s=96))
    assert (day.line["trainsets"], day.line["min_headway_s"]) == ({"standard": 2}, 107)
    assert {depot["station"] for depot in day.document["depots"]} == {"A", "B"}
    assert day.document["operation"]["turnaround_min"] == 1.6
    assert "operation.turnaround_min" not in day.document["placeholders"]
    assert day.document["day"]["empty_trains"]
    assert day.findings == {"depot balance": 2}


def test_block_names_that_are_no_trainsets_are_not_counted():
    day = Day(shuttles(turn_s=400, block=lambda number, trip: f"{number}-{trip}"))
    assert (day.line["trainsets"], day.replay.trainsets) == ({"standard": 2}, 2)
    assert "40 blocks are not taken for trainsets" in day.said


def test_a_train_has_room_for_todays_riders():
    rows = [f"{hour}:00,A,C,2860" for hour in range(6, 11)]
    Path("od.csv").write_text("\n".join(["time,origin,destination,trips", *rows]))
    day = Day(Tables(ABC=2), "--demand", "od.csv")
    assert (day.document["formations"]["standard"]["places"], day.replay.within_limit) == (1450, True)


def test_trains_that_run_one_way_make_no_day():
    tables = Tables()
    tables.service("ABC", 4)
    assert "one way only" in refusal(tables, "--shape", "day")


def test_a_window_with_no_train_is_refused():
    assert "from 06:00 to 10:30" in refusal(Tables(ABC=2), "--shape", "day", "--window", "02:00-04:00")


def test_names_stay_text_in_every_file():
    names = {"A": '=Ash, "Old"', "B": "St. B # 1", "C": "西直门", "D": "007", "E": "[End]"}
    tables = with_bullets().change("stops", "stop_name", lambda row: names[row["stop_id"]])
    day = Day(tables.change("routes", "route_short_name", lambda row: f"={row['route_id']}.1"), routes="br")
    assert (day.scenarios[0].network.names, day.findings) == (tuple(names.values()), {})
    assert day.document["routes"]["=b.1"]["passes"] == ["St. B # 1", "007"]


@pytest.mark.parametrize("has_parents", [False, True])
def test_each_direction_keeps_its_platform_from_feed_to_feed(has_parents):
    tables = Tables()
    tables["stops"] += [stop(name, location_type=1) for name in "ABC" if has_parents]
    tables["stops"] += [
        stop(name + n, name, parent_station=name * has_parents) for name in "ABC" for n in "12"
    ]
    tables.service(["A2", "B2", "C2"], 2, direction_id=0)
    tables.service(["C1", "B1", "A1"], 2, direction_id=1)
    Path("out.zip").write_bytes(gtfs_zip(Day(tables).replay.day))
    assert not gtfs_guru.validate("out.zip").errors()
    back = Imported(Path("out.zip"), routes=["Red"])
    assert (back.column("up_stop_id"), back.column("down_stop_id")) == (
        ["A2", "B2", "C2"],
        ["A1", "B1", "C1"],
    )


def test_a_plain_scenario_points_to_the_day_and_names_no_stopping_route_for_an_express():
    tables = Tables(ABCDEFG=2)
    tables.route("b", "Bullet")
    line = Imported(both_ways(tables, "ADG", 2, route_id="b", late_s=900, run_s=360), routes=["b", "r"])
    assert "--shape day" in line.said
    assert "day" not in line.document
    assert (list(line.document["routes"]), labels(line.file.parent)) == (["Red"], {"Red": 20, "Bullet": 20})


def test_nor_does_it_where_the_express_is_counted_as_stopping():
    tables = Tables(BCDEFG=2)
    tables.route("b", "Bullet")
    line = Imported(both_ways(tables, "ABG", 2, route_id="b", late_s=900, run_s=360), routes=["b", "r"])
    assert set(line.document["routes"]) == {"Red", "A - G"}


def test_a_plain_scenarios_limits_leave_room_for_todays_trains():
    found = railopt.replay(Imported(shuttles(turn_s=96)).scenario, window="07:00-08:00")["broken_rules"]
    assert [each["message"].split()[1] for each in found] == ["begins", "begins"]


@pytest.mark.parametrize(
    ("feed", "routes", "findings"),
    [
        ("hyderabad-2026", ["RED"], {"depot balance"}),
        ("caltrain-2019", ["Bullet", "Limited", "Local"], set()),
        ("septa-2023", ["AIR", "WAR"], {"depot balance"}),
    ],
)
def test_an_agencys_day_breaks_only_what_its_feed_cannot_tell(published_data, feed, routes, findings):
    day = Day(published_data / f"gtfs/{feed}.zip", routes=routes)
    assert (set(day.findings), day.replay.within_limit) == (findings, True)
    Path("out.zip").write_bytes(gtfs_zip(day.replay.day))
    assert not gtfs_guru.validate("out.zip").errors()


def test_a_plain_scenarios_mean_times_make_no_findings():
    tables = Tables()
    tables.service("ABC", 4, run_s=100, direction_id=0)
    tables.service("CBA", 4, run_s=130, direction_id=1)
    line = Imported(tables)
    assert (line.column("run_s_to_next"), line.document["timetable"]["spread_s"]) == ([115, 115], 15)
    assert railopt.replay(line.scenario, window="07:00-10:00")["broken_rules"] == []
    slower = railopt.load_scenario(line.file, overrides={"timetable.spread_s": 14})
    assert {each["rule"] for each in railopt.replay(slower, window="07:00-10:00")["broken_rules"]} == {
        "running"
    }


def test_a_train_on_an_outer_part_alone_belongs_to_the_line_with_the_sets():
    tables = both_ways(Tables(ABCD=2), "ABC", 4, late_s=450)
    tables.trip("CD", 7 * 3600 + 900)
    tables.trip("DC", 8 * 3600 + 700)
    assert not Day(tables).findings
