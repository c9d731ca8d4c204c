from dataclasses import replace

import numpy as np
import pytest

from railopt import NoFeasiblePlanError
from railopt.model.evaluation import evaluate_plan
from railopt.model.objectives import objective_aim
from railopt.search.evaluator.tables import Tables
from railopt.search.heuristics import avn_ssa
from railopt.search.heuristics.landscape import Landscape
from railopt.search.heuristics.run import run_heuristic
from tests.builders import build, small
from tests.generators import random_document, random_tree_document
from tests.search.cases import on_real_days, optimize

HEURISTICS = ("avn-ssa", "ssa", "pso")


@pytest.mark.parametrize("algorithm", HEURISTICS)
@pytest.mark.parametrize("population", [2, 9])
def test_no_search_returns_an_infeasible_plan_as_feasible(algorithm, population):
    verdicts = set()
    for seed in range(36):
        document = (
            random_document(seed, operating_rules=seed % 2) if seed % 4 < 2 else random_tree_document(seed)
        )
        document["demand"]["scale"] = 1.6
        document["search"] = {
            "algorithm": algorithm,
            "population": population,
            "iterations": 55,
            "seed": seed,
        }
        scenario = build(document) if seed % 5 else on_real_days(build(document), seed)
        run = run_heuristic(Tables(scenario), objective_aim(0), scenario.search)
        readable = evaluate_plan(scenario, run.plan)
        assert run.feasible == (
            readable.feasible and scenario.rules.mode in (scenario.mode_of(run.plan), "any")
        )
        if run.feasible:
            assert run.improvements[-1].score == pytest.approx(readable.objectives[0])
        verdicts.add(run.feasible)
    assert verdicts == {True, False}


@pytest.mark.parametrize("algorithm", HEURISTICS)
def test_a_single_candidate_turnback_and_a_population_of_two(algorithm):
    fixed = {
        "routes.suburban_through.turnback": "F",
        "routes.urban_through.turnback": "B",
        "search.population": 2,
    }
    result = optimize(small(fixed), algorithm=algorithm)
    assert result.feasible
    assert [result.plan[route]["turnback"] for route in ("suburban_through", "urban_through")] == ["F", "B"]
    assert result.score >= result.search["optimum_score"] - 1e-12


@pytest.mark.parametrize("algorithm", HEURISTICS)
def test_a_seed_repeats_its_run_and_the_history_only_falls(c_city, algorithm):
    scenario = replace(c_city, search=replace(c_city.search, iterations=60))
    first, again, other = (
        optimize(scenario, algorithm=algorithm, seed=seed, prove=False) for seed in (4, 4, 5)
    )
    scores = [step.score for step in first.record.improvements]
    assert first.record.improvements == again.record.improvements != other.record.improvements
    assert scores == sorted(scores, reverse=True)
    assert scores[-1] == pytest.approx(first.score)


def test_the_proof_gives_the_heuristic_no_help(c_city):
    scenario = replace(c_city, search=replace(c_city.search, iterations=3, population=4))
    proved, unproved = optimize(scenario), optimize(scenario, prove=False)
    assert proved.plan == unproved.plan != proved.search["optimum_plan"]
    assert proved.search["gap"] == pytest.approx(proved.score - proved.search["optimum_score"])
    assert not proved.search["proved_optimal"]


def test_a_search_that_misses_a_feasible_plan_says_that_one_exists():
    cheapest = optimize(small(), algorithm="exact").bounds["operator_cost"][0]
    scenario = small(
        {"objective.limits.operator_cost": cheapest, "search.population": 2, "search.iterations": 1}
    )
    with pytest.raises(NoFeasiblePlanError, match="--algorithm exact"):
        optimize(scenario, algorithm="pso")


def test_any_feasible_plan_beats_any_infeasible_one_however_large_its_score():
    landscape = Landscape(Tables(small({"rules.load_limit": "train"})), 1e15 * objective_aim(0))
    values = landscape.fitness(np.random.default_rng(0).uniform(-1, 1, (300, landscape.dimensions)))
    assert np.isfinite(values).all()
    assert landscape.feasible
    assert values.max() > 2e6


def test_light_and_strong_neighbourhoods_come_when_the_paper_says(monkeypatch):
    calls, scenario = (
        [],
        small({"search.avn-ssa": {"light_interval": 7, "stall_limit": 10}, "search.iterations": 30}),
    )
    monkeypatch.setattr(
        avn_ssa.Flock, "fly", lambda self, rng, iterations, threshold: calls.append(threshold)
    )
    monkeypatch.setattr(avn_ssa, "perturb", lambda rng, flock, hoods, count, descent: calls.append(hoods))
    run_heuristic(Tables(scenario), objective_aim(0), scenario.search)
    thresholds = [call for call in calls if isinstance(call, float)]

    def after(kind):
        return [sum(isinstance(c, float) for c in calls[:i]) for i, call in enumerate(calls) if call is kind]

    assert thresholds == pytest.approx([0.5 + 0.5 * t / 30 for t in range(1, 31)])
    assert after(avn_ssa.LIGHT) == [7, 14, 21, 28]
    assert after(avn_ssa.STRONG) == [10, 20, 30]
