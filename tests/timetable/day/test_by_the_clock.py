"""The search keeps a day repeating by the clock, whatever its moves."""

from collections import Counter

import numpy as np
import pytest

from railopt import InputError, plan_day
from railopt.inputs.scenario.load import load_periods
from railopt.studies.day.planned import day_problem
from railopt.studies.day.planning import search_day
from railopt.timetable.day.repeating_rule import broken_repeats
from railopt.timetable.day.search.parameters import Effort
from railopt.timetable.day.search.patterns import Design, route_choices
from railopt.timetable.day.search.run import Annealing
from railopt.timetable.trains import HOUR
from tests.builders import save_day
from tests.timetable.day.planned import assert_figures_are_the_replays, from_start, shuttle
from tests.timetable.day.test_real_trains import random_day
from tests.timetable.day.test_start import assert_keeps_to_its_start, start_design

pytestmark = pytest.mark.usefixtures("brief_day_search")
WINDOWS = (["07:00-10:00"], ["07:20-09:50"], ["06:00-08:00", "08:00-11:00"], ["07:00-08:30", "09:00-11:30"])


def random_repeating_day(rng):
    more = {"day.window": "06:30-11:00", "day.repeating": WINDOWS[rng.integers(len(WINDOWS))]}
    for route in ("main", "branch", "fast"):
        least = int(rng.choice([0, 0, 2]))
        more |= {
            f"routes.{route}.even_gaps": bool(rng.integers(2)),
            f"routes.{route}.min_trains_per_hour": least,
        }
        more |= {f"routes.{route}.max_trains_per_hour": least + 3} if rng.random() < 0.3 else {}
    return random_day(rng, more)


def hot_run(problem, seed):
    choices = [own[0] for own in route_choices(problem.scenarios)]
    run = Annealing(problem, start_design(problem) if problem.start else Design(choices, choices), [seed])
    first = run.day()
    run.state["temperature"] = 0.3 * run.train_cost
    run.anneal(10_000, 10**9)
    return run, first


@pytest.mark.parametrize("seed", range(12))
def test_the_first_day_repeats_and_no_move_undoes_that_or_the_sets_balance(seed):
    problem = random_repeating_day(np.random.default_rng(seed))
    run, first = hot_run(problem, seed)
    last = assert_figures_are_the_replays(run).day
    for day in (first, last):
        assert not list(broken_repeats(day))
        ends = [Counter((t.calls[end].station, t.formation) for t in day.trains) for end in (0, -1)]
        assert ends[0] == ends[1]
    from_s, until_s = problem.scenarios[0].day.repeating[0]
    inside = [
        {t.calls for t in day.trains if from_s <= t.first.departure_s < until_s} for day in (first, last)
    ]
    assert inside[0] != inside[1]


@pytest.mark.parametrize("seed", range(4))
def test_a_start_that_repeats_goes_on_repeating(seed):
    problem = random_repeating_day(np.random.default_rng(seed))
    problem = from_start(problem, hot_run(problem, seed)[1].trains, (6 * HOUR, 10 * HOUR), 12)
    day = hot_run(problem, seed)[0].day()
    assert_keeps_to_its_start(problem.start, day)
    assert not list(broken_repeats(day))


def minutes_past(day, hour):
    starts_s = (train["calls"][0]["departure_s"] for train in day["trains"] if train["direction"] == "up")
    return sorted(start_s % HOUR // 60 for start_s in starts_s if start_s // HOUR == hour)


def line(changes):
    keys = {"day": {"window": "07:00-13:00", "repeating": ["08:00-12:00"]}, "timetable.round_s": 60}
    return shuttle((380, 380), 6, keys | changes)


@pytest.mark.parametrize(("limit", "trains"), [("min_trains_per_hour", 6), ("max_trains_per_hour", 2)])
def test_a_route_keeps_its_own_limits_and_even_gaps_in_the_window(limit, trains):
    day = plan_day(line({f"routes.main.{limit}": trains, "routes.main.even_gaps": True}))
    assert day["feasible"]
    assert all(minutes_past(day, hour) == minutes_past(day, 8) for hour in (9, 10, 11))
    assert list(np.diff(minutes_past(day, 8))) == [60 // trains] * (trains - 1)
    assert len(minutes_past(plan_day(line({})), 8)) != trains


@pytest.mark.parametrize("is_even", [False, True])
def test_the_search_finds_the_frequency_from_a_wrong_one(is_even, monkeypatch):
    problem = day_problem([line({"routes.main.even_gaps": is_even})])
    best = search_day(problem).replay
    monkeypatch.setattr("railopt.timetable.day.search.flow.hourly.ROUNDING_UP", (3, 3))
    choices = route_choices(problem.scenarios)[0]
    run = Annealing(problem, Design(choices, choices), [0])
    assert len(run.day().trains) >= len(best.day.trains) + 16
    run.cool(Effort(1000, 1e9, 0.04))
    assert assert_figures_are_the_replays(run).total_cost < 1.01 * best.total_cost


def test_a_window_across_periods_with_other_times_is_refused(here):
    periods = [
        {"name": "noon", "window": "12:00-13:00"},
        {"name": "after", "window": "13:00-14:00", "set": {"operation.stop_loss_s": 20}},
    ]
    file = save_day(here, {"periods": periods, "day.repeating": ["12:00-14:00"]})
    with pytest.raises(InputError, match="12:00-14:00 spans the periods 'noon' and 'after'"):
        plan_day(load_periods(file))
