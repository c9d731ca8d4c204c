"""What the sweep chooses among: for each route, groups of options, and the options in each group."""

from dataclasses import dataclass

import numpy as np

from railopt.compiled import Array
from railopt.model.plan import Ints
from railopt.model.scenario import Scenario
from railopt.search.exact.options import by_loads, by_trains, route_options

RANGE = np.dtype(
    [
        ("first", "i8"),  # a group's members are ranges[first:stop]
        ("stop", "i8"),
        ("counts", "i8", 3),  # of an option, or of a group's first member
        ("fewest", "f8"),  # trains
        ("most", "f8"),
        ("fewest_cars", "f8"),
        ("most_cars", "f8"),
        ("capacity", "f8"),  # the greatest
    ],
    align=True,
)
"""One option of a route that runs, or the extremes of several."""


@dataclass(frozen=True, eq=False)
class Menu:
    ranges: Array
    """The groups, route by route and by their fewest trains; then the options."""
    starts: Ints
    """Route n's groups are ``ranges[starts[n] : starts[n + 1]]``."""

    def of(self, route: int) -> Array:
        return self.ranges[self.starts[route] : self.starts[route + 1]]


def build_menu(scenario: Scenario, loads_first: bool) -> Menu:
    routes = [_route(scenario, route, loads_first) for route in range(len(scenario.routes))]
    starts = np.cumsum([0, *(len(groups) for groups, _ in routes)], dtype=np.int64)
    taken = starts[-1]
    for groups, options in routes:
        groups["first"] += taken
        groups["stop"] += taken
        taken += len(options)
    return Menu(np.concatenate([part[index] for index in range(2) for part in routes], dtype=RANGE), starts)


def _route(scenario: Scenario, route: int, loads_first: bool) -> tuple[Array, Array]:
    counts = route_options(scenario, route)
    counts, first, stop = (by_loads if loads_first else by_trains)(scenario, counts[counts.any(axis=1)])
    options = np.zeros(len(counts), dtype=RANGE)
    options["counts"][:, : counts.shape[1]] = counts
    options["fewest"] = options["most"] = counts.sum(axis=1)
    options["fewest_cars"] = options["most_cars"] = counts @ scenario.cars
    options["capacity"] = (counts * (scenario.places[route] * scenario.max_loads[route])).sum(axis=1)
    groups = options[first]
    groups["first"], groups["stop"] = first, stop
    for field in RANGE.names[3:] if len(first) and RANGE.names else ():
        groups[field] = (np.minimum if field.startswith("fewest") else np.maximum).reduceat(
            options[field], first
        )
    return groups[np.argsort(groups["fewest"], kind="stable")], options
