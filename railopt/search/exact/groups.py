"""Every way to run each route, in groups that share their cars an hour and the formations that run.

All the options of a group cost the operator the same and load their trains the same, so Z2, Z3 and Z4
are worked out once for the group. Only Z1 and the limits on trains tell its members apart.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from railopt.model.assignment import ratio
from railopt.model.constraints import trainsets
from railopt.model.plan import Ints
from railopt.model.scenario import Scenario

OPTION = np.dtype([("counts", "i8", 3), ("trains", "i8"), ("capacity", "f8")], align=True)
GROUP = np.dtype(
    [
        ("first", "i8"),  # its members, most trains first, are options[first:stop]
        ("stop", "i8"),
        ("fewest", "i8"),  # trains, over its members
        ("most", "i8"),
        ("capacity", "f8"),  # the greatest, over its members
        # As in evaluator.Mix
        ("cars", "f8"),
        ("kinds", "f8"),
        ("mean", "f8"),
        ("scatter", "f8"),
        ("top", "f8"),
    ],
    align=True,
)


@dataclass(frozen=True, eq=False)
class Menu:
    options: Any
    groups: Any
    """Route by route, and within a route by their fewest trains."""
    starts: Ints
    """Route n's groups are ``groups[starts[n] : starts[n + 1]]``."""

    def of(self, route: int) -> Any:
        return self.groups[self.starts[route] : self.starts[route + 1]]


def build_menu(scenario: Scenario) -> Menu:
    options, groups, taken = [], [], 0
    for route in range(4):
        route_options, route_groups = _route(scenario, route)
        route_groups["first"] += taken
        route_groups["stop"] += taken
        taken += len(route_options)
        options.append(route_options)
        groups.append(route_groups)
    starts = np.cumsum([0, *map(len, groups)], dtype=np.int64)
    return Menu(np.concatenate(options, dtype=OPTION), np.concatenate(groups, dtype=GROUP), starts)


def _counts(scenario: Scenario, route: int) -> Ints:
    """Every row of trains by formation that the route's own limits and its line's fleet allow."""
    rule, (least, most) = scenario.route_rules[route], scenario.trains_range(route)
    sizes = [most + 1 if allowed else 1 for allowed in rule.formations]
    counts = np.indices(sizes).reshape(len(sizes), -1).T
    counts = counts[(least <= counts.sum(axis=1)) & (counts.sum(axis=1) <= most)]
    if rule.single_formation:
        counts = counts[(counts > 0).sum(axis=1) <= 1]
    sets = trainsets(counts, scenario.cycle_hours(route)) if scenario.rules.fleet == "trainsets" else counts
    return np.asarray(
        counts[sets @ scenario.cars <= scenario.lines[route % 2].cars_available], dtype=np.int64
    )


def _route(scenario: Scenario, route: int) -> tuple[Any, Any]:
    counts = _counts(scenario, route)
    key = counts @ scenario.cars * 8 + (counts > 0) @ 2 ** np.arange(counts.shape[1])
    order = np.lexsort((-counts.sum(axis=1), key))
    counts, (_, first, size) = counts[order], np.unique(key[order], return_index=True, return_counts=True)

    options = np.zeros(len(counts), dtype=OPTION)
    options["counts"][:, : counts.shape[1]] = counts
    options["trains"] = counts.sum(axis=1)
    options["capacity"] = (counts * (scenario.places[route] * scenario.max_loads[route])).sum(axis=1)

    runs, cars_per_place = counts[first] > 0, scenario.cars / scenario.places[route]
    groups = np.zeros(len(first), dtype=GROUP)
    groups["first"], groups["stop"] = first, first + size
    groups["most"], groups["fewest"] = options["trains"][first], options["trains"][first + size - 1]
    groups["capacity"] = np.maximum.reduceat(options["capacity"], first)
    groups["cars"] = counts[first] @ scenario.cars
    groups["kinds"] = runs.sum(axis=1)
    groups["mean"] = ratio((runs * cars_per_place).sum(axis=1), groups["kinds"])
    groups["scatter"] = (runs * (cars_per_place - groups["mean"][:, None]) ** 2).sum(axis=1)
    groups["top"] = (runs * cars_per_place).max(axis=1)
    return options, groups[np.argsort(groups["fewest"], kind="stable")]
