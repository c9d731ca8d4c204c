"""A day's timetable: each period's plan in its best repeating hour, laid over its window."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from railopt.errors import InputError, Problem
from railopt.inputs.demand import parse_window
from railopt.inputs.scenario.load import check_periods
from railopt.limits import MAX_DAY_CALLS
from railopt.model.demand import DIRECTIONS, Floats
from railopt.model.scenario import Scenario
from railopt.studies.evaluate import evaluate
from railopt.studies.hour import Timetabling
from railopt.studies.optimize import solve_to_the_end
from railopt.studies.periods.plans import Day, PeriodPlan, plan_periods
from railopt.studies.result import Result
from railopt.studies.timetable import find_timetable
from railopt.studies.trains_data import trains_data
from railopt.timetable.day.fleets import Fleet, berths, fleets
from railopt.timetable.day.gaps import Gap, join_gaps
from railopt.timetable.day.joining import lay_day
from railopt.timetable.day.riders import ride_day
from railopt.timetable.day.trains import DayTimetable, Service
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
    day: DayTimetable | None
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
    def riders(self) -> tuple[Floats, ...]:
        return ride_day(self.day) if self.day else ()

    @cached_property
    def gaps(self) -> list[Gap]:
        return join_gaps(self.day) if self.day else []

    @cached_property
    def fleets(self) -> list[Fleet]:
        return list(fleets(self.day.circulation)) if self.day else []

    @cached_property
    def counts(self) -> list[Count]:
        trains, services = (self.day.trains, self.day.services) if self.day else ((), ())
        run = Counter((train.period, train.route, train.direction) for train in trains)
        return [
            Count(period, route, service.due(route), (run[period, route, 0], run[period, route, 1]))
            for period, service in enumerate(services)
            for route in service.plan.running
        ]

    def to_dict(self, trains: bool = False) -> dict[str, Any]:
        """The JSON ``day_timetable``."""
        day, missing = self.day, self.missing
        data = {"found": not missing, "missing": [{"period": name, "reason": why} for name, why in missing]}
        if day is None:
            return data | {"trainsets": None} | ({"trains": []} if trains else {})
        names, carrying = day.network.names, list(zip(day.trains, self.riders, strict=True))
        first, second = day.network.section_ends(day.reference)
        loads = (riders.max() / day.scenario_of(t).places[t.route, t.formation] for t, riders in carrying)
        data |= {
            "trainsets": len(day.circulation.workings),
            "train_count": len(day.trains),
            "peak_load": float(max(loads)),
            "reference": {"up": names[first], "down": names[second]},
            "periods": [{"name": s.name, "start_s": s.start_s, "end_s": s.end_s} for s in day.services],
            "counts": [_count_data(day, count) for count in self.counts],
            "long_gaps": [_gap_data(day, gap) for gap in self.gaps if gap.too_long],
            "fleets": [_fleet_data(fleet) for fleet in self.fleets],
            "berths": [
                {"station": names[b.station], **b.stock._asdict(), "begin": b.begin, "end": b.end}
                for b in berths(day.circulation)
            ],
        }
        if trains:
            data["blocks"] = [
                {"id": block.id, **block.stock._asdict(), "trains": [day.trains[i].id for i in block.trains]}
                for block in day.circulation.workings
            ]
            blocks = day.circulation.working_of
            own_keys = [
                {
                    "block": blocks[index].id,
                    "period": day.services[t.period].name,
                    "reference_s": t.reference_s,
                }
                for index, t in enumerate(day.trains)
            ]
            data["trains"] = trains_data(day, [riders.round(3) for riders in self.riders], own_keys)
        return data


def timetabling_of(period: PeriodPlan) -> Timetabling | None:
    return period.result.timetabling if period.result else None


def check_one_track(scenarios: Sequence[Scenario]) -> None:
    """Periods may differ in their times and their rules. Their trains have to share stations and sections."""
    tracks = [(s.network.names, [(e.start, e.end) for e in s.network.sections]) for s in scenarios]
    for scenario, track in zip(scenarios, tracks, strict=True):
        if track != tracks[0] and scenario.period and scenarios[0].period:
            cause = (
                f"{scenario.period.name!r} has other stations than {scenarios[0].period.name!r}, "
                "so their trains cannot be joined into a day"
            )
            cure = "List the same stations in every period, or pick one with --period."
            raise InputError(Problem(scenario.source.file, "periods", cause, cure))


def timetable_scenario(
    scenarios: Sequence[Scenario], plan: str | None, window: str | None, as_day: bool
) -> Result | DayTimetabling:
    """What ``railopt timetable`` computes: a repeating hour, or with ``as_day`` or a window, a day."""
    periods = _timetabled_periods(scenarios, plan)
    if periods[0].result and not (as_day or window):
        return periods[0].result
    return timetable_day(periods, window)


def _timetabled_periods(scenarios: Sequence[Scenario], plan: str | None) -> list[PeriodPlan]:
    """Each period's repeating hour: of the plan with that name or file, or else of its optimum."""
    if len(scenarios) == 1:
        return [PeriodPlan(find_timetable(scenarios[0], plan), scenarios[0])]
    check_periods(scenarios)
    check_one_track(scenarios)
    if plan is not None:
        return [PeriodPlan(evaluate(scenario, plan), scenario) for scenario in scenarios]
    answer = plan_periods(scenarios, scenarios, solve_to_the_end)
    assert isinstance(answer, Day)
    return answer.periods


def timetable_day(periods: Sequence[PeriodPlan], window: str | None = None) -> DayTimetabling:
    """``window`` takes the place of the period's own, where there is one plan.

    Raises ``InputError`` for periods with different stations, and past the size limit.
    """
    check_one_track([period.scenario for period in periods])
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
    if calls > MAX_DAY_CALLS:
        cause = f"the day has {calls:,} calls at stations, past the size limit of {MAX_DAY_CALLS:,}"
        cure = "Take fewer hours, with --period or --window."
        raise InputError(Problem(periods[0].scenario.source.file, "", cause, cure))
    day = lay_day(services) if services else None
    return DayTimetabling(periods, day if day and day.trains else None)


def _count_data(day: DayTimetable, count: Count) -> dict[str, Any]:
    service = day.services[count.period]
    route = service.scenario.routes[count.route].name
    return {
        "period": service.name,
        "route": route,
        "due": count.due,
        **dict(zip(DIRECTIONS, count.run, strict=True)),
    }


def _gap_data(day: DayTimetable, gap: Gap) -> dict[str, Any]:
    return {
        "periods": [day.services[period].name for period in gap.periods],
        "trains": [day.trains[index].id for index in gap.trains],
        "direction": DIRECTIONS[gap.direction],
        "route": gap.route,
        "stations": [day.network.names[station] for station in gap.stations],
        "gap_s": gap.gap_s,
        "longer_gap_s": gap.longer_s,
    }


def _fleet_data(fleet: Fleet) -> dict[str, Any]:
    return {
        "line": fleet.line,
        "trainsets": fleet.trainsets,
        "cars": fleet.cars,
        "cars_available": fleet.available,
        "most_in_service": int(fleet.sets_in_service.max()),
    }
