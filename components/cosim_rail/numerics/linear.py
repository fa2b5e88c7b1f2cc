"""Small linear solvers that work in place."""

from cosim.component import Array
from cosim.jit.kernels import kernel
from cosim.jit.simd import EIGHT, load, store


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
    """Gaussian elimination with row pivoting on the leading block. Destroys `matrix`.

    The length of its rows must be a multiple of eight.
    """
    for pivot in range(size):
        best, source = pivot, matrix[pivot]
        for row in range(pivot + 1, size):
            if abs(matrix[row, pivot]) > abs(matrix[best, pivot]):
                best = row
        if best != pivot:
            x[pivot], x[best] = x[best], x[pivot]
            for j in range(pivot, size):
                source[j], matrix[best, j] = matrix[best, j], source[j]
        inverse = 1.0 / source[pivot]
        for row in range(pivot + 1, size):
            target = matrix[row]
            factor = target[pivot] * inverse
            x[row] -= factor * x[pivot]
            for j in range(pivot // 8 * 8, size, 8):
                store(target, j, load(target, j, EIGHT) - factor * load(source, j, EIGHT))
    for pivot in range(size - 1, -1, -1):
        x[pivot] /= matrix[pivot, pivot]
        for row in range(pivot):
            x[row] -= matrix[row, pivot] * x[pivot]
