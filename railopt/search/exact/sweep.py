"""The compiled branch and bound. A *node* is a pair of turnbacks with a group for each through route.

Bounds only decide what is passed over. Every plan that is kept has been through the same evaluator as
the heuristics' plans.
"""

from typing import NamedTuple

import numpy as np

from railopt.search.compiled import Array, Record, inlined, inner, kernel, spliced
from railopt.search.evaluator import Mix, inverse, limits_violation, objectives, waiting_cost
from railopt.search.exact import members, pairing, sides
from railopt.search.exact.goal import UNREACHABLE, ceiling_at, hopeless, lower_ceilings, weighted
from railopt.search.tables import TURNBACK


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


@inner
def list_candidates(
    node: Node, goal: Record, ceilings: Array, index: int, side: Record, z1: float, z2: float
) -> None:
    """The local groups that might fit beside the through groups, each at its members' very best."""
    spec, pair, groups, fleets = node.spec, node.pair, node.groups, node.fleets
    own, visitor = groups[node.through[index]], groups[node.through[1 - index]]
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
    own, visitor = node.groups[node.through[index]], node.groups[node.through[1 - index]]
    for i in range(side.count):
        local = node.groups[side.group[i]]
        least = members.least_side_waiting(
            node.spec, node.pair, node.options, node.fleets, index, local, own, visitor
        )
        side.z1[i] = min(least, UNREACHABLE)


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
def describe(node: Node, both: Array, moments: bool, variances: bool, shares: bool) -> None:
    """Work out what is asked for about both sides' loads."""
    spec = node.spec
    for index in range(2):
        side = both[index]
        own, visitor = (
            group_mix(node.groups[node.through[index]]),
            group_mix(node.groups[node.through[1 - index]]),
        )
        start, turn, stop = spec.start[index], node.pair.inner[index], spec.stop[index]
        for i in range(sides.padded(side)):
            side.per_home[i] = inverse(side.cars[i] + own.cars)
            side.per_any[i] = inverse(side.cars[i] + own.cars + visitor.cars)
            side.share[i] = own.cars * side.per_home[i]
        for i in range(side.count, sides.padded(side)):
            side.z1[i] = side.z2[i] = UNREACHABLE
        if moments:
            sides.fill_moments(side, node.moments[index], turn - start, stop - turn, own, visitor)
        if variances:
            sides.fill_variances(side, node.flows[:, start:turn], node.flows[:, turn:stop], own, visitor)
        if shares:
            limits = spec.max_load[index], spec.max_load[1 - index]
            sides.fill_share_ranges(side, node.flows, start, turn, stop, own, visitor, limits)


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


@spliced
def settle(
    node: Node,
    goal: Record,
    ceilings: Array,
    local: tuple[int, int],
    bounds: tuple[float, ...],
    plan: Array,
    found: Array,
) -> None:
    """Take the best members of four groups through the evaluator, and keep the plan if it is of use."""
    groups, spec, pair = node.groups, node.spec, node.pair
    chosen = groups[local[0]], groups[local[1]], groups[node.through[0]], groups[node.through[1]]
    z1 = members.choose_members(spec, pair, node.options, node.fleets, chosen, plan)
    if z1 == np.inf or hopeless(goal, ceilings, z1, bounds[0], bounds[1], bounds[2]):
        return
    goal.evaluations += 1
    z1, z2, z3, z4, violation = objectives(spec, pair, node.flows, plan)
    if violation + limits_violation(spec, pair, plan) > 0 or hopeless(goal, ceilings, z1, z2, z3, z4):
        return
    lower_ceilings(goal, ceilings, weighted(goal.aim, z1, z2, z3, z4), z2)
    if goal.found < len(found):
        for cell in range(16):
            found[goal.found, cell // 4, cell % 4] = plan[cell // 4, cell % 4]
    goal.found += 1


@spliced
def visit(node: Node, goal: Record, ceilings: Array, both: Array, plan: Array, found: Array) -> None:
    """Search one node. Each stage costs more than the last, and meets fewer candidates."""
    spec, pair, third, fourth = (
        node.spec,
        node.pair,
        node.groups[node.through[0]],
        node.groups[node.through[1]],
    )
    costs_matter, z3_matters, z4_matters = (
        goal.matters[0] or goal.matters[1],
        goal.matters[2] > 0,
        goal.matters[3] > 0,
    )
    z1 = members.least_waiting(spec, pair, third, fourth) if goal.matters[0] else 0.0
    z2 = third.cars * pair.price[2] + fourth.cars * pair.price[3]
    if hopeless(goal, ceilings, z1, z2, 0.0, 0.0):
        return
    for index in range(2):
        list_candidates(node, goal, ceilings, index, both[index], z1, z2)
        if not both[index].count:
            return
    limit_trains = spec.limit_trains > 0
    if costs_matter and not sift(goal, ceilings, both, False):
        return
    if z4_matters:
        describe(node, both, z4_matters, False, False)
        if not sift(goal, ceilings, both, z4_matters):
            return
    if goal.matters[0]:
        for index in range(2):
            tighten_waiting(node, index, both[index])
        if not sift(goal, ceilings, both, z4_matters):
            return
    if limit_trains:
        describe(node, both, False, False, limit_trains)
        if not drop_overloaded(both):
            return
    describe(node, both, z4_matters, z3_matters, limit_trains)

    rows = 0 if both[0].count <= both[1].count else 1  # the longer side fills the vector lanes
    one, other = both[rows], both[1 - rows]
    for j in range(sides.padded(other)):
        other.z3[j] = other.z4[j] = 0.0
    cheapest = best_of(other)[1]
    for i in range(one.count):
        if z4_matters:
            pairing.pair_network_balance(one, i, other)
        if z3_matters:
            pairing.pair_section_balance(spec, one, i, other)
        ceiling = ceiling_at(goal, ceilings, one.z2[i] + cheapest)
        if not pairing.any_below(
            goal, one, i, other, ceiling + 1e-8 * abs(ceiling) + 1e-11
        ):  # ties are wanted too
            continue
        for j in range(other.count):
            z1, z2, z3, z4 = one.z1[i] + other.z1[j], one.z2[i] + other.z2[j], other.z3[j], other.z4[j]
            if (limit_trains and not pairing.loads_fit(one, i, other, j)) or hopeless(
                goal, ceilings, z1, z2, z3, z4
            ):
                continue
            local = (other.group[j], one.group[i]) if rows else (one.group[i], other.group[j])
            settle(node, goal, ceilings, local, (z2, z3, z4), plan, found)


@kernel
def sweep(
    specs: Array,
    pairs: Array,
    flows: Array,
    moments: Array,
    options: Array,
    groups: Array,
    starts: Array,
    tasks: Array,
    goals: Array,
    ceilings: Array,
    both: Array,
    fleets: Array,
    plan: Array,
    found: Array,
    lowest: Array,
) -> None:
    """Search each task: a row of route 3's turnback, route 4's turnback and route 3's group.

    Plans that lower a ceiling go into ``found``, and a bound on each task's least aim into ``lowest``.
    ``both``, ``fleets`` and ``plan`` are working space.
    """
    spec, goal = specs[0], goals[0]
    paths = min(spec.line_most[0], spec.line_most[1])
    for task in range(len(tasks)):
        b, a, third = tasks[task, 0], tasks[task, 1], tasks[task, 2]
        if task == 0 or spec.count_trainsets:
            members.fill_fleets(spec, pairs[b, a], options, groups, starts, fleets)
        plan[2, TURNBACK], plan[3, TURNBACK] = b, a
        goal.lowest = np.inf
        for fourth in range(starts[3], starts[4]):
            if groups[third].fewest + groups[fourth].fewest > paths:
                break
            if (groups[fourth].most > 0) == (a > 0):
                node = Node(
                    spec,
                    pairs[b, a],
                    flows[b, a],
                    moments[b, a],
                    options,
                    groups,
                    starts,
                    fleets,
                    (third, fourth),
                )
                visit(node, goal, ceilings, both, plan, found)
        lowest[task] = goal.lowest
