"""Which sweep suits a scenario, and whether it is within the size limit. Both are judged before it starts."""

from typing import NamedTuple

import numpy as np

from railopt.model.demand import Floats
from railopt.model.scenario import Scenario
from railopt.search.exact.corridor import size as corridor
from railopt.search.exact.corridor.shape import Shape, find_shape
from railopt.search.exact.tree import size as tree


class Size(NamedTuple):
    steps: float
    limit: float
    shape: Shape | None
    """Set where the corridor's sweep is the one to use."""


def loads_first(scenario: Scenario, aim: Floats) -> bool:
    """Whether to fix each route's cars before its trains: unless waiting counts and balance does not."""
    return bool(aim[2:4].any() or not aim[0] or np.isfinite(scenario.objective_limits[2:]).any())


def exact_size(scenario: Scenario) -> Size:
    sizes = []
    if shape := find_shape(scenario):
        sizes.append(Size(corridor.corridor_steps(scenario, shape), corridor.MAX_STEPS, shape))
    if not sizes or sizes[0].steps > sizes[0].limit:
        sizes.append(Size(tree.tree_steps(scenario), tree.MAX_STEPS, None))
    return min(sizes, key=lambda size: size.steps / size.limit)


def within_limit(scenario: Scenario) -> bool:
    size = exact_size(scenario)
    return size.steps <= size.limit
