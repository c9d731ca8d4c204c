"""Finds totals by their arithmetic, where no word marks them.

A total's row holds, for each destination, what the other rows add up to. No real station does that.
"""

from collections.abc import Mapping

import numpy as np
import polars as pl

from railopt.inputs.demand.counts import ENDS, SUM_OF_TRIPS
from railopt.inputs.demand.request import Match

_TOLERANCE = 0.02
"""The share of a total by which rounding may part it from its cells."""
_LEAST_TRIPS = 20
"""Fewer could agree by chance."""


def sums_among(pairs: pl.DataFrame, matches: Mapping[str, Match]) -> list[str]:
    """The unknown or aliased names whose trips sum up all others, or all on the line, or all off it."""
    own = [name for name, match in matches.items() if not match.aliased]
    found: list[str] = []
    for end, other in (ENDS, ENDS[::-1]):
        cells = pairs.filter(pl.col(other).is_in(own if own[1:] else list(matches)))
        cells = cells.group_by(end, other).agg(SUM_OF_TRIPS)
        names, rows = np.unique(cells[end].to_numpy().astype(str), return_inverse=True)
        others, columns = np.unique(cells[other].to_numpy().astype(str), return_inverse=True)
        trips = np.zeros((len(names), len(others)))
        trips[rows, columns] = cells["units"].to_numpy()
        is_known = np.isin(names, list(matches))
        groups = np.array([np.ones_like(is_known), is_known, ~is_known], dtype=float)
        sums, terms = groups @ trips, groups @ (trips > 0)
        for row in np.argsort(trips.sum(axis=1), kind="stable"):  # a subtotal goes before its grand total
            claim, holds, judged = trips[row], groups[:, [row]], others != names[row]
            rest, rest_terms = sums - holds * claim, terms - holds * (claim > 0)
            agrees = np.abs(rest - claim) @ judged <= _TOLERANCE * (claim @ judged)
            is_telling = ((rest_terms > 1) & judged).sum(axis=1) > 1
            if names[row] not in ("", *own) and claim.sum() >= _LEAST_TRIPS and any(agrees & is_telling):
                found.append(str(names[row]))
                sums, terms = rest, rest_terms
    return sorted(set(found))
