"""A day's time-distance diagrams: by load, change and delay in the report, and by route on pages apart."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import cycle

import numpy as np

from railopt.model.service import Span
from railopt.reporting.charts.timetable.diagram import (
    DELAYS,
    LANDSCAPE,
    Mark,
    View,
    change_diagram,
    load_diagram,
    route_diagram,
)
from railopt.reporting.charts.timetable.paths import covering_paths
from railopt.reporting.charts.timetable.trains import TrainRun, train_runs
from railopt.reporting.document import Block, Bullets, Chart, Document, Paragraph
from railopt.reporting.render.html import to_html
from railopt.studies.day.given_delays import Spread
from railopt.timetable.day.changes import Changes
from railopt.timetable.day.timetable import DayTimetable
from railopt.timetable.trains import HOUR, Train
from railopt.words import clock

HOUR_ON_SCREEN = 330
"""Points, in the view of the whole day. Minutes can still be read at 24 trains an hour."""
HOURS_A_CHART = 4
"""Of changes. Across a page, a train and the one that it replaces can then be told a minute or two apart."""
LATE_HOURS_SHOWN = 4
"""After the timetable's end. Trains may be days late, and more diagrams of those would tell nothing new."""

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


def by_change(changes: Changes, runs: Sequence[TrainRun]) -> Iterator[Chart]:
    """On each path, the hours in which a train runs that is new, or is gone."""
    day, start, removed, added = changes.day, changes.start, set(changes.removed), set(changes.added)
    before = train_runs(start.circulation, [np.zeros(len(train.calls)) for train in start.trains])
    gone, new = {run for run in before if run.train in removed}, {run for run in runs if run.train in added}
    every = [*(run for run in before if run in gone), *runs]
    for suffix, hours, view in _views_of(removed | added, day, every):
        caption = f"{path_name(day, view.path)}: the changes {hours}."
        yield Chart(f"changes_{suffix}", caption, partial(change_diagram, view, gone, new))


def by_delay(spread: Spread, runs: Sequence[TrainRun]) -> Iterator[Chart]:
    """On each path, the hours in which a train runs that the given delays affect."""
    day = spread.simulation.riders.day
    due = [replace(run, train=train) for run, train in zip(cycle(runs), day.as_met.trains)]
    late = [_as_run(due[index], spread.as_run(index)) for index in spread.worst_s]
    gone, new = {due[index] for index in spread.worst_s}, set(late)
    for suffix, hours, view in _views_of([run.train for run in gone | new], day, [*due, *late]):
        if view.start_s is not None and view.start_s <= day.span_s[1] + LATE_HOURS_SHOWN * HOUR:
            caption = f"{path_name(day, view.path)}: the trains that the given delays make late, {hours}."
            yield Chart(f"delays_{suffix}", caption, partial(change_diagram, view, gone, new, DELAYS))


def _as_run(run: TrainRun, train: Train) -> TrainRun:
    """It lists every station on its way, so its riders have to."""
    latest_calls = np.cumsum([point.calls for point in run.way]) - 1
    return replace(run, train=train, riders=run.riders[latest_calls])


def _views_of(
    trains: Collection[Train], day: DayTimetable, runs: Sequence[TrainRun]
) -> Iterator[tuple[str, str, View]]:
    """Enough to show those trains among the runs. Each comes after its file's suffix and its hours."""
    for number, path in enumerate(day_paths(replace(day, trains=[run.train for run in runs])), 1):
        on_path = day.network.covered(*path)
        shown = [train for train in trains if on_path[train.sections(day.network)].any()]
        for part, (start_s, end_s) in enumerate(_running_hours(shown), 1):
            view = View(runs, path, start_s, length_s=end_s - start_s)
            yield f"{number}_{part}", f"from {clock(start_s)} to {clock(end_s)}", view


def _running_hours(trains: Iterable[Train]) -> list[tuple[int, int]]:
    """The hours in which any of them runs, in stretches that each fit a chart."""
    hours = {
        hour for t in trains for hour in range(t.first.departure_s // HOUR, t.last.arrival_s // HOUR + 1)
    }
    stretches: list[list[int]] = []
    for hour in sorted(hours):
        if not stretches or hour >= stretches[-1][0] + HOURS_A_CHART:
            stretches.append([])
        stretches[-1].append(hour)
    return [(own[0] * HOUR, (own[-1] + 1) * HOUR) for own in stretches]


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
    return View(runs, path, start_s, marks, max(-((start_s - day.span_s[1]) // HOUR), 1) * HOUR)
