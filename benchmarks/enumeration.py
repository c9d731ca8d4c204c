"""The exact solver beside plain enumeration, which scores every plan within the limits on trains.

Enumeration is charged for the scoring alone, by the same evaluator on every core: listing the plans is free.
Where they are too many to score, their number comes from a weighted sample (Knuth, 1975).
"""

import math
import tempfile
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path

import numba
import numpy as np

from benchmarks.measure import BART, C_CITY, SHORT_TURN, Stopwatch, railopt, table
from railopt import Scenario, load_scenario
from railopt.compiled import Array
from railopt.model.objectives import score_aim
from railopt.search.bounds import Scaling, payoff_table
from railopt.search.evaluator.fitness import evaluate_batch
from railopt.search.evaluator.layouts import layout_of
from railopt.search.evaluator.limits import limits_violation
from railopt.search.evaluator.record import FIRST
from railopt.search.evaluator.tables import Tables
from railopt.search.exact.menu import route_options
from railopt.studies.optimize import solve_exactly
from railopt.threads import thread_count

PASSES = 2
"""One for the payoff table, and one for the optimum."""


@numba.njit(_nrt=False)
def _mark_within_limits(models: Array, plans: Array, within: Array) -> None:
    for row in range(len(plans)):
        within[row] = limits_violation(models[0], layout_of(models[0], plans[row]), plans[row]) == 0


def _rows(tables: Tables, route: int) -> tuple[np.ndarray, np.ndarray]:
    """Every packed row of one route, fewest trains first, and the sections that each runs over."""
    scenario, candidates, rows, covers = tables.scenario, tables.candidates[route], [], []
    for counts in sorted(route_options(scenario, route).tolist(), key=sum):
        for span in tables.spans[route] if any(counts) else [None]:
            ends = [candidates[side].index(span[side]) + 1 for side in range(2)] if span else [1, 1]
            rows.append([*counts, *[0] * (FIRST - len(counts)), *ends])
            covers.append(scenario.network.covered(*span or (0, 0)))
    return np.array(rows), np.array(covers)


def list_plans(tables: Tables, samples: int) -> tuple[np.ndarray, float, bool]:
    """Plans within the limits, how many there are in all, and whether these are all of them."""
    scenario, rng = tables.scenario, np.random.default_rng(0)
    routes = [_rows(tables, route) for route in range(len(scenario.routes))]
    whole = math.prod(len(rows) for rows, _ in routes) <= samples
    if whole:
        plans = np.array(list(product(*(rows for rows, _ in routes))))
        weights = np.ones(len(plans))
    else:
        limits = np.array([line.max_trains_per_hour for line in scenario.lines])[
            scenario.network.section_lines
        ]
        plans, weights = tables.blank_plans(samples), np.full(samples, 1 / samples)
        room = np.tile(limits.astype(np.int16), (samples, 1))
        for route, (rows, covers) in enumerate(routes):
            trains = rows[:, :FIRST].sum(axis=1)
            surely = covers[trains > 0].all(axis=0)
            most = room[:, surely].min(axis=1, initial=limits.max())
            fitting = np.searchsorted(trains, most, side="right")
            picked = (rng.random(samples) * fitting).astype(int)
            plans[:, route], weights = rows[picked], weights * fitting
            room -= covers[picked] * trains[picked, None].astype(np.int16)
    layouts = (plans[..., FIRST:] * plans[..., :FIRST].any(axis=2, keepdims=True)).reshape(len(plans), -1)
    order, within = np.lexsort(layouts.T), np.zeros(len(plans), dtype=bool)
    _mark_within_limits(tables.arrays[0], plans[order], within)
    return plans[order[within]], float(weights[order[within]].sum()), whole


def score_all(tables: Tables, plans: np.ndarray) -> tuple[np.ndarray, float]:
    """Each plan's objectives and violation, and the seconds taken once its layout is tabulated."""
    figures, threads = np.empty((len(plans), 5)), thread_count()
    parts = [np.array_split(each, threads) for each in (plans, figures)]
    times = []
    with ThreadPoolExecutor(threads) as pool:
        for _ in range(4):
            watch = Stopwatch()
            list(pool.map(lambda *part: tables.run(evaluate_batch, *part), *parts))
            times.append(watch.seconds)
    return figures, min(times)


def _prove(scenario: Scenario) -> tuple[Scaling, float, float]:
    watch = Stopwatch()
    bounds = tuple((min(column), max(column)) for column in zip(*payoff_table(scenario), strict=True))
    scaling = Scaling(bounds, "payoff table", scenario.rules.mode, scenario.rules.mode)
    return scaling, solve_exactly(scenario, scaling).score, watch.seconds


def _case(name: str, file: Path, samples: int) -> tuple[str, ...]:
    scenario = load_scenario(file)
    _prove(scenario)  # compiles
    scaling, optimum, exact = _prove(scenario)
    tables, aim = Tables(scenario), score_aim(scenario, scaling.bounds)
    plans, count, whole = list_plans(tables, samples)
    figures, seconds = score_all(tables, plans)
    best = (figures[figures[:, 4] == 0, :4] @ aim[:4] + aim[4]).min()
    assert math.isclose(best, optimum, rel_tol=1e-9) or (best > optimum and not whole)
    plain = PASSES * seconds * count / len(plans)
    with tempfile.TemporaryDirectory() as out:
        command = railopt("optimize", file, "--algorithm=exact", "--out", out, repeats=1, fresh_bounds=True)
    plans_cell = f"{count:,.0f}" if whole else f"about {count:.2g}"
    times = (
        f"{plain:,.3g}",
        f"{exact:.2f}",
        f"{plain / exact:,.{0 if plain > 10 * exact else 2}f}",
        f"{command.seconds:.1f}",
    )
    return name, plans_cell, *times, f"{command.megabytes:.0f}"


def run(quick: bool = False) -> str:
    cases = {"C city": C_CITY, "Short turn": SHORT_TURN, "BART": BART}
    samples = 100_000 if quick else 2_000_000
    rows = [_case(name, file, samples) for name, file in cases.items() if file.exists()]
    header = ("Plans", "Enumeration, s", "Exact, s", "Times as fast", "Whole optimize, s", "Peak MB")
    return table(("Payoff table and optimum", *header), rows)
