"""Checks one period's worth of a scenario file: each table, and then the tables against one another.

A fault in one key must not hide a fault in another, so the cross-checks read whatever they can of the
raw document, and do not wait for the whole of it to be valid.
"""

from dataclasses import dataclass, field, replace
from pathlib import Path

from railopt.inputs.demand import DemandRequest, DemandSettings, parse_window
from railopt.inputs.scenario.fields import Share, WindowText
from railopt.inputs.scenario.findings import Findings, Key, table_at, valid_or_none
from railopt.inputs.scenario.passes import with_passes
from railopt.inputs.scenario.plans import PlanReader
from railopt.inputs.scenario.routes import read_corridor_routes, read_declared_routes, read_junction
from railopt.inputs.scenario.schema import AvnSsa, CorridorFile, NetworkFile
from railopt.inputs.scenario.stations import StationName, find_station
from railopt.inputs.scenario.toml import Document
from railopt.inputs.scenario.track import Track, read_corridor, read_tree, split_at
from railopt.inputs.values.names import name_key
from railopt.limits import MAX_FIGURE, MAX_LINES
from railopt.model.corridor import LINES
from railopt.model.plan import Plan
from railopt.model.service import Route

_CORRIDOR_KEYS = ("junction", *LINES)
_NETWORK_KEYS = ("lines", "branches")


@dataclass
class Draft:
    """What could be read. Once no problem is on record, every part is there."""

    document: Document
    file: CorridorFile | NetworkFile | None
    demand: DemandSettings | None
    track: Track | None = None
    junction: int | None = None
    routes: list[Route] = field(default_factory=list)
    plans: dict[str, Plan] = field(default_factory=dict)
    depot_stations: list[int] = field(default_factory=list)
    delayed_stations: list[int] = field(default_factory=list)
    warnings: tuple[str, ...] = ()

    @property
    def request(self) -> DemandRequest | None:
        """What to ask of the demand reader; None where a fault leaves that in doubt."""
        if not self.demand or not self.track or not self.track.names_are_sound:
            return None
        share = valid_or_none(Share, table_at(self.document, "rules").get("days_within_limit"))
        ids = tuple(station.id for station in self.track.stations)
        day = valid_or_none(WindowText, table_at(self.document, "day").get("window"))
        return DemandRequest(self.demand, self.track.names, ids, bool(share), day and parse_window(day))


def read_draft(findings: Findings, document: Document, folder: Path) -> Draft:
    declared, document = _one_shape(findings, document)
    file = findings.checked(NetworkFile if declared else CorridorFile, document)
    demand = file.demand if file else valid_or_none(DemandSettings, document.get("demand"))
    draft = Draft(document, file, demand)
    formations = [name.strip() for name in table_at(document, "formations")]
    lines: list[Key] = [(line,) for line in LINES]
    if declared:
        lines = [("lines", name) for name in table_at(document, "lines")]
        _read_network(findings, draft, folder)
    else:
        _read_corridor(findings, draft, folder)
    if draft.track and draft.track.network:
        draft.routes = with_passes(findings, document, draft.track.network, draft.routes)
    for key in [*lines, *(("routes", name) for name in table_at(document, "routes"))]:
        _check_range(findings, key, table_at(document, *key), "min_trains_per_hour", "max_trains_per_hour")
    for key in lines:
        _check_fleet(findings, key, table_at(document, *key))
    _read_day(findings, draft)
    _read_delays(findings, draft)
    search = AvnSsa().model_dump() | table_at(document, "search", "avn-ssa")
    _check_range(findings, ("search", "avn-ssa"), search, "safety_threshold_min", "safety_threshold_max")
    for table in ("formations", "plans"):
        names = table_at(document, table)
        if len({name.strip() for name in names}) < len(names):
            findings.add((table,), "two names differ only in spaces", "Give each its own name.")
    if formations:
        _check_formations(findings, document, formations, lines)
    reserved = [word for word in (("from", "to") if declared else ("turnback",)) if word in formations]
    for word in reserved:
        findings.add(("formations", word), "plans use this word for a station", "Choose another name.")
    if draft.track and draft.routes and formations and not reserved:
        reader = PlanReader(findings, draft.track.names, formations, draft.routes, draft.track.network)
        for name, plan in table_at(document, "plans").items():
            if isinstance(plan, dict):
                draft.plans[name.strip()] = reader.read(("plans", name), plan)
    draft.warnings = tuple(dict.fromkeys(findings.warnings))
    return draft


def _one_shape(findings: Findings, document: Document) -> tuple[bool, Document]:
    """Whether the file declares its own lines; and the file, less any keys of the other shape."""
    corridor, network = ([key for key in keys if key in document] for keys in (_CORRIDOR_KEYS, _NETWORK_KEYS))
    declared = "lines" in network or not corridor
    if declared:
        strays, cause = corridor, "this is for the paper's corridor, and the file declares [lines]"
    else:
        strays, cause = network, "a scenario with a junction has no branches"
    for key in strays:
        findings.add((key,), cause, "Use junction, [suburban] and [urban], or else [lines] and [routes].")
    return declared, {key: value for key, value in document.items() if key not in strays}


def _read_corridor(findings: Findings, draft: Draft, folder: Path) -> None:
    draft.track = track = read_corridor(findings, draft.document, folder)
    if track is None:
        return
    draft.junction = read_junction(findings, draft.document, track.names)
    draft.routes = read_corridor_routes(findings, draft.document, track, draft.junction)
    network = split_at(track.network, draft.junction) if track.network and draft.junction else None
    draft.track = replace(track, network=network)


def _read_network(findings: Findings, draft: Draft, folder: Path) -> None:
    document = draft.document
    for table in ("lines", "routes"):
        first_with: dict[str, str] = {}
        for name in table_at(document, table):
            if (first := first_with.setdefault(name_key(name), name)) != name:
                cause = f"it differs from {first!r} only in letter case or spacing"
                findings.add((table, name), cause, "Give each its own name.")
            if (table, name.strip()) == ("routes", "format"):
                cause = "plan files use this word for their format"
                findings.add((table, name), cause, "Choose another name.")
    lines = [name.strip() for name in table_at(document, "lines")]
    lines = lines if len(lines) <= MAX_LINES else []
    draft.track = read_tree(findings, document, folder, lines)
    if draft.track:
        draft.routes = read_declared_routes(findings, document, draft.track, lines)


def _check_fleet(findings: Findings, key: Key, line: Document) -> None:
    given = [each for each in ("cars_available", "trainsets") if each in line]
    if line and not given:
        cure = "Add it, or give the fleet by formation, as in trainsets = { long = 33 }."
        findings.add((*key, "cars_available"), "this key is missing", cure)
    elif given[1:]:
        findings.add((*key, "trainsets"), "cars_available gives the fleet too", "Keep one of the two.")


def _read_day(findings: Findings, draft: Draft) -> None:
    document, depots = draft.document, draft.document.get("depots")
    if "day" in document and not any("window" in table_at(document, each) for each in ("day", "demand")):
        findings.add(("day", "window"), "the day has no hours", 'Add them, as in window = "06:00-22:30".')
    for index, depot in enumerate(depots if isinstance(depots, list) and draft.track else ()):
        key = ("depots", index, "station")
        name = isinstance(depot, dict) and valid_or_none(StationName, depot.get("station"))
        if (
            name
            and draft.track
            and (station := find_station(findings, key, name, draft.track.names)) is not None
        ):
            if station in draft.depot_stations:
                findings.add(key, f"{name!r} has a depot already", "Give one, with the room of both.")
            draft.depot_stations.append(station)


def _read_delays(findings: Findings, draft: Draft) -> None:
    document, delays = draft.document, table_at(draft.document, "delays")
    if "on_time" in table_at(document, "rules") and "delays" not in document:
        cure = "Add a [delays] table, or remove this."
        findings.add(("rules", "on_time"), "without delays, every train is on time", cure)
    for formation in table_at(document, "formations") if delays.get("rider_s") else ():
        if "doors" not in table_at(document, "formations", formation):
            cure = "Add the doors on one side of the whole train, as in doors = 24."
            findings.add(("formations", formation, "doors"), "delays.rider_s needs this key", cure)
    given = delays.get("given")
    for index, each in enumerate(given if isinstance(given, list) else ()):
        name = isinstance(each, dict) and valid_or_none(StationName, each.get("station"))
        if name and draft.track:
            station = find_station(findings, ("delays", "given", index, "station"), name, draft.track.names)
            draft.delayed_stations += [] if station is None else [station]


def _check_range(findings: Findings, key: Key, table: Document, least_key: str, most_key: str) -> None:
    least, most = table.get(least_key), table.get(most_key)
    if isinstance(least, int | float) and isinstance(most, int | float) and 0 <= most < least < MAX_FIGURE:
        cause = f"the minimum, {least}, is above {most_key} = {most}"
        findings.add((*key, least_key), cause, "Lower the minimum or raise the maximum.")


def _check_formations(findings: Findings, document: Document, known: list[str], lines: list[Key]) -> None:
    uses: list[tuple[Key, object]] = []
    for line in lines:
        uses += [((*line, key), list(table_at(document, *line, key))) for key in ("places", "trainsets")]
    for route in table_at(document, "routes"):
        uses.append((("routes", route, "formations"), table_at(document, "routes", route).get("formations")))
    for key, names in uses:
        for name in names if isinstance(names, list) else ():
            if str(name).strip() not in known:
                findings.unknown(key, "formation", str(name), known)
