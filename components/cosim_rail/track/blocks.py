"""A symmetric block-tridiagonal solver. `len(lanes)` is the block size, known when compiling."""

from cosim.component import Array
from cosim.jit.kernels import inlined_kernel, kernel
from cosim.jit.simd import Lanes, Width, load, store, zeros
from cosim_rail.track.model import Factors

_ROUNDING = 1e-13


@kernel
def factor(factors: Factors, lanes: Width) -> None:
    """On entry `pivots` holds the diagonal blocks and `inverse_ahead` those to their right.

    A coordinate with a zero on the diagonal is held: its row and column of the inverse are zero.
    """
    pivots, forward, backward, inverse, ahead, _, twin = factors
    size, columns = len(lanes), len(pivots)
    for column in range(columns):
        _invert(pivots[column], lanes)
        for i in range(size):
            for j in range(size):
                inverse[column, i, j] = ahead[column, j, i]
        _product(1.0, pivots[column], inverse[column], backward[column], False, lanes)
        _product(1.0, inverse[column], pivots[column], forward[column], False, lanes)
        if column + 1 < columns:
            _product(-1.0, inverse[column], forward[column], pivots[column + 1], True, lanes)
        twin[column] = column
        if column and _alike(factors, column, twin[column - 1]):
            twin[column] = twin[column - 1]
    # The inverse's own blocks follow backwards from the factors (Takahashi's equations).
    for column in range(columns - 1, -1, -1):
        for i in range(size):
            for j in range(size):
                inverse[column, i, j] = pivots[column, i, j]
        if column + 1 < columns:
            _product(-1.0, backward[column], inverse[column + 1], ahead[column], False, lanes)
            _product(-1.0, ahead[column], backward[column], inverse[column], True, lanes)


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
def solve(factors: Factors, field: Array, lanes: Width) -> None:
    """Replace the forces in the first rows of `field` by the solution."""
    pivots, forward, backward = factors.pivots, factors.forward, factors.backward
    swept, solution, columns = factors.scratch[0], factors.scratch[1], len(pivots)
    for column in range(1, columns - 1):
        for i in range(len(lanes)):
            swept[column, i] = field[i, column]
    # `forward` and `backward` are each other's transposes, and the pivots are symmetric.
    for column in range(1, columns - 1):
        carried = _combine(backward[factors.twin[column - 1]], swept[column - 1], lanes)
        store(swept[column], 0, load(swept[column], 0, lanes) - carried)
    for column in range(columns - 2, 0, -1):
        twin = factors.twin[column]
        carried = _combine(forward[twin], solution[column + 1], lanes)
        store(solution[column], 0, _combine(pivots[twin], swept[column], lanes) - carried)
    for i in range(len(lanes)):
        for column in range(columns):
            field[i, column] = solution[column, i]


@inlined_kernel
def _combine(block: Array, weights: Array, lanes: Width) -> Lanes:
    """`weights @ block`. Two sums halve the chain of dependent additions."""
    even = odd = zeros(lanes)
    for row in range(0, len(lanes), 2):
        even += weights[row] * load(block[row], 0, lanes)
        odd += weights[row + 1] * load(block[row + 1], 0, lanes)
    return even + odd


@kernel
def _product(factor: float, a: Array, b: Array, out: Array, add: bool, lanes: Width) -> None:
    """`factor a b'`, into `out` or onto it."""
    for i in range(len(lanes)):
        for j in range(len(lanes)):
            total = 0.0
            for k in range(len(lanes)):
                total += a[i, k] * b[j, k]
            out[i, j] = factor * total + (out[i, j] if add else 0.0)


@kernel
def _invert(block: Array, lanes: Width) -> None:
    """Gauss-Jordan in place; a positive definite block needs no pivoting."""
    for pivot in range(len(lanes)):
        if block[pivot, pivot] == 0.0:
            continue
        scale = 1.0 / block[pivot, pivot]
        block[pivot, pivot] = 1.0
        for j in range(len(lanes)):
            block[pivot, j] *= scale
        for i in range(len(lanes)):
            factor = block[i, pivot]
            if i != pivot and factor != 0.0:
                block[i, pivot] = 0.0
                for j in range(len(lanes)):
                    block[i, j] -= factor * block[pivot, j]
