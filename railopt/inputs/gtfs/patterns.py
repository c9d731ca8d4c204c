"""Groups a day's trains by the stations that they call at, and marks those that run in the window."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl

from railopt.inputs.gtfs.feed import Feed
from railopt.inputs.gtfs.notes import Notes
from railopt.inputs.gtfs.track import StopPattern, Track
from railopt.inputs.gtfs.trips import IS_FIRST, IS_LAST
from railopt.inputs.values.times import DAY, HOUR
from railopt.inputs.values.window import Window
from railopt.limits import MAX_FEED_PATTERNS
from railopt.words import clock, counted

USUAL_WINDOW = Window(8 * HOUR, HOUR)

_START, _END = pl.col("start") + pl.col("shift"), pl.col("end") + pl.col("shift")


@dataclass(frozen=True)
class ServiceDay:
    """One day's trains, by stopping pattern."""

    window: Window
    patterns: list[StopPattern]
    directions: dict[StopPattern, Counter[tuple[int, str]]]
    """Trains by route and ``direction_id``."""
    routes: dict[StopPattern, Counter[int]]
    """Trains by route."""
    calls: pl.DataFrame
    """``in_window`` is added, for the whole of a trip."""
    runs: pl.DataFrame
    """``pattern``, a position in the list, ``in_window``, and the trip's ``start`` and ``end`` are added."""

    def account_for(
        self,
        track: Track,
        taken: Mapping[StopPattern, str],
        left_out: Mapping[StopPattern, str],
        notes: Notes,
    ) -> None:
        """The patterns that a plan alters or leaves out come with the words for it."""
        taken = {**taken, **dict.fromkeys(track.looping, "cut short")}
        misfits = (pattern for pattern in self.patterns if pattern not in track.paths)
        left_out = {**left_out, **dict.fromkeys(misfits, "that do not fit the track")}
        for number, how, trips in sorted(self.runs.group_by("pattern", "how").agg(pl.sum("trips")).rows()):
            if (pattern := self.patterns[number]) in left_out:
                notes.left_out[left_out[pattern]] += trips
            else:
                notes.taken[taken.get(pattern, how)] += trips

    def no_trains(self, feed: Feed) -> Exception:
        first, last = self.runs.select(_START.min(), _END.max()).row(0)
        cause = (
            f"no train of these routes leaves in {self.window}; they run from {clock(first)} to {clock(last)}"
        )
        return feed.error("", cause, "Choose another --window.")


def by_pattern(
    feed: Feed, calls: pl.DataFrame, runs: pl.DataFrame, window: Window | None, notes: Notes
) -> ServiceDay:
    calls, runs = _one_way_each(calls, runs, notes)
    # Where a trip turns at a stop with no times, the timed calls either side stand in.
    start, end = pl.col("departure").forward_fill(), pl.col("arrival").backward_fill()
    by_trip = calls.with_columns(start=start, end=end).group_by("trip")
    trips = by_trip.agg(pl.first("start"), pl.last("end"), stops="station")
    trips = trips.filter(pl.col("stops").list.len() > 1)
    notes.left_out["that call at one station"] += int(runs.join(trips, on="trip", how="anti")["trips"].sum())
    stops = (
        trips.group_by("stops")
        .agg("trip", "start", "end")
        .sort(pl.col("trip").list.min())
        .with_row_index("pattern")
    )
    if not stops.height:
        raise feed.error("stop_times.txt", "no trip of these routes on that day calls at two stations")
    if stops.height > MAX_FEED_PATTERNS:
        cause = (
            f"these routes have {stops.height:,} stopping patterns, above the limit of {MAX_FEED_PATTERNS:,}"
        )
        raise feed.error("", cause, "Choose fewer routes.")
    runs = runs.join(stops.drop("stops").explode("trip", "start", "end"), on="trip", maintain_order="left")

    window = window or _usual_window(runs, notes)
    runs = runs.with_columns(in_window=_overlaps(window))
    counts = runs.group_by("pattern").agg(
        pl.len(), pl.col("in_window").sum(), up=(pl.col("direction_id") == "1").mean() <= 0.5
    )
    rows = stops.select("pattern", "stops").join(counts, on="pattern", maintain_order="left")
    patterns = {number: StopPattern(tuple(each), *figures) for number, each, *figures in rows.iter_rows()}
    directions: dict[StopPattern, Counter[tuple[int, str]]] = defaultdict(Counter)
    routes: dict[StopPattern, Counter[int]] = defaultdict(Counter)
    for number, route, direction, count in runs.group_by("pattern", "route", "direction_id").len().rows():
        directions[patterns[number]][route, direction] += count
        routes[patterns[number]][route] += count
    runs = runs.with_columns(pl.col("pattern").rank("dense") - 1)  # a pattern may have no run
    calls = calls.with_columns(in_window=pl.col("trip").is_in(runs.filter("in_window")["trip"].implode()))
    return ServiceDay(window, list(patterns.values()), directions, routes, calls, runs)


def _overlaps(window: Window) -> pl.Expr:
    """Whether a run is on the move at any time in the window."""
    since = (_START - window.start_s) % DAY
    return (since < window.length_s) | (since + _END - _START > DAY)


def _usual_window(runs: pl.DataFrame, notes: Notes) -> Window:
    if runs.select(((_START - USUAL_WINDOW.start_s) % DAY < USUAL_WINDOW.length_s).any()).item():
        return USUAL_WINDOW
    hour = runs.select((_START % DAY // HOUR).mode().min()).item()
    notes.append(f"No train starts in {USUAL_WINDOW}, so the window is the hour in which most do.")
    return Window(hour * HOUR, HOUR)


def _one_way_each(calls: pl.DataFrame, runs: pl.DataFrame, notes: Notes) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The calls and the runs, with a trip that goes out and comes back split into a trip for each way."""
    station = pl.col("station")
    reverses = ~IS_FIRST & ~IS_LAST & (station.shift(1) == station.shift(-1))
    if not (count := calls.filter(reverses)["trip"].n_unique()):
        return calls, runs
    notes.append(f"A trip that turns back on its way is taken as a train each way: {counted(count, 'trip')}.")
    calls = calls.with_columns(turns=reverses, leg=(IS_FIRST | reverses).cum_sum()).with_row_index("order")
    ends = calls.filter("turns").with_columns(pl.col("leg") - 1)
    calls = pl.concat([calls, ends]).sort("leg", "order")
    legs = calls.group_by("leg").agg(pl.col("trip").first(), back=pl.col("turns").first())
    direction = pl.when("back").then(pl.lit("")).otherwise("direction_id").alias("direction_id")
    trips = pl.col("trips") * ~pl.col("back")
    runs = runs.join(legs, on="trip").with_columns(direction, trips, trip="leg").drop("leg", "back")
    runs = runs.sort("trip", "shift")
    return calls.with_columns(trip="leg").drop("leg", "turns", "order"), runs
