"""For fixed through routes, one side's candidates (groups of its local route) and their loads.

The sides meet in one number only: the share of changing riders that the other side's through trains
carry into this side's inner zone. Loads are linear in that share, so each candidate's sums are
quadratics in it. Candidates are stored a column to a field, so that the loops over them are vectorised.
"""

import numpy as np

from railopt.compiled import Array, Record, inlined, inner
from railopt.search.evaluator.loads import inverse
from railopt.search.exact.corridor.formulas import Mix, riders_per_car, square_sum, variance, zone_rates
from railopt.search.exact.corridor.tables import (
    ANY_TRAIN,
    CHANGING,
    HOME,
    INBOUND,
    INNER,
    OUTBOUND,
    OUTER,
    OWN_ONLY,
    THROUGH,
    VISITOR_ONLY,
    CorridorTables,
)
from railopt.search.exact.size import MAX_GROUPS

LANES = 4
"""Loops run to a multiple of this, so that they have no scalar tail. What lies past the end is ignored."""

SIDE = np.dtype(
    [
        ("count", "i8"),
        ("group", "i8", MAX_GROUPS),
        *((field, "f8", MAX_GROUPS) for field in ("z1", "z2", *Mix._fields)),
        ("per_home", "f8", MAX_GROUPS),  # 1 / cars an hour on the local and own routes
        ("per_any", "f8", MAX_GROUPS),  # 1 / cars an hour on all three
        ("per_kind", "f8", MAX_GROUPS),  # 1 / load factors on a section of the zone in hand
        ("share", "f8", MAX_GROUPS),  # of its changing riders, those that its through trains carry across
        ("share_range", "f8", (2, MAX_GROUPS)),  # the other side's shares that overload no train here
        ("cells", "f8", MAX_GROUPS),  # load factors in one direction
        ("least_scatter", "f8", MAX_GROUPS),  # their squares about the side's own means, at any share
        # Inbound first; then outbound, by power of the other side's share
        ("loads", "f8", (3, MAX_GROUPS)),
        ("squares", "f8", (4, MAX_GROUPS)),
        ("variances", "f8", (4, MAX_GROUPS)),
        ("worst", "f8", (5, MAX_GROUPS)),  # outbound: a bound for the inner zone; last, the outer zone
        # Working rows. A loop is vectorised only if the rows that it writes are fixed when it is compiled.
        ("zone", "f8", (2, MAX_GROUPS)),
        # Bounds for its pairing with one candidate of the other side
        ("z3", "f8", MAX_GROUPS),
        ("z4", "f8", MAX_GROUPS),
    ],
    align=True,
)

MOMENTS = np.dtype([("sums", "f8", 6), ("gram", "f8", (6, 6))], align=True)
"""Over a zone's sections in one direction: the sum of each class's flow, and of each product of two."""

ABSENT = Mix(0.0, 0.0, 0.0, 0.0, 0.0)


def zone_moments(tables: CorridorTables) -> Array:
    """``MOMENTS`` by the two turnback choices, then side, direction and zone."""
    spec, moments = tables.spec[0], np.zeros((*tables.pairs.shape, 2, 2, 2), dtype=MOMENTS)
    for b, a, side in np.ndindex(*tables.pairs.shape, 2):
        edges = spec["start"][side], tables.pairs[b, a]["inner"][side], spec["stop"][side]
        for zone in (OUTER, INNER):
            flows = tables.flows[b, a, :, edges[zone] : edges[zone + 1]]
            moments["sums"][b, a, side, :, zone] = flows.sum(axis=1)
            moments["gram"][b, a, side, :, zone] = np.einsum("dei,dej->dij", flows, flows)
    return moments


@inlined
def padded(side: Record) -> int:
    return int((side.count + LANES - 1) // LANES * LANES)


@inlined
def larger(held: float, new: float) -> float:
    """For ``x = max(x, new)``. Adding 0 keeps it from becoming a masked store, which is slow on AMD."""
    return max(held, new) + 0.0


@inlined
def candidate(side: Record, i: int) -> Mix:
    return Mix(side.cars[i], side.kinds[i], side.mean[i], side.scatter[i], side.top[i])


@inlined
def put(side: Record, i: int, group: int, z1: float, z2: float, mix: Mix) -> None:
    side.group[i], side.z1[i], side.z2[i] = group, z1, z2
    side.cars[i], side.kinds[i], side.mean[i], side.scatter[i], side.top[i] = mix


@inlined
def row(values: Array) -> tuple[float, float, float, float, float, float]:
    """Six figures as a tuple, which no store in the loop can change, so that they stay in registers."""
    return values[0], values[1], values[2], values[3], values[4], values[5]


@inner
def add_moments(side: Record, zone: Record, sections: int, own: Mix, visitor: Mix, way: int) -> None:
    """Add one zone's sum of load factors and of their squares, in constant time from its Gram matrix.

    With x = 1 / (local + own cars) and y = 1 / (all cars), riders a car on the three routes are
    ``base``, ``base + extra`` and ``y any + rest``, where ``base = x home + y any``.
    """
    sums, gram = zone.sums, zone.gram
    _, per_own, _, per_through, per_visitor = zone_rates(0.0, own.cars, visitor.cars)
    home, changing = (1.0, 0.0, 1.0, 0.0, 0.0, 0.0), (0.0, 0.0, 1.0, 0.0, 0.0, 0.0)
    any_train = (0.0, 0.0, 0.0, 1.0, 0.0, 0.0)
    extra, rest = (0.0, per_own, 0.0, 0.0, per_through, 0.0), (0.0, 0.0, 0.0, 0.0, per_through, per_visitor)
    sum_home, sum_any, sum_changing = sums[HOME] + sums[CHANGING], sums[ANY_TRAIN], sums[CHANGING]
    sum_extra = sums[OWN_ONLY] * per_own + sums[THROUGH] * per_through
    sum_rest = sums[VISITOR_ONLY] * per_visitor + sums[THROUGH] * per_through
    hh, ha, aa = product(gram, home, home), product(gram, home, any_train), gram[ANY_TRAIN, ANY_TRAIN]
    he, ae, ee = product(gram, home, extra), product(gram, any_train, extra), product(gram, extra, extra)
    ar, rr = product(gram, any_train, rest), product(gram, rest, rest)
    ch, ca, cc = product(gram, changing, home), gram[CHANGING, ANY_TRAIN], gram[CHANGING, CHANGING]
    ce, cr = product(gram, changing, extra), product(gram, changing, rest)
    own_1, own_2 = own.kinds * own.mean, square_sum(own)
    visitor_1, visitor_2 = visitor.kinds * visitor.mean, square_sum(visitor)

    for i in range(padded(side)):
        local = candidate(side, i)
        x, y = side.per_home[i], side.per_any[i]
        home_1, home_2 = local.kinds * local.mean + own_1, square_sum(local) + own_2
        side.zone[0, i] = (
            home_1 * (x * sum_home + y * sum_any) + own_1 * sum_extra + visitor_1 * (y * sum_any + sum_rest)
        )
        side.zone[1, i] = (
            home_2 * (x * x * hh + 2 * x * y * ha + y * y * aa)
            + own_2 * (2 * (x * he + y * ae) + ee)
            + visitor_2 * (y * y * aa + 2 * y * ar + rr)
        )
    for i in range(padded(side)):
        side.loads[way, i] += side.zone[0, i]
        side.squares[way, i] += side.zone[1, i]
    if way == OUTBOUND and visitor.cars > 0:
        for i in range(padded(side)):  # a share s moves s x changing off the home routes, onto the visitor
            local = candidate(side, i)
            x, y = side.per_home[i], side.per_any[i]
            home_1, home_2 = local.kinds * local.mean + own_1, square_sum(local) + own_2
            side.loads[2, i] = (visitor_1 * per_visitor - home_1 * x) * sum_changing
            side.squares[2, i] = 2 * (
                visitor_2 * per_visitor * (y * ca + cr) - x * (home_2 * (x * ch + y * ca) + own_2 * ce)
            )
            side.squares[3, i] = (visitor_2 * per_visitor**2 + home_2 * x * x) * cc
    if way == INBOUND:
        for i in range(padded(side)):
            side.cells[i] += (side.kinds[i] + own.kinds + visitor.kinds) * sections


@inlined
def product(gram: Array, left: tuple[float, ...], right: tuple[float, ...]) -> float:
    """The sum over a zone of the product of two blends of the classes' flows."""
    total = 0.0
    for i in range(6):
        for j in range(6):
            if left[i] != 0 and right[j] != 0:
                total += left[i] * right[j] * gram[i, j]
    return total


@inner
def fill_moments(side: Record, moments: Array, outer: int, inner: int, own: Mix, visitor: Mix) -> None:
    """All that Z4 needs of each candidate. ``outer`` and ``inner`` are the zones' lengths."""
    for i in range(padded(side)):
        side.cells[i] = side.loads[0, i] = side.loads[1, i] = side.loads[2, i] = 0.0
        side.squares[0, i] = side.squares[1, i] = side.squares[2, i] = side.squares[3, i] = 0.0
    for way in range(2):
        add_moments(side, moments[way, OUTER], outer, own, ABSENT, way)
        add_moments(side, moments[way, INNER], inner, own, visitor, way)
    for i in range(padded(side)):
        per_cell = inverse(side.cells[i])
        inbound = side.squares[0, i] - side.loads[0, i] ** 2 * per_cell
        c0 = side.squares[1, i] - side.loads[1, i] ** 2 * per_cell
        c1 = side.squares[2, i] - 2 * side.loads[1, i] * side.loads[2, i] * per_cell
        c2 = side.squares[3, i] - side.loads[2, i] ** 2 * per_cell
        share = min(max(-c1 * inverse(2 * c2), 0.0), 1.0)
        side.least_scatter[i] = inbound + c0 + share * (c1 + share * c2)


@inner
def add_variances(
    side: Record, flows: Array, own: Mix, visitor: Mix, carried: float, sums: int, worst: int
) -> None:
    """Add a zone's variances to one row of ``variances``, and raise one row of ``worst`` to their largest."""
    _, per_own, _, per_through, per_visitor = zone_rates(0.0, own.cars, visitor.cars)
    for i in range(padded(side)):
        side.zone[0, i] = side.zone[1, i] = 0.0
    for section in range(len(flows)):
        flow = row(flows[section])
        for i in range(padded(side)):
            rates = side.per_home[i], per_own, side.per_any[i], per_through, per_visitor
            riders = riders_per_car(flow, rates, carried)
            here = variance(riders, candidate(side, i), own, visitor, side.per_kind[i])
            side.zone[0, i] += here
            side.zone[1, i] = larger(side.zone[1, i], here)
    for i in range(padded(side)):
        side.variances[sums, i] += side.zone[0, i]
        side.worst[worst, i] = larger(side.worst[worst, i], side.zone[1, i])


@inner
def fill_variances(side: Record, outer: Array, inner: Array, own: Mix, visitor: Mix) -> None:
    """All that Z3 needs of each candidate, given the flows of the two zones.

    Outbound in the inner zone, each section's variance is v0 + (v1 - v0 - g) s + g s^2 in the share s,
    where v0 and v1 are its values at 0 and 1 and g is the same for every section. The largest v0 and the
    largest v1 therefore give a quadratic that lies above all of them.
    """
    for i in range(padded(side)):
        side.variances[0, i] = side.variances[1, i] = side.variances[2, i] = side.variances[3, i] = 0.0
        side.worst[0, i] = side.worst[1, i] = side.worst[2, i] = side.worst[3, i] = side.worst[4, i] = 0.0
        side.per_kind[i] = inverse(side.kinds[i] + own.kinds)
    add_variances(side, outer[INBOUND], own, ABSENT, 0.0, 0, 0)
    add_variances(side, outer[OUTBOUND], own, ABSENT, 0.0, 3, 4)
    for i in range(padded(side)):
        side.per_kind[i] = inverse(side.kinds[i] + own.kinds + visitor.kinds)
    add_variances(side, inner[INBOUND], own, visitor, 0.0, 0, 0)
    add_variances(side, inner[OUTBOUND], own, visitor, 0.0, 1, 1)
    add_variances(side, inner[OUTBOUND], own, visitor, 1.0, 2, 2)
    sections = inner.shape[1]
    changing = inner[OUTBOUND, 0, CHANGING] if sections else 0.0
    gained = changing * inverse(visitor.cars)
    for i in range(padded(side)):  # from values at 0 and 1 to coefficients
        lost = -changing * side.per_home[i]
        curve = variance((lost, lost, gained), candidate(side, i), own, visitor, side.per_kind[i])
        side.variances[2, i] -= side.variances[1, i] + curve * sections
        side.variances[1, i] += side.variances[3, i]
        side.variances[3, i] = curve * sections
        side.worst[2, i] -= side.worst[1, i] + curve
        side.worst[3, i] = curve


@inner
def fill_share_ranges(
    side: Record, flows: Array, edges: tuple[int, ...], own: Mix, visitor: Mix, limits: tuple[float, float]
) -> None:
    """The other side's shares at which no train here passes its load limit; empty if there is none.

    A greater share relieves the home routes and fills the visitor, so those shares are an interval.
    """
    (start, inner, stop), (home_limit, visitor_limit) = edges, limits
    own_room, visitor_room = home_limit / own.top, visitor_limit / visitor.top  # in riders a car
    _, per_own, _, per_through, per_visitor = zone_rates(0.0, own.cars, visitor.cars)
    for i in range(padded(side)):
        side.zone[0, i] = home_limit / side.top[i]
        side.share_range[0, i], side.share_range[1, i] = -np.inf, np.inf
    for way in range(2):
        for section in range(start, stop):
            flow = row(flows[way, section])
            # With nobody to move, a figure over its limit divides to infinity and rules out every share.
            per_mover = 1.0 / max(flow[CHANGING] if way == OUTBOUND and section >= inner else 0.0, 1e-100)
            for i in range(padded(side)):
                rates = side.per_home[i], per_own, side.per_any[i], per_through, per_visitor
                on_local, on_own, on_visitor = riders_per_car(flow, rates, 0.0)
                over = max(on_local - side.zone[0, i], on_own - own_room) * (side.cars[i] + own.cars)
                side.share_range[0, i] = larger(side.share_range[0, i], over * per_mover)
                if section >= inner:
                    spare = (visitor_room - on_visitor) * visitor.cars
                    side.share_range[1, i] = -larger(-side.share_range[1, i], -spare * per_mover)
