"""The adaptive variable neighbourhood sparrow search of Yang et al. (2026), section 3.2."""

from collections.abc import Iterator, Sequence

from numpy.random import Generator

from railopt.model.settings import AvnSsaSettings, SearchSettings
from railopt.search.heuristics.landscape import Landscape
from railopt.search.heuristics.neighbourhoods import LIGHT, STRONG, Neighbourhood
from railopt.search.heuristics.ssa import Flock


def safety_threshold(settings: AvnSsaSettings, iteration: int, iterations: int) -> float:
    """Equation (54)."""
    rise = settings.safety_threshold_max - settings.safety_threshold_min
    return settings.safety_threshold_min + rise * iteration / iterations


def perturb(
    rng: Generator, flock: Flock, neighbourhoods: Sequence[Neighbourhood], count: int, descent: bool
) -> None:
    """Try neighbourhoods of the best plan in order, until one improves it. The best bird moves there."""
    landscape = flock.landscape
    before, search = landscape.best_fitness, landscape.descend_from if descent else landscape.fitness
    for neighbourhood in neighbourhoods:
        search(neighbourhood(rng, landscape.genes, landscape.best_plan, count))
        if landscape.best_fitness < before:
            leader = flock.fitness.argmin()
            flock.positions[leader] = landscape.position_of(landscape.best_plan)
            flock.fitness[leader] = landscape.best_fitness
            return


def avn_ssa(rng: Generator, landscape: Landscape, settings: SearchSettings) -> Iterator[None]:
    """Yields once the flock is placed, and after each iteration."""
    own = settings.avn_ssa
    flock = Flock(rng, landscape, settings.population, own.producer_share, own.scout_share)
    yield
    stalled = 0
    for iteration in range(1, settings.iterations + 1):
        before = landscape.best_fitness
        flock.fly(rng, settings.iterations, safety_threshold(own, iteration, settings.iterations))
        if iteration % own.light_interval == 0:
            perturb(rng, flock, LIGHT, own.light_neighbours, own.descent)
        stalled = 0 if landscape.best_fitness < before else stalled + 1
        if stalled >= own.stall_limit:
            perturb(rng, flock, STRONG, own.strong_neighbours, own.descent)
            stalled = 0
        yield
