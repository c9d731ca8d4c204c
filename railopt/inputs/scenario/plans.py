"""Plans as planners write them: a table for each route, by formation and station name."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from railopt.errors import InputError, Problem, nearest
from railopt.inputs.scenario.findings import Findings, Key, suggestion
from railopt.inputs.scenario.schema import Format, Name, Trains
from railopt.inputs.scenario.toml import read_text, read_toml
from railopt.inputs.values.names import name_key
from railopt.model.corridor import ROUTES, SUBURBAN_THROUGH, THROUGH_ROUTES, URBAN_THROUGH
from railopt.model.plan import Plan
from railopt.model.scenario import Scenario


def find_station(findings: Findings, key: Key, name: str, stations: Sequence[str]) -> int | None:
    """A station's place in the line, whatever the letter case and spacing of its name."""
    keys = [name_key(station) for station in stations]
    if name_key(name) in keys:
        return keys.index(name_key(name))
    findings.unknown(key, "station", name, stations)
    return None


def parse_plan(
    findings: Findings, key: Key, table: Mapping[str, Any], stations: Sequence[str], formations: Sequence[str]
) -> Plan:
    """A route or formation that is left out runs no train."""
    trains = [[0] * len(formations) for _ in ROUTES]
    turnbacks: dict[int, int | None] = {}
    if not any(name != "format" for name in table):
        findings.add(key, "the plan names no route", f"Add a table for any of: {', '.join(ROUTES)}.")
    for name, given in table.items():
        if name == "format":
            findings.checked(Format, given, (*key, name))
            continue
        if name not in ROUTES:
            findings.unknown((*key, name), "route", name, ROUTES)
            continue
        route = ROUTES.index(name)
        entries = findings.checked(dict[str, Any], given, (*key, name)) or {}
        for entry, value in entries.items():
            place = (*key, name, entry)
            if entry in formations:
                trains[route][formations.index(entry)] = findings.checked(Trains, value, place) or 0
            elif entry != "turnback":
                findings.unknown(place, "formation", entry, [*formations, "turnback"])
            elif route not in THROUGH_ROUTES:
                findings.add(place, "a local route always turns at the junction", "Remove this key.")
            elif value is not None and (station := findings.checked(Name, value, place)):
                turnbacks[route] = find_station(findings, place, station, stations)
        if route in THROUGH_ROUTES and any(trains[route]) and entries.get("turnback") is None:
            findings.add(
                (*key, name), "the route runs trains but has no turnback", 'Add turnback = "station".'
            )
    return Plan.of(trains, a=turnbacks.get(URBAN_THROUGH), b=turnbacks.get(SUBURBAN_THROUGH))


def plan_from_table(scenario: Scenario, table: Mapping[str, Any], file: str) -> Plan:
    findings = Findings(file)
    plan = parse_plan(findings, (), table, scenario.corridor.names, [f.name for f in scenario.formations])
    findings.raise_any()
    return plan


def find_plan(scenario: Scenario, name_or_file: str | Path, folder: Path = Path()) -> tuple[str, Plan]:
    """A named plan of the scenario, a plan file or a ``result.json``, with a name to show for it."""
    if isinstance(name_or_file, str) and name_or_file in scenario.plans:
        return name_or_file, scenario.plans[name_or_file]
    path = folder / name_or_file
    if path.suffix.lower() not in (".toml", ".json") and not _exists(path):
        name, known = str(name_or_file), scenario.plans
        cure = suggestion(name, known) if known else "Add a [plans.NAME] table."
        if not nearest(name, known):
            cure += " Or give the path of a plan file."
        raise InputError(Problem(scenario.source.file, "plans", f"there is no plan or file {name!r}", cure))
    table = _plan_in_result(path) if path.suffix.lower() == ".json" else read_toml(path)
    return path.name, plan_from_table(scenario, table, str(path))


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:
        return False


def _plan_in_result(path: Path) -> dict[str, Any]:
    try:
        result = json.loads(read_text(path))
        return {"format": result["format"], **result["plan"]}
    except (ValueError, KeyError, TypeError, RecursionError):
        cure = "Give a plan.toml or result.json that railopt wrote for one plan."
        raise InputError(Problem(str(path), "plan", "this is not a result with a plan in it", cure)) from None
