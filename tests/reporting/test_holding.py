"""What reports say of a plan's timetable, and that they claim only what is proved."""

from dataclasses import replace

import pytest

from railopt import optimize
from railopt.reporting.content.decision import short_standing, standing
from tests.builders import run, save, small, small_document
from tests.reporting.reading import EXACT, first_screen, reported, rows

MONEY = {"objective.score": "total_cost"}
RULE = MONEY | {"rules.load_limit": "timetable"}
MIXED = {
    "rules.load_limit": "train",
    "demand.scale": 1.1,
    "plans.today": {"suburban": {"short": 3, "long": 3}, "urban": {"short": 3, "long": 3}},
}
"""Within its limit by the hour; but short trains meet the same crowd as long ones."""
TIGHT = {"timetable": {"max_hold_s": 0}, "urban.min_headway_s": 580, "suburban.min_headway_s": 580}
"""Six trains an hour then run almost evenly."""
TODAY = ("--plan", "today", "--no-charts")


def test_a_plan_that_fails_in_its_timetable_is_warned_of_and_keeps_its_exit_status(here):
    path = save(here / "s.toml", small_document(MONEY | MIXED | TIGHT))
    data, report = reported("evaluate", path, *TODAY)
    found = data["timetable"]
    assert (data["feasible"], found["holds"]) == (True, False)
    assert found["verdict"] in data["warnings"][0]
    assert ("not workable in any timetable" if found["proved"] else "not workable in") in first_screen(report)
    for name, figures in (("Hourly model", data), ("Timetabled", found)):
        (line,) = (line for line in first_screen(report).splitlines() if line.startswith(f"| {name}"))
        cells = [cell.strip() for cell in line.split("|")]
        assert {f"{figures['peak_load']:.1%}", f"{figures['mean_wait_min']:.2f} min"} <= set(cells)
        assert cells[2] == str(figures["trainsets"])
    assert "imetable" not in reported("evaluate", path, *TODAY, "--no-timetable")[1]


def test_under_the_rule_it_is_a_broken_constraint(here):
    path = save(here / "s.toml", small_document(MIXED | TIGHT | RULE))
    data, report = reported("evaluate", path, *TODAY, status=3)
    assert data["violations"][0]["message"] in first_screen(report)
    assert [row["constraint"] for row in rows("constraints.csv") if row["status"] == "broken"] == [
        "timetable"
    ]
    reported("evaluate", path, "--no-charts", status=3)
    assert rows("plans.csv")[0]["timetable.holds"] == "false"


def test_a_plan_that_had_to_hold_comes_with_its_price_its_diagram_and_its_sheets(here):
    path = save(here / "s.toml", small_document(RULE | {"demand.scale": 1.7}))
    data, report = reported("optimize", path, *EXACT)
    extra = (
        data["objectives"]["operator_cost"]
        - data["alternatives"]["hourly_optimum"]["objectives"]["operator_cost"]
    )
    assert f"by the hourly model: operating cost +{extra:,.0f}" in first_screen(report)
    assert "charts/diagram.svg" in report
    assert rows("timetable.csv")
    assert rows("trainsets.csv")
    assert run("evaluate", path, "--plan", "o/hourly_optimum.toml", "--no-charts").exit_code == 3


@pytest.mark.parametrize(
    ("below", "words", "brief"),
    [
        (100.3, "leaves a gap of 100", "gap of 100"),
        (None, "not proved optimal: the proof was skipped", "not proved"),
    ],
)
def test_optimal_is_said_only_with_a_proof(below, words, brief):
    proved = optimize(small(RULE), algorithm="exact")
    assert "is proved optimal: no workable plan" in standing(proved)
    bound = below and proved.score - below
    record = replace(proved.record, optimum=None, holding=replace(proved.record.holding, lower_bound=bound))
    open_question = replace(proved, record=record)
    assert "is proved optimal" not in standing(open_question)
    assert words in standing(open_question)
    assert below is None or f"costs less than {int(bound):,}" in standing(open_question)
    assert short_standing(open_question) == brief


def test_a_front_of_plans_that_hold_is_not_called_exact(here):
    data, report = reported("tradeoffs", save(here / "s.toml", small_document(RULE)), "--no-charts")
    assert (data["front_proved"], "It is not proved" in report, "exact front" in report) == (
        False,
        True,
        False,
    )
