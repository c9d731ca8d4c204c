"""A *node* is a layout with a range of options for each route. These are the bounds on all its plans."""

import numpy as np

from railopt.compiled import Array, Record, compact, inlined, inner
from railopt.limits import MAX_LINES, MAX_ROUTES, MAX_STATIONS
from railopt.search.evaluator.layouts import has, total
from railopt.search.evaluator.loads import (
    Totals,
    add_zone,
    inverse,
    scatter_of,
    section_balance,
    weigh_streams,
)
from railopt.search.evaluator.record import NONE
from railopt.search.exact.goal import hopeless

LEVELS = 2 * MAX_ROUTES + 1
NODE = np.dtype(
    [
        # By route: its range, as in ``menu.RANGE``
        *((name, "f8", MAX_ROUTES) for name in ("fewest", "most", "fewest_cars", "most_cars", "capacity")),
        ("reach", "f8", MAX_ROUTES),  # the most trains that the other routes leave it
        ("per_train", "f8", MAX_ROUTES),  # the capacity of its roomiest train, and of its roomiest car
        ("per_car", "f8", MAX_ROUTES),
        ("price", "f8", MAX_ROUTES),
        ("fleet_share", "f8", MAX_ROUTES),  # of the fleet, for each car an hour, at least
        ("length", "f8", MAX_ROUTES),  # in sections
        ("kinds", "f8", MAX_ROUTES),  # the most formations that it may run
        ("fleet", "f8", MAX_LINES),
        ("room", "f8", MAX_STATIONS),  # by zone: trains that could be added to the fewest
        # By level of the search
        ("totals", "f8", (LEVELS, 2, 6)),  # over the zones whose loads are known, by direction
        ("balance", "f8", (LEVELS, 2)),  # the bounds on Z3 and Z4 that they give
        *((name, "i8", LEVELS) for name in ("order", "fixed", "next", "stop", "taken")),
        ("kept", "i8", MAX_ROUTES),
        ("costs", "f8", 2),
    ],
    align=True,
)

HOPEFUL, HOPELESS, TOO_MANY = range(3)


@inlined
def put(node: Record, route: int, options: Record) -> None:
    node.fewest[route], node.most[route] = options.fewest, options.most
    node.capacity[route] = options.capacity
    node.fewest_cars[route], node.most_cars[route] = options.cars, options.most_cars


@inlined
def least_cost(model: Record, layout: int, node: Record) -> float:
    """A bound on Z2: the fewest cars, plus those still lacking in any one zone at its lowest price.

    It is infinite if some limit on trains cannot be met, and negative if there are already too many.
    """
    cost = extra = 0.0
    for line in range(model.lines):
        node.fleet[line] = 0.0
    for route in range(model.routes):
        node.reach[route] = node.most[route]
        cost += node.fewest_cars[route] * node.price[route]
        node.fleet[model.owner[route]] += node.fewest_cars[route] * node.fleet_share[route]
    for line in range(model.lines):
        if node.fleet[line] > model.line_fleet[line] + 1e-3:
            return np.inf
    for gate in range(model.gates[layout]):
        if total(model, node.fewest, model.gate_routes[layout, gate]) > model.gate_most[layout, gate]:
            return -1.0
    for zone in range(model.first_zone[layout], model.stop_zone[layout]):
        routes, line = model.zone_routes[zone], model.zone_line[zone]
        room = model.line_most[line] - total(model, node.fewest, routes)
        node.room[zone - model.first_zone[layout]] = room
        if room < 0:
            return -1.0
        most = capacity = bought = 0.0
        price = np.inf
        for route in range(model.routes):
            if has(routes, route):
                reach = node.reach[route] = min(node.reach[route], node.fewest[route] + room)
                most += reach * has(model.counted[line], route)
                capacity += min(node.capacity[route], reach * node.per_train[route])
                bought += min(node.capacity[route], node.fewest_cars[route] * node.per_car[route])
                if node.most_cars[route] > node.fewest_cars[route]:
                    price = min(price, node.price[route] / node.per_car[route])
        wanted = model.zone_peak[zone] * (1 - 1e-13)
        if most < model.line_least[line] or capacity < wanted:
            return np.inf
        if wanted > bought and price < np.inf:
            extra = max(extra, (wanted - bought) * price)
    return cost + extra


@inlined
def least_waiting(model: Record, layout: int, node: Record) -> float:
    """A bound on Z1: each stream at its least weight, with all the trains that could be there."""
    waiting = 0.0
    for stream in range(model.first_stream[layout], model.stop_stream[layout]):
        parent, routes, weight = model.parent[stream], model.stream_routes[stream], 1.0
        if parent != NONE:
            own = total(model, node.fewest_cars, model.via[stream])
            others = total(model, node.most_cars, model.stream_routes[parent] & ~model.via[stream])
            weight = model.weight[parent] * own / (own + others)
        model.weight[stream] = weight
        room = node.room[model.stream_zone[stream] - model.first_zone[layout]]
        trains = min(total(model, node.reach, routes), total(model, node.fewest, routes) + room)
        waiting += weight * (model.waiting[stream] / trains + model.walking[stream])
    return waiting


@compact
def bound_costs(model: Record, layout: int, node: Record, goal: Record, ceilings: Array, level: int) -> int:
    """Judge a node on its limits, its costs and the balance known at a level."""
    z2 = least_cost(model, layout, node)
    if z2 < 0 or z2 == np.inf:
        return TOO_MANY if z2 < 0 else HOPELESS
    z1 = least_waiting(model, layout, node) if goal.matters[0] and model.first_stream[layout] != NONE else 0.0
    node.costs[0], node.costs[1] = z1, z2
    z3, z4 = node.balance[level, 0], node.balance[level, 1]
    return HOPELESS if hopeless(goal, ceilings, z1, z2, z3, z4) else HOPEFUL


@compact
def bound_loads(
    model: Record, layout: int, node: Record, goal: Record, ceilings: Array, level: int, route: int
) -> bool:
    """With one more route's cars fixed, add the zones whose loads are now known. False if it is hopeless.

    An absolute Z3 only grows with more zones. So does Z4's sum of squares about the mean, which is taken
    over the most load factors that there could be.
    """
    fixed, count = node.fixed[level], 0.0
    for other in range(model.routes):
        count += node.length[other] * (model.kinds[other] if has(fixed, other) else node.kinds[other])
    unknown = weighed = 0
    for zone in range(model.first_zone[layout], model.stop_zone[layout]):
        unknown += model.zone_needs[zone] & ~fixed != 0
        if model.zone_needs[zone] & ~fixed or not has(model.zone_needs[zone], route):
            continue
        if not weighed:
            weigh_streams(model, layout)
            weighed = 1
        for direction in range(2):
            held = node.totals[level, direction]
            totals = add_zone(model, zone, direction, _totals(held))
            if totals.overload > 0:
                return False
            held[0], held[1], held[2], held[3], held[4], held[5] = totals
        if _out_of_balance(model, node, goal, ceilings, level, count, False):
            return False
    return bool(unknown) or not _out_of_balance(model, node, goal, ceilings, level, count, True)


@inlined
def _totals(held: Array) -> Totals:
    return Totals(held[0], held[1], held[2], held[3], held[4], held[5])


@inner
def _out_of_balance(
    model: Record, node: Record, goal: Record, ceilings: Array, level: int, count: float, whole: bool
) -> bool:
    z3 = z4 = 0.0
    for direction in range(2):
        totals = _totals(node.totals[level, direction])
        part = section_balance(model.relative, totals.variances, totals.worst_variance)
        z3 += min(part, 1.0) if model.relative and not whole else part  # a worse section would lower it
        z4 += max(scatter_of(totals) - 1e-14 * totals.squares, 0.0) * inverse(count)
    node.balance[level, 0], node.balance[level, 1] = z3, z4
    return hopeless(goal, ceilings, node.costs[0], node.costs[1], z3, z4)
