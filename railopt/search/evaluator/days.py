"""``rules.days_within_limit``, for a plan whose costs have just been worked out.

Loads are linear in demand, so a load is at most the sum of its terms' worst hours. Only where that sum
passes the limit are the days looked at one by one. The place that stopped one plan is tried first for the
next, which changes only the time taken.
"""

from railopt.compiled import Array, Record, compact, inlined, inner
from railopt.search.evaluator.layouts import has, total
from railopt.search.evaluator.record import LAYOUTS, NONE
from railopt.search.evaluator.streams import trace
from railopt.search.evaluator.tables import WORKING_ROWS


@inlined
def too_many_missed(model: Record, layout: int, sums: Array, rows: Array, known: int) -> bool:
    spare = model.days_to_spare
    return bool(model.days and days_missed(model, layout, sums, rows, spare, known) > spare)


@compact
def days_missed(model: Record, layout: int, sums: Array, rows: Array, enough: int, known: int) -> int:
    """The days on which the load rule is broken in some hour. It stops counting once past ``enough``.

    It looks at the zones whose loads depend only on the ``known`` routes.
    """
    over, missed = rows[model.sections], 0
    for day in range(model.days):
        over[day] = 0.0
    if model.limit_trains and model.first_row[layout] == NONE and not _fill_rows(model, layout, sums, rows):
        return 0
    zones = model.stop_zone[layout] - model.first_zone[layout]
    for turn in range(model.hardest_zone[layout], model.hardest_zone[layout] + zones):
        zone = model.first_zone[layout] + turn % zones
        length = (model.zone_stop[zone] - model.zone_first[zone]) * (not model.zone_needs[zone] & ~known)
        for step in range(model.hardest_section[zone], model.hardest_section[zone] + length):
            missed = max(missed, _mark_section(model, layout, rows, zone, step % length, enough))
            if missed > enough:
                model.hardest_zone[layout], model.hardest_section[zone] = turn % zones, step % length
                return missed
    return missed


@inlined
def _mark_section(model: Record, layout: int, rows: Array, zone: int, along: int, enough: int) -> int:
    """Mark the days missed on one section of a zone. Returns the count of all marked, or 0 for none here."""
    hours, routes, section = rows.shape[1] - 1, model.zone_routes[zone], model.zone_first[zone] + along
    over, load, missed = rows[model.sections], rows[model.sections + 1], 0
    if not (model.limit_trains and routes):  # where no train is over its limit, nor is the section
        capacity = total(model, model.capacity, routes)
        return _mark(model, over, rows[section], capacity) if rows[section, hours] > capacity else 0
    at = model.first_row[layout] - model.first_flow[layout] + along
    for way in range(2 * model.routes):
        route, term = way // 2, model.first_term[zone, way % 2]
        if has(routes, route) and missed <= enough:
            room = model.max_load[route] / model.top[route]
            if _worst_case(model, rows, term, route, at) > room:
                _add_up(model, rows, term, route, at)
                missed = _mark(model, over, load, room)
    return missed


@inlined
def _worst_case(model: Record, rows: Array, term: int, route: int, at: int) -> float:
    """A route's riders a car on one section, if each term had its worst hour at once."""
    load = 0.0
    while term != NONE:
        if has(model.term_routes[term], route):
            load += model.per_car[model.term_stream[term]] * rows[at + model.term_flows[term], -1]
        term = model.next_term[term]
    return load


@inner
def _add_up(model: Record, rows: Array, term: int, route: int, at: int) -> None:
    """Put the same, hour by hour, into the working row."""
    load = rows[model.sections + 1]
    for h in range(len(load)):
        load[h] = 0.0
    while term != NONE:
        if has(model.term_routes[term], route):
            rate, flows = model.per_car[model.term_stream[term]], rows[at + model.term_flows[term]]
            for h in range(len(load)):
                load[h] += rate * flows[h]
        term = model.next_term[term]


@inner
def _mark(model: Record, over: Array, load: Array, limit: float) -> int:
    """Mark the days with an hour over the limit, and count all those marked."""
    days, missed = model.days, 0
    for hour in range(model.hours):
        own = load[hour * days :]
        for day in range(days):
            over[day] += own[day] > limit
    for day in range(days):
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
