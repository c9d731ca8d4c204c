"""Particle swarm optimisation with a global best."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from railopt.model.demand import Floats
from railopt.model.settings import PsoSettings, SearchSettings
from railopt.search.heuristics.landscape import Landscape

RANGE = 2.0


def next_velocity(
    rng: Generator, settings: PsoSettings, velocity: Floats, x: Floats, own_best: Floats, swarm_best: Floats
) -> Floats:
    """w v + c1 r1 (own best - x) + c2 r2 (swarm's best - x), within the speed limit."""
    own = settings.own_pull * rng.random(x.shape) * (own_best - x)
    swarm = settings.swarm_pull * rng.random(x.shape) * (swarm_best - x)
    limit = settings.max_speed * RANGE
    return np.clip(settings.inertia * velocity + own + swarm, -limit, limit)


def pso(rng: Generator, landscape: Landscape, settings: SearchSettings) -> Iterator[None]:
    """Yields once the swarm is placed, and after each iteration."""
    x: Floats = rng.uniform(-1, 1, (settings.population, landscape.dimensions))
    velocity = rng.uniform(-1, 1, x.shape) * settings.pso.max_speed * RANGE
    best, best_fitness = x.copy(), landscape.fitness(x)
    yield
    for _ in range(settings.iterations):
        velocity = next_velocity(rng, settings.pso, velocity, x, best, best[best_fitness.argmin()])
        x = np.clip(x + velocity, -1, 1)
        values = landscape.fitness(x)
        better = values < best_fitness
        best[better], best_fitness[better] = x[better], values[better]
        yield
