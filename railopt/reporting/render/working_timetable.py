"""The working timetable: stations down and trains across, a direction at a time, to print and as CSV."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from html import escape
from typing import NamedTuple

import numpy as np

from railopt.model.demand import DIRECTIONS
from railopt.reporting.charts.layout import lay_out
from railopt.reporting.charts.timetable.trains import TimingPoint, TrainRun
from railopt.reporting.render.html import html_page
from railopt.reporting.render.sheets import grid_csv
from railopt.words import clock

PAGE, SHEET = "working_timetable.html", "working_timetable.csv"
TRAINS_A_PAGE = 14
RESTRICTIONS = {(False, True): "s", (True, False): "u", (False, False): "x"}
"""By whether a call picks up, and whether it sets down: the letter after its time."""
_NOTES = {
    "passes": "A time in brackets is a pass.",
    "held": "Bold times are a hold.",
    "s": "s: sets down only.",
    "u": "u: picks up only.",
    "x": "x: nobody gets on or off.",
    "empty": "A shaded train runs empty.",
}
"""By the kind of cell that each explains."""

_STYLE = """
body { max-width: none } section { overflow-x: auto } section table { font-size: .8rem; min-width: 0 }
section th, section td { padding: .05rem .45rem; border: 0; text-align: center; white-space: nowrap }
section td { border-left: 1px solid #d5d9de } section tr > :first-child { text-align: left }
section tbody tr:nth-child(odd) { background: #f3f5f7 } section tbody th { font-weight: normal }
section thead tr:last-child > * { border-bottom: 1px solid #1b1f24 } section thead td { white-space: normal }
section .passes { font-style: italic; color: #6b7480 } section .held { font-weight: bold }
section .empty { background: #dfe3e8 } section p { font-size: .8rem; color: #4d5660; margin: .2rem 0 }
@page { size: landscape; margin: 9mm }
@media print {
  h1 { display: none } section { overflow: visible; break-inside: avoid }
  section h2 { border: 0; margin: 0; padding: 0; font-size: 1rem } section tr { print-color-adjust: exact }
  section table, section p { font-size: 7.5pt; line-height: 1.15 } section th, section td { padding: 0 .4rem }
}
"""


class _Cell(NamedTuple):
    text: str
    kinds: tuple[str, ...] = ()


class _Row(NamedTuple):
    heading: tuple[str, str]
    cells: Sequence[_Cell]


def working_timetable(title: str, runs: Sequence[TrainRun]) -> dict[str, bytes]:
    files, sections, both_ways = {}, [], list[list[str]]()
    for direction, way in enumerate(DIRECTIONS):
        own = in_running_order([run for run in runs if run.train.direction == direction])
        if not own:
            continue
        head, times = _head(own), list(_times(own, direction))
        grid = list(_in_full(own, direction))
        files[f"working_timetable_{way}.csv"] = grid_csv(grid)
        both_ways += [[]] * bool(both_ways) + grid
        firsts = range(0, len(own), TRAINS_A_PAGE)
        for number, first in enumerate(firsts, 1):
            heading = f"<h2>{escape(title)}: {way} trains, {number} of {len(firsts)}</h2>"
            table = _page(head, times, slice(first, first + TRAINS_A_PAGE))
            sections.append(f"<section>{heading}{table}</section>\n")
    page = html_page(f"{title}: working timetable", "".join(sections), _STYLE)
    return files | {SHEET: grid_csv(both_ways), PAGE: page.encode("utf-8", "backslashreplace")}


def _in_full(runs: Sequence[TrainRun], direction: int) -> Iterator[list[str]]:
    """For a planner to edit and ``replay`` to read, so it has every time, and each set's route."""
    heads = {row.heading[0]: [cell.text for cell in row.cells] for row in _head(runs)}
    heads["Route"] = [run.scenario.routes[run.train.route].name for run in runs]
    if any(run.train.empty for run in runs):
        heads["Empty"] = ["yes" * run.train.empty for run in runs]
    yield from ([name, "", *texts] for name, texts in heads.items())
    for row in _times(runs, direction, in_full=True):
        yield [*row.heading, *(cell.text for cell in row.cells)]


def in_running_order(runs: Sequence[TrainRun]) -> list[TrainRun]:
    """One direction's trains, as they enter the busiest section, or the first of several as busy.

    A train that does not go there stands between its neighbours on the busiest section that it does use.
    """
    entering: dict[int, dict[TrainRun, int]] = defaultdict(dict)
    sections_before: dict[int, int] = defaultdict(int)
    for run in runs:
        for number, passage in enumerate(run.passages):
            entering[passage.section][run] = passage.start.departure_s
            sections_before[passage.section] = max(sections_before[passage.section], number)
    place_s: dict[TrainRun, float] = {}
    for section in sorted(entering, key=lambda each: (-len(entering[each]), sections_before[each])):
        own = entering[section]
        placed = [run for run in own if run in place_s]
        times_s = np.sort([own[run] for run in placed])
        offsets_s = np.sort([place_s[run] for run in placed]) - times_s
        for run, time_s in own.items():
            if run not in place_s:
                place_s[run] = time_s + (float(np.interp(time_s, times_s, offsets_s)) if placed else 0)
    return sorted(runs, key=place_s.__getitem__)


def _head(runs: Sequence[TrainRun]) -> list[_Row]:
    rows = {
        "Train": [run.train.id for run in runs],
        "Route": [run.route for run in runs],
        "Formation": [run.formation for run in runs],
        "Block": [run.block for run in runs],
        "Next": ["depot" if run.into_depot else run.next for run in runs],
    }
    return [
        _Row((name, ""), [_Cell(text, _kinds_of(run)) for text, run in zip(texts, runs, strict=True)])
        for name, texts in rows.items()
        if any(texts)
    ]


def _kinds_of(run: TrainRun) -> tuple[str, ...]:
    return ("empty",) if run.train.empty else ()


def _times(runs: Sequence[TrainRun], direction: int, in_full: bool = False) -> Iterator[_Row]:
    """Unless it is in full, a station has a row of arrivals only if a train ends or is held there."""
    network = runs[0].scenario.network
    points = [{point.station: point for point in run.way} for run in runs]
    arriving = {run.train.last.station for run in runs}
    arriving |= {point.station for run in runs for point in run.way if point.hold_s > 0}
    seconds = any(call.departure_s % 60 or call.arrival_s % 60 for run in runs for call in run.train.calls)
    for station in lay_out(network).stations[:: -1 if direction else 1]:
        for event in ("arr", "dep") if in_full or station in arriving else ("dep",):
            cells = [
                _time(run, own.get(station), event, seconds, in_full)
                for run, own in zip(runs, points, strict=True)
            ]
            if any(cell.text for cell in cells):
                yield _Row((network.names[station], event), cells)


def _time(run: TrainRun, point: TimingPoint | None, event: str, seconds: bool, in_full: bool) -> _Cell:
    """A pass has one time, among the departures. A restricted call has a letter after its last time."""
    train, kinds, arrives = run.train, _kinds_of(run), event == "arr"
    if point is None or (point.station == (train.first if arrives else train.last).station and not in_full):
        return _Cell("", kinds)
    text = clock(point.arrival_s if arrives else point.departure_s, seconds)
    if not point.calls:
        return _Cell("", kinds) if arrives else _Cell(f"({text})", (*kinds, "passes"))
    if point.station in run.restricted and (not arrives or point.station == train.last.station):
        letter = RESTRICTIONS[train.picks_up(point.station), train.sets_down(point.station)]
        text, kinds = text + letter, (*kinds, letter)
    return _Cell(text, (*kinds, "held") if point.hold_s > 0 else kinds)


def _page(head: Sequence[_Row], times: Sequence[_Row], trains: slice) -> str:
    """Some trains' columns, and the notes that they need."""
    kinds = {kind for row in times for cell in row.cells[trains] for kind in cell.kinds}
    notes = ["Times are departures, but for rows marked arr.", *(_NOTES[k] for k in _NOTES if k in kinds)]
    table = f"<thead>{_html(head, trains)}</thead><tbody>{_html(times, trains)}</tbody>"
    return f"<table>\n{table}</table><p>{' '.join(notes)}</p>"


def _html(rows: Sequence[_Row], trains: slice) -> str:
    def cell(text: str, kinds: Sequence[str]) -> str:
        classes = f' class="{" ".join(kinds)}"' if kinds else ""
        return f"<td{classes}>{escape(text)}</td>"

    lines = (
        [*(f"<th>{escape(text)}</th>" for text in row.heading), *(cell(*each) for each in row.cells[trains])]
        for row in rows
    )
    return "".join(f"<tr>{''.join(line)}</tr>\n" for line in lines)
