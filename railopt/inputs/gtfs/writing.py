"""The files that ``init --gtfs`` writes: a survey as a commented scenario, and any invented demand."""

import os
import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path

import tomli
import tomli_w

from railopt.errors import InputError
from railopt.inputs.gtfs.placeholders import (
    DEMAND_FILE,
    FORMATION,
    placeholder_demand,
    placeholder_tables,
    rounding_s,
)
from railopt.inputs.gtfs.routes import one_line
from railopt.inputs.gtfs.survey import Survey
from railopt.inputs.gtfs.today import TODAY_FILE
from railopt.inputs.scenario.load import scenarios_from
from railopt.version import FORMAT

_WIDTH = 110


def scenario_files(found: Survey, feed: Path, scenario: Path, demand: Path | None) -> dict[str, bytes]:
    """By name: the scenario, today's trains, and invented demand unless the user has a file of it."""
    text = _text(found, feed.resolve().name, _way_to(demand, scenario.parent) if demand else None)
    files = {scenario.name: text.encode()} | ({TODAY_FILE: found.today} if found.today else {})
    return files if demand else files | {DEMAND_FILE: placeholder_demand(found)}


def demand_warnings(found: Survey, scenario: Path, demand: Path) -> Sequence[str]:
    """What is doubtful in the user's demand for this line, or keeps it from being read."""
    trial = tomli.loads(_text(found, "", str(demand.absolute())))
    try:
        return scenarios_from(trial, scenario)[0].demand.account.warnings
    except InputError as error:
        more = " railopt validate lists the rest." if len(error.problems) > 1 else ""
        return [f"the scenario needs more under [demand] before it runs. {error.problems[0]}{more}"]


def _way_to(file: Path, folder: Path) -> str:
    """A file's path as it was given if that is absolute, and otherwise from the scenario's folder."""
    if file.is_absolute():
        return file.as_posix()
    try:
        return Path(os.path.relpath(file.parent.resolve(), folder.resolve()), file.name).as_posix()
    except ValueError:  # on another drive
        return file.absolute().as_posix()


def _text(found: Survey, feed_name: str, demand: str | None) -> str:
    """``demand`` is the user's own file, if there is one."""
    tables = placeholder_tables(found)
    marked: dict[str, object] = {} if demand else {"demand.file": DEMAND_FILE}
    marked |= {f"{table}.{key}": value for table, keys in tables.items() for key, (value, _) in keys.items()}
    lines = [*_heading(found, feed_name), *_track(found), *_demand(found, demand)]
    for table, keys in tables.items():
        lines += ["", f"[{table}]"]
        lines += [
            f"{_pair(key, value)} # PLACEHOLDER{f': {why}' if why else ''}"
            for key, (value, why) in keys.items()
        ]
    lines += _service(found)
    lines += [
        "",
        "[timetable]",
        f"{_pair('round_s', rounding_s(found))} # trains set out on a multiple of this",
    ]
    lines += [f"{_pair('baseline', TODAY_FILE)} # for: railopt replay scenario.toml --window 6-10"] * bool(
        found.today
    )
    lines += ["", "[gtfs] # for: railopt timetable scenario.toml --window 06:00-10:00 --gtfs"]
    lines += [_pair(key, value) for key, value in found.settings.items()]
    lines += [
        "",
        "# Reports warn of each key that still has the value listed here. If it is right, delete its line.",
        "[placeholders]",
        *(_pair(key, value) for key, value in marked.items()),
    ]
    return "\n".join(lines) + "\n"


def _pair(key: str, value: object) -> str:
    return tomli_w.dumps({key: value}).strip()


def _key(key: str) -> str:
    return _pair(key, 0).removesuffix(" = 0")


def _comment(text: str, first: str = "# ", rest: str = "# ") -> list[str]:
    printable = "".join(char if char.isprintable() else " " for char in text)
    return textwrap.wrap(
        printable, _WIDTH, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False
    )


def _heading(found: Survey, feed_name: str) -> Iterator[str]:
    routes = ", ".join(route.name_and_id for route in found.routes)
    yield from _comment(
        f"From the GTFS feed {feed_name}, on {found.day:%A} {found.day}, {found.window}: {routes}."
    )
    yield "# A feed has no costs, capacities or demand. Replace each figure marked PLACEHOLDER, and then:"
    yield from ("#", "#   railopt validate scenario.toml", "#   railopt optimize scenario.toml", "#")
    for note in found.notes:
        yield from _comment(note, "# - ", "#   ")
    names = ", ".join(dict.fromkeys(route.name for route in found.routes))
    agency = found.settings.get("agency")
    yield _pair("format", FORMAT)
    yield _pair("name", one_line(f"{agency}: {names}" if agency else names))
    yield 'baseline = "today" # the plan that reports show beside the new one'


def _track(found: Survey) -> Iterator[str]:
    listed: set[int] = set()
    for stations in found.lists:
        yield ""
        if listed:
            yield "[[branches]] # also in the up direction"
        else:
            yield "# In the up direction. Times are medians. A turnback is wherever a trip ends that day."
        yield "stations = ["
        yield from (f"  {{ {', '.join(row)} }}," for row in _rows(found, stations, listed))
        yield "]"
        listed.update(stations)


def _rows(found: Survey, stations: Sequence[int], listed: set[int]) -> Iterator[list[str]]:
    for station, onward in zip(stations, [*stations[1:], -1], strict=True):
        place, section = found.stations[station], (station, onward)
        row: dict[str, object] = {"name": place.name}
        row |= {"km_to_next": found.km.get(section), "run_s_to_next": found.run_s.get(section)}
        if station not in listed:
            row |= {"dwell_s": found.dwell_s[station], "turnback": station in found.turnbacks or None}
            row |= {"id": place.id, "lat": place.lat, "lon": place.lon}
        yield [_pair(key, value) for key, value in row.items() if value is not None]


def _demand(found: Survey, demand: str | None) -> Iterator[str]:
    yield from ("", "[demand]")
    window = _pair("window", str(found.window))
    if demand:
        yield _pair("file", demand)
        yield f"{window} # for data with no times of day, write period_hours in its place"
    else:
        yield f"{_pair('file', DEMAND_FILE)} # PLACEHOLDER: invented, the same between all stations"
        yield f"# {window} # for data with times of day"
    yield '# days = "weekdays" # for data with dates'
    yield "# scale = 0.1 # for a whole day's counts: this hour's share of them"
    yield '# unknown_stations = "drop" # for data that has other lines\' stations too'
    yield "# The data may name a station by its name or its id. For any other code:"
    yield f"# aliases = {{ {_pair('XX', found.stations[found.lists[0][0]].name)} }}"


def _service(found: Survey) -> Iterator[str]:
    yield from ("", '# To let the solver choose where a route turns, list the candidates: to = ["A", "B"].')
    yield "# even_gaps = true gives a route the same gap all hour. A station may have turnback_tracks = 1."
    for number, (name, service) in enumerate(found.services.items()):
        if number:
            yield ""
        yield f"[routes.{_key(name)}]"
        yield _pair("from", found.stations[service.path[0]].name)
        yield _pair("to", found.stations[service.path[-1]].name)
    yield from (
        "",
        "[rules]",
        'load_limit = "timetable" # no train is over max_load in a timetable free of conflicts',
        'fleet = "trainsets" # count the cars that a whole cycle ties up',
        "",
        "[objective]",
        'score = "total_cost" # passengers\' time and operating cost, in money',
        "",
        f"[plans.today] # the feed's trains an hour each way, {found.window}",
    )
    for name, service in found.services.items():
        yield f"{_key(name)} = {{ {FORMATION} = {service.trains_per_hour} }}"
