"""From a feed's trips to track, times and today's plan."""

from itertools import pairwise

import numpy as np
import pytest

from railopt import evaluate
from railopt.inputs.gtfs.track import StopPattern, find_track
from tests.inputs.gtfs.feeds import Imported, Tables, refusal, stop, time

pytestmark = pytest.mark.usefixtures("here")


def test_a_line_with_a_branch_and_a_short_turn():
    line = Imported(Tables(ABCDE=6, ABCFG=4, BCD=2))
    assert line.track == ["ABCDE", "CFG"]
    assert line.today == {"AE": 6, "AG": 4, "BD": 2}
    assert line.column("km_to_next") == [2.5, 2.5, 2.5, 2.5, 7.5, 2.5]
    assert (set(line.column("run_s_to_next")), set(line.column("dwell_s"))) == ({120}, {30})
    assert [s.name for s in line.scenario.network.stations if s.turnback] == list("ABDEG")
    assert line.lists[0][1].items() >= {"id": "B", "lat": 50.02, "lon": 8}.items()
    assert list(line.document["routes"]) == ["Red", "A - G", "B - D"]
    assert line.scenario.feed.timezone == "Europe/Berlin"
    assert evaluate(line.scenario, "today").feasible


def test_up_is_direction_0_or_else_the_way_of_the_first_route():
    assert Imported(Tables(CBA=2)).track == ["CBA"]
    tables = Tables()
    tables.route("back", "Red back")
    tables.service("ABC", 4)
    tables.service("CBA", 4, route_id="back")
    assert Imported(tables, routes=["back", "r"]).track == ["CBA"]
    one_way = Imported(tables)
    assert (one_way.track, one_way.today) == (["ABC"], {"AC": 4})
    assert "run one way only" in one_way.said


def test_unequal_directions_are_rounded_so_that_they_add_up():
    tables = Tables(ABCDE=4)
    tables.service("ABCDE", 3, late_s=20)
    tables.service("DCB", 1)
    line = Imported(tables)
    assert line.today == {"AE": 6}
    assert "A to E has 7 up and 4 down, taken as 6; B to D has 0 up and 1 down, taken as 0" in line.said


def test_an_express_is_left_out_even_if_it_is_the_more_frequent():
    line = Imported(Tables(ABCDEF=2, ACF=6))
    assert (line.track, line.today) == (["ABCDEF"], {"AF": 2})
    assert "Expresses are left out, as a route stops everywhere. 60 trains a day" in line.said
    assert Imported(Tables(ABC=4, CDE=4, AE=1)).track == ["ABCDE"]


def test_an_express_counts_where_nothing_else_runs():
    line = Imported(Tables(ABC=4, ACDE=3))
    assert (line.track, line.today) == (["ABCDE"], {"AC": 4, "AE": 3})
    assert "counted as stopping trains" in line.said


def test_skip_stop_trains_lie_on_the_track_of_the_evening_stopping_trains():
    tables = Tables(ABDE=3, ACDE=3)
    tables.service("ABCDE", 2, hours=(20, 22))
    line = Imported(tables)
    assert (line.track, line.today) == (["ABCDE"], {"AE": 6})


def test_the_third_side_of_a_triangle_is_left_out():
    line = Imported(Tables(ABCD=6, ABEF=4, DCEF=2))
    assert (line.track, line.today) == (["ABCD", "BEF"], {"AD": 6, "AF": 4})
    assert "at a fork. 20 trains a day: 10 from D to F, by the track from C to E" in line.said


@pytest.mark.parametrize(("stops", "track"), [("ABCDA", "ABCD"), ("ABCDEBA", "ABCDE")])
def test_a_circle_or_a_balloon_is_cut_open(stops, track):
    line = Imported(Tables(**{stops: 4}))
    assert [sorted(each) for each in line.track] == [list(track)]
    assert list(line.today.values()) == [4]
    assert "no loop" in line.said


def test_a_trip_out_and_back_is_a_train_each_way():
    tables = Tables()
    tables.service("ABCBA", 5, direction_id=0)
    line = Imported(tables)
    assert (line.track, line.today, line.column("run_s_to_next")) == (["ABC"], {"AC": 5}, [120, 120])


def test_a_trip_that_turns_at_a_stop_with_no_times_is_a_train_each_way():
    tables = Tables()
    tables.service("ABCBA", 4, direction_id=0)
    for row in tables["stop_times"]:
        if row["stop_id"] == "C":
            row.update(arrival_time="", departure_time="")
    line = Imported(tables)
    assert (line.today, line.column("run_s_to_next")) == ({"AC": 4}, [120, 135])


def test_track_that_is_served_only_at_other_hours_gets_a_route_with_no_trains():
    tables = Tables(ABC=4)
    tables.service("ABCD", 1, hours=(20, 22))
    line = Imported(tables)
    assert (line.track, line.today) == (["ABCD"], {"AC": 4, "AD": 0})
    assert "No train is counted in the window at D," in line.said
    assert evaluate(line.scenario, "today").feasible


def test_an_idle_section_between_two_served_stations_is_named():
    tables = Tables(AB=4, CD=4)
    tables.service("ABCD", 1, hours=(20, 22))
    assert "No train is counted in the window from B to C," in Imported(tables).said


def test_routes_that_do_not_meet_are_refused():
    tables = Tables(ABC=4)
    tables.route("g", "Green")
    tables.service("XYZ", 2, route_id="g")
    assert "no station is shared between Green and Red" in refusal(tables, routes=["r", "g"])


@pytest.mark.parametrize("seed", range(150))
def test_any_patterns_give_a_tree_that_each_path_runs_one_way_on(seed):
    rng = np.random.default_rng(seed)
    walks = (rng.integers(8, size=rng.integers(2, 7)).tolist() for _ in range(rng.integers(1, 7)))
    stops = {(walk[0], *(b for a, b in pairwise(walk) if a != b)) for walk in walks} | {(0, 1)}
    track = find_track(
        [StopPattern(each, int(rng.integers(3, 9)), int(rng.integers(3))) for each in stops if each[1:]]
    )
    assert len(track.sections) == len(track.stations) - 1
    assert {
        hop for way in track.paths.values() for hop in pairwise(way if track.runs_up(way) else way[::-1])
    } == (track.sections)
    main, *branches = track.lists()
    listed = set(main)
    for branch in branches:
        assert listed.intersection(branch) in ({branch[0]}, {branch[-1]})
        listed.update(branch)
    assert {hop for each in (main, *branches) for hop in pairwise(each)} == track.sections


def test_platforms_and_second_ids_make_one_station_and_distant_namesakes_two():
    tables = Tables()
    tables["stops"] = [
        stop("A", "Ash", location_type=1),
        *(stop(f"A{n}", f"Stand {n}", parent_station="A") for n in (1, 2)),
        stop("B", "Birch"),
        stop("B_N", "Birch"),
        stop("C1", "Cedar (Northbound)"),
        stop("C2", "Cedar - Platform 2"),
        stop("D", "Birch"),
    ]
    tables.service(["A1", "B", "C1", "D"], 4, direction_id=0)
    tables.service(["D", "C2", "C1", "B_N", "A2"], 4)
    line = Imported(tables)
    assert line.column("name") == ["Ash", "Birch (B)", "Cedar", "Birch (D)"]
    assert line.column("id") == ["A", "B", "C1", "D"]
    assert list(line.today.values()) == [4]


@pytest.mark.parametrize(
    ("metres", "unit"), [(1, "metres"), (1000, "km"), (1609.344, "miles"), (0.3048, "feet")]
)
def test_distances_in_any_unit(metres, unit):
    line = Imported(
        Tables(ABC=2).change("stop_times", "shape_dist_traveled", lambda r: r["shape_dist_traveled"] / metres)
    )
    assert line.column("km_to_next") == [2.5, 2.5]
    assert f"to be in {unit}" in line.said


@pytest.mark.parametrize(
    ("distance", "km"),
    [
        (lambda row: "", [2.224] * 3),
        (lambda row: 17 * row["shape_dist_traveled"], [2.224] * 3),
        (lambda row: 0 if row["stop_id"] == "D" else row["shape_dist_traveled"], [2.5, 2.5, 2.5]),
        (lambda row: "" if row["stop_id"] == "D" else row["shape_dist_traveled"], [2.5, 2.5, 2.224]),
        (lambda row: row["shape_dist_traveled"] * (9 if row["stop_id"] == "D" else 1), [2.5, 2.5, 2.224]),
    ],
)
def test_the_straight_line_stands_in_for_a_distance_that_is_not_sound(distance, km):
    assert (
        Imported(Tables(ABCD=2).change("stop_times", "shape_dist_traveled", distance)).column("km_to_next")
        == km
    )


def test_no_distance_is_invented():
    tables = Tables(ABC=2).change("stops", "stop_lat", lambda row: "")
    assert Imported(tables).column("km_to_next") == [2.5, 2.5]
    assert "no distance from A to B" in refusal(
        tables.change("stop_times", "shape_dist_traveled", lambda row: "")
    )


def test_times_are_the_windows_medians_over_both_directions():
    tables = Tables()
    tables.service("ABC", 4, run_s=100, dwell_s=0, direction_id=0)
    tables.service("CBA", 4, run_s=140, dwell_s=0)
    tables.trip("ABC", 8 * 3600 + 60, run_s=900, dwell_s=200)
    tables.service("ABC", 9, hours=(12, 20), run_s=60)
    line = Imported(tables)
    assert (line.column("run_s_to_next"), line.column("dwell_s")) == ([120, 120], [0, 0, 0])
    assert "running times include the stop" in line.said


def test_a_layover_is_no_dwell():
    tables = Tables(ABC=2)
    for row in tables["stop_times"]:
        if row["stop_id"] == "A":
            row.update(
                {"arrival_time": "5:00:00"} if row["stop_sequence"] == 0 else {"departure_time": "12:00:00"}
            )
    assert Imported(tables).column("dwell_s") == [30, 30, 30]


def test_stops_with_no_times_get_them_by_distance():
    tables = Tables(ABD=2)
    for row in tables["stop_times"]:
        if row["stop_id"] == "B":
            row.update(arrival_time="", departure_time="")
    assert Imported(tables).column("run_s_to_next") == [90, 180]


def test_a_place_where_nobody_gets_on_or_off_is_no_station():
    tables = Tables(ABCD=2)
    for column in ("pickup_type", "drop_off_type"):
        tables.change("stop_times", column, lambda row: int(row["stop_id"] == "C"))
    line = Imported(tables)
    assert (line.track, line.column("run_s_to_next")) == (["ABD"], [120, 270])


def test_frequencies_repeat_a_trip():
    tables = Tables()
    tables["frequencies"] = [
        {"trip_id": trip, "start_time": start, "end_time": end, "headway_secs": headway}
        for trip in (tables.trip("ABC", 0, direction_id=0), tables.trip("CBA", 3600))
        for start, end, headway in (("6:00:00", "10:00:00", 300), ("10:00:00", "26:00:00", 900))
    ]
    plans = [
        Imported(tables, "--window", window).today
        for window in ("8-9", "07:00-07:30", "12-15", "00:30-01:30")
    ]
    assert plans == [{"AC": 12}, {"AC": 12}, {"AC": 4}, {"AC": 4}]


def test_frequencies_that_make_no_train_are_refused():
    tables = Tables()
    no_time = {"start_time": "8:00:00", "end_time": "8:00:00", "headway_secs": 600}
    tables["frequencies"] = [{"trip_id": tables.trip("ABC", 0), **no_time}]
    assert "frequencies.txt: it makes no train" in refusal(tables)


@pytest.mark.parametrize("wraps", [False, True])
def test_a_window_across_midnight(wraps):
    tables = Tables()
    tables.service("ABCDEF", 10, hours=(22, 26), direction_id=0)
    for column in ("arrival_time", "departure_time") * wraps:
        tables.change("stop_times", column, lambda r, c=column: f"{int(r[c][:2]) % 24}{r[c][2:]}")
    line = Imported(tables, "--window", "23:30-00:30")
    assert (line.today, set(line.column("run_s_to_next"))) == ({"AF": 10}, {120})
    assert "no train of these routes leaves in 08:00-09:00" in refusal(tables, "--window", "8-9")
    assert "No train starts in 08:00-09:00" in Imported(tables).said


def test_a_feed_of_one_hours_service_has_all_its_trains_counted():
    tables = Tables()
    for start in (-200, 1000, 2200, 3390):
        tables.trip("ABC", 8 * 3600 + start, direction_id=0)
        tables.trip("CBA", 8 * 3600 + start)
    assert Imported(tables).today == {"AC": 4}


def test_a_trip_with_unsound_times_is_left_out_and_named():
    tables = Tables(ABC=2)
    trip = tables.trip("ABC", 8 * 3600)
    tables["stop_times"][-1]["arrival_time"] = time(7 * 3600)
    tables["trips"].append({"route_id": "r", "service_id": "wk", "trip_id": "empty"})
    line = Imported(tables)
    assert line.today == {"AC": 2}
    assert f"run backwards: 1 trip, such as '{trip}'" in line.said
    assert "fewer than two stop times: 1 trip, such as 'empty'" in line.said
