"""The options of the four routes, in the groups of ``options.by_loads``."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from railopt.model.assignment import ratio
from railopt.model.plan import Ints
from railopt.model.scenario import Scenario
from railopt.search.exact.corridor.shape import Shape
from railopt.search.exact.options import by_loads, route_options

OPTION = np.dtype([("counts", "i8", 3), ("trains", "i8"), ("capacity", "f8")], align=True)
GROUP = np.dtype(
    [
        ("first", "i8"),  # its members, most trains first, are options[first:stop]
        ("stop", "i8"),
        ("fewest", "i8"),  # trains, over its members
        ("most", "i8"),
        ("capacity", "f8"),  # the greatest, over its members
        # As in formulas.Mix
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


def build_menu(scenario: Scenario, shape: Shape) -> Menu:
    options, groups, taken = [], [], 0
    for route in shape.routes:
        route_options, route_groups = _route(scenario, route)
        route_groups["first"] += taken
        route_groups["stop"] += taken
        taken += len(route_options)
        options.append(route_options)
        groups.append(route_groups)
    starts = np.cumsum([0, *map(len, groups)], dtype=np.int64)
    return Menu(np.concatenate(options, dtype=OPTION), np.concatenate(groups, dtype=GROUP), starts)


def _route(scenario: Scenario, route: int) -> tuple[Any, Any]:
    counts, first, stop = by_loads(scenario, route_options(scenario, route))

    options = np.zeros(len(counts), dtype=OPTION)
    options["counts"][:, : counts.shape[1]] = counts
    options["trains"] = counts.sum(axis=1)
    options["capacity"] = (counts * (scenario.places[route] * scenario.max_loads[route])).sum(axis=1)

    runs, cars_per_place = counts[first] > 0, scenario.cars / scenario.places[route]
    groups = np.zeros(len(first), dtype=GROUP)
    groups["first"], groups["stop"] = first, stop
    groups["most"], groups["fewest"] = options["trains"][first], options["trains"][stop - 1]
    groups["capacity"] = np.maximum.reduceat(options["capacity"], first)
    groups["cars"] = counts[first] @ scenario.cars
    groups["kinds"] = runs.sum(axis=1)
    groups["mean"] = ratio((runs * cars_per_place).sum(axis=1), groups["kinds"])
    groups["scatter"] = (runs * (cars_per_place - groups["mean"][:, None]) ** 2).sum(axis=1)
    groups["top"] = (runs * cars_per_place).max(axis=1)
    return options, groups[np.argsort(groups["fewest"], kind="stable")]
