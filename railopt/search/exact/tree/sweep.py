"""The compiled branch and bound for any network.

Within a layout it takes the running routes in turn, busiest first, and fixes a group for each. It then
takes them again, and fixes an option within each group. A group shares either its loads or its trains an
hour, whichever the goal depends on more, so that most of the pruning is done before the second round.
"""

from typing import NamedTuple

import numpy as np

from railopt.compiled import Array, Record, inlined, inner, kernel, spliced
from railopt.search.evaluator.days import too_many_missed
from railopt.search.evaluator.fitness import traced
from railopt.search.evaluator.layouts import has, locate
from railopt.search.evaluator.loads import set_mix
from railopt.search.evaluator.record import FIRST, FORMATIONS, LAST
from railopt.search.evaluator.tables import Tables
from railopt.search.exact.goal import Haul, Judge, consider, days_first
from railopt.search.exact.menu import RANGE, build_menu
from railopt.search.exact.size import count_layouts
from railopt.search.exact.sweeper import Sweeper
from railopt.search.exact.tree.node import HOPEFUL, HOPELESS, NODE, TOO_MANY, bound_costs, bound_loads, put

FEWEST_TASKS = 2_000
MOST_SLICES = 8


class Search(NamedTuple):
    """The search of one layout."""

    model: Record
    layout: int
    node: Record
    goal: Record
    ceilings: Array


class Space(NamedTuple):
    options: Array
    groups: Array
    starts: Array
    """As in ``menu.Menu``."""
    hulls: Array
    """By route, the extremes of the groups that are still of use."""
    kept: Array
    """Those groups: route n's begin at ``starts[n]``."""


@inlined
def choose_layout(model: Record, number: int, plan: Array, counts: Array) -> int:
    """Layouts are numbered by each route's choice, or none where it need not run."""
    base = 0
    for route in range(model.routes):
        idle = int(model.least[route] == 0)
        digit, number = number % (counts[route] + idle) + 1 - idle, number // (counts[route] + idle)
        choice = model.choice[route] = base + digit if digit else 0
        base += counts[route]
        plan[route, 0] = plan[route, 1] = plan[route, 2] = 0
        plan[route, FIRST], plan[route, LAST] = model.place[choice, 0], model.place[choice, 1]
    return locate(model)


@inner
def set_hull(node: Record, space: Space, route: int) -> None:
    hull = space.hulls[route]
    hull.fewest = hull.most = 0
    hull.cars = hull.most_cars = hull.capacity = 0.0
    for place in range(node.kept[route]):
        group = space.groups[space.kept[space.starts[route] + place]]
        if place == 0:
            hull.fewest, hull.cars = group.fewest, group.cars
        hull.fewest, hull.cars = min(hull.fewest, group.fewest), min(hull.cars, group.cars)
        hull.most, hull.most_cars = max(hull.most, group.most), max(hull.most_cars, group.most_cars)
        hull.capacity = max(hull.capacity, group.capacity)
    put(node, route, hull)


@inlined
def describe_routes(model: Record, layout: int, node: Record) -> int:
    """Fill in what holds for each route in a layout, and their order. Returns how many run."""
    running = 0
    for route in range(model.routes):
        choice, busiest = model.choice[route], 0.0
        node.price[route] = model.price[choice]
        node.fleet_share[route] = model.cycle[choice] if model.count_trainsets else 1.0
        node.per_train[route] = node.per_car[route] = node.kinds[route] = node.length[route] = 0.0
        model.cars[route] = 1.0 if choice else 0.0
        for k in range(FORMATIONS):
            capacity = model.train_capacity[route, k] * model.allowed[route, k]
            node.per_train[route] = max(node.per_train[route], capacity)
            node.per_car[route] = max(node.per_car[route], capacity / max(model.formation_cars[k], 1))
            node.kinds[route] += model.allowed[route, k]
        for zone in range(model.first_zone[layout], model.stop_zone[layout]):
            if has(model.zone_routes[zone], route):
                node.length[route] += model.zone_stop[zone] - model.zone_first[zone]
                busiest = max(busiest, model.zone_peak[zone])
        node.reach[route], place = busiest, running
        if choice:
            while place and node.reach[node.order[place - 1]] < busiest:
                node.order[place], place = node.order[place - 1], place - 1
            node.order[place], running = route, running + 1
    return running


@inner
def fix(search: Search, level: int, route: int, options: Record, sets_cars: bool) -> int:
    """Narrow a route to some options, and judge the node. That takes the search from a level to the next."""
    model, layout, node, goal, ceilings = search
    put(node, route, options)
    verdict = bound_costs(model, layout, node, goal, ceilings, level)
    if verdict != HOPEFUL:
        return verdict
    node.fixed[level + 1] = node.fixed[level] | int(sets_cars) << route
    for direction in range(2):
        node.balance[level + 1, direction] = node.balance[level, direction]
        for figure in range(6):
            node.totals[level + 1, direction, figure] = node.totals[level, direction, figure]
    if sets_cars and (model.limit_trains or goal.matters[2] or goal.matters[3]):
        set_mix(model, route, options.counts)
        if not bound_loads(model, layout, node, goal, ceilings, level + 1, route):
            return HOPELESS
    return HOPEFUL


@inlined
def sift(search: Search, space: Space, route: int, loads_first: bool) -> bool:
    """Drop a route's groups that are hopeless whatever the other routes do. False if none is left."""
    node, start, kept = search.node, space.starts[route], 0
    for place in range(start, start + node.kept[route]):
        group = space.kept[place]
        if fix(search, 0, route, space.groups[group], loads_first) == HOPEFUL:
            space.kept[start + kept], kept = group, kept + 1
    node.kept[route] = kept
    set_hull(node, space, route)
    return kept > 0


@spliced
def descend(search: Search, space: Space, judge: Judge, running: int, loads_first: bool) -> None:
    """Depth first. Level n fixes a group of the nth route, and level ``running`` + n an option of it."""
    model, layout, node, goal, ceilings = search
    _, sums, rows, plan, _ = judge
    level, entering = 0, True
    while level >= 0:
        if level == 2 * running:
            overloaded = not consider(judge, layout, goal, ceilings)
            if overloaded and loads_first:  # and so are all the other members
                for later in range(running, level):
                    node.next[later] = node.stop[later]
            level, entering = level - 1, False
            continue
        is_group, route = level < running, node.order[level % running]
        above = space.hulls[route] if is_group else space.groups[node.taken[level - running]]
        if entering:
            node.next[level] = space.starts[route] if is_group else above.first
            node.stop[level] = space.starts[route] + node.kept[route] if is_group else above.stop
        if node.next[level] == node.stop[level]:
            put(node, route, above)
            level, entering = level - 1, False
            continue
        taken = node.taken[level] = space.kept[node.next[level]] if is_group else node.next[level]
        node.next[level] += 1
        options = space.groups[taken] if is_group else space.options[taken]
        verdict = fix(search, level, route, options, is_group == loads_first)
        if verdict == TOO_MANY and is_group:
            node.next[level] = node.stop[level]
        entering = verdict == HOPEFUL
        sets_loads = model.limit_trains and is_group == loads_first and level < 2 * running - 1
        if entering and sets_loads and days_first(goal):
            entering = not too_many_missed(model, layout, sums, rows, node.fixed[level + 1])
        if entering:
            for k in range(FORMATIONS):
                plan[route, k] = options.counts[k]
            level += 1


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
    nodes: Array,
    space: Space,
    counts: Array,
    slices: int,
    loads_first: bool,
) -> None:
    """Search each task: one of ``slices`` parts of a layout, by its first route's groups.

    A bound on each task's least aim goes into ``lowest``. ``counts`` is each route's number of choices.
    """
    model, goal, node = models[0], goals[0], nodes[0]
    for task in range(len(tasks)):
        goal.lowest = np.inf
        layout = choose_layout(model, tasks[task] // slices, plan, counts)
        running, hopeful = describe_routes(model, layout, node), not model.breaches[layout]
        for route in range(model.routes):
            start, step = space.starts[route], slices if route == node.order[0] else 1
            node.kept[route] = 0
            stop = space.starts[route + 1] if model.choice[route] else 0
            for group in range(start + tasks[task] % step, stop, step):
                space.kept[start + node.kept[route]] = group
                node.kept[route] += 1
            set_hull(node, space, route)
            hopeful &= node.kept[route] > 0 or not model.choice[route]
        hopeful &= running > 0 or tasks[task] % slices == 0
        if hopeful and bound_costs(model, layout, node, goal, ceilings, 0) == HOPEFUL:
            traced(model, layout, sums, rows)
            search = Search(model, layout, node, goal, ceilings)
            for turn in range(2 * running):
                route = node.order[running - 1 - turn % running]
                hopeful = hopeful and sift(search, space, route, loads_first)
            if hopeful:
                descend(search, space, (model, sums, rows, plan, haul), running, loads_first)
        lowest[task] = goal.lowest


def tree_sweeper(tables: Tables, loads_first: bool) -> Sweeper:
    menu = build_menu(tables.scenario, range(len(tables.spans)), loads_first=loads_first, with_idle=False)
    layouts, counts = count_layouts(tables.scenario), np.array(list(map(len, tables.spans)), dtype=np.int64)
    # Slices let threads share a few large layouts. Small ones are not worth cutting.
    large = np.diff(menu.starts).clip(1).prod(dtype=np.float64) > 1e5
    slices = min(FEWEST_TASKS // max(layouts, 1) + 1, MOST_SLICES) if large else 1

    def workspace() -> tuple[object, ...]:
        hulls, kept = np.zeros(len(menu.starts), dtype=RANGE), np.zeros(menu.starts[-1], dtype=np.int64)
        space = Space(menu.options, menu.groups, menu.starts, hulls, kept)
        return tables.blank_plans(), np.zeros(1, dtype=NODE), space, counts, slices, loads_first

    return Sweeper(tables, sweep, np.arange(layouts * slices), workspace)
