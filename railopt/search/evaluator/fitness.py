"""One figure that ranks any plan, feasible or not."""

import math

from railopt.compiled import Array, Record, compact, inlined, kernel
from railopt.search.evaluator.days import days_missed, too_many_missed
from railopt.search.evaluator.layouts import layout_of
from railopt.search.evaluator.limits import excess, limits_violation
from railopt.search.evaluator.loads import balance, both_ways, costs
from railopt.search.evaluator.record import EVERY_ROUTE, NONE
from railopt.search.evaluator.streams import trace

INFEASIBLE = 2e6
"""A fitness from here up is an infeasible plan's."""


@inlined
def weighted(slopes: Array, z1: float, z2: float, z3: float, z4: float) -> float:
    """``slopes`` has one for each objective, and then a constant."""
    return float(slopes[0] * z1 + slopes[1] * z2 + slopes[2] * z3 + slopes[3] * z4 + slopes[4])


@inlined
def traced(model: Record, layout: int, sums: Array, rows: Array) -> None:
    if model.first_stream[layout] == NONE:
        trace(model, layout, sums, rows, False)


@inlined
def over_caps(model: Record, z1: float, z2: float, z3: float, z4: float) -> float:
    caps = model.caps
    return excess(z1, caps[0]) + excess(z2, caps[1]) + excess(z3, caps[2]) + excess(z4, caps[3])


@inlined
def squeezed(value: float) -> float:
    """A feasible plan's fitness. It keeps the order of the scores, and stays below ``INFEASIBLE``."""
    return value if value < INFEASIBLE / 2 else INFEASIBLE / 2 * (1 + math.log(2 * value / INFEASIBLE) / 1e3)


def score_of(fitness: float) -> float:
    return (
        fitness
        if fitness < INFEASIBLE / 2
        else INFEASIBLE / 2 * math.exp(1e3 * (2 * fitness / INFEASIBLE - 1))
    )


@compact
def fitness(model: Record, sums: Array, rows: Array, aim: Array, plan: Array, to_beat: float) -> float:
    """Lower is better, and every feasible plan is below every infeasible one.

    A plan that breaks a limit on its trains is ranked without working out its loads, behind all the plans
    that break none. The work stops once it is clear that the plan cannot come under ``to_beat``.
    """
    layout = layout_of(model, plan)
    violation = limits_violation(model, layout, plan)
    if violation > 0:
        return INFEASIBLE + 10 + violation
    traced(model, layout, sums, rows)
    z1, z2 = costs(model, layout, plan)
    z3 = z4 = 0.0
    needs_loads = model.limit_trains or aim[2] or aim[3] or min(model.caps[2], model.caps[3]) < math.inf
    for direction in range(2):
        if squeezed(weighted(aim, z1, z2, z3, z4)) >= to_beat or (violation > 0 and to_beat < INFEASIBLE):
            return to_beat
        if needs_loads:
            part = balance(model, layout, direction)
            z3, z4, violation = z3 + part[0], z4 + part[1], violation + part[2]
    violation += over_caps(model, z1, z2, z3, z4)
    if violation > 0:
        return float(INFEASIBLE + violation + (model.days > 0))
    value = squeezed(weighted(aim, z1, z2, z3, z4))
    if model.days and value < to_beat:
        enough = model.days if to_beat > INFEASIBLE else model.days_to_spare
        missed = days_missed(model, layout, sums, rows, enough, EVERY_ROUTE)
        if missed > model.days_to_spare:
            return float(INFEASIBLE + (missed - model.days_to_spare) / model.days)
    return value


@kernel
def evaluate_batch(models: Array, sums: Array, rows: Array, plans: Array, out: Array) -> None:
    """Write Z1 to Z4 and the violation of each plan into a row of ``out``, with no short cuts."""
    model = models[0]
    for row in range(len(plans)):
        layout = layout_of(model, plans[row])
        violation = limits_violation(model, layout, plans[row])
        traced(model, layout, sums, rows)
        z1, z2 = costs(model, layout, plans[row])
        z3, z4, overload = both_ways(model, layout)
        if model.days:
            violation += too_many_missed(model, layout, sums, rows, EVERY_ROUTE)
        out[row, 0], out[row, 1], out[row, 2], out[row, 3] = z1, z2, z3, z4
        out[row, 4] = violation + overload + over_caps(model, z1, z2, z3, z4)
