"""The vector `exp` and `log` under all the kernels are as good as the C library's."""

import numpy as np
from hypothesis import example, given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from robustjit.kernels._jit import kernel
from robustjit.kernels._vectors.exp_log import exp, log, quick_exp, quick_log
from robustjit.kernels._vectors.lanes import WIDE, WIDTH, load, load_edge, store, store_edge
from robustjit.kernels._vectors.tiles import read_columns, write_columns

TINY = np.finfo(np.float64).tiny


def exp_and_log(values):
    exps, logs = np.empty(len(values)), np.empty(len(values))
    for i in range(0, len(values), WIDTH):
        store_edge(exps, i, exp(load_edge(values, i, 0.0)))
        store_edge(logs, i, log(load_edge(values, i, 0.0)))
    return exps, logs


def quick_exp_and_log(values):
    exps, logs = np.empty(len(values)), np.empty(len(values))
    for i in range(0, len(values), WIDTH):
        store_edge(exps, i, quick_exp(load_edge(values, i, 0.0)))
        store_edge(logs, i, quick_log(0.0 - load_edge(values, i, 0.0)))
    return exps, logs


def single_exp_and_log(values):
    found = np.empty((2, len(values)), np.float32)
    for i in range(0, len(values), WIDE):
        store(found, (0, i), exp(0.0 - load(values, i, WIDE)))
        store(found, (1, i), log(load(values, i, WIDE)))
    return found


compiled = kernel(exp_and_log)
finite = st.one_of(st.floats(-750, 750), st.floats(allow_nan=False, allow_infinity=False))


@given(arrays(np.float64, st.integers(1, 30), elements=finite))
@example(np.array([-np.inf, -709.0, -708.0, -0.0, 0.0, TINY / 2, TINY, 1.0, 709.0, 710.0, 1e308]))
@example(np.linspace(0.0, 3.0, 5001))
def test_compiled_lanes_do_what_their_python_bodies_say(values):
    np.testing.assert_allclose(compiled(values), exp_and_log(values), rtol=1e-15, equal_nan=False)


def test_the_quick_ones_are_nearly_as_good():
    values = -np.concatenate([np.linspace(0, 30, 50_001), np.geomspace(1e-310, 1e308, 999)])
    found, expected = kernel(quick_exp_and_log)(values), quick_exp_and_log(values)
    np.testing.assert_allclose(found[0], expected[0], 5e-14)
    np.testing.assert_allclose(found[1], expected[1], 1e-15, 3e-14)


def test_in_float32_they_keep_five_digits():
    values = np.append(np.linspace(0.01, 30, 999 * WIDE), np.geomspace(1e-37, 1e38, 99 * WIDE))
    found = kernel(single_exp_and_log)(values := values.astype(np.float32))
    np.testing.assert_allclose(found[0], np.exp(-np.minimum(values, 80)), 1e-5)
    np.testing.assert_allclose(found[1], np.log(values), 1e-6, 1e-7)


@kernel
def copy_through_tiles(rows, tile, copy):
    count = 0
    for first in range(0, len(rows), WIDE):
        count += read_columns(rows, first, tile)
        write_columns(tile, copy, first)
    return count


@given(
    st.integers(1, 80),
    st.integers(1, 9),
    st.integers(0, 2),
    st.sampled_from([(np.float64, "C"), (np.float32, "C"), (np.float64, "F")]),
)
def test_the_transposes_undo_each_other_in_any_layout(length, columns, spare, layout):
    rows = np.array(np.arange(length * (columns + spare)).reshape(length, -1), layout[0])
    rows, tile = np.asarray(rows, order=layout[1]), np.empty((columns, WIDE))
    copy = np.full_like(rows, -1)
    assert copy_through_tiles(rows, tile, copy) == length
    np.testing.assert_array_equal(copy[:, :columns], rows[:, :columns])
    assert (copy[:, columns:] == -1).all()
    np.testing.assert_array_equal(tile[:, -1], rows[-1, :columns])
