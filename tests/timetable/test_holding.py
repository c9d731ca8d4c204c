"""``load_limit = "timetable"``, in every study."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from railopt import NoFeasiblePlanError, evaluate, find_timetable, load_scenario, optimize
from railopt.inputs.scenario.toml import overridden
from railopt.model.demand import DailyDemand, Demand
from railopt.search.bounds import money_scaling
from railopt.studies.compare import compare_algorithms, compare_models
from railopt.studies.explain import explain
from railopt.studies.optimize import best_plan
from railopt.studies.result import restore
from railopt.studies.tradeoffs import tradeoffs
from railopt.timetable.checker import find_conflicts
from railopt.timetable.hour import timetabler
from railopt.timetable.hour.riders import ride
from tests.builders import ROOT, build, run_json, save_day
from tests.generators import feasible_evaluations
from tests.timetable.exhaustive import ROUNDING, holds, tiny_document

HOURLY_OPTIMUM_FAILS = 5


def tiny(seed=HOURLY_OPTIMUM_FAILS, changes=None):
    return build(overridden(tiny_document(seed), changes or {}, "test"))


@pytest.fixture(scope="module")
def best():
    return optimize(tiny(), algorithm="exact")


@pytest.mark.parametrize("seed", range(14))
def test_the_answer_is_that_of_trying_every_plan_and_every_order(seed):
    scenario = tiny(seed)
    plans = sorted(feasible_evaluations(scenario), key=lambda each: each.total_cost)
    first = next((each for each in plans if holds(scenario, each.plan)), None)
    if first is None:
        with pytest.raises(NoFeasiblePlanError, match="nearest plan"):
            optimize(scenario, algorithm="exact")
        return
    assert holds(scenario, first.plan, 1 - ROUNDING)  # so whole seconds make no difference here
    result = optimize(scenario, algorithm="exact")
    assert result.score == pytest.approx(first.total_cost)
    assert plans[0].total_cost - 1e-6 <= result.search["lower_bound"] <= result.score


def test_the_search_says_what_is_proved_and_what_holding_costs(best):
    search, hourly = best.search, best.hourly_optimum
    assert best.feasible
    assert best.timetable["holds"]
    assert hourly.score == search["hourly_score"] < best.score
    assert hourly.plan == optimize(tiny(changes={"rules.load_limit": "train"}), algorithm="exact").plan
    assert search["proved_optimal"]
    assert (search["gap"], search["lower_bound"], search["plans_unresolved"]) == (0, best.score, 0)
    assert search["plans_ruled_out"] > 0


def test_a_plan_is_not_called_optimal_while_a_better_one_is_only_not_found_to_hold():
    result = optimize(tiny(1), algorithm="exact")
    search = result.search
    assert search["plans_unresolved"] > 0
    assert (search["proved_optimal"], search["optimum_plan"]) == (False, None)
    assert search["gap"] == result.score - search["lower_bound"] > 0


def test_a_plan_that_does_not_hold_breaks_the_rule(best):
    result = evaluate(tiny(), best.hourly_optimum.plan, timetable=False)
    assert not result.feasible
    assert [violation["constraint"] for violation in result.violations] == ["timetable"]
    assert result.violations[0]["amount"] == pytest.approx(result.timetable["peak_load"] - 1)


def test_a_saved_result_comes_back_whole(best):
    assert restore(tiny(), best.to_dict()).to_dict() == best.to_dict()


@pytest.mark.parametrize("algorithm", ["avn-ssa", "ssa", "pso"])
@pytest.mark.parametrize("prove", [False, True])
def test_every_algorithm_gives_a_plan_that_holds(best, algorithm, prove):
    result = optimize(tiny(changes={"search.iterations": 30}), algorithm=algorithm, prove=prove)
    assert result.score == best.score
    assert result.search["algorithm"] == algorithm
    assert (result.search["proved_optimal"], result.search["lower_bound"] is not None) == (prove, prove)


def test_with_no_plan_that_holds_it_gives_the_nearest():
    with pytest.raises(NoFeasiblePlanError) as caught:
        optimize(tiny(12), algorithm="exact")
    assert caught.value.headline.startswith("No plan is workable")
    assert "The nearest plan: main" in str(caught.value)
    assert "103.8% full, against a limit of 100.0%" in str(caught.value)


def test_the_front_is_that_of_the_plans_that_hold():
    scenario = tiny(4)
    costs = {e.objectives[:2] for e in feasible_evaluations(scenario) if holds(scenario, e.plan)}
    costs = {tuple(np.round(pair, 6)) for pair in costs}
    front = [c for c in costs if not any(o != c and o[0] <= c[0] and o[1] <= c[1] for o in costs)]
    found = tradeoffs(scenario, scenario)
    assert np.array([p.evaluation.objectives[:2] for p in found.front]) == pytest.approx(
        np.array(sorted(front)[::-1])
    )
    assert not found.proved


def test_comparisons_and_gains_keep_to_plans_that_hold(best):
    scenario = tiny(changes={"search.iterations": 30})
    models, algorithms = compare_models(scenario), compare_algorithms(scenario, 2)
    assert models.results[0].score == algorithms.optimum.score == best.score
    gains = explain(best)
    assert "lines.metro.max_load" in [gain.key for gain in gains]
    runs = [run for row in algorithms.rows for run in row.runs]
    for result in (*models.results, *runs, *(gain.after for gain in gains)):
        assert result.with_timetable().timetable["holds"]


def test_one_timetable_holds_on_the_days_required():
    plain = tiny(0)
    trips = plain.demand.trips * np.random.default_rng(0).lognormal(
        0, 0.25, (6, 2, *plain.demand.trips.shape)
    )
    days = DailyDemand(
        tuple(date(2026, 3, day) for day in range(2, 8)), ("07:00", "08:00"), np.ones(2), trips
    )
    scenario, scores = replace(plain, demand=Demand(trips.sum(axis=1).mean(axis=0), 2.0, daily=days)), []
    for share, required in ((0, 0), (0.5, 3), (1, 6)):
        result = optimize(scenario.with_rules(days_within_limit=share), algorithm="exact")
        hour = result.timetabling.hour
        within = [
            all(
                ride(replace(plain, demand=Demand(each)), hour.routing, hour.trains).within_limit
                for each in day
            )
            for day in trips
        ]
        assert result.timetable["days_within_limit"] == sum(within) >= required
        scores.append(result.score)
    assert scores == sorted(scores)
    assert scores[0] < scores[-1]


@pytest.mark.parametrize("seed", [0, 3, 8])
def test_a_plan_is_ruled_out_on_real_days_only_if_too_many_of_them_cannot_be_met(seed):
    plain = tiny(seed)
    trips = plain.demand.trips * np.reshape([0.7, 0.8, 1.2, 1.35], (4, 1, 1, 1))
    days = DailyDemand(tuple(date(2026, 3, day) for day in range(2, 6)), ("07:00",), np.ones(1), trips)
    scenario = replace(plain, demand=Demand(0.5 * plain.demand.trips, daily=days))
    on_mean, on_days = (
        timetabler.Timetabler(scenario.with_rules(days_within_limit=share)) for share in (0, 0.75)
    )
    third_day = replace(plain, demand=Demand(trips[2, 0]))
    plans = [each.plan for each in feasible_evaluations(plain)]
    only_by_days = [plan for plan in plans if on_days.cannot_hold(plan) and not on_mean.cannot_hold(plan)]
    assert only_by_days
    assert not any(holds(third_day, plan) for plan in only_by_days[:6])


def test_each_period_of_a_day_holds(here):
    changes = {"rules.load_limit": "timetable", "rules.same_turnbacks": True, "search.algorithm": "exact"}
    periods = run_json("optimize", save_day(here, changes), "--no-charts")["periods"]
    assert [period["timetable"]["holds"] for period in periods] == [True, True]


def test_the_threads_and_what_is_remembered_change_nothing(monkeypatch):
    answers = []
    for threads, forget in (("1", True), ("3", True), ("3", False)):
        monkeypatch.setenv("RAILOPT_THREADS", threads)
        if forget:
            timetabler._shared.cache_clear()
            scenario = load_scenario(ROOT / "railopt" / "cli" / "starter" / "corridor" / "scenario.toml")
        answers.append(find_timetable(scenario).to_dict())
        del answers[-1]["search"]["seconds"]
    assert answers[0] == answers[1] == answers[2]
    timetabler._shared.cache_clear()
    assert find_timetable(scenario, answers[0]["plan"]).timetable == answers[0]["timetable"]


@pytest.mark.slow
def test_it_looks_past_thousands_of_plans_that_fail_alike(bengaluru_folder):
    """With one formation to a route, the proved optimum costs 222,566. Over 6,000 mixed plans cost less.

    A fifth of the usual steps comes within 2% of it.
    """
    changes = {"rules.load_limit": "timetable", "objective.score": "total_cost", "rules.mode": "any"}
    scenario = load_scenario(bengaluru_folder / "day.toml", period="morning peak", overrides=changes)
    assert best_plan(scenario, money_scaling(scenario), effort=0.2).score < 1.02 * 222_566


@pytest.mark.slow
def test_c_city_comes_far_nearer_its_bound_than_keeping_a_margin_does():
    """The hourly optimum scores 0.1421, and the first to hold with a margin on the loads 0.1773."""
    result = optimize(load_scenario(ROOT / "scenarios" / "c_city_timetable.toml"), algorithm="exact")
    hour = result.timetabling.hour
    assert 0.1466 < result.search["lower_bound"] <= result.score < 0.1558
    assert hour.ridership.peak_load <= 1.2 + 1e-9
    assert find_conflicts(hour) == []
