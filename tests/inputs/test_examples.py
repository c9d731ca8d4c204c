"""The starters that ``init`` writes, and the scenarios that ship with the project."""

import pytest

from railopt import load_scenario
from railopt.inputs.scenario.load import load_periods
from railopt.model.evaluation import evaluate_plan
from tests.builders import ROOT

SHIPPED = ROOT / "scenarios"
STARTERS = ROOT / "railopt/cli/starter"


@pytest.mark.parametrize(
    "path",
    [*sorted(SHIPPED.glob("*.toml")), *sorted(STARTERS.glob("*/scenario.toml"))],
    ids=lambda path: f"{path.parent.name}/{path.name}",
)
def test_an_example_loads_with_no_warning_and_says_that_it_is_invented(path):
    for scenario in load_periods(path):
        assert (*scenario.source.warnings, *scenario.demand.account.warnings) == ()
        assert "synthetic" in scenario.name


@pytest.mark.parametrize("shape", ["corridor", "short-turn", "y"])
def test_a_starter_plans_in_money_for_timetabled_trains_from_a_feasible_baseline(shape):
    scenario = load_scenario(STARTERS / shape / "scenario.toml")
    assert (scenario.score, scenario.rules.load_limit) == ("total_cost", "timetable")
    assert evaluate_plan(scenario, scenario.baseline[1]).feasible


@pytest.mark.parametrize(("shape", "name"), [("short-turn", "short_turn"), ("y", "y")])
def test_a_shipped_shape_is_its_starter(shape, name):
    starter, shipped = (
        load_scenario(p) for p in (STARTERS / shape / "scenario.toml", SHIPPED / f"{name}.toml")
    )
    assert (shipped.digest(), shipped.score, shipped.plans) == (
        starter.digest(),
        starter.score,
        starter.plans,
    )


def test_timetabled_c_city_differs_from_the_papers_only_in_its_rules():
    practical = {"mode": "any", "load_limit": "timetable", "section_balance": "absolute"}
    expected = load_scenario(SHIPPED / "c_city.toml", overrides={"rules": practical})
    scenario = load_scenario(SHIPPED / "c_city_timetable.toml")
    assert scenario.digest() == expected.digest()
    assert scenario.weights == pytest.approx((0.4, 0.4, 0.1, 0.1))
