"""Z1 and the limits on trains, which tell the members of a group apart. ``candidates`` defines a node."""

import math

import numpy as np

from railopt.compiled import Array, Record, inlined, inner
from railopt.model.days import TOLERANCE
from railopt.search.evaluator.record import FORMATIONS
from railopt.search.exact.corridor.formulas import waiting_cost
from railopt.search.exact.corridor.tables import INNER, OUTER


@inner
def fill_fleets(
    spec: Record, pair: Record, options: Array, groups: Array, starts: Array, fleets: Array
) -> None:
    """The cars that each option needs at these turnbacks, in ``fleets[0]``; each group's least in ``[1]``."""
    for route in range(4):
        cycle = pair.cycle[route] if spec.count_trainsets else 1.0
        for group in range(starts[route], starts[route + 1]):
            fleets[1, group] = np.inf
            for member in range(groups[group].first, groups[group].stop):
                cars = 0
                for k in range(FORMATIONS):
                    cars += math.ceil(options[member].counts[k] * cycle - TOLERANCE) * spec.cars[k]
                fleets[0, member] = cars
                fleets[1, group] = min(fleets[1, group], cars)


@inlined
def capacity_wanted(pair: Record, side: int, own: float, visitor: float) -> float:
    """What the through routes leave for the local route to carry, less rounding error."""
    outer, inner = pair.peak[side, OUTER], pair.peak[side, INNER]
    return float(max(outer - own, inner - own - visitor) - 1e-13 * max(outer, inner))


@inner
def best_local(node: Record, side: int, first: int, stop: int, own: int, visitor: int) -> int:
    """The first of some local options that fits beside two through options, or -1. It waits the least."""
    spec, pair, options, fleets = node.spec, node.pair, node.options, node.fleets
    paths = spec.line_most[side] - options[own].fewest - options[visitor].fewest
    least = spec.line_least[side] - options[own].fewest
    wanted = capacity_wanted(pair, side, options[own].capacity, options[visitor].capacity)
    cars = spec.fleet[side] - fleets[0, own]
    for member in range(first, stop):
        option = options[member]
        if least <= option.fewest <= paths and option.capacity >= wanted and fleets[0, member] <= cars:
            return member
    return -1


@inlined
def side_waiting(node: Record, side: int, local: int, own: int, visitor: int) -> float:
    pair, options = node.pair, node.options
    if local < 0:
        return np.inf
    return waiting_cost(pair, side, options[local].fewest, options[own].fewest, options[visitor].fewest)


@inner
def least_side_waiting(node: Record, side: int, local: Record, own: Record, visitor: Record) -> float:
    """The least Z1 on one side over the members of three groups; infinite if none of them fit."""
    least = np.inf
    for own_member in range(own.first, own.stop):
        for visitor_member in range(visitor.first, visitor.stop):
            member = best_local(node, side, local.first, local.stop, own_member, visitor_member)
            least = min(least, side_waiting(node, side, member, own_member, visitor_member))
    return least


@inner
def least_waiting(spec: Record, pair: Record, third: Record, fourth: Record) -> float:
    """A lower bound on Z1 for two through groups: as if local trains filled every path left."""
    least = np.inf
    for f3 in range(third.fewest, third.most + 1):
        most = min(fourth.most, min(spec.line_most[0], spec.line_most[1]) - f3)
        for f4 in range(fourth.fewest, most + 1):
            f1 = min(spec.most[0], spec.line_most[0] - f3 - f4)
            f2 = min(spec.most[1], spec.line_most[1] - f3 - f4)
            least = min(least, waiting_cost(pair, 0, f1, f3, f4) + waiting_cost(pair, 1, f2, f4, f3))
    return least
