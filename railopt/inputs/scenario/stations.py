"""The stations of the corridor, listed in the scenario or in a table of their own."""

import unicodedata
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated

from pydantic import PlainValidator, ValidationError

from railopt.errors import InputError, Problem
from railopt.inputs.station_table import StationTable
from railopt.inputs.strict import Amount, Table, refusal
from railopt.inputs.values.names import name_key
from railopt.limits import MAX_NAME_LENGTH, MAX_STATIONS

Place = Callable[[int, str], str]
"""Names the place of a key, for the station at an index."""

_ONWARD = {"km_to_next": "distance", "run_s_to_next": "running time"}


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


class StationRow(Table):
    name: StationName
    km_to_next: Amount | None = None
    run_s_to_next: Amount | None = None
    dwell_s: Amount
    turnback: bool = False


def read_stations(path: Path) -> list[StationRow]:
    """The stations of a CSV, TSV or xlsx table. Raises ``InputError`` with every problem found."""
    table = StationTable(path)
    problems, rows = list(table.problems), []
    for index, values in enumerate(table.stations):
        try:
            rows.append(StationRow(**values))
        except ValidationError as error:  # the figures are already checked, so the name is at fault
            fault = error.errors()[0]["ctx"]
            problems.append(Problem(str(path), table.place(index, "name"), fault["cause"], fault["cure"]))
            rows.append(StationRow.model_construct(**values))
    faulty = {problem.place for problem in problems}
    problems += [p for p in _list_problems(rows, str(path), "", table.place) if p.place not in faulty]
    if problems:
        raise InputError(*problems)
    return rows


def station_problems(rows: Sequence[StationRow], file: str) -> list[Problem]:
    """What is wrong with a scenario's own list of stations, taken as a whole."""
    return _list_problems(rows, file, "stations", lambda index, key: f"stations[{index + 1}].{key}")


def _list_problems(rows: Sequence[StationRow], file: str, whole: str, place: Place) -> list[Problem]:
    if len(rows) > MAX_STATIONS:
        cause = f"there are more stations than the limit of {MAX_STATIONS:,}"
        return [Problem(file, whole, cause, "List only the stations of the two lines.")]
    problems = []
    if len(rows) < 3:
        cause = f"a corridor needs at least 3 stations, and this has {len(rows)}"
        problems.append(Problem(file, whole, cause, "List both ends and the junction, in line order."))
    first_with: dict[str, int] = {}
    for index, row in enumerate(rows):
        first = first_with.setdefault(name_key(row.name), index)
        if first != index:
            cause = f"{row.name!r} is already listed, at {place(first, 'name')}"
            cure = "List each station once; the junction too."
            problems.append(Problem(file, place(index, "name"), cause, cure))
        for key, meaning in _ONWARD.items():
            value = getattr(row, key)
            if index < len(rows) - 1 and not value:
                cause = f"the {meaning} from {row.name!r} is {'missing' if value is None else 'zero'}"
                cure = f"Give the {meaning} to the next station, {rows[index + 1].name!r}, above zero."
                problems.append(Problem(file, place(index, key), cause, cure))
            elif index == len(rows) - 1 and value:
                cause = f"the last station, {row.name!r}, has a {meaning} to a next one"
                cure = "Leave it out; but first check that no station is lost and no column is shifted."
                problems.append(Problem(file, place(index, key), cause, cure))
    return problems
