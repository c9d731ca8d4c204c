"""The ``init`` command."""

import os
import shlex
import subprocess
from collections import Counter
from collections.abc import Iterable, Mapping
from enum import StrEnum
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NoReturn

import typer
from typer import Option

from railopt.cli import options as o
from railopt.cli.console import log, running
from railopt.errors import InputError, Problem

if TYPE_CHECKING:
    from railopt.inputs.gtfs.outline import Outline
    from railopt.inputs.gtfs.routes import FeedRoute
    from railopt.inputs.gtfs.survey import Survey

SCENARIO = "scenario.toml"


class Shape(StrEnum):
    CORRIDOR = "corridor"
    SHORT_TURN = "short-turn"
    Y = "y"
    DAY = "day"


def init(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Where to write it; made if need be.")],
    shape: Annotated[
        Shape | None,
        Option(
            "--shape",
            metavar="SHAPE",
            help="An example: corridor (the default), short-turn, y or day. With --gtfs, only day.",
        ),
    ] = None,
    gtfs: Annotated[
        Path | None, Option("--gtfs", metavar="FEED", help="Take the line from this GTFS zip or folder.")
    ] = None,
    routes: Annotated[
        list[str] | None,
        Option("--route", metavar="R", help="A route's id or name. Repeatable; leave it out to list them."),
    ] = None,
    day: Annotated[
        str | None,
        Option("--date", metavar="YYYY-MM-DD", help="The feed's day. Default: an ordinary weekday."),
    ] = None,
    window: Annotated[
        str | None,
        Option("--window", metavar="FROM-TO", help="The hours of today's plan (08:00-09:00), or of the day."),
    ] = None,
    demand: Annotated[
        Path | None,
        Option("--demand", metavar="FILE", help="Your demand for the feed's line. Default: invented."),
    ] = None,
    debug: o.Debug = False,
) -> None:
    """Write a commented scenario that runs as it is: an example, or a line from a GTFS feed."""
    with running(debug=debug):
        if gtfs is not None:
            if shape not in (None, Shape.DAY):
                _misuse(
                    "--shape",
                    "the feed decides the track",
                    "Use --shape day, or leave out --shape or --gtfs.",
                )
            _from_feed(folder, gtfs, routes or [], day, window, demand, whole_day=shape is Shape.DAY)
            return
        for flag, given in {"--route": routes, "--date": day, "--window": window, "--demand": demand}.items():
            if given:
                _misuse(flag, "this is for a scenario from a feed", "Add --gtfs FEED, or leave it out.")
        starter = files("railopt.cli") / "starter" / (shape or Shape.CORRIDOR)
        _write(folder, {name: (starter / name).read_bytes() for name in ("od.csv", SCENARIO)})
        command = "timetable" if shape is Shape.DAY else "optimize"
        print(f"Wrote {folder / SCENARIO} and its demand, {folder / 'od.csv'}. {_next(command, folder)}")


def _from_feed(
    folder: Path,
    path: Path,
    wanted: list[str],
    day: str | None,
    window: str | None,
    demand: Path | None,
    *,
    whole_day: bool,
) -> None:
    from railopt.inputs.gtfs.day_outline import day_outline
    from railopt.inputs.gtfs.feed import Feed
    from railopt.inputs.gtfs.outline import hour_outline
    from railopt.inputs.gtfs.routes import choose_routes, read_routes
    from railopt.inputs.gtfs.survey import survey
    from railopt.inputs.gtfs.trial import tried
    from railopt.inputs.gtfs.writing import scenario_files
    from railopt.inputs.scenario.fields import Date, WindowText
    from railopt.inputs.scenario.findings import Findings
    from railopt.inputs.values.times import DAY
    from railopt.inputs.values.window import Window, parse_window

    findings = Findings("init")
    date = findings.checked(Date | None, day, ("--date",))
    findings.checked(WindowText | None, window, ("--window",))
    findings.raise_any()
    feed = Feed(path)
    routes = read_routes(feed)
    if not wanted:
        print(_listing(routes), *feed.encoding_notes, sep="\n", flush=True)
        cure = "Add --route and an id or a name, for each."
        _misuse("--route", "no route is chosen, so nothing is written", cure)
    _refuse_taken(folder, [SCENARIO])
    if demand and not (demand.is_file() or ("*" in demand.name and any(demand.parent.glob(demand.name)))):
        raise InputError(Problem(str(demand), "--demand", "there is no such file", "Check the path."))
    hours = parse_window(window) if window else None
    found = survey(feed, choose_routes(feed, routes, wanted), date, Window(0, DAY) if whole_day else hours)
    outline = day_outline(feed, found, hours) if whole_day else hour_outline(found)
    outline, warnings = tried(found, outline, folder / SCENARIO, demand) if demand else (outline, ())
    _write(folder, scenario_files(found, outline, path, folder / SCENARIO, demand))

    print(_summary(found, outline), end="\n\n")
    invented = "Costs, capacities and limits" if demand else "Costs, capacities, limits and demand"
    print(f"Wrote {folder / SCENARIO}. {invented} in it are placeholders: replace them with your own.")
    if whole_day:
        print(_next("timetable", folder, "--gtfs"), flush=True)
    else:
        print("It plans an hour. To plan the whole day from today's trains, run init with --shape day.")
        print(_next("validate" if demand else "optimize", folder), flush=True)
    for warning in warnings:
        log.warning("%s", warning)


def _listing(routes: "list[FeedRoute]") -> str:
    from railopt.inputs.values.names import one_line
    from railopt.reporting.document import Document, Table
    from railopt.reporting.render.terminal import to_text

    rail = [route for route in routes if route.is_rail]
    ordered = sorted(rail or routes, key=lambda route: (route.short_name, route.id))
    rows = [[one_line(name) for name in (r.id, r.short_name, r.long_name)] for r in ordered]
    title = "Rail routes in the feed" if rail else "The feed has no rail routes. These are its others"
    return to_text(Document(title, [Table(("Id", "Short name", "Long name"), rows, "lll")]))


def _summary(found: "Survey", outline: "Outline") -> str:
    from railopt.inputs.gtfs.today import RouteStops
    from railopt.reporting.document import Bullets, Document, Table
    from railopt.reporting.render.terminal import to_text

    network, branches = found.network, len(found.network.tracks) - 1
    title = f"{len(network.stations)} stations on {network.section_km.sum():.1f} km"
    if branches:
        title += ", with 1 branch" if branches == 1 else f", with {branches} branches"
    if outline.day:
        trains = Counter(RouteStops.of(network, train) for train in found.trains)
        headers = ["Stations passed", "Trains a day"]
        figures = {name: [len(stops.passes), trains[stops]] for name, stops in outline.routes.items()}
    else:
        headers = ["Trains an hour"]
        figures = {name: [service.trains_per_hour] for name, service in found.services.items()}
    rows = [
        [name, network.names[stops.first], network.names[stops.last], *map(str, figures[name])]
        for name, stops in outline.routes.items()
    ]
    table = Table(("Route", "From", "To", *headers), rows, "lll" + "r" * len(headers))
    when = f"{found.day:%A} {found.day}, {outline.day or found.window}"
    return to_text(Document(f"{title}. The service on {when}:", [table, Bullets(outline.notes, "Notes")]))


def _misuse(flag: str, cause: str, cure: str) -> NoReturn:
    raise InputError(Problem("init", flag, cause, cure))


def _refuse_taken(folder: Path, names: Iterable[str]) -> None:
    if taken := [folder / name for name in names if os.path.lexists(folder / name)]:
        cure = "Move it, or choose another folder."
        raise InputError(*(Problem(str(path), "", "this is already there", cure) for path in taken))


def _write(folder: Path, contents: Mapping[str, bytes]) -> None:
    from railopt.reporting.storage.folder import add_files

    _refuse_taken(folder, contents)
    add_files(folder, contents.items())


def _next(command: str, folder: Path, *options: str) -> str:
    join = subprocess.list2cmdline if os.name == "nt" else shlex.join
    return f"Next:\n  {join(['railopt', command, str(folder / SCENARIO), *options])}"
