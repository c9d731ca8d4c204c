"""The one encoding that every heuristic uses: a point of [-1, 1]^d, with a coordinate for each *gene*.

A gene is a cell of the packed plan that can vary: a frequency that the rules allow, or a route's end.
A frequency grows with the cube of its coordinate. The origin, which sparrows drift toward, is then a
modest service on every route, and 0 and 1 train an hour get wide ranges: good plans have many of those.
"""

import numpy as np

from railopt.compiled import Array, compact
from railopt.model.demand import Floats
from railopt.model.plan import Ints
from railopt.search.evaluator.record import FIRST, LAST
from railopt.search.evaluator.tables import Tables

POWER = 3


def list_genes(tables: Tables) -> Ints:
    """A row for each coordinate: its route, its column in the packed plan, and its greatest value."""
    frequencies = [(n, k, tables.fields["most"][n]) for n, k in np.argwhere(tables.fields["allowed"])]
    turnbacks = [
        (n, FIRST + side, len(ends))
        for n, both in enumerate(tables.candidates)
        for side, ends in enumerate(both)
        if len(ends) > 1
    ]
    return np.array(frequencies + turnbacks, dtype=np.int64).reshape(-1, 3)


@compact
def decode(genes: Array, position: Array, plan: Array) -> None:
    for route in range(len(plan)):
        plan[route, 0] = plan[route, 1] = plan[route, 2] = 0
        plan[route, FIRST] = plan[route, LAST] = 1
    for gene in range(len(genes)):
        route, column, most = genes[gene, 0], genes[gene, 1], genes[gene, 2]
        along = (min(max(position[gene], -1.0), 1.0) + 1) / 2
        plan[route, column] = (
            min(int(along * most) + 1, most) if column >= FIRST else int(most * along**POWER + 0.5)
        )


def encode(genes: Ints, plan: Ints) -> Floats:
    """A position that decodes to a plan; or one for each of several plans."""
    values, most = plan[..., genes[:, 0], genes[:, 1]], genes[:, 2]
    frequency = (np.maximum(values, 0.1) / most) ** (1 / POWER)
    along = np.where(genes[:, 1] >= FIRST, (values - 0.5) / most, frequency)
    return np.asarray(np.clip(2 * along - 1, -1, 1), dtype=np.float64)
