"""A published timetable is judged with the tolerance of its rounding, and an exact one with none."""

import numpy as np
import pytest

import railopt
from railopt.timetable.trains import HOUR, stopping_calls
from railopt.words import clock
from tests.builders import small_y

TRACK_RULES = {"running", "holds", "headway", "platform"}


def scenario(**changes):
    """Sections take 150 s and dwells 30 s."""
    return small_y({"lines.metro.min_headway_s": 170, "timetable.max_hold_s": 0} | changes)


def judged(tmp_path, line, *trains):
    """Each train is its arrivals and departures at A, B and so on, in seconds from 06:00."""
    rows = [
        f"t{number},{station},{','.join(clock(6 * HOUR + time_s, seconds=True) for time_s in call)}"
        for number, calls in enumerate(trains)
        for station, call in zip("ABCDE", calls, strict=False)
    ]
    (tmp_path / "t.csv").write_text("\n".join(["train,station,arrival,departure", *rows]))
    return railopt.replay(line, tmp_path / "t.csv", window="06:00-06:01")


def broken(*arguments):
    return {each["rule"] for each in judged(*arguments)["broken_rules"]} & TRACK_RULES


def stopping(line, start_s):
    return [call[1:] for call in stopping_calls(line.network, 0, 4, start_s)]


@pytest.mark.parametrize("step_s", [15, 30, 60])
@pytest.mark.parametrize("one_time", [False, True])
def test_trains_at_every_limit_break_no_rule_once_rounded(tmp_path, step_s, one_time):
    line, rng = scenario(**{"timetable.clearance_s": 140}), np.random.default_rng(step_s)
    start_s = int(rng.integers(60))
    times = np.array([stopping(line, start_s + 170 * n) for n in range(12)])
    times[:, 2:] += 7  # a slower run, so that no step divides the trains' own intervals
    published = times[..., [1, 1] if one_time else [0, 1]] // step_s * step_s
    assert broken(tmp_path, line, *published.tolist()) == set()


def test_what_rounding_cannot_explain_is_found(tmp_path):
    line = scenario()
    assert broken(tmp_path, line, [(0, 0), (120, 120)], [(120, 120), (240, 240)]) == set()
    assert broken(tmp_path, line, [(0, 0), (60, 60)]) == {"running"}
    assert broken(tmp_path, line, [(0, 0), (120, 120)], [(60, 60), (180, 180)]) == {"headway"}
    assert broken(tmp_path, line, [(0, 0), (120, 180), (300, 300)]) == set()
    assert broken(tmp_path, line, [(0, 0), (120, 240), (360, 360)]) == {"holds"}


@pytest.mark.parametrize(("limit_min", "is_found"), [(4.5, False), (4, True)])
def test_a_gap_is_too_long_only_by_a_whole_step(tmp_path, limit_min, is_found):
    day = judged(tmp_path, scenario(**{"lines.metro.max_gap_min": limit_min}), [(300, 300), (480, 480)])
    assert any("leaves A going up" in each["message"] for each in day["broken_rules"]) == is_found
    assert day["tolerance_s"] == 59


def test_times_to_the_second_get_no_tolerance(tmp_path):
    assert broken(tmp_path, scenario(), [(30, 60), (209, 239)]) == {"running"}
    assert broken(tmp_path, scenario(), [(30, 60), (211, 211), (361, 391)]) == {"holds"}


def test_the_scenarios_own_times_get_none_though_they_fall_on_the_minute(tmp_path):
    line = scenario()
    assert broken(tmp_path, line, stopping(line, 30), stopping(line, 150)) == {"headway"}


def test_trains_that_leave_out_their_dwells_break_none_beside_those_that_give_them(tmp_path):
    line = scenario()
    without = [(1001 + 180 * n,) * 2 for n in range(5)]
    assert broken(tmp_path, line, stopping(line, 30), stopping(line, 500), without) == set()


@pytest.mark.parametrize(("rounded", "tolerance_s"), [(2, 0), (3, 59)])
def test_published_trains_keep_their_tolerance_beside_planned_ones_unless_they_are_few(
    tmp_path, rounded, tolerance_s
):
    line = scenario()
    published = [[(600 * n, 600 * n), (600 * n + 180, 600 * n + 180)] for n in range(1, rounded + 1)]
    assert judged(tmp_path, line, stopping(line, 37), *published)["tolerance_s"] == tolerance_s
