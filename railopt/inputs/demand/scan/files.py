"""Reads each file, and merges their counts into one with real dates."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from datetime import date
from functools import partial
from pathlib import Path

import polars as pl

from railopt.errors import InputError, Problem
from railopt.inputs.demand.counts import TripCounts, added, total
from railopt.inputs.demand.layout.recognise import find_layout, is_expected
from railopt.inputs.demand.layout.roles import Notes, TapLayout
from railopt.inputs.demand.request import ScanNeeds
from railopt.inputs.demand.scan.bad_cells import MAX_PROBLEMS
from railopt.inputs.demand.scan.pairing import paired
from railopt.inputs.demand.scan.repeats import add_divider
from railopt.inputs.demand.scan.table import TableReader
from railopt.inputs.demand.sources import demand_files, shown_name
from railopt.inputs.files.formats import find_tables, reading
from railopt.inputs.files.grid import NoTableError
from railopt.inputs.files.source import Source, members_named, sources_in
from railopt.inputs.values.headers import listed
from railopt.inputs.values.times import ORDERS, Readings, read_date
from railopt.progress import task

Advance = Callable[[float], object]

_MAX_SENTENCES = 20


def read_files(needs: ScanNeeds, scenario_file: Path) -> TripCounts:
    paths = demand_files(needs.settings, scenario_file)
    sizes = {path: max(path.stat().st_size, 1) for path in paths}
    by_file: dict[str, TripCounts] = {}
    names: set[str] = set()
    problems: list[Problem] = []
    with task("Reading demand", sum(sizes.values())) as advance:
        for number, (path, size) in enumerate(sizes.items(), 1):
            name = shown_name(path, scenario_file)
            if name in names:  # files outside the scenario's folder are shown without their own
                name += f" ({number})"
            names.add(name)
            try:
                with reading(path):
                    by_file |= _read_path(path, name, needs, partial(_scaled, advance, size))
            except InputError as error:
                problems += error.problems
            if len(problems) >= MAX_PROBLEMS:
                break
    if problems:
        raise InputError(*problems)
    counts = _merged(by_file, str(paths[0] if len(paths) == 1 else scenario_file))
    days = _read_dates(counts, needs.settings.date_order)
    day = pl.col("date").cast(pl.String).replace_strict(days, default=None, return_dtype=pl.Date)
    counts.rows = counts.rows.with_columns(day)
    return counts


def _scaled(advance: Advance, factor: float, share: float) -> None:
    advance(share * factor)


def _read_path(path: Path, name: str, needs: ScanNeeds, advance: Advance) -> dict[str, TripCounts]:
    """The counts of a file, or of each member of an archive that holds demand."""
    sources, sheet = sources_in(path), needs.settings.sheet
    chosen = [] if sheet is None else members_named(sources, sheet)
    sources = chosen or sources
    found: dict[str, TripCounts] = {}
    refusals: dict[str, InputError] = {}
    for source in sources:
        member = source.member.filename if source.member else ""
        try:
            share = partial(_scaled, advance, 1 / len(sources))
            found[member] = _read_source(source, None if chosen else sheet, needs, share)
        except NoTableError as error:
            refusals[member] = error
    if not found:
        raise InputError(*(problem for error in list(refusals.values())[:5] for problem in error.problems))
    days = [frozenset(counts.dates) for counts in found.values() if counts.rows.height]
    if not chosen and len(days) > 1 and not (all(days) and len(set(days)) == len(days)):
        cause = f"{listed(list(found))} each hold demand, and no dates tell them apart"
        cure = 'Put one of them in sheet = "" under [demand], or a pattern such as "*.csv" to add them up.'
        raise Source(path).error(cause, cure)
    if refusals:
        first = next(iter(found.values()))
        first.notes.warnings.append(f"no demand is found in the archive's {listed(list(refusals), 5)}")
    return {f"{name}/{member}" if member else name: counts for member, counts in found.items()}


def _read_source(source: Source, sheet: str | int | None, needs: ScanNeeds, advance: Advance) -> TripCounts:
    grid, layout, other = find_tables(
        source,
        partial(find_layout, needs=needs),
        sheet=sheet,
        encoding=needs.settings.encoding,
        known=partial(is_expected, needs=needs),
    )
    if isinstance(layout, TapLayout):
        grid, layout = paired(grid, layout, needs, partial(_scaled, advance, 0.8))
        advance = partial(_scaled, advance, 0.2)
    counts = TableReader(grid, layout, needs).read(advance)
    counts.notes.reading.insert(0, grid.form)
    if other:
        counts.notes.warnings.append(
            f"only sheet {grid.sheet!r} is read, though {other!r} holds demand too; set sheet to choose"
        )
    return counts


def _merged(by_file: Mapping[str, TripCounts], file: str) -> TripCounts:
    notes = Notes(
        _by_sentence({name: counts.notes.reading for name, counts in by_file.items()}),
        _by_sentence({name: counts.notes.warnings for name, counts in by_file.items()}),
    )
    filled = {name: counts for name, counts in by_file.items() if counts.rows.height} or by_file
    parts = list(filled.values())
    for quality, noun in (("dated", "dates"), ("timed", "times"), ("shares", "percentages")):
        having = [name for name, counts in filled.items() if getattr(counts, quality)]
        cure = "Give every file the same columns, or narrow demand.file to those that belong together."
        lacking = [counts for counts in parts if not getattr(counts, quality)][:MAX_PROBLEMS]
        if having and lacking:
            raise InputError(
                *(Problem(t.file, "", f"it has no {noun}, but {having[0]} has", cure) for t in lacking)
            )
    merged = TripCounts(
        file,
        parts[0].rows if len(parts) == 1 else added(counts.rows for counts in parts),
        notes,
        dated=parts[0].dated,
        timed=parts[0].timed,
        has_counts=any(counts.has_counts for counts in parts),
        instants=all(counts.instants for counts in parts),
        lookalikes={header: when for counts in parts for header, when in counts.lookalikes.items()},
        unexplained=list(dict.fromkeys(header for counts in parts for header in counts.unexplained)),
        shares=next((counts.shares for counts in parts if counts.shares), None),
    )
    for name, counts in reversed(list(filled.items())):
        merged.names |= {
            text: f"{name}, {place}" if parts[1:] else place for text, place in counts.names.items()
        }
        merged.dates |= counts.dates
        for header, divider in counts.dividers.items():
            add_divider(merged.dividers, header, divider)
        merged.times |= {
            start: max(length, merged.times.get(start, 0)) for start, length in counts.times.items()
        }
    if len(parts) > 1:
        notes.reading.append(f"The trips of {len(parts):,} files add up.")
        notes.warnings += _overlaps(filled, merged)
    return merged


def _overlaps(by_file: Mapping[str, TripCounts], merged: TripCounts) -> list[str]:
    """Warnings of files that are copies of one another, or that seem to be a day each."""
    by_content = defaultdict(list)
    for name, counts in by_file.items():
        content = total(counts.rows), counts.rows.height, frozenset(counts.dates), frozenset(counts.times)
        by_content[content].append(name)
    warnings = [
        f"{listed(names)} seem to hold the same trips, which are counted each time."
        for names in by_content.values()
        if len(names) > 1
    ]
    if not merged.dated and merged.rows.height < sum(counts.rows.height for counts in by_file.values()):
        warnings.append(
            "Pairs that are repeated across the files add up. If each file is a day, "
            f"scale = {1 / len(by_file):.6g} gives the mean."
        )
    return warnings[:_MAX_SENTENCES]


def _by_sentence(sentences: Mapping[str, list[str]]) -> list[str]:
    """Each sentence once, after the names of the files that it is true of."""
    files = defaultdict(list)
    for name, own in sentences.items():
        for sentence in own:
            files[sentence].append(name)
    lines = []
    for sentence, names in files.items():
        subject = ", ".join(names) if len(names) <= 2 else f"{names[0]} and {len(names) - 1:,} more"
        lines.append(f"{subject}: {sentence}{'' if sentence.endswith('?') else '.'}")
    if len(lines) > _MAX_SENTENCES:
        lines[_MAX_SENTENCES:] = [f"There are {len(lines) - _MAX_SENTENCES:,} more such notes."]
    return lines


def _read_dates(counts: TripCounts, stated: str | None) -> dict[str, date]:
    """Each written date under the one order that the scenario states, or that fits them all."""
    readings = {text: read_date(text) for text in counts.dates}
    orders = [stated] if stated else list(ORDERS)
    witness = "demand.date_order"
    for text, (file, place) in counts.dates.items():
        fitting = [order for order in orders if order in readings[text]]
        if not fitting:
            cause = f"{text!r} is not a {' or '.join(orders)} date, as {witness} requires"
            raise InputError(
                Problem(file, place, cause, "Write every date in one order, best as 2025-08-04.")
            )
        if fitting != orders:
            orders, witness = fitting, f"{text!r} ({place})"
    if "year-first" in orders[1:] and _years(readings, "year-first") > 2 >= _years(readings, orders[0]):
        orders.remove("year-first")  # 04/08/25 and 15/08/25 are days of one month, not of 2004 and 2015
    for text, (file, place) in counts.dates.items():
        if len(days := {readings[text][order]: order for order in orders}) > 1:
            cause = f"{text!r} may be {' or '.join(f'{day.day} {day:%B %Y}' for day in days)}"
            choices = " or ".join(f'"{order}"' for order in days.values())
            raise InputError(Problem(file, place, cause, f"Add date_order = {choices} under [demand]."))
    if not stated and len(orders) < len(ORDERS):
        counts.notes.reading.append(f"Dates are {orders[0]}, as {witness} shows.")
    return {text: found[orders[0]] for text, found in readings.items()}


def _years(readings: Mapping[str, Readings], order: str) -> int:
    """How many years the dates span in one order."""
    years = [found[order].year for found in readings.values()]
    return max(years) - min(years) + 1 if years else 0
