"""Reads one table's grouped rows: sets notes and totals aside, and counts the trips."""

from collections.abc import Callable

import polars as pl

from railopt.errors import InputError, Problem
from railopt.inputs.demand.counts import ENDS, SCHEMA, TripCounts, added, label, units
from railopt.inputs.demand.layout import vocabulary
from railopt.inputs.demand.layout.roles import Layout
from railopt.inputs.demand.layout.sample import Sample
from railopt.inputs.demand.layout.spare import is_unexplained, lookalikes
from railopt.inputs.demand.request import ScanNeeds
from railopt.inputs.demand.scan.bad_cells import refuse_bad_cells, refuse_formulas
from railopt.inputs.demand.scan.grouping import COUNT, GROUPS_AT_ONCE, SUMMARY, first_rows, grouped_rows
from railopt.inputs.demand.scan.number_cells import NumberCells
from railopt.inputs.demand.scan.repeats import MAX_VALUES, Repeats
from railopt.inputs.demand.scan.row_kinds import with_kinds
from railopt.inputs.demand.scan.time_cells import TimeCells
from railopt.inputs.demand.scan.totals import check_totals
from railopt.inputs.files.grid import ROW, Grid
from railopt.inputs.values.headers import says
from railopt.words import figure

MAX_NAMES = 20_000

_MAX_TOTAL = 1e18
"""A larger one would not fit in the whole numbers that trips are added as."""
_MAX_NOTED_ROWS = 5
_MAX_WATCHED = 30


class TableReader:
    def __init__(self, grid: Grid, layout: Layout, needs: ScanNeeds) -> None:
        self._grid, self._layout, self._needs = grid, layout, needs
        self._numbers = NumberCells(grid, layout, needs.settings.decimal)
        self._times = TimeCells(grid, layout, needs)
        sample, timing = Sample(grid, layout.header, layout.headers), layout.timing
        self._labels = {label(name): sample.named(name, "where") for name in needs.where}
        filters = list(self._labels)
        ignored = [n for n in layout.spare if n not in self._labels.values()]
        # Where rows are counts, the scan will show whether a column tells them apart.
        self._is_aggregated = layout.has_counts and not timing.instant
        suspects = lookalikes(sample, ignored, timing, needs, self._is_aggregated)
        for column in suspects:
            self._labels.setdefault(label(sample.title(column)), column)
        watched = [n for n in ignored if self._is_aggregated and _may_divide(sample, n)][:_MAX_WATCHED]
        self._watched = {f"ignored {n}": n for n in watched}
        self._repeats = Repeats(filters, {name: sample.title(n) for name, n in self._watched.items()})
        self._counts = TripCounts(
            grid.file,
            pl.DataFrame(schema=SCHEMA | dict.fromkeys([*self._labels, "doubt"], pl.Categorical())),
            layout.notes,
            dated=timing.dated,
            timed=timing.timed,
            has_counts=layout.has_counts,
            instants=bool(timing.instant),
            lookalikes={sample.title(column): when for column, when in suspects.items()},
            dividers=self._repeats.dividers,
            unexplained=[sample.title(n) for n in ignored if is_unexplained(sample, n)],
        )
        self._parts: list[pl.DataFrame] = []
        self._totals: list[pl.DataFrame] = []
        self._noted_rows: set[int] = set()
        self._row_count = 0
        self._widest_gap = 0.0
        self._has_blanks = False

    def read(self, advance: Callable[[float], object]) -> TripCounts:
        labels = self._labels | self._watched
        for groups in grouped_rows(self._grid, self._layout, labels, self._needs, advance):
            groups = self._times.read(self._numbers.read(groups))
            groups = with_kinds(groups, self._names_in(groups), self._layout, self._needs)
            trips, totals, notes = (groups.filter(kind=kind) for kind in ("trips", "total", "note"))
            if self._grid.sheet:
                refuse_formulas(pl.concat([trips, notes]), self._grid, self._layout)
            self._times.check_hours(trips)
            refuse_bad_cells(trips, self._grid, self._layout, self._numbers.stated)
            self._numbers.observe(trips, totals)
            self._keep_totals(totals)
            self._note(notes)
            self._index(trips)
            self._add(trips)
        return self._finished()

    def _names_in(self, groups: pl.DataFrame) -> list[str]:
        names: list[str] = pl.concat([groups[end].unique() for end in ENDS]).unique().to_list()
        if len({*self._counts.names, *names}) > MAX_NAMES:
            cause = f"it names more stations than the limit of {MAX_NAMES:,}"
            raise self._grid.error(cause, "Say which columns hold them, with demand.columns.")
        return names

    def _note(self, rows: pl.DataFrame) -> None:
        self._noted_rows.update(rows[ROW].unique(maintain_order=True).head(_MAX_NOTED_ROWS + 1))

    def _keep_totals(self, rows: pl.DataFrame) -> None:
        if not self._layout.has_counts:
            self._note(rows)
        elif (stated := rows.filter(pl.col("value").is_between(0, _MAX_TOTAL))).height:
            ends = pl.col(*ENDS).cast(pl.String).replace("", None)
            amount = units(pl.col("value")) * pl.col(COUNT)
            self._totals.append(stated.select(ends, ROW, COUNT, "doubt", "column", units=amount))

    def _index(self, rows: pl.DataFrame) -> None:
        """Record the distinct names, dates and times, and the first pair that comes twice."""
        counts, layout, place = self._counts, self._layout, self._grid.place
        named = rows if layout.has_counts else rows.filter("wanted")
        for end in ENDS:
            for name, row in first_rows(named, end).iter_rows():
                in_header = end == "destination" and layout.is_matrix
                counts.names.setdefault(name, place(layout.header + 1 if in_header else row))
        for written, row in first_rows(rows, "written").drop_nulls().iter_rows():
            counts.dates.setdefault(written, (counts.file, place(row)))
        for start_s, length_s in rows.select("start_s", "length_s").unique().drop_nulls().iter_rows():
            counts.times[start_s] = max(length_s, counts.times.get(start_s, 0))
        self._row_count += int(rows[COUNT].sum())
        self._has_blanks |= layout.has_counts and rows["empty"].any()
        if self._is_aggregated:
            self._repeats.observe(rows)
        if layout.shares and rows.height:
            counts.shares = counts.shares or (counts.file, place(rows[ROW][0]))

    def _add(self, rows: pl.DataFrame) -> None:
        counts, layout = self._counts, self._layout
        # Records that no window keeps need no stations, which makes the counts several times smaller.
        ends = pl.col(*ENDS) if layout.has_counts else pl.when("wanted").then(pl.col(*ENDS))
        each = pl.col("value").fill_null(0) if layout.has_counts else pl.lit(1.0)
        headers = {
            numbers: "\n".join(layout.headers[int(number)] for number in numbers.split())
            for numbers in rows[SUMMARY].unique()
        }
        rows = rows.with_columns(
            ends, pl.col(SUMMARY).replace(headers), date="written", units=units(each) * pl.col(COUNT)
        )
        self._parts.append(added([rows.select(counts.rows.columns).cast(counts.rows.schema)]))
        # Waiting until the parts outweigh the counts keeps the work in step with the size of the file.
        if len(self._parts) > 1 and sum(map(len, self._parts)) > max(2 * counts.rows.height, GROUPS_AT_ONCE):
            counts.rows, self._parts = added([counts.rows, *self._parts]), []

    def _finished(self) -> TripCounts:
        counts, notes = self._counts, self._counts.notes
        self._times.check_zones(notes)
        decimal = self._numbers.decimal(notes, lambda mark: not self._wrong_totals(mark))
        if problems := self._wrong_totals(decimal):
            raise InputError(*problems)
        counts.rows = self._cells(decimal)
        if self._totals and self._needs.settings.totals == "check":
            rounding = f" to within rounding (a gap of {figure(self._widest_gap)} at most)" * (
                self._widest_gap >= 0.005
            )
            notes.reading.append(f"its totals agree with its cells{rounding}, and are left out")
        elif self._totals:
            notes.reading.append("its totals are left out unchecked")
        if self._layout.transposed:
            counts.rows = counts.rows.rename({"origin": "destination", "destination": "origin"})
        self._describe()
        return counts

    def _cells(self, decimal: str | None) -> pl.DataFrame:
        return added(_with_decimal_mark(part, decimal) for part in [self._counts.rows, *self._parts])

    def _wrong_totals(self, decimal: str | None) -> list[Problem]:
        if not self._totals or self._needs.settings.totals == "ignore":
            return []
        totals = _with_decimal_mark(pl.concat(self._totals), decimal)
        problems, self._widest_gap = check_totals(self._grid, self._layout, totals, self._cells(decimal))
        return problems

    def _describe(self) -> None:
        layout, notes = self._layout, self._counts.notes
        used = {n for n in layout.roles.values() if n is not None} | set(layout.across)
        notes.warnings += self._grid.warnings(layout.header, used)
        if not self._row_count:
            notes.warnings.append("it has a header but no trips")
        if self._has_blanks:
            notes.reading.append("blanks and dashes count as no trips")
        if noted := sorted(self._noted_rows):
            rows = ", ".join(map(str, noted[:_MAX_NOTED_ROWS]))
            more = " and others" if len(noted) > _MAX_NOTED_ROWS else ""
            notes.reading.append(f"rows of notes, units or headers are left out: {rows}{more}")
        if self._repeats.example:
            origin, destination, row = self._repeats.example
            sentence = f"repeated pairs add up, such as {origin!r} and {destination!r} in row {row:,}"
            (notes.warnings if layout.is_matrix else notes.reading).append(sentence)
        surely_records = self._counts.instants or self._needs.settings.columns.trips is False
        if not layout.has_counts and not surely_records and self._counts.rows.height == self._row_count > 1:
            notes.warnings.append(
                "each row counts as one trip, yet no pair comes twice; is a column of trips missing?"
            )


def _may_divide(sample: Sample, column: int) -> bool:
    """Whether an ignored column has few enough values to be watched for telling repeated pairs apart."""
    is_number = says(sample.headers[column], vocabulary.ROW_NUMBER)
    return not is_number and len(set(sample.cells(column))) <= MAX_VALUES


def _with_decimal_mark(rows: pl.DataFrame, decimal: str | None) -> pl.DataFrame:
    """The rows once the decimal mark is known. Until then, "1,234" has counted as a whole number."""
    amount = pl.when(pl.col("doubt") == (decimal or "")).then(pl.col("units") // 1000).otherwise("units")
    return rows.with_columns(amount).drop("doubt")
