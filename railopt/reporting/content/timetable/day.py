"""The report on a day's timetable."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from railopt.errors import InputError
from railopt.reporting import formats as f
from railopt.reporting.charts.timetable.loads import day_loads
from railopt.reporting.charts.timetable.trains import TrainRun, clock, minutes, train_runs
from railopt.reporting.charts.timetable.workings import BLOCKS_A_CHART, block_chart, fleet_chart
from railopt.reporting.content.cautions import input_warnings
from railopt.reporting.content.decision import route_in_brief
from railopt.reporting.content.periods import day_provenance, period_folders
from railopt.reporting.content.real_days import days_of_several
from railopt.reporting.content.timetable.day_diagrams import hourly_pages, join_diagrams, path_name
from railopt.reporting.content.timetable.day_findings import findings, gap_place
from railopt.reporting.content.timetable.hour import (
    broken_limits,
    by_the_hourly_model,
    days_over,
    fails,
    hour_output,
)
from railopt.reporting.content.timetable.sections import (
    load_figures,
    rule_blocks,
    trainset_blocks,
)
from railopt.reporting.document import (
    Block,
    Bullets,
    Chart,
    Document,
    Figure,
    Heading,
    KeyFigures,
    Link,
    Paragraph,
    Table,
)
from railopt.reporting.output import Output
from railopt.reporting.render.gtfs import gtfs_zip
from railopt.reporting.render.station_pages import station_pages
from railopt.reporting.render.timetable_sheets import timetable_sheets
from railopt.studies.periods.joined import DayTimetabling, timetable_day, timetabling_of
from railopt.studies.periods.plans import Day
from railopt.studies.result import Result, figures
from railopt.timetable.day.fleets import berths
from railopt.timetable.day.trains import DayTimetable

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
    """``with_hours`` adds what it needs to stand alone: each period's repeating hour, and its real days."""
    day, periods = study.day, study.periods
    scenario, runs = periods[0].scenario, train_runs(day.circulation, study.riders) if day else []
    title = f"{scenario.name}: timetable"
    folders = period_folders(periods) if scenario.period else ["hour"]
    results = {folder: p.result for folder, p in zip(folders, periods, strict=True) if p.result}
    parts = {folder: hour_output(result) for folder, result in results.items() if with_hours}
    named = [(f"{period.name}: " * bool(period.name), period) for period in periods]
    failures = [f"{name}: " * bool(name) + reason for name, reason in study.missing]
    failures += [name + t.verdict for name, p in named if (t := timetabling_of(p)) and t.found and fails(t)]
    warnings = [each for each in (findings(study, day, runs) if day else []) if each not in failures]
    warnings += [name + each for name, p in named if p.result for each in broken_limits(p.result)]
    warnings += [name + each for name, p in named if (t := timetabling_of(p)) for each in days_over(t.hour)]
    warnings += dict.fromkeys(each for period in periods for each in input_warnings(period.scenario))

    head: list[Block] = [
        Paragraph(_verdict(study), strong=True),
        Bullets(failures, "Not met", alert=True),
        *([_key_figures(study, day, runs)] if day else []),
        _periods(study, [folder * (folder in parts) for folder in folders]),
    ]
    report, files = [*head, Bullets(warnings, "Warnings", alert=True)], {}
    if day:
        files = timetable_sheets(day.circulation, runs, [service.name for service in day.services])
        files |= {"stations.html": station_pages(scenario.name, day)}
        pages: list[tuple[Link, str]] = []
        for file, path, content in hourly_pages(scenario.name, day, runs) if charts else ():
            files[file] = content
            pages.append(
                (Link(file, file), f"The time-distance diagram, hour by hour: {path_name(day, path)}")
            )
        pages.append((Link("stations.html", "stations.html"), "A timetable for each station, to print"))
        report += [
            Table(("Page", "Has"), pages, "l"),
            *_trains(study, day, runs),
            *_joins(study, day, runs),
            *_blocks(study, day, runs),
        ]
    if with_hours:
        report += by_the_hourly_model(
            days_of_several([(p.name, p.result) for p in periods if p.result], None)
        )
    report += rule_blocks([period.scenario for period in periods])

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
    return Output(Document(title, report), Document(title, head), data, files, warnings, failures, parts)


def with_day_timetable(output: Output, answer: Result | Day, charts: bool) -> Output:
    """The report on a day's plans, with their timetable in a folder of its own. It adds no failure."""
    if not isinstance(answer, Day):
        return output
    try:
        study = timetable_day(answer.periods)
    except InputError as error:
        section: list[Block] = [Paragraph(f"There is none: {error.problems[0].cause}.")]
    else:
        part = day_timetable_output(study, charts, with_hours=False)
        runs = train_runs(study.day.circulation, study.riders) if study.day else []
        found = findings(study, study.day, runs) if study.day else []
        section = [
            Paragraph(_verdict(study), strong=True),
            *([_key_figures(study, study.day, runs)] if study.day else []),
            Bullets([*part.failures, *found], alert=True),
            Table(
                ("Report", "Has"),
                [
                    (
                        Link("The day's timetable", f"{FOLDER}/report.html"),
                        "Diagrams, joins, blocks and a timetable for each station",
                    )
                ],
                "l",
            ),
        ]
        warnings = list(dict.fromkeys([*output.warnings, *found]))
        data = output.data | {"day_timetable": study.to_dict(), "warnings": warnings}
        output = replace(output, data=data, warnings=warnings, parts={**output.parts, FOLDER: part})
    blocks = list(output.report.blocks)
    at = next((n for n, block in enumerate(blocks) if isinstance(block, Heading)), len(blocks))
    blocks[at:at] = [Heading("The day's timetable"), *section]
    return replace(output, report=replace(output.report, blocks=blocks))


def _verdict(study: DayTimetabling) -> str:
    if study.day is None:
        return "There are no trains to lay over these hours."
    trains, sets = (
        f.counted(len(study.day.trains), "train"),
        f.counted(len(study.day.circulation.workings), "trainset"),
    )
    lacking = f" It lacks {f.listed([name for name, _ in study.missing])}." * bool(study.missing)
    return f"This timetable of {trains} is free of conflicts, and takes {sets}.{lacking}"


def _key_figures(study: DayTimetabling, day: DayTimetable, runs: Sequence[TrainRun]) -> KeyFigures:
    moved = [abs(train.moved_s) for train in day.trains if train.moved_s]
    busiest = max(t.hour.trainsets for p in study.periods if (t := timetabling_of(p)) and t.hour)
    cars = sum(fleet.cars for fleet in study.fleets)
    joins = [
        Figure(
            "Longest gap at a join",
            f"{max((g.ratio for g in study.gaps), default=0):.2f} ×",
            "the longer gap on either side",
        ),
        Figure("Trains moved to fit", f.fixed(len(moved)), f"by at most {max(moved)} s" if moved else ""),
    ]
    return KeyFigures(
        [
            Figure(
                "Trains", f.fixed(len(day.trains)), f"from {clock(day.span_s[0])} to {clock(day.span_s[1])}"
            ),
            Figure(
                "Trainsets",
                f.fixed(len(day.circulation.workings)),
                f"{cars:,} cars; the busiest hour alone takes {busiest} sets",
            ),
            *load_figures(runs),
            *joins * bool(study.gaps),
        ]
    )


def _periods(study: DayTimetabling, folders: Sequence[str]) -> Table:
    """A row for each route, with its period's own figures beside the first."""
    rows: list[Sequence[str | Link]] = []
    for folder, period in zip(folders, study.periods, strict=True):
        found, name = timetabling_of(period), period.name or "The repeating hour"
        hour = found.hour if found else None
        head = (
            Link(name, f"{folder}/report.html") if folder else name,
            "no timetable" if hour is None else "holds" if hour.holds else "does not hold",
            *((f.percent(hour.ridership.peak_load), str(hour.trainsets)) if hour else ("", "")),
        )
        routes = [
            (f.route_title(period.scenario, route), route_in_brief(found.evaluation, route))
            for route in (found.evaluation.plan.running if found else ())
            if found
        ]
        rows += [(*(("",) * 4 if n else head), *route) for n, route in enumerate(routes or [("no plan", "")])]
    return Table(("Period", "Its hour", "Fullest", "Sets", "Route", "Trains an hour"), rows, "llrrll")


def _trains(study: DayTimetabling, day: DayTimetable, runs: Sequence[TrainRun]) -> list[Block]:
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
    return [
        Heading("Trains"),
        Paragraph(
            "A train belongs to the period in which it enters the busiest section: going up, as it leaves "
            f"{up}, and going down, as it leaves {down}. One that does not pass there is timed as if it ran "
            "beside one that does."
        ),
        Table(("Period", "Time", "Route", "Frequency × hours", "Up", "Down"), rows, "lllr"),
        Chart(
            "train_loads",
            "Each train's fullest section, at the time when it enters the busiest one. "
            "Riders come at each period's mean rate.",
            partial(day_loads, day, runs),
        ),
    ]


def _joins(study: DayTimetabling, day: DayTimetable, runs: Sequence[TrainRun]) -> list[Block]:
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
        *join_diagrams(day, runs),
    ]


def _blocks(study: DayTimetabling, day: DayTimetable, runs: Sequence[TrainRun]) -> list[Block]:
    title, names = partial(f.title, day.scenario), day.network.names
    in_service = {fleet.line: f.fixed(fleet.sets_in_service.max()) for fleet in study.fleets}
    stabling = [
        (
            names[b.station],
            title(b.stock.line),
            b.stock.formation,
            str(b.begin),
            str(b.end),
            f"{b.end - b.begin:+}" * (b.end != b.begin),
        )
        for b in berths(day.circulation)
    ]
    charts: list[Chart] = []
    for stock in sorted({block.stock for block in day.circulation.workings}):
        own = [block for block in day.circulation.workings if block.stock == stock]
        for first in range(0, len(own), BLOCKS_A_CHART):
            caption = (
                f"{title(stock.line)}, {stock.formation}: each set's trains, and where it begins and ends."
            )
            draw = partial(block_chart, day, runs, own[first : first + BLOCKS_A_CHART])
            charts.append(Chart(f"blocks_{len(charts) + 1}", caption, draw))
    return [
        *trainset_blocks(day.circulation, "Most in service", in_service),
        Paragraph(
            "A block is one trainset's day. No set runs empty or is re-formed, and on those terms no fewer "
            "sets can work these trains at these times. One that waits an hour or more is out of service."
        ),
        Chart(
            "fleet",
            "Cars in service through the day, against each fleet.",
            partial(fleet_chart, day, study.fleets),
        ),
        Table(
            ("Station", "Fleet", "Formation", "Sets at the start", "At the end", "Change"), stabling, "lllr"
        ),
        Heading("Blocks"),
        *charts,
    ]
