"""A day for each way of running the line: the paper's Table 2, for a whole day."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from railopt.deadline import Deadline
from railopt.errors import NoFeasiblePlanError
from railopt.model.scenario import Scenario
from railopt.studies.compare import models_of
from railopt.studies.day.candidate import Candidate
from railopt.studies.day.impossible import require_possible
from railopt.studies.day.planned import PlannedDay, free_problem
from railopt.studies.day.planning import search_day
from railopt.timetable.day.search.model import DayProblem
from railopt.timetable.day.search.patterns import RouteChoice, route_choices
from railopt.timetable.day.search.run import DayDraft

MODEL_EFFORT = 0.7
"""The share of a day's effort that each model gets. Models differ by far more than the rest would gain."""


@dataclass(frozen=True)
class DayModelRow:
    name: str
    day: PlannedDay | None
    """The best found, which need not be feasible. None if no train can run."""
    reason: str = ""
    same_as: str = ""
    """The narrower model whose day this is, as none better was found."""


@dataclass(frozen=True)
class DayModels:
    problem: DayProblem
    rows: list[DayModelRow]
    """The first is the freest, and may run any day that another has."""


def compare_day_models(scenarios: Sequence[Scenario], deadline: Deadline) -> DayModels:
    """The narrower models come first, so that the freest can go on from their days, and is never dearer."""
    problem = free_problem(scenarios, deadline)
    require_possible(problem.scenarios, problem.hours)
    by_period = [models_of(_with_less_effort(each)) for each in problem.scenarios]
    freest, *narrower = dict.fromkeys(name for models in by_period for name in models)

    def problem_of(name: str, searches_left: int) -> DayProblem:
        """A period that has nothing to take away keeps all that it has."""
        own = [models.get(name, next(iter(models.values()))) for models in by_period]
        return replace(problem, scenarios=own, deadline=deadline.share(searches_left))

    rows = [_row(name, problem_of(name, len(narrower) + 1 - done)) for done, name in enumerate(narrower)]
    return DayModels(problem, [_freest_row(freest, problem_of(freest, 1), rows), *rows])


def _with_less_effort(scenario: Scenario) -> Scenario:
    return replace(scenario, search=replace(scenario.search, effort=MODEL_EFFORT * scenario.search.effort))


def _row(name: str, problem: DayProblem, neighbours: Sequence[DayDraft] = ()) -> DayModelRow:
    try:
        return DayModelRow(name, PlannedDay(search_day(problem, neighbours=neighbours), None))
    except NoFeasiblePlanError as error:
        return DayModelRow(name, None, " ".join(error.reasons))


def _freest_row(name: str, problem: DayProblem, narrower: Sequence[DayModelRow]) -> DayModelRow:
    days = [row.day.best for row in narrower if row.day]
    own = _row(name, problem, [_widened(each.tight or each, problem) for each in days if each.is_sound])
    ranked = [(row.day.best.checked().as_reported().rank, row) for row in (own, *narrower) if row.day]
    best = min(ranked, key=lambda each: each[0])[1] if ranked else own
    return own if best is own else replace(best, name=name, same_as=best.name)


def _widened(day: Candidate, problem: DayProblem) -> DayDraft:
    """The same trains on the same routes, which may now have every formation that this problem allows."""
    options = [choice for own in route_choices(problem.scenarios) for choice in own]

    def widest(choice: RouteChoice) -> RouteChoice:
        alike = (each for each in options if each._replace(formations=choice.formations) == choice)
        return next((each for each in alike if set(choice.formations) <= set(each.formations)), choice)

    draft = day.under(problem).draft
    return replace(
        draft, design=draft.design._replace(choices=list(map(widest, draft.design.choices))), sets=None
    )
