"""The sparrow search algorithm: Xue and Shen (2020), Systems Science & Control Engineering 8(1), 22-34.

In the moves, i is a bird's rank from 1, x its best position, and Q one normal draw for the bird.
"""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from railopt.model.demand import Floats
from railopt.model.plan import Ints
from railopt.model.settings import SearchSettings
from railopt.search.heuristics.landscape import Landscape


def producer_move(rng: Generator, x: Floats, iterations: int, safety_threshold: float) -> Floats:
    """x exp(-i / (alpha T)) while the alarm R2 is below ST; otherwise x + Q."""
    if rng.random() < safety_threshold:
        rank, alpha = np.arange(1, len(x) + 1), 1 - rng.random(len(x))
        return x * np.exp(-rank / (alpha * iterations))[:, None]
    return x + rng.standard_normal((len(x), 1))


def follower_move(rng: Generator, x: Floats, first_rank: int, producer: Floats, worst: Floats) -> Floats:
    """The worse half fly off, to Q exp((x_worst - x) / i^2). The rest land beside the best producer."""
    rank = np.arange(first_rank, first_rank + len(x))[:, None]
    hungry = rng.standard_normal((len(x), 1)) * np.exp((worst - x) / rank**2)
    signed = np.copysign(x - producer, rng.random(x.shape) - 0.5)
    offset = signed.sum(axis=1, keepdims=True) / max(x.shape[1], 1)
    return np.where(rank > rank[-1] / 2, hungry, producer + offset)


def scout_move(rng: Generator, x: Floats, own: Floats, flock: "Flock") -> Floats:
    """x_best + beta |x - x_best| for a bird worse than the best.

    The best bird moves to x + K |x - x_worst| / (f - f_worst + eps).
    """
    best, worst = flock.fitness.argmin(), flock.fitness.argmax()
    toward: Floats = flock.positions[best] + rng.standard_normal(x.shape) * np.abs(x - flock.positions[best])
    stride = rng.uniform(-1, 1, len(x)) / (own - flock.fitness[worst] + 1e-50)
    away: Floats = x + stride[:, None] * np.abs(x - flock.positions[worst])
    return np.where((own > flock.fitness[best])[:, None], toward, away)


class Flock:
    """Each bird's best position so far, and its fitness there."""

    def __init__(
        self, rng: Generator, landscape: Landscape, size: int, producer_share: float, scout_share: float
    ) -> None:
        self.landscape = landscape
        self.producers = max(1, round(size * producer_share))
        self.scouts = max(1, round(size * scout_share))
        self.positions: Floats = rng.uniform(-1, 1, (size, landscape.dimensions))
        self.fitness = landscape.fitness(self.positions)

    def fly(self, rng: Generator, iterations: int, safety_threshold: float) -> None:
        """One iteration: producers, then followers, then scouts."""
        order = self.fitness.argsort(kind="stable")
        producers, followers = order[: self.producers], order[self.producers :]
        self._try(producers, producer_move(rng, self.positions[producers], iterations, safety_threshold))
        if len(followers):
            leader = self.positions[producers[self.fitness[producers].argmin()]]
            x, worst = self.positions[followers], self.positions[order[-1]]
            self._try(followers, follower_move(rng, x, self.producers + 1, leader, worst))
        scouts = rng.permutation(len(order))[: self.scouts]
        self._try(scouts, scout_move(rng, self.positions[scouts], self.fitness[scouts], self))

    def _try(self, birds: Ints, moves: Floats) -> None:
        """Clip the moves to the bounds, and keep those that improve their bird."""
        moves = np.minimum(np.maximum(moves, -1.0), 1.0)
        values = self.landscape.fitness(moves)
        better = values < self.fitness[birds]
        if better.any():
            self.positions[birds[better]], self.fitness[birds[better]] = moves[better], values[better]


def ssa(rng: Generator, landscape: Landscape, settings: SearchSettings) -> Iterator[None]:
    """Yields once the flock is placed, and after each iteration."""
    own = settings.ssa
    flock = Flock(rng, landscape, settings.population, own.producer_share, own.scout_share)
    yield
    for _ in range(settings.iterations):
        flock.fly(rng, settings.iterations, own.safety_threshold)
        yield
