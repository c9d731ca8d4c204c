"""One plan with its figures, its score, and how it was found."""

import hashlib
import math
from dataclasses import dataclass, replace
from typing import Any

from railopt.errors import NoFeasiblePlanError
from railopt.inputs.scenario.plans import plan_from_table
from railopt.model.evaluation import Evaluation, evaluate_plan
from railopt.model.objectives import tie_margin
from railopt.model.plan import Plan
from railopt.model.scenario import OBJECTIVES, Scenario
from railopt.model.settings import Improvement
from railopt.search.bounds import Scaling, money_scaling
from railopt.studies.hour import Timetabling, plan_holds, timetable_plan
from railopt.studies.limits.wording import Limit, in_words
from railopt.timetable.hour.keys import unused_keys
from railopt.version import FORMAT, __version__


@dataclass(frozen=True)
class SearchRecord:
    """How a plan was found."""

    algorithm: str
    seed: int
    evaluations: int
    seconds: float
    iterations: int = 0
    improvements: tuple[Improvement, ...] = ()
    optimum: Evaluation | None = None
    """The proved optimum; None if the proof was skipped or the scenario is too large for it."""
    too_large: bool = False
    holding: "HoldingRecord | None" = None
    """Only where plans must hold. There, ``optimum`` is None unless this plan is proved the best."""


@dataclass(frozen=True)
class HoldingRecord:
    lower_bound: float | None
    """No plan that holds scores lower. None where the exact solver was not used."""
    hourly: Evaluation
    """The best plan found by the hourly rules alone; their optimum, where there is a lower bound."""
    ruled_out: int
    """Of the plans met that score better than the answer, those that are proved not to hold."""
    unresolved: int
    """The rest of them, for which no timetable that holds was found."""


@dataclass(frozen=True, eq=False)
class Result:
    """The answer of ``evaluate`` or ``optimize``.

    The public names are the properties and ``to_dict``, which mirror the keys of ``--json``.
    """

    evaluation: Evaluation
    scaling: Scaling | None
    record: SearchRecord | None = None
    name: str = ""
    timetabled: bool = False
    """Whether it reports its timetable's figures."""
    lists_trains: bool = False

    def __repr__(self) -> str:
        return f"Result(feasible={self.feasible}, score={self.score}, plan={self.plan})"

    @property
    def feasible(self) -> bool:
        return self.evaluation.feasible and (not self._must_hold or plan_holds(self.evaluation))

    @property
    def timetabling(self) -> Timetabling | None:
        return timetable_plan(self.evaluation) if self.timetabled else None

    @property
    def timetable(self) -> dict[str, Any] | None:
        """None where it was left out."""
        return self.timetabling.to_dict(self.lists_trains) if self.timetabling else None

    def with_timetable(self, wanted: bool = True) -> "Result":
        """With its timetable's figures, if they are wanted or the load rule needs them."""
        if not (wanted or self._must_hold):
            return self
        timetable_plan(self.evaluation)
        return replace(self, timetabled=True)

    @property
    def hourly_optimum(self) -> "Result | None":
        """Where plans must hold, the best plan found by the hourly rules alone."""
        holding = self.record and self.record.holding
        return Result(holding.hourly, self.scaling, name="hourly optimum") if holding else None

    @property
    def score(self) -> float | None:
        """Lower is better. None if some trips have no train, or if no feasible plan exists to scale it."""
        return _finite(self.evaluation.score(self.scaling.bounds)) if self.scaling else None

    @property
    def plan(self) -> dict[str, dict[str, Any]]:
        return plan_table(self.evaluation.scenario, self.evaluation.plan)

    @property
    def objectives(self) -> dict[str, float]:
        return dict(zip(OBJECTIVES, self.evaluation.objectives, strict=True))

    @property
    def bounds(self) -> dict[str, list[float]] | None:
        """None where the score is the total cost."""
        bounds = self.scaling and self.scaling.bounds
        return dict(zip(OBJECTIVES, map(list, bounds), strict=True)) if bounds else None

    @property
    def total_cost(self) -> float | None:
        return _finite(self.evaluation.total_cost)

    @property
    def by_day(self) -> list[dict[str, Any]] | None:
        """None where the demand was not kept by day."""
        days = self.evaluation.days
        if days is None:
            return None
        keys = ("date", "trips", "peak_load", "within_limit")
        figures = (each.tolist() for each in (days.trips, days.peak_loads.max(axis=1), days.within_limit))
        rows = zip((day.isoformat() for day in days.dates), *figures, strict=True)
        return [dict(zip(keys, row, strict=True)) for row in rows]

    @property
    def peak_load(self) -> float:
        return self.evaluation.peak_load

    @property
    def violations(self) -> list[dict[str, Any]]:
        return [
            {"constraint": c.constraint, "place": c.place, "amount": _finite(-c.slack), "message": c.message}
            for c in self.broken_limits()
        ]

    @property
    def unused_keys(self) -> list[str]:
        """The scenario's keys that only a day honours."""
        return unused_keys(self.evaluation.scenario)

    def broken_limits(self) -> list[Limit]:
        broken = [in_words(self.evaluation, check) for check in self.evaluation.violations]
        if self._must_hold and (self.timetabled or not broken) and not plan_holds(self.evaluation):
            broken.append(timetable_plan(self.evaluation).breach())
        return broken

    @property
    def proved_optimal(self) -> bool:
        best = self._optimum()
        if best is None or best.score is None or self.score is None or not self.feasible:
            return False
        return self.score <= best.score + tie_margin(max(abs(best.score), 1))

    @property
    def better(self) -> "Result | None":
        """The proved optimum, where this plan falls short of it."""
        return None if self.proved_optimal else self._optimum()

    @property
    def search(self) -> dict[str, Any] | None:
        record, best = self.record, self._optimum()
        if record is None:
            return None
        return {
            "algorithm": record.algorithm,
            "seed": record.seed,
            "iterations": record.iterations,
            "evaluations": record.evaluations,
            "seconds": round(record.seconds, 4),
            "proved_optimal": self.proved_optimal,
            "optimum_score": best and best.score,
            "optimum_plan": best and best.plan,
            "gap": self._gap_to(best.score if best else None),
            "too_large_to_prove": record.too_large,
            "improvements": [each._asdict() for each in record.improvements],
        } | self._holding_keys()

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints, less what only a report knows."""
        search = {"search": self.search} if self.record else {}
        unused = {"unused_keys": self.unused_keys} if self.unused_keys else {}
        return provenance(self.evaluation.scenario) | figures(self) | scaling_keys(self) | search | unused

    @property
    def _must_hold(self) -> bool:
        return self.evaluation.scenario.rules.must_hold

    def _holding_keys(self) -> dict[str, Any]:
        holding, hourly = self.record and self.record.holding, self.hourly_optimum
        if not (holding and hourly):
            return {}
        return {
            "lower_bound": holding.lower_bound,
            "gap": self._gap_to(holding.lower_bound),
            "hourly_score": hourly.score,
            "hourly_plan": hourly.plan,
            "plans_ruled_out": holding.ruled_out,
            "plans_unresolved": holding.unresolved,
        }

    def _gap_to(self, bound: float | None) -> float | None:
        if bound is None:
            return None
        return 0.0 if self.proved_optimal else (self.score or 0) - bound

    def _optimum(self) -> "Result | None":
        optimum = self.record and self.record.optimum
        return Result(optimum, self.scaling, name="optimum") if optimum else None


@dataclass(frozen=True)
class Attempt:
    """One of several solves, any of which may find no plan without stopping the rest."""

    outcome: Result | NoFeasiblePlanError

    @property
    def result(self) -> Result | None:
        return self.outcome if isinstance(self.outcome, Result) else None

    @property
    def reason(self) -> str:
        return "" if isinstance(self.outcome, Result) else self.outcome.one_line


def figures(result: Result) -> dict[str, Any]:
    evaluation = result.evaluation
    return ({"name": result.name} if result.name else {}) | {
        "feasible": result.feasible,
        "score": result.score,
        "plan": result.plan,
        "objectives": {name: _finite(value) for name, value in result.objectives.items()},
        "total_cost": result.total_cost,
        "peak_load": result.peak_load,
        "mean_wait_min": evaluation.mean_wait_min,
        "direct_share": evaluation.direct_share,
        "trainsets": int(evaluation.trainsets.sum()),
        "cars_in_service": evaluation.cars_in_service,
        "car_km": evaluation.car_km,
        "absolute_section_balance": float(evaluation.section_variances.sum()),
        "violations": result.violations,
        **({"by_day": result.by_day} if evaluation.days else {}),
        **({"timetable": result.timetable} if result.timetabled else {}),
    }


def scaling_keys(result: Result) -> dict[str, Any]:
    scaling = result.scaling if result.bounds else None
    source, mode = (scaling.source, scaling.mode) if scaling else (None, None)
    return {"bounds": result.bounds, "bounds_source": source, "bounds_mode": mode}


def provenance(scenario: Scenario) -> dict[str, Any]:
    period = {"period": scenario.period.name, "window": scenario.period.window} if scenario.period else {}
    return {
        "format": FORMAT,
        "version": __version__,
        "scenario": scenario.name,
        **period,
        "currency": scenario.currency,
        "period_hours": scenario.demand.period_hours,
        "trips": scenario.demand.total,
        "dates": [day.isoformat() for day in scenario.demand.account.dates],
        "demand_sha256": hashlib.sha256(scenario.demand.trips.tobytes()).hexdigest(),
        "inputs": dict(scenario.source.hashes),
        "overrides": list(scenario.source.overrides),
    }


def plan_table(scenario: Scenario, plan: Plan) -> dict[str, dict[str, Any]]:
    """A plan as a plan file holds it. A route that runs no train has no ends."""
    formations, stations = [formation.name for formation in scenario.formations], scenario.network.names
    return {
        route.name: dict(zip(formations, trains, strict=True))
        | {key: stations[end] for key, end in zip(route.end_keys, span or (), strict=False) if key}
        for route, trains, span in zip(scenario.routes, plan.trains_per_hour, plan.spans, strict=True)
    }


def restore(scenario: Scenario, saved: dict[str, Any]) -> Result:
    """The result of ``optimize`` that ``to_dict`` saved, for the same scenario, without solving again."""

    def evaluated(table: dict[str, Any]) -> Evaluation:
        return evaluate_plan(scenario, plan_from_table(scenario, table, "result.json"))

    search = saved["search"]
    record = SearchRecord(
        **{key: search[key] for key in ("algorithm", "seed", "evaluations", "seconds", "iterations")},
        improvements=tuple(Improvement(**each) for each in search["improvements"]),
        optimum=search["optimum_plan"] and evaluated(search["optimum_plan"]),
        too_large=search["too_large_to_prove"],
    )
    if "hourly_plan" in search:
        hourly = evaluate_plan(scenario.with_rules(load_limit="train"), evaluated(search["hourly_plan"]).plan)
        counts = search["plans_ruled_out"], search["plans_unresolved"]
        record = replace(record, holding=HoldingRecord(search["lower_bound"], hourly, *counts))
    scaling = money_scaling(scenario)
    if saved["bounds"]:
        bounds = tuple(tuple(saved["bounds"][name]) for name in OBJECTIVES)
        scaling = Scaling(bounds, saved["bounds_source"], saved["bounds_mode"], scenario.rules.mode)
    return Result(evaluated(saved["plan"]), scaling, record, timetabled="timetable" in saved)


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
