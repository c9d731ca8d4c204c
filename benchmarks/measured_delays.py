"""Delays that are fitted to half of a day's measured trains, beside what the other half did.

The halves are the trains that set out in even hours and in odd hours, so that most keep their neighbours.
The scenario's running times, dwells and headway also come from the fitted half alone.
"""

import csv
import math
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measure import DATA, table
from railopt.inputs.scenario.load import scenarios_from
from railopt.inputs.timetable.measured import MeasuredFile
from railopt.model.scenario import Scenario
from railopt.model.settings import DelaySettings
from railopt.studies.day.replayed import Replay
from railopt.timetable.day.arrivals import day_arrivals
from railopt.timetable.day.delays.fitting import RATES
from railopt.timetable.day.delays.measured import MeasuredCall, MeasuredTrain
from railopt.timetable.day.hours import ServiceHours
from railopt.timetable.day.timetable import DayTimetable
from railopt.timetable.trains import DAY, HOUR, Train, stopping_calls

MBTA = DATA / "mbta"
END_DWELL_S, TURNAROUND_MIN = 30, 2
"""Both are assumed. The data have no blocks, and a train's time at its first station is its layover."""
Trains = Sequence[MeasuredTrain]


def _way(train: MeasuredTrain) -> int:
    return int(train.calls[0].station > train.calls[1].station)


def _start_s(train: MeasuredTrain, scheduled: bool = True) -> int:
    """An added train has no schedule, so it has its measured time."""
    first = train.calls[0]
    times_s = (*[first.due_departure_s] * scheduled, first.departure_s, first.arrival_s)
    return int(next(each for each in times_s if not math.isnan(each)))


def _headways_s(trains: Trains, counted: Sequence[bool]) -> list[float]:
    """Before each departure of a counted train from a station between its ends."""
    departures = defaultdict(list)
    for train, is_counted in zip(trains, counted, strict=True):
        for call in train.calls[1:-1]:
            if not math.isnan(call.departure_s):
                departures[call.station, _way(train)].append((call.departure_s, is_counted))
    pairs = (pair for own in departures.values() for pair in pairwise(sorted(own)))
    return [later_s - earlier_s for (earlier_s, _), (later_s, is_counted) in pairs if is_counted]


def _end_to_end_s(trains: Trains, counted: Sequence[bool], stations: int) -> list[np.ndarray]:
    """By direction, for the counted trains that run the whole line."""
    times_s: list[list[float]] = [[], []]
    for train, is_counted in zip(trains, counted, strict=True):
        first, last = train.calls[0], train.calls[-1]
        if is_counted and abs(first.station - last.station) == stations - 1:
            times_s[_way(train)].append(last.arrival_s - first.departure_s)
    return [np.array(own)[~np.isnan(own)] for own in times_s]


def _stations(names: Sequence[str], trains: Trains) -> list[dict[str, Any]]:
    """Median times. Where a station has no records one way, its sections take the other way's times."""
    dwells_s, steps_s = defaultdict(list), defaultdict(list)
    for train in trains:
        for before, call in pairwise(train.calls):
            is_end = call.station in (0, len(names) - 1)
            departure_s = call.arrival_s + END_DWELL_S if is_end else call.departure_s
            if not math.isnan(departure_s - call.arrival_s):
                dwells_s[call.station, _way(train)].append(departure_s - call.arrival_s)
            if not math.isnan(departure_s - before.departure_s):
                steps_s[before.station, call.station].append(departure_s - before.departure_s)
    dwell_s = [
        min(float(np.median(dwells_s[n, way])) for way in (0, 1) if dwells_s[n, way])
        for n in range(len(names))
    ]

    def run_s(start: int, end: int) -> float:
        own_s = steps_s[start, end]
        return float(np.median(own_s)) - dwell_s[end] if own_s else run_s(end, start)

    rows: list[dict[str, Any]] = [{"name": n, "dwell_s": s} for n, s in zip(names, dwell_s, strict=True)]
    for n, row in enumerate(rows[:-1]):
        row |= {"km_to_next": 1, "run_s_to_next": run_s(n, n + 1), "run_s_from_next": run_s(n + 1, n)}
    return rows


def _scenario(folder: Path, stations: list[dict[str, Any]], headway_s: int, **tables: Any) -> Scenario:
    """Its riders, distances and costs play no part."""
    first, last = stations[0]["name"], stations[-1]["name"]
    line = {"cost_per_car_hour": 1, "cost_per_car_km": 1, "max_load": 1, "cars_available": 600}
    line |= {"min_trains_per_hour": 1, "max_trains_per_hour": 10, "min_turnback_headway_min": 1}
    document = {
        "stations": stations,
        "demand": {"trips": [[first, last, 1]]},
        "passengers": {"value_of_time": 1, "transfer_walk_min": 1},
        "operation": {"turnaround_min": TURNAROUND_MIN, "spare_ratio": 1},
        "formations": {"train": {"cars": 6, "places": 600}},
        "lines": {"line": line | {"min_headway_s": headway_s}},
        "routes": {"all": {"from": first, "to": last}},
    }
    return scenarios_from(document | tables, folder / "scenario.toml")[0]


def _fitted(folder: Path, line: str, names: Sequence[str], half: Trains) -> Scenario:
    """Its least headway is the first percentile of those measured."""
    header, *rows = (MBTA / f"{line}_measured.csv").read_text().splitlines()
    own = {train.name for train in half}
    (folder / "half.csv").write_text("\n".join([header, *(r for r in rows if r.split(",")[1] in own)]))
    headway_s = round(np.percentile(_headways_s(half, [True] * len(half)), 1))
    delays = {"measured": "half.csv", "early_running": True, "days": 1}
    return _scenario(folder, _stations(names, half), headway_s, delays=delays)


def _simulated(
    scenario: Scenario, trains: Trains, settings: DelaySettings, scheduled: bool, days: int
) -> Iterator[Trains]:
    """Day by day, the same trains with only the times that were measured. They keep the scenario's times."""
    planned, hours = [], ServiceHours.of([(7 * HOUR, 8 * HOUR)])
    for train in trains:
        calls = stopping_calls(scenario.network, train.calls[0].station, train.calls[-1].station)
        shift_s = _start_s(train, scheduled) - calls[0].departure_s
        planned.append(Train(train.name, 0, 0, _way(train), calls).shifted(shift_s))
    day = DayTimetable([scenario], planned, DAY, hours)
    simulation = Replay("", day, day_arrivals([scenario], hours)).simulation
    for seed in range(days):
        times_s = np.split(simulation.run(settings, seed).last_times_s, simulation.graph.firsts[1:-1])
        yield [_with_times(train, own.reshape(-1, 2)) for train, own in zip(trains, times_s, strict=True)]


def _with_times(train: MeasuredTrain, times_s: np.ndarray) -> MeasuredTrain:
    calls = []
    for call in train.calls:
        own_s = times_s[abs(call.station - train.calls[0].station)]
        calls.append(MeasuredCall(call.station, *np.where(np.isnan(call[1:3]), np.nan, own_s)))
    return train._replace(calls=calls)


def _spreads_s(times_s: Sequence[float] | np.ndarray) -> tuple[float, float]:
    return float(np.ptp(np.percentile(times_s, [10, 90]))), float(np.std(times_s))


def _figures(trains: Trains, counted: Sequence[bool], stations: int) -> list[float]:
    ways_s = _end_to_end_s(trains, counted, stations)
    about_the_mean_s = np.concatenate([own - own.mean() for own in ways_s])
    mean_s = float(np.concatenate(ways_s).mean())
    return [mean_s, *_spreads_s(about_the_mean_s), *_spreads_s(_headways_s(trains, counted))]


def _predictions(scenario: Scenario, trains: Trains, counted: Sequence[bool], days: int) -> dict[str, Any]:
    stations, fitted = len(scenario.network.names), scenario.day.delays
    none = replace(fitted, **dict.fromkeys(RATES, 0.0))
    cases = {
        "Predicted": (fitted, True, days),
        "From measured starts": (fitted, False, days),
        "With no delay": (none, True, 1),
    }
    return {
        name: np.mean(
            [_figures(day, counted, stations) for day in _simulated(scenario, trains, *case)], axis=0
        )
        for name, case in cases.items()
    }


def run(quick: bool = False) -> str:
    if not MBTA.exists():
        return "Left out: the MBTA's measured times are not in the data folder."
    fits, rows = [], []
    for line, fitted_hours in (("blue", 0), ("blue", 1), ("orange", 0), ("orange", 1))[
        : 1 if quick else None
    ]:
        with (MBTA / f"{line}_stations.csv").open() as file:
            names = [row["name"] for row in csv.DictReader(file)]
        bare = [{"name": name, "dwell_s": 30, "km_to_next": 1, "run_s_to_next": 60} for name in names[:-1]]
        network = _scenario(Path(), [*bare, {"name": names[-1], "dwell_s": 30}], 60).network
        trains = MeasuredFile(MBTA / f"{line}_measured.csv", network).measured
        held_out = [_start_s(train) // HOUR % 2 != fitted_hours for train in trains]
        half = [train for train, is_out in zip(trains, held_out, strict=True) if not is_out]
        with tempfile.TemporaryDirectory() as folder:
            scenario = _fitted(Path(folder), line, names, half)
        label, fit = f"{line.title()}, {('even', 'odd')[fitted_hours]} hours", scenario.day.delay_fit
        fits.append([label, fit.trains, fit.stops, *(getattr(scenario.day.delays, key) for key in RATES)])
        measured = _figures(trains, held_out, len(names))
        rows.append([label, f"Measured, {sum(held_out)} trains", *(f"{each:,.0f}" for each in measured)])
        for name, figures in _predictions(scenario, trains, held_out, 3 if quick else 100).items():
            errors = (
                f"{own:,.0f} ({own / real - 1:+.0%})" for own, real in zip(figures, measured, strict=True)
            )
            rows.append(["", name, *errors])
    figures = ("End to end: mean, s", "10th to 90th", "SD", "Headways: 10th to 90th, s", "SD")
    fit_table = table(("Fitted to", "Trains", "Stops", *RATES), fits)
    return f"{fit_table}\n\n{table(('Fitted to', 'The other half', *figures), rows)}"
