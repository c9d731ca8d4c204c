"""What a sweep looks for, the one test that prunes every level of it, and the one way that it keeps a plan.

Bounds only decide what is passed over. Every plan that is kept has been through the same evaluator as the
heuristics' plans.
"""

import math
from typing import NamedTuple

import numpy as np

from railopt.compiled import Array, Record, compact, inlined
from railopt.model.objectives import tie_margin
from railopt.search.evaluator.days import too_many_missed
from railopt.search.evaluator.fitness import over_caps, traced, weighted
from railopt.search.evaluator.limits import limits_violation
from railopt.search.evaluator.loads import both_ways, costs
from railopt.search.evaluator.record import COLUMNS, EVERY_ROUTE

GOAL = np.dtype(
    [
        ("aim", "f8", 5),  # minimise this: a slope for each objective, then a constant
        ("caps", "f8", 4),  # with no objective above its cap
        ("score", "f8", 5),  # and this at or below 0
        ("floors", "f8", 4),  # no feasible plan is below these
        ("matters", "i8", 4),  # whether any of the above reads the objective
        ("steps_per_cost", "f8"),  # of the staircase; 0 for a single optimum
        ("above", "f8"),  # plans whose aim is this or less are already known
        # Written by the sweep
        ("lowest", "f8"),  # no plan of the current task has a lower aim
        ("found", "i8"),
        ("evaluations", "i8"),
    ],
    align=True,
)
"""Goes with ``ceilings``, a staircase over Z2: a plan is of use only if its aim is below its step."""

UNREACHABLE = 1e300

_tie_margin = inlined(tie_margin)


class Haul(NamedTuple):
    """Where a sweep puts the plans that it keeps."""

    plans: Array
    figures: Array
    """Z1 to Z4, and the aim."""
    best: Array
    """To rank plans: a heap of the lowest aims so far, with their greatest first. Otherwise empty."""


Judge = tuple[Record, Array, Array, Array, Haul]
"""The evaluator's ``model``, ``sums`` and ``rows``, the plan in hand, and where to keep it."""


@inlined
def ceiling_at(goal: Record, ceilings: Array, z2: float) -> float:
    return float(ceilings[min(int(z2 * goal.steps_per_cost), len(ceilings) - 1)])


@inlined
def hopeless(goal: Record, ceilings: Array, z1: float, z2: float, z3: float, z4: float) -> bool:
    """Whether plans whose objectives are at least these can all be passed over."""
    floors, caps = goal.floors, goal.caps
    if z1 >= UNREACHABLE:
        return True
    z1, z2, z3, z4 = max(z1, floors[0]), max(z2, floors[1]), max(z3, floors[2]), max(z4, floors[3])
    over_a_cap = z1 > caps[0] or z2 > caps[1] or z3 > caps[2] or z4 > caps[3]
    if over_a_cap or weighted(goal.score, z1, z2, z3, z4) > 0:
        return True
    value = weighted(goal.aim, z1, z2, z3, z4)
    if value < ceiling_at(goal, ceilings, z2):
        return False
    goal.lowest = min(goal.lowest, value)
    return True


@inlined
def lower_ceilings(goal: Record, ceilings: Array, value: float, z2: float) -> None:
    """From now on, a plan that costs as much as this one must beat it by more than rounding error."""
    value -= 1e-11 * abs(value) + 1e-14
    for step in range(math.ceil(z2 * goal.steps_per_cost), len(ceilings)):
        if ceilings[step] <= value:
            break
        ceilings[step] = value


@inlined
def rank(ceilings: Array, best: Array, value: float) -> None:
    """Put a value in the heap in place of the greatest. A plan that ties with that one is still wanted."""
    at = 0
    while value < best[at]:
        child = 2 * at + 1
        child += child + 1 < len(best) and best[child + 1] > best[child]
        if child < len(best) and best[child] > value:
            best[at], at = best[child], child
        else:
            best[at] = value
    ceilings[0] = min(ceilings[0], best[0] + _tie_margin(best[0]))


@inlined
def days_first(goal: Record) -> bool:
    """Where balance prunes nothing, real days are the quicker test. Elsewhere they come last."""
    return not (goal.matters[2] or goal.matters[3])


@compact
def consider(judge: Judge, layout: int, goal: Record, ceilings: Array) -> bool:
    """Evaluate the plan in hand, and keep it if it is of use. False if its trains are overloaded."""
    model, sums, rows, plan, haul = judge
    goal.evaluations += 1
    if limits_violation(model, layout, plan) > 0:
        return True
    traced(model, layout, sums, rows)
    z1, z2 = costs(model, layout, plan)
    if hopeless(goal, ceilings, z1, z2, 0.0, 0.0):
        return True
    if days_first(goal) and too_many_missed(model, layout, sums, rows, EVERY_ROUTE):
        return not model.limit_trains
    z3, z4, overload = both_ways(model, layout)
    if overload > 0:
        return False
    value = weighted(goal.aim, z1, z2, z3, z4)
    unwanted = over_caps(model, z1, z2, z3, z4) > 0 or value <= goal.above
    if unwanted or hopeless(goal, ceilings, z1, z2, z3, z4):
        return True
    if not days_first(goal) and too_many_missed(model, layout, sums, rows, EVERY_ROUTE):
        return not model.limit_trains
    goal.lowest = min(goal.lowest, value)
    if len(haul.best):
        rank(ceilings, haul.best, value)
    else:
        lower_ceilings(goal, ceilings, value, z2)
    if goal.found < len(haul.plans):
        for route in range(model.routes):
            for column in range(COLUMNS):
                haul.plans[goal.found, route, column] = plan[route, column]
        figures = haul.figures[goal.found]
        figures[0], figures[1], figures[2], figures[3], figures[4] = z1, z2, z3, z4, value
    goal.found += 1
    return True
