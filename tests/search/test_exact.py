from dataclasses import replace

import numpy as np
import pytest

from benchmarks.corridors import scenario_of
from benchmarks.trees import tree_document
from railopt import InputError, NoFeasiblePlanError, load_scenario
from railopt.model.evaluation import evaluate_plan
from railopt.model.objectives import score_aim
from railopt.search.exact import size
from railopt.search.exact.size import within_limit
from railopt.search.exact.solver import ExactSolver
from tests.builders import ROOT, build, small
from tests.generators import best_by, enumerate_feasible, random_tree_document
from tests.search.cases import corridor, feasible_figures, on_real_days, optimize, tree


def close(expected):
    return pytest.approx(expected, rel=1e-8, abs=1e-10)


def front_of(figures):
    points = []
    for z1, z2 in figures[np.lexsort((figures[:, 0], figures[:, 1].round(6))), :2]:
        if not points or z1 < points[-1][0] * (1 - 1e-9):
            points.append((z1, z2))
    return np.array(points)


def assert_solves(scenario, figures, bounds):
    result, aim = optimize(scenario, algorithm="exact"), score_aim(scenario, bounds)
    assert result.feasible
    assert np.array(result.scaling.bounds) == close(np.array(() if scenario.in_money else bounds))
    assert result.score == close((figures @ aim[:4] + aim[4]).min())
    assert result.evaluation.objectives == close(best_by(figures, figures @ aim[:4] + aim[4]))
    solver, scores = ExactSolver(scenario), np.sort(figures @ aim[:4] + aim[4])
    first = solver.ranked(aim, 7).scores
    ranked = np.append(first, solver.ranked(aim, 20, above=first[-1]).scores)
    assert len(ranked) >= min(27, len(scores))
    assert ranked == close(scores[: len(ranked)])
    front = [evaluate_plan(scenario, plan) for plan in solver.front()]
    assert all(point.feasible for point in front)
    assert np.array([point.objectives[:2] for point in front]) == close(front_of(figures))


def check_against_enumeration(scenario, seed):
    """The payoff table, the optimum, the ranking and the front; then with limits, days and total cost."""
    figures, rng = feasible_figures(scenario), np.random.default_rng(seed)
    if not len(figures):
        assert_has_no_plan(scenario)
        return
    table = np.array([best_by(figures, figures[:, objective]) for objective in range(4)])
    bounds = tuple(zip(figures.min(axis=0), table.max(axis=0), strict=True))
    assert_solves(scenario, figures, bounds)

    limits = np.where(rng.random(4) < 0.5, figures[rng.integers(len(figures))] * 1.000001 + 1e-9, np.inf)
    limited = replace(
        scenario, objective_limits=tuple(limits.tolist()), score=("weighted", "total_cost")[seed % 2]
    )
    assert_solves(limited, figures[(figures <= limits).all(axis=1)], bounds)

    dated = on_real_days(replace(scenario, score=("total_cost", "weighted")[seed % 2]), seed)
    if len(figures := feasible_figures(dated)):
        assert_solves(dated, figures, bounds)
    else:
        assert "2026-03-0" in assert_has_no_plan(dated)


def assert_has_no_plan(scenario):
    with pytest.raises(NoFeasiblePlanError, match="No plan is feasible") as caught:
        optimize(scenario, algorithm="exact")
    assert caught.value.reasons
    return " ".join(caught.value.reasons)


@pytest.mark.parametrize("make", [corridor, tree])
@pytest.mark.parametrize("seed", range(72))
def test_exact_equals_plain_enumeration(make, seed):
    check_against_enumeration(make(seed), seed)


@pytest.mark.parametrize("seed", range(100, 124))
def test_the_general_sweep_solves_corridors_too(seed, monkeypatch):
    monkeypatch.setattr(size, "find_shape", lambda scenario: None)
    check_against_enumeration(corridor(seed), seed)


@pytest.mark.parametrize("make", [corridor, tree])
def test_the_random_scenarios_are_mostly_feasible(make):
    assert sum(len(feasible_figures(make(seed))) > 0 for seed in range(24)) >= 16


@pytest.mark.parametrize("seed", range(8))
def test_enumeration_by_the_readable_model_finds_the_same_plans(seed):
    scenario = build(random_tree_document(seed, plans=300))
    scenario = on_real_days(scenario, seed) if seed % 2 else scenario
    assert np.sort(enumerate_feasible(scenario), axis=0) == close(np.sort(feasible_figures(scenario), axis=0))


def test_exact_equals_enumeration_by_the_readable_model_alone():
    limits = {"suburban.max_trains_per_hour": 3, "urban.max_trains_per_hour": 4, "demand.scale": 0.4}
    scenario = small(limits | {"rules.mode": "any", "rules.end_to_end": True, "rules.load_limit": "train"})
    figures, result = enumerate_feasible(scenario), optimize(scenario, algorithm="exact")
    aim = score_aim(scenario, result.scaling.bounds)
    assert len(figures) == len(feasible_figures(scenario)) > 100
    assert result.score == close((figures @ aim[:4] + aim[4]).min())


@pytest.mark.parametrize("algorithm", ["exact", "avn-ssa"])
def test_threads_change_nothing(c_city, monkeypatch, algorithm):
    results = []
    for threads in ("1", "3"):
        monkeypatch.setenv("RAILOPT_THREADS", threads)
        results.append(optimize(c_city, algorithm=algorithm, prove=False).to_dict())
        del results[-1]["search"]["seconds"]
    assert results[0] == results[1]


def test_past_the_size_limit_exact_refuses_and_the_heuristics_go_on():
    third = {"formations.medium": {"cars": 5, "places": 1500}, "search.iterations": 100}
    scenario = load_scenario(ROOT / "scenarios" / "c_city.toml", overrides=third)
    assert not within_limit(scenario)
    with pytest.raises(InputError, match=r"size limit.*avn-ssa"):
        optimize(scenario, algorithm="exact")
    one, other = optimize(scenario, algorithm="pso", seed=1), optimize(scenario, seed=2)
    assert one.feasible
    assert one.bounds == other.bounds
    assert one.to_dict()["bounds_source"] == "estimated"
    assert (one.search["proved_optimal"], one.search["optimum_score"]) == (False, None)


@pytest.mark.parametrize("score", ["weighted", "total_cost"])
def test_threads_change_nothing_on_a_tree_with_real_days(monkeypatch, score):
    scenario = on_real_days(replace(scenario_of(tree_document(9)), score=score), 1)
    results = []
    for threads in ("1", "3"):
        monkeypatch.setenv("RAILOPT_THREADS", threads)
        for algorithm in ("exact", "avn-ssa"):
            results.append(optimize(scenario, algorithm=algorithm, prove=False).to_dict())
            del results[-1]["search"]["seconds"]
    assert results[:2] == results[2:]
