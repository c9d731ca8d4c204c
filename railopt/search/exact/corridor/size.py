"""How much work a sweep of the corridor could be, judged from the limits alone."""

import math

import numpy as np

from railopt.model.demand import Floats
from railopt.model.scenario import Scenario
from railopt.search.exact.corridor.shape import Shape
from railopt.search.exact.menu import build_menu

MAX_STEPS = 1e10
MAX_GROUPS = 2_040
"""Of one local route: the length of the solver's working arrays."""
MAX_CELLS = 4_000_000
"""Pairs of turnbacks times sections, which sets the size of its tables."""


def corridor_steps(scenario: Scenario, shape: Shape) -> float:
    """The work of a sweep in which no bound prunes anything.

    A step is one combination of four groups, one section of one side under one combination of three,
    or one combination of that side's options; counted where the lines' frequency limits allow them.
    """
    menu, lines = build_menu(scenario, shape.routes), [scenario.lines[line] for line in shape.lines]
    cells = math.prod(len(scenario.choices[route]) + 1 for route in shape.routes[2:]) * len(
        scenario.network.sections
    )
    if max(len(menu.of(route)) for route in range(2)) > MAX_GROUPS or cells > MAX_CELLS:
        return np.inf
    size = max(line.max_trains_per_hour for line in lines) + 1
    groups: list[Floats] = []
    options: list[Floats] = []
    for route in range(4):  # how many there are with each number of trains
        own = menu.of(route)
        members = menu.options[own["first"].min() : own["stop"].max()] if len(own) else menu.options[:0]
        for tally, trains in ((groups, own["fewest"]), (options, members["fewest"])):
            tally.append(np.bincount(trains, minlength=size).astype(float))
            if route >= 2:
                tally[-1][1:] *= len(scenario.choices[shape.routes[route]])

    def fitting(tally: list[Floats]) -> list[Floats]:
        """By the number of through trains: the ways to run them, and each side's local ways beside them."""
        through = np.convolve(tally[2], tally[3])[:size]
        room = [line.max_trains_per_hour - np.arange(size) for line in lines]
        return [through, *(np.where(room[s] >= 0, tally[s].cumsum()[room[s]], 0) for s in range(2))]

    through, suburban, urban = fitting(groups)
    sections = suburban * shape.junction + urban * (len(scenario.network.sections) - shape.junction)
    through_options, suburban_options, urban_options = fitting(options)
    return float(
        (through * (suburban * urban + sections) + through_options * (suburban_options + urban_options)).sum()
    )
