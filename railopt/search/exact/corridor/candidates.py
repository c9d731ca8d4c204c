"""Lists, describes and sifts the local groups that might go with a *node*.

A node is a pair of turnbacks with a group for each through route. ``both`` is its two ``sides.SIDE``.
"""

from typing import NamedTuple

import numpy as np

from railopt.compiled import Array, Record, inlined, inner
from railopt.search.evaluator.loads import inverse
from railopt.search.exact.corridor import members, sides
from railopt.search.exact.corridor.formulas import Mix, waiting_cost
from railopt.search.exact.goal import UNREACHABLE, hopeless

MOMENTS, VARIANCES, SHARES = 1, 2, 4
"""What ``describe`` can work out: all that Z4 needs, all that Z3 needs, and the trains' load limits."""


class Node(NamedTuple):
    spec: Record
    pair: Record
    flows: Array
    moments: Array
    options: Array
    groups: Array
    starts: Array
    fleets: Array
    through: tuple[int, int]
    """The group of each side's own through route."""


@inlined
def group_mix(group: Record) -> Mix:
    return Mix(group.cars, group.kinds, group.mean, group.scatter, group.top)


@inlined
def through_groups(node: Node, index: int) -> tuple[Record, Record]:
    """One side's own through group, and its visitor."""
    return node.groups[node.through[index]], node.groups[node.through[1 - index]]


@inner
def list_candidates(
    node: Node, goal: Record, ceilings: Array, index: int, side: Record, z1: float, z2: float
) -> None:
    """The local groups that might fit beside the through groups, each at its members' very best."""
    spec, pair, groups, fleets = node.spec, node.pair, node.groups, node.fleets
    own, visitor = through_groups(node, index)
    paths, least = spec.line_most[index] - own.fewest - visitor.fewest, spec.line_least[index] - own.most
    wanted = members.capacity_wanted(pair, index, own.capacity, visitor.capacity)
    cars = spec.fleet[index] - fleets[1, node.through[index]]
    count = 0
    for group in range(node.starts[index], node.starts[index + 1]):
        local = groups[group]
        if local.fewest > paths:
            break
        if local.most < least or local.capacity < wanted or fleets[1, group] > cars:
            continue
        cost = local.cars * pair.price[index]
        if goal.matters[1] and hopeless(goal, ceilings, z1, z2 + cost, 0.0, 0.0):
            continue
        waiting = 0.0
        if goal.matters[0]:
            waiting = waiting_cost(pair, index, min(local.most, paths), own.most, visitor.most)
        sides.put(side, count, group, waiting, cost + own.cars * pair.price[2 + index], group_mix(local))
        count += 1
    side.count = count


@inner
def tighten_waiting(node: Node, index: int, side: Record) -> None:
    """Replace each candidate's hopeful Z1 by that of members that fit together."""
    own, visitor = through_groups(node, index)
    for i in range(side.count):
        local = node.groups[side.group[i]]
        side.z1[i] = min(members.least_side_waiting(node, index, local, own, visitor), UNREACHABLE)


@inner
def best_of(side: Record) -> tuple[float, float, float, float]:
    """Over a side's candidates: the least Z1, Z2 and scatter, and the most cells."""
    z1 = z2 = scatter = np.inf
    cells = 0.0
    for i in range(side.count):
        z1, z2 = min(z1, side.z1[i]), min(z2, side.z2[i])
        scatter, cells = min(scatter, side.least_scatter[i]), max(cells, side.cells[i])
    return z1, z2, scatter, cells


@inner
def sift(goal: Record, ceilings: Array, both: Array, with_moments: bool) -> bool:
    """Drop the candidates that are hopeless even beside the best of the other side. False if none is left."""
    for index in range(2):
        side, kept = both[index], 0
        z1, z2, scatter, cells = best_of(both[1 - index])
        for i in range(side.count):
            z4 = (side.least_scatter[i] + scatter) * inverse(side.cells[i] + cells) if with_moments else 0.0
            if not hopeless(goal, ceilings, side.z1[i] + z1, side.z2[i] + z2, 0.0, z4):
                sides.put(side, kept, side.group[i], side.z1[i], side.z2[i], sides.candidate(side, i))
                side.least_scatter[kept], side.cells[kept] = side.least_scatter[i], side.cells[i]
                kept += 1
        side.count = kept
        if not kept:
            return False
    return True


@inner
def describe(node: Node, both: Array, wanted: int) -> None:
    """Work out what is wanted about the loads of both sides' candidates."""
    spec = node.spec
    for index in range(2):
        side, through = both[index], through_groups(node, index)
        own, visitor = group_mix(through[0]), group_mix(through[1])
        start, turn, stop = spec.start[index], node.pair.inner[index], spec.stop[index]
        for i in range(sides.padded(side)):
            side.per_home[i] = inverse(side.cars[i] + own.cars)
            side.per_any[i] = inverse(side.cars[i] + own.cars + visitor.cars)
            side.share[i] = own.cars * side.per_home[i]
        for i in range(side.count, sides.padded(side)):
            side.z1[i] = side.z2[i] = UNREACHABLE
        if wanted & MOMENTS:
            sides.fill_moments(side, node.moments[index], turn - start, stop - turn, own, visitor)
        if wanted & VARIANCES:
            sides.fill_variances(side, node.flows[:, start:turn], node.flows[:, turn:stop], own, visitor)
        if wanted & SHARES:
            limits = spec.max_load[index], spec.max_load[1 - index]
            sides.fill_share_ranges(side, node.flows, (start, turn, stop), own, visitor, limits)


@inner
def drop_overloaded(both: Array) -> bool:
    """Drop the candidates that overload a train at every share. False if none is left."""
    for index in range(2):
        side, kept = both[index], 0
        for i in range(side.count):
            low, high = side.share_range[0, i], side.share_range[1, i]
            if max(low, 0.0) <= min(high, 1.0) + 2e-9:
                sides.put(side, kept, side.group[i], side.z1[i], side.z2[i], sides.candidate(side, i))
                kept += 1
        side.count = kept
    return bool(both[0].count and both[1].count)
