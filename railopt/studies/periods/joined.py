"""A day's timetable: each period's plan in its best repeating hour, laid over its window."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from railopt.errors import InputError, Problem
from railopt.inputs.demand import parse_window
from railopt.inputs.scenario.load import check_kept_all_day, check_periods
from railopt.model.demand import DIRECTIONS
from railopt.model.scenario import Scenario
from railopt.studies.day.comparison import Comparison, compare
from railopt.studies.day.from_file import size_fault
from railopt.studies.day.replay import check_one_track, replay_baseline
from railopt.studies.day.replayed import Replay
from railopt.studies.evaluate import evaluate
from railopt.studies.hour import Timetabling
from railopt.studies.optimize import solve_to_the_end
from railopt.studies.periods.plans import Day, PeriodPlan, plan_periods
from railopt.studies.result import Result
from railopt.studies.timetable import find_timetable
from railopt.timetable.day.arrivals import day_arrivals
from railopt.timetable.day.periods.gaps import Gap, join_gaps
from railopt.timetable.day.periods.joining import lay_day
from railopt.timetable.day.periods.trains import JoinedDay, Service
from railopt.timetable.hour.keys import require_an_hour, with_hour_warnings
from railopt.timetable.trains import HOUR


class Count(NamedTuple):
    """One route in one period."""

    period: int
    route: int
    due: float
    """Its frequency x hours."""
    run: tuple[int, int]
    """Up and down."""

    @property
    def within_one(self) -> bool:
        return all(abs(trains - self.due) <= 1 + 1e-9 for trains in self.run)


@dataclass(frozen=True, eq=False)
class DayTimetabling:
    """The periods' hours joined into a day, with every figure that is reported of it."""

    periods: Sequence[PeriodPlan]
    """As the scenario lists them. Each one's result has its timetabling."""
    day: JoinedDay | None
    """Of the periods that have a timetable; None if none has."""

    @property
    def missing(self) -> list[tuple[str, str]]:
        """Each period that has no trains, with the reason."""
        found = []
        for period in self.periods:
            hour = timetabling_of(period)
            if not (hour and hour.found):
                found.append(
                    (
                        period.name,
                        " ".join([hour.verdict, *hour.reasons, *hour.cures]) if hour else period.reason,
                    )
                )
        return found

    @cached_property
    def replay(self) -> Replay | None:
        day = self.day
        return Replay("This timetable", day, day_arrivals(day.scenarios, day.hours)) if day else None

    @cached_property
    def baseline(self) -> Replay | None:
        own = self.replay
        return own and replay_baseline(own.day.scenarios, own.day.hours, own.arrivals)

    @cached_property
    def comparison(self) -> Comparison | None:
        return compare([self.baseline, self.replay]) if self.baseline and self.replay else None

    @cached_property
    def gaps(self) -> list[Gap]:
        return join_gaps(self.day) if self.day else []

    @cached_property
    def counts(self) -> list[Count]:
        trains, services = (self.day.trains, self.day.services) if self.day else ((), ())
        run = Counter((train.period, train.route, train.direction) for train in trains if not train.is_extra)
        return [
            Count(period, route, service.due(route), (run[period, route, 0], run[period, route, 1]))
            for period, service in enumerate(services)
            for route in service.plan.running
        ]

    def to_dict(self, trains: bool = False) -> dict[str, Any]:
        """The JSON ``day_timetable``."""
        day, missing = self.day, self.missing
        data: dict[str, Any] = {
            "found": not missing,
            "missing": [{"period": name, "reason": why} for name, why in missing],
        }
        if day is None or self.replay is None:
            return data | {"trainsets": None} | ({"trains": []} if trains else {})
        first, second = (day.network.names[station] for station in day.network.section_ends(day.reference))
        data = self.replay.to_dict(trains) | data
        data |= {
            "reference": {"up": first, "down": second},
            "periods": [{"name": s.name, "start_s": s.start_s, "end_s": s.end_s} for s in day.services],
            "counts": [_count_data(day, count) for count in self.counts],
            "extra_trains": [train.id for train in day.trains if train.is_extra],
            "long_gaps": [_gap_data(day, gap) for gap in self.gaps if gap.too_long],
        }
        for listed, train in zip(data.get("trains", ()), day.trains, strict=False):
            listed["reference_s"] = train.reference_s
        return data


def timetabling_of(period: PeriodPlan) -> Timetabling | None:
    return period.result.timetabling if period.result else None


def timetable_scenario(
    scenarios: Sequence[Scenario], plan: str | None, window: str | None, as_day: bool
) -> Result | DayTimetabling:
    """What ``railopt timetable`` computes: a repeating hour, or with ``as_day`` or a window, a day."""
    periods = _timetabled_periods([with_hour_warnings(scenario) for scenario in scenarios], plan)
    if periods[0].result and not (as_day or window):
        return periods[0].result
    return timetable_day(periods, window)


def _timetabled_periods(scenarios: Sequence[Scenario], plan: str | None) -> list[PeriodPlan]:
    """Each period's repeating hour: of the plan with that name or file, or else of its optimum."""
    if len(scenarios) == 1:
        return [PeriodPlan(find_timetable(scenarios[0], plan), scenarios[0])]
    check_periods(scenarios)
    check_one_track(scenarios)
    for scenario in scenarios:
        require_an_hour(scenario)
    if plan is not None:
        return [PeriodPlan(evaluate(scenario, plan), scenario) for scenario in scenarios]
    answer = plan_periods(scenarios, scenarios, solve_to_the_end)
    assert isinstance(answer, Day)
    return answer.periods


def timetable_day(periods: Sequence[PeriodPlan], window: str | None = None) -> DayTimetabling:
    """``window`` takes the place of the period's own, where there is one plan.

    Raises ``InputError`` for periods that differ in what a day has one of, and past the size limit.
    """
    scenarios = [period.scenario for period in periods]
    check_one_track(scenarios)
    check_kept_all_day(scenarios)
    periods = [PeriodPlan(p.result.with_timetable(), p.scenario) if p.result else p for p in periods]
    services = []
    for period in periods:
        if (found := timetabling_of(period)) and found.hour:
            span, plan, hour = parse_window(window or period.window), found.evaluation.plan, found.hour
            name = period.name or str(span)
            services.append(
                Service(name, found.evaluation.scenario, plan, hour.trains, span.start_s, span.end_s)
            )
    calls = sum(len(train.calls) * (s.end_s - s.start_s) for s in services for train in s.hour) // HOUR
    if cause := size_fault(calls, len(periods[0].scenario.network.stations)):
        cure = "Take fewer hours, with --period or --window."
        raise InputError(Problem(periods[0].scenario.source.file, "", cause, cure))
    day = lay_day(services) if services else None
    return DayTimetabling(periods, day if day and day.trains else None)


def _count_data(day: JoinedDay, count: Count) -> dict[str, Any]:
    service = day.services[count.period]
    route = service.scenario.routes[count.route].name
    return {
        "period": service.name,
        "route": route,
        "due": count.due,
        **dict(zip(DIRECTIONS, count.run, strict=True)),
    }


def _gap_data(day: JoinedDay, gap: Gap) -> dict[str, Any]:
    return {
        "periods": [day.services[period].name for period in gap.periods],
        "trains": [day.trains[index].id for index in gap.trains],
        "direction": DIRECTIONS[gap.direction],
        "route": gap.route,
        "stations": [day.network.names[station] for station in gap.stations],
        "gap_s": gap.gap_s,
        "longer_gap_s": gap.longer_s,
    }
