"""The report on one plan's repeating hour."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from railopt.model.evaluation import Evaluation
from railopt.reporting import formats as f
from railopt.reporting.charts.timetable.diagram import View, load_diagram, route_diagram
from railopt.reporting.charts.timetable.loads import hour_loads
from railopt.reporting.charts.timetable.paths import covering_paths
from railopt.reporting.charts.timetable.trains import Run, hour_runs, minutes
from railopt.reporting.content.cautions import input_warnings
from railopt.reporting.content.decision import between, mix
from railopt.reporting.content.inputs import account_data, dates_in_words
from railopt.reporting.content.real_days import days_of_one
from railopt.reporting.content.timetable.rules import rule_blocks
from railopt.reporting.document import (
    Block,
    Bullets,
    Chart,
    Document,
    Figure,
    Heading,
    KeyFigures,
    Paragraph,
    Table,
)
from railopt.reporting.output import Output, plan_file
from railopt.reporting.render.timetable_sheets import hour_sheets
from railopt.studies.hour import Timetabling
from railopt.studies.result import Result
from railopt.timetable.hour.repeating import RepeatingHour
from railopt.timetable.trains import HOUR


def hour_output(result: Result) -> Output:
    """``result`` has its timetabling."""
    found, evaluation = result.timetabling, result.evaluation
    assert found is not None
    scenario, hour = evaluation.scenario, found.hour
    runs = hour_runs(hour) if hour else []
    title = f"{scenario.title}: timetable" + f" of plan {result.name}" * bool(result.name)
    warnings = [*broken_limits(result), *days_over(hour), *_short_fleets(hour), *input_warnings(scenario)]
    head: list[Block] = [
        *([Paragraph(f"Demand of {dates_in_words(scenario)}.")] if scenario.demand.account.dates else []),
        Paragraph(found.verdict, strong=True),
        Bullets(found.reasons, "Why", alert=True),
        Bullets(found.cures, "What would help"),
        _routes(evaluation, runs),
        *([_key_figures(evaluation, hour, runs)] if hour and runs else []),
    ]
    report = [*head, Bullets(warnings, "Warnings", alert=True)]
    files = {"plan.toml": plan_file(result)}
    if hour and runs:
        report += [
            Heading("Time-distance diagram"),
            *_by_route(evaluation, runs, in_full=True),
            Heading("Loads"),
            *_by_load(evaluation, runs),
            Chart(
                "train_loads",
                "Each train's fullest section, as a share of its places.",
                partial(hour_loads, runs),
            ),
            *by_the_hourly_model(days_of_one(evaluation)),
            *_circulation(evaluation, hour, runs),
            Heading("Trains"),
            Paragraph("Times are minutes and seconds from the start of the hour, and run on past 60."),
            _trains(runs),
            Heading("Departures"),
            Paragraph("Minutes and seconds past every hour."),
            _departures(runs),
        ]
        files |= hour_sheets(hour, runs)
    report += rule_blocks([scenario])
    data = result.to_dict() | {"timetable": found.to_dict(trains=True)}
    data |= {"warnings": warnings, "account": account_data(scenario)}
    failures = [" ".join([found.verdict, *found.reasons])] * fails(found)
    return Output(Document(title, report), Document(title, head), data, files, warnings, failures)


def timetable_parts(found: Timetabling) -> tuple[list[Block], dict[str, bytes]]:
    """For a plan's own report: the diagrams by route, and the two sheets."""
    if not (found.hour and found.hour.trains):
        return [], {}
    runs = hour_runs(found.hour)
    return [*_by_route(found.evaluation, runs, in_full=False)], hour_sheets(found.hour, runs)


def fails(found: Timetabling) -> bool:
    return not found.found or (found.evaluation.scenario.rules.must_hold and not found.holds)


def broken_limits(result: Result) -> list[str]:
    return [
        f"By the hourly model the plan breaks {each['constraint']}: {each['message']}"
        for each in result.violations
        if each["constraint"] != "timetable"
    ]


def days_over(hour: RepeatingHour | None) -> Iterator[str]:
    """For an hour that is within its limits on the mean."""
    if (
        hour
        and hour.ridership.within_limit
        and (over := len(hour.daily_utilisation) - hour.days_within_limit)
    ):
        yield f"On real days, a train is over its limit on {over} of {len(hour.daily_utilisation)}."


def by_the_hourly_model(real_days: Sequence[Block]) -> list[Block]:
    """The section on real days, under a heading that tells it from the timetable's own count."""
    return [Heading("Real days, by the hourly model"), *real_days[1:]] if real_days else []


def _short_fleets(hour: RepeatingHour | None) -> Iterator[str]:
    """Under ``fleet = "trainsets"`` the verdict says it."""
    if hour and hour.scenario.rules.fleet != "trainsets":
        for line, cars in zip(hour.scenario.lines, hour.circulation.cars.tolist(), strict=True):
            if cars > line.cars_available:
                yield (
                    f"The timetable ties up {cars:,} cars of the {line.name} fleet, which has "
                    f'{line.cars_available:,}. rules.fleet = "trainsets" counts all the cars in service.'
                )


def _routes(evaluation: Evaluation, runs: Sequence[Run]) -> Table:
    rows = []
    for route in evaluation.plan.running:
        row = [f.route_title(evaluation.scenario, route), between(evaluation, route), mix(evaluation, route)]
        if own := [run for run in runs if run.train.route == route]:
            starts = [
                sorted(r.train.first.departure_s % HOUR for r in own if r.train.direction == d)
                for d in (0, 1)
            ]
            gaps = np.diff([[*times, times[0] + HOUR] for times in starts])
            hourly = float(evaluation.assignment.load_factors[:, :, route].max())
            row += [
                " to ".join(dict.fromkeys(minutes(int(gap)) for gap in (gaps.min(), gaps.max()))),
                *map(f.percent, (max(run.peak for run in own), hourly, own[0].limit)),
            ]
        rows.append(row)
    header = ("Route", "Runs", "Trains an hour", "Gaps (min)", "Fullest train", "Hourly model", "Limit")
    return Table(header if runs else header[:3], rows, "lllr")


def _key_figures(evaluation: Evaluation, hour: RepeatingHour, runs: Sequence[Run]) -> KeyFigures:
    scenario, riders = evaluation.scenario, hour.ridership
    fullest, held = (
        max(runs, key=lambda run: run.peak),
        [sum(run.holds_s) for run in runs if any(run.holds_s)],
    )
    over = sum(run.is_over(run.peak) for run in runs)
    figures = [
        Figure(
            "Fullest train",
            f.percent(riders.peak_load, 1),
            f"hourly model {f.percent(evaluation.peak_load, 1)}",
        ),
        Figure(
            "Trains over their limit",
            f"{over} of {len(runs)}",
            f"fullest: {fullest.train.id}, {fullest.fullest_at}" * bool(fullest.peak),
        ),
        Figure(
            "Mean wait", f"{riders.mean_wait_min:.2f} min", f"hourly model {evaluation.mean_wait_min:.2f} min"
        ),
        Figure(
            "Passenger cost",
            f.money(scenario, riders.passenger_cost),
            f"hourly model {f.money(scenario, evaluation.objectives[0])}",
        ),
        Figure("Trainsets", f.fixed(hour.trainsets), f"hourly model {f.fixed(evaluation.trainsets.sum())}"),
        Figure("Trains held", str(len(held)), f"none for more than {max(held)} s" if held else ""),
    ]
    if days := len(hour.daily_utilisation):
        figures.append(
            Figure("Days within the limit", f"{hour.days_within_limit} of {days}", "in every hour")
        )
    return KeyFigures(figures)


def _views(evaluation: Evaluation, runs: Sequence[Run]) -> Iterator[tuple[str, str, View]]:
    """For each path: the end of its charts' names, the start of their captions, and what they show."""
    network = evaluation.scenario.network
    paths = covering_paths(network, evaluation.plan.running.values())
    for number, path in enumerate(paths, 1):
        yield f"_{number}" * (len(paths) > 1), " to ".join(network.names[s] for s in path), View(runs, path)


def _by_route(evaluation: Evaluation, runs: Sequence[Run], in_full: bool) -> Iterator[Chart]:
    """Where the directions are drawn apart, ``in_full`` also shows them together."""
    for number, path, view in _views(evaluation, runs):
        caption = (
            f"{path}: the repeating hour, by route. A bracket is a trainset's layover until its next train."
        )
        yield Chart(f"diagram{number}", caption, partial(route_diagram, view, view.crowded))
        if in_full and view.crowded:
            yield Chart(
                f"diagram_both_ways{number}",
                f"{path}: both directions together.",
                partial(route_diagram, view),
            )


def _by_load(evaluation: Evaluation, runs: Sequence[Run]) -> Iterator[Chart]:
    for number, path, view in _views(evaluation, runs):
        caption = f"{path}: the repeating hour, by the load on each section. A ring marks the fullest."
        yield Chart(f"diagram_by_load{number}", caption, partial(load_diagram, view))


def _circulation(evaluation: Evaluation, hour: RepeatingHour, runs: Sequence[Run]) -> list[Block]:
    scenario, circulation = evaluation.scenario, hour.circulation
    fleets = []
    for index, line in enumerate(scenario.lines):
        timetabled, hourly = (
            circulation.trainsets[index],
            evaluation.trainsets[scenario.owners == index].sum(axis=0),
        )
        if timetabled.any():
            sets = (
                " + ".join(
                    f"{n} {formation.name}"
                    for n, formation in zip(row, scenario.formations, strict=True)
                    if n
                )
                for row in (timetabled, hourly)
            )
            cars = (circulation.cars[index], line.cars_available)
            fleets.append((f.title(scenario, line.name), *sets, *map(f.fixed, cars)))
    ends = []
    for station, standing in circulation.standing.items():
        layovers = [run.layover_s or 0 for run in runs if run.train.last.station == station]
        extremes = map(minutes, (min(layovers), max(layovers)))
        ends.append((scenario.network.names[station], str(len(layovers)), *extremes, str(standing)))
    rotations = [
        (
            str(number),
            f.title(scenario, scenario.owner(runs[loop[0]].train.route).name),
            runs[loop[0]].formation,
            str(sets),
            " → ".join(runs[index].train.id for index in loop),
        )
        for number, (loop, sets) in enumerate(circulation.rotations, 1)
    ]
    return [
        Heading("Trainsets"),
        Table(
            ("Fleet", "Trainsets", "Hourly model", "Cars, without spares", "Cars available"), fleets, "lllr"
        ),
        Table(
            (
                "Turning at",
                "Trains an hour",
                "Shortest layover (min)",
                "Longest (min)",
                "Most standing at once",
            ),
            ends,
            "lr",
        ),
        Paragraph("The sets of a rotation work its trains in turn, an hour apart, and then begin again."),
        Table(("Rotation", "Fleet", "Formation", "Sets", "Trains"), rotations, "rllrl"),
    ]


def _trains(runs: Sequence[Run]) -> Table:
    rows = [
        (
            run.train.id,
            run.route,
            run.formation,
            minutes(run.train.first.departure_s),
            minutes(run.train.last.arrival_s),
            f"{sum(run.holds_s)} s" * any(run.holds_s),
            f.percent(run.peak) + " (over)" * run.is_over(run.peak),
            run.fullest_at * bool(run.peak),
            run.next,
        )
        for run in runs
    ]
    header = ("Train", "Route", "Formation", "Leaves", "Arrives", "Held", "Fullest", "Between", "Next")
    return Table(header, rows, "lllrrrrll")


def _departures(runs: Sequence[Run]) -> Table:
    names, times = runs[0].scenario.network.names, defaultdict(list)
    for train in (run.train for run in runs):
        for call in train.calls[:-1]:
            times[call.station, train.direction, train.last.station].append(call.departure_s % HOUR)
    rows, last = [], None
    for (station, _, end), own in sorted(times.items()):
        listed = " ".join(minutes(time).zfill(5) for time in sorted(own))
        rows.append((names[station] * (station != last), names[end], listed))
        last = station
    return Table(("Station", "To", "Departures"), rows, "l")
