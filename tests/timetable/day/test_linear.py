from itertools import permutations

import numpy as np
import pytest

from railopt import RailoptError
from railopt.timetable.day.linear import LinearProgram


@pytest.mark.parametrize("seed", range(10))
def test_an_assignment_equals_enumeration_and_its_duals_price_it(seed):
    costs, program = np.random.default_rng(seed).integers(1, 50, (4, 4)), LinearProgram()
    chosen = program.columns(costs)
    program.add(program.rows(np.ones(4), 1)[:, None], chosen)
    halves = program.rows(np.ones(4), 1)
    program.add(halves, chosen, 0.5)
    program.add(halves, chosen, 0.5)
    cost, values, duals, _ = program.solve()
    assert cost == pytest.approx(min(costs[range(4), order].sum() for order in permutations(range(4))))
    assert (values[chosen] * costs).sum() == pytest.approx(cost)
    assert duals.sum() == pytest.approx(cost)


def test_no_solution_is_read_from_a_program_that_has_none():
    program = LinearProgram()
    program.add(program.rows(lower=2), program.columns(1, upper=1))
    with pytest.raises(RailoptError, match="Infeasible"):
        program.solve()
