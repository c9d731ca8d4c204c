"""What the search for a plan's timetable comes to."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

from railopt.model.demand import DIRECTIONS
from railopt.model.evaluation import Evaluation
from railopt.studies.hour.findings import Findings, explain
from railopt.studies.limits.wording import Limit
from railopt.timetable.hour.repeating import RepeatingHour
from railopt.timetable.hour.size import TooLargeError, require_size

if TYPE_CHECKING:
    from railopt.timetable.hour.timetabler import Timetabler


@dataclass(frozen=True, eq=False)
class Timetabling:
    evaluation: Evaluation
    hour: RepeatingHour | None = None
    least_peak_load: float | None = None
    """No timetable's fullest train is lower."""
    too_large: str = ""
    """Why the search was skipped, if it was."""

    @property
    def skipped(self) -> bool:
        return bool(self.too_large)

    @property
    def found(self) -> bool:
        return self.hour is not None

    @property
    def holds(self) -> bool:
        return self.hour is not None and self.hour.holds

    @property
    def proved(self) -> bool:
        """Whether it is proved that no timetable exists; or, where one was found, that none holds."""
        return self._findings.proved

    @property
    def verdict(self) -> str:
        return self._findings.verdict

    @property
    def reasons(self) -> tuple[str, ...]:
        return self._findings.reasons

    @property
    def cures(self) -> tuple[str, ...]:
        return self._findings.cures

    def breach(self) -> Limit:
        """For a plan that does not hold. Its amount is the share by which a train is over its limit."""
        over = math.inf if self.hour is None else max(self.hour.utilisation, 1.0)
        cause = self.verdict[0].lower() + self.verdict[1:].rstrip(".")
        return Limit("timetable", over, 1.0, "rules.load_limit", place="timetable", unit="full", cause=cause)

    def to_dict(self, trains: bool = False) -> dict[str, Any]:
        hour, scenario = self.hour, self.evaluation.scenario
        cost = hour.ridership.passenger_cost if hour else math.inf
        lines, stations = [line.name for line in scenario.lines], scenario.network.names
        return {
            "found": self.found,
            "holds": self.holds,
            "peak_load": hour and hour.ridership.peak_load,
            "passenger_cost": cost if math.isfinite(cost) else None,
            "trainsets": hour and hour.trainsets,
            "mean_wait_min": hour and hour.ridership.mean_wait_min,
            "cars": hour and dict(zip(lines, hour.circulation.cars.tolist(), strict=True)),
            "standing": hour and {stations[at]: sets for at, sets in hour.circulation.standing.items()},
            **({"days_within_limit": hour and hour.days_within_limit} if scenario.demand.daily else {}),
            "least_peak_load": self.least_peak_load,
            "proved": self.proved,
            "skipped": self.skipped,
            "verdict": self.verdict,
            "reasons": list(self.reasons),
            "cures": list(self.cures),
            **({"trains": _trains(hour) if hour else []} if trains else {}),
        }

    @cached_property
    def _findings(self) -> Findings:
        if self.skipped:
            cure = "Plan the lines apart, or over fewer stations."
            return Findings(f"The plan was not timetabled: {self.too_large}.", cures=(cure,))
        if fault := _fault(self.evaluation):
            return Findings(f"No timetable exists: {fault}.", proved=True)
        return explain(self.evaluation, self.hour)


@lru_cache(maxsize=128)
def timetable_plan(evaluation: Evaluation) -> Timetabling:
    scenario, plan = evaluation.scenario, evaluation.plan
    if _fault(evaluation):
        return Timetabling(evaluation)
    try:
        timetabler = _timetabler(evaluation)
        hour = timetabler.best_hour(scenario, plan)
        return Timetabling(evaluation, hour, timetabler.floor(plan, over_limit=False).load)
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

    require_size(evaluation.scenario, evaluation.plan)
    return timetabler_of(evaluation.scenario)


def _trains(hour: RepeatingHour) -> list[dict[str, Any]]:
    scenario = hour.scenario
    return [
        {
            "id": train.id,
            "route": scenario.routes[train.route].name,
            "formation": scenario.formations[train.formation].name,
            "direction": DIRECTIONS[train.direction],
            "next": hour.trains[following].id,
            "calls": [
                {
                    "station": scenario.network.names[call.station],
                    "arrival_s": call.arrival_s,
                    "departure_s": call.departure_s,
                    "riders": aboard,
                }
                for call, aboard in zip(train.calls, riders.tolist(), strict=True)
            ],
        }
        for train, following, riders in zip(
            hour.trains, hour.circulation.next, hour.ridership.riders, strict=True
        )
    ]
