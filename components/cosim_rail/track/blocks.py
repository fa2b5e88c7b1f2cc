"""A symmetric block-tridiagonal solver. `len(width)` is the block size, known when compiling."""

from typing import NamedTuple

import numpy as np

from cosim.component import Array
from cosim.jit.kernels import inlined_kernel, kernel
from cosim.jit.simd import Lanes, Width, load, store, zeros
from cosim_rail.track.bays import Indices

_ROUNDING = 1e-13


class Factors(NamedTuple):
    """Block LDL' of a matrix with A_i on its diagonal and B_i to their right."""

    pivots: Array
    """P_i = (A_i - B_(i-1)' P_(i-1) B_(i-1))^-1"""
    forward: Array
    """B_i' P_i"""
    backward: Array
    """P_i B_i"""
    inverse: Array
    """The inverse's blocks on its diagonal."""
    inverse_ahead: Array
    """And those to their right."""
    same_as: Indices
    """The first column with the same factors. Uniform track then fits in the cache."""
    eliminated: Array
    """The right-hand side after the forward pass of `solve`."""
    solution: Array


def new_factors(columns: int, size: int) -> Factors:
    names = "pivots", "forward", "backward", "inverse", "inverse_ahead"
    return Factors(
        **{name: np.zeros((columns, size, size)) for name in names},
        same_as=np.arange(columns),
        eliminated=np.zeros((columns, size)),
        solution=np.zeros((columns, size)),
    )


@kernel
def factor(factors: Factors, width: Width) -> None:
    """On entry `pivots` holds the diagonal blocks and `inverse_ahead` those to their right.

    A coordinate with a zero on the diagonal is held: its row and column of the inverse are zero.
    """
    pivots, forward, backward = factors.pivots, factors.forward, factors.backward
    inverse, ahead, same_as = factors.inverse, factors.inverse_ahead, factors.same_as
    size, columns = len(width), len(pivots)
    for column in range(columns):
        invert(pivots[column], width)
        for i in range(size):
            for j in range(size):
                inverse[column, i, j] = ahead[column, j, i]
        _product(1.0, pivots[column], inverse[column], backward[column], False, width)
        _product(1.0, inverse[column], pivots[column], forward[column], False, width)
        if column + 1 < columns:
            _product(-1.0, inverse[column], forward[column], pivots[column + 1], True, width)
        same_as[column] = column
        if column and _alike(factors, column, same_as[column - 1]):
            same_as[column] = same_as[column - 1]
    # The inverse's own blocks follow backwards from the factors (Takahashi's equations).
    for column in range(columns - 1, -1, -1):
        for i in range(size):
            for j in range(size):
                inverse[column, i, j] = pivots[column, i, j]
        if column + 1 < columns:
            _product(-1.0, backward[column], inverse[column + 1], ahead[column], False, width)
            _product(-1.0, ahead[column], backward[column], inverse[column], True, width)


@kernel
def _alike(factors: Factors, column: int, other: int) -> bool:
    for blocks in (factors.pivots, factors.forward):
        for i in range(blocks.shape[1]):
            difference = size = 0.0
            for j in range(blocks.shape[2]):
                difference += abs(blocks[column, i, j] - blocks[other, i, j])
                size += abs(blocks[column, i, j])
            if difference > _ROUNDING * size:
                return False
    return True


@kernel
def solve(factors: Factors, field: Array, width: Width) -> None:
    """Replace the forces in the first rows of `field` by the solution."""
    pivots, forward, backward = factors.pivots, factors.forward, factors.backward
    eliminated, solution, columns = factors.eliminated, factors.solution, len(pivots)
    for column in range(1, columns - 1):
        for i in range(len(width)):
            eliminated[column, i] = field[i, column]
    # `forward` and `backward` are each other's transposes, and the pivots are symmetric.
    for column in range(1, columns - 1):
        carried = combine(backward[factors.same_as[column - 1]], eliminated[column - 1], width)
        store(eliminated[column], 0, load(eliminated[column], 0, width) - carried)
    for column in range(columns - 2, 0, -1):
        same_as = factors.same_as[column]
        carried = combine(forward[same_as], solution[column + 1], width)
        store(solution[column], 0, combine(pivots[same_as], eliminated[column], width) - carried)
    for i in range(len(width)):
        for column in range(columns):
            field[i, column] = solution[column, i]


@inlined_kernel
def combine(block: Array, weights: Array, width: Width) -> Lanes:
    """`weights @ block`. Two sums halve the chain of dependent additions."""
    even = odd = zeros(width)
    for row in range(0, len(width), 2):
        even += weights[row] * load(block[row], 0, width)
        odd += weights[row + 1] * load(block[row + 1], 0, width)
    return even + odd


@kernel
def _product(factor: float, a: Array, b: Array, out: Array, add: bool, width: Width) -> None:
    """`factor a b'`, into `out` or onto it."""
    for i in range(len(width)):
        for j in range(len(width)):
            total = 0.0
            for k in range(len(width)):
                total += a[i, k] * b[j, k]
            out[i, j] = factor * total + (out[i, j] if add else 0.0)


@kernel
def invert(block: Array, width: Width) -> None:
    """Gauss-Jordan in place; a positive definite block needs no pivoting. A zero pivot is held."""
    for pivot in range(len(width)):
        if block[pivot, pivot] == 0.0:
            continue
        scale = 1.0 / block[pivot, pivot]
        block[pivot, pivot] = 1.0
        for j in range(len(width)):
            block[pivot, j] *= scale
        for i in range(len(width)):
            factor = block[i, pivot]
            if i != pivot and factor != 0.0:
                block[i, pivot] = 0.0
                for j in range(len(width)):
                    block[i, j] -= factor * block[pivot, j]
