"""The compiled branch and bound.

Bounds only decide what is passed over. Every plan that is kept has been through the same evaluator as
the heuristics' plans.
"""

import numpy as np

from railopt.compiled import Array, Record, kernel, spliced
from railopt.search.evaluator import limits_violation, objectives
from railopt.search.exact import candidates, members, pairing, sides
from railopt.search.exact.candidates import MOMENTS, SHARES, VARIANCES, Node
from railopt.search.exact.goal import ceiling_at, hopeless, lower_ceilings, weighted
from railopt.search.tables import TURNBACK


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
def shortlist(node: Node, goal: Record, ceilings: Array, both: Array) -> bool:
    """Find each side's hopeful candidates; False if one has none. Each stage costs more, and meets fewer."""
    third, fourth = candidates.through_groups(node, 0)
    z1_matters, z2_matters, z4_matters = goal.matters[0] > 0, goal.matters[1] > 0, goal.matters[3] > 0
    z1 = members.least_waiting(node.spec, node.pair, third, fourth) if z1_matters else 0.0
    z2 = third.cars * node.pair.price[2] + fourth.cars * node.pair.price[3]
    if hopeless(goal, ceilings, z1, z2, 0.0, 0.0):
        return False
    for index in range(2):
        candidates.list_candidates(node, goal, ceilings, index, both[index], z1, z2)
        if not both[index].count:
            return False
    if (z1_matters or z2_matters) and not candidates.sift(goal, ceilings, both, False):
        return False
    if z4_matters:
        candidates.describe(node, both, MOMENTS)
        if not candidates.sift(goal, ceilings, both, True):
            return False
    if z1_matters:
        for index in range(2):
            candidates.tighten_waiting(node, index, both[index])
        if not candidates.sift(goal, ceilings, both, z4_matters):
            return False
    if node.spec.limit_trains:
        candidates.describe(node, both, SHARES)
        return candidates.drop_overloaded(both)
    return True


@spliced
def pair_up(node: Node, goal: Record, ceilings: Array, both: Array, plan: Array, found: Array) -> None:
    """Bound every pair of the two sides' candidates, and settle those that are still hopeful."""
    z3_matters, z4_matters, limit_trains = goal.matters[2], goal.matters[3], node.spec.limit_trains
    candidates.describe(node, both, MOMENTS * z4_matters | VARIANCES * z3_matters | SHARES * limit_trains)
    rows = 0 if both[0].count <= both[1].count else 1  # the longer side fills the vector lanes
    one, other = both[rows], both[1 - rows]
    for j in range(sides.padded(other)):
        other.z3[j] = other.z4[j] = 0.0
    cheapest = candidates.best_of(other)[1]
    for i in range(one.count):
        if z4_matters:
            pairing.pair_network_balance(one, i, other)
        if z3_matters:
            pairing.pair_section_balance(node.spec, one, i, other)
        ceiling = ceiling_at(goal, ceilings, one.z2[i] + cheapest)
        with_ties = ceiling + 1e-8 * abs(ceiling) + 1e-11  # a tie must reach hopeless(), which notes it
        if not pairing.any_below(goal, one, i, other, with_ties):
            continue
        for j in range(other.count):
            if limit_trains and not pairing.loads_fit(one, i, other, j):
                continue
            z1, z2, z3, z4 = one.z1[i] + other.z1[j], one.z2[i] + other.z2[j], other.z3[j], other.z4[j]
            if not hopeless(goal, ceilings, z1, z2, z3, z4):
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
                at_turnbacks = pairs[b, a], flows[b, a], moments[b, a]
                node = Node(spec, *at_turnbacks, options, groups, starts, fleets, (third, fourth))
                if shortlist(node, goal, ceilings, both):
                    pair_up(node, goal, ceilings, both, plan, found)
        lowest[task] = goal.lowest
