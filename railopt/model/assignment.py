"""Who rides what. On the paper's corridor this gives its equations (1), (2) and (12)-(22), both ways.

A trip has one path through the tree, and rides a route as far as the route stays on that path. It uses
the running routes that get it there in the fewest trains, shared in proportion to their cars an hour. If
it gets off short of its destination, it pays the walk and is a new trip from that station.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from railopt.model.demand import Floats
from railopt.model.network import Flags, Network
from railopt.model.plan import Ints, Plan
from railopt.model.scenario import Scenario

NO_WAY = 10**6


@dataclass(frozen=True, eq=False)
class Routing:
    """The routes that each trip would use. It depends only on where the running routes begin and end."""

    trains_needed: Ints
    """By origin and destination: 0 to stay put, and ``NO_WAY`` where no trains get there."""
    uses: Flags
    """By route, origin and destination: whether the trip would board that route first."""
    alights: Ints
    """By route and destination: where a rider gets off, which is the route's stop nearest to it."""


@dataclass(frozen=True, eq=False)
class Assignment:
    routing: Routing
    riders: Floats
    """Riders an hour, by direction, section, route and formation."""
    load_factors: Floats
    """Equation (22), in the same shape; 0 where no such train runs."""
    runs: Flags
    """Whether such a train runs, by section, route and formation: the paper's Y."""
    waiting_hours: float
    walking_hours: float
    changing_trips: float
    """Those that change once or more."""
    unserved_trips: float


def find_routing(network: Network, plan: Plan) -> Routing:
    count = len(network.stations)
    stations = np.arange(count)
    calls = np.zeros((len(plan.spans), count), dtype=bool)
    alights = np.tile(stations, (len(plan.spans), 1))
    for route, (first, last) in plan.running.items():
        stops = np.array(network.stops(first, last))
        calls[route, stops] = True
        beyond = network.beyond[network.covered(first, last)]
        alights[route] = stops[(beyond != beyond[:, [first]]).sum(axis=0)]  # sections ridden from the first

    needed = np.where(np.eye(count, dtype=bool), 0, NO_WAY)
    while True:
        boarding = np.where(calls[:, :, None], 1 + needed[alights, stations][:, None, :], NO_WAY + 1)
        fewer = np.minimum(needed, boarding.min(axis=0))
        if np.array_equal(fewer, needed):
            return Routing(needed, boarding == needed, alights)
        needed = fewer


def assign(scenario: Scenario, plan: Plan) -> Assignment:
    trips, routing = scenario.demand.trips, find_routing(scenario.network, plan)
    served = routing.trains_needed < NO_WAY
    boarding = boardings(scenario, plan, routing, trips)
    riders = riders_aboard(scenario, plan, routing, boarding) / scenario.demand.period_hours
    wait_hours = ratio(np.array(0.5), np.tensordot(plan.trains.sum(axis=1), routing.uses, axes=1))
    changes = np.maximum(routing.trains_needed - 1, 0) * served
    return Assignment(
        routing=routing,
        riders=riders,
        load_factors=ratio(riders, plan.trains * scenario.places),
        runs=scenario.covers(plan).T[:, :, None] & (plan.trains > 0),
        waiting_hours=float((boarding * wait_hours).sum()),
        walking_hours=float((trips * changes).sum()) * scenario.transfer_walk_min / 60,
        changing_trips=float(trips[changes > 0].sum()),
        unserved_trips=float(trips[~served].sum()),
    )


def boardings(scenario: Scenario, plan: Plan, routing: Routing, trips: Floats) -> Floats:
    """Those who wait for a train, by (..., station, destination): trips that begin, and trips that change."""
    needed, waiting = routing.trains_needed, trips.copy()
    shares, destinations = _route_shares(scenario, plan, routing), np.arange(len(needed))
    for trains in range(needed[needed < NO_WAY].max(), 1, -1):
        leaving = waiting * (needed == trains)
        for route in plan.running:
            waiting[..., routing.alights[route], destinations] += (leaving * shares[route]).sum(axis=-2)
    return waiting


def riders_aboard(scenario: Scenario, plan: Plan, routing: Routing, boarding: Floats) -> Floats:
    """By (..., direction, section, route, formation)."""
    shares, covers, network = _route_shares(scenario, plan, routing), scenario.covers(plan), scenario.network
    by_route = np.zeros((*boarding.shape[:-2], 2, *covers.T.shape))
    for route in plan.running:
        by_route[..., route] = network.crossing(boarding * shares[route]) * covers[route]
    return by_route[..., None] * _shares(plan.trains * scenario.cars, axis=1)


def ratio(top: NDArray[np.number], bottom: NDArray[np.number]) -> Floats:
    """``top / bottom``, and 0 where the bottom is 0."""
    out = np.zeros(np.broadcast_shapes(top.shape, bottom.shape))
    np.divide(top, bottom, out=out, where=bottom != 0)
    return out


def _route_shares(scenario: Scenario, plan: Plan, routing: Routing) -> Floats:
    return _shares(routing.uses * (plan.trains @ scenario.cars)[:, None, None], axis=0)


def _shares(amounts: NDArray[np.number], axis: int) -> Floats:
    return ratio(amounts, amounts.sum(axis=axis, keepdims=True))
