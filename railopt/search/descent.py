"""Scoring for the heuristics, and the local descent that AVN-SSA runs from each neighbour."""

from railopt.search.compiled import Array, Record, inlined, inner, kernel
from railopt.search.encoding import decode
from railopt.search.evaluator import fitness
from railopt.search.repair import repair
from railopt.search.tables import TURNBACK


@inlined
def copy_plan(source: Array, target: Array) -> None:
    for route in range(4):
        for column in range(4):
            target[route, column] = source[route, column]


@inner
def step(genes: Array, plan: Array, giver: int, taker: int, whole: bool) -> bool:
    """Lower one gene and raise another, by one or by all that the first has. -1 stands for no gene.

    False if the move leaves a gene's range, or pairs a turnback with a frequency.
    """
    amount = 1
    if giver >= 0:
        route, column = genes[giver, 0], genes[giver, 1]
        if whole:
            amount = plan[route, column]
        if taker >= 0 and (column == TURNBACK) != (genes[taker, 1] == TURNBACK):
            return False
        if whole and (column == TURNBACK or amount < 2):
            return False
        plan[route, column] -= amount
        if plan[route, column] < (column == TURNBACK):
            return False
    elif whole:
        return False
    if taker >= 0:
        plan[genes[taker, 0], genes[taker, 1]] += amount
        return bool(plan[genes[taker, 0], genes[taker, 1]] <= genes[taker, 2])
    return True


@inner
def descend(
    spec: Record,
    pairs: Array,
    flows: Array,
    aim: Array,
    genes: Array,
    plan: Array,
    value: float,
    trial: Array,
) -> tuple[float, int]:
    """Take improving steps, in rotation, until a whole turn finds none. Returns the fitness and the cost."""
    ends = len(genes) + 1
    moves = 2 * ends * ends
    move = failures = evaluations = 0
    while failures < moves:
        giver, taker, whole = move % ends - 1, move // ends % ends - 1, move >= ends * ends
        copy_plan(plan, trial)
        if giver != taker and step(genes, trial, giver, taker, whole):
            evaluations += 1
            candidate = fitness(spec, pairs, flows, aim, trial)
            if candidate < value:
                copy_plan(trial, plan)
                value, failures = candidate, 0
                continue
        move, failures = (move + 1) % moves, failures + 1
    return value, evaluations


@kernel
def score_batch(
    specs: Array,
    pairs: Array,
    flows: Array,
    aim: Array,
    genes: Array,
    with_descent: bool,
    positions: Array,
    plans: Array,
    values: Array,
) -> int:
    """Decode, repair and score each position into ``plans[:, 0]`` and ``values``; returns the evaluations.

    ``plans[:, 1]`` is working space.
    """
    spec, evaluations = specs[0], len(positions)
    for row in range(len(positions)):
        plan = plans[row, 0]
        decode(spec, genes, positions[row], plan)
        repair(spec, pairs, plan)
        values[row] = fitness(spec, pairs, flows, aim, plan)
        if with_descent:
            values[row], spent = descend(spec, pairs, flows, aim, genes, plan, values[row], plans[row, 1])
            evaluations += spent
    return evaluations
