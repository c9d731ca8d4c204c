"""A *layout* is a choice of ends for each route, or none. All plans with one layout share its tables.

It cuts the track into *zones*: runs of sections with no fork, no change of line and no route's end inside
them, so that the same routes run all along each. A *gate* is a turnback that limits the routes using it.
"""

from railopt.compiled import Array, Record, compact, inlined
from railopt.search.evaluator.record import FIRST, FLOWS, LAST, LAYOUTS, NONE, STREAMS, TERMS, ZONES


@inlined
def has(mask: int, route: int) -> int:
    return mask >> route & 1


@inlined
def total(model: Record, by_route: Array, mask: int) -> float:
    amount = 0.0
    for route in range(model.routes):
        amount += by_route[route] * has(mask, route)
    return amount


@inlined
def route_trains(plan: Array, route: int) -> int:
    return int(plan[route, 0] + plan[route, 1] + plan[route, 2])


@inlined
def chosen(model: Record, plan: Array, route: int) -> int:
    """The choice that a route's ends stand for, if it were to run."""
    if not model.most[route]:
        return 0
    at = (plan[route, FIRST] - 1) * model.lasts[route] + plan[route, LAST] - 1
    return int(model.choice_at[model.choice_base[route] + at])


@inlined
def layout_of(model: Record, plan: Array) -> int:
    for route in range(model.routes):
        model.choice[route] = chosen(model, plan, route) if route_trains(plan, route) else 0
    return locate(model)


@compact
def locate(model: Record) -> int:
    """The layout of ``model.choice``. Earlier layouts may be forgotten."""
    if (
        model.layouts_used > LAYOUTS // 2
        or model.zones_used > ZONES // 2
        or model.streams_used > STREAMS // 2
        or model.terms_used > TERMS // 2
        or model.flows_used > FLOWS // 2
    ):
        model.layouts_used = model.zones_used = model.streams_used = model.terms_used = model.flows_used = 0
        for layout in range(LAYOUTS):
            model.taken[layout] = 0
    layout = 0
    for route in range(model.routes):
        layout = (layout + model.choice[route]) * 40503 & 0xFFFFFFFF
    layout = (layout ^ layout >> 13) % LAYOUTS
    while model.taken[layout]:
        route = 0
        while route < model.routes and model.layout_choice[layout, route] == model.choice[route]:
            route += 1
        if route == model.routes:
            return layout
        layout = (layout + 1) % LAYOUTS
    model.layouts_used += 1
    model.taken[layout], model.first_stream[layout], model.first_row[layout] = 1, NONE, NONE
    _cut_zones(model, layout)
    _check_ends(model, layout)
    return layout


@inlined
def _cut_zones(model: Record, layout: int) -> None:
    zone = model.zones_used - 1
    model.first_zone[layout] = zone + 1
    for section in range(model.sections):
        mask = 0
        begins, start = model.begins_zone[section], model.section_start[section]
        for route in range(model.routes):
            choice = model.choice[route]
            first, last = model.station[choice, 0], model.station[choice, 1]
            mask |= int(model.beyond[section, first] != model.beyond[section, last]) << route
            begins |= choice != 0 and (first == start or last == start)
        if begins:
            zone += 1
            model.zone_first[zone], model.zone_line[zone] = section, model.section_line[section]
            model.zone_routes[zone] = model.zone_needs[zone] = mask
            model.first_term[zone, 0] = model.first_term[zone, 1] = NONE
            model.zone_peak[zone] = 0.0
        model.zone_stop[zone] = section + 1
        model.zone_peak[zone] = max(model.zone_peak[zone], model.peak[section])
    model.stop_zone[layout] = model.zones_used = zone + 1


@inlined
def _check_ends(model: Record, layout: int) -> None:
    """List the gates, and count the duplicate routes and any breach of the mode."""
    gates = duplicates = through = 0
    for route in range(model.routes):
        choice = model.layout_choice[layout, route] = model.choice[route]
        through |= model.runs_through[choice]
        for side in range(2 if choice else 0):
            sharing, most = 0, model.line_turnbacks[model.owner[route]]
            for other in range(model.routes):
                its = model.choice[other]
                if its and model.station[its, side] == model.station[choice, side]:
                    if side and other < route and model.owner[other] == model.owner[route]:
                        duplicates += model.station[its, 0] == model.station[choice, 0]
                    if model.limited[its, side]:
                        sharing |= 1 << other
                        most = min(most, model.line_turnbacks[model.owner[other]])
            # The first of its routes lists it, unless that route's own limit already covers it.
            if sharing & -sharing == 1 << route and (sharing != 1 << route or most < model.most[route]):
                model.gate_routes[layout, gates], model.gate_most[layout, gates] = sharing, most
                gates += 1
    model.gates[layout] = gates
    model.breaches[layout] = duplicates + (model.must_run_through > through)
