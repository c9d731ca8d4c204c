"""The report on a day of joined periods."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

from railopt.errors import InputError
from railopt.reporting import formats as f
from railopt.reporting.charts.timetable.diagram import Mark, View, route_diagram
from railopt.reporting.charts.timetable.trains import TrainRun
from railopt.reporting.content.cautions import input_warnings
from railopt.reporting.content.decision import route_in_brief
from railopt.reporting.content.holding import timetable_in_brief
from railopt.reporting.content.periods import day_provenance, period_folders
from railopt.reporting.content.timetable.day_diagrams import day_paths, path_name
from railopt.reporting.content.timetable.day_findings import baseline_cautions
from railopt.reporting.content.timetable.day_running import service_count
from railopt.reporting.content.timetable.day_sections import DaySections
from railopt.reporting.content.timetable.days_compared import beside_today
from railopt.reporting.content.timetable.hour import hour_output
from railopt.reporting.content.timetable.joined_findings import Findings, gap_place, joined_findings
from railopt.reporting.content.timetable.sections import rule_blocks
from railopt.reporting.document import Block, Bullets, Chart, Document, Heading, Link, Paragraph, Table
from railopt.reporting.output import Output
from railopt.reporting.render.gtfs import gtfs_zip
from railopt.studies.periods.joined import DayTimetabling, timetable_day, timetabling_of
from railopt.studies.periods.plans import Day
from railopt.studies.result import Result, figures
from railopt.timetable.day.periods.trains import JoinedDay
from railopt.timetable.trains import HOUR
from railopt.words import clock, minutes

MOST_JOINS_SHOWN = 8
FOLDER = "timetable"
"""Within the report on a day's plans."""


def timetable_output(study: Result | DayTimetabling, charts: bool, gtfs: bool) -> Output:
    """All that ``railopt timetable`` writes."""
    if isinstance(study, Result):
        return hour_output(study)
    output = day_timetable_output(study, charts)
    if not gtfs:
        return output
    if study.day and not study.missing:
        return replace(output, sheets={**output.sheets, "gtfs.zip": gtfs_zip(study.day)})
    warnings = [*output.warnings, "gtfs.zip is not written, as it would lack part of the service."]
    return replace(output, warnings=warnings, data=output.data | {"warnings": warnings})


def day_timetable_output(study: DayTimetabling, charts: bool, with_hours: bool = True) -> Output:
    """``with_hours`` adds what it needs to stand alone: each period's repeating hour."""
    day, periods, sections = study.day, study.periods, study.replay and DaySections(study.replay)
    scenario = periods[0].scenario
    kind = "each period's hour, joined into a day" if scenario.period else "one hour, repeated"
    title = f"{scenario.name}: timetable of {kind}"
    folders = period_folders(periods) if scenario.period else ["hour"]
    results = {folder: p.result for folder, p in zip(folders, periods, strict=True) if p.result}
    parts = {folder: hour_output(result) for folder, result in results.items() if with_hours}
    found = joined_findings(study, sections.runs if sections else [])
    warnings = [*found.faults, *found.cautions, *baseline_cautions(study.baseline)]
    warnings += dict.fromkeys(each for period in periods for each in input_warnings(period.scenario))

    today, for_whom = beside_today(study.comparison)
    head: list[Block] = [
        Paragraph(verdict := _verdict(study, found), strong=True),
        Bullets([each for each in found.failures if each not in verdict], "Not met", alert=True),
        *(sections.key_figures() if sections else []),
        *today,
        _periods(study, [folder * (folder in parts) for folder in folders]),
    ]
    report = [*head, Bullets([each for each in warnings if each not in verdict], "Warnings", alert=True)]
    files: dict[str, bytes] = {}
    if day and sections:
        links, files = sections.pages(charts, _marks(day))
        report += [
            links,
            *_trains(study, day),
            *sections.delays(),
            *sections.stops(),
            *sections.loads(),
            *sections.real_days(),
            *for_whom,
            *_joins(study, day, sections.runs),
            *sections.broken_rules(),
            *sections.trainsets(),
        ]
    report += rule_blocks([period.scenario for period in periods], is_day=True)

    data = day_provenance([period.scenario for period in periods])
    if scenario.period:
        data["periods"] = [
            {"name": period.name, "window": period.window}
            | (
                figures(period.result) | {"name": period.name}
                if period.result
                else {"feasible": False, "reason": period.reason}
            )
            | ({"folder": folder} if folder in parts else {})
            for folder, period in zip(folders, periods, strict=True)
        ]
        data["feasible"] = all(period["feasible"] for period in data["periods"])
    if len(periods) == 1 and parts:
        data |= parts[folders[0]].data
    data |= {"day_timetable": study.to_dict(trains=True), "warnings": warnings}
    data |= {"feasible": False} if found.failures else {}
    data |= {"baseline_timetable": study.baseline.to_dict(trains=False)} if study.baseline else {}
    data |= {"comparison": study.comparison.to_dict()} if study.comparison else {}
    summary = [*head, *(sections.delays(in_brief=True) if sections else [])]
    return Output(
        Document(title, report), Document(title, summary), data, files, warnings, found.failures, parts
    )


def with_day_timetable(output: Output, answer: Result | Day, charts: bool) -> Output:
    """The report on a day's plans, with their timetable in a folder of its own.

    It fails if the day as a whole does. A period's own failure is the plans' to report.
    """
    if not isinstance(answer, Day):
        return output
    try:
        study = timetable_day(answer.periods)
    except InputError as error:
        section: list[Block] = [Paragraph(f"The day has no timetable: {error.problems[0].cause}.")]
    else:
        part = day_timetable_output(study, charts, with_hours=False)
        sections = study.replay and DaySections(study.replay)
        found = joined_findings(study, sections.runs if sections else [])
        link = (
            Link("The day's timetable", f"{FOLDER}/report.html"),
            "Loads, diagrams, blocks and pages to print",
        )
        section = [
            Paragraph(verdict := _verdict(study, found), strong=True),
            *(sections.key_figures() if sections else []),
            Bullets([each for each in (*found.failures, *found.faults) if each not in verdict], alert=True),
            Table(("Report", "Has"), [link], "l"),
        ]
        warnings = list(dict.fromkeys([*found.faults, *output.warnings]))
        data = output.data | {"day_timetable": study.to_dict(), "warnings": warnings}
        data |= {"feasible": False} if found.of_the_day else {}
        failures, parts = [*output.failures, *found.of_the_day], {**output.parts, FOLDER: part}
        output = replace(output, data=data, warnings=warnings, failures=failures, parts=parts)
    blocks = [*section, Heading("The periods' plans"), *output.report.blocks]
    return replace(output, report=replace(output.report, blocks=blocks))


def _verdict(study: DayTimetabling, found: Findings) -> str:
    """The worst that is true of it."""
    if study.replay is None:
        return "There are no trains to lay over these hours."
    trains, sets = (
        f.counted(service_count(study.replay), "train"),
        f.counted(study.replay.trainsets, "trainset"),
    )
    if study.missing:
        return f"This timetable of {trains} lacks {f.listed([name for name, _ in study.missing])}."
    if found.failures:
        return f"This timetable of {trains} is not feasible. {found.failures[0]}"
    clear = f"This timetable of {trains} is free of conflicts, and takes {sets}."
    if unkept := list(dict.fromkeys(each.rule for each in study.replay.conflicts)):
        clear += f" Of a whole day's rules, it does not keep {f.listed(unkept)}."
    return next(iter(found.faults), clear)


def _marks(day: JoinedDay) -> list[Mark]:
    stations = day.network.section_ends(day.reference)
    return [Mark(stations, service.start_s, service.name) for service in day.services if day.services[1:]]


def _periods(study: DayTimetabling, folders: Sequence[str]) -> Table:
    """A row for each route, with its period's own figures beside the first."""
    rows: list[Sequence[str | Link]] = []
    for folder, period in zip(folders, study.periods, strict=True):
        found, name = timetabling_of(period), period.name or "The repeating hour"
        hour = found.hour if found else None
        head = (
            Link(name, f"{folder}/report.html") if folder else name,
            timetable_in_brief(period.result) if period.result else "no plan",
            *((f.percent(hour.ridership.peak_load), str(hour.trainsets)) if hour else ("", "")),
        )
        routes = [
            (f.route_title(period.scenario, route), route_in_brief(found.evaluation, route))
            for route in (found.evaluation.plan.running if found else ())
            if found
        ]
        rows += [(*(("",) * 4 if n else head), *route) for n, route in enumerate(routes or [("no plan", "")])]
    return Table(("Period", "Its hour", "Fullest", "Sets", "Route", "Trains an hour"), rows, "llrrll")


def _trains(study: DayTimetabling, day: JoinedDay) -> list[Block]:
    up, down = (day.network.names[station] for station in day.network.section_ends(day.reference))
    rows = []
    for count in study.counts:
        service = day.services[count.period]
        window, route = (
            f"{clock(service.start_s)}-{clock(service.end_s)}",
            f.route_title(service.scenario, count.route),
        )
        first = count.route == min(service.plan.running)
        rows.append((service.name * first, window * first, route, f"{count.due:.4g}", *map(str, count.run)))
    extras = [train.id for train in day.trains if train.is_extra]
    beside = Paragraph(
        "Beside those, extra trains take sets away from a turnback with too few tracks, or bring them there: "
        f"{', '.join(extras)}."
    )
    return [
        Heading("Trains"),
        Paragraph(
            "A train belongs to the period in which it enters the busiest section: going up, as it leaves "
            f"{up}, and going down, as it leaves {down}. One that does not pass there is timed as if it ran "
            "beside one that does."
        ),
        Table(("Period", "Time", "Route", "Frequency × hours", "Up", "Down"), rows, "lllr"),
        *[beside] * bool(extras),
    ]


def _joins(study: DayTimetabling, day: JoinedDay, runs: Sequence[TrainRun]) -> list[Block]:
    worst = {gap.periods: gap for gap in sorted(study.gaps, key=lambda gap: (gap.ratio, gap.route is None))}
    rows = [
        (
            " to ".join(day.services[period].name for period in periods),
            *map(minutes, (gap.gap_s, gap.longer_s)),
            f"{gap.ratio:.2f}",
            gap_place(day, gap),
        )
        for periods, gap in sorted(worst.items())
    ]
    return [
        Heading("Where periods meet" if rows else "Time-distance diagram"),
        Table(("Join", "Worst gap (min)", "Longest on either side", "Ratio", "Where"), rows, "lrrrl"),
        *_join_diagrams(day, runs),
    ]


def _join_diagrams(day: JoinedDay, runs: Sequence[TrainRun]) -> list[Chart]:
    """The hour around each join; or the first hour, where there is no join."""
    path, charts = day_paths(day)[0], []
    hours = [
        (after.start_s - HOUR // 2, f"from {before.name} to {after.name}, which begins at the dot")
        for before, after in pairwise(day.services)
        if before.end_s == after.start_s
    ] or [(day.services[0].start_s, "in the first hour")]
    for number, (start_s, words) in enumerate(hours[:MOST_JOINS_SHOWN], 1):
        view = View(runs, path, max(start_s, 0), _marks(day))
        draw = partial(route_diagram, view, view.crowded)
        charts.append(Chart(f"diagram_{number}", f"{path_name(day, path)}, {words}.", draw))
    return charts
