"""The compiled model: four objectives and a measure of violation for a packed plan (see ``tables``)."""

import math
from typing import NamedTuple

from railopt.compiled import Array, Record, inlined, inner, kernel
from railopt.model.constraints import TOLERANCE
from railopt.model.objectives import NO_VARIANCE
from railopt.search.tables import (
    ANY_TRAIN,
    CHANGING,
    FORMATIONS,
    HOME,
    INBOUND,
    INNER,
    OUTBOUND,
    OUTER,
    OWN_ONLY,
    THROUGH,
    TURNBACK,
    VISITOR_ONLY,
)

INFEASIBLE = 2e6
"""A fitness from here up is an infeasible plan's."""


class Mix(NamedTuple):
    """All that a route's load factors depend on. Each is riders a car times the formation's cars a place."""

    cars: float
    kinds: float
    """Formations that run."""
    mean: float
    """Of their cars a place; ``scatter`` is the sum of squares about it, and ``top`` the largest."""
    scatter: float
    top: float


class Service(NamedTuple):
    """What a route offers and uses."""

    trains: int
    capacity: float
    fleet: int


class Zone(NamedTuple):
    """Running totals over sections, in one direction."""

    loads: float
    squares: float
    variances: float
    worst_variance: float
    overload: float


@inlined
def inverse(amount: float) -> float:
    return 1.0 / amount if amount > 0 else 0.0


@inlined
def route_trains(plan: Array, route: int) -> int:
    return int(plan[route, 0] + plan[route, 1] + plan[route, 2])


@inlined
def choice(plan: Array, route: int) -> int:
    return int(plan[route, TURNBACK]) if route_trains(plan, route) else 0


@inlined
def mix_of(spec: Record, plan: Array, route: int) -> Mix:
    cars = kinds = total = top = scatter = 0.0
    for k in range(FORMATIONS):
        if plan[route, k]:
            cars += plan[route, k] * spec.cars[k]
            kinds += 1.0
            total += spec.cars_per_place[route, k]
            top = max(top, spec.cars_per_place[route, k])
    mean = total * inverse(kinds)
    for k in range(FORMATIONS):
        if plan[route, k]:
            scatter += (spec.cars_per_place[route, k] - mean) ** 2
    return Mix(cars, kinds, mean, scatter, top)


@inlined
def service_of(spec: Record, pair: Record, plan: Array, route: int) -> Service:
    capacity, fleet = 0.0, 0
    for k in range(FORMATIONS):
        trains = plan[route, k]
        capacity += trains * spec.capacity[route, k]
        sets = math.ceil(trains * pair.cycle[route] - TOLERANCE) if spec.count_trainsets else trains
        fleet += sets * spec.cars[k]
    return Service(route_trains(plan, route), capacity, fleet)


@inlined
def waiting_cost(pair: Record, side: int, local: int, own: int, visitor: int) -> float:
    """One side's part of Z1, given each route's trains an hour."""
    return float(
        pair.waiting[side, HOME] * inverse(local + own)
        + pair.waiting[side, OWN_ONLY] * inverse(own)
        + pair.waiting[side, ANY_TRAIN] * inverse(local + own + visitor)
        + pair.waiting[side, THROUGH] * inverse(own + visitor)
        + pair.walking / 2
    )


@inlined
def excess(value: float, limit: float) -> float:
    """How far a figure is over its limit, as a share of the figure: from 0 to 1."""
    return (value - limit) / value if value > limit else 0.0


@inner
def line_violation(
    spec: Record, pair: Record, side: int, local: Service, own: Service, visitor: Service
) -> float:
    """Equations (34)-(43) for one side."""
    return (
        excess(pair.peak[side, OUTER], local.capacity + own.capacity)
        + excess(pair.peak[side, INNER], local.capacity + own.capacity + visitor.capacity)
        + excess(local.trains + own.trains + visitor.trains, spec.line_most[side])
        + excess(spec.line_least[side], local.trains + own.trains)
        + excess(local.fleet + own.fleet, spec.fleet[side])
    )


@inlined
def zone_rates(local: float, own: float, visitor: float) -> tuple[float, float, float, float, float]:
    """One over the cars an hour that each class of riders shares, given each route's."""
    home, through = inverse(local + own), inverse(own + visitor)
    return home, inverse(own), inverse(local + own + visitor), through, inverse(visitor)


@inlined
def riders_per_car(flow: Array, rates: tuple[float, ...], carried: float) -> tuple[float, float, float]:
    """The assignment rule on one section, for the local route, the own route and the visitor.

    ``carried`` is the share of changing riders who are still aboard the visitor.
    """
    per_home, per_own, per_any, per_through, per_visitor = rates
    on_any, on_through = flow[ANY_TRAIN] * per_any, flow[THROUGH] * per_through
    aboard = flow[CHANGING] * carried
    on_local = (flow[HOME] + flow[CHANGING] - aboard) * per_home + on_any
    on_own = on_local + (on_through + flow[OWN_ONLY] * per_own)
    return on_local, on_own, on_any + (on_through + (flow[VISITOR_ONLY] + aboard) * per_visitor)


@inlined
def variance(
    riders: tuple[float, float, float], local: Mix, own: Mix, visitor: Mix, per_kind: float
) -> float:
    """Of one section's load factors, of which there are ``1 / per_kind``.

    It is built from differences, so that equal loads give 0 and not noise.
    """
    a, b, c = riders[0] * local.mean, riders[1] * own.mean, riders[2] * visitor.mean
    between = local.kinds * (own.kinds * (a - b) ** 2 + visitor.kinds * (a - c) ** 2)
    between += own.kinds * visitor.kinds * (b - c) ** 2
    within = riders[0] ** 2 * local.scatter + riders[1] ** 2 * own.scatter + riders[2] ** 2 * visitor.scatter
    return (between * per_kind + within) * per_kind


@inlined
def square_sum(mix: Mix) -> float:
    return mix.scatter + mix.kinds * mix.mean**2


@inlined
def add_zone(
    totals: Zone, spec: Record, side: int, flows: Array, local: Mix, own: Mix, visitor: Mix, carried: float
) -> Zone:
    loads, squares, variances, worst, overload = totals
    rates = zone_rates(local.cars, own.cars, visitor.cars)
    per_kind = inverse(local.kinds + own.kinds + visitor.kinds)
    a1 = b1 = c1 = a2 = b2 = c2 = 0.0
    for section in range(len(flows)):
        a, b, c = riders_per_car(flows[section], rates, carried)
        a1, b1, c1, a2, b2, c2 = a1 + a, b1 + b, c1 + c, a2 + a * a, b2 + b * b, c2 + c * c
        here = variance((a, b, c), local, own, visitor, per_kind)
        variances += here
        worst = max(worst, here)
    loads += a1 * local.kinds * local.mean + b1 * own.kinds * own.mean + c1 * visitor.kinds * visitor.mean
    squares += a2 * square_sum(local) + b2 * square_sum(own) + c2 * square_sum(visitor)
    if spec.limit_trains:
        home = visiting = 0.0
        for section in range(len(flows)):
            a, b, c = riders_per_car(flows[section], rates, carried)
            home, visiting = max(home, a * local.top, b * own.top), max(visiting, c * visitor.top)
        overload = max(overload, excess(home, spec.max_load[side]), excess(visiting, spec.max_load[1 - side]))
    return Zone(loads, squares, variances, worst, overload)


@inlined
def section_balance(spec: Record, variances: float, worst: float) -> float:
    """One direction's part of Z3."""
    if spec.relative:
        return variances / worst if worst > NO_VARIANCE else 0.0
    return variances


@inner
def limits_violation(spec: Record, pair: Record, plan: Array) -> float:
    """Every constraint that needs no loads."""
    violation = 0.0
    for side in range(2):
        local, own = service_of(spec, pair, plan, side), service_of(spec, pair, plan, 2 + side)
        violation += line_violation(spec, pair, side, local, own, service_of(spec, pair, plan, 3 - side))
    for route in range(4):
        trains, kinds = route_trains(plan, route), 0
        violation += excess(trains, spec.most[route]) + excess(spec.least[route], trains)
        for k in range(FORMATIONS):
            if plan[route, k]:
                kinds += 1
                violation += 1 - spec.allowed[route, k]
        if spec.single[route] and kinds > 1:
            violation += 1
    return violation


@inner
def objectives(
    spec: Record, pair: Record, flows: Array, plan: Array
) -> tuple[float, float, float, float, float]:
    """Z1 to Z4, and the violation of the limits on them and on each train's load."""
    mixes = (mix_of(spec, plan, 0), mix_of(spec, plan, 1), mix_of(spec, plan, 2), mix_of(spec, plan, 3))
    absent = Mix(0.0, 0.0, 0.0, 0.0, 0.0)
    z1 = z2 = z3 = z4 = count = violation = 0.0
    for side in range(2):
        local, own, visitor = mixes[side], mixes[2 + side], mixes[3 - side]
        trains = route_trains(plan, side), route_trains(plan, 2 + side), route_trains(plan, 3 - side)
        z1 += waiting_cost(pair, side, *trains)
        z2 += local.cars * pair.price[side] + own.cars * pair.price[2 + side]
        count += (local.kinds + own.kinds) * (spec.stop[side] - spec.start[side])
        count += visitor.kinds * (spec.stop[side] - pair.inner[side])
    for source in range(2):  # up is inbound on the suburban side, and down on the urban side
        totals = Zone(0.0, 0.0, 0.0, 0.0, 0.0)
        for side in range(2):
            local, own, visitor = mixes[side], mixes[2 + side], mixes[3 - side]
            way = INBOUND if side == source else OUTBOUND
            carried = 0.0 if way == INBOUND else visitor.cars * inverse(visitor.cars + mixes[source].cars)
            outer_flows = flows[way, spec.start[side] : pair.inner[side]]
            inner_flows = flows[way, pair.inner[side] : spec.stop[side]]
            totals = add_zone(totals, spec, side, outer_flows, local, own, absent, 0.0)
            totals = add_zone(totals, spec, side, inner_flows, local, own, visitor, carried)
        z3 += section_balance(spec, totals.variances, totals.worst_variance)
        z4 += max(totals.squares * inverse(count) - (totals.loads * inverse(count)) ** 2, 0.0)
        violation += totals.overload
    caps = spec.caps
    return (
        z1,
        z2,
        z3,
        z4,
        violation + excess(z1, caps[0]) + excess(z2, caps[1]) + excess(z3, caps[2]) + excess(z4, caps[3]),
    )


@inner
def fitness(spec: Record, pairs: Array, flows: Array, aim: Array, plan: Array) -> float:
    """Lower is better, and every feasible plan is below every infeasible one.

    ``aim`` holds a slope for each objective and then a constant. A plan that breaks a limit on its
    trains is ranked without working out its loads, behind all the plans that break none.
    """
    b, a = choice(plan, 2), choice(plan, 3)
    violation = limits_violation(spec, pairs[b, a], plan)
    if violation > 0:
        return INFEASIBLE + 10 + violation
    z1, z2, z3, z4, violation = objectives(spec, pairs[b, a], flows[b, a], plan)
    if violation > 0:
        return INFEASIBLE + violation
    value: float = aim[0] * z1 + aim[1] * z2 + aim[2] * z3 + aim[3] * z4 + aim[4]
    return value if value < INFEASIBLE / 2 else INFEASIBLE / 2 + math.log(2 * value / INFEASIBLE)


@kernel
def evaluate_batch(specs: Array, pairs: Array, flows: Array, plans: Array, out: Array) -> None:
    """Write Z1 to Z4 and the violation of each plan into a row of ``out``."""
    for row in range(len(plans)):
        plan = plans[row]
        b, a = choice(plan, 2), choice(plan, 3)
        figures = objectives(specs[0], pairs[b, a], flows[b, a], plan)
        for column in range(5):
            out[row, column] = figures[column]
        out[row, 4] += limits_violation(specs[0], pairs[b, a], plan)
