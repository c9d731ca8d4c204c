"""The trains that some routes run on one day, as two tables.

``calls`` has, in order: ``trip``, a number; ``stop``, a position among the stops; ``arrival`` and
``departure``, in seconds and null only between a trip's ends; ``distance``, to the next call; and ``MARKS``.

``runs`` has a row for each train: its ``trip``; ``route``, a position among those chosen; ``trip_id``,
``block_id`` and ``direction_id``, as text; and the ``shift`` that ``frequencies.txt`` adds to its times.
For the account, it stands for so many of the feed's ``trips``, and ``how`` says how they were taken.
"""

from collections.abc import Collection, Sequence

import polars as pl

from railopt.inputs.files.grid import ROW
from railopt.inputs.gtfs.feed import Feed
from railopt.inputs.gtfs.notes import Notes
from railopt.inputs.gtfs.routes import RAIL, FeedRoute
from railopt.inputs.values.times import DAY, HOUR
from railopt.limits import MAX_FEED_ROWS
from railopt.words import counted

_MAX_RUNS = MAX_FEED_ROWS // 50
"""As many trains of 50 calls as a table may have rows."""
_REPLACEMENT_BUS = 714
_BUS_WORDS = r"(?i)replacement|ersatzverkehr|\bSEV\b|shuttle bus|bus de (?:remplacement|substitution)"
MARKS = ("no_pickup", "no_drop_off")
_TIMES = "stop_times.txt"
_TRIP = pl.col("trip")
IS_FIRST = _TRIP.ne(_TRIP.shift(1)).fill_null(True)
IS_LAST = _TRIP.ne(_TRIP.shift(-1)).fill_null(True)
"""Of a call, where the calls are in order."""


def read_trips(feed: Feed, routes: Sequence[FeedRoute]) -> pl.DataFrame:
    """The routes' trips on all days, with ``is_bus`` for those that stand in for a train."""
    numbers = {route.id: number for number, route in enumerate(routes)}
    rows = feed.table(
        "trips.txt",
        ("route_id", "service_id", "trip_id"),
        ("direction_id", "block_id", "trip_route_type", "trip_headsign", "trip_short_name"),
        lambda rows: rows.filter(pl.col("route_id").is_in(list(numbers))),
    )
    route = pl.col("route_id").replace_strict(numbers, return_dtype=pl.UInt32)
    buses = [n for n, each in enumerate(routes) if each.route_type == _REPLACEMENT_BUS]
    is_bus = route.is_in(buses) | ~_whole("trip_route_type").is_in(list(RAIL)).fill_null(True)
    is_bus |= pl.any_horizontal(pl.col("trip_headsign", "trip_short_name").str.contains(_BUS_WORDS))
    is_bus &= any(each.is_rail for each in routes)
    return feed.unique_by("trips.txt", rows, "trip_id").with_columns(route=route, is_bus=is_bus)


def blocks_elsewhere(feed: Feed, routes: Sequence[FeedRoute], services: Collection[str]) -> set[str]:
    """Those that work a route which is not among these."""
    others = ~pl.col("route_id").is_in([route.id for route in routes]) & pl.col("service_id").is_in(
        list(services)
    )
    rows = feed.table(
        "trips.txt", ("route_id", "service_id"), ("block_id",), lambda rows: rows.filter(others)
    )
    return set(rows["block_id"]) - {""}


def read_trains(
    feed: Feed, trips: pl.DataFrame, services: Collection[str], stop_ids: pl.Series, notes: Notes
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The calls and the runs of the trips that have these services."""
    trips = trips.filter(pl.col("service_id").is_in(list(services))).sort("trip_id").with_row_index("trip")
    _leave_out(trips.filter("is_bus"), "buses in place of trains", notes)
    trips = trips.filter(~pl.col("is_bus"))
    calls = _in_order(feed, _read_calls(feed, trips, stop_ids))
    starts = calls.filter(IS_FIRST).select("trip", "departure").drop_nulls()
    calls = _public(calls, notes)
    faults = {
        "with no times at one end": (IS_FIRST | IS_LAST) & pl.col("arrival").is_null(),
        "with times that run backwards": (pl.col("departure") < pl.col("arrival"))
        | (~IS_FIRST & (pl.col("arrival") < pl.col("departure").forward_fill().shift(1))),
    }
    for fault, found in faults.items():
        faulty = trips.join(calls.filter(found), on="trip", how="semi", maintain_order="left")
        if faulty.height:
            _leave_out(faulty, fault, notes)
            calls, trips = (each.filter(~_TRIP.is_in(faulty["trip"].implode())) for each in (calls, trips))
    usable = _TRIP.is_in(calls.filter(IS_FIRST & ~IS_LAST)["trip"].implode())
    if (short := trips.filter(~usable)).height:
        _leave_out(short, "with fewer than two stop times", notes)
        calls, trips = calls.filter(usable), trips.filter(usable)
    if trips.is_empty():
        raise feed.error(
            _TIMES, "no trip of these routes on that day has two stops, with times that run forward"
        )
    trips = trips.select("trip", "trip_id", "route", "direction_id", "block_id")
    public_starts = calls.filter(IS_FIRST).select("trip", "departure")
    starts = pl.concat([starts, public_starts]).unique("trip", keep="first", maintain_order=True)
    runs = _runs(feed, trips, starts, notes).join(trips, on="trip", maintain_order="left")
    if runs.is_empty():
        cure = "Give each row an end_time that is after its start_time."
        raise feed.error("frequencies.txt", "it makes no train of these routes on that day", cure)
    return calls, runs.with_columns(trips=pl.lit(1, pl.Int64), how=pl.lit("as published"))


def _leave_out(trips: pl.DataFrame, fault: str, notes: Notes) -> None:
    if trips.height:
        notes.left_out[fault] += trips.height
        notes.append(f"Left out, {fault}: {counted(trips.height, 'trip')}, such as {trips['trip_id'][0]!r}.")


def _seconds(feed: Feed, name: str, rows: pl.DataFrame, column: str, optional: bool = False) -> pl.Series:
    """A column of times in seconds. Each distinct text is parsed once, and a day has few."""
    texts = rows[column].unique()
    parts = texts.str.extract_groups(
        r"^([0-9]{1,3}):([0-5][0-9])(?::([0-5][0-9])(?:\.0+)?)?$"
    ).struct.unnest()
    hours, minutes, seconds = (part.cast(pl.Int32) for part in parts)
    values = hours * HOUR + minutes * 60 + seconds.fill_null(0)
    unread = texts.filter(values.is_null() & ((texts != "") | (not optional)))
    feed.refuse(name, rows, column, pl.col(column).is_in(unread.implode()), "is not a time such as 08:15:00")
    return rows[column].replace_strict(texts, values, return_dtype=pl.Int32).cast(pl.Int32)


def _whole(column: str) -> pl.Expr:
    return pl.col(column).cast(pl.UInt32, strict=False)


def _read_calls(feed: Feed, trips: pl.DataFrame, stop_ids: pl.Series) -> pl.DataFrame:
    numbers = trips.lazy().select("trip_id", "trip")
    stops = stop_ids.to_frame("stop_id").with_row_index("stop").lazy()
    distance = pl.col("shape_dist_traveled").cast(pl.Float64, strict=False)

    def compact(text: pl.LazyFrame) -> pl.DataFrame:
        text = text.join(numbers, on="trip_id", maintain_order="left")
        rows = text.join(stops, on="stop_id", how="left", maintain_order="left").collect()
        feed.refuse(_TIMES, rows, "stop_id", pl.col("stop").is_null(), "is not in stops.txt")
        feed.refuse(_TIMES, rows, "stop_sequence", _whole("stop_sequence").is_null(), "is not a whole number")
        not_a_number = (pl.col("shape_dist_traveled") != "") & distance.is_null()
        feed.refuse(_TIMES, rows, "shape_dist_traveled", not_a_number, "is not a number such as 1250.5")
        arrival = _seconds(feed, _TIMES, rows, "arrival_time", optional=True)
        departure = _seconds(feed, _TIMES, rows, "departure_time", optional=True)
        return rows.select(
            ROW,
            "trip",
            "stop",
            sequence=_whole("stop_sequence"),
            arrival=pl.coalesce(pl.lit(arrival), pl.lit(departure)),
            departure=pl.coalesce(pl.lit(departure), pl.lit(arrival)),
            distance=pl.when(distance.is_finite()).then(distance),
            no_pickup=pl.col("pickup_type") == "1",
            no_drop_off=pl.col("drop_off_type") == "1",
        )

    optional = ("arrival_time", "departure_time", "shape_dist_traveled", "pickup_type", "drop_off_type")
    calls = feed.table(_TIMES, ("trip_id", "stop_id", "stop_sequence"), optional, compact)
    if calls.height and calls["arrival"].null_count() == calls.height:
        raise feed.error(_TIMES, "these routes' trips have no arrival_time and no departure_time")
    return calls


def _in_order(feed: Feed, calls: pl.DataFrame) -> pl.DataFrame:
    """The calls sorted, less repeats. Times run on past midnight."""
    order = calls.select(_TRIP.cast(pl.UInt64) * 2**32 + pl.col("sequence")).to_series().arg_sort()
    for index in range(calls.width):  # in place and a column at a time, which halves the peak of memory
        calls.replace_column(index, calls.to_series(index).gather(order))

    def as_before(*columns: str) -> pl.Expr:
        return pl.all_horizontal(pl.col(column).eq_missing(pl.col(column).shift(1)) for column in columns)

    again = as_before("trip", "sequence")
    for row in calls.filter(again & ~as_before("stop", "arrival", "departure"))[ROW].head(1):
        raise feed.error(
            _TIMES, "another stop of this trip has the same number", row=row, column="stop_sequence"
        )
    calls = calls.filter(~again).drop(ROW, "sequence")

    arrival, departure = pl.col("arrival"), pl.col("departure")
    in_motion = (~IS_FIRST & (arrival < departure.forward_fill().shift(1) - DAY // 2)).fill_null(False)
    at_stop = (departure < arrival - DAY // 2).fill_null(False)
    if calls.select((in_motion | at_stop).any()).item():
        calls = calls.with_columns(days=(in_motion | at_stop).cast(pl.Int32), at_stop=at_stop.cast(pl.Int32))
        days = pl.col("days").cum_sum().over("trip")
        calls = calls.with_columns(arrival + DAY * (days - pl.col("at_stop")), departure + DAY * days)
    return calls.drop("days", "at_stop", strict=False)


def _public(calls: pl.DataFrame, notes: Notes) -> pl.DataFrame:
    """Less the places where nobody gets on or off. Their times still place an untimed first or last call."""
    calls, every = calls.with_row_index("order").filter(~pl.all_horizontal(MARKS)), calls
    untimed_end = (IS_FIRST | IS_LAST) & pl.col("arrival").is_null()
    if calls.select(untimed_end.any()).item():
        times = every.select(pl.col("departure").interpolate().over("trip").round().cast(pl.Int32))
        placed = pl.when(untimed_end).then(pl.lit(times.to_series().gather(calls["order"])))
        if calls.select(placed.is_not_null().any()).item():
            notes.append(
                "Some trips' first or last stops have no times. They are put between those either side."
            )
        calls = calls.with_columns(pl.col("arrival", "departure").fill_null(placed))
    onward = pl.when(~IS_LAST).then(pl.col("distance").diff().shift(-1))
    marks = (pl.col("no_pickup") & ~IS_LAST, pl.col("no_drop_off") & ~IS_FIRST)
    calls = calls.with_columns(*marks, distance=onward).drop("order")
    if count := calls.select(pl.any_horizontal(MARKS).sum()).item():
        notes.append(
            f"Trains only set down, or only pick up, at {counted(count, 'call')}. today.csv keeps that. The "
            "scenario's routes let riders on and off at every stop."
        )
    return calls


def _runs(feed: Feed, trips: pl.DataFrame, starts: pl.DataFrame, notes: Notes) -> pl.DataFrame:
    """Each trip once, or as often as ``frequencies.txt`` repeats it from its first stop, public or not."""
    name, columns = "frequencies.txt", ("trip_id", "start_time", "end_time", "headway_secs")
    firsts = trips.select("trip_id", "trip").join(starts, on="trip")
    rows = feed.table(name, columns, step=lambda rows: rows.join(firsts.lazy(), on="trip_id")).sort(ROW)
    headway = _whole("headway_secs")
    feed.refuse(name, rows, "headway_secs", headway.fill_null(0) == 0, "is not a number of seconds above 0")
    rows = rows.with_columns(
        start=_seconds(feed, name, rows, "start_time"), end=_seconds(feed, name, rows, "end_time")
    )
    start = pl.col("start")
    end = pl.col("end") + DAY * (pl.col("end") < start)  # 23:00 to 01:00
    rows = rows.select("trip", "departure", "start", end=end, headway=headway.cast(pl.Int64)).unique()
    if rows.select(((pl.col("end") - start) / pl.col("headway")).sum()).item() > _MAX_RUNS:
        cause = f"it makes more trains in a day than the limit of {_MAX_RUNS:,}"
        raise feed.error(name, cause, "Check that headway_secs is in seconds.")
    if rows.sort("start").select((start < pl.col("end").shift(1)).over("trip").any()).item():
        notes.append(
            "Some rows of frequencies.txt overlap, which they should not. The trains of each are taken."
        )
    repeats = pl.int_ranges("start", "end", "headway")
    repeated = rows.select("trip", "departure", start=repeats).explode("start").drop_nulls()
    repeated = repeated.select("trip", shift=(start - pl.col("departure")).cast(pl.Int32))
    once = trips.join(rows, on="trip", how="anti").select("trip", shift=pl.lit(0, pl.Int32))
    return pl.concat([once, repeated]).sort("trip", "shift")
