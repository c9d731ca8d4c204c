"""A day's departures as one HTML file, which prints a page for each station."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from html import escape
from itertools import count, groupby
from typing import NamedTuple

from railopt.model.network import Network
from railopt.reporting.charts.layout import lay_out
from railopt.reporting.render.html import html_page
from railopt.timetable.day.timetable import DayTimetable
from railopt.timetable.trains import DAY, HOUR
from railopt.words import clock

_STYLE = """
nav { columns: 14rem; font-size: .9rem } nav a { display: block }
section h2 { font-size: 1.7rem; margin-bottom: 0 } section p { color: #4d5660; margin-top: .1rem }
section table { width: 100%; font-size: .95rem } section tbody tr:nth-child(odd) { background: #f3f5f7 }
section thead th { font-size: 1.05rem } section thead small { display: block; font-weight: normal }
section tbody th { width: 1.6rem; border: 0; border-right: 2px solid #9aa3ad; vertical-align: top }
section td { border: 0 } section td span { display: inline-block; width: 2.25em } sup { line-height: 0 }
.stops { display: flex; flex-wrap: wrap; gap: .8rem 2rem; align-items: start; margin-top: 1rem }
.stops table { width: auto; min-width: 0; font-size: .85rem; line-height: 1.25 }
.stops caption { text-align: left; font-weight: bold; white-space: nowrap }
.stops th, .stops td { padding: 0 .3rem; text-align: center } .stops thead th { font-size: inherit }
.stops tbody th { width: auto; font-weight: normal; text-align: left; white-space: nowrap }
@media print {
  h1, nav, .alert { display: none } section + section { break-before: page }
  section h2 { border: 0; margin: 0 } section tbody tr { print-color-adjust: exact }
  .stops table { break-inside: avoid }
}
"""

CALLS, PASSES = "●", "|"
LETTERS = "abcdefghjkmnpqrstuvwxyz"
"""Without those that look like a figure beside a time."""
FEWEST_REPEATS = 2
"""The hours that "and every hour until" has to stand for, as it takes the room of one."""
_FOLDED = "<th></th><td></td>"
"""An hour for which those words stand, beside one that the other direction lists."""

_Onward = tuple[int, ...]
"""The stations to which a train takes riders from here."""


class _Way(NamedTuple):
    """The trains that leave a station in one direction."""

    direction: int
    departures: Sequence[tuple[int, _Onward]]
    letters: Mapping[_Onward, str]
    """The commonest come first. The first has no letter."""

    @property
    def usual_end(self) -> int:
        return next(iter(self.letters))[-1]


def station_pages(name: str, day: DayTimetable) -> bytes:
    leaving, network = _departures(day), day.network
    names, title = list(map(escape, network.names)), escape(name)
    links = "".join(f'<a href="#station-{s + 1}">{names[s]}</a>' for s in sorted(leaving))
    warnings = "".join(f'<p class="alert">{escape(text)}</p>' for text in day.scenario.source.warnings)
    pages = []
    for station in sorted(leaving):
        ways = list(_lettered(leaving[station]))
        pages.append(
            f'<section id="station-{station + 1}"><h2>{names[station]}</h2>\n'
            f"<p>{title}. Departures, in minutes past the hour, rounded down.</p>\n"
            f"{_times(names, ways)}{_stops(network, names, station, ways)}</section>\n"
        )
    body = f"{warnings}<nav>{links}</nav>\n{''.join(pages)}"
    return html_page(f"{name}: stations", body, _STYLE).encode("utf-8", "backslashreplace")


def _departures(day: DayTimetable) -> dict[int, dict[int, list[tuple[int, _Onward]]]]:
    """By station and direction, those that a rider may take."""
    leaving: dict[int, dict[int, list[tuple[int, _Onward]]]] = defaultdict(lambda: defaultdict(list))
    for train in day.trains:
        onward: _Onward = ()
        for call in reversed(train.calls):
            if onward and train.picks_up(call.station):
                leaving[call.station][train.direction].append((call.departure_s, onward))
            if train.sets_down(call.station):
                onward = (call.station, *onward)
    return leaving


def _lettered(leaving: Mapping[int, Sequence[tuple[int, _Onward]]]) -> Iterator[_Way]:
    """A letter marks each train whose stops from here are not the commonest."""
    letters = (letter * times for times in count(1) for letter in LETTERS)
    for direction in sorted(leaving):
        departures = sorted(leaving[direction])
        usual, *others = (onward for onward, _ in Counter(each for _, each in departures).most_common())
        yield _Way(direction, departures, {usual: ""} | {onward: next(letters) for onward in others})


def _times(names: Sequence[str], ways: Sequence[_Way]) -> str:
    """The directions side by side."""
    heads, columns = [], []
    for way in ways:
        elsewhere = defaultdict(list)
        for onward, letter in way.letters.items():
            if onward[-1] != way.usual_end:
                elsewhere[onward[-1]].append(letter)
        notes = "".join(
            f"<small><b>{', '.join(own)}</b> to {names[end]}</small>" for end, own in elsewhere.items()
        )
        heads.append(f'<th colspan="2" style="width: 50%">To {names[way.usual_end]}{notes}</th>')
        columns.append(_cells(way))
    rows = (
        f"<tr>{''.join(cells.get(hour, _listed(hour, '')) for cells in columns)}</tr>\n"
        for hour in sorted({hour for cells in columns for hour in cells if cells[hour] != _FOLDED})
    )
    return f"<table><thead><tr>{''.join(heads)}</tr></thead>\n<tbody>{''.join(rows)}</tbody></table>"


def _cells(way: _Way) -> dict[int, str]:
    """By hour. Of hours in a row that would read alike, only the first is listed."""
    texts, last_s = defaultdict[int, str](str), {}
    for time, onward in way.departures:
        mark = f"<sup>{way.letters[onward]}</sup>" if way.letters[onward] else ""
        texts[time // HOUR] += f"<span>{time // 60 % 60:02}{mark}</span> "
        last_s[time // HOUR] = time
    cells = {hour: _listed(hour, text) for hour, text in texts.items()}
    for text, (_, *repeats) in groupby(range(min(texts), max(texts) + 1), key=texts.get):
        if text and len(repeats) >= FEWEST_REPEATS:
            until = clock(last_s[repeats[-1]] % DAY)
            cells |= dict.fromkeys(repeats, _FOLDED)
            cells[repeats[0]] = f"<th></th><td><em>and every hour until {until}</em></td>"
    return cells


def _listed(hour: int, text: str) -> str:
    return f"<th>{hour % 24:02}</th><td>{text}</td>"


def _stops(network: Network, names: Sequence[str], station: int, ways: Sequence[_Way]) -> str:
    """For each direction in which some train passes a station: the stations down and the letters across."""
    marks = {
        onward: {s: CALLS if s in onward else PASSES for s in network.stops(station, onward[-1])[1:]}
        for way in ways
        for onward in way.letters
    }
    with_passes = [way for way in ways if any(PASSES in marks[onward].values() for onward in way.letters)]
    if not with_passes:
        return ""
    tables = []
    for way in with_passes:
        head = "".join(f"<th>{letter or 'no letter'}</th>" for letter in way.letters.values())
        rows = []
        for there in lay_out(network).stations[:: -1 if way.direction else 1]:
            cells = [marks[onward].get(there, "") for onward in way.letters]
            if any(cells):
                rows.append(f"<tr><th>{names[there]}</th>{''.join(f'<td>{c}</td>' for c in cells)}</tr>\n")
        tables.append(
            f"<table><caption>Stops towards {names[way.usual_end]}</caption>"
            f"<thead><tr><th></th>{head}</tr></thead>\n<tbody>{''.join(rows)}</tbody></table>"
        )
    key = f"<p>{CALLS} The train calls there. {PASSES} It passes, or you may not get off.</p>"
    return f'\n<div class="stops">{"".join(tables)}</div>{key}'
