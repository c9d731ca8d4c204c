"""What ``rules.days_within_limit`` adds to an exact solve, with a year of weekdays of three hours each."""

import subprocess
import sys
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from benchmarks.measure import BART, C_CITY, ROOT, SHORT_TURN, table
from railopt import Scenario, load_scenario, optimize
from railopt.model.demand import DailyDemand, Demand

HOURS = ("07:00-08:00", "08:00-09:00", "09:00-10:00")


def with_days(scenario: Scenario, days: int, scale: float = 0.7) -> Scenario:
    """Counts drawn round the scenario's hour, with a level for each day, hour, origin and destination."""
    rng, usual = np.random.default_rng(0), scale * scenario.demand.trips / scenario.demand.period_hours
    count = len(usual)
    level = rng.lognormal(0, 0.06, (days, 1, 1, 1)) * np.reshape([0.9, 1.15, 0.95], (3, 1, 1))
    level = level * rng.lognormal(0, 0.1, (days, 3, count, 1)) * rng.lognormal(0, 0.1, (days, 3, 1, count))
    trips = rng.poisson(level * usual).astype(float)
    dates = tuple(date(2025, 1, 1) + timedelta(day) for day in range(days))
    daily = DailyDemand(dates, HOURS, np.ones(3), trips)
    return replace(scenario, demand=Demand(trips.sum(axis=1).mean(axis=0), 3.0, daily=daily))


def _measure(file: str, score: str, days: int) -> None:
    scenario = with_days(load_scenario(file, overrides={"rules.load_limit": "train"}), days)
    times = []
    for share in (0.0, 0.9, 1.0):
        asked = replace(scenario, score=score).with_rules(days_within_limit=share)
        times.append(min(optimize(asked, algorithm="exact").search["seconds"] for _ in range(3)))
    status = Path("/proc/self/status").read_text()  # getrusage would start from the parent's size
    print(*times, int(status.partition("VmHWM:")[2].split()[0]) / 1024)


def run(quick: bool = False) -> str:
    rows, days = [], 20 if quick else 250
    for name, file in {"C city": C_CITY, "Short turn": SHORT_TURN, "BART": BART}.items():
        for score in ("weighted", "total_cost") if file.exists() else ():
            command = [sys.executable, "-m", "benchmarks.real_days", file, score, str(days)]
            mean, *ruled, megabytes = map(float, subprocess.check_output(command, cwd=ROOT).split())
            cells = (f"{seconds:.3f} (x{seconds / mean:.1f})" for seconds in ruled)
            rows.append((f"{name}, {score}", f"{mean:.3f}", *cells, f"{megabytes:.0f}"))
    return table(
        (f"{days} days of 3 hours", "The mean, s", "90% of days, s", "Every day, s", "Peak MB"), rows
    )


if __name__ == "__main__":
    _measure(sys.argv[1], sys.argv[2], int(sys.argv[3]))
