"""How time and memory grow with stations, turnbacks and scenarios."""

import csv
import math
import tempfile
from pathlib import Path

import tomli_w

from benchmarks.corridors import corridor_document
from benchmarks.measure import Stopwatch, railopt, table
from railopt import load_scenario, optimize
from railopt.search.bounds import payoff_table


def _save(folder: Path, name: str, document: dict) -> Path:
    with (folder / f"{name}.csv").open("w", newline="") as stream:
        csv.writer(stream).writerows([("origin", "destination", "trips"), *document["demand"]["trips"]])
    (folder / f"{name}.toml").write_text(tomli_w.dumps(document | {"demand": {"file": f"{name}.csv"}}))
    return folder / f"{name}.toml"


def _with_ratios(rows: list[tuple]) -> list[tuple]:
    def cell(value: float, first: float) -> str:
        return f"{value:.{0 if value >= 100 else 2}f} (x{value / first:.1f})"

    return [(name, *map(cell, figures, rows[0][1:])) for name, *figures in rows]


def corridors(folder: Path, quick: bool) -> str:
    rows = []
    for stations, turnbacks in ((34, (3, 3)), (100, (3, 3)), (340, (3, 3)), (34, (9, 10)))[
        :: 3 if quick else 1
    ]:
        file = _save(folder, "corridor", corridor_document(2, stations, turnbacks))
        scenario = load_scenario(file)
        optimize(scenario)  # loads the compiled code
        watch = Stopwatch()
        payoff_table(scenario)
        exact = watch.seconds + optimize(scenario, algorithm="exact").search["seconds"]
        heuristic = optimize(scenario, prove=False).search["seconds"]
        command = railopt("optimize", file, "--out", folder / "out", repeats=1, fresh_bounds=True)
        pairs = math.prod(map(len, scenario.choices))
        rows.append((f"{stations} stations, {pairs} turnback pairs", exact, heuristic, *command))
    return table(("Corridor", "Exact, s", "AVN-SSA, s", "Whole optimize, s", "Peak MB"), _with_ratios(rows))


def batches(folder: Path, quick: bool) -> str:
    rows = []
    for count, jobs in ((2, 1), (4, 1)) if quick else ((10, 1), (100, 1), (100, 2)):
        batch = folder / f"batch-{count}-{jobs}"
        batch.mkdir()
        for index in range(count):  # the same ten corridors, each time with demand of its own
            document = corridor_document(index % 10, 20, (2, 2))
            document["demand"]["trips"][0][2] += index
            _save(batch, f"corridor-{index}", document)
        cost = railopt("report", batch, "--out", batch / "out", "--jobs", jobs, repeats=1, fresh_bounds=True)
        rows.append((f"{count} scenarios, --jobs {jobs}", *cost))
    return table(("report", "Seconds", "Peak MB of one process"), _with_ratios(rows))


def run(quick: bool = False) -> str:
    with tempfile.TemporaryDirectory() as folder:
        return "\n\n".join([corridors(Path(folder), quick), batches(Path(folder), quick)])
