"""A day's time-distance diagrams: by load in the report, and by route on pages of their own."""

from collections.abc import Iterator, Sequence
from functools import partial

from railopt.model.service import Span
from railopt.reporting.charts.timetable.diagram import LANDSCAPE, Mark, View, load_diagram, route_diagram
from railopt.reporting.charts.timetable.paths import covering_paths
from railopt.reporting.charts.timetable.trains import TrainRun
from railopt.reporting.document import Block, Bullets, Chart, Document, Paragraph
from railopt.reporting.render.html import to_html
from railopt.timetable.day.timetable import DayTimetable
from railopt.timetable.trains import HOUR
from railopt.words import clock

HOUR_ON_SCREEN = 330
"""Points, in the view of the whole day. Minutes can still be read at 24 trains an hour."""

_STYLE = """
body { max-width: none } figure:first-of-type { overflow-x: auto }
figure:first-of-type svg { max-width: none }
figure + figure { display: none } @page { size: landscape; margin: 8mm }
@media print {
  h1, body > p, .alert, figure:first-of-type { display: none }
  figure + figure { display: block; margin: 0 } figure + figure + figure { break-before: page }
  figure svg { max-height: 185mm; width: 100% }
}
"""


def day_paths(day: DayTimetable) -> list[Span]:
    """Those with the most trains come first."""
    spans = [
        (t.last.station, t.first.station) if t.direction else (t.first.station, t.last.station)
        for t in day.trains
    ]
    trains = sum(day.network.covered(*span).astype(int) for span in spans)
    return sorted(
        covering_paths(day.network, spans), key=lambda path: -(trains * day.network.covered(*path)).sum()
    )


def path_name(day: DayTimetable, path: Span) -> str:
    return " to ".join(day.network.names[station] for station in path)


def by_load(day: DayTimetable, runs: Sequence[TrainRun]) -> Iterator[Chart]:
    """The whole day on each path, and then the hour around the fullest train."""
    paths, fullest = day_paths(day), max(runs, key=lambda run: run.peak)
    for number, path in enumerate(paths, 1):
        caption = (
            f"{path_name(day, path)}: the whole day, by the load on each section. A ring marks the fullest."
        )
        yield Chart(f"diagram_by_load_{number}", caption, partial(load_diagram, _whole_day(day, runs, path)))
    at = int(fullest.loads.argmax())
    section, _ = day.network.path(fullest.train.calls[at].station, fullest.train.calls[at + 1].station)[0]
    path = next(path for path in paths if day.network.covered(*path)[section])
    start_s = max(round(fullest.fullest_s / 600) * 600 - HOUR // 2, 0)
    caption = f"{path_name(day, path)}: the hour around the fullest train."
    yield Chart("diagram_fullest_hour", caption, partial(load_diagram, View(runs, path, start_s)))


def diagram_pages(
    title: str, day: DayTimetable, runs: Sequence[TrainRun], marks: Sequence[Mark] = ()
) -> Iterator[tuple[str, Span, bytes]]:
    """For each path, a file that shows the whole day on a screen, and prints an hour to a page."""
    paths = day_paths(day)
    note = (
        "Scroll across for the whole day. It prints an hour to a page. Figures in bold are the minutes at "
        "which trains set out, and those in grey when they end, rounded down to the half. "
        "Point at a train or a mark to see what it is."
    )
    for number, path in enumerate(paths, 1):
        whole, name = _whole_day(day, runs, path, marks), path_name(day, path)
        size = 200 + HOUR_ON_SCREEN * whole.length_s / HOUR, LANDSCAPE[1]
        charts = [Chart("day", f"{name}, the whole day.", partial(route_diagram, whole, size=size))]
        for start_s in range(day.span_s[0] // HOUR * HOUR, day.span_s[1], HOUR):
            view, hour = View(runs, path, start_s, marks), f"{clock(start_s)} to {clock(start_s + HOUR)}"
            if view.passing:
                charts.append(
                    Chart(hour, f"{title}. {name}, {hour}.", partial(route_diagram, view, size=LANDSCAPE))
                )
        blocks: list[Block] = [
            Bullets(day.scenario.source.warnings, "Warnings", alert=True),
            Paragraph(note),
            *charts,
        ]
        page = to_html(
            Document(f"{title}: {name}", blocks), {chart.name: chart.draw() for chart in charts}, _STYLE
        )
        yield f"diagram{f'_{number}' * (len(paths) > 1)}.html", path, page.encode("utf-8", "backslashreplace")


def _whole_day(day: DayTimetable, runs: Sequence[TrainRun], path: Span, marks: Sequence[Mark] = ()) -> View:
    start_s = day.span_s[0] // HOUR * HOUR
    return View(runs, path, start_s, marks, -((start_s - day.span_s[1]) // HOUR) * HOUR)
