"""Checks one period's worth of a scenario file: each table, and then the tables against one another.

A fault in one key must not hide a fault in another, so the cross-checks read whatever they can of the
raw document, and do not wait for the whole of it to be valid.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from railopt.inputs.demand import DemandSettings
from railopt.inputs.scenario.findings import Findings, Key
from railopt.inputs.scenario.plans import find_station, parse_plan
from railopt.inputs.scenario.schema import AvnSsa, Name, ScenarioFile
from railopt.inputs.scenario.stations import StationRow, read_stations, station_problems
from railopt.inputs.scenario.toml import Document
from railopt.limits import MAX_TURNBACK_SECTIONS
from railopt.model.corridor import LINES, ROUTES, SUBURBAN_THROUGH, THROUGH_ROUTES
from railopt.model.plan import Plan


@dataclass
class Draft:
    """What could be read. Once no problem is on record, every part is there."""

    file: ScenarioFile | None
    stations: list[StationRow]
    demand: DemandSettings | None
    junction: int | None
    fixed_turnbacks: dict[int, int | None]
    plans: dict[str, Plan]


def draft(findings: Findings, document: Document, folder: Path) -> Draft:
    file = findings.checked(ScenarioFile, document)
    demand = file.demand if file else Findings("").checked(DemandSettings, document.get("demand"))
    stations = _stations(findings, document.get("stations"), folder)
    names = [station.name for station in stations]
    formations = [name.strip() for name in _table(document, "formations")]
    _check_ranges(findings, document)
    _check_formations(findings, document, formations)
    if not stations:
        return Draft(file, [], demand, None, {}, {})

    junction = _station(findings, document, ("junction",), names)
    if junction in (0, len(names) - 1):
        cause = f"{names[junction]!r} is at the end of the line"
        findings.add(
            ("junction",), cause, "Name the station where the two lines meet, with stations either side."
        )
        junction = None
    fixed = {
        n: _station(findings, document, ("routes", ROUTES[n], "turnback"), names) for n in THROUGH_ROUTES
    }
    if junction is not None:
        _check_turnbacks(
            findings, stations, junction, fixed, _table(document, "rules").get("end_to_end") is True
        )
    plans = {
        name.strip(): parse_plan(findings, ("plans", name), table, names, formations)
        for name, table in _table(document, "plans").items()
        if isinstance(table, dict) and formations
    }
    return Draft(file, stations, demand, junction, fixed, plans)


def _table(document: Document, *key: Any) -> Document:
    """The table at a key, or an empty one where there is anything else."""
    for part in key:
        child = document.get(part)
        document = child if isinstance(child, dict) else {}
    return document


def _station(findings: Findings, document: Document, key: Key, names: list[str]) -> int | None:
    name = Findings("").checked(Name, _table(document, *key[:-1]).get(str(key[-1])))
    return None if name is None else find_station(findings, key, name, names)


def _stations(findings: Findings, given: object, folder: Path) -> list[StationRow]:
    if isinstance(given, str):
        with findings.gathering():
            return read_stations(folder / given)
    if not isinstance(given, list):
        return []
    rows = []
    for index, entry in enumerate(given):
        row = findings.checked(StationRow, entry, ("stations", index))
        if row is None:  # a sound row of the same name stands in, so that the other checks can go on
            name = entry.get("name") if isinstance(entry, dict) else None
            onward = 1.0 if index < len(given) - 1 else None
            name = Findings("").checked(Name, name) or f"station {index + 1}"
            row = StationRow.model_construct(
                name=name, km_to_next=onward, run_s_to_next=onward, dwell_s=0.0, turnback=True
            )
        rows.append(row)
    findings.problems += station_problems(rows, findings.file)
    return rows


def _check_ranges(findings: Findings, document: Document) -> None:
    frequency = ("min_trains_per_hour", "max_trains_per_hour")
    ranges: list[tuple[Key, tuple[str, str]]] = [
        *(((line,), frequency) for line in LINES),
        *((("routes", route), frequency) for route in ROUTES),
        (("search", "avn-ssa"), ("safety_threshold_min", "safety_threshold_max")),
    ]
    for key, (least_key, most_key) in ranges:
        table = AvnSsa().model_dump() | _table(document, *key)
        least, most = table.get(least_key), table.get(most_key)
        if isinstance(least, int | float) and isinstance(most, int | float) and 0 <= most < least < 1e12:
            cause = f"the minimum, {least}, is above {most_key} = {most}"
            findings.add((*key, least_key), cause, "Lower the minimum or raise the maximum.")


def _check_formations(findings: Findings, document: Document, formations: list[str]) -> None:
    if not formations:
        return
    if "turnback" in formations:
        findings.add(("formations", "turnback"), "plans use this word for a station", "Choose another name.")
    if len(set(formations)) < len(formations):
        findings.add(("formations",), "two names differ only in spaces", "Give each its own name.")
    uses: list[tuple[Key, object]] = [
        ((line, "places"), list(_table(document, line, "places"))) for line in LINES
    ]
    uses += [(("routes", n, "formations"), _table(document, "routes", n).get("formations")) for n in ROUTES]
    for key, names in uses:
        for name in names if isinstance(names, list) else ():
            if str(name).strip() not in formations:
                findings.unknown(key, "formation", str(name), formations)


def _check_turnbacks(
    findings: Findings,
    stations: list[StationRow],
    junction: int,
    fixed: dict[int, int | None],
    end_to_end: bool,
) -> None:
    last, pairs = len(stations) - 1, 1
    for route, station in fixed.items():
        between, terminus = (
            (range(junction + 1, last), last) if route == SUBURBAN_THROUGH else (range(1, junction), 0)
        )
        able = [index for index in between if stations[index].turnback]
        pairs *= len(able) + 2
        if station is None or station in able or (end_to_end and station == terminus):
            continue
        key, name = ("routes", ROUTES[route], "turnback"), stations[station].name
        if station == terminus:
            findings.add(
                key, f"{name!r} is the end of the corridor", "Set rules.end_to_end = true to allow that."
            )
        else:
            choices = ", ".join(stations[index].name for index in able)
            cure = (
                f"Use one of: {choices}."
                if able
                else "Mark a station beyond the junction with turnback = true."
            )
            findings.add(key, f"this route cannot turn at {name!r}", cure)
    if pairs * last > MAX_TURNBACK_SECTIONS:
        cause = (
            f"{pairs:,} pairs of turnbacks on {last} sections pass the limit of "
            f"{MAX_TURNBACK_SECTIONS:,} in all"
        )
        findings.add(("stations",), cause, "Mark only the stations that can really turn trains.")
