"""The search for a whole day, against enumeration and against the replay."""

from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest

from railopt import InputError, plan_day
from railopt.inputs.scenario.load import load_periods
from railopt.studies.day.cures import FEW_MORE_SETS
from railopt.studies.day.planned import day_problem, plan_whole_day
from railopt.studies.day.planning import anneal_each, search_day
from railopt.studies.day.replayed import Replay
from railopt.timetable.day.search.parameters import Effort
from railopt.timetable.day.search.patterns import Design, route_choices
from railopt.timetable.day.search.run import Annealing
from railopt.timetable.day.timetable import DayTimetable
from railopt.timetable.trains import DAY, HOUR, Train, stopping_calls
from tests.builders import build, save_day, y_document
from tests.timetable.day.planned import DAY_RULES, assert_figures_are_the_replays, shuttle

pytestmark = pytest.mark.usefixtures("brief_day_search")


def enumerated(scenario):
    """The cheapest sound day of all that have as many trains each way, with sets in any order at each end."""
    problem, best = day_problem([scenario]), np.inf
    slots = range(7 * HOUR, 8 * HOUR, 600)
    for count in range(1, 4):
        for times in product(combinations(slots, count), repeat=2):
            trains = [
                Train("", 0, 0, way, stopping_calls(scenario.network, way, 1 - way, time_s - 30))
                for way in (0, 1)
                for time_s in times[way]
            ]
            for blocks in _blockings(sorted(trains, key=lambda train: train.first.arrival_s), []):
                day = Replay("", DayTimetable([scenario], blocks, DAY, problem.hours), problem.arrivals)
                if day.trainsets > scenario.lines[0].trainsets[0]:
                    continue
                if (
                    day.ridership.unserved.any()
                    or not day.within_limit
                    or day.ridership.passenger_cost > best
                ):
                    break
                if day.total_cost < best and not day.conflicts:
                    best = day.total_cost
    return best


def _blockings(trains, done):
    if not trains:
        yield done
        return
    lasts = {train.block: train for train in done}
    first = trains[0].first
    ready = [
        n
        for n, t in lasts.items()
        if t.last.station == first.station and t.last.departure_s < first.arrival_s
    ]
    for block in [*ready, str(len(done))]:
        yield from _blockings(trains[1:], [*done, replace(trains[0], block=block)])


@pytest.mark.parametrize(("trips", "sets"), [((900, 100), 3), ((300, 250), 1), ((500, 700), 2)])
def test_a_tiny_day_equals_enumeration(trips, sets):
    scenario = shuttle(trips, sets)
    day = plan_day(scenario)
    assert day["feasible"]
    assert day["total_cost"] == pytest.approx(enumerated(scenario))


@pytest.mark.parametrize("seed", range(6))
def test_the_searchs_own_figures_are_the_replays(seed):
    """On a Y with two formations, where riders change and turn back. The moves' sums equal fresh ones."""
    rng = np.random.default_rng(seed)
    depots = [
        {"station": name, "sets": int(rng.integers(3, 9))} for name in ("A", "C", "E", "P")[: 2 + seed % 3]
    ]
    changes = {"depots": depots, "passengers.change_penalty_min": int(rng.choice([1, 5]))}
    problem = day_problem([build(y_document(DAY_RULES | changes))])
    choices = [own[rng.integers(len(own))] for own in route_choices(problem.scenarios)]
    run = Annealing(problem, Design(choices, choices), [seed])
    run.cool(Effort(600, 1e9, 0.05))
    run.state["temperature"] = 10
    run.anneal(2000, 10**9)
    assert_figures_are_the_replays(run)


def test_two_lines_and_periods_with_their_own_limits(here):
    periods = [
        {
            "name": "early",
            "window": "12:00-13:00",
            "set": {"urban.max_gap_min": 9, "urban.min_headway_s": 300},
        },
        {"name": "late", "window": "13:00-14:00"},
    ]
    day = plan_day(load_periods(save_day(here, {"day": {}, "periods": periods, "rules.mode": "any"})))
    assert day["feasible"]
    assert {train["period"] for train in day["trains"]} == {"early", "late"}


def test_the_number_of_threads_changes_nothing(monkeypatch):
    problem, found = day_problem([build(y_document(DAY_RULES))]), []
    choices = [own[0] for own in route_choices(problem.scenarios)]
    for threads in "12":
        monkeypatch.setenv("RAILOPT_THREADS", threads)
        found.append(
            [
                each.draft.day.trains
                for each in anneal_each([(problem, Design(choices, choices))] * 2, Effort(200, 1e9, 0.05), 0)
            ]
        )
    assert found[0] == found[1]
    assert found[0][0] != found[0][1]


def test_a_budget_is_kept():
    free = plan_day(build(y_document(DAY_RULES)))
    budget = 0.9 * free["operator_cost"]
    held = plan_day(build(y_document(DAY_RULES | {"objective.limits": {"operator_cost": budget}})))
    assert held["feasible"]
    assert held["operator_cost"] <= budget


def test_too_few_sets_are_cured_by_more_and_the_cure_works():
    study = plan_whole_day([shuttle((1100, 1100), 1)], explain=False)
    assert not study.feasible
    assert [cure.changes for cure in study.cures] == [["1 more long set for metro"]]
    assert plan_day(shuttle((1100, 1100), 2))["feasible"]


def test_a_line_with_no_sets_is_cured_by_some():
    (cure,) = plan_whole_day([shuttle((1100, 1100), 0)]).cures
    assert cure.changes == ["2 more long sets for metro"]


@pytest.mark.slow
def test_far_too_few_sets_are_cured_by_a_day_planned_afresh():
    often = {"timetable.round_s": 30, "lines.metro.max_trains_per_hour": 40, "operation.turnaround_min": 9}
    (cure,) = plan_whole_day([shuttle((3000, 3000), 1, often)]).cures
    more = int(cure.changes[0].removesuffix(" more long sets for metro"))
    assert max(FEW_MORE_SETS) < more < 10
    assert plan_day(shuttle((3000, 3000), 1 + more, often))["feasible"]


def test_the_rules_are_kept_however_many_riders_come():
    swamped = build(y_document(DAY_RULES | {"demand.scale": 100, "lines.metro.cars_available": 30}))
    day = search_day(day_problem([swamped])).replay
    assert not day.conflicts
    assert not day.within_limit
    assert day.day.scenario is swamped


def test_too_little_room_is_cured_by_more():
    depots = [{"station": "A", "sets": 1}]
    study = plan_whole_day([shuttle((1100, 1100), 5, {"depots": depots})])
    assert [cure.changes for cure in study.cures] == [["room for 1 more set at A"]]


def test_a_day_past_the_size_limit_is_refused(monkeypatch):
    monkeypatch.setattr("railopt.studies.day.planning.MAX_PLANNED_TRAINS", 10)
    with pytest.raises(InputError, match="past the size limit of 10"):
        plan_day(build(y_document(DAY_RULES)))
