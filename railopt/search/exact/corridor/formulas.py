"""Waiting and loads on one side of the corridor, in closed form for the six classes of ``tables``."""

from typing import NamedTuple

from railopt.compiled import Array, Record, inlined
from railopt.search.evaluator.loads import inverse
from railopt.search.exact.corridor.tables import ANY_TRAIN, CHANGING, HOME, OWN_ONLY, THROUGH, VISITOR_ONLY


class Mix(NamedTuple):
    """All that a route's load factors depend on. Each is riders a car times the formation's cars a place."""

    cars: float
    kinds: float
    """Formations that run."""
    mean: float
    """Of their cars a place; ``scatter`` is the sum of squares about it, and ``top`` the largest."""
    scatter: float
    top: float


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
