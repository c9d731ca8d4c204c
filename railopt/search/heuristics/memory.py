"""What a run has already scored. A flock that has converged, and descents that meet, repeat many plans.

Each slot holds the last plan whose 64-bit hash fell there. It saves time and changes no result.
"""

import numpy as np

from railopt.compiled import Array, inlined
from railopt.search.evaluator.record import COLUMNS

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
