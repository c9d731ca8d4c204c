"""Streams a table through polars, and groups its rows by their text.

Fifty million gate records hold only a few thousand distinct names, dates and hours. So rows are grouped
before anything is parsed, and each distinct text is then read once, with all the care that it needs.
"""

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor

import polars as pl

from railopt.inputs.demand.brief import Brief
from railopt.inputs.demand.clocks import Clock, clocks_for
from railopt.inputs.demand.layout import Layout
from railopt.inputs.demand.tally import ENDS
from railopt.inputs.tables.grid import ROW, Batch, Grid
from railopt.inputs.tables.headers import ALL_WORDS, TOTAL_WORDS

COUNT = "count"
SUMMARY = "summary"
"""The spare columns in which a row says "Total" or "All", as their numbers, each followed by a space."""
SHORT = "short"
GROUPS_AT_ONCE = 200_000

_MAX_WORKERS = 4


def grouped_rows(
    grid: Grid, layout: Layout, labels: Mapping[str, int], brief: Brief, advance: Callable[[float], object]
) -> Iterator[pl.DataFrame]:
    """Frames of trimmed text, in the order of the file, with the ``COUNT`` and first ``ROW`` of each group.

    Their columns are origin, destination, trips, date, time, ``SUMMARY``, ``SHORT`` and the
    ``labels``. Those that the table lacks are blank.
    """
    query = None
    waiting: list[pl.DataFrame] = []
    running: deque[tuple[Future[pl.DataFrame], float]] = deque()

    def finish_one() -> None:
        future, share = running.popleft()
        waiting.append(future.result())
        advance(share)

    # polars works on one batch while the next is read, unpacked and checked.
    workers = min(_MAX_WORKERS, pl.thread_pool_size())
    with ThreadPoolExecutor(workers) as pool:
        for batch in grid.batches(layout.header, _columns(layout, labels)):
            query = query or _Query(batch.rows.collect_schema(), layout, labels, brief)
            running.append((pool.submit(query.run, batch), batch.share))
            if len(running) > workers:
                finish_one()
            if sum(frame.height for frame in waiting) >= GROUPS_AT_ONCE:
                yield _as_text(waiting)
                waiting.clear()
        while running:
            finish_one()
    if waiting:
        yield _as_text(waiting)


def _columns(layout: Layout, labels: Mapping[str, int]) -> set[int]:
    roles = {layout.origin, layout.destination, layout.trips, *layout.across, *layout.timing.columns}
    return {n for n in (*roles, *labels.values(), *(layout.spare if layout.counted else ())) if n is not None}


class _Query:
    def __init__(self, schema: pl.Schema, layout: Layout, labels: Mapping[str, int], brief: Brief) -> None:
        self._layout = layout
        timing = layout.timing
        roles = {"origin": layout.origin, "destination": layout.destination, "trips": layout.trips}
        roles |= {"date": timing.date, **labels}
        self._keys = {name: pl.col(str(column)) for name, column in roles.items() if column is not None}
        if layout.counted and (spare := [n for n in layout.spare if schema[str(n)] == pl.String]):
            self._keys[SUMMARY] = pl.concat_str(map(_summary, spare))
        self._clocks = [Clock({}, pl.lit(""))]
        if timing.time is not None:
            self._clocks = clocks_for(
                pl.col(str(timing.time)), schema[str(timing.time)], timing.instant, brief
            )

    def run(self, batch: Batch) -> pl.DataFrame:
        rows, parts = batch.rows, []
        keys = self._keys if batch.short is None else self._keys | {SHORT: batch.short}
        for clock in self._clocks:
            groups = self._grouped(rows, keys, clock)
            if clock.fails is None or not groups["time"].has_nulls():
                parts.append(groups)
                break
            parts.append(groups.drop_nulls("time"))
            rows = rows.filter(clock.fails)
        return pl.concat(parts).sort(ROW, maintain_order=True)

    def _grouped(self, rows: pl.LazyFrame, named: dict[str, pl.Expr], clock: Clock) -> pl.DataFrame:
        layout = self._layout
        keys = [key.alias(name) for name, key in (named | clock.keys).items()]
        once = pl.lit(1, pl.UInt32).alias(COUNT)
        if layout.across:
            cells = {str(column): layout.headers[column] for column in layout.across}
            index = [ROW, COUNT, *named, *clock.keys]
            groups = (
                rows.select(ROW, once, *keys, pl.col(*cells).cast(pl.String))
                .unpivot(list(cells), index=index, variable_name="destination", value_name="trips")
                .with_columns(pl.col("destination").replace_strict(cells, return_dtype=pl.String))
            )
        elif layout.counted and not layout.timing.instant:  # its maker has grouped it already
            groups = rows.select(ROW, once, *keys)
        else:
            groups = rows.group_by(keys).agg(pl.col(ROW).min(), pl.len().alias(COUNT))
        return groups.with_columns(time=clock.text).drop(*clock.keys).collect()


def _summary(column: int) -> pl.Expr:
    says_total = pl.col(str(column)).str.contains(rf"(?i)^\s*(?:{TOTAL_WORDS}|{ALL_WORDS})[\s:]*$")
    return pl.when(says_total).then(pl.lit(f"{column} ")).otherwise(pl.lit(""))


def _as_text(frames: list[pl.DataFrame]) -> pl.DataFrame:
    groups = pl.concat([pl.DataFrame(schema={SHORT: pl.Boolean}), *frames], how="diagonal")
    absent = {"trips", "date", SUMMARY} - set(groups.columns)
    return groups.with_columns(
        pl.col(SHORT).fill_null(False),
        pl.exclude(ROW, COUNT, SHORT).cast(pl.String).fill_null("").str.strip_chars(),
        *(pl.lit("").alias(name) for name in sorted(absent)),
    ).cast(dict.fromkeys(ENDS, pl.Categorical))
