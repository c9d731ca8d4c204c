"""The working timetable: stations down and trains across, a direction at a time, to print and as CSV."""

from collections.abc import Iterator, Sequence
from html import escape

from railopt.model.demand import DIRECTIONS
from railopt.reporting.charts.layout import lay_out
from railopt.reporting.charts.timetable.trains import TrainRun
from railopt.reporting.render.html import html_page
from railopt.reporting.render.sheets import grid_csv
from railopt.timetable.trains import lags_s
from railopt.words import clock

PAGE = "working_timetable.html"
TRAINS_A_PAGE = 14
PASSES = "|"

_STYLE = """
body { max-width: none } section { overflow-x: auto } section table { font-size: .8rem; min-width: 0 }
section th, section td { padding: .05rem .45rem; border: 0; text-align: center; white-space: nowrap }
section td { border-left: 1px solid #d5d9de } section tr > :first-child { text-align: left }
section tbody tr:nth-child(odd) { background: #f3f5f7 } section tbody th { font-weight: normal }
section thead tr:last-child > * { border-bottom: 1px solid #1b1f24 } section thead td { white-space: normal }
@page { size: landscape; margin: 9mm }
@media print {
  h1, body > p { display: none } section { overflow: visible; break-inside: avoid }
  section h2 { border: 0; margin: 0; padding: 0; font-size: 1rem } section tr { print-color-adjust: exact }
  section table { font-size: 7.5pt; line-height: 1.15 } section th, section td { padding: 0 .4rem }
}
"""

_Rows = list[list[str]]


def working_timetable(title: str, runs: Sequence[TrainRun]) -> dict[str, bytes]:
    files, sections = {}, []
    for direction, way in enumerate(DIRECTIONS):
        lags = lags_s(runs[0].scenario.network, 0)[direction]
        own = [run for run in runs if run.train.direction == direction]
        own.sort(key=lambda run: run.train.first.departure_s - lags[run.train.first.station])
        if not own:
            continue
        head, times = _head(own), list(_times(own, direction))
        files[f"working_timetable_{way}.csv"] = grid_csv([*head, *times])
        for first in range(2, len(own) + 2, TRAINS_A_PAGE):
            columns = [0, 1, *range(first, min(first + TRAINS_A_PAGE, len(own) + 2))]
            page = f"{first // TRAINS_A_PAGE + 1} of {-(-len(own) // TRAINS_A_PAGE)}"
            table = f"<thead>{_html(head, columns)}</thead><tbody>{_html(times, columns)}</tbody>"
            heading = f"<h2>{escape(title)}: {way} trains, {page}</h2>"
            sections.append(f"<section>{heading}<table>\n{table}</table></section>\n")
    note = f"<p>Times are departures, but for rows marked arr. {PASSES} is a station passed.</p>"
    page = html_page(f"{title}: working timetable", note + "".join(sections), _STYLE)
    return files | {PAGE: page.encode("utf-8", "backslashreplace")}


def _head(runs: Sequence[TrainRun]) -> _Rows:
    rows = {
        "Train": [run.train.id for run in runs],
        "Route": [run.route for run in runs],
        "Formation": [run.formation for run in runs],
        "Block": [run.block for run in runs],
        "Next": ["depot" if run.into_depot else run.next for run in runs],
    }
    return [[name, "", *cells] for name, cells in rows.items() if any(cells)]


def _times(runs: Sequence[TrainRun], direction: int) -> Iterator[list[str]]:
    """A station has a row of arrivals if any train ends or is held there."""
    network = runs[0].scenario.network
    calls = [{call.station: call for call in run.train.calls} for run in runs]
    passed = [set(network.stops(run.train.first.station, run.train.last.station)) for run in runs]
    arriving = {run.train.last.station for run in runs}
    arriving |= {
        c.station
        for run in runs
        for c, hold_s in zip(run.train.calls, run.holds_s, strict=True)
        if hold_s > 0
    }
    seconds = any(call.departure_s % 60 or call.arrival_s % 60 for own in calls for call in own.values())
    for station in lay_out(network).stations[:: -1 if direction else 1]:
        for kind, field, end in (("arr", 1, 0), ("dep", 2, -1))[station not in arriving :]:
            cells = [
                PASSES * (station in way and station not in own)
                if station not in own or station == run.train.calls[end].station
                else clock(own[station][field], seconds)
                for run, own, way in zip(runs, calls, passed, strict=True)
            ]
            if any(cells):
                yield [network.names[station], kind, *cells]


def _html(rows: _Rows, columns: Sequence[int]) -> str:
    def cell(row: list[str], column: int) -> str:
        return f"<td>{escape(row[column])}</td>" if column > 1 else f"<th>{escape(row[column])}</th>"

    return "".join(f"<tr>{''.join(cell(row, column) for column in columns)}</tr>\n" for row in rows)
