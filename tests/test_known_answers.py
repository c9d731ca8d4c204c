"""Figures from the paper, and from an independent implementation that enumerated every plan."""

import json
from functools import partial

import pytest
import tomli

import railopt
from railopt import load_scenario
from railopt.inputs.scenario.load import scenarios_from
from railopt.model.evaluation import evaluate_plan
from tests.builders import EXPECTED, ROOT, ROUTES

evaluate = partial(railopt.evaluate, timetable=False)
optimize = partial(railopt.optimize, timetable=False)

NETWORKS = json.loads((ROOT / "tests/data/expected_networks.json").read_text(encoding="utf-8"))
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


def test_c_city_declared_with_lines_has_the_same_optimum(c_city):
    path = ROOT / "scenarios/c_city.toml"
    document = tomli.loads(path.read_text(encoding="utf-8"))
    network, names, junction = c_city.network, c_city.network.names, c_city.junction
    rows = [
        {"name": each.name, "dwell_s": each.dwell_s, "turnback": each.turnback} for each in network.stations
    ]
    for row, section in zip(rows, network.sections, strict=False):
        row |= {"km_to_next": section.km, "run_s_to_next": section.run_s, "line": ROUTES[section.line]}
    able = [s for s in range(1, len(names) - 1) if network.can_turn(s)]
    below, above = [names[s] for s in able if s < junction], [names[s] for s in able if s > junction]
    del document["junction"], document["plans"]
    document["stations"] = rows
    document["lines"] = {line: document.pop(line) for line in ROUTES[:2]}
    document["routes"] = {
        "suburban": {"line": "suburban", "from": "S1", "to": "S11"},
        "urban": {"line": "urban", "from": "S11", "to": names[-1]},
        "suburban_through": {"line": "suburban", "from": "S1", "to": above, "min_trains_per_hour": 1},
        "urban_through": {"line": "urban", "from": below, "to": names[-1], "min_trains_per_hour": 1},
    }
    result = optimize(scenarios_from(document, path)[0], algorithm="exact")
    assert result.score == pytest.approx(0.254929832733, abs=1e-11)
    assert result.evaluation.plan == optimize(c_city, algorithm="exact").evaluation.plan


def test_bengaluru_optimum(bengaluru_folder):
    scenario = load_scenario(bengaluru_folder / "scenario.toml")
    result = optimize(scenario, algorithm="exact")
    assert_matches(result, EXPECTED["bengaluru"]["optimum"])
    assert_bounds(result, EXPECTED["bengaluru"])


def test_the_price_of_balance_on_bengaluru(bengaluru_folder):
    scenario = load_scenario(bengaluru_folder / "scenario.toml", overrides={"rules.load_limit": "train"})
    result = optimize(scenario, algorithm="exact")
    assert round(result.objectives["operator_cost"]) == 99_420
    assert round(result.bounds["operator_cost"][0]) == 66_432


def assert_figures(evaluation, expected):
    assert evaluation.feasible == expected["feasible"]
    assert evaluation.objectives == pytest.approx(list(expected["objectives"].values()), rel=1e-9, abs=1e-9)
    assert evaluation.peak_load == pytest.approx(expected["peak_load"], rel=1e-9)


@pytest.mark.parametrize("file", NETWORKS)
def test_the_named_plans_of_real_networks(published_data, file):
    scenario = load_scenario(published_data / file)
    assert scenario.plans.keys() == NETWORKS[file]["plans"].keys()
    for name, expected in NETWORKS[file]["plans"].items():
        assert_figures(evaluate_plan(scenario, scenario.plans[name]), expected)


def test_the_optimum_of_a_real_short_turn(published_data):
    expected = NETWORKS["mathorcup/short_turn.toml"]["optimum"]
    result = optimize(load_scenario(published_data / "mathorcup/short_turn.toml"), algorithm="exact")
    assert result.plan == tomli.loads("\n".join(expected["plan"]))
    assert result.score == pytest.approx(expected["score"], rel=1e-9)
    assert_figures(result.evaluation, expected)
    assert_bounds(result, expected)
