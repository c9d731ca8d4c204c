"""Plans that hold: the search beside keeping a margin, on published cases and on generated networks."""

import tempfile
from collections.abc import Iterator
from itertools import count, islice
from statistics import mean, median
from typing import NamedTuple

from benchmarks.corridors import corridor_document, scenario_of
from benchmarks.measure import BART, BENGALURU, ROOT, Stopwatch, railopt, table
from benchmarks.trees import tree_document
from railopt import NoFeasiblePlanError, Scenario, load_scenario
from railopt.model.evaluation import evaluate_plan
from railopt.search.bounds import Scaling, find_scaling
from railopt.search.exact.size import within_limit
from railopt.studies.hour import timetable_plan
from railopt.studies.optimize import best_plan, solve_exactly
from railopt.timetable.checker import find_conflicts
from railopt.timetable.hour.timetabler import timetabler_of

FIRST_HELD_OUT_SEED = 1000
MARGINS = [step / 50 for step in range(26)]
C_CITY = ROOT / "scenarios" / "c_city_timetable.toml"
STARTER = ROOT / "railopt" / "cli" / "starter" / "corridor" / "scenario.toml"
PRACTICAL = {
    "rules.mode": "any",
    "rules.load_limit": "timetable",
    "rules.section_balance": "absolute",
    "objective.weights": {
        "passenger_cost": 0.4,
        "operator_cost": 0.4,
        "section_balance": 0.1,
        "network_balance": 0.1,
    },
}


class Row(NamedTuple):
    hourly: float
    lower_bound: float
    score: float
    proved: bool
    seconds: float
    by_margin: float | None


def by_margin(scenario: Scenario, scaling: Scaling) -> float | None:
    """The score of the first hourly optimum that holds, as every max_load is lowered by 2% at a time."""
    timetabler = timetabler_of(scenario)
    for margin in MARGINS:
        found = best_plan(scenario.with_max_loads_times(1 - margin).with_rules(load_limit="train"), scaling)
        if found is None:
            return None
        plan = found.evaluation.plan
        if not timetabler.cannot_hold(plan) and timetabler.search(plan).advance().holds:
            return evaluate_plan(scenario, plan).score(scaling.bounds)
    return None


def solved(scenario: Scenario, scaling: Scaling) -> Row | None:
    watch = Stopwatch()
    try:
        result = solve_exactly(scenario, scaling)
    except NoFeasiblePlanError:
        return None
    seconds, search, hour = watch.seconds, result.search, timetable_plan(result.evaluation).hour
    assert result.evaluation.feasible
    assert hour.holds
    assert not find_conflicts(hour)
    figures = search["hourly_score"], search["lower_bound"], result.score, search["proved_optimal"]
    return Row(*figures, seconds, by_margin(scenario, scaling))


def generated(make, first_seed: int = FIRST_HELD_OUT_SEED) -> Iterator[tuple[Scenario, Scaling]]:
    """Those that the exact solver takes and that have a plan by the hourly rules."""
    for seed in count(first_seed):
        scenario = scenario_of(make(seed)).with_rules(load_limit="timetable")
        if within_limit(scenario) and (scaling := find_scaling(scenario)):
            yield scenario, scaling


def _published(quick: bool) -> str:
    cases = {"The `init` corridor (total cost)": load_scenario(STARTER)}
    if not quick:
        cases["C city"] = load_scenario(C_CITY)
        for name, file in {"Bengaluru": BENGALURU / "scenario.toml", "BART": BART}.items():
            if file.exists():
                cases[name] = load_scenario(file, overrides=PRACTICAL)
    rows = []
    for name, scenario in cases.items():
        row, form = solved(scenario, find_scaling(scenario)), ",.0f" if scenario.in_money else ".4f"
        scores = ("none" if x is None else format(x, form) for x in (*row[:3], row.by_margin))
        rows.append((name, *scores, f"{row.seconds:.1f}"))
    return table(
        ("Case", "Hourly optimum", "Lower bound", "Plan that holds", "By a margin", "Search, s"), rows
    )


def _commands(quick: bool) -> str:
    rows = []
    with tempfile.TemporaryDirectory() as out:
        for name, file in islice(
            {"The `init` corridor": STARTER, "C city": C_CITY}.items(), 1 if quick else 2
        ):
            costs = (
                railopt("optimize", file, "--out", out, *flags, repeats=1) for flags in (["--no-charts"], [])
            )
            rows.append((name, *(f"{cost.seconds:.1f}" for cost in costs)))
    return table(("`railopt optimize`", "With no charts, s", "With charts, s"), rows)


def _generated(quick: bool) -> str:
    rows = []
    for name, make in {"Corridors": corridor_document, "Trees": tree_document}.items():
        cases = [solved(*case) for case in islice(generated(make), 1 if quick else 10)]
        found = [row for row in cases if row]
        both = [row for row in found if row.by_margin is not None]

        def gap(gaps: list[float]) -> str:
            return f"{mean(gaps):.4f}" if gaps else ""

        rows.append(
            (
                name,
                f"{len(found)} of {len(cases)}",
                sum(row.proved for row in found),
                gap([row.score - row.lower_bound for row in found]),
                f"{median(row.seconds for row in found):.1f}" if found else "",
                len(both),
                sum(row.by_margin <= row.lower_bound + 1e-9 for row in both),
                f"{gap([row.by_margin - row.lower_bound for row in both])} "
                f"({gap([row.score - row.lower_bound for row in both])})",
            )
        )
    header = ("Generated", "Hold", "Proved", "Mean gap", "Median, s")
    return table((*header, "Margin: hold", "At the bound", "Mean gap (the search's, on those)"), rows)


def run(quick: bool = False) -> str:
    starter = load_scenario(STARTER)
    solved(starter, find_scaling(starter))  # compiles
    return "\n\n".join([_published(quick), _commands(quick), _generated(quick)])
