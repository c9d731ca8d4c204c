"""The savings of railopt.compiled rest on numba's private names, and fall away in silence without them."""

import numba
import numpy as np

from railopt import compiled
from railopt.compiled.linking import IDLE_STEPS, remembering_types, short_pipeline


def twice(values):
    return 2 * values[0]


def test_numba_still_takes_every_private_option():
    options = {"_nrt": False, "no_cfunc_wrapper": True, "no_cpython_wrapper": True}
    assert compiled._if_known(**options) == options
    assert short_pipeline(is_kernel=True)
    assert short_pipeline(is_kernel=False)


def test_an_inner_function_is_left_to_its_kernel_and_counts_no_references():
    called = compiled.inner(twice)
    caller = compiled._dispatcher(lambda values: called(values) + 1, **short_pipeline(is_kernel=True))
    assert caller(np.array([4.0])) == 9
    (result,) = called.overloads.values()
    code = str(result.library.code)  # set aside, and not assembled
    assert "linkonce_odr" in code
    assert "NRT_incref" not in code
    passes = " ".join(result.metadata["pipeline_times"]["nopython"])
    assert "nopython_type_inference" in passes
    assert not any(step in passes for step in IDLE_STEPS)


def test_the_idle_steps_are_still_numbas():
    plain = numba.njit(twice)
    plain(np.array([1.0]))
    passes = " ".join(next(iter(plain.overloads.values())).metadata["pipeline_times"]["nopython"])
    assert all(step in passes for step in IDLE_STEPS)


def test_an_inner_function_is_compiled_once_for_all_constants():
    called = compiled.inner(lambda number: number + 1)
    assert compiled._dispatcher(lambda: called(1) + called(2))() == 5
    assert len(called.overloads) == 1


def test_types_are_remembered_only_while_compiling():
    usual = numba.types.Function.get_call_type
    with remembering_types():
        assert numba.types.Function.get_call_type is not usual
    assert numba.types.Function.get_call_type is usual
