"""The four objectives of a plan, from its layout's streams."""

from typing import NamedTuple

from railopt.compiled import Array, Record, compact, inlined, inner
from railopt.model.network import DOWN, UP
from railopt.model.objectives import NO_VARIANCE
from railopt.search.evaluator.layouts import has, total
from railopt.search.evaluator.limits import excess
from railopt.search.evaluator.record import FORMATIONS, NONE


class Totals(NamedTuple):
    """Running totals over the load factors of one direction."""

    factors: float
    loads: float
    squares: float
    variances: float
    worst_variance: float
    overload: float


@inlined
def inverse(amount: float) -> float:
    return 1.0 / amount if amount > 0 else 0.0


@inner
def set_mix(model: Record, route: int, counts: Array) -> None:
    """All that a route's load factors depend on. Each is riders a car times its formation's cars a place."""
    cars = kinds = summed = top = scatter = 0.0
    for k in range(FORMATIONS):
        if counts[k]:
            cars += counts[k] * model.formation_cars[k]
            kinds += 1.0
            summed += model.cars_per_place[route, k]
            top = max(top, model.cars_per_place[route, k])
    mean = summed * inverse(kinds)
    for k in range(FORMATIONS):
        if counts[k]:
            scatter += (model.cars_per_place[route, k] - mean) ** 2
    model.cars[route], model.kinds[route], model.mean[route] = cars, kinds, mean
    model.scatter[route], model.top[route] = scatter, top


@compact
def weigh_streams(model: Record, layout: int) -> None:
    for stream in range(model.first_stream[layout], model.stop_stream[layout]):
        parent = model.parent[stream]
        weight = (
            1.0 if parent == NONE else model.per_car[parent] * total(model, model.cars, model.via[stream])
        )
        model.weight[stream] = weight
        model.per_car[stream] = weight / total(model, model.cars, model.stream_routes[stream])


@compact
def costs(model: Record, layout: int, plan: Array) -> tuple[float, float]:
    """Z1 and Z2. It comes after ``limits_violation`` and ``trace``, and before any loads."""
    z1 = z2 = 0.0
    for route in range(model.routes):
        set_mix(model, route, plan[route])
        z2 += model.cars[route] * model.price[model.layout_choice[layout, route]]
    weigh_streams(model, layout)
    for stream in range(model.first_stream[layout], model.stop_stream[layout]):
        trains = total(model, model.trains, model.stream_routes[stream])
        z1 += model.weight[stream] * (model.waiting[stream] / trains + model.walking[stream])
    return z1, z2


@inner
def add_zone(model: Record, zone: int, direction: int, totals: Totals) -> Totals:
    """Each section's mean and squares are updated route by route, so that equal loads give 0, not noise."""
    count, loads, squares, variances, worst, overload = totals
    length, kinds = model.zone_stop[zone] - model.zone_first[zone], 0.0
    riders, means, scatters = model.riders, model.section_mean, model.section_squares
    for route in range(model.routes):
        if not has(model.zone_routes[zone], route):
            continue
        term = model.first_term[zone, direction]
        while term != NONE:
            if has(model.term_routes[term], route):
                rate, flows = model.per_car[model.term_stream[term]], model.flows[model.term_flows[term] :]
                for section in range(length):
                    riders[section] += rate * flows[section]
            term = model.next_term[term]
        share = model.kinds[route] / (kinds + model.kinds[route])
        mean, scatter, apart, fullest = model.mean[route], model.scatter[route], kinds * share, 0.0
        for section in range(length):
            aboard = riders[section]
            step = aboard * mean - means[section]
            riders[section], fullest = 0.0, max(fullest, aboard)
            means[section] += step * share
            scatters[section] += aboard * aboard * scatter + step * step * apart
        kinds += model.kinds[route]
        overload = max(overload, excess(fullest * model.top[route], model.max_load[route]))
    per_kind = inverse(kinds)
    for section in range(length):
        mean, variance = means[section], scatters[section] * per_kind
        loads, squares = loads + kinds * mean, squares + kinds * (variance + mean * mean)
        variances, worst = variances + variance, max(worst, variance)
        means[section] = scatters[section] = 0.0
    return Totals(count + kinds * length, loads, squares, variances, worst, overload * model.limit_trains)


@inlined
def section_balance(relative: int, variances: float, worst: float) -> float:
    """One direction's part of Z3."""
    if relative:
        return variances / worst if worst > NO_VARIANCE else 0.0
    return variances


@inlined
def scatter_of(totals: Totals) -> float:
    """The sum of squares about the mean. Over the count, it is one direction's part of Z4."""
    return max(totals.squares - totals.loads**2 * inverse(totals.factors), 0.0)


@compact
def balance(model: Record, layout: int, direction: int) -> tuple[float, float, float]:
    """One direction's part of Z3, of Z4 and of the violation of the limit on each train's load."""
    totals = Totals(0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    for zone in range(model.first_zone[layout], model.stop_zone[layout]):
        totals = add_zone(model, zone, direction, totals)
    z3 = section_balance(model.relative, totals.variances, totals.worst_variance)
    return z3, scatter_of(totals) * inverse(totals.factors), totals.overload


@inlined
def both_ways(model: Record, layout: int) -> tuple[float, float, float]:
    up, down = balance(model, layout, UP), balance(model, layout, DOWN)
    return up[0] + down[0], up[1] + down[1], up[2] + down[2]
