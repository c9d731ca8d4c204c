"""A day for each way of running the line: the paper's Table 2, for a whole day."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from railopt.deadline import Deadline
from railopt.errors import NoFeasiblePlanError
from railopt.model.scenario import Scenario
from railopt.studies.compare import models_of
from railopt.studies.day.candidate import Candidate
from railopt.studies.day.cures import TRIAL_ROUND
from railopt.studies.day.impossible import require_possible
from railopt.studies.day.planned import PlannedDay, free_problem
from railopt.studies.day.planning import ANNEALINGS, anneal_each, search_day
from railopt.timetable.day.search.model import DayProblem
from railopt.timetable.day.search.parameters import DAY_SEARCH as P
from railopt.timetable.day.search.patterns import RouteChoice, route_choices
from railopt.timetable.day.search.run import DayDraft

MODEL_EFFORT = 0.7
"""The share of a day's effort for each narrower model, so that four models take less than four days do."""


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
    by_period = [models_of(each) for each in problem.scenarios]
    freest, *narrower = dict.fromkeys(name for models in by_period for name in models)

    def problem_of(name: str, searches_left: int) -> DayProblem:
        """A period that has nothing to take away keeps all that it has."""
        own = [models.get(name, next(iter(models.values()))) for models in by_period]
        own = own if name == freest else list(map(_with_less_effort, own))
        return replace(problem, scenarios=own, deadline=deadline.share(searches_left))

    rows = [_row(name, problem_of(name, len(narrower) + 1 - done)) for done, name in enumerate(narrower)]
    return DayModels(problem, [_freest_row(freest, problem_of(freest, 1), rows), *rows])


def _with_less_effort(scenario: Scenario) -> Scenario:
    return replace(scenario, search=replace(scenario.search, effort=MODEL_EFFORT * scenario.search.effort))


def _row(name: str, problem: DayProblem) -> DayModelRow:
    try:
        return DayModelRow(name, PlannedDay(search_day(problem), None))
    except NoFeasiblePlanError as error:
        return DayModelRow(name, None, " ".join(error.reasons))


def _freest_row(name: str, problem: DayProblem, narrower: Sequence[DayModelRow]) -> DayModelRow:
    """Its own search is left to itself, as a sound but dear neighbour would draw it off a better day."""
    own = _row(name, problem)
    days = sorted((row.day.best for row in narrower if row.day), key=lambda day: day.estimated_cost)
    jobs = [(problem, _widened(day, problem)) for day in days[:ANNEALINGS]]
    onward = anneal_each(jobs, P.trial, TRIAL_ROUND) if jobs and not problem.deadline.stops_work() else []
    rows = [own, *narrower, *(DayModelRow(name, PlannedDay(day, None)) for day in onward)]
    ranked = [(row.day.best.checked().as_reported().rank, row) for row in rows if row.day]
    best = min(ranked, key=lambda each: each[0])[1] if ranked else own
    return best if best.name == name else replace(best, name=name, same_as=best.name)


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
