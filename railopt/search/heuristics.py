"""Runs one heuristic from one seed, and records how it converged."""

from dataclasses import dataclass

import numpy as np

from railopt import progress
from railopt.model.demand import Floats
from railopt.model.plan import Plan
from railopt.model.settings import Improvement, SearchSettings
from railopt.search.avn_ssa import avn_ssa
from railopt.search.landscape import Landscape
from railopt.search.pso import pso
from railopt.search.ssa import ssa
from railopt.search.tables import Tables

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
    with progress.task(label, settings.iterations + 1) as advance:
        for iteration, _ in enumerate(search):
            if landscape.feasible and (not improvements or landscape.best_fitness < improvements[-1].score):
                improvements.append(Improvement(iteration, landscape.evaluations, landscape.best_fitness))
            advance(1)
    return Run(
        tables.to_plan(landscape.best_plan), landscape.feasible, landscape.evaluations, tuple(improvements)
    )
