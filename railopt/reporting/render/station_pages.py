"""A day's departures as one HTML file, which prints a page for each station."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from html import escape
from string import ascii_lowercase

from railopt.model.network import DOWN, UP
from railopt.reporting.render.html import html_page
from railopt.timetable.day.timetable import DayTimetable
from railopt.timetable.trains import HOUR

_STYLE = """
nav { columns: 14rem; font-size: .9rem } nav a { display: block }
section h2 { font-size: 1.7rem; margin-bottom: 0 } section p { color: #4d5660; margin-top: .1rem }
section table { width: 100%; font-size: .95rem } section tbody tr:nth-child(odd) { background: #f3f5f7 }
section thead th { font-size: 1.05rem } section thead small { display: block; font-weight: normal }
section tbody th { width: 1.6rem; border: 0; border-right: 2px solid #9aa3ad; vertical-align: top }
section td { border: 0 } section td span { display: inline-block; width: 2.25em } sup { line-height: 0 }
@media print {
  h1, nav, .alert { display: none } section + section { break-before: page }
  section h2 { border: 0; margin: 0 } section tbody tr { print-color-adjust: exact }
}
"""

_Departures = Sequence[tuple[int, int]]
"""Each one's time, and the station where the train ends."""


def station_pages(name: str, day: DayTimetable) -> bytes:
    leaving: dict[int, dict[int, list[tuple[int, int]]]] = defaultdict(lambda: defaultdict(list))
    for train in day.trains:
        for call in train.calls[:-1]:
            leaving[call.station][train.direction].append((call.departure_s, train.last.station))
    names, title = list(map(escape, day.network.names)), escape(name)
    links = "".join(f'<a href="#station-{s + 1}">{names[s]}</a>' for s in sorted(leaving))
    warnings = "".join(f'<p class="alert">{escape(text)}</p>' for text in day.scenario.source.warnings)
    pages = "".join(
        f'<section id="station-{station + 1}"><h2>{names[station]}</h2>\n'
        f"<p>{title}. Departures, in minutes past the hour, rounded down.</p>\n"
        f"{_table(names, [sorted(ways[way]) for way in (UP, DOWN) if way in ways])}</section>\n"
        for station, ways in sorted(leaving.items())
    )
    body = f"{warnings}<nav>{links}</nav>\n{pages}"
    return html_page(f"{name}: stations", body, _STYLE).encode("utf-8", "backslashreplace")


def _table(names: Sequence[str], ways: Sequence[_Departures]) -> str:
    """The directions side by side. A letter marks each train that is not bound where most are."""
    heads, cells = [], [defaultdict[int, str](str) for _ in ways]
    letters: dict[int, str] = {}
    for departures, by_hour in zip(ways, cells, strict=True):
        usual, *others = (end for end, _ in Counter(end for _, end in departures).most_common())
        for end in others:
            letters[end] = ascii_lowercase[len(letters) % 26] * (len(letters) // 26 + 1)
        notes = "".join(f"<small><b>{letters[end]}</b> to {names[end]}</small>" for end in others)
        heads.append(f'<th colspan="2" style="width: 50%">To {names[usual]}{notes}</th>')
        for time, end in departures:
            mark = f"<sup>{letters[end]}</sup>" if end != usual else ""
            by_hour[time // HOUR] += f"<span>{time // 60 % 60:02}{mark}</span> "
    rows = (
        "<tr>" + "".join(f"<th>{hour % 24:02}</th><td>{by_hour[hour]}</td>" for by_hour in cells) + "</tr>\n"
        for hour in sorted({hour for by_hour in cells for hour in by_hour})
    )
    return f"<table><thead><tr>{''.join(heads)}</tr></thead>\n<tbody>{''.join(rows)}</tbody></table>"
