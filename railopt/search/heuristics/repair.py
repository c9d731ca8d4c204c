"""Moves a plan toward feasibility, with no randomness. What it cannot mend is ranked by its violation.

It works on the layout in which every route runs, so that the zones stay put as routes start and stop.
"""

import math

from railopt.compiled import Array, Record, compact, inlined
from railopt.search.evaluator.layouts import chosen, has, locate, route_trains
from railopt.search.evaluator.limits import capacity_of, fleet_of
from railopt.search.evaluator.record import FORMATIONS, NONE


@inlined
def trains_on(plan: Array, routes: int) -> int:
    trains = 0
    for route in range(len(plan)):
        trains += route_trains(plan, route) * has(routes, route)
    return trains


@compact
def remove_one(model: Record, plan: Array, routes: int, line: int) -> bool:
    """Take a train from the most frequent formation of any route that can spare one; a line's own first."""
    most = at_route = at_formation = 0
    for route in range(model.routes):
        if has(routes, route) and route_trains(plan, route) > model.least[route]:
            for k in range(FORMATIONS):
                rank = 2 * plan[route, k] + (model.owner[route] == line)
                if plan[route, k] and rank > most:
                    most, at_route, at_formation = rank, route, k
    if most:
        plan[at_route, at_formation] -= 1
    return most > 0


@compact
def cut_to(model: Record, plan: Array, routes: int, most: int, line: int) -> bool:
    """Scale routes down together, which keeps their proportions and their formations. False if still over."""
    trains = trains_on(plan, routes)
    for route in range(model.routes if trains > most else 0):
        spare = (route_trains(plan, route) - model.least[route]) * has(routes, route)
        for k in range(FORMATIONS):
            cut = max(min(plan[route, k] - math.ceil(plan[route, k] * (most / trains)), spare), 0)
            plan[route, k] -= cut
            spare -= cut
    while trains_on(plan, routes) > most:
        if not remove_one(model, plan, routes, line):
            return False
    return True


@compact
def usual_formation(model: Record, plan: Array, route: int) -> int:
    """The formation that a route runs most; on an empty route, the roomiest allowed; or none."""
    best, room = NONE, model.train_capacity[route]
    for k in range(FORMATIONS):
        if model.allowed[route, k] and (
            best == NONE or (plan[route, k], room[k]) > (plan[route, best], room[best])
        ):
            best = k
    return best


@compact
def over_fleet(model: Record, plan: Array, line: int) -> bool:
    cars = 0
    for route in range(model.routes):
        if model.owner[route] == line:
            cars += fleet_of(model, plan, route, model.choice[route])
    return bool(cars > model.line_fleet[line])


@inlined
def add_one(model: Record, layout: int, plan: Array, route: int) -> bool:
    """Add a train to a route, if the lines and its fleet leave room for it."""
    k = usual_formation(model, plan, route)
    if k == NONE or route_trains(plan, route) >= model.most[route]:
        return False
    for zone in range(model.first_zone[layout], model.stop_zone[layout]):
        routes = model.zone_routes[zone]
        if has(routes, route) and trains_on(plan, routes) >= model.line_most[model.zone_line[zone]]:
            return False
    plan[route, k] += 1
    if over_fleet(model, plan, model.owner[route]):
        plan[route, k] -= 1
        return False
    return True


@inlined
def lengthen_one(model: Record, plan: Array, route: int) -> bool:
    """Swap a train of a route for a roomier one (all of them, on a route of one formation)."""
    room = model.train_capacity[route]
    for swap in range(FORMATIONS**2):
        small, large = swap // FORMATIONS, swap % FORMATIONS
        if plan[route, small] and model.allowed[route, large] and room[large] > room[small]:
            count = plan[route, small] if model.single[route] else 1
            plan[route, small] -= count
            plan[route, large] += count
            if not over_fleet(model, plan, model.owner[route]):
                return True
            plan[route, small] += count
            plan[route, large] -= count
    return False


@compact
def strengthen(model: Record, layout: int, plan: Array, routes: int, lengthen: bool) -> bool:
    """Add or lengthen one train, on the most frequent of some routes that has room for it."""
    while routes:
        best = NONE
        for route in range(model.routes):
            if has(routes, route) and (best == NONE or route_trains(plan, route) > route_trains(plan, best)):
                best = route
        if lengthen_one(model, plan, best) if lengthen else add_one(model, layout, plan, best):
            return True
        routes &= ~(1 << best)
    return False


@inlined
def meet_route_rules(model: Record, plan: Array, route: int) -> None:
    usual = usual_formation(model, plan, route)
    if usual == NONE:
        return
    if model.single[route]:
        for k in range(FORMATIONS):
            plan[route, k] *= k == usual
    plan[route, usual] += max(model.least[route] - route_trains(plan, route), 0)
    cut_to(model, plan, 1 << route, model.most[route], NONE)


@inlined
def cut_to_line(model: Record, layout: int, plan: Array, line: int) -> None:
    """Its busiest zone first, and then its fleet."""
    while True:
        most, busiest = model.line_most[line], 0
        for zone in range(model.first_zone[layout], model.stop_zone[layout]):
            trains = trains_on(plan, model.zone_routes[zone]) if model.zone_line[zone] == line else 0
            if trains > most:
                most, busiest = trains, model.zone_routes[zone]
        if not busiest or not cut_to(model, plan, busiest, model.line_most[line], line):
            break
    while over_fleet(model, plan, line) and remove_one(model, plan, model.owned[line], line):
        pass


@inlined
def fill_zone(model: Record, layout: int, plan: Array, zone: int) -> None:
    line, routes = model.zone_line[zone], model.zone_routes[zone]
    counted = routes & model.counted[line]
    while True:
        too_few, capacity = trains_on(plan, counted) < model.line_least[line], 0.0
        for route in range(model.routes):
            capacity += capacity_of(model, plan, route) * has(routes, route)
        if not too_few and capacity >= model.zone_peak[zone]:
            return
        if not strengthen(model, layout, plan, counted, False) and (
            too_few or not strengthen(model, layout, plan, counted, True)
        ):
            return


@compact
def repair(model: Record, plan: Array) -> None:
    """Meet each route's rules, then cut to the turnbacks, lines and fleets, then fill up to the demand."""
    running = 0
    for route in range(model.routes):
        meet_route_rules(model, plan, route)
        model.choice[route] = chosen(model, plan, route)
        running |= int(route_trains(plan, route) > 0) << route
    layout = locate(model)
    for gate in range(model.gates[layout]):
        if not model.gate_routes[layout, gate] & ~running:  # an idle route's headway limits nobody
            cut_to(model, plan, model.gate_routes[layout, gate], model.gate_most[layout, gate], NONE)
    for line in range(model.lines):
        cut_to_line(model, layout, plan, line)
    for zone in range(model.first_zone[layout], model.stop_zone[layout]):
        fill_zone(model, layout, plan, zone)
