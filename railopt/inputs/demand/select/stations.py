"""Puts a period's trips on the line: by name, by alias, or as ``unknown_stations`` says."""

import re
import unicodedata
from dataclasses import dataclass
from difflib import ndiff

import numpy as np
import polars as pl

from railopt.errors import InputError, Problem, nearest
from railopt.inputs.demand.counts import ENDS, SUM_OF_TRIPS, total
from railopt.inputs.demand.request import Match
from railopt.inputs.demand.select.selection import Selection
from railopt.inputs.demand.select.sums import sums_among
from railopt.inputs.demand.suggestions import table_line
from railopt.inputs.values.headers import header_key, listed
from railopt.model.demand import Floats
from railopt.words import counted, first_few

_MAX_LISTED = 20


@dataclass(frozen=True)
class Placed:
    """The matrix of trips between the line's stations, with the sums that ``Account`` reports."""

    trips: Floats
    dropped: float
    same_station: float
    kept: float
    mapped: float
    stations: dict[str, int]
    """Where each name in the data went."""


def place_on_line(selection: Selection, rows: pl.DataFrame) -> Placed:
    names = selection.names
    pairs = rows.group_by(ENDS).agg(pl.col("units").sum()).with_columns(pl.col(*ENDS).cast(pl.String))
    present = {*pairs["origin"].unique(), *pairs["destination"].unique()}
    matches = {text: match for text in present if text and (match := names.find(text))}
    sums = sums_among(pairs, matches)
    if aliased := [name for name in sums if name in matches]:
        cause = f"the trips of {listed(aliased)} are the sum of other stations', and would count twice"
        raise selection.error("aliases", cause, "Remove the alias; a total is then left out.")
    if sums:
        selection.notes.reading.append(f"Dropped as the sum of other stations' trips: {listed(sums)}.")
    unknown = _unknown_trips(pairs.filter(~pl.any_horizontal(pl.col(*ENDS).is_in(sums))), list(matches))
    _report_unknown(selection, unknown)
    _report_spellings(selection, matches, unknown)
    if names.fallback is not None:
        matches |= {text: Match(names.fallback, aliased=True) for text in unknown if text}

    stations = {text: match.station for text, match in matches.items()}
    pairs = pairs.with_columns(
        pl.col(*ENDS).replace_strict(stations, default=None, return_dtype=pl.Int32),
        mapped=pl.any_horizontal(pl.col(*ENDS).is_in([text for text, m in matches.items() if m.aliased])),
    )
    apart = pl.col("origin") != pl.col("destination")
    kept = pairs.filter(apart)
    cells = kept.group_by(ENDS).agg(SUM_OF_TRIPS)
    trips = np.zeros((len(names.stations),) * 2)
    trips[cells["origin"].to_numpy(), cells["destination"].to_numpy()] = cells["units"].to_numpy()
    return Placed(
        trips,
        dropped=total(pairs.filter(apart.is_null())),
        same_station=total(pairs.filter(~apart)),
        kept=total(kept),
        mapped=total(kept.filter("mapped")),
        stations=stations,
    )


def _unknown_trips(pairs: pl.DataFrame, known: list[str]) -> dict[str, float]:
    """The trips to or from each unknown name that has any, most first."""
    arriving = pairs.filter(pl.col("origin") != pl.col("destination"))
    ends = pl.concat([pairs.select("units", name="origin"), arriving.select("units", name="destination")])
    sums = ends.filter(~pl.col("name").is_in(known)).group_by("name").agg(SUM_OF_TRIPS)
    return dict(sums.filter(pl.col("units") > 0).sort("units", "name", descending=[True, False]).iter_rows())


def _report_unknown(selection: Selection, unknown: dict[str, float]) -> None:
    names, notes = selection.names, selection.notes
    if unknown and selection.settings.unknown_stations == "error":
        problems = [_unknown_problem(selection, *item) for item in list(unknown.items())[:_MAX_LISTED]]
        if rest := list(unknown)[_MAX_LISTED:]:
            cause = f"{listed(rest, 5)} are not stations of the line either"
            problems.append(Problem(selection.counts.file, "", cause, "Treat them in the same way."))
        raise InputError(*problems)
    if "" in unknown:
        place = selection.counts.names[""]
        notes.warnings.append(
            f"Dropped for want of a station: {counted(unknown[''], 'trip')}, first at {place}."
        )
    if named := [f"{name} ({counted(trips, 'trip')})" for name, trips in unknown.items() if name]:
        fate = "dropped" if names.fallback is None else f"mapped to {names.stations[names.fallback]}"
        notes.reading.append(f"Stations off the line are {fate}: {first_few(named)}.")


def _unknown_problem(selection: Selection, name: str, trips: float) -> Problem:
    if not name:
        cause = f"a station is blank, here and for {counted(trips, 'trip')} in all"
        cure = 'Fill it in on every row, or add unknown_stations = "drop" under [demand].'
    else:
        cause = f"{listed([name])} is not a station of the line, and has {counted(trips, 'trip')}"
        close = nearest(name, selection.names.stations, 3)
        if len(close) > 1:
            cure = f"The nearest names are {listed(close)}. "
        else:
            cure = f"Is it {close[0]!r}? " if close else ""
        # A station that the data names already is another one, however alike.
        seen = {match.station for text in selection.counts.names if (match := selection.names.find(text))}
        is_sure = len(close) == 1 and selection.names.stations.index(close[0]) not in seen
        target = close[0] if is_sure and _is_typo(name, close[0]) else ""
        alias = table_line("aliases", {name[:200]: target}, quoted=True)
        cure += (
            f"Under [demand], {'add to aliases, as in' if selection.settings.aliases else 'add'} {alias}, "
            'or unknown_stations = "drop" or { map_to = "an interchange" }.'
        )
    return Problem(selection.counts.file, selection.counts.names[name], cause, cure)


def _is_typo(name: str, station: str) -> bool:
    """Whether a name is a station's, mistyped. "Gate 2 East" is not "Gate 3 East" or "Gate 2 West"."""
    one, other = _stem(name), _stem(station)
    edits = sum(mark[0] != " " for mark in ndiff(one, other))
    return one == other or (
        edits <= 2 < len(other) - 1 and re.findall("[0-9]", one) == re.findall("[0-9]", other)
    )


def _report_spellings(selection: Selection, matches: dict[str, Match], unknown: dict[str, float]) -> None:
    """Tell of names that matched loosely, and of stations that nothing matched, which may be misspelt."""
    stations, notes = selection.names.stations, selection.notes
    loose = {text: stations[m.station] for text, m in sorted(matches.items()) if not (m.aliased or m.by_id)}
    if respelt := [f"{text!r} as {name!r}" for text, name in loose.items() if text != name]:
        notes.reading.append(f"Names are matched despite their spelling: {first_few(respelt, 3)}.")
    if any(match.by_id for match in matches.values()):
        notes.reading.append("Stations are matched by their ids.")
    by_stem = {_stem(name): name for name in stations}
    if twins := [
        f"{text!r} for {by_stem[_stem(text)]!r}" for text in unknown if text and _stem(text) in by_stem
    ]:
        notes.warnings.append(f"Names treated as off the line may need an alias: {', '.join(twins[:5])}.")
    named = {match.station for match in matches.values()} | {selection.names.fallback}
    absent = [name for index, name in enumerate(stations) if index not in named]
    if absent and selection.settings.trips is None and (matches or unknown):
        hints = (f" Is {close[0]!r} {name!r}?" for name in absent[:3] if (close := nearest(name, unknown)))
        notes.warnings.append(f"For this period, the data never names {listed(absent, 5)}.{''.join(hints)}")


def _stem(name: str) -> str:
    """A name without its accents, its punctuation or the word "station"."""
    letters = (c for c in unicodedata.normalize("NFD", name) if not unicodedata.combining(c))
    return re.sub("(?:station|stn|站)$", "", header_key("".join(letters)))
