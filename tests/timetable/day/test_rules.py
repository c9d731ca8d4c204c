"""The rules and the cost of a day, on a line A-B-C-D-E whose sections take 150 s and dwells 30 s."""

from dataclasses import replace

import pytest

from railopt.timetable.trains import HOUR, Train, stopping_calls
from tests.builders import small_y, y_document
from tests.timetable.day.test_riders import replayed

LINE = {
    "lines.metro.min_headway_s": 60,
    "lines.metro.min_turnback_headway_min": 1,
    "demand.trips": [["A", "B", 6]],
}
THERE_AND_BACK = ("AE", 0, "x"), ("EA", 1000, "x")


def day(*trains, **changes):
    """Each train is its ends, its first arrival from 06:00, and its block."""
    scenario = small_y(LINE | {key.replace("__", "."): value for key, value in changes.items()})
    made = []
    for number, (ends, start_s, block) in enumerate(trains):
        calls = stopping_calls(scenario.network, *map(scenario.network.names.index, ends), 6 * HOUR + start_s)
        made.append(Train(f"t{number}", 0, 1, int(ends[0] > ends[1]), calls, block=block))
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
