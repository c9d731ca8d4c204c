"""Every way to run one route."""

import numpy as np

from railopt.model.constraints import trainsets
from railopt.model.plan import Ints
from railopt.model.scenario import Scenario


def route_options(scenario: Scenario, route: int) -> Ints:
    """Every row of trains by formation that the route's own limits and its line's fleet allow."""
    rule, (least, most) = scenario.routes[route], scenario.trains_ranges[route]
    sizes = [most + 1 if allowed else 1 for allowed in rule.formations]
    counts = np.indices(sizes).reshape(len(sizes), -1).T
    counts = counts[(least <= counts.sum(axis=1)) & (counts.sum(axis=1) <= most)]
    if rule.single_formation:
        counts = counts[(counts > 0).sum(axis=1) <= 1]
    sets = counts
    if scenario.rules.fleet == "trainsets":
        sets = trainsets(counts, min(map(scenario.cycle_hours, scenario.choices[route]), default=0.0))
    return np.asarray(counts[sets @ scenario.cars <= scenario.owner(route).cars_available], dtype=np.int64)


def in_groups(counts: Ints, keys: Ints, within: Ints) -> tuple[Ints, Ints, Ints]:
    """Options sorted by key and then by ``within``, and where each key's group begins and stops."""
    order = np.lexsort((within, keys))
    _, first, size = np.unique(keys[order], return_index=True, return_counts=True)
    return counts[order], first, first + size


def by_loads(scenario: Scenario, counts: Ints) -> tuple[Ints, Ints, Ints]:
    """Groups that share their cars an hour and the formations that run, each with its most trains first.

    All the options of such a group cost the operator the same and load their trains the same, so Z2, Z3 and
    Z4 are worked out once for the group. Only Z1 and the limits on trains tell its members apart.
    """
    keys = counts @ scenario.cars * 8 + (counts > 0) @ 2 ** np.arange(counts.shape[1])
    return in_groups(counts, keys, -counts.sum(axis=1))


def by_trains(scenario: Scenario, counts: Ints) -> tuple[Ints, Ints, Ints]:
    """Groups that share their trains an hour, and so nearly all of Z1, each with its fewest cars first."""
    return in_groups(counts, counts.sum(axis=1), counts @ scenario.cars)
