"""The paper's two comparisons, for any scenario: its Table 2 (models) and Table 3 (algorithms)."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cache, partial
from statistics import median
from typing import Any

from railopt import progress
from railopt.limits import MAX_SEED
from railopt.model.evaluation import evaluate_plan
from railopt.model.scenario import OBJECTIVES, Scenario
from railopt.model.settings import HEURISTICS
from railopt.search.bounds import Scaling, find_scaling
from railopt.search.exact.size import within_limit
from railopt.studies.limits.infeasibility import no_plan
from railopt.studies.optimize import (
    holding_search,
    run_search,
    scaling_for,
    search_for,
    solve_exactly,
    with_algorithm,
)
from railopt.studies.result import Attempt, Result, figures

WALK_EFFORT = 0.05
"""The share of the usual effort for taking a run on to a plan that holds: small, as every run needs it."""
NO_THROUGH_RUNNING, NO_SHORT_TURNS = "no through running", "no short turns"
"""The names of two models, which the report looks for."""


def lowest_scoring(results: Iterable[Result]) -> Result:
    """The best of some plans; of those that differ only by rounding, the first."""
    return min(results, key=lambda result: round(result.score or 0, 9))


@dataclass(frozen=True)
class ModelRow(Attempt):
    """One way of running the line, with its best plan or the reason that it has none."""

    name: str


@dataclass(frozen=True)
class ModelComparison:
    """The best plan for each way of running the line, all scored on the same bounds."""

    scenario: Scenario
    rows: list[ModelRow]

    @property
    def results(self) -> list[Result]:
        """The feasible models' plans. The first is the one that the others are measured against."""
        return [row.result for row in self.rows if row.result]

    def differences(self, result: Result) -> dict[str, float | None]:
        """Percent above the first feasible model, for the score and each objective."""
        own, first = ({"score": each.score} | each.objectives for each in (result, self.results[0]))
        return {
            key: 100 * ((own[key] or 0) - base) / abs(base) if base else None for key, base in first.items()
        }

    def to_rows(self) -> list[dict[str, Any]]:
        """The JSON's ``models``."""
        return [self._entry(row) for row in self.rows]

    def _entry(self, row: ModelRow) -> dict[str, Any]:
        if (result := row.result) is None:
            return {"name": row.name, "feasible": False, "reason": row.reason}
        standing = {"proved_optimal": result.proved_optimal, "difference_percent": self.differences(result)}
        return figures(result) | standing


def _papers_models(scenario: Scenario) -> dict[str, Scenario]:
    """For a corridor: through running with all formations and with each alone, and transfer."""
    names = [formation.name for formation in scenario.formations]
    if len(names) == 1:
        models = {"through": scenario.restricted("through")}
    else:
        singles = {f"through, {name} only": scenario.restricted("through", [name]) for name in names}
        models = {"through, mixed": scenario.restricted("through"), **singles}
    return models | {"transfer": scenario.restricted("transfer")}


def _freedoms(scenario: Scenario) -> dict[str, Scenario]:
    """Every freedom that the routes have, and then each one taken away."""
    free = scenario.restricted("any")
    models = {"every freedom": free}
    if len(free.formations) > 1:
        models |= {f"{each.name} only": free.restricted(formations=[each.name]) for each in free.formations}
    fewer = {NO_THROUGH_RUNNING: free.restricted("transfer"), NO_SHORT_TURNS: _without_short_turns(free)}
    return models | {name: asked for name, asked in fewer.items() if asked.choices != free.choices}


def _without_short_turns(scenario: Scenario) -> Scenario:
    """Trains turn at the end of a track or where two lines meet; failing that, as far out as they may.

    A route that still turns short, and wholly within another, does not run.
    """
    network = scenario.network
    lines_at = [{network.sections[section].line for section in sections} for sections in network.touching]
    able = network.track_ends | {station for station, lines in enumerate(lines_at) if len(lines) > 1}

    def outermost(candidates: tuple[int, ...], step: int) -> tuple[int, ...]:
        farthest = (s for s in candidates if not any(network.runs_up(*(s, t)[::step]) for t in candidates))
        return tuple(s for s in candidates if s in able) or tuple(farthest)

    routes = [replace(r, starts=outermost(r.starts, -1), ends=outermost(r.ends, 1)) for r in scenario.routes]
    choices = replace(scenario, routes=tuple(routes)).choices
    covers = {span: set(network.path(*span)) for spans in choices for span in spans}
    for index, spans in enumerate(choices):
        within_another = (any(covers[span] < its for its in covers.values()) for span in spans)
        if not any(map(able.issuperset, spans)) and all(within_another):
            routes[index] = replace(routes[index], starts=(), ends=())
    return replace(scenario, routes=tuple(routes))


def models_of(scenario: Scenario) -> dict[str, Scenario]:
    """The paper's for a corridor, else each freedom taken away. The first is the freest."""
    return _freedoms(scenario) if scenario.junction is None else _papers_models(scenario)


def compare_models(scenario: Scenario) -> ModelComparison:
    scaling, rows = find_scaling(scenario, "any"), []
    for name, asked in models_of(scenario).items():
        found = search_for(asked, scaling) if scaling else None
        if isinstance(found, Result):
            rows.append(ModelRow(replace(found, name=name), name))
        else:
            rows.append(ModelRow(found() if found else no_plan(asked, within_limit(asked)), name))
    return ModelComparison(scenario, rows)


@dataclass(frozen=True)
class AlgorithmRow:
    """The runs of one heuristic."""

    algorithm: str
    runs: list[Result]
    """One for each seed. A run that found nothing feasible holds its least infeasible plan."""

    @property
    def scores(self) -> list[float]:
        """The scores of the runs that found a feasible plan."""
        return [run.score for run in self.runs if run.feasible and run.score is not None]

    @property
    def best(self) -> Result | None:
        """The best run's plan, named for the algorithm; None if no run found a feasible one."""
        best = min((run for run in self.runs if run.feasible), key=lambda run: run.score or 0, default=None)
        return best and replace(best, name=self.algorithm)

    def summary(self) -> dict[str, Any]:
        """A row of ``algorithms.csv``. Scores and iterations are over the runs that found a feasible plan."""
        scores, records = self.scores, [run.record for run in self.runs if run.record]
        converged = [record.improvements[-1].iteration for record in records if record.improvements]
        at_optimum = sum(run.proved_optimal for run in self.runs)
        return {
            "algorithm": self.algorithm,
            "runs": len(self.runs),
            "feasible_runs": len(scores),
            "best": min(scores, default=None),
            "median": median(scores) if scores else None,
            "worst": max(scores, default=None),
            "share_at_optimum": at_optimum / len(self.runs) if records[0].optimum else None,
            "iterations_to_converge": median(converged) if converged else None,
            "evaluations": median(record.evaluations for record in records),
            "seconds": round(median(record.seconds for record in records), 4),
        }

    def run_rows(self) -> list[dict[str, Any]]:
        """The rows of ``runs.csv``."""
        return [
            {
                "algorithm": self.algorithm,
                "seed": record.seed,
                "feasible": run.feasible,
                "score": run.score if run.feasible else None,
                **{name: run.objectives[name] if run.feasible else None for name in OBJECTIVES},
                "at_optimum": run.proved_optimal if record.optimum else None,
                "iterations_to_converge": record.improvements[-1].iteration if record.improvements else None,
                "evaluations": record.evaluations,
                "seconds": round(record.seconds, 4),
            }
            for run in self.runs
            if (record := run.record)
        ]


@dataclass(frozen=True)
class AlgorithmComparison:
    """Each heuristic's runs, beside the exact solver's plan where the size limit allows one."""

    scenario: Scenario
    scaling: Scaling
    optimum: Result | None
    rows: list[AlgorithmRow]


def _walker(scenario: Scenario, scaling: Scaling) -> Callable[[Result], Result]:
    """Takes each run on from its hourly plan to one that holds, by a short local search."""
    walk = cache(partial(holding_search(scenario, scaling).run, listed=False, effort=WALK_EFFORT))

    def walked(run: Result) -> Result:
        best = walk(run.evaluation.plan).best
        return replace(run, evaluation=evaluate_plan(scenario, best.plan)) if best else run

    return walked


def compare_algorithms(scenario: Scenario, runs: int) -> AlgorithmComparison:
    """Run each heuristic ``runs`` times. Run i has the scenario's seed plus i, so ``--seed`` repeats it."""
    scaling = scaling_for(scenario, with_algorithm(scenario, HEURISTICS[0]))
    optimum = replace(solve_exactly(scenario, scaling), name="exact") if within_limit(scenario) else None
    proved = optimum.evaluation if optimum and optimum.proved_optimal else None
    walked = _walker(scenario, scaling) if scenario.rules.must_hold else lambda result: result

    rows = [AlgorithmRow(algorithm, []) for algorithm in HEURISTICS]
    with progress.task("Comparing algorithms", runs * len(rows)) as advance:
        for index in range(runs):
            seed = (scenario.search.seed + index) % (MAX_SEED + 1)
            for row in rows:
                settings = replace(scenario.search, algorithm=row.algorithm, seed=seed)
                row.runs.append(walked(run_search(scenario, scaling, settings, proved)))
                advance(1)
    return AlgorithmComparison(scenario, scaling, optimum, rows)
