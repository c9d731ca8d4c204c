"""Streams a table through polars, and groups its rows by their text.

Fifty million gate records hold only a few thousand distinct names, dates and hours. So rows are grouped
before anything is parsed, and each distinct text is then read once, with all the care that it needs.
"""

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor

import polars as pl

from railopt.inputs.demand.brief import Brief
from railopt.inputs.demand.layout import Layout
from railopt.inputs.tables.grid import ROW, Grid
from railopt.inputs.tables.headers import ALL_WORDS, TOTAL_WORDS

COUNT = "count"
SUMMARY = "summary"
"""The spare columns in which a row says "Total" or "All", as their numbers, each followed by a space."""
GROUPS_AT_ONCE = 200_000

_BATCHES_AT_ONCE = 2
_UTC_NAMES = ("UTC", "Etc/UTC", "+00:00")


def grouped_rows(
    grid: Grid, layout: Layout, labels: Mapping[str, int], brief: Brief, advance: Callable[[float], object]
) -> Iterator[pl.DataFrame]:
    """Frames of trimmed text, in the order of the file, with the ``COUNT`` and first ``ROW`` of each group.

    Their columns are origin, destination, trips, date, time, ``SUMMARY`` and the ``labels``. Those that
    the table lacks are blank.
    """
    waiting: list[pl.DataFrame] = []
    running: deque[tuple[Future[pl.DataFrame], float]] = deque()

    def finish_one() -> None:
        future, share = running.popleft()
        waiting.append(future.result())
        advance(share)

    # polars works on one batch while the next is read, unpacked and checked.
    with ThreadPoolExecutor(min(_BATCHES_AT_ONCE, pl.thread_pool_size())) as pool:
        for batch in grid.batches(layout.header):
            running.append((pool.submit(_group, batch.rows, layout, labels, brief), batch.share))
            if len(running) > _BATCHES_AT_ONCE:
                finish_one()
            if sum(frame.height for frame in waiting) >= GROUPS_AT_ONCE:
                yield _as_text(waiting)
                waiting.clear()
        while running:
            finish_one()
    if waiting:
        yield _as_text(waiting)


def _group(rows: pl.LazyFrame, layout: Layout, labels: Mapping[str, int], brief: Brief) -> pl.DataFrame:
    timing, schema = layout.timing, rows.collect_schema()
    roles = {"origin": layout.origin, "destination": layout.destination, "trips": layout.trips}
    roles |= {"date": timing.date, **labels}
    keys = {name: pl.col(str(column)) for name, column in roles.items() if column is not None}
    if layout.counted and (spare := [column for column in layout.spare if schema[str(column)] == pl.String]):
        keys[SUMMARY] = pl.concat_str(map(_summary, spare))
    restored: list[pl.Expr] = []
    if timing.time is not None:
        clock_keys, time = _clock(pl.col(str(timing.time)), schema[str(timing.time)], layout, brief)
        keys |= clock_keys
        restored.append(time.alias("time"))
    if layout.across:
        cells = {str(column): layout.headers[column] for column in layout.across}
        groups = (
            rows.select(ROW, pl.col(*cells).cast(pl.String), **{COUNT: pl.lit(1, pl.UInt32)}, **keys)
            .unpivot(list(cells), index=[ROW, COUNT, *keys], variable_name="destination", value_name="trips")
            .with_columns(pl.col("destination").replace_strict(cells, return_dtype=pl.String))
        )
    else:
        groups = rows.group_by(**keys).agg(pl.col(ROW).min(), pl.len().alias(COUNT))
    return groups.with_columns(restored).select(pl.exclude("^clock .*$")).collect()


def _summary(column: int) -> pl.Expr:
    says_total = pl.col(str(column)).str.contains(rf"(?i)^\s*(?:{TOTAL_WORDS}|{ALL_WORDS})[\s:]*$")
    return pl.when(says_total).then(pl.lit(f"{column} ")).otherwise(pl.lit(""))


def _clock(
    column: pl.Expr, kind: pl.DataType, layout: Layout, brief: Brief
) -> tuple[dict[str, pl.Expr], pl.Expr]:
    """The keys that a time is grouped by, and how to write it from them.

    Times of single trips are moved back to the hour, or to the minute past it at which a window starts or
    ends. That keeps each in its window, and leaves few groups.
    """
    zone = ""
    if isinstance(kind, pl.Datetime) and kind.time_zone:
        if brief.settings.timezone:
            column = column.dt.convert_time_zone(brief.settings.timezone)
        elif kind.time_zone in _UTC_NAMES:
            zone = "Z"
        column = column.dt.replace_time_zone(None)
    marks = {edge // 60 % 60 for edge in brief.edges}
    if brief.settings.timezone:  # zones differ by whole quarters of an hour
        marks = {(mark + quarter) % 60 for mark in marks for quarter in (0, 15, 30, 45)}
    floors = [max(mark for mark in marks if mark <= minute) for minute in range(60)]
    whole = pl.col("clock whole")
    if not layout.timing.instants:
        return {"clock whole": column}, whole.cast(pl.String) + zone
    if kind == pl.Datetime:
        past = pl.lit(pl.Series(floors, dtype=pl.Int64)).gather(column.dt.minute())
        key = column.dt.truncate("1h") + pl.duration(minutes=past)
        return {"clock whole": key}, whole.dt.to_string("%Y-%m-%d %H:%M") + zone
    text = column.cast(pl.String)
    colon = text.str.find(":", literal=True)
    minutes = {f":{minute:02}": f":{floor:02}" for minute, floor in enumerate(floors)}
    keys = {
        "clock hour": text.str.slice(0, colon),
        "clock minute": text.str.slice(colon, 3).replace(minutes),
        "clock rest": text.str.slice(colon + 3).str.strip_chars_start(":0123456789.,"),
    }
    return keys, pl.concat_str(*keys, ignore_nulls=True)


def _as_text(frames: list[pl.DataFrame]) -> pl.DataFrame:
    groups = pl.concat(frames)
    absent = {"trips", "date", "time", SUMMARY} - set(groups.columns)
    return groups.with_columns(
        pl.exclude(ROW, COUNT).cast(pl.String).fill_null("").str.strip_chars(),
        *(pl.lit("").alias(name) for name in sorted(absent)),
    ).sort(ROW, "destination")
