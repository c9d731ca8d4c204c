"""A day's timetable: the whole command, and the joining alone against hours that are laid end to end."""

import json
import tempfile
from dataclasses import replace
from itertools import cycle
from pathlib import Path

from benchmarks.measure import BENGALURU, C_CITY, ROOT, Stopwatch, railopt, table
from railopt import evaluate, load_scenario
from railopt.timetable.checker import find_conflicts
from railopt.timetable.day.periods.clock import busiest_section
from railopt.timetable.day.periods.gaps import join_gaps
from railopt.timetable.day.periods.joining import day_trains, lay_day
from railopt.timetable.day.periods.templates import Templates, joined
from railopt.timetable.day.periods.trains import JoinedDay, Service
from railopt.timetable.trains import HOUR

DAYS = {
    "Example corridor": (ROOT / "scenarios" / "all_day.toml",),
    "Bengaluru": (BENGALURU / "day.toml", "--set", "rules.load_limit=timetable"),
}
FULL_LINE = [
    {
        "urban": {"short": 1, "long": 1},
        "suburban_through": {"long": 18, "turnback": "S31"},
        "urban_through": {"short": 1, "long": 9, "turnback": "S9"},
    },
    {
        "suburban_through": {"short": 16, "turnback": "S31"},
        "urban_through": {"short": 11, "long": 3, "turnback": "S3"},
    },
]
"""Two plans for C city, each with all the 30 trains an hour that its metro takes."""


def commands(quick: bool) -> str:
    rows = []
    for name, (file, *flags) in list(DAYS.items())[: 1 if quick else None]:
        if file.exists():
            with tempfile.TemporaryDirectory() as out:
                arguments = ("timetable", file, *flags, "--out", out)
                railopt(*arguments, "--no-charts", repeats=1)  # compiles
                cost = railopt(*arguments, repeats=1 if quick else 3, fresh_bounds=True)
                day = json.loads(Path(out, "result.json").read_text("utf-8"))["day_timetable"]
            counts = (len(day["periods"]), day["train_count"], day["trainsets"], len(day["long_gaps"]))
            rows.append([name, *counts, f"{cost.seconds:.1f}", f"{cost.megabytes:,.0f}"])
    return table(
        ("`timetable`, from demand to report", "Periods", "Trains", "Trainsets", "Long gaps", "s", "MB"), rows
    )


def end_to_end(services: list[Service]) -> JoinedDay:
    """Each hour on its own clock, cut at the same reference point."""
    templates = Templates(services, reference := busiest_section(services))
    copies = joined([templates.laid(period, 0) for period in range(len(services))])
    return JoinedDay.of(services, reference, day_trains(templates, copies, copies.times))


def _faults(day: JoinedDay) -> str:
    pairs = {conflict.trains for conflict in find_conflicts(day)}
    return f"{len(pairs)} / {sum(gap.too_long for gap in join_gaps(day))}"


def joins(quick: bool) -> str:
    scenario, hours, rows = load_scenario(C_CITY), [], []
    for plan in FULL_LINE:
        found = evaluate(scenario, plan).timetabling
        hours.append(Service("", scenario, found.evaluation.plan, found.hour.trains, 0, 0))
    for periods in (2,) if quick else (2, 6, 18, 72):
        length = 18 * HOUR // periods
        starts = range(5 * HOUR, 23 * HOUR, length)
        services = [replace(hour, start_s=at, end_s=at + length) for at, hour in zip(starts, cycle(hours))]
        watch = Stopwatch()
        day = lay_day(services)
        seconds = watch.seconds
        faults = map(_faults, (end_to_end(services), day))
        rows.append([periods, len(day.trains), *faults, f"{seconds:.1f}"])
    header = (
        "C city's full line for 18 hours: periods",
        "Trains",
        "End to end: conflicts / long gaps",
        "Joined",
        "s",
    )
    return table(header, rows)


def run(quick: bool = False) -> str:
    return f"{commands(quick)}\n\n{joins(quick)}"
