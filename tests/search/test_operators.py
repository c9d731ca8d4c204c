from types import SimpleNamespace

import numpy as np
import pytest

from railopt.model.objectives import objective_aim
from railopt.search.evaluator.tables import Tables
from railopt.search.heuristics import neighbourhoods as n
from railopt.search.heuristics import ssa
from railopt.search.heuristics.encoding import POWER, encode, list_genes
from railopt.search.heuristics.landscape import Landscape
from railopt.search.heuristics.pso import next_velocity


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(scope="module")
def start(c_city):
    tables = Tables(c_city)
    plan = np.array([[3, 3, 0, 1, 1], [4, 2, 0, 1, 1], [8, 2, 0, 1, 2], [10, 2, 0, 2, 1]])
    return tables, list_genes(tables), plan


def shifts(start, neighbourhood, rng):
    """How each neighbour's eight frequencies and two turnbacks differ from the plan's."""
    _, genes, plan = start
    along = (neighbourhood(rng, genes, plan, 200) + 1) / 2
    values = np.where(genes[:, 1] >= 3, np.ceil(along * genes[:, 2]), np.round(genes[:, 2] * along**POWER))
    return np.abs(values - plan[genes[:, 0], genes[:, 1]])


@pytest.mark.parametrize(
    ("neighbourhood", "frequencies", "turnbacks", "distinct"),
    [
        (n.one_frequency, [1], [], 16),
        (n.one_turnback, [], [1], 4),
        (n.three_frequencies, [2, 2, 2], [], 100),
        (n.both_turnbacks, [], [1, 1], 4),
    ],
)
def test_each_shift_moves_what_the_paper_says(start, rng, neighbourhood, frequencies, turnbacks, distinct):
    moved = shifts(start, neighbourhood, rng)
    assert len(moved) >= distinct
    for row in moved:
        assert row[:8][row[:8] > 0].tolist() == frequencies
        assert row[8:][row[8:] > 0].tolist() == turnbacks


@pytest.mark.parametrize(
    ("mutation", "draw"), [(n.gaussian, "standard_normal"), (n.cauchy, "standard_cauchy")]
)
def test_mutations_scale_the_position(start, rng, mutation, draw):
    _, genes, plan = start
    noise = getattr(np.random.default_rng(0), draw)((5, 10))
    assert mutation(rng, genes, plan, 5) == pytest.approx(np.clip(encode(genes, plan) * (1 + noise), -1, 1))


def test_a_feasible_plan_survives_encoding_and_repair(start, c_city):
    tables = start[0]
    for name in ("paper", "paper_short", "paper_long"):
        landscape = Landscape(tables, objective_aim(1))
        landscape.fitness(landscape.position_of(tables.pack(c_city.plans[name]))[None])
        assert tables.to_plan(landscape.best_plan) == c_city.plans[name]


def test_repair_makes_most_positions_feasible(start, rng):
    values = Landscape(start[0], objective_aim(2)).fitness(rng.uniform(-1, 1, (500, 10)))
    assert (values < 1e6).mean() > 0.5


def test_producers_shrink_when_safe_and_jump_together_when_alarmed(rng):
    x = rng.uniform(-1, 1, (4, 6))
    factor, jump = ssa.producer_move(rng, x, 10, 1.0) / x, ssa.producer_move(rng, x, 10, 0.0) - x
    assert factor == pytest.approx(np.repeat(factor[:, :1], 6, axis=1))
    assert (factor[:, 0] <= np.exp(-np.arange(1, 5) / 10)).all()
    assert jump == pytest.approx(np.repeat(jump[:, :1], 6, axis=1))


def test_followers_join_the_producer_or_fly_off(rng):
    x, producer, worst = rng.uniform(-1, 1, (8, 6)), rng.uniform(-1, 1, 6), rng.uniform(-1, 1, 6)
    moved = ssa.follower_move(rng, x, 3, producer, worst)  # ranks 3 to 10
    offset, q = moved[:3] - producer, moved[3:] / np.exp((worst - x[3:]) / np.arange(6, 11)[:, None] ** 2)
    assert np.ptp(offset, axis=1) == pytest.approx(0)
    assert (np.abs(offset[:, 0]) <= np.abs(x[:3] - producer).mean(axis=1) + 1e-12).all()
    assert np.ptp(q, axis=1) == pytest.approx(0)


def test_scouts_scatter_round_the_best_and_the_best_steps_aside(rng):
    flock = SimpleNamespace(
        positions=np.array([[0.2, 0.2], [0.2, 0.9], [-0.6, 0.2]]), fitness=np.array([1.0, 2, 5])
    )
    best, other = ssa.scout_move(rng, flock.positions[:2], flock.fitness[:2], flock)
    assert other[0] == 0.2 != other[1]
    assert 0 < abs(best[0] - 0.2) <= 0.8 / 4
    assert best[1] == 0.2


def test_particles_keep_inertia_and_a_speed_limit(c_city, rng):
    x, settings = np.zeros((3, 2)), c_city.search.pso
    assert next_velocity(rng, settings, x + 0.5, x, x, x[0]) == pytest.approx(x + 0.5 * 0.7298)
    assert next_velocity(rng, settings, x + 9, x, x + 1, x[0] + 1).tolist() == (x + 1).tolist()
