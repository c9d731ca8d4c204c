"""The rule ``repeating``, on a line A-B-C-D-E with a branch P-Q that joins at C."""

from dataclasses import replace

import numpy as np
import pytest

from railopt.studies.day.broken_rules import in_words
from railopt.timetable.day.hours import ServiceHours
from railopt.timetable.day.repeating_rule import broken_repeats
from railopt.timetable.day.timetable import DayTimetable
from railopt.timetable.trains import DAY, EXACT, HOUR, Precision, Train, stopping_calls
from tests.builders import small_y
from tests.reporting import suburban

A, B, E = 0, 1, 4
SEVEN, NETWORK = 7 * HOUR, small_y().network


def train(leaves_s, ends=(A, E), passes=(), **fields):
    """It sets out so long after 07:00."""
    calls = stopping_calls(NETWORK, *ends, SEVEN + leaves_s - 30, passes)
    _, direction = NETWORK.path(*ends)[0]
    return replace(Train(f"t{leaves_s}", 0, 1, direction, calls), **fields)


def hourly(*minutes, hours=2, **fields):
    return [train(HOUR * hour + round(60 * each), **fields) for hour in range(hours) for each in minutes]


def day(trains, window="07:00-09:00", hours=(6 * HOUR, 12 * HOUR), precision=EXACT, round_s=1, **main):
    changes = {f"routes.main.{key}": value for key, value in main.items()}
    changes |= {"day": {"window": "06:00-12:00", "repeating": [window]}, "timetable.round_s": round_s}
    scenario = small_y(changes)
    return DayTimetable([scenario], trains, DAY, ServiceHours.of([hours]), precision=precision)


def messages(*arguments, **options):
    made = day(*arguments, **options)
    return [in_words(made, conflict).message for conflict in broken_repeats(made)]


def test_a_twin_is_due_wherever_its_time_is_in_the_window():
    assert messages([train(0)]) == ["no train like t0 leaves A an hour after it, at 08:00:00"]
    assert messages([train(HOUR)]) == ["no train like t3600 leaves A an hour before it, at 07:00:00"]
    assert messages([train(-1), train(2 * HOUR)]) == []
    assert messages([train(1800)], "07:00-08:30") == []


@pytest.mark.parametrize(
    ("second", "breaches"),
    [
        (train(HOUR, formation=0), 0),
        (train(HOUR, empty=True), 1),
        (train(HOUR + 1), 2),
        (train(HOUR, route=1), 2),
        (train(HOUR, passes=[B]), 2),
    ],
    ids=["formation", "empty", "time", "route", "calls"],
)
def test_a_twin_may_differ_only_in_its_formation(second, breaches):
    assert len(messages([train(0), second])) == breaches


def test_a_window_after_midnight_is_at_the_end_of_the_day():
    (message,) = messages([train(17 * HOUR)], "00:00-02:00", hours=(6 * HOUR, 26 * HOUR))
    assert message.endswith("25:00:00")


def test_a_route_keeps_its_least_and_most_each_way():
    trains = [*hourly(0, 20, 40, hours=1), *hourly(5, hours=1, ends=(E, A))]
    assert messages(trains, "07:00-08:00", min_trains_per_hour=1, max_trains_per_hour=3) == []
    assert messages(trains, "07:00-08:00", min_trains_per_hour=2, max_trains_per_hour=2) == [
        "the route main has 3 trains going up in the hour from 07:00, over its most of 2",
        "the route main has 1 train going down in the hour from 07:00, under its least of 2",
    ]


def test_no_train_is_due_in_a_window_outside_the_hours_asked_for():
    assert messages([], "07:00-09:00", min_trains_per_hour=1)
    assert not messages([], "17:00-19:00", min_trains_per_hour=1)


def test_even_gaps_count_round_the_hour_and_allow_for_rounding():
    assert messages(hourly(0, 10, 20)) == messages(hourly(5, 25, 45), even_gaps=True) == []
    assert messages(hourly(0, 10, 20), even_gaps=True)[0] == (
        "the gaps of main going up from A differ by 1,800 s in the hour from 07:00, "
        "where even_gaps allows 1 s"
    )
    by_the_minute = hourly(0, 7, 15, 22, 30, 37, 45, 52)
    assert messages(by_the_minute, even_gaps=True)
    assert not messages(by_the_minute, even_gaps=True, round_s=60)
    assert not messages(by_the_minute, even_gaps=True, precision=Precision(60))


@pytest.mark.parametrize("seed", range(20))
def test_any_hour_laid_over_a_window_repeats_until_a_train_is_taken_out(seed):
    rng = np.random.default_rng(seed)
    count, end_min = int(rng.integers(1, 8)), int(rng.integers(120, 240))
    window, trains = f"07:00-{7 + end_min // 60:02}:{end_min % 60:02}", []
    for ends in ((A, E), (E, A)):
        first_s = int(rng.integers(HOUR))
        trains += [train(first_s + n * HOUR // count, ends) for n in range(-2 * count, 5 * count)]
    rules = {"even_gaps": True, "min_trains_per_hour": count, "max_trains_per_hour": count}
    assert messages(trains, window, **rules) == []

    inside = [each for each in trains if 0 <= each.first.departure_s - SEVEN < 60 * end_min]
    gone = inside[rng.integers(len(inside))]
    left = day([each for each in trains if each is not gone], window, **rules)
    found = list(broken_repeats(left))
    twins = {
        each.id for each in inside if gone.calls in (each.shifted(HOUR).calls, each.shifted(-HOUR).calls)
    }
    assert {left.trains[index].id for each in found for index in each.trains} == twins
    assert {each.direction for each in found if each.detail == "too few"} == {gone.direction}


@pytest.mark.usefixtures("here")
def test_a_replay_reports_the_rule():
    def broken(**options):
        replay = suburban.replayed(
            {"day": {"window": suburban.WINDOW, "repeating": ["06:00-08:00"]}}, **options
        )
        return [each.message for each in replay.broken_rules if each.rule == "repeating"]

    assert broken() == []
    assert broken(only=lambda train: train.id != "X2") == [
        "no train like X1 leaves Ford an hour after it, at 07:12:00"
    ]
