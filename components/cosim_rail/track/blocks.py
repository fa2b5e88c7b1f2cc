"""A symmetric block-tridiagonal solver. `len(lanes)` is the block size, known when compiling."""

from cosim.compiled import kernel
from cosim.component import Array
from cosim_rail.track.model import Factors

Lanes = tuple[int, ...]


@kernel
def factor(factors: Factors, lanes: Lanes) -> None:
    """On entry `pivots` holds the diagonal blocks and `inverse_ahead` those to their right.

    A coordinate with a zero on the diagonal is held: its row and column of the inverse are zero.
    """
    pivots, forward, backward, inverse, ahead, _ = factors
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
    # The inverse's own blocks follow backwards from the factors (Takahashi's equations).
    for column in range(columns - 1, -1, -1):
        for i in range(size):
            for j in range(size):
                inverse[column, i, j] = pivots[column, i, j]
        if column + 1 < columns:
            _product(-1.0, backward[column], inverse[column + 1], ahead[column], False, lanes)
            _product(-1.0, ahead[column], backward[column], inverse[column], True, lanes)


@kernel
def solve(factors: Factors, field: Array, lanes: Lanes) -> None:
    """Replace the forces in the first rows of `field` by the solution."""
    pivots, forward, backward = factors.pivots, factors.forward, factors.backward
    size, columns = len(lanes), len(pivots)
    swept, solution = factors.scratch[0], factors.scratch[1]
    for column in range(1, columns - 1):
        for i in range(size):
            total = field[i, column]
            for j in range(size):
                total -= forward[column - 1, i, j] * swept[column - 1, j]
            swept[column, i] = total
    for column in range(columns - 2, 0, -1):
        for i in range(size):
            total = 0.0
            for j in range(size):
                total += pivots[column, i, j] * swept[column, j]
                total -= backward[column, i, j] * solution[column + 1, j]
            solution[column, i] = total
    for i in range(size):
        for column in range(columns):
            field[i, column] = solution[column, i]


@kernel
def _product(factor: float, a: Array, b: Array, out: Array, add: bool, lanes: Lanes) -> None:
    """`factor a b'`, into `out` or onto it."""
    for i in range(len(lanes)):
        for j in range(len(lanes)):
            total = 0.0
            for k in range(len(lanes)):
                total += a[i, k] * b[j, k]
            out[i, j] = factor * total + (out[i, j] if add else 0.0)


@kernel
def _invert(block: Array, lanes: Lanes) -> None:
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
