"""Small linear solvers that work in place."""

from cosim.compiled import kernel
from cosim.component import Array


@kernel
def factor_banded(matrix: Array, width: int) -> None:
    """LU without pivoting, for a mass-dominated matrix with `width` entries beside the diagonal."""
    size = len(matrix)
    for pivot in range(size):
        end = min(size, pivot + width + 1)
        matrix[pivot, pivot] = 1.0 / matrix[pivot, pivot]
        for row in range(pivot + 1, end):
            factor = matrix[row, pivot] * matrix[pivot, pivot]
            matrix[row, pivot] = factor
            for column in range(pivot + 1, end):
                matrix[row, column] -= factor * matrix[pivot, column]


@kernel
def solve_banded(factors: Array, width: int, x: Array) -> None:
    """Replace the right-hand side `x` by the solution."""
    size = len(x)
    for row in range(size):
        first = max(0, row - width)
        x[row] -= inner(factors[row, first:row], x[first:row])
    for row in range(size - 1, -1, -1):
        end = min(size, row + width + 1)
        x[row] = (x[row] - inner(factors[row, row + 1 : end], x[row + 1 : end])) * factors[row, row]


@kernel
def inner(a: Array, b: Array) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@kernel
def copy(source: Array, target: Array) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@kernel
def solve_dense(matrix: Array, x: Array, size: int) -> None:
    """Gaussian elimination with row pivoting on the leading block. Destroys `matrix`."""
    for pivot in range(size):
        best = pivot
        for row in range(pivot + 1, size):
            if abs(matrix[row, pivot]) > abs(matrix[best, pivot]):
                best = row
        if best != pivot:
            x[pivot], x[best] = x[best], x[pivot]
            for j in range(pivot, size):
                matrix[pivot, j], matrix[best, j] = matrix[best, j], matrix[pivot, j]
        for row in range(pivot + 1, size):
            factor = matrix[row, pivot] / matrix[pivot, pivot]
            x[row] -= factor * x[pivot]
            target, source = matrix[row, pivot + 1 : size], matrix[pivot, pivot + 1 : size]
            for j in range(len(target)):
                target[j] -= factor * source[j]
    for row in range(size - 1, -1, -1):
        x[row] = (x[row] - inner(matrix[row, row + 1 : size], x[row + 1 : size])) / matrix[row, row]
