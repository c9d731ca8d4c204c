"""The report on one plan's repeating hour."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial

from railopt.model.evaluation import Evaluation
from railopt.reporting import formats as f
from railopt.reporting.charts.timetable.diagram import View, load_diagram, route_diagram
from railopt.reporting.charts.timetable.loads import hour_loads
from railopt.reporting.charts.timetable.paths import covering_paths
from railopt.reporting.charts.timetable.trains import TrainRun, train_runs
from railopt.reporting.content.cautions import input_warnings
from railopt.reporting.content.decision import between, mix
from railopt.reporting.content.holding import route_gaps, timetabled_figures
from railopt.reporting.content.inputs import account_data, dates_in_words
from railopt.reporting.content.real_days import days_of_one
from railopt.reporting.content.timetable.sections import (
    long_gap_warning,
    rule_blocks,
    sets_in_words,
    short_fleets,
    trainset_blocks,
)
from railopt.reporting.document import (
    Block,
    Bullets,
    Chart,
    Document,
    Heading,
    Link,
    Paragraph,
    Table,
)
from railopt.reporting.output import Output, plan_file
from railopt.reporting.render.timetable_sheets import timetable_sheets
from railopt.reporting.render.working_timetable import PAGE, working_timetable
from railopt.studies.hour import Timetabling
from railopt.studies.result import Result
from railopt.timetable.circulation import Stock
from railopt.timetable.hour.repeating import RepeatingHour
from railopt.timetable.trains import HOUR
from railopt.words import minutes


def hour_output(result: Result) -> Output:
    """``result`` has its timetabling."""
    found, evaluation = result.timetabling, result.evaluation
    assert found is not None
    scenario, hour = evaluation.scenario, found.hour
    runs = train_runs(hour.circulation, hour.ridership.riders) if hour else []
    title = f"{scenario.title}: timetable" + f" of plan {result.name}" * bool(result.name)
    title += ", as an hour that repeats"
    warnings = [*broken_limits(result), *_short_fleets(hour), *days_over(hour)]
    warnings += [*(long_gap_warning(hour, hour.waits) if hour else ()), *input_warnings(scenario)]
    head: list[Block] = [
        *([Paragraph(f"Demand of {dates_in_words(scenario)}.")] if scenario.demand.account.dates else []),
        Paragraph(found.verdict, strong=True),
        Bullets(found.reasons, "Why", alert=True),
        Bullets(found.cures, "What would help"),
        _routes(evaluation, hour, runs),
        *(timetabled_figures(evaluation, hour) if hour else []),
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
            *_circulation(evaluation, hour),
            Heading("Trains"),
            Paragraph("Times are minutes and seconds from the start of the hour, and run on past 60."),
            _trains(runs),
            Table(("Page", "Has"), [(Link(PAGE, PAGE), "Stations down and trains across, to print")], "l"),
            Heading("Departures"),
            Paragraph("Minutes and seconds past every hour."),
            _departures(runs),
        ]
        files |= timetable_sheets(hour.circulation, runs) | working_timetable(scenario.title, runs)
    report += rule_blocks([scenario])
    data = result.to_dict() | {"timetable": found.to_dict(trains=True)}
    data |= {"warnings": warnings, "account": account_data(scenario)}
    failures = [" ".join([found.verdict, *found.reasons])] * fails(found)
    return Output(Document(title, report), Document(title, head), data, files, warnings, failures)


def timetable_parts(found: Timetabling) -> tuple[list[Block], dict[str, bytes]]:
    """For a plan's own report: the diagrams by route, and the two sheets."""
    if not (found.hour and found.hour.trains):
        return [], {}
    runs = train_runs(found.hour.circulation, found.hour.ridership.riders)
    return [*_by_route(found.evaluation, runs, in_full=False)], timetable_sheets(found.hour.circulation, runs)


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
        for warning in short_fleets(hour.circulation).values():
            yield f'{warning} rules.fleet = "trainsets" counts all the cars in service.'


def _routes(evaluation: Evaluation, hour: RepeatingHour | None, runs: Sequence[TrainRun]) -> Table:
    rows = []
    for route in evaluation.plan.running:
        row = [f.route_title(evaluation.scenario, route), between(evaluation, route), mix(evaluation, route)]
        if hour and (own := [run for run in runs if run.train.route == route]):
            hourly = float(evaluation.assignment.load_factors[:, :, route].max())
            row += [
                route_gaps(hour, route),
                *map(f.percent, (max(run.peak for run in own), hourly, own[0].limit)),
            ]
        rows.append(row)
    header = ("Route", "Runs", "Trains an hour", "Gaps (min)", "Fullest train", "Hourly model", "Limit")
    return Table(header if runs else header[:3], rows, "lllr")


def _views(evaluation: Evaluation, runs: Sequence[TrainRun]) -> Iterator[tuple[str, str, View]]:
    """For each path: the end of its charts' names, the start of their captions, and what they show."""
    network = evaluation.scenario.network
    paths = covering_paths(network, evaluation.plan.running.values())
    for number, path in enumerate(paths, 1):
        yield f"_{number}" * (len(paths) > 1), " to ".join(network.names[s] for s in path), View(runs, path)


def _by_route(evaluation: Evaluation, runs: Sequence[TrainRun], in_full: bool) -> Iterator[Chart]:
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


def _by_load(evaluation: Evaluation, runs: Sequence[TrainRun]) -> Iterator[Chart]:
    for number, path, view in _views(evaluation, runs):
        caption = f"{path}: the repeating hour, by the load on each section. A ring marks the fullest."
        yield Chart(f"diagram_by_load{number}", caption, partial(load_diagram, view))


def _circulation(evaluation: Evaluation, hour: RepeatingHour) -> list[Block]:
    scenario, hourly = evaluation.scenario, {}
    for index, line in enumerate(scenario.lines):
        kinds = (Stock(line.name, formation.name, formation.cars) for formation in scenario.formations)
        counts = evaluation.trainsets[scenario.owners == index].sum(axis=0)
        hourly[line.name] = sets_in_words(dict(zip(kinds, counts, strict=True)))
    rotations = [
        (
            each.id,
            f.title(scenario, each.stock.line),
            each.stock.formation,
            str(each.sets),
            " → ".join(hour.trains[index].id for index in each.trains),
        )
        for each in hour.circulation.workings
    ]
    return [
        *trainset_blocks(hour.circulation, "Hourly model", hourly),
        Paragraph("The sets of a rotation work its trains in turn, an hour apart, and then begin again."),
        Table(("Rotation", "Fleet", "Formation", "Sets", "Trains"), rotations, "rllrl"),
    ]


def _trains(runs: Sequence[TrainRun]) -> Table:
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


def _departures(runs: Sequence[TrainRun]) -> Table:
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
