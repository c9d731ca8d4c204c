"""Who rides what. One rule gives the paper's equations (1), (2) and (12)-(22), in both directions.

A trip uses the running routes that cover both its ends, shared in proportion to their cars an hour.
With no such route it changes once: it takes a route that covers its origin and the junction as far as
that route goes, then one that covers the junction and its destination.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from railopt.model.demand import Floats, crossing
from railopt.model.plan import Plan
from railopt.model.scenario import Scenario

Flags = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Assignment:
    riders: Floats
    """Riders an hour, by direction, section, route and formation."""
    load_factors: Floats
    """Equation (22), in the same shape; 0 where no such train runs."""
    runs: Flags
    """Whether such a train runs, by section, route and formation: the paper's Y."""
    waiting_hours: float
    walking_hours: float
    changing_trips: float
    unserved_trips: float


def assign(scenario: Scenario, plan: Plan) -> Assignment:
    corridor, trips = scenario.corridor, scenario.demand.trips
    trains = plan.trains
    cars = trains * scenario.cars
    spans = [corridor.span(route, plan.turnbacks[route]) for route in range(4)]
    covers = np.zeros((4, corridor.last + 1), dtype=bool)
    for route in plan.running:
        covers[route, spans[route][0] : spans[route][1] + 1] = True

    # By route, origin and destination: whether the route serves the trip, and its share of it.
    serves = covers[:, :, None] & covers[:, None, :]
    share = _shares(serves * cars.sum(axis=1)[:, None, None], axis=0)
    wait_hours = ratio(np.array(0.5), np.tensordot(trains.sum(axis=1), serves, axes=1))
    legs = share * trips

    # A leg to or from the junction is served, shared and waited for like a trip to the junction.
    leg_share, leg_wait_hours = share[:, :, corridor.junction], wait_hours[:, corridor.junction]
    reaches_junction = serves[:, :, corridor.junction].any(axis=0)
    indirect = trips * ~serves.any(axis=0)
    can_change = np.outer(reaches_junction, reaches_junction)
    changing = indirect * can_change
    for first_route in plan.running:
        down_end, up_end = spans[first_route]
        for changers, change_at in ((np.triu(changing), up_end), (np.tril(changing), down_end)):
            aboard = changers * leg_share[first_route][:, None]
            legs[first_route, :, change_at] += aboard.sum(axis=1)
            legs[:, change_at, :] += leg_share * aboard.sum(axis=0)

    route_riders = np.stack([crossing(matrix) for matrix in legs], axis=-1) / scenario.demand.period_hours
    riders = route_riders[..., None] * _shares(cars, axis=1)
    both_waits = leg_wait_hours[:, None] + leg_wait_hours[None, :]
    return Assignment(
        riders=riders,
        load_factors=ratio(riders, trains * scenario.places),
        runs=(covers[:, :-1] & covers[:, 1:]).T[:, :, None] & (trains > 0),
        waiting_hours=float((trips * wait_hours).sum() + (changing * both_waits).sum()),
        walking_hours=float(changing.sum()) * scenario.transfer_walk_min / 60,
        changing_trips=float(changing.sum()),
        unserved_trips=float((indirect * ~can_change).sum()),
    )


def ratio(top: NDArray[np.number], bottom: NDArray[np.number]) -> Floats:
    """``top / bottom``, and 0 where the bottom is 0."""
    out = np.zeros(np.broadcast_shapes(top.shape, bottom.shape))
    np.divide(top, bottom, out=out, where=bottom != 0)
    return out


def _shares(amounts: NDArray[np.number], axis: int) -> Floats:
    return ratio(amounts, amounts.sum(axis=axis, keepdims=True))
