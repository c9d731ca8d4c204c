"""Scoring for the heuristics, and the local descent that AVN-SSA runs from each neighbour.

A flock that has converged, and descents that meet, repeat many plans. So each slot of a run's ``memory``
holds the last plan whose 64-bit hash fell there. It saves time and changes no result.
"""

import numpy as np

from railopt.compiled import Array, Record, inlined, kernel, spliced
from railopt.model.plan import Ints
from railopt.search.evaluator.fitness import fitness
from railopt.search.evaluator.record import COLUMNS, FIRST, NONE
from railopt.search.heuristics.encoding import decode
from railopt.search.heuristics.repair import repair

Scoring = tuple[Record, Array, Array, Array, Array]
"""The evaluator's ``model``, ``sums`` and ``rows``, the aim, and the genes."""

SLOTS = 2**15
SLOT = np.dtype([("key", "u8"), ("value", "f8")])
DECODED, STEPPED = 1, 2
"""A plan before its repair, kept with its fitness; a descent's plan, kept with a bound from below."""


@inlined
def key_of(plan: Array, kind: int) -> np.uint64:
    key = np.uint64(kind << 60)  # above the bits of a row
    for route in range(len(plan)):
        row = 0
        for column in range(COLUMNS):
            row = row << 12 | plan[route, column]
        key = (key ^ np.uint64(row)) * np.uint64(0x9E3779B97F4A7C15)
        key ^= key >> np.uint64(29)
    return key | np.uint64(SLOTS)  # never that of an empty slot


def list_moves(genes: Ints) -> Ints:
    """The descent's moves, boldest first: a gene to lower, a gene to raise, and whether by all or by one.

    A formation's trains all go to another route or formation, or are withdrawn; a turnback moves along;
    one train is added or withdrawn; one train goes to another route or formation.
    """
    turnbacks = [NONE, *np.flatnonzero(genes[:, 1] >= FIRST).tolist()]
    frequencies = np.flatnonzero(genes[:, 1] < FIRST).tolist()
    moves = [
        *((giver, taker, True) for giver in frequencies for taker in [*frequencies, NONE]),
        *((giver, taker, False) for giver in turnbacks for taker in turnbacks),
        *((giver, NONE, False) for giver in frequencies),
        *((giver, taker, False) for giver in [NONE, *frequencies] for taker in frequencies),
    ]
    return np.array([move for move in moves if move[0] != move[1]], dtype=np.int64).reshape(-1, 3)


@inlined
def copy_plan(source: Array, target: Array) -> None:
    for route in range(len(source)):
        for column in range(COLUMNS):
            target[route, column] = source[route, column]


@inlined
def step(genes: Array, move: Array, plan: Array, trial: Array) -> bool:
    """Write the plan after a move into ``trial``. False if it is out of range, or repeats another."""
    giver, taker, whole = move[0], move[1], move[2]
    amount = 1
    if giver != NONE:
        held = plan[genes[giver, 0], genes[giver, 1]]
        if held < (2 if whole or genes[giver, 1] >= FIRST else 1):
            return False
        amount = held if whole else 1
    if taker != NONE and plan[genes[taker, 0], genes[taker, 1]] + amount > genes[taker, 2]:
        return False
    copy_plan(plan, trial)
    if giver != NONE:
        trial[genes[giver, 0], genes[giver, 1]] -= amount
    if taker != NONE:
        trial[genes[taker, 0], genes[taker, 1]] += amount
    return True


@spliced
def descend(scoring: Scoring, moves: Array, memory: Array, plans: Array, value: float) -> tuple[float, int]:
    """Try the moves in rotation, repeating one that helps, until a whole turn finds nothing better.

    Returns the fitness of ``plans[0]`` and the evaluations spent.
    """
    model, sums, rows, aim, genes = scoring
    move = failures = evaluations = 0
    while failures < len(moves):
        if step(genes, moves[move], plans[0], plans[1]):
            evaluations += 1
            key = key_of(plans[1], STEPPED)
            slot = memory[key % np.uint64(SLOTS)]
            if slot.key != key or slot.value < value:
                slot.key, slot.value = key, fitness(model, sums, rows, aim, plans[1], value)
            if slot.value < value:
                copy_plan(plans[1], plans[0])
                value, failures = slot.value, 0
                continue
        move, failures = (move + 1) % len(moves), failures + 1
    return value, evaluations


@kernel
def score_batch(
    models: Array,
    sums: Array,
    rows: Array,
    aim: Array,
    genes: Array,
    moves: Array,
    memory: Array,
    positions: Array,
    plans: Array,
    values: Array,
) -> int:
    """Decode, repair and score each position into ``plans[:, 0]`` and ``values``; returns the evaluations.

    With any ``moves``, each plan is the end of a descent. ``plans[:, 1]`` is working space.
    Without, a plan that the run has met before is left unrepaired, as it cannot be a new best.
    """
    model, evaluations = models[0], len(positions)
    for row in range(len(positions)):
        plan = plans[row, 0]
        decode(genes, positions[row], plan)
        key = key_of(plan, DECODED)
        slot = memory[key % np.uint64(SLOTS)]
        if slot.key != key or len(moves):
            repair(model, plan)
            slot.key, slot.value = key, fitness(model, sums, rows, aim, plan, np.inf)
        values[row], spent = descend((model, sums, rows, aim, genes), moves, memory, plans[row], slot.value)
        evaluations += spent
    return evaluations
