"""The checker, on timetables written by hand."""

from dataclasses import replace

import pytest

from railopt.timetable.checker import find_conflicts
from railopt.timetable.trains import Call, Train
from tests.builders import small_y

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


def rules(y, *trains, **options):
    return {conflict.rule for conflict in find_conflicts(y, trains, **options)}


def test_headway_holds_to_the_second_where_routes_join(y):
    assert rules(y, train(y, MAIN, 1000), train(y, BRANCH, 1100)) == set()
    assert rules(y, train(y, MAIN, 1000), train(y, BRANCH, 1099)) == {"headway"}


def test_the_hour_repeats(y):
    trains = train(y, MAIN, 400), train(y, MAIN, 3950)
    assert rules(y, *trains) == {"headway", "platform"}
    assert rules(y, *trains, repeating=False) == set()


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
    assert rules(y, train(y, MAIN, 1000, {"B": -1})) == {"dwell"}


def test_each_section_takes_its_running_time(y):
    slow = train(y, MAIN, 1000)
    late = Call(slow.last.station, slow.last.arrival_s + 1, slow.last.departure_s + 1)
    assert rules(y, replace(slow, calls=(*slow.calls[:-1], late))) == {"running"}


def test_a_turnback_keeps_its_headway_and_the_end_of_a_track_has_none(y):
    assert rules(y, train(y, BRANCH, 1000), train(y, BRANCH, 1360)) == set()
    assert rules(y, train(y, BRANCH, 1000), train(y, BRANCH, 1359)) == {"turnback"}
    assert rules(y, train(y, MAIN, 1000), train(y, MAIN, 1100)) == set()
