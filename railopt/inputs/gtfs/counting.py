"""One run for each train. A feed may publish a train as several trips, one after another or side by side."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import polars as pl

from railopt.inputs.gtfs.feed import Feed
from railopt.inputs.gtfs.notes import Notes, some
from railopt.inputs.gtfs.stations import Place, ways_through, without_repeats
from railopt.inputs.gtfs.trips import IS_FIRST, IS_LAST
from railopt.inputs.values.times import DAY
from railopt.words import counted

LONGEST_STAND_S = 600
"""A set that stands longer before its block goes on has ended one train, and begins another."""
LONGEST_IN_SEAT_S = 3600
"""The same where the feed says that riders stay aboard. It tells a trip's repeats apart."""

Trains = tuple[pl.DataFrame, pl.DataFrame]
"""Calls, by station, and runs."""


class _Run(NamedTuple):
    """A row of the runs, with its trip's rows among the calls, or some of them."""

    number: int
    rows: range
    shift: int
    start_s: int
    end_s: int
    trip_id: str
    block_id: str


def _listed(calls: pl.DataFrame, runs: pl.DataFrame) -> list[_Run]:
    by_trip = calls.lazy().with_row_index().filter(IS_FIRST | IS_LAST).group_by("trip")
    ends = by_trip.agg(
        pl.first("departure"), pl.last("arrival"), first=pl.first("index"), last=pl.last("index")
    )
    rows = runs.with_row_index().join(ends.collect(), on="trip", maintain_order="left")
    columns = ("index", "first", "last", "shift", "departure", "arrival", "trip_id", "block_id")
    return [
        _Run(number, range(first, last + 1), shift, start_s + shift, end_s + shift, *ids)
        for number, first, last, shift, start_s, end_s, *ids in rows.select(columns).iter_rows()
        if last > first
    ]


def join_through(feed: Feed, trains: Trains, places: Sequence[Place], notes: Notes) -> Trains:
    """Trips that go straight on from one another, in one block or with riders in their seats, become one."""
    calls, runs = trains
    stations, ways = calls["station"].to_numpy(), ways_through(calls)

    def goes_straight_on(one: _Run, other: _Run) -> bool:
        came, goes = (stations[run.rows.start : run.rows.stop].tolist() for run in (one, other))
        before, joint, after = came[-2], came[-1], goes[1]
        if joint != goes[0] or not set(came).isdisjoint(goes[1:]):
            return False
        onward = [{sum(way) - end for way in ways[joint] if end in way} - {-1} for end in (before, after)]
        *legs, across = (places[a].km_to(places[b]) or 0 for a, b in pairwise((before, joint, after, before)))
        return after in onward[0] or (onward[0].isdisjoint(onward[1]) and across >= max(legs))

    following: dict[int, _Run] = {}
    later, listed = set(), _listed(calls, runs)
    for one, other in _successions(feed, listed):
        if one.number not in following and other.number not in later and goes_straight_on(one, other):
            following[one.number] = other
            later.add(other.number)
    chains = {run.number: [run] for run in listed if run.number in following and run.number not in later}
    for chain in chains.values():
        while chain[-1].number in following:
            chain.append(following[chain[-1].number])
    if chains:
        joints = dict.fromkeys(places[stations[run.rows[0]]].name for run in following.values())
        trips, through = sum(map(len, chains.values())), counted(len(chains), "through train")
        notes.append(
            f"{trips:,} trips that go straight on from one another are {through}, at {some(joints)}."
        )
    if any(len({run.block_id for run in chain} - {""}) > 1 for chain in chains.values()):
        notes.append(
            "The feed's blocks are not taken for trainsets, as riders stay aboard from one to another."
        )
        trains = calls, runs.with_columns(block_id=pl.lit(""))
    dropped: dict[int, list[_Run]] = {run.number: [] for chain in chains.values() for run in chain}
    return _remade(trains, dropped | chains, "joined into through trains")


def _successions(feed: Feed, runs: Sequence[_Run]) -> Iterator[tuple[_Run, _Run]]:
    """Each run with one that its set is said to work next, and soon."""
    by_id, by_block = defaultdict(list), defaultdict(list)
    for run in sorted(runs, key=lambda each: each.start_s):
        by_id[run.trip_id].append(run)
        by_block[run.block_id].append(run)
    columns = ("from_trip_id", "to_trip_id", "transfer_type")
    kinds = pl.col("transfer_type").is_in(["4", "5"])
    transfers = feed.table("transfers.txt", (), columns, lambda rows: rows.filter(kinds)).select(columns)
    for first, second, _ in transfers.filter(transfer_type="4").iter_rows():
        later = iter([*by_id[second], *map(_a_day_later, by_id[second])])
        other = next(later, None)
        for one in by_id[first]:
            while other and other.start_s < one.end_s:
                other = next(later, None)
            if other and other.start_s - one.end_s <= LONGEST_IN_SEAT_S:
                yield one, other
    all_change = {row[:2] for row in transfers.filter(transfer_type="5").iter_rows()}
    for one, other in (pair for block, own in by_block.items() if block for pair in pairwise(own)):
        is_soon = 0 <= other.start_s - one.end_s <= LONGEST_STAND_S
        if is_soon and (one.trip_id, other.trip_id) not in all_change:
            yield one, other


def _a_day_later(run: _Run) -> _Run:
    """A link over midnight may lead to a trip of the next day's service."""
    return run._replace(shift=run.shift + DAY, start_s=run.start_s + DAY, end_s=run.end_s + DAY)


def count_once(trains: Trains, places: Sequence[Place], notes: Notes) -> Trains:
    """Trips that share track to the second are one train there. The longer keeps the shared part."""
    calls, runs = trains
    stations, listed = calls["station"].to_numpy(), _listed(calls, runs)
    times = [calls[column].to_numpy() for column in ("departure", "arrival")]

    def hops(run: _Run) -> list[tuple[float, ...]]:
        here, there = slice(run.rows[0], run.rows[-1]), slice(run.rows[1], run.rows.stop)
        columns = stations[here], stations[there], times[0][here] + run.shift, times[1][there] + run.shift
        return list(zip(*(np.nan_to_num(each).tolist() for each in columns), strict=True))

    parts: dict[int, list[_Run]] = {}
    leaders: dict[int, _Run] = {}
    for run, longer in _side_by_side(calls, listed):
        if not (own := parts.get(run.number, [run])):
            continue
        shared = set(hops(longer))
        alone = [n for n, hop in enumerate(hops(own[0])) if hop not in shared]
        rows = own[0].rows[alone[0] : alone[-1] + 2] if alone else range(0)
        in_common = set(stations[rows].tolist()) & set(stations[longer.rows].tolist())
        if len(in_common) < 2 and rows != own[0].rows:
            parts[run.number], leaders[run.number] = [run._replace(rows=rows)] if rows else [], longer
    if through := _overlapping(parts, leaders, stations):
        count = counted(len(through) // 2, "through train")
        notes.append(f"Trips that overlap at the same times, and never divide, are {count}.")
        return count_once(_remade(trains, through, "joined into through trains"), places, notes)
    ends = {run.number: (stations[run.rows[0]], stations[run.rows[-1]]) for run in listed}
    never_coupled = set(ends.values()) - {ends[number] for number in parts}
    if apart := [number for number, part in parts.items() if part and ends[number][::-1] in never_coupled]:
        parts = {number: parts[number] for number in sorted(parts.keys() - set(apart))}
        notes.append(
            f"On the same track as another at the same time: {counted(len(apart), 'trip')}, such as "
            f"{runs['trip_id'][apart[0]]!r}. Each counts as a train, as none comes back coupled."
        )
    if twice := [number for number, part in parts.items() if not part]:
        notes.left_out["listed twice"] += int(runs["trips"].gather(twice).sum())
        trips = f"{counted(len(twice), 'trip')}, such as {runs['trip_id'][twice[0]]!r}"
        notes.append(f"Counted once, as another trip runs all their way at the same time: {trips}.")
    if portions := [part[0] for part in parts.values() if part]:
        spans = ({places[stations[run.rows[end]]].name for end in (0, -1)} for run in portions)
        alone_between = some(dict.fromkeys(" and ".join(sorted(span)) for span in spans))
        notes.append(
            f"Coupled to another for part of the way: {counted(len(portions), 'trip')}. "
            f"Each is counted only as the portion that runs alone, between {alone_between}."
        )
    return _remade(trains, parts, "as portions of coupled trains")


def _overlapping(
    parts: Mapping[int, Sequence[_Run]], leaders: Mapping[int, _Run], stations: "np.typing.NDArray[np.uint32]"
) -> dict[int, list[_Run]]:
    """A part that runs alone only beyond an end of its leader is the same train, under another route."""
    joined: dict[int, list[_Run]] = {}
    for part in (own[0] for own in parts.values() if own):
        leader = leaders[part.number]
        for one, other in ((part, leader), (leader, part)):
            is_free = joined.keys().isdisjoint((one.number, other.number))
            if is_free and stations[one.rows[-1]] == stations[other.rows[0]]:
                joined |= {one.number: [one, other], other.number: []}
    return joined


def _side_by_side(calls: pl.DataFrame, listed: Sequence[_Run]) -> Iterator[tuple[_Run, _Run]]:
    """Each run whose first or last hop a longer one makes too, at the same times; with the longest such."""
    stations = calls["station"].to_numpy()

    def rank_of(run: _Run) -> tuple[int, ...]:
        """Equals go by their ends, so that the same portion leads both ways."""
        return -len(run.rows), *sorted((stations[run.rows[0]], stations[run.rows[-1]])), run.number

    ranked = sorted(listed, key=rank_of)
    runs = pl.LazyFrame({"first": [r.rows[0] for r in ranked], "shift": [r.shift for r in ranked]})
    hop, first = ("station", "next"), pl.when(IS_FIRST).then(pl.int_range(pl.len())).forward_fill()
    onward = {"next": pl.col("station").shift(-1), "arrival": pl.col("arrival").shift(-1)}
    hops = calls.lazy().with_columns(**onward, first=first, is_end=IS_FIRST | IS_LAST.shift(-1), last=IS_LAST)
    hops = hops.filter(~pl.col("last")).select(*hop, "departure", "arrival", "first", "is_end")
    hops = hops.join(hops.filter("is_end").select(hop).unique(), on=hop, how="semi")
    hops = hops.join(runs.cast(pl.Int64).with_row_index("rank"), on="first")
    hops = hops.with_columns(pl.col("departure", "arrival") + pl.col("shift")).drop_nulls()
    pairs = hops.with_columns(longer=pl.col("rank").min().over(*hop, "departure", "arrival"))
    pairs = pairs.filter("is_end", pl.col("rank") != pl.col("longer")).select("rank", "longer").unique()
    for rank, longer in sorted(pairs.collect().rows()):
        yield ranked[rank], ranked[longer]


def _remade(trains: Trains, parts: Mapping[int, Sequence[_Run]], how: str) -> Trains:
    """Each run in ``parts`` becomes a new trip of those parts in turn, or goes if there are none."""
    calls, runs = trains
    if not parts:
        return trains
    made = {number: own for number, own in parts.items() if own}
    last, weights = int(calls["trip"][-1]), runs["trips"].to_list()
    pieces = [(trip, part) for trip, own in enumerate(made.values(), last + 1) for part in own]
    new = pl.DataFrame(
        [(trip, part.shift, part.rows.start, part.rows.stop) for trip, part in pieces],
        {"trip": calls["trip"].dtype, "shift": pl.Int32, "start": pl.Int64, "stop": pl.Int64},
        orient="row",
    )
    new = new.select("trip", "shift", row=pl.int_ranges("start", "stop")).explode("row")
    new = calls[new["row"]].with_columns(new["trip"], pl.col("arrival", "departure") + new["shift"])
    remade = runs[list(made)].with_columns(
        trip=pl.int_range(last + 1, last + 1 + len(made)).cast(runs["trip"].dtype),
        shift=pl.lit(0, pl.Int32),
        trips=pl.Series([sum(weights[part.number] for part in own) for own in made.values()], dtype=pl.Int64),
        how=pl.lit(how),
    )
    runs = pl.concat([runs.filter(~pl.int_range(pl.len()).is_in(list(parts))), remade])
    kept = calls.filter(pl.col("trip").is_in(runs["trip"].implode()))
    return pl.concat([kept, without_repeats(new).select(calls.columns)]), runs
