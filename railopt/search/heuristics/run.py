"""Runs one heuristic from one seed, and records how it converged."""

from dataclasses import dataclass

import numpy as np

from railopt import progress
from railopt.model.demand import Floats
from railopt.model.plan import Plan
from railopt.model.settings import Improvement, SearchSettings
from railopt.search.evaluator.fitness import score_of
from railopt.search.evaluator.tables import Tables
from railopt.search.heuristics.avn_ssa import avn_ssa
from railopt.search.heuristics.landscape import Landscape
from railopt.search.heuristics.pso import pso
from railopt.search.heuristics.ssa import ssa

SEARCHES = {"avn-ssa": avn_ssa, "ssa": ssa, "pso": pso}


@dataclass(frozen=True)
class Run:
    plan: Plan
    """The best feasible plan seen; if there was none, the least infeasible."""
    feasible: bool
    evaluations: int
    improvements: tuple[Improvement, ...]


def run_heuristic(tables: Tables, aim: Floats, settings: SearchSettings, label: str = "Searching") -> Run:
    landscape = Landscape(tables, aim)
    search = SEARCHES[settings.algorithm](np.random.default_rng(settings.seed), landscape, settings)
    improvements: list[Improvement] = []
    best = np.inf
    with progress.task(label, settings.iterations + 1) as advance:
        for iteration, _ in enumerate(search):
            if landscape.feasible and landscape.best_fitness < best:
                best = landscape.best_fitness
                improvements.append(Improvement(iteration, landscape.evaluations, score_of(best)))
            advance(1)
    plan = tables.to_plan(landscape.best_plan)
    return Run(plan, landscape.feasible, landscape.evaluations, tuple(improvements))
