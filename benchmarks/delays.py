"""Simulated days: the time of a real one, its growth with the trains, one incident beside SUMO, and
a day that is planned for them.

SUMO is looked for on the PATH, so it may be in an environment of its own: ``pip install eclipse-sumo``.
"""

import json
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate, pairwise
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from benchmarks.measure import BENGALURU, Stopwatch, railopt, table
from benchmarks.replay import even_day
from railopt.inputs.scenario.load import load_periods
from railopt.model.settings import DelaySettings, GivenDelay
from railopt.studies.day.replay import replay_files
from railopt.studies.day.replayed import Replay
from railopt.timetable.day.delays.simulation import Simulation
from railopt.timetable.day.riders import DayRiders
from railopt.timetable.day.timetable import DayTimetable
from railopt.timetable.trains import HOUR, Call, Train, dwell_s, stopping_calls

MILD = DelaySettings(recovery=0.01, stop_s=3, incidents_per_1000_stops=2, incident_s=120)
INCIDENT_STATION, INCIDENT_FROM_S, INCIDENT_S = "Indiranagar", 9 * HOUR, 600
"""The first train to leave there after that time stands so much longer."""
SPEED_M_S, TRAIN_M = 20, 100
"""SUMO's trains reach this speed at once, so a section's length stands for its running time."""
LEAD_S = 20
"""Of track before the first platform and after the last."""
LATE_S = 30
"""A train that loses less is not counted as delayed. SUMO's steps of a second make smaller differences."""


def _timed(day: DayTimetable, flows: np.ndarray, settings: DelaySettings) -> tuple[float, float]:
    """The least of three, once compiled: to prepare the timetable, and then to run its days."""
    seconds = []
    for _ in range(3):
        watch, simulation = Stopwatch(), Simulation(DayRiders(day, flows), flows)
        simulation.run(replace(settings, days=1), 0)
        prepared_s = watch.seconds
        simulation.run(settings, 0)
        seconds.append((prepared_s, watch.seconds - prepared_s))
    return tuple(np.min(seconds, axis=0))


def _speed(purple: Replay | None, days: int) -> str:
    cases = [
        ("A generated line", *even_day(30, 600), MILD),
        ("Ten times the trains", *even_day(30, 60), MILD),
    ]
    if purple:
        cases.append(("The Purple Line", purple.day, purple.arrivals.mean, purple.day.scenario.day.delays))
    times_s = [_timed(day, flows, replace(settings, days=days)) for _, day, flows, settings in cases]
    rows = [
        [name, len(day.trains), f"{prepared_s:.2f}", f"{run_s:.2f}", f"x{run_s / times_s[0][1]:.1f}"]
        for (name, day, *_), (prepared_s, run_s) in zip(cases, times_s, strict=True)
    ]
    return table(("Case", "Trains", "Preparing, s", f"{days} days, s", "Time"), rows)


def _signals_m(calls: tuple[Call, ...], stops_m: list[int], headway_s: int) -> list[int]:
    """Each block is as long as lets a train that keeps its times follow another at the headway.

    No signal stands beside a platform, so some blocks are shorter.
    """
    places_m = np.arange(0, stops_m[-1], SPEED_M_S)
    dwells_s = np.cumsum([0, *(call.departure_s - call.arrival_s for call in calls)])

    def passed_s(at_m: np.ndarray) -> np.ndarray:
        return at_m / SPEED_M_S + dwells_s[np.searchsorted(stops_m, at_m)]

    to_stop_m = np.array(stops_m)[:, None] - places_m
    is_clear = ~((to_stop_m > -SPEED_M_S) & (to_stop_m <= TRAIN_M + SPEED_M_S)).any(axis=0)
    signals_m = [0]
    while (ahead := places_m[is_clear & (places_m > signals_m[-1])]).size:
        takes_s = passed_s(ahead + TRAIN_M + SPEED_M_S) - passed_s(np.array(signals_m[-1]))
        if takes_s[-1] <= headway_s:
            break
        signals_m.append(int(ahead[takes_s <= headway_s][-1]))
    return signals_m


def _sumo_track(folder: Path, day: DayTimetable) -> list[int]:
    """One track, going up, with an edge for each block. It gives each station's edge."""
    calls = stopping_calls(day.network, 0, len(day.network.stations) - 1)
    runs_s = (there.arrival_s - here.departure_s for here, there in pairwise(calls))
    stops_m = [SPEED_M_S * time_s for time_s in accumulate(runs_s, initial=LEAD_S)]
    ends_m = [*_signals_m(calls, stops_m, day.scenario.lines[0].headway_s), stops_m[-1] + SPEED_M_S * LEAD_S]
    blocks = (np.searchsorted(ends_m, stops_m) - 1).tolist()
    kinds = ["dead_end", *["rail_signal"] * (len(ends_m) - 2), "dead_end"]
    files = {
        "nodes": (f'<node id="n{n}" x="{x}" y="0" type="{kinds[n]}"/>' for n, x in enumerate(ends_m)),
        "edges": (
            f'<edge id="e{n}" from="n{n}" to="n{n + 1}" length="{b - a}" speed="{SPEED_M_S}" allow="rail"/>'
            for n, (a, b) in enumerate(pairwise(ends_m))
        ),
        "additional": (
            f'<trainStop id="s{n}" lane="e{block}_0" startPos="{at_m - ends_m[block] - TRAIN_M}" '
            f'endPos="{at_m - ends_m[block]}"/>'
            for n, (at_m, block) in enumerate(zip(stops_m, blocks, strict=True))
        ),
    }
    for name, elements in files.items():
        (folder / f"{name}.xml").write_text(f"<{name}>{''.join(elements)}</{name}>")
    command = ["netconvert", "-n", "nodes.xml", "-e", "edges.xml", "-o", "net.xml", "--no-internal-links"]
    subprocess.run([*command, "-X", "never"], cwd=folder, check=True, capture_output=True)
    return blocks


def _sumo_trains(day: DayTimetable, blocks: list[int], given: GivenDelay) -> Iterator[str]:
    yield (
        f'<vType id="set" vClass="rail" carFollowModel="Krauss" length="{TRAIN_M}" sigma="0" speedDev="0" '
        f'accel="{SPEED_M_S}" decel="{SPEED_M_S}" emergencyDecel="{SPEED_M_S}" minGap="1"/>'
    )
    for train in sorted(day.trains, key=lambda each: each.first.arrival_s):
        edges = " ".join(f"e{n}" for n in range(blocks[train.first.station], blocks[train.last.station] + 1))
        yield f'<vehicle id="{train.id}" type="set" depart="{train.first.arrival_s}" departPos="stop" '
        yield f'arrivalPos="max"><route edges="{edges}"/>'
        for station, _, departure_s in train.calls:
            stop_s = dwell_s(day.network, station) + given.seconds * (given[:2] == (train.id, station))
            yield f'<stop trainStop="s{station}" duration="{stop_s}" until="{departure_s}"/>'
        yield "</vehicle>"


def _in_sumo(
    folder: Path, day: DayTimetable, blocks: list[int], given: GivenDelay
) -> tuple[float, np.ndarray]:
    """The time of its process, and each call's arrival."""
    (folder / "routes.xml").write_text(f"<routes>{''.join(_sumo_trains(day, blocks, given))}</routes>")
    files = ["-n", "net.xml", "-a", "additional.xml", "-r", "routes.xml", "--stop-output", "out.xml"]
    options = ["-b", str(day.span_s[0]), "--time-to-teleport", "-1", "-X", "never", "--no-step-log"]
    watch = Stopwatch()
    subprocess.run(["sumo", *files, *options], cwd=folder, check=True, capture_output=True)
    seconds, stops = watch.seconds, ElementTree.parse(folder / "out.xml").findall("stopinfo")
    arrivals_s = {(each.get("id"), each.get("busStop")): float(each.get("started")) for each in stops}
    return seconds, np.array([arrivals_s[t.id, f"s{call.station}"] for t in day.trains for call in t.calls])


def _in_railopt(day: DayTimetable, flows: np.ndarray, given: GivenDelay) -> tuple[float, float, np.ndarray]:
    """The times to prepare the timetable and to run one day, and each call's arrival."""
    settings = DelaySettings(days=1, given=(given,))
    times_s = Simulation(DayRiders(day, flows), flows).run(settings, 0).last_times_s
    return *_timed(day, flows, settings), times_s[::2]


def _incident(day: DayTimetable) -> GivenDelay:
    station = day.network.names.index(INCIDENT_STATION)
    leaving = ((c.departure_s, t.id) for t in day.trains for c in t.calls if c.station == station)
    return GivenDelay(min(each for each in leaving if each[0] >= INCIDENT_FROM_S)[1], station, INCIDENT_S)


def _spread(trains: list[Train], given: GivenDelay, lost_s: np.ndarray) -> list[str]:
    by_train = np.split(lost_s, np.cumsum([len(train.calls) for train in trains])[:-1])
    others_s = [own[1:] for train, own in zip(trains, by_train, strict=True) if train.id != given.train]
    return [str(sum(own.max() > LATE_S for own in others_s)), f"{np.concatenate(others_s).sum() / 60:,.0f}"]


def _beside_sumo(purple: Replay) -> str:
    trains = [train for train in purple.day.trains if not train.direction]
    day = replace(purple.day, trains=[replace(train, block="") for train in trains])
    given, flows = _incident(day), purple.arrivals.mean
    due_s = np.array([call.arrival_s for train in trains for call in train.calls])
    with tempfile.TemporaryDirectory() as name:
        blocks = _sumo_track(Path(name), day)
        calm_s = _in_sumo(Path(name), day, blocks, given._replace(seconds=0))[1]
        their_s, theirs = _in_sumo(Path(name), day, blocks, given)
    prepared_s, run_s, ours = _in_railopt(day, flows, given)
    rows = [
        ["SUMO", *_spread(trains, given, theirs - calm_s), f"{their_s:.2f}", f"x{their_s / prepared_s:.1f}"],
        ["railopt", *_spread(trains, given, ours - due_s), f"{prepared_s:.2f}", "x1"],
        ["railopt, once prepared", "", "", f"{run_s:.3f}", f"x{run_s / prepared_s:.2f}"],
    ]
    header = (f"{len(trains)} trains", "Others delayed", "Their arrivals' delay, min", "s", "Time")
    calm = f"{(calm_s - due_s).mean():.1f} s late on average, and {(calm_s - due_s).max():.0f} s at most"
    return f"{table(header, rows)}\n\nWith no incident, SUMO's arrivals are {calm}."


def _planned() -> str:
    """The whole commands, with and without delays."""
    runs = {}
    for name in ("purple", "purple", "purple_delays"):  # the first compiles
        with tempfile.TemporaryDirectory() as out:
            cost = railopt("timetable", BENGALURU / f"{name}.toml", "--out", out, repeats=1)
            runs[name] = (
                cost.seconds,
                json.loads(Path(out, "result.json").read_text("utf-8"))["day_timetable"],
            )
    (plain_s, _), (seconds, day) = runs.values()
    margins, rows = day["margins"], []
    for key in ("without", "with"):
        own = margins[key]
        costs = (f"{own[each]:,.0f}" for each in ("cost_on_paper", "expected_cost"))
        rows.append([key, own["trainsets"], own["median_spare_turn_s"], f"{own['on_time']:.1%}", *costs])
    heads = ("Margins", "Sets", "Median to spare at a turn, s", "On time", "On paper", "Expected")
    return (
        f"{table(heads, rows)}\n\n"
        f"Aims of {margins['turn_s']} and {margins['between_s']} s, and supplements of "
        f"{margins['supplements']}. {len(day['broken_rules'])} broken rules, and a standard error of "
        f"{day['delays']['standard_error']:,.0f}. "
        f"{seconds:.0f} s, which is x{seconds / plain_s:.2f} the day without delays."
    )


def run(quick: bool = False) -> str:
    if quick or not BENGALURU.exists():
        return _speed(None, 8 if quick else 100)
    scenarios = load_periods(BENGALURU / "purple_delays.toml")
    (purple,) = replay_files(scenarios, [BENGALURU / "sound_day.csv"], None)
    absent = "SUMO is left out, as it is not on the PATH. Install eclipse-sumo with pip, in any environment."
    return (
        f"{_speed(purple, 100)}\n\n{_beside_sumo(purple) if shutil.which('sumo') else absent}\n\n{_planned()}"
    )
