"""Expresses, loops, single track, empty trains and a price on sets, in a day that is planned at once."""

from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest

from railopt import InputError, plan_day
from railopt.studies.day.planned import day_problem
from railopt.studies.day.planning import search_day
from railopt.studies.day.replayed import Replay
from railopt.timetable.checker import find_conflicts
from railopt.timetable.day.riders import DayRiders
from railopt.timetable.day.search.arrays import NONE
from railopt.timetable.day.search.parameters import Effort
from railopt.timetable.day.search.patterns import Design, route_choices
from railopt.timetable.day.search.placing import place_trains
from railopt.timetable.day.search.run import Annealing
from railopt.timetable.day.timetable import DayTimetable
from railopt.timetable.trains import DAY, HOUR, Call, Train, stopping_calls
from tests.builders import build, y_document
from tests.timetable.day.planned import DAY_RULES, assert_figures_are_the_replays, from_start, shuttle
from tests.timetable.judge import random_railway, random_train

pytestmark = pytest.mark.usefixtures("brief_day_search")
SPACING_RULES = {"headway", "platform", "turnback", "single_track", "crossing"}


def random_day(rng, more=None):
    """The judge's railway, with routes that pass stations. Some days have empty trains or a shift weight."""
    drawn = random_railway(rng)
    routes = {
        "main": {"from": "A", "to": "E"},
        "branch": {"from": "P", "to": "E", "passes": ["D"] * int(rng.integers(2))},
        "fast": {"from": "A", "to": "E", "may_pass": True},
    }
    changes = {"routes": routes, "plans": {}, "day.empty_trains": bool(rng.integers(2))}
    changes |= {"passengers.shift_weight": 0.75} if rng.integers(2) else {}
    changes |= {"lines.metro.cost_per_trainset_day": int(rng.choice([0, 500]))}
    scenario = build(y_document(DAY_RULES | changes | (more or {})))
    line = replace(scenario.lines[0], min_headway_s=drawn.lines[0].min_headway_s)
    timetable = replace(drawn.timetable, round_s=10)
    return day_problem([replace(scenario, network=drawn.network, timetable=timetable, lines=(line,))])


def test_the_searchs_own_figures_are_the_replays_on_any_railway():
    keeping_the_rules = 0
    for seed in range(12):
        problem = random_day(np.random.default_rng(seed))
        choices = [own[0] for own in route_choices(problem.scenarios)]
        run = Annealing(problem, Design(choices, choices), [seed])
        run.cool(Effort(600, 1e9, 0.05))
        run.state["temperature"] = 10
        run.anneal(2000, 10**9)
        keeping_the_rules += not assert_figures_are_the_replays(run).conflicts
    assert keeping_the_rules >= 4  # the costs are compared only for those


@pytest.mark.parametrize("seed", range(20))
def test_the_search_can_hold_any_train_and_judges_it_as_the_checker_does(seed):
    rng = np.random.default_rng(seed)
    problem = random_day(rng)
    scenario, trains = problem.scenarios[0], []
    for number in range(rng.integers(2, 5)):
        train = replace(random_train(rng, scenario, HOUR).shifted(7 * HOUR), id=str(number))
        some = [frozenset(call.station for call in train.calls if rng.random() < 0.2) for _ in range(2)]
        restricted = replace(train, sets_down_only=some[0], picks_up_only=some[1])
        trains.append(replace(train, empty=True) if rng.random() < 0.2 else restricted)
    problem = from_start(problem, trains)
    run = Annealing(problem, Design(route_choices([scenario])[0], (), from_start=True), [0])
    assert {replace(train, block="") for train in run.day().trains} == set(trains)
    assert not run.totals["conflict_s"]
    run.search.trial.trains["given"] = NONE  # as if they were new, so that they inherit nothing
    run.anneal(0, 0)
    conflicts = find_conflicts(problem.start.day)
    assert bool(run.totals["conflict_s"]) == any(each.rule in SPACING_RULES for each in conflicts)


def express_line(has_loop):
    """Most ride from end to end, and some from B to C. There are two sets, which cost by the kilometre."""
    onward = {"km_to_next": 5, "run_s_to_next": 240}
    stations = [{"name": name, "dwell_s": 60, "passing_loop": has_loop and name == "C"} for name in "ABCDE"]
    changes = {
        "stations": [*(station | onward for station in stations[:-1]), stations[-1]],
        "routes": {
            "local": {"from": "A", "to": "E"},
            "express": {"from": "A", "to": "E", "passes": list("BCD")},
        },
        "demand.trips": [["A", "E", 900], ["B", "C", 600], ["D", "E", 6]],
        "operation": {"turnaround_min": 60, "spare_ratio": 1, "stop_loss_s": 120},
        "depots": [{"station": "A"}],
        "day.window": "07:00-07:10",
        "timetable": {"round_s": 300, "max_hold_s": 180, "clearance_s": 0},
    }
    line = {
        "cost_per_car_hour": 0,
        "cost_per_car_km": 0.1,
        "min_headway_s": 60,
        "min_turnback_headway_min": 1,
    }
    line |= {"max_gap_min": 600}
    return shuttle((0, 0), 2, changes | {f"lines.metro.{key}": value for key, value in line.items()})


def least_passenger_cost(scenario):
    """Of any two trains from A, each held at C for any whole minutes. Every time here is a whole minute."""
    problem, trains, best = day_problem([scenario]), [], np.inf
    for start_s, (route, hold_s) in product(
        range(7 * HOUR, 7 * HOUR + 1500, 300), [(1, 0), *product([0], range(0, 181, 60))]
    ):
        calls = stopping_calls(scenario.network, 0, 4, start_s - 60, scenario.routes[route].passes)
        held = (Call(at, came + hold_s * (at > 2), left + hold_s * (at >= 2)) for at, came, left in calls)
        trains.append(Train("", route, 0, 0, tuple(held)))
    for pair in combinations(trains, 2):
        day = DayTimetable([scenario], pair, DAY, problem.hours)
        riders = DayRiders(day, problem.arrivals.mean).ride(problem.arrivals.mean)
        if riders.passenger_cost < best and not riders.unserved.any():
            is_allowed = not any(each.rule in SPACING_RULES for each in find_conflicts(day))
            best = riders.passenger_cost if is_allowed else best
    return best


def test_an_express_overtakes_at_the_loop_as_enumeration_says_that_it_should():
    costs = {}
    for has_loop in (True, False):
        day = search_day(day_problem([express_line(has_loop)])).replay
        assert not day.conflicts
        first, second = (train for train in day.day.trains if train.direction == 0)
        assert (second.last.arrival_s < first.last.arrival_s) == has_loop
        costs[has_loop] = day.ridership.passenger_cost
        assert costs[has_loop] == pytest.approx(least_passenger_cost(express_line(has_loop)))
    assert costs[True] < costs[False]


def test_on_single_track_trains_cross_only_at_the_loop():
    onward = {"km_to_next": 4, "run_s_to_next": 270, "run_s_from_next": 300, "single_track_to_next": True}
    stations = [{"name": name, "dwell_s": 30, "passing_loop": name == "C"} | onward for name in "ABCD"]
    changes = {"stations": [*stations, {"name": "E", "dwell_s": 30}], "day.window": "07:00-09:00"}
    day = plan_day(shuttle((400, 400), 4, changes | {"timetable.round_s": 30}))
    assert day["feasible"]
    times = [{call["station"]: call for call in train["calls"]} for train in day["trains"]]
    ups, downs = ([each for each in times if next(iter(each)) == end] for end in "AE")
    meeting = [
        (up, down)
        for up, down in product(ups, downs)
        if up["A"]["departure_s"] < down["A"]["arrival_s"] and down["E"]["departure_s"] < up["E"]["arrival_s"]
    ]
    assert len(meeting) >= 3
    for up, down in meeting:
        assert up["C"]["arrival_s"] <= down["C"]["departure_s"]
        assert down["C"]["arrival_s"] <= up["C"]["departure_s"]


def test_a_train_that_only_takes_its_set_home_runs_empty():
    one_way = {"lines.metro.max_gap_min": 600, "depots": [{"station": "A"}], "timetable.round_s": 60}
    advertised, empty = (
        plan_day(shuttle((600, 0), 3, one_way | {"day.empty_trains": allowed})) for allowed in (False, True)
    )
    assert not any(train["empty"] for train in advertised["trains"])
    assert any(train["empty"] for train in empty["trains"])
    assert empty["feasible"]
    assert empty["total_cost"] <= advertised["total_cost"] + 1e-6


def test_a_price_on_sets_makes_the_day_use_fewer():
    often = {"timetable.round_s": 30, "day.window": "07:00-08:00", "passengers.value_of_time": 60}
    free, priced = (
        plan_day(shuttle((400, 400), 6, often | {"lines.metro.cost_per_trainset_day": price}))
        for price in (0, 3000)
    )
    assert priced["trainsets"] < free["trainsets"]
    assert priced["total_cost"] < free["total_cost"] + 3000 * free["trainsets"]


def test_a_day_for_riders_who_know_the_times_beats_one_for_riders_who_turn_up():
    changes = {"timetable.round_s": 30, "day.window": "07:00-09:00", "passengers.value_of_time": 60}
    knowing = day_problem([shuttle((400, 400), 6, changes | {"passengers.shift_weight": 0.5})])
    other = search_day(day_problem([shuttle((400, 400), 6, changes)])).replay.day
    other = Replay("", replace(other, scenarios=knowing.scenarios), knowing.arrivals)
    assert search_day(knowing).replay.total_cost < 0.95 * other.total_cost


def test_too_many_stations_that_may_be_passed_are_refused(monkeypatch):
    monkeypatch.setattr("railopt.studies.day.planning.MAX_TIMING_POINTS", 4)
    with pytest.raises(InputError, match="5 timing points, past the size limit of 4"):
        plan_day(express_line(True))


def test_a_train_that_passes_no_station_is_no_express():
    stations = [{"name": name, "dwell_s": 30, "km_to_next": 2, "run_s_to_next": 150} for name in "ABC"]
    routes = {"express": {"from": "A", "to": "E", "passes": ["C"]}, "local": {"from": "A", "to": "E"}}
    changes = {"stations": [*stations, {"name": "E", "dwell_s": 30}], "routes": routes}
    problem = day_problem(
        [shuttle((100, 100), 4, changes | {"depots": [{"station": "A"}, {"station": "B"}]})]
    )
    choices = [own[0] for own in route_choices(problem.scenarios)]
    run = Annealing(problem, Design(choices, choices), [0])
    short = Train("", 0, 0, 0, stopping_calls(run.model.network, 0, 1, 7 * HOUR))
    place_trains(run.model, [short], {}, run.search.trial)
    assert [train.route for train in run.day().trains] == [1]
