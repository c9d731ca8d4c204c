"""Streams a table through polars, and groups its rows by their text.

Fifty million gate records hold only a few thousand distinct names, dates and hours. So rows are grouped
before anything is parsed, and each distinct text is then read once, with all the care that it needs.
"""

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor

import polars as pl

from railopt.inputs.demand.counts import ENDS
from railopt.inputs.demand.layout.roles import Layout
from railopt.inputs.demand.request import ScanNeeds
from railopt.inputs.demand.scan.rounding import Clock, clocks_for
from railopt.inputs.files.grid import ROW, Batch, Grid
from railopt.inputs.values.headers import ALL_WORDS, TOTAL_WORDS

COUNT = "count"
SUMMARY = "summary"
"""The spare columns in which a row says "Total" or "All", as their numbers, each followed by a space."""
SHORT = "short"
GROUPS_AT_ONCE = 1_000_000
"""Bounds the memory. Up to half this many groups are kept and merged, so that their text is read once."""

_MAX_WORKERS = 4


def grouped_rows(
    grid: Grid,
    layout: Layout,
    labels: Mapping[str, int],
    needs: ScanNeeds,
    advance: Callable[[float], object],
) -> Iterator[pl.DataFrame]:
    """Frames of trimmed text, in the order of the file, with the ``COUNT`` and first ``ROW`` of each group.

    Their columns are origin, destination, trips, date, time, ``SUMMARY``, ``SHORT`` and the ``labels``.
    Those that the table lacks are blank, and so may be the stations of records that no window keeps.
    """
    query = _Query(grid, layout, labels, needs)
    grid.unmerge(layout.trips_columns)
    waiting: list[pl.DataFrame] = []
    for groups, share in _in_parallel(query.run, grid.batches(layout.header, query.columns, layout.headers)):
        waiting.append(groups)
        advance(share)
        if sum(map(len, waiting)) >= GROUPS_AT_ONCE:
            waiting = [query.regrouped(waiting)]
            if len(waiting[0]) >= GROUPS_AT_ONCE // 2:
                yield query.as_text(waiting.pop())
    if waiting:
        yield query.as_text(query.regrouped(waiting))


def first_rows(rows: pl.DataFrame, *keys: str) -> pl.DataFrame:
    """Each distinct value of the keys with the ``ROW`` where it first appears, in the order of the file."""
    return rows.group_by(keys).agg(pl.col(ROW).min()).sort(ROW, *keys)


def _in_parallel(
    work: Callable[[Batch], pl.DataFrame], batches: Iterator[Batch]
) -> Iterator[tuple[pl.DataFrame, float]]:
    """Each batch's result and share, in order. polars works on a few while the next is read and checked."""
    workers = min(_MAX_WORKERS, pl.thread_pool_size() + 1)  # one spare, so that no core waits on Python
    running: deque[tuple[Future[pl.DataFrame], float]] = deque()
    with ThreadPoolExecutor(workers) as pool:
        for batch in batches:
            running.append((pool.submit(work, batch), batch.share))
            if len(running) > workers:
                future, share = running.popleft()
                yield future.result(), share
        for future, share in running:
            yield future.result(), share


class _Query:
    """The polars expressions that group one table's batches."""

    def __init__(self, grid: Grid, layout: Layout, labels: Mapping[str, int], needs: ScanNeeds) -> None:
        self._layout = layout
        timing = layout.timing
        # The time is grouped by its clocks instead.
        named = {key: n for key, n in {**layout.roles, **labels}.items() if n is not None and key != "time"}
        spare = [n for n in layout.spare if layout.has_counts and grid.kind(n) == pl.String]
        self.columns = {*named.values(), *spare, *layout.across, *timing.columns}
        self._keys = {name: pl.col(str(column)) for name, column in named.items()}
        if spare:
            self._keys[SUMMARY] = pl.concat_str(map(_summary, spare))
        self._clocks: list[Clock] = []
        if timing.time is not None:
            self._clocks = clocks_for(pl.col(str(timing.time)), grid.kind(timing.time), timing.instant, needs)
        # Whoever counted trips by interval has grouped them already.
        self._groups = not layout.across and (not layout.has_counts or bool(timing.instant))

    def run(self, batch: Batch) -> pl.DataFrame:
        keys = self._keys if batch.short is None else self._keys | {SHORT: batch.short}
        first, *fallbacks = self._clocks or [Clock({}, pl.lit(""))]
        groups = self._grouped(batch.rows, keys, first)
        for fallback in fallbacks:
            name, key = next(iter(first.keys.items()))
            if groups[name].has_nulls():
                unread = self._grouped(batch.rows.filter(key.is_null()), keys, fallback)
                groups = pl.concat([groups.drop_nulls(name), unread], how="diagonal")
        return groups

    def regrouped(self, frames: list[pl.DataFrame]) -> pl.DataFrame:
        groups = pl.concat(frames, how="diagonal")
        if not self._groups or len(frames) == 1:
            return groups
        return _merge_groups(groups.lazy())

    def as_text(self, groups: pl.DataFrame) -> pl.DataFrame:
        if not groups[ROW].is_sorted():
            groups = groups.sort(ROW, maintain_order=True)
        times = [clock.text for clock in self._clocks if clock.keys.keys() <= set(groups.columns)]
        if self._layout.timing.across == "time":
            times = [pl.col("clock text")]
        defaults = {"trips": "", "date": "", SUMMARY: "", SHORT: False}
        groups = groups.with_columns(
            *(pl.lit(value).alias(name) for name, value in defaults.items() if name not in groups.columns),
            time=pl.coalesce(*times, pl.lit("")),
        ).select(pl.exclude("^clock .*$"))
        return groups.with_columns(
            pl.col(SHORT).fill_null(False),
            pl.exclude(ROW, COUNT, SHORT).cast(pl.String).fill_null("").str.strip_chars(),
        ).cast(dict.fromkeys(ENDS, pl.Categorical))

    def _grouped(self, rows: pl.LazyFrame, named: dict[str, pl.Expr], clock: Clock) -> pl.DataFrame:
        layout, keys = self._layout, named | clock.keys
        cells = {str(column): text for column, text in layout.across.items()}
        rows = rows.select(ROW, *(pl.col(name).cast(pl.String) for name in cells), **keys)
        if self._groups:
            if clock.wanted is not None and not layout.has_counts:
                return _pooled(rows.collect(), clock.wanted.fill_null(True))
            return _count_rows(rows)
        if cells:
            role = {"time": "clock text", "date": "date", None: "destination"}[layout.timing.across]
            rows = rows.unpivot(list(cells), index=[ROW, *keys], variable_name=role, value_name="trips")
            rows = rows.with_columns(pl.col(role).replace_strict(cells, return_dtype=pl.String))
        return rows.with_columns(pl.lit(1, pl.UInt32).alias(COUNT)).collect()


def _count_rows(rows: pl.LazyFrame) -> pl.DataFrame:
    return rows.group_by(pl.exclude(ROW)).agg(pl.col(ROW).min(), pl.len().alias(COUNT)).collect()


def _merge_groups(groups: pl.LazyFrame) -> pl.DataFrame:
    return groups.group_by(pl.exclude(ROW, COUNT)).agg(pl.col(ROW).min(), pl.col(COUNT).sum()).collect()


def _pooled(records: pl.DataFrame, wanted: pl.Expr) -> pl.DataFrame:
    """Groups of records, in which those that no window keeps are counted without their stations.

    Records mostly come in order of time, so such ones lie in long runs, which need no hashing.
    """
    if records.select(wanted.all()).item():
        return _count_rows(records.lazy())
    keys = records.drop(ROW, *ENDS)
    lengths = (keys.to_series() if keys.width == 1 else keys.to_struct()).rle().struct.field("len")
    runs = records[lengths.cum_sum() - lengths].with_columns(lengths.alias(COUNT))
    unwanted = runs.lazy().filter(~wanted).drop(ENDS)
    groups = _merge_groups(unwanted).with_columns(pl.lit(None, records[end].dtype).alias(end) for end in ENDS)
    if groups[COUNT].sum() == len(records):
        return groups
    return pl.concat([groups, _count_rows(records.lazy().filter(wanted))], how="diagonal")


def _summary(column: int) -> pl.Expr:
    says_total = pl.col(str(column)).str.contains(rf"(?i)^\s*(?:{TOTAL_WORDS}|{ALL_WORDS})[\s:]*$")
    return pl.when(says_total).then(pl.lit(f"{column} ")).otherwise(pl.lit(""))
