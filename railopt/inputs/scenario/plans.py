"""Plans as planners write them: a table for each route, by formation and station name."""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from railopt.errors import InputError, Problem, nearest
from railopt.inputs.scenario.fields import Format, Name, Trains
from railopt.inputs.scenario.findings import Findings, Key, listing, suggestion
from railopt.inputs.scenario.routes import why_not_up
from railopt.inputs.scenario.stations import find_station
from railopt.inputs.scenario.toml import read_text, read_toml
from railopt.model.network import Network
from railopt.model.plan import Plan
from railopt.model.scenario import Scenario
from railopt.model.service import Route, Span


@dataclass(frozen=True)
class PlanReader:
    """Reads plans in the names of one scenario."""

    findings: Findings
    stations: Sequence[str]
    formations: Sequence[str]
    routes: Sequence[Route]
    network: Network | None
    """None where the track is at fault, so that only names can be checked."""

    def read(self, key: Key, table: Mapping[str, Any]) -> Plan:
        """A route or formation that is left out runs no train."""
        names = [route.name for route in self.routes]
        trains = [[0] * len(self.formations) for _ in names]
        spans: list[Span | None] = [None] * len(names)
        if table.keys() <= {"format"}:
            self.findings.add(key, "the plan names no route", f"Add a table for any of: {', '.join(names)}.")
        seen = set()
        for written, given in table.items():
            name, place = str(written).strip(), (*key, written)
            if name == "format":
                self.findings.checked(Format, given, place)
            elif name not in names:
                self.findings.unknown(place, "route", name, names)
            elif name in seen:
                self.findings.add(place, f"the route {name!r} comes twice", "Keep one of them.")
            else:
                entries, index = self.findings.checked(dict[str, Any], given, place) or {}, names.index(name)
                trains[index], spans[index] = self._service(place, self.routes[index], entries)
            seen.add(name)
        return Plan.of(trains, spans)

    def _service(self, key: Key, route: Route, entries: Mapping[str, Any]) -> tuple[list[int], Span | None]:
        """One route's trains an hour by formation, and its ends."""
        findings, trains = self.findings, [0] * len(self.formations)
        ends: dict[int, int | None] = {}
        for entry, value in entries.items():
            place = (*key, entry)
            if entry in self.formations:
                trains[self.formations.index(entry)] = findings.checked(Trains, value, place) or 0
            elif entry in route.end_keys:
                if value is not None:
                    name = findings.checked(Name, value, place)
                    station = find_station(findings, place, name, self.stations) if name else None
                    ends[route.end_keys.index(entry)] = station
            elif entry == "turnback" and not any(route.end_keys):
                findings.add(place, "a local route always turns at the junction", "Remove this key.")
            elif entry == "turnback":
                cure = 'Write from = "station" or to = "station".'
                findings.add(place, "a declared route has two ends", cure)
            else:
                findings.unknown(place, "formation", entry, [*self.formations, *filter(None, route.end_keys)])
        named = {side: station for side, station in ends.items() if station is not None}
        return trains, self._span(key, route, named) if any(trains) and named == ends else None

    def _span(self, key: Key, route: Route, named: dict[int, int]) -> Span | None:
        """An end that is left out is the route's only candidate for it."""
        for side, candidates in enumerate((route.starts, route.ends)):
            if side in named:
                continue
            word, verb = route.end_keys[side], ("begins", "ends")[side]
            if len(candidates) == 1:
                named[side] = candidates[0]
            elif word == "turnback":
                cause = "the route runs trains but has no turnback"
                self.findings.add(key, cause, 'Add turnback = "station".')
            elif candidates:
                cause = f"the route runs trains, but the plan does not say where it {verb}"
                choices = listing(self.stations[station] for station in candidates)
                self.findings.add(key, cause, f'Add {word} = "station", with one of: {choices}.')
        if len(named) < 2:
            return None
        span = named[0], named[1]
        # On the corridor a turnback in the wrong place is a broken constraint, for evaluate to report.
        if self.network and all(route.end_keys) and not self.network.runs_up(*span):
            self.findings.add(key, *why_not_up(self.network, *span))
            return None
        return span


def plan_from_table(scenario: Scenario, table: Mapping[str, Any], file: str) -> Plan:
    findings, network = Findings(file), scenario.network
    formations = [formation.name for formation in scenario.formations]
    plan = PlanReader(findings, network.names, formations, scenario.routes, network).read((), table)
    findings.raise_any()
    return plan


def find_plan(scenario: Scenario, name_or_file: str | Path, folder: Path = Path()) -> tuple[str, Plan]:
    """A named plan of the scenario, a plan file or a ``result.json``, with a name to show for it."""
    if isinstance(name_or_file, str) and name_or_file in scenario.plans:
        return name_or_file, scenario.plans[name_or_file]
    path = folder / name_or_file  # its own exists() raises on a name that is too long
    if path.suffix.lower() not in (".toml", ".json") and not os.path.exists(path):  # noqa: PTH110
        name, known = str(name_or_file), scenario.plans
        cure = suggestion(name, known) if known else "Add a [plans.NAME] table."
        if not nearest(name, known):
            cure += " Or give the path of a plan file."
        raise InputError(Problem(scenario.source.file, "plans", f"there is no plan or file {name!r}", cure))
    table = _plan_in_result(path) if path.suffix.lower() == ".json" else read_toml(path)
    return path.name, plan_from_table(scenario, table, str(path))


def _plan_in_result(path: Path) -> dict[str, Any]:
    cure = "Give a plan.toml or result.json that railopt wrote for one plan."
    try:
        result = json.loads(read_text(path))
        return {"format": result["format"], **result["plan"]}
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(Problem(str(path), place, f"this is not valid JSON ({error.msg})", cure)) from None
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(Problem(str(path), "plan", "this is not a result with a plan in it", cure)) from None
