"""Figures from the paper, and from an independent implementation that enumerated every plan."""

import pytest

from benchmarks.enumeration import count_feasible
from railopt import evaluate, load_scenario, optimize
from tests.builders import EXPECTED, ROUTES

PRINTED_COSTS = (198477.84, 199016.00, 202095.92, 204254.75, 235104.28, 246504.61)


def assert_matches(result, expected):
    plan, data = result.plan, result.to_dict()
    assert [plan[route][name] for route in ROUTES for name in ("short", "long")] == expected["frequencies"]
    assert (plan["urban_through"].get("turnback"), plan["suburban_through"].get("turnback")) == (
        expected["a"],
        expected["b"],
    )
    for key in expected.keys() - {"frequencies", "a", "b"}:
        assert (data | data["objectives"])[key] == pytest.approx(expected[key], rel=1e-9, abs=1e-9), key


def assert_bounds(result, expected):
    assert result.bounds == {name: pytest.approx(pair, rel=1e-9) for name, pair in expected["bounds"].items()}


def test_the_papers_six_plans(c_city):
    for name, cost, expected in zip(
        c_city.plans, PRINTED_COSTS, EXPECTED["c_city"]["paper_plans"], strict=True
    ):
        result = evaluate(c_city, name)
        assert result.feasible
        assert result.objectives["operator_cost"] == pytest.approx(cost, abs=1)
        assert_matches(result, expected)


@pytest.mark.parametrize(
    ("key", "formations"),
    [("optimum", None), ("optimum_short_only", ["short"]), ("optimum_long_only", ["long"])],
)
def test_c_city_optima(c_city, key, formations):
    result = optimize(c_city, algorithm="exact", formations=formations)
    assert_matches(result, EXPECTED["c_city"][key])
    assert_bounds(result, EXPECTED["c_city"])


def test_avn_ssa_reaches_the_c_city_optimum(c_city):
    best = EXPECTED["c_city"]["optimum"]["score"]
    scores = [optimize(c_city, seed=seed, prove=False).score for seed in range(5)]
    assert sum(score < best + 1e-9 for score in scores) >= 4


def test_the_number_of_feasible_plans_on_c_city(c_city):
    assert count_feasible(c_city) == EXPECTED["c_city"]["feasible_plans"]


def test_bengaluru_optimum(bengaluru_folder):
    scenario = load_scenario(bengaluru_folder / "scenario.toml")
    result = optimize(scenario, algorithm="exact")
    assert count_feasible(scenario) == EXPECTED["bengaluru"]["feasible_plans"]
    assert_matches(result, EXPECTED["bengaluru"]["optimum"])
    assert_bounds(result, EXPECTED["bengaluru"])


def test_the_price_of_balance_on_bengaluru(bengaluru_folder):
    scenario = load_scenario(bengaluru_folder / "scenario.toml", overrides={"rules.load_limit": "train"})
    result = optimize(scenario, algorithm="exact")
    assert round(result.objectives["operator_cost"]) == 99_420
    assert round(result.bounds["operator_cost"][0]) == 66_432
