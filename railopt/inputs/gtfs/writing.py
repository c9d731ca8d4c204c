"""The files that ``init --gtfs`` writes: a survey as a commented scenario, and any invented demand."""

import os
import textwrap
from collections.abc import Iterator
from pathlib import Path

import tomli
import tomli_w

from railopt.inputs.gtfs.outline import Outline
from railopt.inputs.gtfs.placeholders import (
    DEMAND_FILE,
    FORMATION,
    Figure,
    placeholder_day_demand,
    placeholder_demand,
)
from railopt.inputs.gtfs.survey import Survey
from railopt.inputs.gtfs.today import TODAY_FILE, today_file
from railopt.inputs.scenario.load import scenarios_from
from railopt.inputs.values.names import one_line
from railopt.model.network import Network, Section, Station
from railopt.model.scenario import Scenario
from railopt.version import FORMAT

_WIDTH = 110


def scenario_files(
    found: Survey, outline: Outline, feed: Path, scenario: Path, demand: Path | None
) -> dict[str, bytes]:
    """By name: the scenario, today's trains, and invented demand unless the user has a file of it."""
    text = _text(found, outline, feed.resolve().name, _way_to(demand, scenario.parent) if demand else None)
    files = {scenario.name: text.encode()}
    if found.trains:
        files[TODAY_FILE] = today_file(found.network, found.trains, outline.routes, found.routes)
    if not demand:
        files[DEMAND_FILE] = (
            placeholder_day_demand(found, outline.day) if outline.day else placeholder_demand(found)
        )
    return files


def with_demand(found: Survey, outline: Outline, scenario: Path, demand: Path) -> list[Scenario]:
    """The scenario's periods with the user's demand, before any file is written. Raises ``InputError``."""
    document = tomli.loads(_text(found, outline, "", str(demand.absolute())))
    document["timetable"].pop("baseline", None)
    document.get("day", {}).pop("start_from", None)
    return scenarios_from(document, scenario)


def _way_to(file: Path, folder: Path) -> str:
    """A file's path as it was given if that is absolute, and otherwise from the scenario's folder."""
    if file.is_absolute():
        return file.as_posix()
    try:
        return Path(os.path.relpath(file.parent.resolve(), folder.resolve()), file.name).as_posix()
    except ValueError:  # on another drive
        return file.absolute().as_posix()


def _text(found: Survey, outline: Outline, feed_name: str, demand: str | None) -> str:
    """``demand`` is the user's own file, if there is one."""
    lines = [
        *_heading(found, outline, feed_name),
        *_track(outline),
        *_demand(found, outline, demand),
        *_figures(found, outline),
        *_routes(outline),
        *_depots(outline),
        *_aims(found, outline),
        *_export(found, outline),
        *_periods(outline),
        *_placeholders(outline, demand),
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


def _heading(found: Survey, outline: Outline, feed_name: str) -> Iterator[str]:
    routes = ", ".join(route.name_and_id for route in found.routes)
    when = f"{found.day:%A} {found.day}, {outline.day or found.window}"
    yield from _comment(f"From the GTFS feed {feed_name}, on {when}: {routes}.")
    yield "# A feed has no costs, capacities or demand. Replace each figure marked PLACEHOLDER, and then:"
    command = "timetable scenario.toml --gtfs" if outline.day else "optimize scenario.toml"
    yield from ("#", "#   railopt validate scenario.toml", f"#   railopt {command}", "#")
    for note in outline.notes:
        yield from _comment(note, "# - ", "#   ")
    names = ", ".join(dict.fromkeys(route.name for route in found.routes))
    agency = found.settings.get("agency")
    yield _pair("format", FORMAT)
    yield _pair("name", one_line(f"{agency}: {names}" if agency else names))
    if not outline.day:
        yield 'baseline = "today" # the plan that reports show beside the new one'


def _track(outline: Outline) -> Iterator[str]:
    yield from ("", "# In the up direction. Times are medians. A turnback is wherever a trip ends that day.")
    if outline.periods:
        yield "# Each period below but the first has a list of its own. Change a station in all of them."
    yield from _lists(outline, outline.network, "branches")


def _lists(outline: Outline, network: Network, branches_key: str) -> Iterator[str]:
    """The main line's stations, and then each branch's."""
    listed: set[int] = set()
    for track in network.tracks:
        if listed:
            yield from ("", f"[[{branches_key}]] # also in the up direction")
        yield "stations = ["
        sections, line = [network.sections[index] for index in track], None
        for station, onward in [
            *((section.start, section) for section in sections),
            (sections[-1].end, None),
        ]:
            row: dict[str, object] = {"name": network.names[station]}
            if onward:
                row |= _section_keys(onward)
            if onward and outline.lines[1:] and onward.line != line:
                row["line"], line = outline.lines[onward.line], onward.line
            if station not in listed:
                row |= _station_keys(network.stations[station], outline.stop_loss_s)
                listed.add(station)
            pairs = (_pair(key, value) for key, value in row.items() if value is not None)
            yield f"  {{ {', '.join(pairs)} }},"
        yield "]"


def _section_keys(section: Section) -> dict[str, object]:
    back_s = None if section.down_run_s == section.run_s else section.down_run_s
    return {"km_to_next": section.km, "run_s_to_next": section.run_s, "run_s_from_next": back_s}


def _station_keys(station: Station, usual_loss_s: float) -> dict[str, object]:
    return {
        "dwell_s": station.dwell_s,
        "stop_loss_s": None if station.stop_loss_s == usual_loss_s else station.stop_loss_s,
        "turnback": station.turnback or None,
        "passing_loop": station.passing_loop or None,
        **{key: getattr(station, key) for key in ("id", "up_stop_id", "down_stop_id", "lat", "lon")},
    }


def _demand(found: Survey, outline: Outline, demand: str | None) -> Iterator[str]:
    yield from ("", "[demand]")
    window = _pair("window", str(found.window))
    if demand:
        yield _pair("file", demand)
        if not outline.day:
            yield f"{window} # for data with no times of day, write period_hours in its place"
    elif outline.day:
        yield f"{_pair('file', DEMAND_FILE)} # PLACEHOLDER: invented, in step with today's trains"
    else:
        yield f"{_pair('file', DEMAND_FILE)} # PLACEHOLDER: invented, the same between all stations"
        yield f"# {window} # for data with times of day"
    yield '# days = "weekdays" # for data with dates'
    if not outline.day:
        yield "# scale = 0.1 # for a whole day's counts: this hour's share of them"
    yield '# unknown_stations = "drop" # for data that has other lines\' stations too'
    yield "# The data may name a station by its name or its id. For any other code:"
    yield f"# aliases = {{ {_pair('XX', found.network.names[0])} }}"


def _figures(found: Survey, outline: Outline) -> Iterator[str]:
    for table, figures in outline.tables.items():
        yield from ("", f"[{table}]")
        if table == "day":
            yield f"{_pair('window', str(outline.day))} # when riders come"
            yield f"{_pair('start_from', TODAY_FILE)} # without this line, the day is planned from nothing"
            yield f"{_pair('change', str(outline.day))} # today's trains that set out at other times are kept"
        yield from (f"{key} = {_value(figure)}" for key, figure in figures.items())
        if table == "timetable" and found.trains:
            hours = "" if outline.day else " --window 6-10"
            yield f"{_pair('baseline', TODAY_FILE)} # for: railopt replay scenario.toml{hours}"


def _value(figure: Figure) -> str:
    remarks = filter(None, ["PLACEHOLDER" * figure.is_placeholder, figure.why])
    return f"{_pair('x', figure.value).removeprefix('x = ')} # {': '.join(remarks)}"


def _routes(outline: Outline) -> Iterator[str]:
    yield from ("", '# To let the solver choose where a route turns, list the candidates: to = ["A", "B"].')
    if outline.day:
        yield "# may_pass = true lets it choose a route's stops. A station may have turnback_tracks = 1."
    else:
        yield "# even_gaps = true gives a route one gap all hour. A station may have turnback_tracks = 1."
    names = outline.network.names
    for number, (name, stops) in enumerate(outline.routes.items()):
        if number:
            yield ""
        yield f"[routes.{_key(name)}]"
        if outline.lines[1:]:
            yield _pair("line", outline.lines[0])
        yield _pair("from", names[stops.first])
        yield _pair("to", names[stops.last])
        if stops.passes:
            yield _pair("passes", [names[station] for station in stops.passes])


def _depots(outline: Outline) -> Iterator[str]:
    for number, station in enumerate(outline.depots):
        yield from ("", "[[depots]]" + " # wherever today's sets begin or end their day" * (not number))
        yield _pair("station", outline.network.names[station])


def _aims(found: Survey, outline: Outline) -> Iterator[str]:
    yield from (
        "",
        "[rules]",
        'load_limit = "timetable" # no train is over max_load in a timetable free of conflicts',
        'fleet = "trainsets" # count the cars that a whole cycle ties up',
        "",
        "[objective]",
        'score = "total_cost" # passengers\' time and operating cost, in money',
    )
    if not outline.day:
        yield from ("", f"[plans.today] # the feed's trains an hour each way, {found.window}")
        for name, service in found.services.items():
            yield f"{_key(name)} = {{ {FORMATION} = {service.trains_per_hour} }}"


def _export(found: Survey, outline: Outline) -> Iterator[str]:
    hours = "" if outline.day else " --window 06:00-10:00"
    yield from ("", f"[gtfs] # for: railopt timetable scenario.toml{hours} --gtfs")
    yield from (_pair(key, value) for key, value in found.settings.items())


def _periods(outline: Outline) -> Iterator[str]:
    for number, (window, network) in enumerate(outline.periods.items()):
        yield from ("", "[[periods]]" + " # today's running times differ between these" * (not number))
        yield from (_pair(key, str(window)) for key in ("name", "window"))
        if number:
            yield "[periods.set]"
            yield from _lists(outline, network, "periods.set.branches")


def _placeholders(outline: Outline, demand: str | None) -> Iterator[str]:
    yield ""
    yield "# Reports warn of each key that still has the value listed here. If it is right, delete its line."
    yield "[placeholders]"
    if not demand:
        yield _pair("demand.file", DEMAND_FILE)
    for table, figures in outline.tables.items():
        yield from (
            _pair(f"{table}.{key}", each.value) for key, each in figures.items() if each.is_placeholder
        )
