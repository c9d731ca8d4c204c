"""A day that is planned at once: the real case, days that it never saw, generated networks, and growth."""

import json
import tempfile
from dataclasses import replace
from pathlib import Path

from benchmarks.measure import BENGALURU, Stopwatch, railopt, table
from benchmarks.textbook import textbook_day
from benchmarks.tidal import PERIODS, tidal_day
from railopt import RailoptError
from railopt.inputs.scenario.load import load_periods
from railopt.search.holding.search import frequent_enough
from railopt.studies.day.planned import day_problem
from railopt.studies.day.planning import search_day
from railopt.studies.day.replayed import Replay
from railopt.studies.periods.joined import timetable_scenario

PURPLE = BENGALURU / "purple.toml"
PURPLE_PERIODS = ("06:00-08:00", "08:00-11:00", "11:00-17:00", "17:00-20:00", "20:00-23:00")
HEADER = ("Trains", "Sets", "Broken rules", "Fullest, of its limit", "Total cost")
SEEDS = (9202, 9205, 9200, 9201, 9204, 9207)
"""A line, a Y and two forks, each with any number of sidings and then with one. None was used in tuning."""
AMPLE_CARS = 999


def _figures(day: Replay | None) -> list[object]:
    if day is None:
        return ["none", *[""] * 4]
    fullest = f"{day.utilisation:.1%}"
    return [len(day.day.trains), day.trainsets, len(day.conflicts), fullest, f"{day.total_cost:,.0f}"]


def _joined(file: Path, windows: tuple[str, ...], settings: dict[str, int]) -> Replay | None:
    """An hourly optimum knows nothing of the longest gap, so it is told how many trains that takes."""
    periods = [{"name": window, "window": window} for window in windows]
    try:
        scenarios = load_periods(file, settings | {"periods": periods, "rules.load_limit": "train"})
        return timetable_scenario(list(map(frequent_enough, scenarios)), None, None, as_day=True).replay
    except RailoptError:
        return None


def _rivals(name: str, file: Path, windows: tuple[str, ...], settings: dict[str, int]) -> list[list[object]]:
    problem = day_problem(load_periods(file, settings))
    joined = _joined(file, windows, settings)
    return [
        [name, "textbook", *_figures(textbook_day(problem)), ""],
        [name, "joined periods", *_figures(joined and replace(joined, arrivals=problem.arrivals)), ""],
    ]


def _real_case() -> str:
    with tempfile.TemporaryDirectory() as out:
        cost = railopt("timetable", PURPLE, "--out", out, repeats=1)
        total = json.loads(Path(out, "result.json").read_text("utf-8"))["day_timetable"]["total_cost"]
    problem, watch, rows = day_problem(load_periods(PURPLE)), Stopwatch(), []
    search_day(
        problem,
        lambda best: rows.append(["Purple Line", "planned", *_figures(best.replay), f"{watch.seconds:.0f}"]),
    )
    rows += _rivals("Purple Line", PURPLE, PURPLE_PERIODS, {})
    whole = (
        f"The command: {cost.seconds:.0f} s and {cost.megabytes:,.0f} MB, for a total cost of {total:,.0f}."
    )
    return f"{table(('Case', 'Day', *HEADER, 'After, s'), rows)}\n\n{whole}"


def _unseen_days() -> str:
    dates = [str(day) for day in day_problem(load_periods(PURPLE)).arrivals.by_date]
    first, second = (
        day_problem(load_periods(PURPLE, {"demand.days": own})) for own in (dates[:5], dates[5:])
    )
    day, rows = search_day(first).replay, []
    for name, own in (("planned on", day), ("unseen", replace(day, arrivals=second.arrivals))):
        within = sum(each.within_limit for each in own.by_day)
        rows.append([name, *_figures(own), within, f"{max(each.peak_load for each in own.by_day):.1%}"])
    return table(("Five weekdays", *HEADER, "Days within the limit", "Fullest on any"), rows)


def _planned(file: Path, settings: dict[str, int]) -> tuple[Replay, list[object]]:
    problem, watch = day_problem(load_periods(file, settings)), Stopwatch()
    day = search_day(problem).replay
    return day, [*_figures(day), f"{watch.seconds:.0f}"]


def _ample(file: Path) -> dict[str, int]:
    return {f"lines.{line.name}.cars_available": AMPLE_CARS for line in load_periods(file)[0].lines}


def _generated(quick: bool) -> str:
    """Each network is planned with ample cars, and then with just those that it took.

    So the tight fleet is known to have a sound day if the ample one got one. The rivals have the tight fleet.
    """
    rows = []
    for seed in SEEDS[: 1 if quick else None]:
        with tempfile.TemporaryDirectory() as folder:
            file = tidal_day(Path(folder), seed)
            day, figures = _planned(file, _ample(file))
            name = f"{seed}: {len(day.day.network.tracks) - 1} forks, {len(day.day.scenario.lines)} lines"
            tight = {f"lines.{each.line}.cars_available": max(each.cars, 1) for each in day.fleets}
            rows.append([name, "planned, ample cars", *figures])
            rows.append([name, "planned, just those cars", *_planned(file, tight)[1]])
            rows += _rivals(name, file, PERIODS, tight)
    return table(("Network", "Day", *HEADER, "s"), rows)


def _growth() -> str:
    rows = []
    for stations in (20, 200):
        with tempfile.TemporaryDirectory() as folder:
            file = tidal_day(Path(folder), SEEDS[0], stations)
            day, figures = _planned(file, _ample(file))
            rows.append([len(day.day.network.stations), *figures])
    return table(("Stations", *HEADER, "s"), rows)


def run(quick: bool = False) -> str:
    parts = [_generated(quick)]
    if not quick:
        parts += [_growth(), *(part() for part in (_real_case, _unseen_days) if PURPLE.exists())]
    return "\n\n".join(parts)
