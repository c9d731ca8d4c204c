"""The exact solver beside plain enumeration, which scores every feasible plan with the same evaluator."""

import tempfile
from concurrent.futures import ThreadPoolExecutor
from itertools import product

import numba
import numpy as np

from benchmarks.measure import C_CITY, Stopwatch, railopt, table
from railopt import Scenario, load_scenario
from railopt.compiled import Array
from railopt.model.objectives import score_aim
from railopt.search.bounds import Scaling, payoff_table
from railopt.search.evaluator import line_violation, objectives, service_of
from railopt.search.exact.groups import build_menu
from railopt.search.tables import build_tables
from railopt.studies.optimize import solve_exactly
from railopt.threads import thread_count


@numba.njit(nogil=True, _nrt=False)
def _enumerate(
    specs: Array,
    pairs: Array,
    flows: Array,
    counts: Array,
    starts: Array,
    b: int,
    a: int,
    third: int,
    aims: Array,
    plan: Array,
    fitting: Array,
    best: Array,
) -> int:
    """Score each feasible plan with one option of route 3; keep the best for each aim, and count them."""
    spec, pair, feasible = specs[0], pairs[b, a], 0
    for fourth in range(starts[3], starts[4]):
        for k in range(3):
            plan[2, k], plan[3, k] = counts[third, k], counts[fourth, k]
        for side in range(2):  # the limits on one line's trains do not involve the other's local route
            own, visitor = service_of(spec, pair, plan, 2 + side), service_of(spec, pair, plan, 3 - side)
            fitting[side, 0] = 0
            for option in range(starts[side], starts[side + 1]):
                for k in range(3):
                    plan[side, k] = counts[option, k]
                if line_violation(spec, pair, side, service_of(spec, pair, plan, side), own, visitor) == 0:
                    fitting[side, 0] += 1
                    fitting[side, fitting[side, 0]] = option
        feasible += fitting[0, 0] * fitting[1, 0]
        for i in range(1, 1 + fitting[0, 0] * (len(aims) > 0)):
            for j in range(1, 1 + fitting[1, 0]):
                for k in range(3):
                    plan[0, k], plan[1, k] = counts[fitting[0, i], k], counts[fitting[1, j], k]
                z = objectives(spec, pair, flows[b, a], plan)
                for n in range(len(aims)):
                    value = (
                        aims[n, 0] * z[0]
                        + aims[n, 1] * z[1]
                        + aims[n, 2] * z[2]
                        + aims[n, 3] * z[3]
                        + aims[n, 4]
                    )
                    if value < best[n, 0]:
                        best[n, 0], best[n, 1], best[n, 2], best[n, 3], best[n, 4] = (
                            value,
                            z[0],
                            z[1],
                            z[2],
                            z[3],
                        )
    return feasible


def one_pass(scenario: Scenario, aims: np.ndarray) -> tuple[int, np.ndarray]:
    """In through mode, by the paper's rules: the count of feasible plans, and each aim's least and Z1-Z4."""
    tables, menu = build_tables(scenario), build_menu(scenario)
    counts = np.ascontiguousarray(menu.options["counts"])
    starts = np.array([*(menu.of(route)["first"].min() for route in range(4)), len(counts)])

    def task(choices: tuple[int, int, int]) -> tuple[int, np.ndarray]:
        best, space = (
            np.full((len(aims), 5), np.inf),
            (np.zeros((4, 4), int), np.zeros((2, len(counts)), int)),
        )
        return _enumerate(*tables.arrays, counts, starts, *choices, aims, *space, best), best

    tasks = product(*(range(1, size) for size in tables.pairs.shape), range(starts[2], starts[3]))
    with ThreadPoolExecutor(thread_count()) as pool:
        found, bests = zip(*pool.map(task, tasks), strict=True)
    return sum(found), np.array([min((best[n] for best in bests), key=tuple) for n in range(len(aims))])


def count_feasible(scenario: Scenario) -> int:
    return one_pass(scenario, np.empty((0, 5)))[0]


def run(quick: bool = False) -> str:
    smaller = {"suburban.max_trains_per_hour": 22, "urban.max_trains_per_hour": 22} if quick else {}
    scenario = load_scenario(C_CITY, overrides=smaller)
    count_feasible(scenario)  # both sides are compiled before either is timed
    payoff_table(scenario)

    watch = Stopwatch()
    bounds = tuple((min(column), max(column)) for column in zip(*payoff_table(scenario), strict=True))
    proved = solve_exactly(scenario, Scaling(bounds, "payoff table", "through", "through"))
    exact = watch.seconds

    watch = Stopwatch()
    feasible, rows = one_pass(scenario, np.eye(5)[:4])
    plain_bounds = tuple(zip(rows[:, 0], rows[:, 1:].max(axis=0), strict=True))
    score = one_pass(scenario, score_aim(scenario.weights, plain_bounds)[None])[1][0, 0]
    plain = watch.seconds
    np.testing.assert_allclose([*np.ravel(plain_bounds), score], [*np.ravel(bounds), proved.score], rtol=1e-9)

    with tempfile.TemporaryDirectory() as out:
        settings = [f"--set={key}={value}" for key, value in smaller.items()]
        command = railopt("optimize", C_CITY, "--algorithm=exact", *settings, "--out", out, fresh_bounds=True)
    return table(
        ("Payoff table and optimum", "Seconds", "Times as fast", "Peak MB"),
        [
            (f"Plain enumeration of {feasible:,} feasible plans", f"{plain:.0f}", "1", ""),
            ("Exact solver", f"{exact:.2f}", f"{plain / exact:.0f}", ""),
            (
                "The whole command, charts included",
                f"{command.seconds:.2f}",
                f"{plain / command.seconds:.0f}",
                f"{command.megabytes:.0f}",
            ),
        ],
    )
