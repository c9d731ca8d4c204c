"""``rules.days_within_limit``, for a plan whose costs have just been worked out.

Loads are linear in demand, so a load is at most the sum of its terms' worst hours. Only where that sum
passes the limit are the days looked at one by one.
"""

from railopt.compiled import Array, Record, compact, inlined, inner
from railopt.search.evaluator.layouts import has, total
from railopt.search.evaluator.record import LAYOUTS, NONE
from railopt.search.evaluator.streams import trace
from railopt.search.evaluator.tables import WORKING_ROWS


@compact
def days_missed(model: Record, layout: int, sums: Array, rows: Array, enough: int) -> int:
    """The days on which the load rule is broken in some hour. It stops counting once past ``enough``."""
    hours, missed = rows.shape[1] - 1, 0
    over, load = rows[model.sections], rows[model.sections + 1]
    for h in range(hours):
        over[h] = 0.0
    if model.limit_trains and model.first_row[layout] == NONE and not _fill_rows(model, layout, sums, rows):
        return 0
    shift = model.first_row[layout] - model.first_flow[layout]
    for zone in range(model.first_zone[layout], model.stop_zone[layout]):
        first, routes = model.zone_first[zone], model.zone_routes[zone]
        capacity = total(model, model.capacity, routes)
        for section in range(first, model.zone_stop[zone]):
            # Where no train is over its limit, nor is the section; but it may have no train at all.
            if rows[section, hours] > capacity and not (model.limit_trains and routes):
                missed = _mark(model, over, rows[section], capacity)
            for way in range(2 * model.routes * model.limit_trains):
                route, term = way // 2, model.first_term[zone, way % 2]
                if has(routes, route):
                    room, at = model.max_load[route] / model.top[route], shift + section - first
                    if _add_up(model, rows, term, route, at, hours, hours + 1) > room:
                        _add_up(model, rows, term, route, at, 0, hours)
                        missed = _mark(model, over, load, room)
                if missed > enough:
                    break
            if missed > enough:
                return missed
    return missed


@inner
def _add_up(model: Record, rows: Array, term: int, route: int, at: int, first: int, stop: int) -> float:
    """Put a route's riders a car on one section into some columns of the working row; returns the first."""
    load = rows[model.sections + 1, first:stop]
    for h in range(len(load)):
        load[h] = 0.0
    while term != NONE:
        if has(model.term_routes[term], route):
            rate, flows = (
                model.per_car[model.term_stream[term]],
                rows[at + model.term_flows[term], first:stop],
            )
            for h in range(len(load)):
                load[h] += rate * flows[h]
        term = model.next_term[term]
    return float(load[0])


@inner
def _mark(model: Record, over: Array, load: Array, limit: float) -> int:
    """Mark the days with an hour over the limit, and count all those marked."""
    missed = 0
    for day in range(model.days):
        for hour in range(day * model.hours, (day + 1) * model.hours):
            over[day] += load[hour] > limit
        missed += over[day] > 0
    return missed


@inlined
def _fill_rows(model: Record, layout: int, sums: Array, rows: Array) -> bool:
    """Give each of a layout's flows its row, forgetting the other layouts' if need be."""
    count, kept = model.stop_flow[layout] - model.first_flow[layout], model.sections + WORKING_ROWS
    if kept + count > len(rows):
        model.overflowed = 1
        return False
    if kept + model.rows_used + count > len(rows):
        model.rows_used = 0
        for other in range(LAYOUTS):
            model.first_row[other] = NONE
    first = model.first_row[layout] = kept + model.rows_used
    model.rows_used += count
    hours = rows.shape[1] - 1
    for row in range(first, first + count):
        for h in range(hours):
            rows[row, h] = 0.0
    trace(model, layout, sums, rows, True)
    for row in range(first, first + count):
        greatest = 0.0
        for h in range(hours):
            greatest = max(greatest, rows[row, h])
        rows[row, hours] = greatest
    return True
