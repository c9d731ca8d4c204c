"""What a sweep looks for, and the one test that prunes every level of it."""

import math

import numpy as np

from railopt.compiled import Array, Record, inlined, inner

GOAL = np.dtype(
    [
        ("aim", "f8", 5),  # minimise this: a slope for each objective, then a constant
        ("caps", "f8", 4),  # with no objective above its cap
        ("score", "f8", 5),  # and this at or below 0
        ("floors", "f8", 4),  # no feasible plan is below these
        ("matters", "i8", 4),  # whether any of the above reads the objective
        ("steps_per_cost", "f8"),  # of the staircase; 0 for a single optimum
        # Written by the sweep
        ("lowest", "f8"),  # no plan of the current task has a lower aim
        ("found", "i8"),
        ("evaluations", "i8"),
    ],
    align=True,
)
"""Goes with ``ceilings``, a staircase over Z2: a plan is of use only if its aim is below its step."""

UNREACHABLE = 1e300


@inlined
def weighted(slopes: Array, z1: float, z2: float, z3: float, z4: float) -> float:
    return float(slopes[0] * z1 + slopes[1] * z2 + slopes[2] * z3 + slopes[3] * z4 + slopes[4])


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
    if (
        z1 > caps[0]
        or z2 > caps[1]
        or z3 > caps[2]
        or z4 > caps[3]
        or weighted(goal.score, z1, z2, z3, z4) > 0
    ):
        return True
    value = weighted(goal.aim, z1, z2, z3, z4)
    if value < ceiling_at(goal, ceilings, z2):
        return False
    goal.lowest = min(goal.lowest, value)
    return True


@inner
def lower_ceilings(goal: Record, ceilings: Array, value: float, z2: float) -> None:
    """From now on, a plan that costs as much as this one must beat it by more than rounding error."""
    goal.lowest = min(goal.lowest, value)
    value -= 1e-11 * abs(value) + 1e-14
    for step in range(math.ceil(z2 * goal.steps_per_cost), len(ceilings)):
        if ceilings[step] <= value:
            break
        ceilings[step] = value
