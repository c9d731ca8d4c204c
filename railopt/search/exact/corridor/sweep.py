"""The compiled branch and bound for the corridor."""

import numpy as np

from railopt.compiled import Array, Record, kernel, spliced
from railopt.search.evaluator.layouts import layout_of
from railopt.search.evaluator.record import FIRST, FORMATIONS, LAST
from railopt.search.evaluator.tables import Tables
from railopt.search.exact.corridor import candidates, members, pairing, sides
from railopt.search.exact.corridor.candidates import MOMENTS, SHARES, VARIANCES, Node
from railopt.search.exact.corridor.shape import Shape
from railopt.search.exact.corridor.sides import SIDE, zone_moments
from railopt.search.exact.corridor.tables import corridor_tables
from railopt.search.exact.goal import Haul, Judge, ceiling_at, consider, hopeless
from railopt.search.exact.menu import build_menu
from railopt.search.exact.sweeper import Sweeper


@spliced
def settle(
    node: Node, goal: Record, ceilings: Array, local: tuple[int, int], bounds: tuple[float, ...], judge: Judge
) -> None:
    """Take each hopeful combination of four groups' members through the evaluator."""
    model, _, _, plan, _ = judge
    spec, options, groups = node.spec, node.options, node.groups
    one, two = groups[local[0]], groups[local[1]]
    for third in range(groups[node.through[0]].first, groups[node.through[0]].stop):
        for fourth in range(groups[node.through[1]].first, groups[node.through[1]].stop):
            first = members.best_local(node, 0, one.first, one.stop, third, fourth)
            second = leader = members.best_local(node, 1, two.first, two.stop, fourth, third)
            while first >= 0 and leader >= 0:
                z1 = members.side_waiting(node, 0, first, third, fourth)
                z1 += members.side_waiting(node, 1, second, fourth, third)
                if not hopeless(goal, ceilings, z1, bounds[0], bounds[1], bounds[2]):
                    for index, member in enumerate((first, second, third, fourth)):
                        for k in range(FORMATIONS):
                            plan[spec.route[index], k] = options[member].counts[k]
                    if not consider(judge, layout_of(model, plan), goal, ceilings):
                        return
                    second = members.best_local(node, 1, second + 1, two.stop, fourth, third)
                elif second == leader:  # the members that follow have fewer trains, and wait longer still
                    break
                else:
                    first = members.best_local(node, 0, first + 1, one.stop, third, fourth)
                    second = leader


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
def pair_up(node: Node, goal: Record, ceilings: Array, both: Array, judge: Judge) -> None:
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
                settle(node, goal, ceilings, local, (z2, z3, z4), judge)


@kernel
def sweep(
    models: Array,
    sums: Array,
    rows: Array,
    tasks: Array,
    goals: Array,
    ceilings: Array,
    haul: Haul,
    lowest: Array,
    plan: Array,
    both: Array,
    fleets: Array,
    specs: Array,
    pairs: Array,
    flows: Array,
    moments: Array,
    options: Array,
    groups: Array,
    starts: Array,
) -> None:
    """Search each task: a row of route 3's turnback, route 4's turnback and route 3's group.

    A bound on each task's least aim goes into ``lowest``. ``plan``, ``both`` and ``fleets`` are scratch.
    """
    spec, goal = specs[0], goals[0]
    paths = min(spec.line_most[0], spec.line_most[1])
    for task in range(len(tasks)):
        b, a, third = tasks[task, 0], tasks[task, 1], tasks[task, 2]
        if task == 0 or spec.count_trainsets:
            members.fill_fleets(spec, pairs[b, a], options, groups, starts, fleets)
        plan[spec.route[2], LAST], plan[spec.route[3], FIRST] = max(b, 1), max(a, 1)
        goal.lowest = np.inf
        for fourth in range(starts[3], starts[4]):
            if groups[third].fewest + groups[fourth].fewest > paths:
                break
            if (groups[fourth].most > 0) == (a > 0):
                at_turnbacks = pairs[b, a], flows[b, a], moments[b, a]
                node = Node(spec, *at_turnbacks, options, groups, starts, fleets, (third, fourth))
                if shortlist(node, goal, ceilings, both):
                    pair_up(node, goal, ceilings, both, (models[0], sums, rows, plan, haul))
        lowest[task] = goal.lowest


def corridor_sweeper(tables: Tables, shape: Shape) -> Sweeper:
    own, menu = corridor_tables(tables, shape), build_menu(tables.scenario, shape.routes)
    problem = own.spec, own.pairs, own.flows, zone_moments(own), menu.options, menu.groups, menu.starts
    b, a, group = np.indices((*own.pairs.shape, len(menu.of(2)))).reshape(3, -1)
    may_idle = tables.fields["least"][shape.routes[3]] == 0
    wanted = ((menu.of(2)["most"][group] > 0) == (b > 0)) & ((a > 0) | may_idle)
    tasks = np.stack([b, a, group + menu.starts[2]], axis=1).astype(np.int64)[wanted]

    def workspace() -> tuple[object, ...]:
        plan = tables.blank_plans()
        plan[:, FIRST:] = 1
        return plan, np.zeros(2, dtype=SIDE), np.zeros((2, len(menu.options))), *problem

    return Sweeper(tables, sweep, tasks, workspace)
