"""What reports say of networks, real days and money."""

from pathlib import Path

import pytest

from railopt import load_scenario, optimize
from railopt.batch.changes import changes
from railopt.reporting.content.plan.alternatives import prices_paid
from railopt.studies.alternatives import alternatives
from tests.builders import run, run_json, save, save_day, small_document, y_document
from tests.reporting.reading import EXACT, first_screen, reported, rows

DATES = ("2026-03-02", "2026-03-03", "2026-03-04", "2026-03-05")
COMMANDS = [
    ["optimize", *EXACT],
    ["evaluate"],
    ["evaluate", "--plan", "today"],
    ["tradeoffs"],
    ["compare", "--models"],
    ["compare", "--algorithms", "--runs", "1"],
]


@pytest.fixture
def dated(here):
    """Four mornings, each a tenth busier than the last. Today's plan fits the mean, and not the last two."""
    keys = {"demand.days": "all", "objective.score": "total_cost", "rules.mode": "transfer"}
    return save_day(here, keys, scales=(1.07, 0.3), dates=DATES)


def test_validate_describes_a_tree_and_gives_its_flows_in_the_order_listed(here):
    path = save(here / "y.toml", y_document({"demand.trips": [["P", "A", 7], ["B", "E", 2]]}))
    assert run_json("validate", path)["section_flows"] == {
        "up": [0, 2, 2, 2, 7, 7],
        "down": [7, 7, 0, 0, 0, 0],
    }
    text = run("validate", path).stdout
    assert "7 stations, A to E, with a branch P to C: 12.0 km." in text
    assert "Route branch: from P to C or D or E." in text


def test_a_trees_sheets_name_each_sections_own_ends_and_each_routes(here):
    path = save(here / "y.toml", y_document())
    reported("evaluate", path, "--plan", "today", "--no-charts")
    legs = [(row["from"], row["to"]) for row in rows("loads.csv") if row["route"] == "branch"]
    assert legs == [("P", "Q"), ("Q", "C"), ("Q", "P"), ("C", "Q")]
    reported("evaluate", path, "--no-charts")
    assert rows("plans.csv")[0].items() >= {"branch.long": "3", "branch.from": "P", "branch.to": "C"}.items()


def test_format_1s_columns_keep_their_places(here):
    reported("evaluate", save(here / "s.toml", small_document()), "--no-charts")
    columns = list(rows("plans.csv")[0])
    assert (columns.index("peak_load"), columns.index("violations")) == (7, 24)


def test_a_change_of_a_routes_end_is_told():
    def saved(end):
        plan = {"branch": {"long": 3, "from": "P", "to": end}}
        return {
            "trips": 1,
            "feasible": True,
            "plan": plan,
            "objectives": {"operator_cost": 1, "passenger_cost": 1},
        }

    topics, blocks = changes("then", saved("C"), saved("E"))
    assert (topics, blocks[-1].rows) == (
        ["plan"],
        [("branch", "3 long, from P to C", "3 long, from P to E", "")],
    )


@pytest.mark.parametrize("command", COMMANDS, ids=" ".join)
def test_every_report_in_money_has_no_bounds_and_passes_on_the_readers_warnings(here, command):
    keys = {"objective": {"score": "total_cost", "weights": {"section_balance": 1}}, "currency": "EUR"}
    path = save(here / "y.toml", y_document(keys))
    (warning,) = run_json("validate", path)["warnings"]
    data, report = reported(*command, path, "--no-charts")
    assert (data["bounds"], warning in data["warnings"], warning in first_screen(report)) == (
        None,
        True,
        True,
    )
    assert "Total cost" in report or "total cost" in report
    assert not [word for word in ("bounds", "Weight") if word in report.replace(warning, "")]


@pytest.mark.parametrize("command", COMMANDS, ids=" ".join)
def test_every_report_on_dated_demand_has_the_heat_map_and_the_warning(dated, command):
    _, report = reported(*command, dated, "--period", "morning")
    assert "over its limit on 2 of 4 days" in first_screen(report)
    assert "over on 2 of 4 days" in Path("o/charts/days.svg").read_text("utf-8")


def test_the_warning_and_the_sheet_agree_with_the_figures_by_day(dated):
    data, report = reported("evaluate", dated, "--plan", "today", "--period", "morning", "--no-charts")
    peaks = [day["peak_load"] for day in data["by_day"]]
    assert f"on Thu 2026-03-05, its fullest train is {max(peaks):.0%} full" in report
    assert [float(row["peak_load"]) for row in rows("days.csv")] == pytest.approx(peaks)
    assert [row["within_limit"] for row in rows("days.csv")] == ["true", "true", "false", "false"]


def test_a_day_names_the_period_that_goes_over(dated):
    _, report = reported("optimize", dated, *EXACT, "--no-charts", "--no-timetable")
    assert "But the plan for morning is over its limit on 2 of 4 days." in first_screen(report)


def test_the_rule_on_days_is_priced_against_the_plan_for_the_mean(dated):
    morning = ("optimize", dated, *EXACT, "--period", "morning", "--no-charts")
    mean = run_json(*morning)
    data, report = reported(*morning, "--set", "rules.days_within_limit=1")
    extra = data["objectives"]["operator_cost"] - mean["objectives"]["operator_cost"]
    assert data["alternatives"]["for_the_mean"]["plan"] == mean["plan"] != data["plan"]
    assert f"(which is over its limit on 2 of 4 days): operating cost +{extra:,.0f}" in first_screen(report)
    assert "costs nothing" in reported(*morning, "--set", "rules.days_within_limit=0.25")[1]


@pytest.mark.parametrize("command", [["optimize", *EXACT], ["tradeoffs"]], ids=" ".join)
@pytest.mark.parametrize("balance", [0, 5])
def test_balance_is_blamed_only_when_it_is_the_cause(here, command, balance):
    weights = {
        "passenger_cost": 1,
        "operator_cost": 0.2,
        "section_balance": balance,
        "network_balance": balance,
    }
    path = save(here / "s.toml", small_document({"objective.weights": weights}))
    assert ("weight on balance" in reported(*command, path, "--no-charts")[1]) == bool(balance)


def test_the_plan_of_least_total_cost_stands_beside_a_dear_one(here):
    path = save(here / "s.toml", small_document({"demand.scale": 0.01}))
    data, report = reported("optimize", path, *EXACT, "--no-charts")
    least = run_json("optimize", path, *EXACT, "--no-charts", "--set", 'objective.score="total_cost"')[
        "score"
    ]
    assert f"least total cost is {1 - least / data['total_cost']:.1%} cheaper in all" in first_screen(report)
    again = run_json("evaluate", path, "--plan", "o/least_total_cost.toml", "--no-charts")
    assert again["total_cost"] == pytest.approx(least)


def test_each_freedom_is_worth_the_gap_to_the_best_plan_without_it(here):
    path = save(here / "y.toml", y_document({"objective.score": "total_cost"}))
    data, report = reported("compare", path, "--models", "--no-charts")
    scores = {row["name"]: row.get("score") for row in data["models"]}
    gap = scores["no short turns"] - scores["every freedom"]
    assert gap > 1
    assert f"Turning trains short is worth {gap:,.0f}." in first_screen(report)
    assert "Mixing formations" in report
    assert "Through running" not in report


def test_a_constraint_broken_everywhere_shows_its_worst_places(here):
    path = save(here / "s.toml", small_document({"demand.scale": 9}))
    data, report = reported("evaluate", path, "--plan", "today", "--no-charts", "--no-timetable", status=3)
    worst = max(data["violations"], key=lambda each: each["amount"])
    assert worst["message"] in first_screen(report)
    assert f"capacity: and in {len(data['violations']) - 4} more places" in first_screen(report)


def test_each_cheaper_plan_is_given_its_own_cause(published_data):
    result = optimize(load_scenario(published_data / "mathorcup/short_turn.toml"), timetable=False)
    both, cheapest = prices_paid(result, alternatives(result)).items
    assert "better on both costs" in both
    assert "cheaper in all" in cheapest
    assert all("only for its weight on balance" in sentence for sentence in (both, cheapest))
