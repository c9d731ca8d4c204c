"""Our heuristics beside mealpy's, pymoo's and random search, all on railopt's encoding, repair and evaluator.

mealpy pins an old numpy, so this module runs in an environment of its own, which ``run`` makes.
"""

import os
import subprocess
import sys
import tomllib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import count
from statistics import median
from typing import Any

import numpy as np

from benchmarks.corridors import HELD_OUT_SEEDS
from benchmarks.measure import C_CITY, ROOT, Stopwatch, table
from benchmarks.quality import gap_cells, generated, solved
from railopt import Result, load_scenario
from railopt.model.objectives import score_aim
from railopt.search.evaluator.tables import Tables
from railopt.search.heuristics.landscape import Landscape
from railopt.search.heuristics.run import SEARCHES

PEERS = ("mealpy==3.0.3", "pymoo==0.6.2")
POPULATION, ITERATIONS, EVALUATIONS = 50, 1000, 50_000


class BudgetSpentError(Exception):
    pass


class Metered(Landscape):
    """Stops a search at its budget. A batch that ends past the budget does not count."""

    def __init__(self, optimum: Result, evaluations: float = np.inf, seconds: float = np.inf) -> None:
        self.scenario = optimum.evaluation.scenario
        super().__init__(Tables(self.scenario), score_aim(self.scenario, optimum.scaling.bounds))
        self.budget, self.watch, self.within_budget = (evaluations, seconds), Stopwatch(), np.inf

    def _search(self, *arguments: Any, **options: Any) -> np.ndarray:
        values = super()._search(*arguments, **options)
        if self.evaluations > self.budget[0] or self.watch.seconds > self.budget[1]:
            raise BudgetSpentError
        self.within_budget = self.best_fitness
        return values


Search = Callable[[Metered, int], object]


def ours(name: str) -> Search:
    return lambda space, seed: list(
        SEARCHES[name](np.random.default_rng(seed), space, replace(space.scenario.search, seed=seed))
    )


def mealpy(name: str) -> Search:
    import mealpy as library

    def search(space: Metered, seed: int) -> None:
        if name == "ssa":
            model = library.SSA.OriginalSSA(ITERATIONS, POPULATION, ST=0.8, PD=0.2, SD=0.1)
        else:
            model = library.PSO.OriginalPSO(ITERATIONS, POPULATION, c1=1.49618, c2=1.49618, w=0.7298)
        bounds = library.FloatVar(lb=[-1] * space.dimensions, ub=[1] * space.dimensions)
        model.solve(
            {
                "obj_func": lambda x: space.fitness(x[None])[0],
                "bounds": bounds,
                "minmax": "min",
                "log_to": None,
            },
            seed=seed,
        )

    return search


def pymoo_ga() -> Search:
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    def search(space: Metered, seed: int) -> None:
        class Plans(Problem):
            def _evaluate(self, x: np.ndarray, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
                out["F"] = space.fitness(x)

        minimize(
            Plans(n_var=space.dimensions, xl=-1.0, xu=1.0), GA(POPULATION), ("n_gen", ITERATIONS), seed=seed
        )

    return search


def random_search(space: Metered, seed: int) -> None:
    rng = np.random.default_rng(seed)
    for _ in range(ITERATIONS):
        space.fitness(rng.uniform(-1, 1, (POPULATION, space.dimensions)))


def _gap(search: Search, optimum: Result, seed: int, **budget: float) -> float:
    """A search that ends with budget to spare starts again from another seed."""
    space = Metered(optimum, **budget)
    with suppress(BudgetSpentError):
        for restart in count():
            search(space, seed + 1000 * restart)
    return space.within_budget - optimum.score


def _seconds(search: Search, optimum: Result, seed: int) -> float:
    space = Metered(optimum)
    search(space, seed)
    return space.watch.seconds


def compare(quick: bool) -> str:
    searches = {name.upper(): ours(name) for name in SEARCHES}
    searches |= {
        "mealpy SSA": mealpy("ssa"),
        "mealpy PSO": mealpy("pso"),
        "pymoo GA": pymoo_ga(),
        "Random search": random_search,
    }
    optima = solved([load_scenario(C_CITY)]) + generated(HELD_OUT_SEEDS[: 1 if quick else 4])
    _seconds(random_search, optima[0], 0)  # compiles

    times = {
        name: median(_seconds(search, optima[0], seed) for seed in range(1 if quick else 3))
        for name, search in searches.items()
    }
    speed = [
        (name, f"{seconds:.2f}", f"{times['mealpy SSA'] / seconds:.1f}") for name, seconds in times.items()
    ]
    tables = [table(("One 50 x 1,000 run on C city", "Seconds", "Times as fast as mealpy SSA"), speed)]

    os.environ["RAILOPT_THREADS"] = "1"  # the peers use one core
    seconds = _seconds(searches["AVN-SSA"], optima[0], 0)
    for title, budget in (
        (f"{EVALUATIONS:,} evaluations", {"evaluations": EVALUATIONS}),
        (f"{seconds:.2f} s on one core", {"seconds": seconds}),
    ):
        rows = [
            (
                name,
                *gap_cells(
                    [
                        _gap(search, optimum, seed, **budget)
                        for optimum in optima
                        for seed in range(1 if quick else 4)
                    ]
                ),
            )
            for name, search in searches.items()
        ]
        tables.append(table((title, "At the optimum", "Median gap", "Mean gap", "Worst gap"), rows))
    return "\n\n".join(tables)


def run(quick: bool = False) -> str:
    home = ROOT / "benchmarks" / ".peers"
    python = home / "bin" / "python"
    ours_too = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    wanted = [*PEERS, *(package for package in ours_too if not package.startswith("numpy"))]
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", home], check=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", *wanted], check=True, stdout=sys.stderr)
    env = os.environ | {"RAILOPT_CACHE_DIR": str(home / "cache"), "OPENBLAS_NUM_THREADS": "1"}
    command = [python, "-m", "benchmarks.peers", *["--quick"] * quick]
    return subprocess.check_output(command, cwd=ROOT, env=env, text=True).strip()


if __name__ == "__main__":
    print(compare("--quick" in sys.argv))
