"""Every constraint that needs no loads, as a measure of violation."""

import math

from railopt.compiled import Array, Record, compact, inlined
from railopt.model.days import TOLERANCE
from railopt.search.evaluator.layouts import route_trains, total
from railopt.search.evaluator.record import FORMATIONS


@inlined
def excess(value: float, limit: float) -> float:
    """How far a figure is over its limit, as a share of the figure: from 0 to 1."""
    return (value - limit) / value if value > limit else 0.0


@inlined
def capacity_of(model: Record, plan: Array, route: int) -> float:
    capacity = 0.0
    for k in range(FORMATIONS):
        capacity += plan[route, k] * model.train_capacity[route, k]
    return capacity


@inlined
def fleet_of(model: Record, plan: Array, route: int, choice: int) -> int:
    """The cars that a route takes from its line, as the fleet rule counts them."""
    cars = 0
    for k in range(FORMATIONS):
        trains = plan[route, k]
        sets = math.ceil(trains * model.cycle[choice] - TOLERANCE) if model.count_trainsets else trains
        cars += sets * model.formation_cars[k]
    return cars


@compact
def limits_violation(model: Record, layout: int, plan: Array) -> float:
    """0 if all are met. It leaves each route's trains and capacity in ``model``."""
    violation = float(model.breaches[layout])
    for line in range(model.lines):
        model.line_busiest[line], model.line_quietest[line], model.line_cars[line] = 0.0, math.inf, 0.0
    for route in range(model.routes):
        trains, kinds = route_trains(plan, route), 0
        model.trains[route], model.capacity[route] = trains, capacity_of(model, plan, route)
        model.line_cars[model.owner[route]] += fleet_of(
            model, plan, route, model.layout_choice[layout, route]
        )
        violation += excess(trains, model.most[route]) + excess(model.least[route], trains)
        for k in range(FORMATIONS):
            if plan[route, k]:
                kinds += 1
                violation += 1 - model.allowed[route, k]
        if model.single[route] and kinds > 1:
            violation += 1
    for zone in range(model.first_zone[layout], model.stop_zone[layout]):
        routes, line = model.zone_routes[zone], model.zone_line[zone]
        violation += excess(model.zone_peak[zone], total(model, model.capacity, routes))
        model.line_busiest[line] = max(model.line_busiest[line], total(model, model.trains, routes))
        counted = total(model, model.trains, routes & model.counted[line])
        model.line_quietest[line] = min(model.line_quietest[line], counted)
    for line in range(model.lines):
        violation += excess(model.line_busiest[line], model.line_most[line])
        violation += excess(model.line_least[line], model.line_quietest[line])
        violation += excess(model.line_cars[line], model.line_fleet[line])
    for gate in range(model.gates[layout]):
        trains_there = total(model, model.trains, model.gate_routes[layout, gate])
        violation += excess(trains_there, model.gate_most[layout, gate])
    return violation
