"""What each freedom of a declared network is worth: the best plan with it, against the best without."""

from railopt.model.objectives import tie_margin
from railopt.reporting.content.decision import score_gap
from railopt.reporting.content.plan_tables import cost_changes
from railopt.studies.compare import ModelComparison, ModelRow
from railopt.studies.result import Result

_TAKEN_AWAY = {"no through running": "Through running", "no short turns": "Turning trains short"}


def freedoms_worth(comparison: ModelComparison) -> list[str]:
    free, *others = comparison.rows
    if free.result is None:
        return []
    if not others:
        return ["Nothing can be taken away: there is one formation, no through running and no short turn."]
    singles = [row for row in others if row.name not in _TAKEN_AWAY]
    freedoms = {"Mixing formations": singles} if singles else {}
    freedoms |= {_TAKEN_AWAY[row.name]: [row] for row in others if row.name in _TAKEN_AWAY}
    return [f"{freedom} {_worth(free.result, rows)}" for freedom, rows in freedoms.items()]


def _worth(free: Result, rows: list[ModelRow]) -> str:
    results = [row.result for row in rows if row.result]
    if not results:
        return "could not be priced: no plan was found without it, for the reason below."
    best = min(results, key=lambda result: round(result.score or 0, 9))
    gap = (best.score or 0) - (free.score or 0)
    proved = all(result.proved_optimal for result in (free, *results))
    doubt = "" if proved else " This is between the best plans found, and is not proved."
    if gap <= tie_margin(max(abs(free.score or 0), 1)):
        return f"gains nothing here: a plan with {best.name} does as well.{doubt}"
    worth = score_gap(free.evaluation.scenario, gap)
    return f"is worth {worth}. Beside the best plan with {best.name}: {cost_changes(best, free)}.{doubt}"
