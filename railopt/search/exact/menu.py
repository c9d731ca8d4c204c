"""What the sweeps choose among: every way to run each route, called its options, in groups."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from railopt.model.assignment import ratio
from railopt.model.constraints import trainsets
from railopt.model.plan import Ints
from railopt.model.scenario import Scenario

RANGE = np.dtype(
    [
        ("first", "i8"),  # a group's members are options[first:stop]
        ("stop", "i8"),
        ("fewest", "i8"),  # trains an hour
        ("most", "i8"),
        ("capacity", "f8"),  # the greatest
        ("cars", "f8"),  # an hour, the fewest
        ("most_cars", "f8"),
        # Of an option, or of a group's first member: its formations, as in ``corridor.formulas.Mix``
        *((name, "f8") for name in ("kinds", "mean", "scatter", "top")),
        ("counts", "i8", 3),  # and its trains by formation
    ],
    align=True,
)
"""One option of a route, or the extremes of a group of them."""


@dataclass(frozen=True, eq=False)
class Menu:
    options: Any
    groups: Any
    """Route by route, and within a route by their fewest trains."""
    starts: Ints
    """Route n's groups are ``groups[starts[n] : starts[n + 1]]``."""

    def of(self, route: int) -> Any:
        return self.groups[self.starts[route] : self.starts[route + 1]]


def build_menu(
    scenario: Scenario, routes: Iterable[int], *, loads_first: bool = True, with_idle: bool = True
) -> Menu:
    """``with_idle`` keeps the option of no trains, where a route need not run."""
    options, groups, taken = [], [], 0
    for route in routes:
        counts = route_options(scenario, route)
        counts = counts if with_idle else counts[counts.any(axis=1)]
        counts, first, stop = (by_loads if loads_first else by_trains)(scenario, counts)
        members = _describe(scenario, route, counts)
        own = members[first]
        own["first"], own["stop"] = first + taken, stop + taken
        for field in ("fewest", "cars"):
            own[field] = np.minimum.reduceat(members[field], first)
        for field in ("most", "most_cars", "capacity"):
            own[field] = np.maximum.reduceat(members[field], first)
        options.append(members)
        groups.append(own[np.argsort(own["fewest"], kind="stable")])
        taken += len(members)
    starts = np.cumsum([0, *map(len, groups)], dtype=np.int64)
    return Menu(np.concatenate(options, dtype=RANGE), np.concatenate(groups, dtype=RANGE), starts)


def _describe(scenario: Scenario, route: int, counts: Ints) -> Any:
    runs, cars_per_place = counts > 0, scenario.cars / scenario.places[route]
    options = np.zeros(len(counts), dtype=RANGE)
    options["counts"][:, : counts.shape[1]] = counts
    options["fewest"] = options["most"] = counts.sum(axis=1)
    options["cars"] = options["most_cars"] = counts @ scenario.cars
    options["capacity"] = (counts * (scenario.places[route] * scenario.max_loads[route])).sum(axis=1)
    options["kinds"] = runs.sum(axis=1)
    options["mean"] = ratio((runs * cars_per_place).sum(axis=1), options["kinds"])
    options["scatter"] = (runs * (cars_per_place - options["mean"][:, None]) ** 2).sum(axis=1)
    options["top"] = (runs * cars_per_place).max(axis=1)
    return options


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
