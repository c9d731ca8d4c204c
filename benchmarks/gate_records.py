"""Fare-gate records in CSV: railopt against a bare polars scan and group-by of the same file.

Each run is a fresh process, timed from after its imports. The heap is the peak of RssAnon, which leaves
out the pages of a memory-mapped file; Linux alone reports it.
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.measure import table
from railopt.inputs.demand import DemandRequest, DemandSettings, read_demands

STATIONS = tuple(f"Station {number}" for number in range(1, 35))
DAYS = 10
REPEATS = 5
PEAK_HOUR, ALL_DAY = "08:00-09:00", "05:00-23:00"
STAMP = "%Y-%m-%d %H:%M:%S"

_FIRST_MIDNIGHT = np.datetime64("2025-08-04", "ms")


def write_records(path: Path, count: int, shuffled: bool = False) -> None:
    """Records from 05:00 to 23:00 on each day, in order of entry unless ``shuffled``."""
    rng, names, size = np.random.default_rng(0), pl.Series(STATIONS), count // DAYS
    with path.open("wb") as stream:
        for day in range(DAYS):
            clock = rng.integers(5 * 3600, 23 * 3600, size)
            seconds = (
                rng.integers(DAYS, size=size) * 86_400 + clock if shuffled else day * 86_400 + np.sort(clock)
            )
            records = {
                "card_id": rng.integers(10**9, 10**10, size),
                "entry_time": _FIRST_MIDNIGHT + seconds.astype("timedelta64[s]"),
                "entry_station": names.gather(rng.integers(len(names), size=size)),
                "exit_station": names.gather(rng.integers(len(names), size=size)),
            }
            pl.DataFrame(records).write_csv(stream, include_header=day == 0, datetime_format=STAMP)


def write_taps(path: Path, count: int) -> None:
    """An entry and an exit for each trip, in order of time. A card makes one trip a day."""
    rng, names, size = np.random.default_rng(0), pl.Series(STATIONS), count // DAYS // 2
    cards = 10**9 + rng.permutation(size)
    with path.open("wb") as stream:
        for day in range(DAYS):
            entries = day * 86_400 + rng.integers(5 * 3600, 23 * 3600, size)
            seconds = np.concatenate([entries, entries + rng.integers(120, 3000, size)])
            taps = {
                "card_id": np.tile(cards, 2),
                "time": _FIRST_MIDNIGHT + seconds.astype("timedelta64[s]"),
                "station": names.gather(rng.integers(len(names), size=2 * size)),
                "tap": pl.Series(["entry", "exit"]).gather(np.repeat([0, 1], size)),
            }
            pl.DataFrame(taps).sort("time").write_csv(stream, include_header=day == 0, datetime_format=STAMP)


def with_railopt(path: Path, window: str) -> float:
    request = DemandRequest(DemandSettings.model_validate({"file": path.name, "window": window}), STATIONS)
    account = read_demands([request], path.with_name("scenario.toml"))[0].account
    return account.kept + account.same_station


def with_polars(path: Path, window: str) -> float:
    """The least that answers the same question: counts by pair and hour, with nothing checked."""
    hour = pl.col("entry_time").str.to_datetime(STAMP).dt.truncate("1h")
    counts = pl.scan_csv(path).group_by("entry_station", "exit_station", hour).len().collect()
    start, end = (int(clock[:2]) for clock in window.split("-"))
    return float(counts.filter(pl.col("entry_time").dt.hour().is_between(start, end, "left"))["len"].sum())


def pairs_only(path: Path, window: str) -> float:
    """The floor: counts by pair, without reading the times at all."""
    return float(pl.scan_csv(path).group_by("entry_station", "exit_station").len().collect()["len"].sum())


READERS: dict[str, Callable[[Path, str], float]] = {
    "railopt": with_railopt,
    "polars": with_polars,
    "pairs": pairs_only,
}


@dataclass(frozen=True)
class Measure:
    seconds: float
    trips: float
    heap_mb: float | None


def measure(reader: str, path: Path, window: str) -> Measure:
    command = [sys.executable, "-m", "benchmarks.gate_records", reader, str(path), window]
    heaps = []
    with subprocess.Popen(command, cwd=Path(__file__).parents[1], stdout=subprocess.PIPE, text=True) as child:
        while child.poll() is None:
            with suppress(OSError, IndexError):
                status = Path(f"/proc/{child.pid}/status").read_text()
                heaps.append(int(status.split("RssAnon:")[1].split()[0]) * 1024 / 1e6)
            time.sleep(0.01)
        seconds, trips = map(float, child.communicate()[0].split())
    return Measure(seconds, trips, max(heaps, default=None))


def _cells(path: Path, window: str, repeats: int) -> list[str]:
    runs = [[measure(reader, path, window) for reader in READERS] for _ in range(repeats)]
    ours, bare, floor = (min(each, key=lambda one: one.seconds) for each in zip(*runs, strict=True))
    if ours.trips != bare.trips:
        raise RuntimeError(f"railopt counts {ours.trips} trips, and polars {bare.trips}")
    times = ours.seconds, bare.seconds, ours.seconds / bare.seconds, ours.seconds / floor.seconds
    heaps = (f"{each.heap_mb:,.0f}" if each.heap_mb else "not known" for each in (ours, bare))
    return [*(f"{figure:.2f}" for figure in times), *heaps]


def _taps(count: int) -> str:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "taps.csv"
        write_taps(path, count)
        ours = measure("railopt", path, ALL_DAY)
    if ours.trips != count // 2:
        raise RuntimeError(f"railopt pairs {count} taps into {ours.trips} trips")
    heap = f"{ours.heap_mb:,.0f}" if ours.heap_mb else "not known"
    header = ("Single taps", "Window", "railopt, s", "railopt heap, MB")
    return table(header, [[f"{count:,}", ALL_DAY, f"{ours.seconds:.2f}", heap]])


def run(quick: bool = False) -> str:
    """Markdown tables: the best of ``REPEATS`` runs, and one of taps. ``quick`` uses smaller files, once."""
    rows = []
    large = 1_000_000 if quick else 50_000_000
    for count, shuffled in ((large // 10, False), (large, False), (large, True)):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "gates.csv"
            write_records(path, count, shuffled)
            name = f"{count:,}, {'shuffled' if shuffled else 'by time'}"
            rows += [
                [name, each, *_cells(path, each, 1 if quick else REPEATS)] for each in (PEAK_HOUR, ALL_DAY)
            ]
    header = ("Records", "Window", "railopt, s", "polars, s", "Ratio", "Ratio to pairs only")
    return table((*header, "railopt heap, MB", "polars heap, MB"), rows) + "\n\n" + _taps(large // 5)


if __name__ == "__main__":
    if len(sys.argv) == 4:
        started = time.perf_counter()
        answer = READERS[sys.argv[1]](Path(sys.argv[2]), sys.argv[3])
        print(time.perf_counter() - started, answer)
    else:
        print(run(quick="--quick" in sys.argv))
