"""The days between cheapest to run and best for riders, and the cost of a day at each size of fleet."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from railopt import progress
from railopt.deadline import Deadline
from railopt.errors import NoFeasiblePlanError
from railopt.model.scenario import Scenario
from railopt.studies.day.candidate import Candidate
from railopt.studies.day.cures import FEW_MORE_SETS, TRIAL_ROUND
from railopt.studies.day.easing import Easing, eased, taken, with_fleet
from railopt.studies.day.impossible import require_possible
from railopt.studies.day.planned import PlannedDay, free_problem
from railopt.studies.day.planning import Beginning, anneal_each, search_day
from railopt.timetable.day.fleets import shortages
from railopt.timetable.day.search.model import DayProblem
from railopt.timetable.day.search.parameters import DAY_SEARCH as P

RIDERS_WEIGHTS = ((0.5, 0.25, 0.05), (2.0, 4.0, 16.0))
"""Factors on the value of time, going out each way from 1. Frequency grows with about their square root."""
MOST_SMALLER_FLEETS = 8
FLEET_STEP = 0.04
"""The share of its sets by which each smaller fleet falls, and at least one. So eight reach a third less."""

Job = tuple[DayProblem, Beginning]


@dataclass(frozen=True)
class DayTradeoffs:
    problem: DayProblem
    best: PlannedDay
    """Of the least total cost. It is on the front."""
    front: list[PlannedDay]
    """Cheapest to run first. No day that was found beats one of them on both costs."""
    by_fleet: list[PlannedDay]
    """Fewest sets first, and each cheaper than the one before. The last ones may need more than are owned."""

    def fits_the_fleet(self, day: PlannedDay) -> bool:
        return _fits(self.problem, day)


def two_costs(day: PlannedDay) -> tuple[float, float]:
    """The operator's, and the riders', which is the expected one if there are delays."""
    return day.replay.operation.cost, day.replay.ranking_cost - day.replay.operation.cost


def day_tradeoffs(scenarios: Sequence[Scenario], deadline: Deadline) -> DayTradeoffs:
    """Raises ``NoFeasiblePlanError`` if no feasible day is found to begin from."""
    problem = free_problem(scenarios, deadline)
    require_possible(problem.scenarios, problem.hours)
    first = PlannedDay(search_day(replace(problem, deadline=deadline.share(2))), None)
    if not first.feasible:
        cure = "railopt timetable gives the nearest day, and what would cure it."
        raise NoFeasiblePlanError("No feasible day was found, so there is nothing to trade.", cure)
    days = [first]
    steps = sum(map(len, RIDERS_WEIGHTS)) + MOST_SMALLER_FLEETS + len(FEW_MORE_SETS)
    with progress.task("Trading costs and sets", steps) as advance:
        walks = (*(_weighted(problem, first, each) for each in RIDERS_WEIGHTS), _smaller(problem, first))
        for found in (each for walk in (*walks, _larger(problem, first)) for each in walk):
            days += found
            advance(1)
    within = [day for day in days if _fits(problem, day)]
    by_fleet = _undominated(days, lambda day: (day.replay.trainsets, day.replay.ranking_cost))
    return DayTradeoffs(problem, _cheapest(within), _undominated(within, two_costs), by_fleet)


def _weighted(problem: DayProblem, day: PlannedDay, weights: Sequence[float]) -> Iterator[list[PlannedDay]]:
    for weight in weights:
        own = replace(problem, scenarios=[_valuing_time(each, weight) for each in problem.scenarios])
        found = _feasible([(own, day.best.draft), (own, day.best.draft.design)], problem)
        day = _cheapest(found or [day], weight)
        yield found


def _valuing_time(scenario: Scenario, weight: float) -> Scenario:
    riders_limit, *others = scenario.objective_limits
    limits = (weight * riders_limit, *others)
    return replace(scenario, value_of_time=weight * scenario.value_of_time, objective_limits=limits)


def _smaller(problem: DayProblem, day: PlannedDay) -> Iterator[list[PlannedDay]]:
    """Each step takes sets from every stock in turn, and goes on from the cheapest day that is left."""
    fewer = max(round(FLEET_STEP * day.replay.trainsets), 1)
    for _ in range(MOST_SMALLER_FLEETS):
        fleets = {stock: taken(day.replay.day, stock) for stock in day.replay.day.circulation.trainsets}
        capped = problem
        for stock, (takes, _) in fleets.items():
            capped = with_fleet(capped, stock, takes)
        smaller = [
            with_fleet(capped, stock, takes - fewer * size)
            for stock, (takes, size) in fleets.items()
            if takes > fewer * size
        ]
        jobs: list[Job] = [(each, day.best.draft) for each in smaller]
        jobs += [(each, day.best.draft.design) for each in smaller[: len(jobs) % 2]]  # for the idle thread
        found = [each for each in _feasible(jobs, problem) if each.replay.trainsets < day.replay.trainsets]
        if not found:
            return
        day = _cheapest(found)
        yield found


def _larger(problem: DayProblem, day: PlannedDay) -> Iterator[list[PlannedDay]]:
    """For as long as a larger fleet is used, and pays."""
    for more in FEW_MORE_SETS:
        own = eased(problem, Easing(sets=more))
        found = _feasible([(own, day.best.draft), (own, day.best.draft.design)], own)
        yield found
        earlier, day = day, _cheapest([day, *found])
        if day.replay.trainsets <= earlier.replay.trainsets:
            return


def _feasible(jobs: Sequence[Job], judge: DayProblem) -> list[PlannedDay]:
    found: list[Candidate] = [] if judge.deadline.stops_work() else anneal_each(jobs, P.trial, TRIAL_ROUND)
    days = (PlannedDay(each.under(judge), None) for each in found)
    return [day for day in days if day.feasible and day.replay.within_limit]


def _fits(problem: DayProblem, day: PlannedDay) -> bool:
    return not any(shortages(day.replay.day.circulation, problem.scenarios))


def _cheapest(days: Sequence[PlannedDay], riders_weight: float = 1.0) -> PlannedDay:
    return min(days, key=lambda day: two_costs(day)[0] + riders_weight * two_costs(day)[1])


def _undominated(
    days: Sequence[PlannedDay], measures: Callable[[PlannedDay], tuple[float, float]]
) -> list[PlannedDay]:
    kept: list[PlannedDay] = []
    for day in sorted(days, key=measures):
        if not kept or measures(day)[1] < measures(kept[-1])[1]:
            kept.append(day)
    return kept
