"""The stops with which a route starts, where the search is to choose them.

A pass saves time for those who ride through a station, and costs those who use it a train. So the first to be
passed are those with the fewest users for each through rider. The annealing then adds and drops stops.
"""

import numpy as np

from railopt.model.demand import Floats
from railopt.timetable.day.arrivals import trips_between
from railopt.timetable.day.search.model import DayModel
from railopt.timetable.day.search.patterns import Stopping

FIRST_PASSED_SHARES = 0.4, 0.9
"""The routes' shares are drawn between these. A train that passes fewer saves too little to be noticed."""
FIRST_PASSES_BLUR = 0.3
"""The spread of the chance factor on each station's rank, so that each screening starts with other stops."""


def first_passes(model: DayModel, generator: np.random.Generator) -> dict[Stopping, list[int]]:
    """Each route passes a greater share of what it may than the one before, so that they differ."""
    names = [route.name for scenario in model.scenarios for route in scenario.routes]
    choosing = sorted(
        (each for each in model.stoppings if each.may_pass), key=lambda each: names.index(each.route)
    )
    bounds = np.linspace(*FIRST_PASSED_SHARES, len(choosing) + 1)
    shares = generator.uniform(bounds[:-1], bounds[1:])
    need = _users_per_through_rider(model) if choosing else np.zeros(0)
    found = {}
    for stopping, share in zip(choosing, shares, strict=True):
        blurred = need * generator.lognormal(0, FIRST_PASSES_BLUR, len(need))
        ranked = sorted(stopping.may_pass, key=lambda station: blurred[station])
        found[stopping] = ranked[: max(round(share * len(ranked)), 1)]
    return found


def _users_per_through_rider(model: DayModel) -> Floats:
    network = model.network
    trips = trips_between(model.problem.arrivals.mean, network)
    users, by_section = trips.sum(axis=0) + trips.sum(axis=1), network.crossing(trips).sum(axis=0)
    through = (np.array([by_section[list(own)].sum() for own in network.touching]) - users) / 2
    return np.asarray(users / np.maximum(through, 1))
