"""The checker, on timetables written by hand."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from railopt.timetable.checker import find_conflicts
from railopt.timetable.needs import needs_of
from railopt.timetable.trains import DAY, HOUR, Call, Timetable, Train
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


def test_each_section_takes_its_running_time(y):
    slow = train(y, MAIN, 1000)
    late = Call(slow.last.station, slow.last.arrival_s + 1, slow.last.departure_s + 1)
    assert rules(y, replace(slow, calls=(*slow.calls[:-1], late))) == {"running"}


def express(y, leaves_s):
    """From A to E with no call between."""
    calls = Call(0, leaves_s - 30, leaves_s), Call(4, leaves_s + 600, leaves_s + 630)
    return Train("", 0, 0, 0, calls)


def test_a_train_that_passes_stations_keeps_its_distance_there(y):
    """The stopping train leaves A at 670 s and D at 1,210 s. The express gains 90 s on it by then."""
    assert [passage.end.arrival_s for passage in express(y, 100).passages(y.network)] == [250, 400, 550, 700]
    assert rules(y, train(y, MAIN, 1000), express(y, 860)) == set()
    assert rules(y, train(y, MAIN, 1000), express(y, 859)) == {"headway"}


def spare_s(ahead, behind):
    if ahead.resource.in_order:
        return min(behind.start_s - ahead.start_s, behind.end_s - ahead.end_s)
    return behind.start_s - ahead.end_s


@pytest.mark.parametrize("seed", range(4))
def test_the_table_of_needs_says_what_the_checker_does(y, seed):
    rng, seen = np.random.default_rng(seed), set()
    for _ in range(150):
        holds = {rng.choice(list("BCDQ")): int(rng.integers(120))}
        one = train(y, rng.choice([MAIN, BRANCH]), 2000, holds)
        time_s = 2000 + int(rng.integers(-400, 400))
        other = (
            express(y, time_s - 300) if rng.random() < 0.3 else train(y, rng.choice([MAIN, BRANCH]), time_s)
        )
        clashing = {
            a.resource.rule
            for a, b in product(needs_of(y, one), needs_of(y, other))
            if a.resource == b.resource and max(spare_s(a, b), spare_s(b, a)) < max(a.margin_s, b.margin_s)
        }
        broken = rules(y, one, other, repeat_s=DAY)
        assert clashing <= broken
        assert clashing or not broken
        seen |= clashing or {None}
    assert seen == {"headway", "platform", "turnback", None}


def test_a_turnback_keeps_its_headway_and_the_end_of_a_track_has_none(y):
    assert rules(y, train(y, BRANCH, 1000), train(y, BRANCH, 1360)) == set()
    assert rules(y, train(y, BRANCH, 1000), train(y, BRANCH, 1359)) == {"turnback"}
    assert rules(y, train(y, MAIN, 1000), train(y, MAIN, 1100)) == set()
