"""Where each route may begin and end. Its operating rules are added when the scenario is built."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np

from railopt.inputs.scenario.fields import Candidates, Name
from railopt.inputs.scenario.findings import Findings, Key, listing, table_at, valid_or_none
from railopt.inputs.scenario.stations import find_station
from railopt.inputs.scenario.toml import Document
from railopt.inputs.scenario.track import Track
from railopt.inputs.values.names import name_key
from railopt.limits import MAX_CHOICES, MAX_ROUTES, MAX_TURNBACK_SECTIONS
from railopt.model.corridor import corridor_routes
from railopt.model.demand import Floats
from railopt.model.network import Flags, Network
from railopt.model.service import Route

_MOST_UNKNOWN = 5
"""The unknown names to tell of in one list of stations."""


def read_junction(findings: Findings, document: Document, names: Sequence[str]) -> int | None:
    name = valid_or_none(Name, document.get("junction"))
    junction = None if name is None else find_station(findings, ("junction",), name, names)
    if junction in (0, len(names) - 1):
        cause = f"{names[junction]!r} is at the end of the line"
        cure = "Name the station where the two lines meet, with stations either side."
        findings.add(("junction",), cause, cure)
        return None
    return junction


def read_corridor_routes(
    findings: Findings, document: Document, track: Track, junction: int | None
) -> list[Route]:
    """The paper's four routes, each through route with its ``turnback`` if the file fixes one."""
    names, end_to_end = track.names, table_at(document, "rules").get("end_to_end") is True
    routes = list(corridor_routes(Network(track.stations, ()), junction or 0, end_to_end, 0))
    pairs, last = 1, len(names) - 1
    for index, route in enumerate(routes):
        if not route.through:
            continue
        key, side = ("routes", route.name, "turnback"), route.end_keys.index("turnback")
        able, terminus = (route.ends, last) if side else (route.starts, 0)
        pairs *= len(set(able) - {terminus}) + 2
        name = valid_or_none(Name, table_at(document, *key[:2]).get("turnback"))
        station = None if name is None else find_station(findings, key, name, names)
        if station is None or junction is None:
            continue
        routes[index] = replace(route, ends=(station,)) if side else replace(route, starts=(station,))
        if station == terminus and not end_to_end:
            cause = f"{names[station]!r} is the end of the corridor"
            findings.add(key, cause, "Set rules.end_to_end = true to allow that.")
        elif station not in able:
            cure = "Mark a station beyond the junction with turnback = true."
            if able:
                cure = f"Use one of: {listing(names[each] for each in able)}."
            findings.add(key, f"this route cannot turn at {names[station]!r}", cure)
    if pairs * last > MAX_TURNBACK_SECTIONS:
        size = f"{pairs:,} pairs of turnbacks on {last} sections"
        cause = f"{size} pass the limit of {MAX_TURNBACK_SECTIONS:,} in all"
        findings.add(("stations",), cause, "Mark only the stations that can really turn trains.")
    return routes


def read_declared_routes(
    findings: Findings, document: Document, track: Track, lines: Sequence[str]
) -> list[Route]:
    """The routes under ``[routes]``. One whose ends are at fault is left with no candidates."""
    tables, network = table_at(document, "routes"), track.network
    routes, choices = [], 0
    for written in tables if len(tables) <= MAX_ROUTES else ():
        key, name, table = ("routes", written), written.strip(), table_at(tables, written)
        starts = _candidates(findings, (*key, "from"), table.get("from"), track)
        ends = _candidates(findings, (*key, "to"), table.get("to"), track)
        if network and starts and ends:
            pairs = pairs_that_run_up(network, starts, ends)
            choices += int(pairs.sum())
            if pairs.any():
                starts = _paired(findings, network, name, starts, pairs, listed="from" in table)
                ends = _paired(findings, network, name, ends, pairs.T, listed="to" in table)
            else:
                findings.add(key, *_why_no_pair(network, starts, ends))
                starts = ends = ()
        free = network.track_ends if network else frozenset()
        routes.append(Route(name, name, _owner(findings, key, table, lines), starts, ends, free, ()))
    if choices > MAX_CHOICES:
        size = f"the routes have {choices:,} pairs of candidate ends"
        cause = f"{size}, which passes the limit of {MAX_CHOICES:,}"
        findings.add(("routes",), cause, "List fewer stations in from and to.")
    return routes


def check_every_trip_has_a_way(
    findings: Findings, network: Network, routes: Sequence[Route], trips: Floats
) -> None:
    """Riders may change anywhere, so a trip has a way unless it crosses track that no route can run on."""
    if not routes or not all(route.starts and route.ends for route in routes):
        return
    reached, names = _reach(network, routes), network.names
    if reached.all():
        return
    flows = network.crossing(trips).sum(axis=0)
    stretches = (list(run) for track in network.tracks for _, run in groupby(track, key=reached.item))
    for stretch in stretches:
        busiest = max(stretch, key=flows.item)
        if reached[busiest] or not flows[busiest]:
            continue
        crosses = np.not_equal.outer(network.beyond[busiest], network.beyond[busiest])
        origin, destination = divmod(int((trips * crosses).argmax()), len(names))
        first, last = network.sections[stretch[0]].start, network.sections[stretch[-1]].end
        cause = (
            f"no route can run between {names[first]!r} and {names[last]!r}, "
            f"so trips such as {names[origin]!r} to {names[destination]!r} have no way"
        )
        findings.add(("routes",), cause, "Add a route there, or extend one with from or to.")


def _reach(network: Network, routes: Sequence[Route]) -> Flags:
    """By section, whether any route can run on it."""
    reached = np.zeros(len(network.sections), dtype=bool)
    for route in routes:
        pairs = pairs_that_run_up(network, route.starts, route.ends).astype(np.float32)
        below, above = ~network.beyond[:, list(route.starts)], network.beyond[:, list(route.ends)]
        reached |= (below @ pairs * above).any(axis=1)
    return reached


def why_not_up(network: Network, first: int, last: int) -> tuple[str, str]:
    """The cause and the cure, for two ends between which no train can run up all the way."""
    names = network.names
    if first == last:
        return f"the route would begin and end at {names[first]!r}", "Give it two different ends."
    journey = f"from {names[first]!r} to {names[last]!r}"
    for (section, direction), (_, onward) in pairwise(network.path(first, last)):
        if direction != onward:
            fork = names[network.section_ends(section, direction)[1]]
            cure = (
                f"Make it two routes that meet at {fork!r}. Or, if trains do run straight through there, "
                "list the branch's stations the other way round."
            )
            return f"a train {journey} would have to reverse at {fork!r}", cure
    cure = "Swap from and to: a route is written in the up direction, and its trains run both ways."
    return f"{journey} is against the order in which the stations are listed", cure


def _why_no_pair(network: Network, starts: Sequence[int], ends: Sequence[int]) -> tuple[str, str]:
    first, last = next(((a, b) for a in starts for b in ends if a != b), (starts[0], ends[0]))
    cause, cure = why_not_up(network, first, last)
    return cause if len(starts) * len(ends) == 1 else f"no pair of its ends will do; for one, {cause}", cure


def pairs_that_run_up(network: Network, starts: Sequence[int], ends: Sequence[int]) -> Flags:
    """``Network.runs_up`` by start and end, all at once."""
    beyond = network.beyond.astype(np.float32)
    sections_down = beyond[:, list(starts)].T @ (1 - beyond[:, list(ends)])
    return np.asarray((sections_down == 0) & np.not_equal.outer(starts, ends))


def _candidates(findings: Findings, key: Key, given: object, track: Track) -> tuple[int, ...]:
    """The stations given for one end of a route, or else all that can turn trains."""
    names, network = track.names, track.network
    able = tuple(s for s in range(len(names)) if network and network.can_turn(s))
    if given is None:
        return able
    stations, are_known = find_stations(findings, key, valid_or_none(Candidates, given) or (), names)
    if network and (unable := sorted(stations.difference(able))):
        cure = f"Set turnback = true there, or use one of: {listing(names[each] for each in able)}."
        findings.add(key, f"trains cannot turn at {listing(repr(names[each]) for each in unable)}", cure)
    return tuple(sorted(stations)) if are_known else ()


def find_stations(
    findings: Findings, key: Key, given: Sequence[str], names: Sequence[str]
) -> tuple[set[int], bool]:
    """The stations of a list that are known, and whether all are."""
    stations, own = set(), Findings(findings.file)
    for name in dict.fromkeys(given):
        if (station := find_station(own, key, name, names)) is not None:
            stations.add(station)
        if len(own.problems) == _MOST_UNKNOWN:
            break
    findings.problems += own.problems
    return stations, not own.problems


def _paired(
    findings: Findings, network: Network, route: str, candidates: Sequence[int], pairs: Flags, *, listed: bool
) -> tuple[int, ...]:
    """The candidates for one end that make a pair with some candidate for the other."""
    paired = tuple(station for station, row in zip(candidates, pairs, strict=True) if row.any())
    idle = [network.names[station] for station in candidates if station not in paired]
    if idle and listed:
        findings.warnings.append(
            f"Route {route!r} can never turn at {listing(map(repr, idle), 5)}: "
            "no candidate for its other end gives a run that is up all the way."
        )
    return paired


def _owner(findings: Findings, key: Key, table: Document, lines: Sequence[str]) -> int:
    """The index of the line that owns a route's cars."""
    keys, name = [name_key(line) for line in lines], valid_or_none(Name, table.get("line"))
    if name and name_key(name) in keys:
        return keys.index(name_key(name))
    if name and lines:
        findings.unknown((*key, "line"), "line", name, lines)
    elif len(lines) > 1 and "line" not in table:
        cause = f"there are {len(lines)} lines, and none is named as the owner of this route's cars"
        findings.add(key, cause, f'Add line = "name", with one of: {listing(lines)}.')
    return 0
