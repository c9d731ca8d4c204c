"""A plan for each period of a day, and what they add up to."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product

from railopt.errors import NoFeasiblePlanError
from railopt.inputs.scenario.load import check_periods
from railopt.model.scenario import Scenario
from railopt.search.bounds import Scaling
from railopt.studies.optimize import scaling_for
from railopt.studies.periods.turnbacks import best_turnbacks, turning_at
from railopt.studies.result import Attempt, Result


@dataclass(frozen=True)
class PeriodPlan(Attempt):
    """One period's plan, or why it has none."""

    scenario: Scenario

    @property
    def name(self) -> str:
        return self.scenario.period.name if self.scenario.period else ""

    @property
    def window(self) -> str:
        return self.scenario.period.window if self.scenario.period else ""


@dataclass(frozen=True)
class PeakSets:
    """The trainsets of one line and formation that its busiest period needs."""

    line: str
    formation: str
    cars_each: int
    trainsets: int
    with_spares: int
    period: str


@dataclass(frozen=True)
class Day:
    """The periods' plans, with their figures by the hourly model."""

    periods: list[PeriodPlan]

    @property
    def scenario(self) -> Scenario:
        return self.periods[0].scenario

    @property
    def results(self) -> list[Result]:
        return [period.result for period in self.periods if period.result]

    @property
    def feasible(self) -> bool:
        return len(self.results) == len(self.periods)

    def totals(self) -> dict[str, float]:
        """Over the periods that have a plan."""
        plans = [result.evaluation for result in self.results]
        trips = sum(plan.scenario.demand.total for plan in plans)

        def per_trip(figure: str) -> float:
            return (
                sum(getattr(plan, figure) * plan.scenario.demand.total for plan in plans) / trips
                if trips
                else 0.0
            )

        return {
            "hours": sum(plan.scenario.demand.period_hours for plan in plans),
            "trips": trips,
            "passenger_cost": sum(plan.objectives[0] for plan in plans),
            "operator_cost": sum(plan.objectives[1] for plan in plans),
            "total_cost": sum(plan.total_cost for plan in plans),
            "car_km": sum(plan.car_km for plan in plans),
            "mean_wait_min": per_trip("mean_wait_min"),
            "direct_share": per_trip("direct_share"),
            "peak_load": max((plan.peak_load for plan in plans), default=0.0),
            "trainsets": sum(stock.trainsets for stock in self.fleet()),
            "cars": sum(stock.trainsets * stock.cars_each for stock in self.fleet()),
        }

    def fleet(self) -> list[PeakSets]:
        """Trainsets are not re-formed between periods, so each kind is needed at its own peak."""
        peaks: dict[tuple[int, str, int], PeakSets] = {}
        for period in self.periods:
            if not period.result:
                continue
            scenario, needed = period.scenario, Counter[tuple[int, str, int]]()
            for route, (k, formation) in product(range(len(scenario.routes)), enumerate(scenario.formations)):
                needed[scenario.routes[route].line, formation.name, formation.cars] += int(
                    period.result.evaluation.trainsets[route, k]
                )
            for (line, name, cars), count in needed.items():
                if count > (peaks[line, name, cars].trainsets if (line, name, cars) in peaks else 0):
                    spares = math.ceil(count * scenario.spare_ratio - 1e-9)
                    peaks[line, name, cars] = PeakSets(
                        scenario.lines[line].name, name, cars, count, spares, period.name
                    )
        return [peaks[key] for key in sorted(peaks, key=lambda key: (key[0], key[2], key[1]))]


def plan_periods(
    scenarios: Sequence[Scenario],
    questions: Sequence[Scenario],
    solve: Callable[[Scenario, Scaling], Result],
    timetable: bool = True,
) -> Result | Day:
    """Solve the question asked of each period, on that period's own bounds. One period is no day."""
    if len(scenarios) == 1:
        return solve(questions[0], scaling_for(scenarios[0], questions[0])).with_timetable(timetable)
    check_periods(scenarios)
    failures: dict[int, NoFeasiblePlanError] = {}
    open_questions: dict[int, tuple[Scenario, Scaling]] = {}
    for index, (scenario, asked) in enumerate(zip(scenarios, questions, strict=True)):
        try:
            open_questions[index] = asked, scaling_for(scenario, asked)
        except NoFeasiblePlanError as error:
            failures[index] = error
    note: tuple[str, ...] = ()
    if open_questions and scenarios[0].rules.same_turnbacks:
        chosen = best_turnbacks(list(open_questions.values()))
        open_questions = {
            i: (turning_at(asked, chosen), scaling) for i, (asked, scaling) in open_questions.items()
        }
        stations = " and ".join(dict.fromkeys(name for ends in chosen.values() for name in ends))
        note = (f"The day's turnbacks are fixed at {stations} (rules.same_turnbacks).",)

    periods = []
    for index, scenario in enumerate(scenarios):
        try:
            periods.append(
                PeriodPlan(
                    failures.get(index) or solve(*open_questions[index]).with_timetable(timetable), scenario
                )
            )
        except NoFeasiblePlanError as error:
            periods.append(PeriodPlan(NoFeasiblePlanError(error.headline, *error.reasons, *note), scenario))
    return Day(periods)
