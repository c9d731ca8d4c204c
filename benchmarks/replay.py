"""The replay of a day: a real one, its growth, its memory, and the same riders in SUMO."""

import subprocess
import tempfile
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from statistics import mean
from xml.etree import ElementTree

import numpy as np

from benchmarks.corridors import corridor_document, scenario_of
from benchmarks.measure import BENGALURU, DATA, Stopwatch, railopt, table
from railopt.inputs.scenario.load import load_periods
from railopt.studies.day.replay import replay_files
from railopt.timetable.day.arrivals import day_arrivals, riders_of
from railopt.timetable.day.hours import ServiceHours
from railopt.timetable.day.riders import DayRiders, DayRidership
from railopt.timetable.day.timetable import DayTimetable
from railopt.timetable.trains import DAY, HOUR, Train, stopping_calls

BART_FEED = DATA / "gtfs" / "bart-2018.zip"
WINDOW = (6 * HOUR, 10 * HOUR)


def _timed(day: DayTimetable, flows: np.ndarray) -> tuple[float, DayRidership]:
    """The least of five, from the trains' calls to every choice and load."""
    seconds = []
    for _ in range(5):
        watch = Stopwatch()
        riders = DayRiders(day, flows).ride(flows)
        seconds.append(watch.seconds)
    return min(seconds), riders


def even_day(stations: int, gap_s: int) -> tuple[DayTimetable, np.ndarray]:
    """A generated line, with trains from end to end that cover the window."""
    scenario, hours = scenario_of(corridor_document(1000, stations)), ServiceHours.of([WINDOW])
    trains = []
    for way, ends in enumerate(((0, stations - 1), (stations - 1, 0))):
        train = Train("", 0, 0, way, stopping_calls(scenario.network, *ends))
        starts = range(WINDOW[0] - 2 * HOUR, WINDOW[1] + gap_s, gap_s)
        trains += [replace(train.shifted(start_s), id=f"t{way}_{start_s}") for start_s in starts]
    return DayTimetable([scenario], trains, DAY, hours), day_arrivals([scenario], hours).mean


def _growth(quick: bool) -> str:
    rows, base = [], None
    for stations, gap_s in ((30, 600), (30, 60), (300, 600))[: 2 if quick else None]:
        day, flows = even_day(stations, gap_s)
        work, seconds = len(day.trains) * stations**2, _timed(day, flows)[0]
        base = base or (work, seconds)
        rows.append(
            [
                stations,
                len(day.trains),
                f"x{work / base[0]:.0f}",
                f"{seconds:.4f}",
                f"x{seconds / base[1]:.1f}",
            ]
        )
    return table(("Stations", "Trains", "Calls x stations", "s", "Time"), rows)


def _real() -> str:
    (own,) = replay_files(load_periods(BENGALURU / "purple.toml"), [BENGALURU / "sound_day.csv"], None)
    seconds, riders = _timed(own.day, own.arrivals.mean)
    return f"Bengaluru's day of {riders.trips:,.0f} riders: {seconds:.3f} s."


def _whole_feed() -> str:
    from railopt.inputs.gtfs.feed import Feed
    from railopt.inputs.gtfs.routes import read_routes

    routes = [flag for r in read_routes(Feed(BART_FEED)) if r.route_type == 1 for flag in ("--route", r.id)]
    with tempfile.TemporaryDirectory() as folder:
        railopt("init", folder, "--gtfs", BART_FEED, *routes, repeats=1)
        scenario, out = Path(folder, "scenario.toml"), Path(folder, "out")
        cost = railopt("replay", scenario, "--window", "05:00-23:00", "--out", out, repeats=1)
    return f"BART's whole feed, from files to report: {cost.seconds:.0f} s and {cost.megabytes:,.0f} MB."


def _sumo_files(folder: Path, day: DayTimetable, flows: np.ndarray) -> None:
    """One direction. Each station is an edge with a stop, and trains keep the timetable's times."""
    count, rng = len(day.network.stations), np.random.default_rng(0)
    nodes = "".join(f'<node id="n{n}" x="{600 * n}" y="0"/>' for n in range(count + 1))
    edges = "".join(
        f'<edge id="e{n}" from="n{n}" to="n{n + 1}" speed="60" allow="all"/>' for n in range(count)
    )
    stops = "".join(f'<busStop id="s{n}" lane="e{n}_0" startPos="300" endPos="500"/>' for n in range(count))
    moving = []
    for train in day.trains:
        calls = "".join(f'<stop busStop="s{c.station}" until="{c.departure_s}"/>' for c in train.calls[:-1])
        calls += f'<stop busStop="s{count - 1}" duration="30"/>'
        route = " ".join(f"e{n}" for n in range(count))
        start_s = train.first.arrival_s - 60
        head = f'<vehicle id="{train.id}" type="train" line="L" depart="{start_s}">'
        moving.append((start_s, f'{head}<route edges="{route}"/>{calls}</vehicle>'))
    for flow, riders in zip(flows, rng.poisson(riders_of(flows)), strict=True):
        for time_s in rng.integers(flow["from_s"], flow["until_s"], riders).tolist():
            ride = f'<ride from="e{flow["origin"]}" busStop="s{flow["destination"]}" lines="L"/>'
            moving.append(
                (time_s, f'<person id="p{len(moving)}" depart="{time_s}" departPos="400">{ride}</person>')
            )
    kind = '<vType id="train" length="100" accel="3" decel="4" personCapacity="99999" boardingDuration="0"/>'
    routes = kind + "".join(text for _, text in sorted(moving))
    for name, text in {"nodes": nodes, "edges": edges, "additional": stops, "routes": routes}.items():
        (folder / f"{name}.xml").write_text(f"<{name}>{text}</{name}>")


def _beside_sumo() -> str:
    import sumo

    day, flows = even_day(20, 300)
    day = replace(day, trains=[train for train in day.trains if not train.direction])
    flows, programs = flows[flows["origin"] < flows["destination"]], Path(sumo.SUMO_HOME, "bin")
    with tempfile.TemporaryDirectory() as name:
        _sumo_files(Path(name), day, flows)
        net = [programs / "netconvert", "-n", "nodes.xml", "-e", "edges.xml", "-o", "net.xml", "-X", "never"]
        subprocess.run(net, cwd=name, check=True, capture_output=True)
        files = ["-n", "net.xml", "-a", "additional.xml", "-r", "routes.xml", "--tripinfo-output", "out.xml"]
        span = ["-b", str(day.span_s[0] - 60), "-e", str(day.span_s[1] + 600), "-X", "never", "--no-step-log"]
        watch = Stopwatch()
        subprocess.run([programs / "sumo", *files, *span], cwd=name, check=True, capture_output=True)
        their_s, people = watch.seconds, ElementTree.parse(Path(name, "out.xml")).findall("personinfo")
    seconds, riders = _timed(day, flows)
    waits = [float(each.find("ride").get("depart")) - float(each.get("depart")) for each in people]
    rows = [
        [
            "SUMO",
            f"{len(waits):,}",
            f"{mean(waits) / 60:.2f}",
            f"{their_s:.2f}",
            f"x{their_s / seconds:,.0f}",
        ],
        ["railopt", f"{riders.trips:,.0f}", f"{riders.mean_wait_min:.2f}", f"{seconds:.4f}", "x1"],
    ]
    return table((f"{len(day.trains)} trains", "Riders", "Mean wait, min", "s", "Time"), rows)


def run(quick: bool = False) -> str:
    parts = [_growth(quick)]
    optional = (
        (_real, BENGALURU.exists()),
        (_whole_feed, BART_FEED.exists()),
        (_beside_sumo, find_spec("sumo")),
    )
    return "\n\n".join([*parts, *(part() for part, possible in optional if possible and not quick)])
