from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from railopt import InputError, NoFeasiblePlanError, load_scenario, optimize
from railopt.model.evaluation import evaluate_plan
from railopt.model.objectives import score_aim
from railopt.model.plan import Plan
from railopt.search.exact.size import within_limit
from railopt.search.exact.solver import ExactSolver
from tests.builders import ROOT, best_by, build, enumerate_feasible, random_document, small

SEEDS = range(96)


def close(expected):
    return pytest.approx(expected, rel=1e-8, abs=1e-10)


def front_of(figures):
    points = []
    for z1, z2 in figures[np.lexsort((figures[:, 0], figures[:, 1].round(6))), :2]:
        if not points or z1 < points[-1][0] * (1 - 1e-9):
            points.append((z1, z2))
    return np.array(points)


def assert_solves(scenario, figures, bounds):
    result, aim = optimize(scenario, algorithm="exact"), score_aim(scenario.weights, bounds)
    assert result.feasible
    assert np.array(result.scaling.bounds) == close(np.array(bounds))
    assert result.score == close((figures @ aim[:4] + aim[4]).min())
    assert result.evaluation.objectives == close(best_by(figures, figures @ aim[:4] + aim[4]))
    front = [evaluate_plan(scenario, plan) for plan in ExactSolver(scenario).front()]
    assert all(point.feasible for point in front)
    assert np.array([point.objectives[:2] for point in front]) == close(front_of(figures))


def check_against_enumeration(seed):
    """The payoff table, the optimum and the front; then the same with limits on the objectives."""
    scenario, rng = build(random_document(seed, operating_rules=seed % 48 >= 24)), np.random.default_rng(seed)
    figures = enumerate_feasible(scenario)
    if not len(figures):
        with pytest.raises(NoFeasiblePlanError, match="No plan is feasible") as caught:
            optimize(scenario, algorithm="exact")
        assert caught.value.reasons
        return
    table = np.array([best_by(figures, figures[:, objective]) for objective in range(4)])
    bounds = tuple(zip(figures.min(axis=0), table.max(axis=0), strict=True))
    assert_solves(scenario, figures, bounds)

    limits = np.where(rng.random(4) < 0.5, figures[rng.integers(len(figures))] * 1.000001 + 1e-9, np.inf)
    limited = replace(scenario, objective_limits=tuple(limits.tolist()))
    assert_solves(limited, figures[(figures <= limits).all(axis=1)], bounds)


@pytest.mark.parametrize("seed", SEEDS)
def test_exact_equals_plain_enumeration(seed):
    check_against_enumeration(seed)


def test_the_random_corridors_are_mostly_feasible():
    solvable = [len(enumerate_feasible(build(random_document(seed, most=4)))) > 0 for seed in SEEDS[:24]]
    assert sum(solvable) >= 16


def test_exact_equals_enumeration_by_the_readable_model_alone():
    limits = {"suburban.max_trains_per_hour": 3, "urban.max_trains_per_hour": 4, "demand.scale": 0.4}
    scenario = small(limits | {"rules.mode": "any", "rules.end_to_end": True, "rules.load_limit": "train"})
    rows = [row for row in product(range(5), repeat=2) if sum(row) <= 4]
    plans = {
        Plan.of(trains, a, b)
        for trains in product(rows, repeat=4)
        if max(sum(trains[0]) + 1, sum(trains[1])) + sum(trains[2]) + sum(trains[3]) <= 4
        for a, b in product((0, 1, 2), (4, 5, 6))
    }
    feasible = [each for each in (evaluate_plan(scenario, plan) for plan in plans) if each.feasible]
    result = optimize(scenario, algorithm="exact")
    assert len(feasible) == len(enumerate_feasible(scenario)) > 100
    assert result.score == close(min(each.score(result.scaling.bounds) for each in feasible))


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
