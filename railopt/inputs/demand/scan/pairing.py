"""Pairs single taps into trips: a card's entry with its next tap, if that is an exit.

The file is streamed, and need not be in order. Each tap is kept as a few numbers, filed by a hash of its
card, so that the parts can be sorted one at a time. The trips are then read as any gate records are.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

import polars as pl

from railopt.inputs.demand.layout.roles import Layout, TapLayout
from railopt.inputs.demand.layout.taps import tap_way
from railopt.inputs.demand.request import ScanNeeds
from railopt.inputs.demand.scan.grouping import first_rows
from railopt.inputs.demand.scan.rounding import UNIX_TIME
from railopt.inputs.files.grid import MISSING, ROW, Batch, Grid, Pairs
from railopt.inputs.values.headers import listed
from railopt.inputs.values.times import DAY, HOUR, ORDERS, date_part, read_date, read_time
from railopt.words import counted

LONGEST_TRIP_S = 4 * HOUR
"""An entry and an exit further apart are the halves of two trips."""

_PARTS = 16
_USUAL_UNPAIRED = 0.02
"""The share of taps that may be left unpaired with no warning."""


def paired(
    grid: Grid, taps: TapLayout, needs: ScanNeeds, advance: Callable[[float], object]
) -> tuple[Grid, Layout]:
    """The trips that a table of taps makes, as a table of gate records."""
    reader, timing = _TapReader(grid, taps, needs), taps.timing
    columns = {taps.card, taps.station, taps.kind, *timing.columns, *taps.filters}
    for batch in grid.batches(taps.header, columns, taps.headers):
        reader.add(batch)
        advance(batch.share)
    trips = reader.trips()
    taps.notes.warnings += grid.warnings(taps.header, columns)
    pairs = Pairs(grid.file, grid.form, trips)
    pairs.sheet = grid.sheet
    # The columns of ``trips``: origin, destination, then these. One that comes twice is headed once.
    kept = [timing.time, timing.date, *taps.filters]
    headers = ["", ""] + ["" if n is None or n in kept[:k] else taps.headers[n] for k, n in enumerate(kept)]
    instant = trips["time"][0] if trips.height else "00:01"
    timing = replace(timing, time=2, date=None if timing.date is None else 3, instant=instant, lookalikes={})
    return pairs, Layout(0, headers, 0, 1, None, timing, (), taps.notes)


class _TapReader:
    def __init__(self, grid: Grid, taps: TapLayout, needs: ScanNeeds) -> None:
        self._grid, self._taps, self._settings = grid, taps, needs.settings
        self._parts: dict[int, list[pl.DataFrame]] = defaultdict(list)
        self._others: dict[str, int] = defaultdict(int)
        self._entries = self._exits = 0
        self._times: dict[tuple[str, str], tuple[str | None, int]] = {}
        """For each date and minute as they are written, the date alone and the seconds from its midnight."""

    def add(self, batch: Batch) -> None:
        taps, timing = self._taps, self._taps.timing

        def text(column: int | None) -> pl.Expr:
            cells = pl.lit("") if column is None else pl.col(str(column)).cast(pl.String)
            return cells.fill_null("").str.strip_chars().str.strip_chars(MISSING)

        minute, second = _split_at_minute(text(timing.time), timing.numerals == "hhmmss")
        card = text(taps.card)
        rows = batch.rows.select(
            ROW,
            card=pl.when(card != "").then(card.hash()),
            station=text(taps.station).cast(pl.Categorical),
            time=minute.cast(pl.Categorical),
            date=text(timing.date).cast(pl.Categorical),
            **{f"filter {n}": text(n).cast(pl.Categorical) for n in taps.filters},
            second=second,
            kind=text(taps.kind).cast(pl.Categorical),
        ).collect()
        ways = {}
        for kind, count in rows["kind"].value_counts().iter_rows():
            if kind == taps.headers[taps.kind]:  # the header again
                continue
            if (way := tap_way(kind, self._settings.taps)) is not None:
                ways[kind] = way
            else:  # a row with neither a kind nor a time is blank, or a note
                self._others[kind] += count if kind else rows.filter(pl.col("time") != "", kind="").height
        entries = [kind for kind, way in ways.items() if way]
        rows = rows.filter(pl.col("kind").is_in(list(ways)))
        rows = rows.with_columns(is_entry=pl.col("kind").is_in(entries)).drop("kind")
        self._entries += int(rows["is_entry"].sum())
        self._exits += int((~rows["is_entry"]).sum())
        self._read_times(rows)
        rows = rows.drop_nulls("card").with_columns(part=pl.col("card") % _PARTS)
        for (part,), frame in rows.partition_by("part", as_dict=True, include_key=False).items():
            self._parts[part].append(frame)
        self._parts[0].append(rows.drop("part").clear())

    def _read_times(self, rows: pl.DataFrame) -> None:
        timing = self._taps.timing
        for date, time, row in first_rows(rows, "date", "time").iter_rows():
            if (date, time) not in self._times:
                moment = read_time(time, timing.numerals)
                day = (moment and moment.date) or date_part(date)
                if moment is None or (timing.dated and not day):
                    column = timing.date if moment and timing.date is not None else timing.time
                    text = date if column == timing.date else time
                    cause = f"{listed([text]) if text else 'a blank'} is not the date or time of a tap"
                    cure = "Write it as in 2025-08-04 08:15:30."
                    raise self._grid.error(cause, cure, row, self._taps.headers[column or 0])
                self._times[date, time] = day, moment.start_s - (moment.offset_s or 0)

    def _clock(self) -> pl.DataFrame:
        """Each written minute in seconds. Dates that fit several orders are refused later."""
        days = {day: read_date(day) for day, _ in self._times.values() if day}
        orders = [self._settings.date_order or ORDERS[0], *ORDERS]
        order = max(orders, key=lambda each: sum(each in readings for readings in days.values()))
        starts = {day: found.get(order, min(found.values())).toordinal() * DAY for day, found in days.items()}
        rows = [(*key, starts.get(day or "", 0) + second) for key, (day, second) in self._times.items()]
        schema = pl.Schema({"date": pl.Categorical(), "time": pl.Categorical(), "at": pl.Int64()})
        return pl.DataFrame(rows, schema, orient="row")

    def trips(self) -> pl.DataFrame:
        """With the row, the time and the filtered columns of each one's entry."""
        clock, found = self._clock(), []
        ends_trip = (pl.col("card").shift(-1) == pl.col("card")) & ~pl.col("is_entry").shift(-1)
        is_trip = pl.col("is_entry") & ends_trip & (pl.col("at").shift(-1) - pl.col("at") <= LONGEST_TRIP_S)
        while self._parts:
            taps = pl.concat(self._parts.popitem()[1]).join(clock, on=["date", "time"])
            taps = taps.with_columns(pl.col("at") + pl.col("second")).sort("card", "at", ROW)
            taps = taps.with_columns(destination=pl.col("station").shift(-1)).filter(is_trip)
            found.append(taps.select(ROW, "station", "destination", "time", "date", "^filter .*$"))
        trips = pl.concat(found).rename({"station": "origin"}).sort(ROW)
        self._account(trips.height)
        return trips

    def _account(self, trips: int) -> None:
        notes, taps = self._taps.notes, self._entries + self._exits
        notes.reading.append(f"{counted(taps, 'tap')} are paired by card into {counted(trips, 'trip')}")
        if unpaired := taps - 2 * trips:
            (notes.warnings if unpaired > _USUAL_UNPAIRED * taps else notes.reading).append(
                f"{counted(unpaired, 'unpaired tap')} ({unpaired / taps:.1%}) left out: "
                f"{self._entries - trips:,} in with no tap out within {LONGEST_TRIP_S // HOUR} hours, "
                f"and {self._exits - trips:,} out with no tap in"
            )
        if others := {kind: count for kind, count in sorted(self._others.items()) if count}:
            notes.warnings.append(
                f"{counted(sum(others.values()), 'row')} left out as neither entry nor exit: "
                f"{listed(list(others), 5)}"
            )


def _split_at_minute(text: pl.Expr, is_packed: bool) -> tuple[pl.Expr, pl.Expr]:
    """A time with no seconds, which leaves few texts to read, and its seconds. Others stay whole."""
    colon = text.str.find(":", literal=True)
    has_seconds = text.str.slice(colon + 3, 1) == ":"
    rest = text.str.slice(colon + 3).str.strip_chars_start(":0123456789.,")
    is_digits = text.str.contains("^[0-9]{3,6}$" if is_packed else "^[0-9]{14}$")
    epoch = text.str.extract(UNIX_TIME).cast(pl.Int64)
    minute = (
        pl.when(has_seconds)
        .then(text.str.slice(0, colon + 3) + ":00" + rest)
        .when(is_digits)
        .then(text.str.head(-2) + "00")
        .otherwise(pl.coalesce((epoch // 60 * 60).cast(pl.String), text))
    )
    digits = pl.when(has_seconds).then(text.str.slice(colon + 4, 2)).when(is_digits).then(text.str.tail(2))
    return minute, pl.coalesce(
        digits.cast(pl.Int8, strict=False), (epoch % 60).cast(pl.Int8), pl.lit(0, pl.Int8)
    )
