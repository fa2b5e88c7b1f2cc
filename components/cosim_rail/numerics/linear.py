"""Small linear solvers that work in place."""

from cosim.compiled import kernel
from cosim.component import Array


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
