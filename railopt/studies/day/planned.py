"""A day that is planned at once, with today's beside it, and what would cure it if it is not sound."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from railopt.deadline import Deadline
from railopt.model.demand import DIRECTIONS
from railopt.model.scenario import Scenario
from railopt.studies.day.bands import service_bands
from railopt.studies.day.candidate import Candidate
from railopt.studies.day.cures import Cure, SetWorth, find_cures, worth_of_sets
from railopt.studies.day.impossible import impossibilities
from railopt.studies.day.margins import MarginsReport
from railopt.studies.day.planning import search_day
from railopt.studies.day.replay import replay_baseline, service_hours
from railopt.studies.day.replayed import Replay, rules_data
from railopt.studies.day.start import read_start, starting_from
from railopt.timetable.day.arrivals import day_arrivals
from railopt.timetable.day.changes import Changes, changes_between
from railopt.timetable.day.search.model import DayProblem
from railopt.timetable.day.search.patterns import RouteChoice
from railopt.timetable.day.search.windows import check_repeating


@dataclass(frozen=True, eq=False)
class PlannedDay:
    best: Candidate
    baseline: Replay | None
    cures: Sequence[Cure] = ()
    worths: Sequence[SetWorth] = ()
    deadline: Deadline = field(default_factory=Deadline)
    causes: Sequence[str] = ()
    """Why no day can keep every rule, where arithmetic shows it."""

    @property
    def replay(self) -> Replay:
        return self.best.replay

    @property
    def feasible(self) -> bool:
        """An overload counts only under ``load_limit = "timetable"``."""
        overloaded = self.replay.day.scenario.rules.must_hold and not self.replay.within_limit
        return not (
            self.replay.conflicts or overloaded or self.best.past_limits or self.replay.misses_on_time
        )

    @cached_property
    def changes(self) -> Changes | None:
        start = self.replay.start
        return changes_between(start.day, self.replay.day) if start else None

    @cached_property
    def margins(self) -> MarginsReport | None:
        best = self.best
        return (
            MarginsReport(best.draft.design.margins, best.replay, best.tight.replay) if best.tight else None
        )

    @cached_property
    def routes(self) -> list[tuple[RouteChoice, int]]:
        """Each route's ends, and its trains."""
        day = self.replay.day
        run = [day.scenario_of(train).routes[train.route].name for train in day.trains if not train.empty]
        return [(choice, run.count(choice.route)) for choice in self.best.draft.design.choices]

    def to_dict(self, trains: bool = True) -> dict[str, Any]:
        """The JSON ``day_timetable``."""
        names, (services, bands) = self.replay.day.network.names, service_bands(self.replay.day)
        data = self.replay.to_dict(trains) | {
            "found": not self.replay.conflicts,
            "routes": [
                {
                    "route": each.route,
                    "from": names[each.span[0]],
                    "to": names[each.span[1]],
                    "trains": trains,
                }
                for each, trains in self.routes
                if trains
            ],
            "bands": [
                {
                    "start_s": start_s,
                    "end_s": end_s,
                    "route": route,
                    "direction": DIRECTIONS[way],
                    "per_hour": rate,
                }
                for start_s, end_s, rates in bands
                for (route, way), rate in zip(services, rates, strict=True)
                if rate
            ],
            "cures": [cure._asdict() for cure in self.cures],
            "impossible": list(self.causes),
            "inherited_rules": rules_data(self.replay.inherited_rules),
        }
        if self.changes:
            data |= {
                "changes": self.changes.to_dict(),
                "tolerance_s": self.changes.start.precision.tolerance_s,
            }
        data |= {"margins": self.margins.to_dict()} if self.margins else {}
        worths = [
            {"line": w.line, "formation": w.formation, "change": w.change, "sound": w.day.is_sound}
            | {"total_cost": w.day.replay.total_cost, "trainsets": w.day.replay.trainsets}
            for w in self.worths
        ]
        return data | ({"set_worth": worths} if worths else {})


def plan_day(
    scenario: Scenario | Sequence[Scenario],
    *,
    window: str | None = None,
    start_from: str | Path | None = None,
    change: str | None = None,
    most_changes: int | None = None,
) -> dict[str, Any]:
    """Every train and block of a day, as in the JSON's ``day_timetable``, with ``feasible``.

    A scenario with periods is given as a list of them. The other arguments replace the keys of ``[day]``.
    Where no sound day is found, it is the nearest. Raises ``InputError``, and ``NoFeasiblePlanError`` if no
    train can run.
    """
    scenarios = [scenario] if isinstance(scenario, Scenario) else scenario
    planned = plan_whole_day(starting_from(scenarios, start_from, change, most_changes), window)
    return planned.to_dict() | {"feasible": planned.feasible}


def asks_for_a_day(scenarios: Sequence[Scenario], period: str | None) -> bool:
    """For the commands that plan an hour where ``demand.window`` or ``--period`` names one."""
    first = scenarios[0]
    return first.day.is_planned and period is None and bool(first.period or not first.day.demand_window)


def day_problem(scenarios: Sequence[Scenario], window: str | None = None) -> DayProblem:
    hours = service_hours(scenarios, window)
    check_repeating(scenarios, hours)
    if start := read_start(scenarios, hours):
        return DayProblem(start.day.scenarios, hours, start.arrivals, start)
    return DayProblem(scenarios, hours, day_arrivals(scenarios, hours))


def free_problem(scenarios: Sequence[Scenario], deadline: Deadline) -> DayProblem:
    """For a study of what the railway could run. It has no start, whose trains would bind every day."""
    days = (replace(each.day, start_from=None, change=None, most_changes=None) for each in scenarios)
    free = [replace(each, day=day) for each, day in zip(scenarios, days, strict=True)]
    return replace(day_problem(free), deadline=deadline)


def todays_day(scenarios: Sequence[Scenario], problem: DayProblem) -> Replay | None:
    """The baseline, which is by default the start."""
    baseline = replay_baseline(scenarios, problem.hours, problem.arrivals)
    if (start := problem.start) and baseline is None:
        return Replay(start.name, start.day, problem.arrivals)
    return baseline


def plan_whole_day(
    scenarios: Sequence[Scenario],
    window: str | None = None,
    explain: bool = False,
    deadline: Deadline | None = None,
) -> PlannedDay:
    problem = replace(day_problem(scenarios, window), deadline=deadline or Deadline())
    start, baseline = problem.start, todays_day(scenarios, problem)  # a fault in its file is told at once
    if (causes := impossibilities(scenarios, problem.hours)) and not start:
        return PlannedDay(
            search_day(problem, finish=False), baseline, deadline=problem.deadline, causes=causes
        )
    best, cures = search_day(problem), list[Cure]()
    if not (best.is_sound or (start and start.binds) or problem.deadline.stops_work()):
        cures, best = find_cures(problem, best)
    worths = worth_of_sets(problem, best) if explain and not problem.deadline.stops_work() else ()
    return PlannedDay(best, baseline, cures, worths, problem.deadline)
