"""The day's trains as the feed publishes them, expresses too, as a timetable file."""

import csv
import io
from collections import Counter
from collections.abc import Mapping, Sequence

import polars as pl

from railopt.inputs.gtfs.notes import Notes
from railopt.inputs.gtfs.patterns import ServiceDay
from railopt.inputs.gtfs.routes import one_line
from railopt.inputs.gtfs.service import Service
from railopt.inputs.gtfs.stations import Place
from railopt.inputs.gtfs.track import StopPattern, Stops, Track
from railopt.limits import MAX_DAY_CALLS
from railopt.words import as_text, clock, counted

TODAY_FILE = "today.csv"


def todays_trains(
    day: ServiceDay, track: Track, stations: Sequence[Place], services: Mapping[str, Service], notes: Notes
) -> bytes | None:
    """Those that fit the track. ``day.calls`` has all its times. None if they are too many to replay."""
    if (count := sum(len(path) * pattern.in_day for pattern, path in track.paths.items())) > MAX_DAY_CALLS:
        notes.append(f"{TODAY_FILE} is not written: {count:,} calls are past the limit of {MAX_DAY_CALLS:,}.")
        return None
    routes = {path: name for name, each in services.items() for path in (each.path, each.path[::-1])}
    calls = day.calls.group_by("trip").agg(pl.col("station", "arrival", "departure"))
    runs = day.runs.join(calls, on="trip").sort(pl.col("start") + pl.col("shift"), "trip")
    repeats, seen = Counter(runs["trip_id"]), Counter[str]()
    kept = {pattern: _on_track(pattern, path) for pattern, path in track.paths.items()}
    text, trains = io.StringIO(), 0
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(("train", "route", "block", "station", "arrival", "departure"))
    for run in runs.iter_rows(named=True):
        if len(places := kept.get(pattern := day.patterns[run["pattern"]], ())) > 1:
            trip, trains = run["trip_id"], trains + 1
            seen[trip] += 1
            name = one_line(trip[:190]) + f"/{seen[trip]}" * (repeats[trip] > 1)
            block = one_line(run["block_id"]) * (repeats[trip] == 1)  # a repeat is no set's next train
            head = name, routes.get(track.paths[pattern], ""), block
            for n in places:
                times = (clock(run[key][n] + run["shift"], seconds=True) for key in ("arrival", "departure"))
                writer.writerow([*map(as_text, (*head, stations[run["station"][n]].name)), *times])
    notes.append(
        f"{TODAY_FILE} has the {counted(trains, 'train')} that fit the track, with their own times and stops."
    )
    return text.getvalue().encode("utf-8-sig")


def _on_track(pattern: StopPattern, path: Stops) -> list[int]:
    """The places among a pattern's stops of the longest run of them that follows its path."""
    order, runs = {station: n for n, station in enumerate(path)}, [list[int]()]
    for n, station in enumerate(pattern.stops):
        if station not in order or (runs[-1] and order[station] <= order[pattern.stops[n - 1]]):
            runs.append([])
        runs[-1] += [n] * (station in order)
    return max(runs, key=len)
