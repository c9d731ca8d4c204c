"""The stations that each route passes, or may pass."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from railopt.inputs.scenario.fields import StationNames
from railopt.inputs.scenario.findings import Findings, Key, listing, table_at, valid_or_none
from railopt.inputs.scenario.routes import find_stations, pairs_that_run_up
from railopt.inputs.scenario.toml import Document
from railopt.model.network import Network
from railopt.model.service import Route


def with_passes(
    findings: Findings, document: Document, network: Network, routes: Sequence[Route]
) -> list[Route]:
    keys = {written.strip(): ("routes", written) for written in table_at(document, "routes")}
    found = []
    for route in routes:
        key = keys.get(route.name, ("routes", route.name))
        table, passes, may_pass = table_at(document, *key), set[int](), set[int]()
        if route.starts and route.ends and (table.get("passes") or table.get("may_pass")):
            between = _between_its_ends(network, route)
            passes = _listed(findings, (*key, "passes"), table.get("passes"), network, between)
            may_pass = _listed(findings, (*key, "may_pass"), table.get("may_pass"), network, between)
            may_pass = (between if table.get("may_pass") is True else may_pass) - passes
        found.append(replace(route, passes=tuple(sorted(passes)), may_pass=tuple(sorted(may_pass))))
    return found


def _between_its_ends(network: Network, route: Route) -> set[int]:
    """The stations that some pair of a route's candidate ends has between them."""
    stations = range(len(network.stations))
    reached = pairs_that_run_up(network, route.starts, stations).any(axis=0)
    leads_on = pairs_that_run_up(network, stations, route.ends).any(axis=1)
    return set(np.flatnonzero(reached & leads_on).tolist())


def _listed(findings: Findings, key: Key, given: object, network: Network, between: set[int]) -> set[int]:
    names = valid_or_none(StationNames, given) or ()
    stations, _ = find_stations(findings, key, names, network.names)
    if strays := sorted(stations - between):
        shown = listing((repr(network.names[station]) for station in strays), 5)
        cause = f"the route cannot pass {shown}, as no pair of its ends has that between them"
        findings.add(key, cause, "List only stations on its way. A train calls at its first and its last.")
    return stations
