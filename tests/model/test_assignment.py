"""The assignment on trees, against riders followed one by one. Nothing here uses the model's geometry."""

import math
from collections import defaultdict
from functools import cache
from itertools import pairwise

import numpy as np
import pytest

from railopt.model.assignment import assign
from tests.builders import build
from tests.generators import random_plan, random_tree_document


class Riders:
    def __init__(self, scenario, plan):
        self.steps = {}
        for index, section in enumerate(scenario.network.sections):
            self.steps[section.start, section.end] = (0, index)
            self.steps[section.end, section.start] = (1, index)
        self.path, self.trains_needed = cache(self.path), cache(self.trains_needed)
        self.stops = {route: self.path(*span) for route, span in plan.running.items()}
        self.trains, self.cars = plan.trains, plan.trains * scenario.cars
        self.aboard = defaultdict(float)
        self.waiting_hours = self.changes = self.unserved = self.changing = 0.0
        for (origin, destination), trips in np.ndenumerate(scenario.demand.trips):
            needed = self.trains_needed(origin, destination)
            if needed == math.inf:
                self.unserved += trips
            elif needed:
                self.changing += trips * (needed > 1)
                self.travel(origin, destination, trips)

    def path(self, origin, destination, behind=None):
        if origin == destination:
            return [origin]
        onward = (self.path(b, destination, a) for a, b in self.steps if a == origin and b != behind)
        return next(([origin, *rest] for rest in onward if rest), None)

    def rides(self, origin, destination):
        """By route that goes the rider's way, the stations passed until it leaves their path."""
        path = self.path(origin, destination)
        shared = {
            route: [s for s in path if s in stops] for route, stops in self.stops.items() if origin in stops
        }
        return {route: ride for route, ride in shared.items() if len(ride) > 1}

    def trains_needed(self, origin, destination):
        onward = (
            1 + self.trains_needed(ride[-1], destination) for ride in self.rides(origin, destination).values()
        )
        return min(onward, default=math.inf) if origin != destination else 0

    def travel(self, origin, destination, trips):
        left = self.trains_needed(origin, destination) - 1
        rides = self.rides(origin, destination)
        used = [route for route, ride in rides.items() if self.trains_needed(ride[-1], destination) == left]
        self.waiting_hours += trips / (2 * self.trains[used].sum())
        for route in used:
            by_formation = trips * self.cars[route] / self.cars[used].sum()
            for step in pairwise(rides[route]):
                self.aboard[*self.steps[step], route] += by_formation
            if left:
                self.changes += by_formation.sum()
                self.travel(rides[route][-1], destination, by_formation.sum())


@pytest.mark.parametrize("seed", range(40))
def test_every_rider_followed_alone_gives_the_same_loads_and_times(seed):
    rng = np.random.default_rng(seed)
    scenario = build(random_tree_document(rng, plans=None))
    for _ in range(8):
        plan = random_plan(rng, scenario)
        assignment, riders = assign(scenario, plan), Riders(scenario, plan)
        expected = np.zeros_like(assignment.riders)
        for place, aboard in riders.aboard.items():
            expected[place] = aboard / scenario.demand.period_hours
        assert assignment.riders == pytest.approx(expected, abs=1e-9)
        assert assignment.waiting_hours == pytest.approx(riders.waiting_hours)
        assert assignment.walking_hours == pytest.approx(riders.changes * scenario.transfer_walk_min / 60)
        assert assignment.changing_trips == pytest.approx(riders.changing)
        assert assignment.unserved_trips == pytest.approx(riders.unserved)


def test_the_random_trees_hold_the_hard_cases():
    """Forks both ways, several lines, candidate ends, and trips that change twice."""
    seen = set()
    for seed in range(40):
        rng = np.random.default_rng(seed)
        scenario = build(random_tree_document(rng, plans=None))
        sections, needed = scenario.network.sections, assign(scenario, random_plan(rng, scenario)).routing
        cases = {
            "tracks part": len({section.start for section in sections}) < len(sections),
            "tracks join": len({section.end for section in sections}) < len(sections),
            "lines": len(set(scenario.network.section_lines)) > 1,
            "candidates": max(map(len, scenario.choices)) > 2,
            "two changes": (needed.trains_needed == 3).any(),
        }
        seen |= {case for case, holds in cases.items() if holds}
    assert seen == set(cases)
