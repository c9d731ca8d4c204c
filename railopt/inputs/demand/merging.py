"""Reads each file of a brief, and merges their tallies into one with real dates."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from datetime import date
from functools import partial
from pathlib import Path

import polars as pl

from railopt.errors import InputError, Problem
from railopt.inputs.demand.brief import Brief
from railopt.inputs.demand.cells import TableReader
from railopt.inputs.demand.faults import MAX_PROBLEMS
from railopt.inputs.demand.files import demand_files, shown_name
from railopt.inputs.demand.layout import Notes
from railopt.inputs.demand.shape import find_layout
from railopt.inputs.demand.tally import Tally, added, total
from railopt.inputs.tables.dates import ORDERS, Readings, read_date
from railopt.inputs.tables.formats import find_tables, reading
from railopt.inputs.tables.headers import listed
from railopt.progress import task

_MAX_SENTENCES = 20


def read_files(brief: Brief, scenario_file: Path) -> Tally:
    paths = demand_files(brief.settings, scenario_file)
    sizes = {path: max(path.stat().st_size, 1) for path in paths}
    tallies: dict[str, Tally] = {}
    problems: list[Problem] = []
    with task("Reading demand", sum(sizes.values())) as advance:
        for path, size in sizes.items():
            name = shown_name(path, scenario_file)
            name += f" ({len(tallies) + 1})" if name in tallies else ""
            try:
                tallies[name] = _read_file(path, brief, size, advance)
            except InputError as error:
                problems += error.problems
            if len(problems) >= MAX_PROBLEMS:
                break
    if problems:
        raise InputError(*problems)
    tally = _merged(tallies, str(paths[0] if len(paths) == 1 else scenario_file))
    days = _read_dates(tally, brief.settings.date_order)
    day = pl.col("date").cast(pl.String).replace_strict(days, default=None, return_dtype=pl.Date)
    tally.rows = tally.rows.with_columns(day)
    return tally


def _read_file(path: Path, brief: Brief, size: int, advance: Callable[[float], object]) -> Tally:
    settings = brief.settings
    with reading(path):
        recognise = partial(find_layout, brief=brief)
        (grid, layout), *others = find_tables(
            path, recognise, sheet=settings.sheet, encoding=settings.encoding
        )
        tally = TableReader(grid, layout, brief).read(lambda share: advance(share * size))
    tally.notes.reading.insert(0, grid.form)
    for other, _ in others:
        tally.notes.warnings.append(
            f"only sheet {grid.sheet!r} is read, though {other.sheet!r} holds demand too; set sheet to choose"
        )
    return tally


def _merged(tallies: Mapping[str, Tally], file: str) -> Tally:
    notes = Notes(
        _by_sentence({name: tally.notes.reading for name, tally in tallies.items()}),
        _by_sentence({name: tally.notes.warnings for name, tally in tallies.items()}),
    )
    filled = {name: tally for name, tally in tallies.items() if tally.rows.height} or tallies
    parts = list(filled.values())
    for quality, noun in (("dated", "dates"), ("timed", "times")):
        having = [name for name, tally in filled.items() if getattr(tally, quality)]
        cure = "Give every file the same columns, or narrow demand.file to those that belong together."
        lacking = [tally for tally in parts if not getattr(tally, quality)][:MAX_PROBLEMS]
        if having and lacking:
            raise InputError(
                *(Problem(t.file, "", f"it has no {noun}, but {having[0]} has", cure) for t in lacking)
            )
    merged = Tally(
        file,
        parts[0].rows if len(parts) == 1 else added(tally.rows for tally in parts),
        notes,
        dated=parts[0].dated,
        timed=parts[0].timed,
        counted=any(tally.counted for tally in parts),
        instants=all(tally.instants for tally in parts),
        time_like=sorted({header for tally in parts for header in tally.time_like}),
        date_like=sorted({header for tally in parts for header in tally.date_like}),
    )
    for name, tally in reversed(list(filled.items())):
        merged.names |= {
            text: f"{name}, {place}" if parts[1:] else place for text, place in tally.names.items()
        }
        merged.dates |= tally.dates
        merged.times |= {
            start: max(length, merged.times.get(start, 0)) for start, length in tally.times.items()
        }
    if len(parts) > 1:
        notes.reading.append(f"The trips of {len(parts):,} files add up.")
        notes.warnings += _overlaps(filled, merged)
    return merged


def _overlaps(tallies: Mapping[str, Tally], merged: Tally) -> list[str]:
    """Warnings of files that are copies of one another, or that seem to be a day each."""
    by_content = defaultdict(list)
    for name, tally in tallies.items():
        by_content[
            total(tally.rows), tally.rows.height, frozenset(tally.dates), frozenset(tally.times)
        ].append(name)
    warnings = [
        f"{listed(names)} seem to hold the same trips, which are counted each time."
        for names in by_content.values()
        if len(names) > 1
    ]
    if not merged.dated and merged.rows.height < sum(tally.rows.height for tally in tallies.values()):
        warnings.append(
            "Pairs that are repeated across the files add up. If each file is a day, "
            f"scale = {1 / len(tallies):.6g} gives the mean."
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


def _read_dates(tally: Tally, stated: str | None) -> dict[str, date]:
    """Each written date under the one order that the scenario states, or that fits them all."""
    readings = {text: read_date(text) for text in tally.dates}
    orders = [stated] if stated else list(ORDERS)
    witness = "demand.date_order"
    for text, (file, place) in tally.dates.items():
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
    for text, (file, place) in tally.dates.items():
        if len(days := {readings[text][order]: order for order in orders}) > 1:
            cause = f"{text!r} may be {' or '.join(f'{day.day} {day:%B %Y}' for day in days)}"
            choices = " or ".join(f'"{order}"' for order in days.values())
            raise InputError(Problem(file, place, cause, f"Add date_order = {choices} under [demand]."))
    if not stated and len(orders) < len(ORDERS):
        tally.notes.reading.append(f"Dates are {orders[0]}, as {witness} shows.")
    return {text: found[orders[0]] for text, found in readings.items()}


def _years(readings: Mapping[str, Readings], order: str) -> int:
    """How many years the dates span in one order."""
    years = [found[order].year for found in readings.values()]
    return max(years) - min(years) + 1 if years else 0
