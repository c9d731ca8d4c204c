"""A day's time-distance diagrams: around each join in the report, and hour by hour on pages of their own."""

from collections.abc import Iterator, Sequence
from functools import partial

from railopt.model.service import Span
from railopt.reporting.charts.timetable.diagram import Mark, View, route_diagram
from railopt.reporting.charts.timetable.paths import covering_paths
from railopt.reporting.charts.timetable.trains import TrainRun, clock
from railopt.reporting.document import Block, Bullets, Chart, Document, Heading
from railopt.reporting.render.html import to_html
from railopt.timetable.day.trains import DayTimetable
from railopt.timetable.trains import HOUR

MOST_JOINS_SHOWN = 8


def day_paths(day: DayTimetable) -> list[Span]:
    """Those over the reference section come first."""
    paths = covering_paths(day.network, (span for s in day.services for span in s.plan.running.values()))
    return sorted(paths, key=lambda path: not day.network.covered(*path)[day.reference])


def path_name(day: DayTimetable, path: Span) -> str:
    return " to ".join(day.network.names[station] for station in path)


def join_diagrams(day: DayTimetable, runs: Sequence[TrainRun]) -> list[Chart]:
    """The hour around each join; or the first hour, where there is no join."""
    path, pairs = day_paths(day)[0], zip(day.services, day.services[1:], strict=False)
    hours = [
        (after.start_s - HOUR // 2, f"from {before.name} to {after.name}, which begins at the dot")
        for before, after in pairs
        if before.end_s == after.start_s
    ] or [(day.services[0].start_s, "in the first hour")]
    views = [
        (View(runs, path, max(start, 0), _marks(day)), words) for start, words in hours[:MOST_JOINS_SHOWN]
    ]
    return [
        Chart(
            f"diagram_{number}",
            f"{path_name(day, path)}, {words}.",
            partial(route_diagram, view, view.crowded),
        )
        for number, (view, words) in enumerate(views, 1)
    ]


def hourly_pages(
    title: str, day: DayTimetable, runs: Sequence[TrainRun]
) -> Iterator[tuple[str, Span, bytes]]:
    """For each path, a file with a diagram for each hour in which a train runs on it."""
    paths = day_paths(day)
    for number, path in enumerate(paths, 1):
        blocks: list[Block] = [Bullets(day.scenario.source.warnings, "Warnings", alert=True)]
        drawings = {}
        for start in range(day.span_s[0] // HOUR * HOUR, day.span_s[1], HOUR):
            view, hour = View(runs, path, start, _marks(day)), f"{clock(start)} to {clock(start + HOUR)}"
            if view.passing:
                names = [s.name for s in day.services if s.start_s < start + HOUR and s.end_s > start]
                chart = Chart(
                    hour, f"{path_name(day, path)}, {hour}.", partial(route_diagram, view, view.crowded)
                )
                blocks += [Heading(hour + f": {', '.join(names)}" * bool(names and day.services[1:])), chart]
                drawings[hour] = chart.draw()
        page = to_html(Document(f"{title}: {path_name(day, path)}", blocks), drawings)
        yield f"diagram{f'_{number}' * (len(paths) > 1)}.html", path, page.encode("utf-8", "backslashreplace")


def _marks(day: DayTimetable) -> list[Mark]:
    stations = day.network.section_ends(day.reference)
    return [Mark(stations, service.start_s, service.name) for service in day.services if day.services[1:]]
