"""Sorts a layout's riders into classes by the routes that serve them, so that no plan needs the OD matrix.

A *stream* is all the riders who wait for the same set of routes. Where those routes set riders down at
different stations, each part goes on as a child stream: its *weight* is its parent's, times the share of the
cars that took it there (``via``). A *term* is one stream's flow along a zone in one direction, at a weight
of 1, on those of its routes that it still rides. So the riders a car of a route are the sum, over the
terms that ride it, of flow x weight / the cars an hour of the stream's routes.

Trips are taken in blocks, from one zone to another, and each block is read from the running ``sums``.
"""

from railopt.compiled import Array, Record, compact, inlined
from railopt.limits import MAX_STATIONS
from railopt.model.network import DOWN, UP
from railopt.search.evaluator.record import FLOWS, NONE, STREAMS, TERMS

NO_WAY = 10**6
Stations = tuple[int, int, int]
"""A zone's end station, and the range of its inner stations that go with it."""


@compact
def trace(model: Record, layout: int, sums: Array, rows: Array, daily: bool) -> None:
    """Make a layout's streams and terms; or, with ``daily``, fill in its terms' ``rows`` for the days."""
    if not daily:
        model.first_stream[layout] = model.stop_stream[layout] = model.streams_used
        model.first_flow[layout] = model.flows_used
    base = model.first_zone[layout]
    zones = model.stop_zone[layout] - base
    for arrival in range(2 * zones):
        last = arrival // 2
        _find_ways(model, base, zones, last, arrival % 2)
        for first in range(zones):
            pending = int(model.uses[first] != 0)
            model.pending[0, 0], model.pending[0, 1], model.pending[0, 2] = first, NONE, 0
            while pending and not model.overflowed:
                pending = _ride(model, layout, sums, rows, daily, first, last, pending - 1)
    if not daily:
        model.stop_flow[layout] = model.flows_used


@inlined
def _end(model: Record, zone: int, upper: bool) -> int:
    first, stop = model.zone_first[zone], model.zone_stop[zone]
    return int(model.section_end[stop - 1] if upper else model.section_start[first])


@compact
def _find_ways(model: Record, base: int, zones: int, last: int, direction: int) -> None:
    """For trips that end along one zone, by the zone where they board: their routes, and the next zone."""
    section, entry = model.zone_first[base + last], _end(model, base + last, direction == DOWN)
    for zone in range(zones):
        own = model.zone_first[base + zone]
        model.needed[zone], model.uses[zone], model.heading[zone] = NO_WAY, 0, NONE
        if zone == last or model.beyond[section, model.section_start[own]] == direction:
            model.heading[zone] = direction if zone == last else UP if model.beyond[own, entry] else DOWN
            model.leaving[_end(model, base + zone, model.heading[zone] == DOWN)] = zone
    for zone in range(zones):
        exit_station = _end(model, base + zone, model.heading[zone] == UP)
        model.onward[zone] = NONE if zone == last else model.leaving[exit_station]
    trains, found = 0, True
    while found:  # the zones that need one train, then two...
        trains, found = trains + 1, False
        for zone in range(zones):
            if model.heading[zone] == NONE or model.needed[zone] < NO_WAY:
                continue
            riding, at = model.zone_routes[base + zone], model.onward[zone]
            while riding and at != NONE:
                if model.needed[at] < trains:
                    model.uses[zone] |= riding & ~model.zone_routes[base + at]
                riding, at = riding & model.zone_routes[base + at], model.onward[at]
            model.uses[zone] |= riding
            if model.uses[zone]:
                model.needed[zone], found = trains, True


@inlined
def _ride(
    model: Record, layout: int, sums: Array, rows: Array, daily: bool, first: int, last: int, pending: int
) -> int:
    """Follow one pending leg of a block of trips, and add the legs after it. Returns their count."""
    base = model.first_zone[layout]
    zone, parent, via = model.pending[pending, 0], model.pending[pending, 1], model.pending[pending, 2]
    routes = riding = model.uses[zone]
    stream = _stream(model, layout, parent, via, routes, base + zone)
    if not daily:
        trips = _block_trips(model, base, sums, first, last)
        model.waiting[stream] += trips * model.waiting_price
        model.walking[stream] += trips * model.walking_price * (zone != first)
    while riding and not model.overflowed:
        flows = _term(model, base + zone, model.heading[zone], stream, riding)
        row = model.first_row[layout] + flows - model.first_flow[layout] if daily else NONE
        _add_flows(model, base, sums, rows, first, last, zone, flows, row)
        zone = model.onward[zone]
        if zone == NONE:
            break
        off = riding & ~model.zone_routes[base + zone]
        if off:
            model.pending[pending, 0] = zone
            model.pending[pending, 1] = parent if off == routes else stream
            model.pending[pending, 2] = via if off == routes else off
            pending += 1
            model.overflowed |= pending == MAX_STATIONS
        riding &= ~off
    return pending


@compact
def _stream(model: Record, layout: int, parent: int, via: int, routes: int, zone: int) -> int:
    for stream in range(max(parent, model.first_stream[layout]), model.stop_stream[layout]):
        if (
            model.stream_routes[stream] == routes
            and model.parent[stream] == parent
            and model.via[stream] == via
        ):
            return stream
    stream = int(model.streams_used)
    model.streams_used = model.stop_stream[layout] = stream + 1
    model.overflowed |= stream + 1 == STREAMS
    model.parent[stream], model.via[stream] = parent, via
    model.stream_routes[stream], model.stream_zone[stream] = routes, zone
    model.stream_needs[stream] = routes if parent == NONE else routes | model.stream_needs[parent]
    model.waiting[stream] = model.walking[stream] = 0.0
    return stream


@compact
def _term(model: Record, zone: int, direction: int, stream: int, routes: int) -> int:
    """Where a term's flows begin."""
    term = model.first_term[zone, direction]
    while term != NONE:
        if model.term_stream[term] == stream and model.term_routes[term] == routes:
            return int(model.term_flows[term])
        term = model.next_term[term]
    term, flows = model.terms_used, int(model.flows_used)
    model.terms_used, model.flows_used = term + 1, flows + model.zone_stop[zone] - model.zone_first[zone]
    model.overflowed |= term + 1 == TERMS or model.flows_used + MAX_STATIONS > FLOWS
    model.next_term[term], model.first_term[zone, direction] = model.first_term[zone, direction], term
    model.term_stream[term], model.term_routes[term], model.term_flows[term] = stream, routes, flows
    model.zone_needs[zone] |= model.stream_needs[stream]
    for at in range(flows, model.flows_used):
        model.flows[at] = 0.0
    return flows


@inlined
def _part(model: Record, zone: int, upper: bool, section: int) -> Stations:
    """A zone's stations above one of its sections, or below it. With no section: all but its far end."""
    first, inside = model.zone_first[zone], model.zone_stop[zone] - model.zone_first[zone] - 1
    lowest = model.section_end[first]
    cut = section - first if section != NONE else 0 if upper else inside
    low, high = (cut, inside) if upper else (0, cut)
    return _end(model, zone, upper), lowest + low, lowest + high


@inlined
def _block(origins: Stations, ends: Stations, block: int) -> tuple[int, int, int, int]:
    """One of the four pairs of ranges that make up the trips between two parts."""
    i, k = (origins[1], origins[2]) if block & 2 else (origins[0], origins[0] + 1)
    j, m = (ends[1], ends[2]) if block & 1 else (ends[0], ends[0] + 1)
    return i, k, j, m


@compact
def _trips(sums: Array, origins: Stations, ends: Stations) -> float:
    """In the mean hour."""
    trips, h = 0.0, sums.shape[2] - 1
    for block in range(4):
        i, k, j, m = _block(origins, ends, block)
        trips += max(sums[k, m, h] - sums[i, m, h] - (sums[k, j, h] - sums[i, j, h]), 0.0)
    return trips


@inlined
def _block_trips(model: Record, base: int, sums: Array, first: int, last: int) -> float:
    """The trips whose first section is in one zone, and whose last is in another or the same."""
    trips = 0.0
    for section in range(model.zone_first[base + first], model.zone_stop[base + first]):
        origin = model.section_start[section] if model.heading[first] == UP else model.section_end[section]
        ends = _part(model, base + last, model.heading[last] == UP, section if first == last else NONE)
        trips += _trips(sums, (origin, 0, 0), ends)
    return trips


@inlined
def _add_flows(
    model: Record, base: int, sums: Array, rows: Array, first: int, last: int, zone: int, flows: int, row: int
) -> None:
    """Add their flow along a zone: to the days' rows from ``row`` on, or else to the mean's ``flows``."""
    start = model.zone_first[base + zone]
    for section in range(start, model.zone_stop[base + zone]):
        origins = _part(model, base + first, model.heading[first] == DOWN, section if zone == first else NONE)
        ends = _part(model, base + last, model.heading[last] == UP, section if zone == last else NONE)
        if row == NONE:
            model.flows[flows + section - start] += _trips(sums, origins, ends)
            continue
        for block in range(4):
            i, k, j, m = _block(origins, ends, block)
            for h in range(sums.shape[2] - 1 if i < k and j < m else 0):
                rows[row + section - start, h] += (
                    sums[k, m, h] - sums[i, m, h] - (sums[k, j, h] - sums[i, j, h])
                )
