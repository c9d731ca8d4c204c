"""A plan's figures in its timetable, beside what the hourly model says of it."""

from collections.abc import Iterable

import numpy as np

from railopt.model.evaluation import Evaluation
from railopt.model.network import DOWN, UP
from railopt.reporting import formats as f
from railopt.reporting.charts.timetable.trains import train_runs
from railopt.reporting.content.timetable.sections import gap_figure, held_figure, load_figures
from railopt.reporting.document import Block, Figure, KeyFigures, Table
from railopt.studies.result import Result
from railopt.timetable.hour.repeating import RepeatingHour
from railopt.timetable.trains import HOUR
from railopt.words import minutes


def timetable_fault(result: Result) -> str:
    """To follow "the plan"; empty unless it was timetabled and fails. Only what is proved is said flatly."""
    found = result.timetabling
    if found is None or found.holds or found.skipped:
        return ""
    if found.found:
        return "is not workable in any timetable" + " found" * (not found.proved)
    return "has no timetable free of conflicts" if found.proved else "has no timetable that could be found"


def timetable_in_brief(result: Result) -> str:
    found = result.timetabling
    if found is None or found.skipped:
        return "not tried"
    if not found.found:
        return "none exists" if found.proved else "none found"
    return "within limits" if found.holds else "over a limit" + ", proved" * found.proved


def timetable_finding(result: Result) -> tuple[str, str] | None:
    """The warning and its advice. Under the rule, failing is a broken constraint instead."""
    found, days = result.timetabling, result.evaluation.days
    if found is None or (not found.holds and result.evaluation.scenario.rules.must_hold):
        return None
    if found.skipped:
        return found.verdict, ""
    if not found.holds:
        why = [] if found.found else [*found.reasons[:1], *found.cures[:1]]
        return " ".join([found.verdict, *why]), 'rules.load_limit = "timetable" asks for a workable plan.'
    if found.hour and days and found.hour.days_within_limit < days.within_limit.sum():
        over = len(days.dates) - found.hour.days_within_limit
        return f"In its timetable the plan is over its limit on {over} of {len(days.dates)} days.", ""
    return None


def gaps_in_words(gaps_s: Iterable[float]) -> str:
    """The range of some gaps, in minutes."""
    every = sorted(gaps_s)
    return " to ".join(dict.fromkeys(map(minutes, every[:1] + every[-1:])))


def route_gaps(hour: RepeatingHour, route: int) -> str:
    """At its first station, each way."""
    trains = [train for train in hour.trains if train.route == route]
    starts = [sorted(t.first.departure_s % HOUR for t in trains if t.direction == way) for way in (UP, DOWN)]
    return gaps_in_words(np.diff([[*times, times[0] + HOUR] for times in starts]).ravel())


def timetabled_figures(evaluation: Evaluation, hour: RepeatingHour) -> list[Block]:
    """The timetable's key figures; and beneath them, the hourly model's."""
    scenario, riders, days = evaluation.scenario, hour.ridership, evaluation.days
    runs, period = train_runs(hour.circulation, riders.riders), f.period_words(scenario)
    cars, operating = (
        sum(hour.circulation.cars(line.name) for line in scenario.lines),
        evaluation.objectives[1],
    )
    fullest, over = load_figures(runs)
    figures = [
        Figure("Trainsets", f.fixed(hour.trainsets), f"{cars:,} cars, without spares"),
        gap_figure(hour, hour.waits),
        fullest,
        held_figure(runs) if riders.within_limit else over,
        Figure(
            "Operating cost", f.money(scenario, operating), f"{f.fixed(evaluation.car_km)} car-km {period}"
        ),
        Figure(
            "Passenger cost",
            f.money(scenario, riders.passenger_cost),
            f"waiting, changing and holds, {period}",
        ),
        Figure(
            "Mean wait", f"{riders.mean_wait_min:.2f} min", f"over {f.fixed(scenario.demand.total)} trips"
        ),
        Figure("Direct trips", f.percent(evaluation.direct_share, 1), "with no change of train"),
        *[held_figure(runs)] * (not riders.within_limit),
    ]
    costs = riders.passenger_cost, evaluation.objectives[0]
    columns = {
        "Trainsets": [f.fixed(sets) for sets in (hour.trainsets, evaluation.trainsets.sum())],
        "Fullest train": [f.percent(each.peak_load, 1) for each in (riders, evaluation)],
        "Mean wait": [f"{each.mean_wait_min:.2f} min" for each in (riders, evaluation)],
        f.priced(scenario, "Passenger cost"): [f.fixed(cost) for cost in costs],
        f.priced(scenario, "Total cost"): [f.fixed(cost + operating) for cost in costs],
    }
    if days:
        kept = hour.days_within_limit, int(days.within_limit.sum())
        columns["Days within the limit"] = [f"{count} of {len(days.dates)}" for count in kept]
    rows = list(zip(("Timetabled", "Hourly model"), *columns.values(), strict=True))
    return [KeyFigures(figures), Table(("", *columns), rows, "lr")]
