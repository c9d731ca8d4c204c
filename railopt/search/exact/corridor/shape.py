"""Recognises the paper's shape, however the scenario declared it."""

from typing import NamedTuple

import numpy as np

from railopt.model.scenario import Scenario


class Shape(NamedTuple):
    """Two lines end to end, each with a local route and a through route that starts from its far end."""

    junction: int
    lines: tuple[int, int]
    routes: tuple[int, ...]
    """The scenario's route for each of the paper's four."""


def find_shape(scenario: Scenario) -> Shape | None:
    network = scenario.network
    changes, last = np.flatnonzero(np.diff(network.section_lines)), len(network.sections)
    in_order = all(section.start == index for index, section in enumerate(network.sections))
    if not in_order or len(network.tracks) > 1 or len(changes) != 1 or len(scenario.routes) != 4:
        return None
    junction, (lower, upper) = int(changes[0]) + 1, network.section_lines[[0, -1]].tolist()
    wanted = [
        (lower, {0}, {junction}),
        (upper, {junction}, {last}),
        (lower, {0}, set(range(junction + 1, last + 1))),
        (upper, set(range(junction)), {last}),
    ]
    routes: list[int] = []
    for line, starts, ends in wanted:
        routes += [
            index
            for index, route in enumerate(scenario.routes)
            if route.line == line and starts.issuperset(route.starts) and ends.issuperset(route.ends)
            if index not in routes
        ][:1]
    return Shape(junction, (lower, upper), tuple(routes)) if len(routes) == 4 else None
