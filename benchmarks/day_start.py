"""Days that start from today's trains, and days that repeat by the clock, each beside what it is held to."""

import json
import tempfile
from pathlib import Path

from benchmarks.measure import BENGALURU, DATA, railopt, table

CALTRAIN, PURPLE = DATA / "caltrain" / "peninsula.toml", BENGALURU / "purple.toml"
EVENING = "--from", "peninsula_today.csv", "--change", "16:00-19:00"
REPEATING = ("--set", "day.repeating=['11:00-16:00', '17:00-19:00']")
EVEN = [f"--set=routes.{route}.even_gaps=true" for route in ("full", "short", "core")]
FEEDS = {
    "Hyderabad's Red line": ("hyderabad-2026.zip", "--route", "RED"),
    "Caltrain": (
        "caltrain-2019.zip",
        *(f"--route={route}" for route in ("Bullet", "Limited", "Local")),
        f"--demand={DATA / 'caltrain' / 'od.csv'}",
    ),
}


def _planned(file: Path, *options: str) -> tuple[dict, float]:
    with tempfile.TemporaryDirectory() as out:
        cost = railopt("timetable", file, *options, "--out", out, repeats=1)
        return json.loads(Path(out, "result.json").read_text("utf-8")), cost.seconds


def _beside_today(name: str, file: Path, *options: str) -> list[object]:
    data, seconds = _planned(file, *options)
    day, (today, own) = data["day_timetable"], data["comparison"]["timetables"]
    slow = [
        each["slow_running"]["passenger_cost"] + each["slow_running"]["operator_cost"]
        for each in (today, own)
    ]
    saved, changes = today["total_cost"] - own["total_cost"], day["changes"]
    costs = today["total_cost"], saved, saved - (slow[0] - slow[1])
    counts = len(changes["removed"]), len(changes["added"]), len(day["inherited_rules"])
    return [name, *(f"{cost:,.0f}" for cost in costs), *counts, f"{seconds:.0f}"]


def _from_today() -> str:
    _planned(CALTRAIN, *EVENING, "--set=day.most_changes=0")  # compiles
    rows = [
        _beside_today("Caltrain, six changes in 16:00-19:00", CALTRAIN, *EVENING, "--set=day.most_changes=6"),
        _beside_today("The same, with any number", CALTRAIN, *EVENING),
    ]
    for name, (feed, *options) in FEEDS.items():
        with tempfile.TemporaryDirectory() as folder:
            railopt("init", folder, "--shape=day", "--gtfs", DATA / "gtfs" / feed, *options, repeats=1)
            rows.append(_beside_today(f"{name}, from its feed", Path(folder, "scenario.toml"), "--gtfs"))
    header = "Today's total cost", "Saved", "But for running times", "Removed", "Added", "Inherited", "s"
    return table(("Day", *header), rows)


def _by_the_clock() -> str:
    cases = {"free": (), "repeating": REPEATING, "repeating, with even gaps": (*REPEATING, *EVEN)}
    runs = {name: _planned(PURPLE, *options) for name, options in cases.items()}
    (free, free_s), rows = runs["free"], []
    for name, (data, seconds) in runs.items():
        cost = data["day_timetable"]["total_cost"]
        dearer = cost / free["day_timetable"]["total_cost"] - 1
        rows.append([name, data["feasible"], f"{cost:,.0f}", f"{dearer:+.2%}", f"{seconds / free_s:.2f}"])
    return table(("Purple Line", "Feasible", "Total cost", "Beside the free day", "Time, as a ratio"), rows)


def run(quick: bool = False) -> str:
    if quick or not (CALTRAIN.exists() and PURPLE.exists()):
        return "It has no small case, and needs the data."
    return f"{_from_today()}\n\n{_by_the_clock()}"
