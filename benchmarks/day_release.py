"""Planned days beside those of a release, in one run: cost, time and memory. It needs the git history."""

import io
import json
import os
import subprocess
import tarfile
import tempfile
from pathlib import Path

from benchmarks.measure import BENGALURU, DATA, ROOT, Cost, measure, table

RELEASE = os.environ.get("RAILOPT_RELEASE", "a8f126a")


def _unpacked(folder: Path) -> Path:
    archive = subprocess.check_output(["git", "archive", RELEASE, "railopt"], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return folder


def _run(source: Path, cache: Path, *arguments: object) -> Cost:
    environment = {"PYTHONPATH": str(source), "RAILOPT_CACHE_DIR": str(cache)}
    return measure("-P", "-m", "railopt", *arguments, env=environment)


def _row(name: str, file: Path, sources: tuple[Path, Path], folder: Path) -> list[object]:
    """The release's figures come first."""
    costs, days = [], []
    for index, source in enumerate(sources):
        costs.append(_run(source, folder / f"cache{index}", "timetable", file, "--out", folder / "out"))
        days.append(json.loads((folder / "out" / "result.json").read_text("utf-8"))["day_timetable"])
    (before, after), totals = costs, [day["total_cost"] for day in days]
    return [
        name,
        f"{totals[1]:,.0f}",
        f"{totals[1] / totals[0] - 1:+.2%}",
        f"{days[1]['trainsets']} for {days[0]['trainsets']}",
        f"{after.seconds:.0f}",
        f"{after.seconds / before.seconds:.2f}",
        f"{after.megabytes / before.megabytes:.2f}",
    ]


def run(quick: bool = False) -> str:
    if quick:
        return "It has no small case."
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        sources, starter = (_unpacked(folder / "release"), ROOT), folder / "starter" / "scenario.toml"
        _run(sources[0], folder / "cache0", "init", starter.parent, "--shape", "day")
        cases = {
            "Starter, first run": starter,
            "Starter": starter,
            "depots.toml": ROOT / "scenarios" / "depots.toml",
            "Purple Line": BENGALURU / "purple.toml",
            "Victoria line": DATA / "victoria" / "scenario.toml",
        }
        rows = [_row(name, file, sources, folder) for name, file in cases.items() if file.exists()]
    header = ("Day", "Total cost", f"Beside {RELEASE}", "Sets", "s", "Time, as a ratio", "Memory, as a ratio")
    return table(header, rows)
