"""Timetabling one plan: its time, how that grows with the stations, and HiGHS given the whole problem."""

import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import product
from multiprocessing import get_context

import numpy as np

from benchmarks.corridors import corridor_document, scenario_of
from benchmarks.general_solver import solve_direction
from benchmarks.measure import BART, C_CITY, Stopwatch, railopt, table
from railopt import Scenario, load_scenario
from railopt.inputs.scenario.plans import plan_from_table
from railopt.model.corridor import ROUTES
from railopt.model.plan import Plan
from railopt.timetable.hour.repeating import checked_hour
from railopt.timetable.hour.timetabler import Timetabler
from railopt.timetable.trains import Train

PLANS = {
    "the paper's": ((3, 3, 4, 2, 8, 2, 10, 1), "S26", "S5"),
    "default optimum": ((0, 0, 1, 1, 0, 18, 1, 9), "S31", "S9"),
    "practical optimum": ((0, 0, 0, 0, 16, 0, 11, 3), "S31", "S3"),
}


def _c_city(name: str, hold_s: int = 120) -> tuple[Scenario, Plan]:
    scenario, (trains, *ends) = load_scenario(C_CITY, overrides={"timetable.max_hold_s": hold_s}), PLANS[name]
    plan = {route: {"short": trains[2 * i], "long": trains[2 * i + 1]} for i, route in enumerate(ROUTES)}
    for route, station in zip(ROUTES[2:], ends, strict=True):
        plan[route]["turnback"] = station
    return scenario, plan_from_table(scenario, plan, name)


def _timed(scenario: Scenario, plan: Plan) -> tuple[float, float, float, float]:
    """The seconds, the fullest train, its lower bound and the passenger cost, with nothing remembered."""
    watch, timetabler = Stopwatch(), Timetabler(scenario)
    ridership = timetabler.best_hour(scenario, plan).ridership
    return (
        watch.seconds,
        ridership.peak_load,
        timetabler.load_bound(plan, over_limit=False).load,
        ridership.passenger_cost,
    )


def _plans(quick: bool) -> str:
    cases = {f"C city, {name}": _c_city(name) for name in list(PLANS)[: 1 if quick else None]}
    if BART.exists() and not quick:
        bart = load_scenario(BART)
        cases["BART, October 2018"] = bart, bart.plans["october_2018"]
    rows = []
    for name, (scenario, plan) in cases.items():
        seconds, peak, floor, cost = _timed(scenario, plan)
        rows.append(
            (name, 2 * plan.trains.sum(), f"{peak:.1%}", f"{floor:.1%}", f"{cost:,.0f}", f"{seconds:.2f}")
        )
    return table(("Plan", "Trains", "Fullest", "Lower bound", "Passenger cost", "Seconds"), rows)


def _with_rules(quick: bool) -> str:
    """C city's plans with a longest gap, round departures and three tracks at each turnback."""
    rows = []
    for name in list(PLANS)[: 1 if quick else None]:
        scenario, plan = _c_city(name)
        stations = tuple(replace(each, turnback_tracks=3) for each in scenario.network.stations)
        scenario = replace(
            scenario,
            network=replace(scenario.network, stations=stations),
            lines=tuple(replace(line, max_gap_min=12) for line in scenario.lines),
            timetable=replace(scenario.timetable, round_s=10),
        )
        watch = Stopwatch()
        hour = Timetabler(scenario).best_hour(scenario, plan)
        found = f"{hour.ridership.peak_load:.1%}" if hour else "none found"
        rows.append((f"C city, {name}", 2 * plan.trains.sum(), found, f"{watch.seconds:.2f}"))
    return table(("With max_gap, round and turnback_tracks", "Trains", "Fullest", "Seconds"), rows)


def _added(quick: bool) -> str:
    with tempfile.TemporaryDirectory() as out:
        command = ("optimize", C_CITY, "--out", out, "--no-charts")
        railopt(*command, repeats=1)  # compiles, and finds the bounds
        without, whole = (
            railopt(*command, *f, repeats=1 if quick else 3).seconds for f in (["--no-timetable"], [])
        )
    row = ("C city", f"{without:.2f}", f"{whole:.2f}", f"{whole - without:.2f}")
    return table(("`railopt optimize`", "--no-timetable, s", "With it, s", "Added, s"), [row])


def _growth(quick: bool) -> str:
    """The same 48 trains on one generated corridor, with more stations."""
    rows = []
    for stations in (34, 68) if quick else (34, 100, 340):
        scenario = scenario_of(corridor_document(1000, stations))
        scenario = replace(scenario, lines=tuple(replace(line, min_headway_s=120) for line in scenario.lines))
        trains = np.zeros((4, len(scenario.formations)), dtype=int)
        trains[:, -1] = 0, 4, 10, 10
        seconds = _timed(scenario, Plan.of(trains, [choices[0] for choices in scenario.choices]))[0]
        rows.append((stations, seconds))
    return table(("Stations", "Seconds"), [(n, f"{s:.2f} (x{s / rows[0][1]:.1f})") for n, s in rows])


def _by_highs(name: str, direction: int, seconds: float) -> list[Train] | None:
    scenario, plan = _c_city(name, hold_s=0)
    return solve_direction(Timetabler(scenario).hold_points(plan), plan, direction, seconds)


def _beside_highs(quick: bool) -> str:
    """With no holds for either. HiGHS has a core for each direction, and the search is timed to its end."""
    rows, seconds = [], 2 if quick else 60
    for name in list(PLANS)[1 if quick else 0 : 2]:
        with ProcessPoolExecutor(2, mp_context=get_context("spawn")) as pool:
            halves = list(pool.map(_by_highs, *zip(*product([name], (0, 1), [seconds]), strict=True)))
        scenario, plan = _c_city(name, hold_s=0)
        theirs = "none found"
        if all(halves):
            hour = checked_hour(
                scenario, Timetabler(scenario).hold_points(plan).route_set.routing, halves[0] + halves[1]
            )
            theirs = f"{hour.ridership.peak_load:.1%}"
        taken, peak, *_ = _timed(scenario, plan)
        rows.append((f"C city, {name}", theirs, f"{peak:.1%}", f"{taken:.2f}", f"x{seconds / taken:.0f}"))
    return table(
        ("Fullest train, with no holds", f"HiGHS, {seconds} s", "railopt", "Seconds", "Sooner"), rows
    )


def run(quick: bool = False) -> str:
    _timed(*_c_city("default optimum"))  # compiles
    return "\n\n".join(part(quick) for part in (_plans, _with_rules, _added, _growth, _beside_highs))
