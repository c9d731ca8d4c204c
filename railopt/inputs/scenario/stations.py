"""One list of stations, the main line or a branch, from the scenario or from a table of its own."""

import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Annotated

from pydantic import Field, PlainValidator

from railopt.errors import Problem
from railopt.inputs.scenario.findings import Findings, Key, dotted, valid_or_none
from railopt.inputs.station_table import StationTable
from railopt.inputs.strict import Amount, Table, refusal
from railopt.inputs.values.names import name_key
from railopt.limits import MAX_NAME_LENGTH, MAX_STATIONS, MAX_TRAINSETS

_ONWARD = {"km_to_next": "distance", "run_s_to_next": "running time"}
_OF_THE_SECTION = ("run_s_from_next", "single_track_to_next")


def station_name(value: object) -> str:
    """A name as text, trimmed. A code typed as a whole number is taken as its digits."""
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise refusal("a station's name must be text", 'Put it in quotes, as in "Central".')
    if isinstance(value, int) and value.bit_length() > 64:
        raise refusal("the number is too long for a name", "Put it in quotes.")
    name = str(value).strip()
    if not name_key(name):
        raise refusal("the name is blank", "Give the station a name.")
    if len(name) > MAX_NAME_LENGTH:
        raise refusal(f"the name has {len(name):,} characters", f"Keep it to {MAX_NAME_LENGTH}.")
    if any(unicodedata.category(character) in ("Cc", "Cs", "Zl", "Zp") for character in name):
        raise refusal(f"the name {name!r} holds a control character", "Type it again, on one line.")
    return name


StationName = Annotated[str, PlainValidator(station_name)]
StationSeconds = Annotated[float, Field(ge=0, le=3600)]


class StationRow(Table):
    name: StationName
    km_to_next: Amount | None = None
    run_s_to_next: Amount | None = None
    run_s_from_next: Amount | None = None
    single_track_to_next: bool = False
    dwell_s: Amount | None = None
    """Needed wherever a station is first listed."""
    turnback: bool = False
    turnback_tracks: Annotated[int, Field(ge=1, le=MAX_TRAINSETS)] | None = None
    passing_loop: bool = False
    crossing_s: StationSeconds | None = None
    stop_loss_s: StationSeconds | None = None
    line: StationName | None = None
    id: StationName | None = None
    up_stop_id: StationName | None = None
    down_stop_id: StationName | None = None
    lat: Annotated[float, Field(ge=-90, le=90)] | None = None
    lon: Annotated[float, Field(ge=-180, le=180)] | None = None


@dataclass(frozen=True)
class StationList:
    """Stations in the up direction, which know where they were written."""

    findings: Findings
    rows: Sequence[StationRow]
    file: str
    key: str
    """Its key in the scenario; empty for a table, which is a file to itself."""
    place: Callable[[int, str], str]
    """Names the place of a key, for the station at an index."""

    @property
    def is_table(self) -> bool:
        return not self.key

    def refuse(self, cause: str, cure: str, index: int | None = None, key: str = "name") -> None:
        """Record a fault in one station, or with no index in the list as a whole."""
        place = self.key if index is None else self.place(index, key)
        self.findings.problems.append(Problem(self.file, place, cause, cure))

    def refuse_as_too_long(self) -> None:
        cause = f"there are more stations than the limit of {MAX_STATIONS:,}"
        self.refuse(cause, "List only the stations of the lines to be planned.")


def read_stations(
    findings: Findings, key: Key, given: object, folder: Path, document: object
) -> StationList | None:
    """The list at a key, or the table that it names. None where there is nothing more to check."""
    listed, earlier = None, len(findings.problems)
    if isinstance(given, str):
        with findings.gathering():
            listed = _from_table(findings, folder / given, set(_foreign_names(document)))
    elif isinstance(given, list):
        rows = [_row(findings, (*key, i), entry, i == len(given) - 1) for i, entry in enumerate(given)]
        listed = StationList(findings, rows, findings.file, dotted(key), lambda *at: dotted((*key, *at)))
    if listed is None:
        return None
    if len(listed.rows) > MAX_STATIONS:
        listed.refuse_as_too_long()
        return None
    _check_rows(listed, {problem.place for problem in findings.problems[earlier:]})
    return listed


def find_station(findings: Findings, key: Key, name: str, stations: Sequence[str]) -> int | None:
    """A station's index, whatever the letter case and spacing of its name."""
    found = _by_key(tuple(stations)).get(name_key(name))
    if found is None:
        findings.unknown(key, "station", name, stations)
    return found


@lru_cache(maxsize=1)
def _by_key(stations: tuple[str, ...]) -> dict[str, int]:
    return {name_key(name): index for index, name in enumerate(stations)}


def _foreign_names(value: object) -> Iterator[str]:
    """The key of each text outside ASCII in a scenario. Those that are stations tell a table's encoding."""
    if isinstance(value, str) and not value.isascii():
        yield name_key(value)
    elif isinstance(value, dict | list):
        for part in value.values() if isinstance(value, dict) else value:
            yield from _foreign_names(part)


def _from_table(findings: Findings, path: Path, names: set[str]) -> StationList:
    table, rows = StationTable(path, names), []
    findings.problems += table.problems
    findings.warnings += table.warnings
    for index, values in enumerate(table.stations):
        own = Findings(str(path))
        rows.append(own.checked(StationRow, values) or StationRow.model_construct(**values))
        findings.problems += [replace(each, place=table.place(index, each.place)) for each in own.problems]
    return StationList(findings, rows, str(path), "", table.place)


def _row(findings: Findings, key: Key, entry: object, is_last: bool) -> StationRow:
    """A station. For one at fault a sound row stands in, so that the other checks can go on."""
    row: StationRow | None = findings.checked(StationRow, entry, key)
    if row:
        return row
    given = entry if isinstance(entry, dict) else {}
    name, line = (valid_or_none(StationName, given.get(each)) for each in ("name", "line"))
    onward, name = None if is_last else 1.0, name or f"station {int(key[-1]) + 1}"
    return StationRow.model_construct(
        name=name, km_to_next=onward, run_s_to_next=onward, dwell_s=0.0, turnback=True, line=line
    )


def _check_rows(listed: StationList, faulty: set[str]) -> None:
    """Each station but the last leads on to the next. ``faulty`` are the places already refused."""
    rows = listed.rows
    for index, row in enumerate(rows):
        for key, meaning in _ONWARD.items():
            value = getattr(row, key)
            if listed.place(index, key) in faulty:
                continue
            if index < len(rows) - 1 and not value:
                cause = f"the {meaning} from {row.name!r} is {'missing' if value is None else 'zero'}"
                cure = f"Give the {meaning} to the next station, {rows[index + 1].name!r}, above zero."
                listed.refuse(cause, cure, index, key)
            elif index == len(rows) - 1 and value:
                cause = f"the last station, {row.name!r}, has a {meaning} to a next one"
                cure = "Leave it out; but first check that no station is lost and no column is shifted."
                listed.refuse(cause, cure, index, key)
        if index == len(rows) - 1:
            for key in (key for key in _OF_THE_SECTION if getattr(row, key)):
                cause = f"the last station, {row.name!r}, has no next one"
                listed.refuse(cause, "Give it with the station that comes first on the section.", index, key)
        elif row.run_s_from_next == 0:
            cause = f"the running time from {rows[index + 1].name!r} to {row.name!r} is zero"
            listed.refuse(
                cause, "Give it, or leave it out if it is the same both ways.", index, "run_s_from_next"
            )
        if (row.lat is None) != (row.lon is None) and not listed.is_table:
            has, lacks = ("lon", "lat") if row.lat is None else ("lat", "lon")
            listed.refuse(f"{row.name!r} has a {has} but no {lacks}", "Give both, or neither.", index, has)
