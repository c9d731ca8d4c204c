"""The paper's equations, written out term by term with its own 1-based indices, against the general rule."""

import numpy as np
import pytest

from railopt.model.assignment import assign
from railopt.model.plan import Plan
from tests.builders import build, small_document


def sums(matrix):
    def q(i_from, i_to, j_from, j_to):
        """The double sum of q_ij; the limits of j may depend on i."""
        at = lambda limit, i: limit(i) if callable(limit) else limit  # noqa: E731
        return sum(
            matrix[i - 1, j - 1]
            for i in range(i_from, i_to + 1)
            for j in range(at(j_from, i), at(j_to, i) + 1)
        )

    return q


def paper_hours(matrix, f, a, p, b, walk_min):
    q, n, (f1, f2, f3, f4) = sums(matrix), len(matrix), f.sum(axis=1)
    after, before = (lambda i: i + 1), (lambda i: i - 1)
    direct = (  # (1)
        (q(1, a - 1, after, p) + q(2, a, 1, before) + q(a + 1, p, 1, a - 1)) / (2 * (f1 + f3))
        + (q(1, a - 1, p + 1, b) + q(p + 1, b, 1, a - 1)) / (2 * f3)
        + (q(a, p - 1, after, p) + q(a + 1, p, a, before)) / (2 * (f1 + f3 + f4))
        + (q(a, p - 1, p + 1, b) + q(p + 1, b, a, p - 1)) / (2 * (f3 + f4))
        + (q(a, p - 1, b + 1, n) + q(b + 1, n, a, p - 1)) / (2 * f4)
        + (q(p, b - 1, after, b) + q(p + 1, b, p, before)) / (2 * (f2 + f3 + f4))
        + (q(p, b - 1, b + 1, n) + q(b, n - 1, after, n) + q(b + 1, n, p, before)) / (2 * (f2 + f4))
    )
    changers = q(1, a - 1, b + 1, n) + q(b + 1, n, 1, a - 1)
    return direct + (1 / (2 * (f1 + f3)) + walk_min / 60 + 1 / (2 * (f2 + f4))) * changers  # (2)


def paper_riders_up(matrix, f, cars, a, p, b):
    q, n, fm = sums(matrix), len(matrix), f * cars
    riders = np.zeros((n, 5, len(cars)))

    def share(route, *routes):
        return fm[route - 1] / sum(fm[other - 1].sum() for other in routes)

    for e in range(1, a):
        common = q(1, e, e + 1, p) + q(1, e, b + 1, n)
        riders[e, 1] = share(1, 1, 3) * common  # (12)
        riders[e, 3] = share(3, 1, 3) * common + share(3, 3) * q(1, e, p + 1, b)  # (13)
    for e in range(a, p):
        common = q(1, a - 1, e + 1, p) + q(1, a - 1, b + 1, n)
        riders[e, 1] = share(1, 1, 3) * common + share(1, 1, 3, 4) * q(a, e, e + 1, p)  # (14)
        riders[e, 3] = (  # (15)
            share(3, 1, 3) * common
            + share(3, 3) * q(1, a - 1, p + 1, b)
            + share(3, 1, 3, 4) * q(a, e, e + 1, p)
            + share(3, 3, 4) * q(a, e, p + 1, b)
        )
        riders[e, 4] = (  # (16)
            share(4, 3, 4) * q(a, e, p + 1, b)
            + share(4, 1, 3, 4) * q(a, e, e + 1, p)
            + share(4, 4) * q(a, e, b + 1, n)
        )
    for e in range(p, b):
        riders[e, 2] = (  # (17)
            share(2, 2, 4) * q(p, e, b + 1, n)
            + share(2, 2, 3, 4) * q(p, e, e + 1, b)
            + share(1, 1, 3).sum() * share(2, 2, 4) * q(1, a - 1, b + 1, n)
        )
        riders[e, 3] = (  # (18)
            share(3, 3) * q(1, a - 1, e + 1, b)
            + share(3, 1, 3) * q(1, a - 1, b + 1, n)
            + share(3, 3, 4) * q(a, p - 1, e + 1, b)
            + share(3, 2, 3, 4) * q(p, e, e + 1, b)
        )
        riders[e, 4] = (  # (19)
            share(4, 3, 4) * q(a, p - 1, e + 1, b)
            + share(4, 2, 4) * q(p, e, b + 1, n)
            + share(4, 2, 3, 4) * q(p, e, e + 1, b)
            + share(1, 1, 3).sum() * share(4, 2, 4) * q(1, a - 1, b + 1, n)
            + share(4, 4) * q(a, p - 1, b + 1, n)
        )
    for e in range(b, n):
        common = q(1, a - 1, e + 1, n) + q(p, e, e + 1, n)
        riders[e, 2] = share(2, 2, 4) * common  # (20)
        riders[e, 4] = share(4, 2, 4) * common + share(4, 4) * q(a, p - 1, e + 1, n)  # (21)
    return riders[1:, 1:]


@pytest.mark.parametrize("seed", range(25))
def test_the_general_rule_gives_the_papers_equations(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(5, 15))
    a, p, b = sorted(rng.choice(range(2, n), 3, replace=False).tolist())
    names, matrix = [f"S{i}" for i in range(1, n + 1)], rng.random((n, n)) * 100 * (1 - np.eye(n))
    trips = [[names[i], names[j], float(q)] for (i, j), q in np.ndenumerate(matrix) if q]
    scenario = build(small_document({"junction": f"S{p}", "demand.trips": trips}, names))
    f = rng.integers(0, 6, (4, 2))
    f[2:, 0] += 1

    assignment = assign(scenario, Plan.of(f, [(0, p - 1), (p - 1, n - 1), (0, b - 1), (a - 1, n - 1)]))

    hours = assignment.waiting_hours + assignment.walking_hours
    assert hours == pytest.approx(paper_hours(matrix, f, a, p, b, scenario.transfer_walk_min), rel=1e-12)
    assert assignment.riders[0] == pytest.approx(
        paper_riders_up(matrix, f, scenario.cars, a, p, b), rel=1e-12
    )
    # Down is up on the corridor read backwards, where the lines and their routes change places.
    swap = [1, 0, 3, 2]
    down = paper_riders_up(matrix[::-1, ::-1], f[swap], scenario.cars, n + 1 - b, n + 1 - p, n + 1 - a)
    assert assignment.riders[1] == pytest.approx(down[::-1, swap], rel=1e-12)
