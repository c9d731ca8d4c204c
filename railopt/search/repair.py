"""Moves a plan toward feasibility, with no randomness. What it cannot mend is ranked by its violation."""

import math

from railopt.compiled import Array, Record, inlined, inner
from railopt.search.evaluator import choice, route_trains, service_of
from railopt.search.tables import FORMATIONS, INNER, OUTER

Routes = tuple[int, int, int]
"""Three routes, which may repeat."""


@inner
def remove_one(spec: Record, plan: Array, routes: Routes) -> bool:
    """Take a train from the most frequent formation of any route that can spare one."""
    most = at_route = at_formation = 0
    for route in routes:
        if route_trains(plan, route) > spec.least[route]:
            for k in range(FORMATIONS):
                if plan[route, k] > most:
                    most, at_route, at_formation = plan[route, k], route, k
    if most:
        plan[at_route, at_formation] -= 1
    return most > 0


@inner
def shrink(spec: Record, plan: Array, routes: Routes, factor: float) -> None:
    """Scale routes down together, rounding up, which keeps their proportions and their formations."""
    for place in range(3):
        route = routes[place]
        if place and route == routes[place - 1]:
            continue
        spare = route_trains(plan, route) - spec.least[route]
        for k in range(FORMATIONS):
            cut = max(min(plan[route, k] - math.ceil(plan[route, k] * factor), spare), 0)
            plan[route, k] -= cut
            spare -= cut


@inner
def usual_formation(spec: Record, plan: Array, route: int) -> int:
    """The formation that a route runs most; on an empty route, the roomiest allowed. -1 if none is."""
    best = -1
    for k in range(FORMATIONS):
        if spec.allowed[route, k] and (
            best < 0
            or (plan[route, k], spec.capacity[route, k]) > (plan[route, best], spec.capacity[route, best])
        ):
            best = k
    return best


@inlined
def line_trains(plan: Array, side: int) -> int:
    return route_trains(plan, side) + route_trains(plan, 2) + route_trains(plan, 3)


@inner
def cars_used(spec: Record, pairs: Array, plan: Array, side: int) -> int:
    pair = pairs[choice(plan, 2), choice(plan, 3)]
    return service_of(spec, pair, plan, side).fleet + service_of(spec, pair, plan, 2 + side).fleet


@inner
def add_one(spec: Record, pairs: Array, plan: Array, route: int) -> bool:
    """Add a train to a route, if every limit leaves room for it."""
    k = usual_formation(spec, plan, route)
    if k < 0 or route_trains(plan, route) >= spec.most[route]:
        return False
    for side in range(2):
        if (route >= 2 or route == side) and line_trains(plan, side) >= spec.line_most[side]:
            return False
    plan[route, k] += 1
    if cars_used(spec, pairs, plan, route % 2) > spec.fleet[route % 2]:
        plan[route, k] -= 1
        return False
    return True


@inner
def lengthen_one(spec: Record, pairs: Array, plan: Array, route: int) -> bool:
    """Swap a train of a route for a roomier one (all of them, on a route of one formation)."""
    for small in range(FORMATIONS):
        for large in range(FORMATIONS):
            if (
                plan[route, small]
                and spec.allowed[route, large]
                and spec.capacity[route, large] > spec.capacity[route, small]
            ):
                count = plan[route, small] if spec.single[route] else 1
                plan[route, small] -= count
                plan[route, large] += count
                if cars_used(spec, pairs, plan, route % 2) <= spec.fleet[route % 2]:
                    return True
                plan[route, small] += count
                plan[route, large] -= count
    return False


@inner
def lacks_capacity(spec: Record, pairs: Array, plan: Array, side: int) -> bool:
    pair = pairs[choice(plan, 2), choice(plan, 3)]
    home = service_of(spec, pair, plan, side).capacity + service_of(spec, pair, plan, 2 + side).capacity
    visiting = service_of(spec, pair, plan, 3 - side).capacity
    return bool(pair.peak[side, OUTER] > home or pair.peak[side, INNER] > home + visiting)


@inner
def repair(spec: Record, pairs: Array, plan: Array) -> None:
    """Meet each route's rules, then cut to the lines' limits and fleets, then fill up to the demand."""
    for route in range(4):
        usual, alone = usual_formation(spec, plan, route), (route, route, route)
        if usual < 0:
            continue
        if spec.single[route]:
            for k in range(FORMATIONS):
                plan[route, k] *= k == usual
        plan[route, usual] += max(spec.least[route] - route_trains(plan, route), 0)
        if route_trains(plan, route) > spec.most[route]:
            shrink(spec, plan, alone, spec.most[route] / route_trains(plan, route))
        while route_trains(plan, route) > spec.most[route] and remove_one(spec, plan, alone):
            pass
    for side in range(2):
        on_line, owned = (side, 2 + side, 3 - side), (side, 2 + side, 2 + side)
        if line_trains(plan, side) > spec.line_most[side]:
            shrink(spec, plan, on_line, spec.line_most[side] / line_trains(plan, side))
        while line_trains(plan, side) > spec.line_most[side] and remove_one(spec, plan, on_line):
            pass
        while cars_used(spec, pairs, plan, side) > spec.fleet[side] and remove_one(spec, plan, owned):
            pass
    for side in range(2):
        local, own = side, 2 + side
        while True:
            too_few = route_trains(plan, local) + route_trains(plan, own) < spec.line_least[side]
            if not (too_few or lacks_capacity(spec, pairs, plan, side)):
                break
            first, second = (
                (local, own) if route_trains(plan, local) >= route_trains(plan, own) else (own, local)
            )
            if add_one(spec, pairs, plan, first) or add_one(spec, pairs, plan, second):
                continue
            if too_few or not (
                lengthen_one(spec, pairs, plan, first) or lengthen_one(spec, pairs, plan, second)
            ):
                break
