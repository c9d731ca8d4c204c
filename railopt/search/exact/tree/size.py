"""How much work a sweep of any network could be, judged from the limits alone."""

import math

import numpy as np

from railopt.model.scenario import Scenario
from railopt.search.exact.menu import build_menu

MAX_STEPS = 1e10
MAX_LAYOUTS = 1_000_000
LAYOUT_STEPS = 300
"""Tabulating a layout takes about as long as this many nodes."""
IN_MONEY = 0.2
"""The share of the work that is left with no payoff table to make."""
SAMPLES = 1_000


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
