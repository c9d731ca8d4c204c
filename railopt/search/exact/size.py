"""The exact solver's size limit, judged from the limits alone before it starts."""

import numpy as np

from railopt.model.corridor import SUBURBAN_THROUGH, URBAN_THROUGH
from railopt.model.demand import Floats
from railopt.model.scenario import Scenario
from railopt.search.exact.groups import build_menu

MAX_STEPS = 1e10
MAX_GROUPS = 2_040
"""Of one local route: the length of the solver's working arrays."""


def exact_steps(scenario: Scenario) -> float:
    """The work of a sweep in which no bound prunes anything.

    A step is one combination of four groups, one section of one side under one combination of three,
    or one combination of that side's options; counted where the lines' frequency limits allow them.
    """
    menu, corridor = build_menu(scenario), scenario.corridor
    if max(len(menu.of(route)) for route in range(2)) > MAX_GROUPS:
        return np.inf
    size = max(line.max_trains_per_hour for line in scenario.lines) + 1
    groups: list[Floats] = []
    options: list[Floats] = []
    for route in range(4):  # how many there are with each number of trains
        own = menu.of(route)
        members = menu.options[own["first"].min() : own["stop"].max()] if len(own) else menu.options[:0]
        for tally, trains in ((groups, own["fewest"]), (options, members["trains"])):
            tally.append(np.bincount(trains, minlength=size).astype(float))
            if route >= SUBURBAN_THROUGH:
                tally[-1][1:] *= len(scenario.turnback_stations(route))

    def fitting(tally: list[Floats]) -> list[Floats]:
        """By the number of through trains: the ways to run them, and each side's local ways beside them."""
        through = np.convolve(tally[SUBURBAN_THROUGH], tally[URBAN_THROUGH])[:size]
        room = [line.max_trains_per_hour - np.arange(size) for line in scenario.lines]
        return [through, *(np.where(room[s] >= 0, tally[s].cumsum()[room[s]], 0) for s in range(2))]

    through, suburban, urban = fitting(groups)
    sections = suburban * corridor.junction + urban * (corridor.last - corridor.junction)
    through_options, suburban_options, urban_options = fitting(options)
    return float(
        (through * (suburban * urban + sections) + through_options * (suburban_options + urban_options)).sum()
    )


def within_limit(scenario: Scenario) -> bool:
    return exact_steps(scenario) <= MAX_STEPS
