"""What the search for a plan's timetable comes to."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

from railopt.model.evaluation import Evaluation
from railopt.studies.hour.explanation import Explanation, explain
from railopt.studies.limits.wording import Limit
from railopt.studies.trains_data import trains_data
from railopt.timetable.hour.keys import PLAN_A_DAY, why_no_hour
from railopt.timetable.hour.repeating import RepeatingHour
from railopt.timetable.hour.size import TooLargeError

if TYPE_CHECKING:
    from railopt.timetable.hour.timetabler import Timetabler


@dataclass(frozen=True, eq=False)
class Timetabling:
    """A plan's best hour, if one was found, with the verdict on it."""

    evaluation: Evaluation
    hour: RepeatingHour | None = None
    least_peak_load: float | None = None
    """No timetable's fullest train is lower."""
    too_large: str = ""
    """What the plan has too much of, if that is why the search was skipped."""

    @property
    def skipped(self) -> bool:
        return bool(self.too_large or why_no_hour(self.evaluation.scenario))

    @property
    def found(self) -> bool:
        return self.hour is not None

    @property
    def holds(self) -> bool:
        return self.hour is not None and self.hour.holds

    @property
    def proved(self) -> bool:
        """Whether it is proved that no timetable exists; or, where one was found, that none holds."""
        return self._explanation.proved

    @property
    def verdict(self) -> str:
        return self._explanation.verdict

    @property
    def reasons(self) -> tuple[str, ...]:
        return self._explanation.reasons

    @property
    def cures(self) -> tuple[str, ...]:
        return self._explanation.cures

    def breach(self) -> Limit:
        """For a plan that does not hold. Its amount is the share by which a train is over its limit."""
        over = math.inf if self.hour is None else max(self.hour.utilisation, 1.0)
        cause = self.verdict[0].lower() + self.verdict[1:].rstrip(".")
        return Limit("timetable", over, 1.0, "rules.load_limit", place="timetable", unit="full", cause=cause)

    def to_dict(self, trains: bool = False) -> dict[str, Any]:
        hour, scenario = self.hour, self.evaluation.scenario
        cost = hour.ridership.passenger_cost if hour else math.inf
        gap_s = max(wait.length_s for wait in hour.waits) if hour else math.inf
        lines, stations = [line.name for line in scenario.lines], scenario.network.names
        return {
            "found": self.found,
            "holds": self.holds,
            "peak_load": hour and hour.ridership.peak_load,
            "passenger_cost": cost if math.isfinite(cost) else None,
            "trainsets": hour and hour.trainsets,
            "mean_wait_min": hour and hour.ridership.mean_wait_min,
            "longest_gap_min": gap_s / 60 if math.isfinite(gap_s) else None,
            "cars": hour and {line: hour.circulation.cars(line) for line in lines},
            "standing": hour and {stations[at]: sets for at, sets in hour.circulation.standing.items()},
            **({"days_within_limit": hour and hour.days_within_limit} if scenario.demand.daily else {}),
            "least_peak_load": self.least_peak_load,
            "proved": self.proved,
            "skipped": self.skipped,
            "verdict": self.verdict,
            "reasons": list(self.reasons),
            "cures": list(self.cures),
            **(
                {"trains": trains_data(hour, hour.ridership.riders, _next_ids(hour)) if hour else []}
                if trains
                else {}
            ),
        }

    @cached_property
    def _explanation(self) -> Explanation:
        if cause := why_no_hour(self.evaluation.scenario):
            return Explanation(f"The plan was not timetabled: {cause}.", cures=(PLAN_A_DAY,))
        if self.too_large:
            cure = "Plan the lines apart, or over fewer stations."
            if self.evaluation.scenario.days_required:
                cure += " Without rules.days_within_limit, only the mean hour's loads are followed."
            return Explanation(f"The plan was not timetabled: {self.too_large}.", cures=(cure,))
        if fault := _fault(self.evaluation):
            return Explanation(f"No timetable exists: {fault}.", proved=True)
        return explain(self.evaluation, self.hour)


@lru_cache(maxsize=128)
def timetable_plan(evaluation: Evaluation) -> Timetabling:
    scenario, plan = evaluation.scenario, evaluation.plan
    if _fault(evaluation) or why_no_hour(scenario):
        return Timetabling(evaluation)
    try:
        timetabler = _timetabler(evaluation)
        hour = timetabler.best_hour(scenario, plan)
        return Timetabling(evaluation, hour, timetabler.load_bound(plan, over_limit=False).load)
    except TooLargeError as error:
        return Timetabling(evaluation, too_large=str(error))


@lru_cache(maxsize=1024)
def plan_holds(evaluation: Evaluation) -> bool:
    """The same as ``timetable_plan(evaluation).holds``, and mostly far sooner."""
    if _fault(evaluation):
        return False
    try:
        timetabler = _timetabler(evaluation)
        if timetabler.cannot_hold(evaluation.plan):
            return False
        return timetabler.search(evaluation.plan).advance().holds or timetable_plan(evaluation).holds
    except TooLargeError:
        return False


def _fault(evaluation: Evaluation) -> str:
    """What leaves nothing to timetable, if anything does."""
    scenario, running = evaluation.scenario, evaluation.plan.running
    for route, span in running.items():
        if not scenario.network.runs_up(*span):
            return f"the {scenario.routes[route].label} route has no track to run on between its ends"
    return "" if running else "the plan runs no train"


def _timetabler(evaluation: Evaluation) -> "Timetabler":
    from railopt.timetable.hour.timetabler import timetabler_of

    timetabler = timetabler_of(evaluation.scenario)
    timetabler.hold_points(evaluation.plan)  # refuses a plan past the size limits, before any proof
    return timetabler


def _next_ids(hour: RepeatingHour) -> list[dict[str, Any]]:
    return [{"next": hour.trains[hour.circulation.next[index]].id} for index in range(len(hour.trains))]
