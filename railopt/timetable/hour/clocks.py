"""An hour's trains all call everywhere, so each station lies a definite time from every other."""

import numpy as np

from railopt.model.network import DOWN, UP, Network
from railopt.model.plan import Ints
from railopt.timetable.trains import dwell_s, run_s


def clocks_s(network: Network) -> Ints:
    """By direction and station: when a train that is never held leaves, give or take a constant."""
    sections = range(len(network.sections))
    up_s, down_s = (
        np.array(
            [run_s(network, e, way) + dwell_s(network, network.section_ends(e, way)[1]) for e in sections]
        )
        for way in (UP, DOWN)
    )
    return np.array([up_s @ network.beyond, -down_s @ network.beyond])
