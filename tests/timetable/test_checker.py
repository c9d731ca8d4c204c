"""The checker, on timetables written by hand and against a judge that tries everything."""

from dataclasses import replace

import numpy as np
import pytest

from railopt.studies.day.broken_rules import in_words
from railopt.timetable.checker import find_conflicts
from railopt.timetable.trains import DAY, HOUR, Call, Timetable, Train
from tests.builders import small_y, y_document
from tests.timetable.judge import faults, random_hour

MAIN, BRANCH = "ABCDE", "PQCD"


@pytest.fixture(scope="module")
def y():
    """Sections take 150 s and dwells 30 s. Trains keep 100 s apart, and 360 s where they turn short."""
    return small_y({"lines.metro.min_headway_s": 100})


def train(y, stops, at_c, holds=None):
    """An up train that reaches C at a time, if it is not held before."""
    time, calls = at_c - 180 * stops.index("C"), []
    for name in stops:
        calls.append(Call(y.network.names.index(name), time, time + 30 + (holds or {}).get(name, 0)))
        time = calls[-1].departure_s + 150
    return Train("", int(stops == BRANCH), 0, 0, tuple(calls))


def rules(y, *trains, repeat_s=HOUR):
    return {conflict.rule for conflict in find_conflicts(Timetable([y], trains, repeat_s))}


def test_headway_holds_to_the_second_where_routes_join(y):
    assert rules(y, train(y, MAIN, 1000), train(y, BRANCH, 1100)) == set()
    assert rules(y, train(y, MAIN, 1000), train(y, BRANCH, 1099)) == {"headway"}


def test_the_hour_repeats(y):
    trains = train(y, MAIN, 400), train(y, MAIN, 3950)
    assert rules(y, *trains) == {"headway", "platform"}
    assert rules(y, *trains, repeat_s=DAY) == set()


def test_a_held_train_blocks_its_platform(y):
    held = train(y, MAIN, 1000, {"C": 100})
    assert rules(y, held, train(y, BRANCH, 1160, {"C": 40})) == set()
    assert rules(y, held, train(y, BRANCH, 1159, {"C": 41})) == {"platform"}


def test_no_train_overtakes(y):
    patient = replace(y, timetable=replace(y.timetable, max_hold_s=600))
    assert "platform" in rules(patient, train(y, MAIN, 1000, {"B": 500}), train(y, MAIN, 1200))


def test_holds_add_up_and_no_dwell_is_cut(y):
    assert rules(y, train(y, MAIN, 1000, {"B": 60, "D": 60})) == set()
    assert rules(y, train(y, MAIN, 1000, {"B": 60, "D": 61})) == {"holds"}
    assert rules(y, train(y, MAIN, 1000, {"B": -1})) == {"holds"}


@pytest.mark.parametrize(("late_s", "broken"), [(-1, {"running"}), (0, set()), (500, set())])
def test_only_a_run_that_is_too_quick_breaks_the_running_time(y, late_s, broken):
    due = train(y, MAIN, 1000)
    last = Call(due.last.station, due.last.arrival_s + late_s, due.last.departure_s + late_s)
    assert rules(y, replace(due, calls=(*due.calls[:-1], last))) == broken


def express(y, leaves_s):
    """From A to E with no call between."""
    calls = Call(0, leaves_s - 30, leaves_s), Call(4, leaves_s + 600, leaves_s + 630)
    return Train("", 0, 0, 0, calls)


def test_a_train_that_passes_stations_keeps_its_distance_there(y):
    """The stopping train leaves A at 670 s and D at 1,210 s. The express gains 90 s on it by then."""
    assert [passage.end.arrival_s for passage in express(y, 100).passages(y.network)] == [250, 400, 550, 700]
    assert rules(y, train(y, MAIN, 1000), express(y, 860)) == set()
    assert rules(y, train(y, MAIN, 1000), express(y, 859)) == {"headway"}


def test_the_checker_agrees_with_a_judge_that_tries_everything():
    rng, seen = np.random.default_rng(0), set()
    for _ in range(150):
        hour = random_hour(rng, most_trains=6)
        found, due = find_conflicts(hour), faults(hour)
        for conflict in found:
            assert any(rule == conflict.rule and trains >= set(conflict.trains) for rule, trains in due)
        for rule, trains in due:
            assert any(each.rule == rule and each.trains[-1] in trains for each in found)
        seen |= {in_words(hour, conflict).kind for conflict in found}
    assert seen >= {"running", "holds", "turnback", "platform loop", "headway end", "headway order"}
    assert seen >= {"single_track", "single_track taken", "crossing arrives", "crossing leaves"}


def test_a_train_overtakes_in_a_loop_that_has_room_for_two():
    """The stopping train stands at C from 1,000 s to 1,600 s."""
    stations = [each | {"passing_loop": each["name"] == "C"} for each in y_document()["stations"]]
    loop = small_y({"stations": stations, "lines.metro.min_headway_s": 100, "timetable.max_hold_s": 600})
    held = train(loop, MAIN, 1000, {"C": 570})
    assert rules(loop, held, express(loop, 860), express(loop, 1000)) == set()
    assert rules(loop, held, train(loop, MAIN, 1100, {"C": 300}), express(loop, 1000)) == {"platform"}


def test_a_standing_train_is_in_the_way_of_all_that_pass_it(y):
    patient = replace(y, timetable=replace(y.timetable, max_hold_s=600))
    trains = train(y, MAIN, 1000, {"C": 570}), express(y, 860), express(y, 1000)
    assert {each.trains for each in find_conflicts(Timetable([patient], trains, HOUR))} == {(0, 1), (0, 2)}


def test_a_turnback_keeps_its_headway_and_the_end_of_a_track_has_none(y):
    assert rules(y, train(y, BRANCH, 1000), train(y, BRANCH, 1360)) == set()
    assert rules(y, train(y, BRANCH, 1000), train(y, BRANCH, 1359)) == {"turnback"}
    assert rules(y, train(y, MAIN, 1000), train(y, MAIN, 1100)) == set()


def test_a_clash_is_told_once_and_where_it_happens(y):
    trains = replace(train(y, MAIN, 1000, {"C": 100}), id="slow"), replace(train(y, MAIN, 1150), id="next")
    hour = Timetable([y], trains, HOUR)
    assert [in_words(hour, each).message for each in find_conflicts(hour) if each.station == 2] == [
        "next leaves C 50 s after slow, under the headway of 100 s",
        "next reaches C 20 s after slow has left, under the clearance of 30 s",
    ]
