"""Which sweep suits a scenario, and how much work it could be. Both are judged from the limits alone."""

import math
from typing import NamedTuple

import numpy as np

from railopt.model.demand import Floats
from railopt.model.scenario import Scenario
from railopt.search.exact.corridor.shape import Shape, find_shape
from railopt.search.exact.menu import build_menu

MAX_STEPS = 1e10

MAX_GROUPS = 2_040
"""Of one of the corridor's local routes: the length of the solver's working arrays."""
MAX_CELLS = 4_000_000
"""Pairs of turnbacks times sections, which sets the size of its tables."""

MAX_LAYOUTS = 1_000_000
LAYOUT_STEPS = 300
"""Tabulating a layout takes about as long as this many nodes."""
IN_MONEY = 0.2
"""The share of the work that is left with no payoff table to make."""
SAMPLES = 1_000


class Size(NamedTuple):
    steps: float
    shape: Shape | None
    """Set where the corridor's sweep is the one to use."""


def loads_first(scenario: Scenario, aim: Floats) -> bool:
    """Whether to fix each route's cars before its trains: unless waiting counts and balance does not."""
    return bool(aim[2:4].any() or not aim[0] or np.isfinite(scenario.objective_limits[2:]).any())


def exact_size(scenario: Scenario) -> Size:
    shape = find_shape(scenario)
    corridor = Size(corridor_steps(scenario, shape) if shape else np.inf, shape)
    if corridor.steps <= MAX_STEPS:
        return corridor
    return min(corridor, Size(tree_steps(scenario), None), key=lambda size: size.steps)


def within_limit(scenario: Scenario) -> bool:
    return exact_size(scenario).steps <= MAX_STEPS


def corridor_steps(scenario: Scenario, shape: Shape) -> float:
    """The work of a sweep of the corridor in which no bound prunes anything.

    A step is one combination of four groups, one section of one side under one combination of three,
    or one combination of that side's options; counted where the lines' frequency limits allow them.
    """
    menu, lines = build_menu(scenario, shape.routes), [scenario.lines[line] for line in shape.lines]
    turnback_pairs = math.prod(len(scenario.choices[route]) + 1 for route in shape.routes[2:])
    cells = turnback_pairs * len(scenario.network.sections)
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
    steps = through * (suburban * urban + sections) + through_options * (suburban_options + urban_options)
    return float(steps.sum())


def count_layouts(scenario: Scenario) -> int:
    pairs = zip(scenario.choices, scenario.trains_ranges, strict=True)
    return math.prod(len(spans) * (most > 0) + (least == 0) for spans, (least, most) in pairs)


def tree_steps(scenario: Scenario) -> float:
    """The combinations of groups that the lines' frequency limits allow, scaled up past 50 sections.

    It is Knuth's (1975) estimate of the size of a search tree, from a fixed sample of paths down it: each
    route in turn takes any ends, and any number of trains that still fits.
    """
    layouts, network, rng = count_layouts(scenario), scenario.network, np.random.default_rng(0)
    if layouts > MAX_LAYOUTS:
        return np.inf
    limits = np.array([(line.min_trains_per_hour, line.max_trains_per_hour) for line in scenario.lines])
    least, most = limits[network.section_lines].T
    room, possible = np.tile(most, (SAMPLES, 1)), np.zeros((SAMPLES, len(most)), dtype=np.int64)
    paths = np.ones(SAMPLES)
    for route, spans in enumerate(scenario.choices):
        groups = build_menu(scenario, [route]).groups
        fewest, fullest = groups["fewest"], groups["most"]
        if not len(fewest):
            return 0.0
        ends = np.array(spans or [(0, 0)])[rng.integers(max(len(spans), 1), size=SAMPLES)]
        covers = (network.beyond[:, ends[:, 0]] ^ network.beyond[:, ends[:, 1]]).T
        fitting = np.searchsorted(fewest, np.where(covers, room, most.max()).min(axis=1), side="right")
        group = (rng.random(SAMPLES) * fitting).astype(np.int64)
        paths *= fitting * np.where(fewest[group] > 0, len(spans), 1)
        room -= covers * fewest[group][:, None]
        possible += covers * fullest[group][:, None]
    nodes = float((paths * (possible >= least).all(axis=1)).mean())
    steps = (nodes + LAYOUT_STEPS * layouts) * max(len(network.sections) / 50, 1)
    return steps * IN_MONEY if scenario.in_money else steps
