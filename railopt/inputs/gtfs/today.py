"""The day's trains as the feed publishes them, expresses too, and the timetable file that holds them."""

import csv
import io
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple, Self

import polars as pl

from railopt.inputs.gtfs.notes import Notes
from railopt.inputs.gtfs.patterns import ServiceDay
from railopt.inputs.gtfs.routes import FeedRoute
from railopt.inputs.gtfs.track import StopPattern, Stops, Track
from railopt.inputs.gtfs.trips import MARKS
from railopt.inputs.timetable.clock import night_ends_s
from railopt.inputs.values.names import name_key, one_line
from railopt.limits import MAX_DAY_CALLS
from railopt.model.network import DOWN, UP, Network
from railopt.timetable.trains import DAY, Call, Train
from railopt.words import as_text, clock, counted

TODAY_FILE = "today.csv"
_SOUND_TURNS = 0.9
"""Blocks are the days of trainsets only if a set could make this share of their turns."""


class RouteStops(NamedTuple):
    """What the trains of one route of a scenario have in common. It is written in the up direction."""

    first: int
    last: int
    passes: tuple[int, ...] = ()

    @classmethod
    def of(cls, network: Network, train: Train) -> Self:
        ends, called = (train.first.station, train.last.station), {call.station for call in train.calls}
        way = network.stops(*(ends if train.direction == UP else ends[::-1]))
        return cls(way[0], way[-1], tuple(station for station in way if station not in called))


def todays_trains(day: ServiceDay, track: Track, numbers: Mapping[int, int], notes: Notes) -> list[Train]:
    """Those that fit the track, or none if they are too many to replay. ``day.calls`` has all its times.

    ``numbers`` are the stations' in the scenario. A train's ``route`` is its position among the feed's.
    """
    if (count := sum(len(path) * pattern.in_day for pattern, path in track.paths.items())) > MAX_DAY_CALLS:
        notes.append(f"{TODAY_FILE} is not written: {count:,} calls are past the limit of {MAX_DAY_CALLS:,}.")
        return []
    calls = day.calls.group_by("trip").agg(pl.col("station", "arrival", "departure", *MARKS))
    runs = day.runs.join(calls, on="trip").sort(pl.col("start") + pl.col("shift"), "trip")
    repeats, seen, trains = Counter(runs["trip_id"]), Counter[str](), []
    kept = {pattern: _on_track(pattern, path) for pattern, path in track.paths.items()}
    for run in runs.iter_rows(named=True):
        if len(places := kept.get(pattern := day.patterns[run["pattern"]], ())) > 1:
            trip = run["trip_id"]
            seen[trip] += 1
            name = one_line(trip[:190]) + f"/{seen[trip]}" * (repeats[trip] > 1)
            block = one_line(run["block_id"]) * (repeats[trip] == 1)  # a repeat is no set's next train
            own = (Call(numbers[run["station"][n]], run["arrival"][n], run["departure"][n]) for n in places)
            direction = UP if track.runs_up(track.paths[pattern]) else DOWN
            train = Train(name, run["route"], 0, direction, tuple(own), block=block).shifted(run["shift"])
            down, up = (frozenset(numbers[run["station"][n]] for n in places if run[key][n]) for key in MARKS)
            trains.append(replace(train, sets_down_only=down, picks_up_only=up))
    notes.append(
        f"{TODAY_FILE} has the {counted(len(trains), 'train')} that fit the track, with their own times and "
        "stops."
    )
    if track.looping & track.paths.keys() or len({train.direction for train in trains}) == 1:
        notes.append(f"Some sets have no way back in {TODAY_FILE}, so a replay's count of trainsets is void.")
    first_s = night_ends_s([train.first.departure_s for train in trains])
    return [train.shifted(DAY) if train.first.departure_s < first_s else train for train in trains]


def blocks_of(trains: Sequence[Train]) -> list[list[Train]]:
    """The trains of each block that is named, in the order worked."""
    blocks = defaultdict(list)
    for train in sorted(trains, key=lambda each: each.first.arrival_s):
        if train.block:
            blocks[train.block].append(train)
    return list(blocks.values())


def turns_s(trains: Sequence[Train]) -> Iterator[int]:
    """The time between two trains of a block, wherever one set could work both."""
    for one, other in (pair for block in blocks_of(trains) for pair in pairwise(block)):
        if one.last.station == other.first.station and one.last.departure_s <= other.first.arrival_s:
            yield other.first.arrival_s - one.last.departure_s


def with_sound_blocks(trains: list[Train], elsewhere: Collection[str], notes: Notes) -> list[Train]:
    """Some feeds give each train a block, or let a block's trains overlap. Their names count no sets.

    Nor do those of blocks that leave the track for another route, and come back at another station.
    """
    blocks = blocks_of(trains)
    turns, sound = sum(len(block) - 1 for block in blocks), len(list(turns_s(trains)))
    away = (pairwise(block) for block in blocks if block[0].block in elsewhere)
    if any(one.last.station != other.first.station for own in away for one, other in own):
        fault = "some work a route that was not chosen"
    elif turns < len(blocks):
        fault = "most have one train on this track"
    elif sound < _SOUND_TURNS * turns:
        fault = f"{turns - sound:,} of their trains start before the last has ended, or elsewhere"
    else:
        return trains
    notes.append(f"The feed's {counted(len(blocks), 'block')} are not taken for trainsets, as {fault}.")
    return [replace(train, block="") for train in trains]


def today_file(
    network: Network,
    trains: Sequence[Train],
    routes: Mapping[str, RouteStops],
    published: Sequence[FeedRoute],
) -> bytes:
    """A train has the route whose stops it keeps; or else its published one, if no route has that name."""
    by_stops, taken = {stops: name for name, stops in routes.items()}, set(map(name_key, routes))
    others = ["" if name_key(route.name) in taken else route.name for route in published]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    marked = ("pickup_type", "drop_off_type") * any(t.sets_down_only or t.picks_up_only for t in trains)
    writer.writerow(("train", "route", "block", "station", "arrival", "departure", *marked))
    for train in trains:
        head = train.id, by_stops.get(RouteStops.of(network, train), others[train.route]), train.block
        for station, *times_s in train.calls:
            times = (clock(time_s, seconds=True) for time_s in times_s)
            marks = int(not train.picks_up(station)), int(not train.sets_down(station))
            writer.writerow([*map(as_text, (*head, network.names[station])), *times, *marks[: len(marked)]])
    return text.getvalue().encode("utf-8-sig")


def _on_track(pattern: StopPattern, path: Stops) -> list[int]:
    """The places among a pattern's stops of the longest run of them that follows its path."""
    order, runs = {station: n for n, station in enumerate(path)}, [list[int]()]
    for n, station in enumerate(pattern.stops):
        if station not in order or (runs[-1] and order[station] <= order[pattern.stops[n - 1]]):
            runs.append([])
        runs[-1] += [n] * (station in order)
    return max(runs, key=len)
