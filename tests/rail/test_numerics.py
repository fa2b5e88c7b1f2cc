import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.special import ellipe, ellipkm1

from cosim.jit.kernels import kernel
from cosim.jit.simd import EIGHT, load, store, total
from cosim_rail.numerics.elliptic import complete_integrals
from cosim_rail.numerics.linear import solve_dense
from cosim_rail.numerics.vectors import cosine_sine


@kernel
def mixed(values, table, out):
    x = load(values, 1, EIGHT)
    store(out, 1, table[math.floor(min(max(0.0, x), 9.0))] - math.sqrt(x * x + 1) / 2)
    return total(x)


@given(arrays(float, 10, elements=st.floats(-20, 20)))
def test_lanes_calculate_like_numpy(values):
    table, out, x = np.arange(10.0) ** 2, np.zeros(10), values[1:9]
    assert mixed(values, table, out) == pytest.approx(x.sum(), abs=1e-12)
    expected = np.floor(x.clip(0, 9)) ** 2 - np.hypot(x, 1) / 2
    assert out == pytest.approx([0, *expected, 0], abs=1e-13)


@given(st.floats(-0.2, 0.2))
def test_the_series_for_small_angles_is_exact(angle):
    assert cosine_sine(angle) == pytest.approx((math.cos(angle), math.sin(angle)), 4e-16, 1e-300)


@pytest.mark.parametrize("size", [1, 6, 9, 24])
def test_elimination_solves_the_leading_block_whatever_lies_beside_it(size):
    random = np.random.default_rng(size)
    matrix, x = np.full((24, 24), np.nan), random.normal(size=size)
    matrix[:size, :size] = random.normal(size=(size, size))
    expected = np.linalg.solve(matrix[:size, :size], x)
    solve_dense(matrix, x, size)
    assert x == pytest.approx(expected, rel=1e-9)


def test_the_elliptic_integrals_are_scipys():
    complement = np.geomspace(1e-20, 1, 50)
    expected = ellipkm1(complement), ellipe(1 - complement)
    np.testing.assert_allclose(complete_integrals(complement), expected, rtol=1e-13)
