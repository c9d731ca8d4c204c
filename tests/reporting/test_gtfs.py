"""Exported feeds: judged by an independent validator, and read back."""

import csv
import io
import zipfile
from dataclasses import replace
from datetime import date
from pathlib import Path

import gtfs_guru
import pytest

from railopt import InputError
from railopt.model.network import Network
from railopt.model.plan import Plan
from railopt.model.settings import FeedSettings
from railopt.reporting.render.gtfs import check_exportable, gtfs_zip
from railopt.studies.day.replay import replay_files
from railopt.timetable.day.periods.joining import lay_day
from railopt.timetable.day.periods.trains import Service
from tests.builders import small, small_y
from tests.inputs.gtfs.feeds import Imported
from tests.reporting import suburban
from tests.timetable.day.days import even_hour, random_services, train

pytestmark = pytest.mark.usefixtures("here")

FEED = FeedSettings("Vale, Rail", "https://example.org", "Asia/Kolkata", date(2026, 1, 5), date(2026, 6, 30))


def placed(scenario, names=(), **feed):
    """With positions that have nothing to do with its distances, and an id for every other station."""
    stations = [
        replace(station, lat=17 + n / 200, lon=78.5, id=f"stop_{n + 2}" if n % 2 == 0 else None)
        for n, station in enumerate(scenario.network.stations)
    ]
    stations[: len(names)] = [
        replace(station, name=name) for station, name in zip(stations, names, strict=False)
    ]
    network = Network(tuple(stations), scenario.network.sections)
    return replace(scenario, network=network, feed=replace(FEED, **feed))


def validated(content):
    Path("gtfs.zip").write_bytes(content)
    result = gtfs_guru.validate("gtfs.zip", date="2026-02-02")
    assert [(notice.code, notice.message) for notice in result.errors()] == []
    with zipfile.ZipFile("gtfs.zip") as archive:
        texts = {name[:-4]: archive.read(name).decode() for name in archive.namelist()}
    return {name: list(csv.DictReader(io.StringIO(text))) for name, text in texts.items()}


def even_day(scenario, hours):
    plan = scenario.plans["today"]
    hour = even_hour(scenario, plan, {route: (200 * route, 200 * route) for route in plan.running}).trains
    return lay_day([Service("all", scenario, plan, hour, hours[0] * 3600, hours[1] * 3600)])


@pytest.mark.parametrize("seed", range(12))
def test_any_day_gives_a_valid_feed_with_every_call(seed):
    day = lay_day([replace(each, scenario=placed(each.scenario)) for each in random_services(seed)])
    feed = validated(gtfs_zip(day))
    names = {row["stop_id"]: row["stop_name"] for row in feed["stops"]}

    def seconds(text):
        return sum(int(part) * unit for part, unit in zip(text.split(":"), (3600, 60, 1), strict=True))

    assert [
        (row["trip_id"], names[row["stop_id"]], seconds(row["arrival_time"]), seconds(row["departure_time"]))
        for row in feed["stop_times"]
    ] == [
        (t.id, day.network.names[c.station], c.arrival_s, c.departure_s) for t in day.trains for c in t.calls
    ]
    assert [(row["block_id"], int(row["direction_id"])) for row in feed["trips"]] == [
        (day.circulation.working_of[n].id, t.direction) for n, t in enumerate(day.trains)
    ]


def test_a_window_from_midnight_keeps_its_morning_on_its_own_day():
    scenario = placed(small_y())
    plan = Plan.of([[30, 0], [0, 0]], scenario.plans["today"].spans)
    scenario = replace(scenario, lines=(replace(scenario.lines[0], min_headway_s=120),))
    hour = even_hour(scenario, plan, {0: (0, 0)}).trains
    feed = validated(gtfs_zip(lay_day([Service("all", scenario, plan, hour, 0, 10 * 3600)])))
    service = {row["trip_id"]: row["service_id"] for row in feed["trips"]}
    days = {row["service_id"]: row["sunday"] + row["monday"] + row["friday"] for row in feed["calendar"]}
    hours = {}
    for row in feed["stop_times"]:
        hours.setdefault(days[service[row["trip_id"]]], set()).add(int(row["departure_time"][:-6]))
    assert hours == {"011": set(range(11)), "110": {23, 24}}


def test_a_hold_does_not_come_back_as_dwell():
    scenario = placed(small_y())
    plan = scenario.plans["today"]
    hour = [train(scenario, plan, 0, 0, way, 600 * n, {2: 70}) for way in (0, 1) for n in range(6)]
    plan = Plan.of([[6, 0], [0, 0]], plan.spans)
    validated(gtfs_zip(lay_day([Service("all", scenario, plan, hour, 7 * 3600, 10 * 3600)])))
    dwells = Imported(Path("gtfs.zip"), routes=["main"]).column("dwell_s")
    assert dwells == [station.dwell_s for station in scenario.network.stations[:5]]


@pytest.mark.parametrize(
    ("hours", "window", "feed"),
    [
        ((6, 10), "08:00-09:00", {}),
        ((8, 9), "08:00-09:00", {"days": "all", "route_type": 2}),
        ((22, 26), "23:30-00:30", {"days": "weekends"}),
    ],
)
def test_importing_a_feed_gives_back_its_stations_times_and_plan(hours, window, feed):
    scenario = placed(small_y(), ['=Ash, "Old"', "西直门", "007"], **feed)
    day = even_day(scenario, hours)
    validated(gtfs_zip(day))
    back = Imported(Path("gtfs.zip"), "--window", window, routes=[r.name for r in scenario.routes]).scenario

    def described(of):
        names, plan = of.network.names, of.plans["today"]
        return (
            {(s.name, s.dwell_s, s.lat, s.lon) for s in of.network.stations},
            {(names[s.start], names[s.end], s.km, s.run_s) for s in of.network.sections},
            {
                (of.routes[r].name, names[a], names[b], plan.trains[r].sum())
                for r, (a, b) in plan.running.items()
            },
            of.feed,
        )

    assert described(back) == described(scenario)
    assert {s.id for s in back.network.stations} > {s.id for s in scenario.network.stations} - {None}


def test_a_corridors_feed_is_the_same_every_time_and_runs_past_midnight(monkeypatch):
    content = gtfs_zip(even_day(placed(small()), (23, 25)))
    monkeypatch.setattr("time.time", lambda: 2e9)
    assert gtfs_zip(even_day(placed(small()), (23, 25))) == content
    assert max(row["departure_time"] for row in validated(content)["stop_times"]) > "25:00:00"


def test_all_that_is_missing_is_named_at_once():
    with pytest.raises(InputError) as refused:
        check_exportable(replace(small_y(), feed=replace(FEED, url=None, end_date=None)))
    assert [problem.place for problem in refused.value.problems] == ["gtfs.url", "gtfs.end_date", "stations"]
    assert "none for 'A', 'B'" in str(refused.value)
    with pytest.raises(InputError, match="there are no weekends from 2026-01-05 to 2026-01-09"):
        check_exportable(placed(small_y(), days="weekends", end_date=date(2026, 1, 9)))


def test_a_feed_has_only_the_trains_and_calls_that_riders_may_use():
    day = suburban.replayed().day
    feed = validated(gtfs_zip(replace(day, scenarios=[replace(day.scenario, feed=FEED)])))
    names = {row["stop_id"]: row["stop_name"] for row in feed["stops"]}
    calls = {}
    for row in feed["stop_times"]:
        uses = row["pickup_type"] + row["drop_off_type"]
        calls.setdefault(row["trip_id"], {})[names[row["stop_id"]]] = uses
    assert set(calls) == {row["trip_id"] for row in feed["trips"]} == {t.id for t in day.trains} - {"E1"}
    assert calls["X1"] == {"Ford": "00", "Quay": "00", "City": "00"}
    assert {name: uses for name, uses in calls["U1"].items() if uses != "00"} == {"Heath": "01", "Quay": "10"}
    distances = {row["trip_id"]: float(row["shape_dist_traveled"]) for row in feed["stop_times"]}
    assert distances["X1"] == pytest.approx(day.network.section_km[suburban.FORD :].sum())


def with_stations(scenario, *changes):
    stations = list(scenario.network.stations)
    stations[: len(changes)] = [replace(s, **keys) for s, keys in zip(stations, changes, strict=False)]
    return replace(scenario, network=Network(tuple(stations), scenario.network.sections))


def test_each_direction_calls_at_its_own_platform():
    scenario = with_stations(
        placed(small_y()),
        {"id": "A", "up_stop_id": "A1", "down_stop_id": "A2"},
        {"id": "B1", "down_stop_id": "B2"},
    )
    feed = validated(gtfs_zip(even_day(scenario, (7, 9))))
    direction = {row["trip_id"]: row["direction_id"] for row in feed["trips"]}
    used = {(row["stop_id"], direction[row["trip_id"]]) for row in feed["stop_times"]}
    assert {each for each in used if each[0][0] in "AB"} == {
        ("A1", "0"),
        ("A2", "1"),
        ("B1", "0"),
        ("B2", "1"),
    }
    parents = {row["stop_id"]: row["parent_station"] for row in feed["stops"][:5]}
    assert parents == {"A": "", "A1": "A", "A2": "A", "B1": "", "B2": ""}


def test_a_platform_of_two_stations_is_refused():
    with pytest.raises(InputError, match="more than one station has the stop id 'P'"):
        check_exportable(with_stations(placed(small_y()), {"up_stop_id": "P"}, {"down_stop_id": "P"}))


def test_trains_with_no_route_of_the_scenario_are_named_for_what_they_are():
    trains = {"named": ("Flyer", "ACE"), "part": ("", "BCD"), "fast": ("", "ECA")}
    rows = [
        f"{name},{route},{station},{hour}:{10 * n:02}"
        for hour, (name, (route, stops)) in enumerate(trains.items(), 7)
        for n, station in enumerate(stops)
    ]
    Path("t.csv").write_text("\n".join(["train,route,station,departure", *rows]))
    feed = validated(gtfs_zip(replay_files([placed(small_y())], [Path("t.csv")], "7-8")[0].day))
    names = {row["route_id"]: row["route_long_name"] for row in feed["routes"]}
    assert [names[row["route_id"]] for row in feed["trips"]] == ["Flyer", "main", "A - E"]
