"""The routes of a day's scenario: today's main stopping patterns, and any more that the stations need."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import pairwise

from railopt.inputs.gtfs.survey import Survey, free_name, name_for_ends
from railopt.inputs.gtfs.today import RouteStops
from railopt.limits import MAX_ROUTES
from railopt.model.network import Network

_MOST_PATTERNS = 6
"""Each route slows the search, and a rarer pattern is seldom a service that riders know."""
_FEWEST_TRAINS, _LEAST_SHARE = 3, 0.02
"""Of the day's trains, for a main pattern. Fewer are runs to and from a depot, or specials."""


def day_routes(found: Survey) -> dict[str, RouteStops]:
    network = found.network
    published: dict[RouteStops, Counter[str]] = defaultdict(Counter)
    for train in found.trains:
        published[RouteStops.of(network, train)][found.routes[train.route].name] += 1
    ranked = sorted(published, key=lambda stops: (-published[stops].total(), stops))
    fewest = max(_FEWEST_TRAINS, _LEAST_SHARE * len(found.trains))
    chosen = [stops for stops in ranked[:_MOST_PATTERNS] if published[stops].total() >= fewest]
    for stopping in (RouteStops(stops.first, stops.last) for stops in ranked):
        if not _served(network, [stopping]) <= _served(network, chosen):
            chosen.append(stopping)

    in_all, routes = sum(published.values(), Counter[str]()), dict[str, RouteStops]()
    for stops in chosen[:MAX_ROUTES]:
        ends = name_for_ends(network.stations[stops.first], network.stations[stops.last])
        routes[free_name(_names(published[stops], in_all) or [ends], routes)] = stops
    return routes


def _served(network: Network, routes: Iterable[RouteStops]) -> set[tuple[int, int]]:
    """Each station from which some route takes riders on, with the next one that way."""
    return {
        (station, onward)
        for stops in routes
        for section in pairwise(network.stops(stops.first, stops.last))
        for station, onward in (section, section[::-1])
        if station not in stops.passes
    }


def _names(own: Counter[str], in_all: Counter[str]) -> list[str]:
    """Those that a pattern may have, from the published routes of its trains and of all.

    It has a published name to itself only if it has most of that name's trains.
    """
    if not own:
        return []
    name, trains = own.most_common(1)[0]
    if 2 * trains > in_all[name]:
        return [name]
    return [f"{name[:190]} {number}" for number in range(1, MAX_ROUTES + 1)]
