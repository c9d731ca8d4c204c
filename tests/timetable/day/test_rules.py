"""The rules and the cost of a day, on a line A-B-C-D-E whose sections take 150 s and dwells 30 s."""

import math
from dataclasses import replace

import pytest

from railopt.timetable.trains import DAY, HOUR, Train, stopping_calls
from tests.builders import small_y, y_document
from tests.timetable.day.test_riders import replayed

LINE = {
    "lines.metro.min_headway_s": 60,
    "lines.metro.min_turnback_headway_min": 1,
    "demand.trips": [["A", "B", 6]],
}
THERE_AND_BACK = ("AE", 0, "x"), ("EA", 1000, "x")


def day(*trains, **changes):
    """Each train is its ends, its first arrival from 06:00, and its block.

    Stations that it passes stand between its ends in small letters, and an empty train has a final "-".
    """
    scenario = small_y(LINE | {key.replace("__", "."): value for key, value in changes.items()})
    made = []
    for number, (ends, start_s, block) in enumerate(trains):
        first, *passes, last = map(scenario.network.names.index, ends.upper().rstrip("-"))
        calls = stopping_calls(scenario.network, first, last, 6 * HOUR + start_s, passes)
        made.append(Train(f"t{number}", 0, 1, int(first > last), calls, block=block, empty="-" in ends))
    return replayed(scenario, made, (6 * HOUR - 600, 6 * HOUR))


def broken(*trains, **changes):
    return {each.kind for each in day(*trains, **changes).broken_rules}


def with_tracks(tracks):
    stations = y_document()["stations"]
    return [*stations[:-1], stations[-1] | {"turnback_tracks": tracks}]


def test_a_set_that_goes_out_and_comes_back_breaks_nothing():
    assert broken(*THERE_AND_BACK) == set()


def test_a_turnaround_is_kept_to_the_second_at_one_station_by_one_formation():
    assert broken(("AE", 0, "x"), ("EA", 990, "x")) == set()
    assert broken(("AE", 0, "x"), ("EA", 989, "x")) == {"turnaround time"}
    assert "turnaround place" in broken(("AE", 0, "x"), ("AE", 3000, "x"))
    replay = day(*THERE_AND_BACK)
    shorter = [replay.day.trains[0], replace(replay.day.trains[1], formation=0)]
    rules = replayed(replay.day.scenario, shorter, replay.day.hours.span).broken_rules
    assert "turnaround stock" in {each.kind for each in rules}


def test_with_no_blocks_sets_leave_in_the_order_that_they_came():
    assert day(("AE", 0, ""), ("AE", 100, ""), ("EA", 5000, ""), ("EA", 900, "")).day.circulation.next == {
        0: 2
    }


@pytest.mark.parametrize(("second_s", "tracks", "kept"), [(250, 1, True), (249, 1, False), (249, 2, True)])
def test_a_set_stands_on_a_track_until_its_next_train_arrives(second_s, tracks, kept):
    trains = (*THERE_AND_BACK, ("AE", second_s, "y"), ("EA", 1300, "y"))
    assert broken(*trains, stations=with_tracks(tracks)) == (set() if kept else {"turnback_tracks"})


def test_a_stay_in_a_depot_takes_no_track_but_needs_room():
    trains = ("AE", 0, "x"), ("EA", 1650, "x"), ("AE", 100, "y"), ("EA", 1100, "y")
    assert broken(*trains, stations=with_tracks(1)) == set()
    assert broken(*trains, depots=[{"station": "A"}, {"station": "E", "sets": 0}]) == {"depot room"}
    assert broken(*trains, stations=with_tracks(1), depots=[{"station": "A"}]) == {"turnback_tracks"}


def test_sets_begin_and_end_at_depots_in_balance():
    assert broken(("AE", 0, "x")) == {"depot balance"}
    assert broken(*THERE_AND_BACK, depots=[{"station": "E"}]) == {"depot begins", "depot ends"}


def test_the_fleet_is_counted_in_sets_or_in_cars():
    line = y_document()["lines"]["metro"] | {"min_headway_s": 60}
    assert broken(*THERE_AND_BACK, lines__metro__cars_available=5) == {"fleet"}
    del line["cars_available"]
    assert broken(*THERE_AND_BACK, lines={"metro": line | {"trainsets": {"long": 1}}}) == set()
    assert broken(*THERE_AND_BACK, lines={"metro": line | {"trainsets": {"short": 9}}}) == {"fleet"}


def test_a_train_may_stop_short_of_its_routes_end_only_at_a_depot():
    trains = ("AC", 0, "x"), ("CA", 3000, "x")
    assert broken(*trains) == {"route ends"}
    assert broken(*trains, depots=[{"station": "A"}, {"station": "C"}]) == set()
    assert broken(("AC", 0, "x"), ("CA", 700, "x"), depots=[{"station": "A"}, {"station": "C"}]) == {
        "route ends"
    }
    assert broken(*THERE_AND_BACK, routes__main__formations=["short"]) == {"route formation"}


def route_faults(*trains, **changes):
    return {(each.kind, each.place) for each in day(*trains, **changes).broken_rules if each.rule == "route"}


def test_a_route_passes_what_it_must_and_only_what_it_may():
    express = ("AcE", 0, "x"), ("EcA", 1000, "x")
    assert route_faults(*express) == {("route passes", "C")}
    assert route_faults(*express, routes__main__may_pass=["D"]) == {("route passes", "C")}
    assert route_faults(*express, routes__main__may_pass=True) == set()
    assert route_faults(*express, routes__main__passes=["C"]) == set()
    assert route_faults(*THERE_AND_BACK, routes__main__may_pass=True) == set()
    assert route_faults(*THERE_AND_BACK, routes__main__passes=["C"]) == {("route calls", "C")}


def test_a_route_keeps_one_list_of_stops_both_ways():
    trains = ("AcE", 0, "x"), ("EcA", 1000, "x"), ("AcE", 2000, "x"), ("EA", 3000, "x")
    (rule,) = day(*trains, routes__main__may_pass=True).broken_rules
    assert rule.message == "t3 calls at C, which its route, main, passes"


def test_a_train_from_a_depot_calls_there_though_its_route_passes():
    trains = ("CE", 0, "x"), ("EcA", 1000, "x"), ("AC", 2000, "x")
    assert route_faults(*trains, routes__main__passes=["C"], depots=[{"station": "C"}]) == set()


def test_an_empty_train_runs_between_any_turnbacks_or_depots_and_stops_only_in_loops():
    loop = [each | {"passing_loop": each["name"] == "B"} for each in y_document()["stations"]]
    assert route_faults(("AbcD-", 0, "x"), routes__main__formations=["short"]) == set()
    assert route_faults(("AB-", 0, "x")) == {("route empty ends", "B")}
    assert route_faults(("AB-", 0, "x"), depots=[{"station": "B"}]) == set()
    assert route_faults(("AcD-", 0, "x")) == {("route empty calls", "B")}
    assert route_faults(("AcD-", 0, "x"), stations=loop) == set()


def waits_at_b_s(replay):
    return [wait.length_s for wait in replay.day.waits if wait.track == (1, 0)]


def test_only_a_train_that_takes_riders_on_closes_a_gap():
    early, late = ("AE", -500, "x"), ("AE", 0, "y")
    assert waits_at_b_s(day(early, late)) == [310, 500]
    assert waits_at_b_s(day(("AbE", -500, "x"), late)) == [810]
    assert waits_at_b_s(day(("AE-", -500, "x"), late)) == [810]
    both = day(early, late).day
    setting_down = [replace(both.trains[0], sets_down_only=frozenset({1})), both.trains[1]]
    assert waits_at_b_s(replayed(both.scenario, setting_down, both.hours.span)) == [810]


def test_tomorrows_first_train_closes_the_gap_only_where_the_window_is_the_whole_day():
    twice = day(("AE", 0, "x"), ("AE", 10 * HOUR, "y")).day
    assert waits_at_b_s(replayed(twice.scenario, twice.trains, (0, DAY))) == [10 * HOUR, 14 * HOUR]
    assert waits_at_b_s(replayed(twice.scenario, twice.trains, (0, DAY - 60)))[-1] == math.inf


def test_round_service_and_gaps():
    assert broken(*THERE_AND_BACK, timetable__round_s=10) == set()
    assert broken(*THERE_AND_BACK, timetable__round_s=30) == {"round"}
    assert broken(("AE", -100, "x"), ("EA", 1000, "x")) == {"service"}
    rules = day(*THERE_AND_BACK, lines__metro__max_gap_min=10.5).broken_rules
    assert "no train leaves B going up for 13.5 min from 05:50, over the limit of 10.5" in [
        r.message for r in rules
    ]
    assert not [each for each in rules if each.place == "A"]


@pytest.mark.parametrize(("back_s", "out_s"), [(1000, 1750 + 900), (1649, 2399 + 900), (9000, 1500 + 1800)])
def test_a_set_costs_its_hours_out_and_a_stay_for_each_time_that_it_leaves_a_depot(back_s, out_s):
    replay = day(("AE", 0, "x"), ("EA", back_s, "x"), lines__metro__cost_per_train_hour=60)
    assert replay.operation.cost == pytest.approx(16 * 6 * 10 + out_s / HOUR * (6 * 1.2 * 40 + 60))
