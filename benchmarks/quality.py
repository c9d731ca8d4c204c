"""How often each heuristic reaches the proved optimum, and what AVN-SSA's own settings add."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from statistics import mean, median
from typing import Any

from benchmarks.corridors import HELD_OUT_SEEDS, TUNING_SEEDS, corridor_document, scenario_of
from benchmarks.measure import BART, BENGALURU, C_CITY, SHORT_TURN, table
from benchmarks.trees import tree_document
from railopt import RailoptError, Result, Scenario, load_scenario, optimize
from railopt.model.settings import HEURISTICS
from railopt.studies.optimize import run_search

HEADER = ("At the optimum", "Median gap", "Mean gap", "Worst gap", "Evaluations")


def solved(scenarios: Iterable[Scenario]) -> list[Result]:
    return [optimize(scenario, algorithm="exact") for scenario in scenarios]


def generated(seeds: Iterable[int], document: Callable[[int], dict] = corridor_document) -> list[Result]:
    """Those that have a feasible plan and are within the exact solver's size limit."""
    optima = []
    for seed in seeds:
        with suppress(RailoptError):
            optima += solved([scenario_of(document(seed))])
    return optima


def gap_cells(gaps: list[float]) -> list[str]:
    figures = (f"{max(summary(gaps), 0):.4f}" for summary in (median, mean, max))
    return [f"{sum(gap < 1e-9 for gap in gaps)} of {len(gaps)}", *figures]


def _trial(optima: list[Result], seeds: int, algorithm: str, **changes: Any) -> list[str]:
    gaps, evaluations = [], []
    for optimum in optima:
        scenario = optimum.evaluation.scenario
        for seed in range(seeds):
            own = replace(scenario.search.avn_ssa, **changes)
            result = run_search(
                scenario,
                optimum.scaling,
                replace(scenario.search, algorithm=algorithm, seed=seed, avn_ssa=own),
                None,
            )
            gaps.append(result.score - optimum.score if result.feasible else float("inf"))
            evaluations.append(result.record.evaluations)
    return [*gap_cells(gaps), f"{median(evaluations):,.0f}"]


def run(quick: bool = False) -> str:
    seeds = 3 if quick else 30
    c_city = solved([load_scenario(C_CITY)])
    files = {"Bengaluru": BENGALURU / "scenario.toml", "Short turn": SHORT_TURN, "BART": BART}
    cases = [
        ("C city", c_city, seeds),
        *((name, solved([load_scenario(file)]), seeds) for name, file in files.items() if file.exists()),
        ("Ten held-out corridors", generated(HELD_OUT_SEEDS), seeds // 3),
        ("Held-out trees", generated(HELD_OUT_SEEDS, tree_document), seeds),
    ]
    ranking = [
        (f"{name}, {alg.upper()}", *_trial(optima, count, alg))
        for name, optima, count in cases
        for alg in HEURISTICS
    ]

    tuning = generated(TUNING_SEEDS[: 4 if quick else None])
    variants: dict[str, dict[str, Any]] = {
        "1 and 1, no descent": {"light_neighbours": 1, "strong_neighbours": 1, "descent": False},
        "8 and 32, no descent": {"descent": False},
        "1 and 1": {"light_neighbours": 1, "strong_neighbours": 1},
        "4 and 8": {"light_neighbours": 4, "strong_neighbours": 8},
        "8 and 32 (default)": {},
    }
    depth = [
        (name, *_trial(tuning, 2, "avn-ssa", **changes), _trial(c_city, seeds, "avn-ssa", **changes)[0])
        for name, changes in variants.items()
    ]
    return "\n\n".join(
        [table(("Case", *HEADER), ranking), table(("Light and strong neighbours", *HEADER, "C city"), depth)]
    )
