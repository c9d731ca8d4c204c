"""AVN-SSA's six neighbourhoods (section 3.2.1 of the paper). Each draws positions around the best one."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from railopt.model.demand import Floats
from railopt.model.plan import Ints
from railopt.search.evaluator.record import FIRST
from railopt.search.heuristics.encoding import encode

Neighbourhood = Callable[[Generator, Ints, Ints, int], Floats]
"""Takes the generator, the genes, the best plan and how many neighbours to draw."""


def one_frequency(rng: Generator, genes: Ints, plan: Ints, count: int) -> Floats:
    """N1: one frequency, up or down by 1."""
    return _shifted(rng, genes, plan, count, turnbacks=False, how_many=1, by=1)


def one_turnback(rng: Generator, genes: Ints, plan: Ints, count: int) -> Floats:
    """N2: one turnback, to a neighbouring candidate."""
    return _shifted(rng, genes, plan, count, turnbacks=True, how_many=1, by=1)


def gaussian(rng: Generator, genes: Ints, plan: Ints, count: int) -> Floats:
    """N3: equation (52), read as x (1 + noise)."""
    return np.clip(encode(genes, plan) * (1 + rng.standard_normal((count, len(genes)))), -1, 1)


def three_frequencies(rng: Generator, genes: Ints, plan: Ints, count: int) -> Floats:
    """N4: three frequencies, each up or down by 2."""
    return _shifted(rng, genes, plan, count, turnbacks=False, how_many=3, by=2)


def both_turnbacks(rng: Generator, genes: Ints, plan: Ints, count: int) -> Floats:
    """N5: two turnbacks (the corridor has no more), each to a neighbouring candidate."""
    return _shifted(rng, genes, plan, count, turnbacks=True, how_many=2, by=1)


def cauchy(rng: Generator, genes: Ints, plan: Ints, count: int) -> Floats:
    """N6: equation (53), read as x (1 + noise)."""
    return np.clip(encode(genes, plan) * (1 + rng.standard_cauchy((count, len(genes)))), -1, 1)


LIGHT: tuple[Neighbourhood, ...] = (one_frequency, one_turnback, gaussian)
STRONG: tuple[Neighbourhood, ...] = (three_frequencies, both_turnbacks, cauchy)


def _shifted(
    rng: Generator, genes: Ints, plan: Ints, count: int, turnbacks: bool, how_many: int, by: int
) -> Floats:
    """Distinct neighbours with some genes of one kind shifted. A shift out of range goes the other way."""
    movable = genes[(genes[:, 1] >= FIRST) == turnbacks]
    routes, columns, most = movable.T
    if not len(movable):
        return np.empty((0, len(genes)))
    chosen = rng.random((count, len(movable))).argsort(axis=1) < how_many
    shifts = chosen * by * rng.choice([-1, 1], chosen.shape)
    values, least = plan[routes, columns], int(turnbacks)
    shifts[(values + shifts < least) | (values + shifts > most)] *= -1
    moved = np.unique(np.clip(values + shifts, least, most), axis=0)
    neighbours = np.repeat(plan[None], len(moved), axis=0)
    neighbours[:, routes, columns] = moved
    return encode(genes, neighbours)
