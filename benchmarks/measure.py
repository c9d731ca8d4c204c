"""What the benchmarks share: where things are, timing a command in a process of its own, and tables."""

import os
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from tabulate import tabulate

ROOT = Path(__file__).resolve().parent.parent
C_CITY = ROOT / "scenarios" / "c_city.toml"
DATA = Path(os.environ.get("RAILOPT_DATA", ROOT.parent / "shared" / "data"))
"""Public data that is not in this repository. The rows that need a missing file are left out."""
BENGALURU = Path(os.environ.get("RAILOPT_BENGALURU", DATA / "bengaluru"))
"""Holds scenario.toml and day.toml."""
BART = DATA / "bart" / "transbay.toml"
SHORT_TURN = DATA / "mathorcup" / "short_turn.toml"


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def measure(*arguments: object, env: dict[str, str] | None = None) -> Cost:
    """The wall time and the peak resident memory of one Python command."""
    # A child's peak starts at its parent's size, so a small process in between does the measuring.
    relay = (
        "import resource, subprocess, sys, time; start = time.perf_counter();"
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL);"
        "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)"
    )
    command = [sys.executable, "-c", relay, sys.executable, *map(str, arguments)]
    return Cost(*map(float, subprocess.check_output(command, env=os.environ | (env or {})).split()))


def railopt(*arguments: object, repeats: int = 3, fresh_bounds: bool = False) -> Cost:
    """The median of a few runs of a railopt command."""
    costs = []
    for _ in range(repeats):
        if fresh_bounds:
            for file in Path(os.environ["RAILOPT_CACHE_DIR"]).glob("bounds/*"):
                file.unlink()
        costs.append(measure("-m", "railopt", *arguments))
    return sorted(costs)[repeats // 2]


class Stopwatch:
    def __init__(self) -> None:
        self.started = time.perf_counter()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.started


def table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    sides = ["left", *["right"] * (len(header) - 1)]
    return tabulate(
        [list(map(str, row)) for row in rows], header, "pipe", disable_numparse=True, colalign=sides
    )
