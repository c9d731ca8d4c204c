from dataclasses import replace
from itertools import product

import pytest

import railopt
from railopt import InputError, NoFeasiblePlanError
from railopt.inputs.scenario.load import load_periods
from railopt.model.scenario import OBJECTIVES
from railopt.studies.compare import compare_algorithms, compare_models
from railopt.studies.explain import explain
from railopt.studies.optimize import solve_to_the_end
from railopt.studies.periods.plans import plan_periods
from railopt.studies.result import restore
from tests.builders import save_day, small
from tests.search.cases import evaluate, optimize

EXACT = {"search.algorithm": "exact"}


def test_the_public_names_all_load():
    assert [name for name in railopt.__all__ if not getattr(railopt, name)] == []


def test_restrictions_and_budgets_leave_the_bounds_alone():
    full = optimize(small(EXACT))
    budget = 0.9 * full.objectives["operator_cost"]
    transfer, long = optimize(small(EXACT), mode="transfer"), optimize(small(EXACT), formations=["long"])
    capped = optimize(small(EXACT | {"objective.limits.operator_cost": budget}))
    assert full.bounds == transfer.bounds == long.bounds == capped.bounds
    assert transfer.plan["urban_through"] == {"short": 0, "long": 0}
    assert not any(route["short"] for route in long.plan.values())
    assert capped.objectives["operator_cost"] <= budget
    assert evaluate(small(), transfer.plan).score == transfer.score


def test_pinned_bounds_are_used_as_given():
    pinned = {name: [0.0, 10.0] for name in OBJECTIVES}
    result = optimize(small(EXACT | {"objective.bounds": pinned}))
    assert result.bounds == pinned
    assert result.score == pytest.approx(
        sum(w * z for w, z in zip((0.02, 0.02, 0.03, 0.03), result.objectives.values(), strict=True))
    )


def test_bounds_fall_back_to_the_mode_asked_for():
    scenario = small(EXACT | {"routes.urban_through.max_trains_per_hour": 0})
    assert optimize(scenario, mode="transfer").to_dict()["bounds_mode"] == "transfer"


@pytest.mark.parametrize("algorithm", ["exact", "avn-ssa"])
@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"demand.trips": [["E", "F", 6000]]},
            "E to F .up. needs capacity for 6,000 .* at most 5,120 .* 880 short",
        ),
        ({"urban.cars_available": 5}, "needs 6 cars or more, 1 more than urban.cars_available"),
        ({"urban.min_trains_per_hour": 8}, "1 more than urban.max_trains_per_hour = 8"),
        (
            {"objective.limits.operator_cost": 100},
            "operator_cost is 100, but the least that any plan can reach is",
        ),
        (
            {
                "rules.load_limit": "train",
                "demand.trips": [["A", "E", 2000]],
                "routes.suburban_through.max_trains_per_hour": 3,
            },
            "breaks load_limit .* over",
        ),
    ],
)
def test_an_infeasible_scenario_says_what_clashes(algorithm, changes, words):
    with pytest.raises(NoFeasiblePlanError, match=words):
        optimize(small(changes), algorithm=algorithm)


@pytest.mark.parametrize(
    "argument",
    [{"algorithm": "ga"}, {"seed": -1}, {"mode": "x"}, {"formations": ["lng"]}, {"formations": []}],
)
def test_a_bad_argument_is_an_input_error(argument):
    with pytest.raises(InputError, match=next(iter(argument))):
        optimize(small(), **argument)


def test_a_saved_result_is_restored_whole():
    result = optimize(small({"search.iterations": 2, "search.population": 3}), algorithm="pso")
    assert result.better
    assert restore(small(), result.to_dict()).to_dict() == result.to_dict()


def test_each_gain_is_what_solving_with_the_eased_limit_gives():
    tight = EXACT | {"urban.cars_available": 17, "suburban.min_turnback_headway_min": 30}
    result = optimize(small(tight))
    eased = {
        "urban.cars_available": 23,
        "suburban.min_turnback_headway_min": 20,
        "urban.max_trains_per_hour": 9,
        "suburban.max_trains_per_hour": 9,
    }
    gains = [gain for gain in explain(result) if gain.key in eased]
    assert len(gains) >= 2
    assert gains[0].score_gain > 0
    for gain in gains:
        again = optimize(small(tight | {gain.key: eased[gain.key], "objective.bounds": result.bounds}))
        assert gain.score_gain == pytest.approx(result.score - again.score)


def test_models_share_bounds_and_an_infeasible_one_says_why():
    comparison = compare_models(small({"demand.scale": 1.8}))
    mixed, short, long, transfer = comparison.rows
    assert "needs capacity" in short.reason
    assert mixed.result.bounds == long.result.bounds == transfer.result.bounds
    assert mixed.result.score <= long.result.score
    cost = [row.result.objectives["operator_cost"] for row in (mixed, transfer)]
    assert comparison.differences(transfer.result)["operator_cost"] == pytest.approx(
        100 * (cost[1] / cost[0] - 1)
    )


def test_each_compared_run_has_a_seed_that_repeats_it():
    scenario = small({"search.seed": 7, "search.iterations": 3})
    for row in compare_algorithms(scenario, 3).rows:
        scores = [optimize(scenario, algorithm=row.algorithm, seed=seed).score for seed in (7, 8, 9)]
        assert row.scores == scores
        assert [row.summary()[key] for key in ("best", "median", "worst")] == sorted(scores)


def day_of(path, overrides=None):
    periods = load_periods(path, EXACT | (overrides or {}))
    return plan_periods(periods, periods, solve_to_the_end, timetable=False)


def test_a_day_adds_up_its_periods_and_needs_each_formation_at_its_peak(tmp_path):
    day = day_of(save_day(tmp_path))
    morning, noon = (result.evaluation for result in day.results)
    assert day.totals()["operator_cost"] == morning.objectives[1] + noon.objectives[1]
    assert day.totals()["car_km"] == morning.car_km + noon.car_km
    by_line = [each.trainsets[:2] + each.trainsets[2:] for each in (morning, noon)]
    assert day.totals()["trainsets"] == sum(
        max(pair) for pair in zip(*(x.ravel() for x in by_line), strict=True)
    )


def test_the_same_turnbacks_all_day_are_the_best_by_hours(tmp_path):
    periods = [
        {"name": "morning", "window": "08:00-09:00", "set": {"objective.weights": {"passenger_cost": 1}}},
        {"name": "noon", "window": "12:00-14:00", "set": {"objective.weights": {"operator_cost": 1}}},
    ]
    path = save_day(tmp_path, {"periods": periods})
    free, fixed = day_of(path), day_of(path, {"rules.same_turnbacks": True})

    def total(a, b):
        pins = {"routes.urban_through.turnback": a, "routes.suburban_through.turnback": b}
        periods = zip(load_periods(path, EXACT | pins), free.results, strict=True)
        return sum(
            s.demand.period_hours * optimize(replace(s, pinned_bounds=r.scaling.bounds)).score
            for s, r in periods
        )

    assert len({result.evaluation.plan.spans[2:] for result in free.results}) == 2
    assert len({result.evaluation.plan.spans[2:] for result in fixed.results}) == 1
    assert fixed.results[0].score + 2 * fixed.results[1].score == pytest.approx(
        min(total(*pair) for pair in product("BC", "EF"))
    )


@pytest.mark.parametrize("same", [False, True])
def test_an_infeasible_period_leaves_the_others(tmp_path, same):
    morning, noon = day_of(save_day(tmp_path, scales=(9, 0.3)), {"rules.same_turnbacks": same}).periods
    assert "needs capacity" in morning.reason
    assert noon.result.proved_optimal
