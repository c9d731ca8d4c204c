"""Reads one table's grouped rows: sets notes and totals aside, names bad cells, and tallies the rest."""

import re
from collections.abc import Callable

import polars as pl

from railopt.errors import InputError, Problem
from railopt.inputs.demand.brief import Brief
from railopt.inputs.demand.figures import Figures
from railopt.inputs.demand.layout import Layout
from railopt.inputs.demand.moments import Moments
from railopt.inputs.demand.orientation import ENTRIES, EXITS
from railopt.inputs.demand.sample import Sample
from railopt.inputs.demand.scan import COUNT, GROUPS_AT_ONCE, SUMMARY, grouped_rows
from railopt.inputs.demand.tally import SCHEMA, Tally, added, counted, label, units
from railopt.inputs.demand.totals import check_totals
from railopt.inputs.tables.grid import MISSING, ROW, Grid
from railopt.inputs.tables.headers import header_key, is_total, listed
from railopt.inputs.tables.numbers import is_nothing

MAX_NAMES = 20_000
MAX_PROBLEMS = 20

_ENDS = ("origin", "destination")
_NO_STATION = re.compile(r"(?i)null|none|nan|n/?a|\\n|#n/a|\(blank\)|\0")


class TableReader:
    def __init__(self, grid: Grid, layout: Layout, brief: Brief) -> None:
        self._grid, self._layout, self._brief = grid, layout, brief
        self._figures = Figures(grid, layout, brief.settings.decimal)
        self._moments = Moments(grid, layout, brief)
        sample, timing = Sample(grid, layout.header), layout.timing
        self._labels = {label(header_key(name)): sample.named(name, "where") for name in brief.where}
        self._labels |= {
            label(header_key(layout.headers[n])): n for n in (*timing.time_like, *timing.date_like)
        }
        self._tally = Tally(
            grid.file,
            pl.DataFrame(
                schema={**SCHEMA, **dict.fromkeys(self._labels, pl.Categorical()), "doubt": pl.Categorical()}
            ),
            layout.notes,
            dated=timing.dated,
            timed=timing.time is not None,
            counted=layout.counted,
            instants=timing.instants,
            service_dates=timing.stamped and timing.date is not None,
            time_like=[layout.headers[n] for n in timing.time_like],
            date_like=[layout.headers[n] for n in timing.date_like],
        )
        self._parts: list[pl.DataFrame] = []
        self._totals: list[pl.DataFrame] = []
        self._asides: list[int] = []
        self._repeat: tuple[str, str, int] | None = None
        self._rows = self._blanks = 0

    def read(self, advance: Callable[[float], object]) -> Tally:
        for groups in grouped_rows(self._grid, self._layout, self._labels, self._brief, advance):
            groups = self._classified(self._moments.read(self._figures.read(groups)))
            self._asides += groups.filter(pl.col("kind") == "note")[ROW].to_list()
            self._refuse_bad_cells(groups.filter(pl.col("kind") == "trips"))
            self._figures.observe(groups.filter(pl.col("kind").is_in(["trips", "total"])))
            self._keep_totals(groups.filter(pl.col("kind") == "total"))
            self._keep_trips(groups.filter(pl.col("kind") == "trips"))
        return self._finished()

    def _classified(self, groups: pl.DataFrame) -> pl.DataFrame:
        """Add each row's ``kind``: trips, a total, a note or blank. Blank stations become ""."""
        layout, brief = self._layout, self._brief
        names = pl.concat([groups["origin"], groups["destination"]]).unique()
        if len(self._tally.names) + len(names) > 2 * MAX_NAMES or len(names) > MAX_NAMES:
            cause = f"it names more stations than the limit of {MAX_NAMES:,}"
            raise InputError(
                self._grid.problem(cause, "Check which columns hold them; demand.columns can say.")
            )
        known = [name for name in names if brief.station(name)]
        unknown = [name for name in names if not brief.station(name)]
        blank = [name for name in unknown if is_nothing(name) or _NO_STATION.fullmatch(name)]
        sums = [
            name for name in unknown if is_total(name) or re.fullmatch(f"{ENTRIES}|{EXITS}", header_key(name))
        ]
        unread = groups.filter(pl.col("written").is_null() | pl.col("start_s").is_null())
        whens = pl.concat([unread["date"], unread["time"]]).unique()
        sums += [text for text in whens if is_total(text)]
        empty = [
            text for text in groups.filter(pl.col("value").is_null())["trips"].unique() if is_nothing(text)
        ]

        origin, destination, value = pl.col("origin"), pl.col("destination"), pl.col("value")
        blanks = origin.is_in(blank).cast(pl.Int8) + destination.is_in(blank).cast(pl.Int8)
        placed = pl.col("written").is_not_null() | pl.col("start_s").is_not_null()
        says_total = pl.any_horizontal(pl.col(*_ENDS, "date", "time").is_in(sums))
        says_total |= (pl.col(SUMMARY) != "") & (blanks > 0)
        if layout.across:
            labels = [layout.headers[column] for column in layout.across]
            says_total |= blanks > 0
            is_data = origin.is_in([*known, *filter(None, labels)]) | value.is_not_null()
            is_header = pl.lit(False)
        else:
            says_total |= (blanks == 2) & ~placed & value.is_not_null()
            evidence = (value > 0).fill_null(False) if layout.counted else placed
            is_data = (blanks == 0) | origin.is_in(known) | destination.is_in(known) | evidence
            # A second header, or a row of units beneath the first.
            is_header = (origin == layout.headers[layout.origin]) & ~destination.is_in(known)
            if layout.counted or self._tally.timed:
                no_digits = ~pl.concat_str("trips", "date", "time").str.contains(r"\d")
                no_station = ~origin.is_in(known) & ~destination.is_in(known)
                is_header |= (pl.col(ROW) == layout.header + 2) & no_digits & no_station & (blanks > 0)
        cells = ("origin", "trips", "date", "time", *([] if layout.across else ["destination"]))
        kind = (
            pl.when(pl.all_horizontal(pl.col(*cells).is_in(["", MISSING])))
            .then(pl.lit("blank"))
            .when(says_total)
            .then(pl.lit("total"))
            .when(is_data & ~is_header)
            .then(pl.lit("trips"))
            .otherwise(pl.lit("note"))
        )
        return groups.with_columns(
            *(pl.col(end).replace(blank + sums, "") for end in _ENDS),
            kind=kind,
            column=destination,
            short=pl.any_horizontal(pl.col(*cells) == MISSING),
            empty=pl.col("trips").is_in(empty),
        )

    def _refuse_bad_cells(self, rows: pl.DataFrame) -> None:
        layout, timing = self._layout, self._layout.timing
        faults: list[tuple[str, int | None, pl.Expr, str, str]] = []
        if layout.counted:
            unread = pl.col("value").is_null() & ~pl.col("empty")
            cure = "Write the number of trips, or leave the cell blank for none."
            tests = [(unread, "{} is not a number", cure), *self._figures.faults]
            faults += [("trips", layout.trips, *test) for test in tests]
        # A journey that was never finished has neither a station nor a time at one end.
        unfinished = pl.any_horizontal(pl.col(*_ENDS) == "")
        if timing.time is not None:
            unread = pl.col("start_s").is_null()
            if timing.stamped and timing.date is None:
                unread |= pl.col("written").is_null()
            example = "2025-08-04 08:15" if timing.stamped else "08:15, or as an hour number"
            test = unread & ~(unfinished & (pl.col("time") == ""))
            faults.append(("time", timing.time, test, "{} is not a time", f"Write it as in {example}."))
        if timing.date is not None:
            test = pl.col("written").is_null() & ~(unfinished & (pl.col("date") == ""))
            faults.append(("date", timing.date, test, "{} is not a date", "Write it as in 2025-08-04."))

        found: list[tuple[int, Problem]] = []
        cure = "Give every row as many cells as the header has; the file may have been cut short."
        for row in rows.filter("short")[ROW].unique(maintain_order=True)[: MAX_PROBLEMS + 1]:
            found.append((row, self._grid.problem("the row ends too soon", cure, row)))
        for role, column, test, cause, cure in faults:
            bad = rows.filter(test & ~pl.col("short")).head(MAX_PROBLEMS + 1)
            for row, text, across in bad.select(ROW, role, "column").iter_rows():
                shown = listed([text]) if text else "a blank"
                header = across if column is None else layout.headers[column]
                found.append((row, self._grid.problem(cause.format(shown), cure, row, header)))
        if problems := list(dict.fromkeys(problem for _, problem in sorted(found, key=lambda pair: pair[0]))):
            more = self._grid.problem("there are more bad cells", "Mend these first.")
            raise InputError(*problems[:MAX_PROBLEMS], *[more] * (len(problems) > MAX_PROBLEMS))

    def _keep_totals(self, rows: pl.DataFrame) -> None:
        if not self._layout.counted:
            self._asides += rows[ROW].to_list()
        elif (stated := rows.filter(pl.col("value").is_between(0, 1e15))).height:
            ends = (pl.col(end).replace("", None) for end in _ENDS)
            amount = units(pl.col("value"))
            self._totals.append(stated.select(*ends, ROW, "column", "doubt", COUNT, units=amount))

    def _keep_trips(self, rows: pl.DataFrame) -> None:
        tally, place = self._tally, self._grid.place
        for end in _ENDS:
            for name, row in rows.select(end, ROW).unique(end, keep="first", maintain_order=True).iter_rows():
                across = end == "destination" and self._layout.across
                tally.names.setdefault(name, place(self._layout.header + 1 if across else row))
        dates = rows.select("written", ROW).drop_nulls().unique("written", keep="first", maintain_order=True)
        for written, row in dates.iter_rows():
            tally.dates.setdefault(written, (tally.file, place(row)))
        for start_s, length_s in rows.select("start_s", "length_s").drop_nulls().unique().iter_rows():
            tally.times[start_s] = max(length_s, tally.times.get(start_s, 0))
        self._rows += int(rows[COUNT].sum())
        count = pl.col(COUNT).cast(pl.Int128)
        if self._layout.counted:
            self._blanks += int(rows.filter("empty")[COUNT].sum())
            self._find_repeat(rows)
            ends, amount = pl.col(*_ENDS), units(pl.col("value").fill_null(0)) * count
        else:
            ends, amount = pl.when("wanted").then(pl.col(*_ENDS)), units(pl.lit(1.0)) * count
        names = {str(column): self._layout.headers[column] for column in self._layout.spare}
        summaries = {text: "\n".join(names[n] for n in text.split()) for text in rows[SUMMARY].unique()}
        part = rows.with_columns(ends, pl.col(SUMMARY).replace(summaries), date="written", units=amount)
        self._parts.append(added([part.select(tally.rows.columns).cast(tally.rows.schema)]))
        # Waiting until the parts outweigh the tally keeps the work in step with the size of the file.
        if sum(part.height for part in self._parts) > max(tally.rows.height, GROUPS_AT_ONCE):
            tally.rows, self._parts = added([tally.rows, *self._parts]), []

    def _find_repeat(self, rows: pl.DataFrame) -> None:
        if self._repeat is None and not self._tally.instants:
            key = pl.struct(*_ENDS, "date", "time", *self._labels)
            again = rows.filter(~key.is_first_distinct() | (pl.col(COUNT) > 1)).select(*_ENDS, ROW)
            self._repeat = again.row(0) if again.height else None

    def _finished(self) -> Tally:
        tally, notes = self._tally, self._tally.notes
        self._moments.check_zones(notes)
        decimal = self._figures.decimal(notes)
        amount = pl.col("units")
        settled = pl.when(pl.col("doubt") == (decimal or "")).then(amount // 1000).otherwise(amount)
        parts = [tally.rows, *self._parts]
        tally.rows = added(part.with_columns(units=settled).drop("doubt") for part in parts)
        if self._totals and self._brief.settings.totals == "check":
            totals = pl.concat(self._totals).with_columns(units=settled)
            totals = totals.select(pl.all().repeat_by(COUNT).explode())
            check_totals(self._grid, self._layout, totals, tally.rows)
            notes.reading.append("its totals agree with its cells, and are left out")
        elif self._totals:
            notes.reading.append("its totals are left out unchecked")
        if self._layout.transposed:
            tally.rows = tally.rows.rename({"origin": "destination", "destination": "origin"})
        self._describe()
        return tally

    def _describe(self) -> None:
        layout, notes = self._layout, self._tally.notes
        if not self._rows:
            notes.warnings.append("it has a header but no trips")
        if self._blanks:
            notes.reading.append("blanks and dashes count as no trips")
        if asides := sorted(set(self._asides)):
            rows = ", ".join(f"{row:,}" for row in asides[:5]) + (" and others" if asides[5:] else "")
            notes.reading.append(f"rows of notes, units or headers are left out: {rows}")
        if self._repeat:
            origin, destination, row = self._repeat
            sentence = f"repeated pairs add up, such as {origin!r} and {destination!r} in row {row:,}"
            (notes.warnings if layout.across else notes.reading).append(sentence)
        told = self._brief.settings.columns.trips is False
        pairs = self._tally.rows.height
        if not (layout.counted or told or self._tally.instants) and pairs == self._rows > 1:
            notes.warnings.append(
                f"each of its {counted(self._rows, 'row')} counts as one trip, yet no pair comes twice; "
                "is a column of trips missing?"
            )
