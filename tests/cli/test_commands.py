import csv
import hashlib
import json
import os
import subprocess
import sys

import pytest
import tomli

from railopt import __version__
from railopt.inputs.scenario.toml import overridden
from tests.builders import ROOT, run, run_json, save, save_day, small_document

FAST = ("--no-charts", "--algorithm", "exact")


@pytest.fixture
def scenario(here):
    return save(here / "line.toml", small_document())


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def test_init_writes_a_scenario_that_runs_and_never_overwrites(here):
    assert run("init", "demo").exit_code == 0
    assert sorted(path.name for path in (here / "demo").iterdir()) == ["od.csv", "scenario.toml"]
    result = run_json("optimize", "demo/scenario.toml", "--no-charts")
    assert (result["search"]["proved_optimal"], result["warnings"], result["baseline"]["feasible"]) == (
        True,
        [],
        True,
    )
    (here / "demo/scenario.toml").write_text("mine")
    assert run("init", "demo").exit_code == 2
    assert (here / "demo/scenario.toml").read_text() == "mine"


def test_the_shipped_scenarios_are_valid_and_the_day_example_solves(here):
    assert run_json("validate", *(ROOT / "scenarios").glob("*.toml"))["valid"]
    day = run_json("optimize", ROOT / "scenarios/all_day.toml", *FAST)
    assert [period["search"]["proved_optimal"] for period in day["periods"]] == [True] * 5
    report = (here / "reports/all_day/optimize/report.md").read_text("utf-8").replace("\\", "")
    assert "The figures above are those of the first period, early." in report
    assert "Period midday sets urban.min_trains_per_hour=8." in report


def test_optimize_writes_a_report_whose_plan_evaluate_reads_back(here, scenario):
    found = run_json("optimize", scenario, "--seed", 3)
    out = here / "reports/line/optimize"
    assert json.loads((out / "result.json").read_text()) == found
    assert (found["version"], found["search"]["seed"]) == (__version__, 3)
    assert found["inputs"] == {"line.toml": hashlib.sha256(scenario.read_bytes()).hexdigest()}
    assert (
        len(list((out / "charts").iterdir())) == (out / "report.html").read_text("utf-8").count("<svg") == 6
    )
    assert len(rows(out / "convergence.csv")) == 101
    assert max(float(row["load_factor"]) for row in rows(out / "loads.csv")) == pytest.approx(
        found["peak_load"]
    )
    cost = sum(float(row["operator_cost"]) for row in rows(out / "plan.csv"))
    assert cost == pytest.approx(found["objectives"]["operator_cost"])
    for plan in ("plan.toml", "result.json"):
        again = run_json("evaluate", scenario, "--plan", out / plan, "--no-charts")
        assert (again["plan"], again["score"], "search" in again) == (found["plan"], found["score"], False)


def test_the_same_input_gives_the_same_files(here, scenario):
    for out in "ab":
        run("optimize", scenario, "--out", out)
    names = [path.relative_to("a") for path in (here / "a").rglob("*.*") if path.suffix != ".json"]
    assert len(names) > 10
    assert all((here / "a" / name).read_bytes() == (here / "b" / name).read_bytes() for name in names)


def test_files_of_format_1_still_open(here):
    saved = ROOT / "tests/data/format_1"
    result = json.loads((saved / "result.json").read_text())
    for plan in ("plan.toml", "result.json"):
        again = run_json("evaluate", saved / "scenario.toml", "--plan", saved / plan, "--no-charts")
        assert (again["plan"], again["score"]) == (result["plan"], pytest.approx(result["score"]))
    assert run_json("optimize", saved / "scenario.toml", "--no-charts").keys() >= result.keys()


def test_a_weak_search_is_shown_beside_the_optimum(here, scenario):
    weak = ("--set", "search.iterations=1", "--set", "search.population=2", "--no-charts", "--out", "o")
    assert "A better plan exists" in run("optimize", scenario, *weak).stdout
    assert (here / "o/optimum.toml").exists()
    assert "not proved" in run("optimize", scenario, *weak, "--no-prove").stdout
    assert not (here / "o/optimum.toml").exists()


def test_an_infeasible_plan_is_still_shown_and_exits_3(here, scenario):
    result = run("evaluate", scenario, "--plan", "today", "--set", "urban.cars_available=20")
    assert result.exit_code == 3
    assert "fleet: urban fleet: 24 cars an hour against a limit of 20, 4 over" in result.stdout
    assert "Operating cost" in (here / "reports/line/evaluate/report.md").read_text("utf-8")


def test_an_empty_plan_is_reported_with_its_charts(here, scenario):
    data = run_json("evaluate", scenario, "--plan", save(here / "p.toml", {"urban": {"long": 0}}), status=3)
    assert (data["score"], data["trainsets"]) == (None, 0)


def test_named_plans_side_by_side_and_a_baseline(here, scenario):
    other = ("--set", "plans.more={suburban={long=5},urban={long=4}}")
    assert [plan["name"] for plan in run_json("evaluate", scenario, *other)["plans"]] == ["today", "more"]
    text = run("evaluate", scenario, *other, "--plan", "more", "--baseline", "today", "--no-charts").stdout
    assert "+12.5%" in [line for line in text.splitlines() if line.startswith("Operating cost")][-1]


def test_warnings_go_to_standard_error_and_into_the_report(here):
    result = run("evaluate", ROOT / "scenarios/c_city.toml", "--plan", "paper", "--no-charts", "--out", "o")
    assert (result.exit_code, "Overloaded" in result.stdout) == (0, False)
    assert all("183.0%" in text for text in (result.stderr, (here / "o/report.md").read_text("utf-8")))


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["optimize", "absent.toml"], 2, "absent.toml: there is no such file"),
        (["optimize", "line.toml", "--set", "urban.max_lod=1"], 2, "'max_load'"),
        (["optimize", "line.toml", "--set", "name.x=1"], 2, "not a table"),
        (["optimize", "line.toml", "--formations", "huge"], 2, "no formation"),
        (["evaluate", "line.toml", "--plan", "nope"], 2, "no plan or file"),
        (["compare", "line.toml"], 2, "--models or --algorithms"),
        (["optimize", "line.toml", "--set", "demand.scale=9"], 3, "needs capacity"),
        (["tradeoffs", "line.toml", "--set", "demand.scale=9"], 3, "needs capacity"),
        (["optimize", "line.toml", "--out", "line.toml/x"], 1, "cannot write"),
    ],
)
def test_failures_have_a_status_a_message_and_one_json_object(here, scenario, arguments, status, words):
    result = run(*arguments, "--json")
    assert (result.exit_code, json.loads(result.stdout)["exit_status"]) == (status, status)
    assert words in result.stderr
    assert not (here / "reports").exists()


def test_validate_gives_flows_and_plain_clashes_and_goes_on_past_a_bad_file(here, scenario):
    data = run_json(
        "validate",
        scenario,
        "--set",
        'demand.trips=[["A","C",9000],["G","F",4]]',
        "--set",
        "demand.period_hours=0.5",
    )
    assert (data["stations"], data["trips"]) == (7, 9004)
    assert data["section_flows"] == {"up": [18000, 18000, 0, 0, 0, 0], "down": [0, 0, 0, 0, 0, 8]}
    assert "18,000" in data["clashes"][0]
    assert [
        each["valid"] for each in run_json("validate", "absent.toml", scenario, status=2)["scenarios"]
    ] == [False, True]


def test_compare_and_tradeoffs_write_their_sheets(here, scenario):
    run_json("compare", scenario, "--models", "--out", "m")
    run_json("compare", scenario, "--algorithms", "--runs", 2, "--out", "a")
    front = run_json("tradeoffs", scenario, "--out", "t")["front"]
    assert [row["name"] for row in rows(here / "m/models.csv")][1:] == [
        "through, short only",
        "through, long only",
        "transfer",
    ]
    assert [row["seed"] for row in rows(here / "a/runs.csv")] == ["0", "1"] * 3
    assert len(rows(here / "t/front.csv")) == len(front) > 2
    point = run_json("evaluate", scenario, "--plan", here / "t" / front[1]["plan_file"], "--no-charts")
    assert point["objectives"] == front[1]["objectives"]


def test_a_day_reports_the_periods_that_have_a_plan(here):
    day = save_day(here, scales=(9, 0.3))
    result = run("optimize", day, "--out", "o")
    assert (result.exit_code, "morning: No plan is feasible" in result.stderr) == (3, True)
    assert [row["feasible"] for row in rows(here / "o/day.csv")] == ["false", "true"]
    assert (here / "o/periods/02-noon/report.html").exists()
    assert run_json("optimize", day, "--period", "noon", *FAST)["period"] == "noon"


def test_a_workbook_with_an_empty_direction_is_planned(here, published_data):
    folder = published_data / "mathorcup"
    changes = {
        "stations": str(folder / "stations.csv"),
        "junction": "车站14",
        "demand": {"file": str(folder / "附件3：OD客流数据.xlsx")},
        "plans": {},
    }
    document = overridden(tomli.loads((ROOT / "scenarios/c_city.toml").read_text()), changes, "test")
    result = run_json("optimize", save(here / "cup.toml", document), "--out", "o", "--no-timetable")
    assert (result["trips"], result["feasible"]) == (95_967, True)
    assert result["search"]["optimum_score"] <= result["score"]
    assert {row["riders_per_hour"] for row in rows(here / "o/loads.csv") if row["direction"] == "down"} == {
        "0"
    }


def test_overlapping_periods_are_refused(here):
    periods = [{"name": "a", "window": "08:00-13:00"}, {"name": "b", "window": "12:00-14:00"}]
    assert (
        "'a' and 'b' overlap" in run_json("validate", save_day(here, {"periods": periods}), status=2)["error"]
    )


@pytest.mark.parametrize(
    ("arguments", "absent"),
    [
        (["--help"], {"numpy", "pydantic", "polars"}),
        (["--version"], {"numpy"}),
        (["validate", "line.toml"], set()),
    ],
)
def test_quick_commands_import_no_compiler_and_no_plotting(scenario, arguments, absent):
    command = [sys.executable, "-X", "importtime", "-m", "railopt", *arguments]
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run(command, capture_output=True, text=True, check=True, env=environment)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numba", "matplotlib", *absent}
