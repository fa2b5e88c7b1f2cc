"""A sparse LU factorisation by scipy, with a compiled solve."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cosim.component import Array, State
from cosim.jit.kernels import kernel


class Factors(NamedTuple):
    """The rows of L and then those of U, without their diagonals."""

    order: NDArray[np.uint32]
    """Row 0 places the right-hand side, and row 1 picks the solution."""
    starts: NDArray[np.uint32]
    inverse_diagonal: Array
    scratch: Array
    columns: NDArray[np.uint32]
    values: Array

    def factor(self, matrix: Array) -> None:
        """Raises `RuntimeError` for a singular matrix."""
        from scipy import sparse
        from scipy.sparse.linalg import splu

        lu = splu(
            sparse.csc_array(matrix),
            "MMD_AT_PLUS_A",
            0.001,
            options={"SymmetricMode": True, "Equil": False},
        )
        rows = sparse.vstack([sparse.tril(lu.L, -1), sparse.triu(lu.U, 1)], "csr")
        self.order[:], self.starts[:] = (lu.perm_r, lu.perm_c), rows.indptr
        self.columns[: rows.nnz], self.values[: rows.nnz] = rows.indices, rows.data
        self.inverse_diagonal[:] = 1 / lu.U.diagonal()

    def get_state(self) -> State:
        return {f"factors.{name}": array.copy() for name, array in self._used().items()}

    def set_state(self, state: State) -> None:
        self.starts[:] = state["factors.starts"]
        for name, array in self._used().items():
            array[:] = state[f"factors.{name}"]

    def _used(self) -> State:
        end = self.starts[-1]
        return self._asdict() | {"columns": self.columns[:end], "values": self.values[:end]}


def new_factors(size: int) -> Factors:
    """There is room for a full matrix, but memory that is never touched costs nothing."""
    order, starts = np.zeros((2, size), np.uint32), np.zeros(2 * size + 1, np.uint32)
    return Factors(
        order,
        starts,
        np.zeros(size),
        np.zeros(size),
        np.zeros(size**2, np.uint32),
        np.zeros(size**2),
    )


@kernel
def solve_sparse(factors: Factors, x: Array) -> None:
    """Replace the right-hand side `x` by the solution."""
    size, y = len(x), factors.scratch
    for row in range(size):
        y[factors.order[0, row]] = x[row]
    for row in range(size):
        y[row] -= _row_times(factors, row, y)
    for row in range(size - 1, -1, -1):
        y[row] = (y[row] - _row_times(factors, size + row, y)) * factors.inverse_diagonal[row]
    for row in range(size):
        x[row] = y[factors.order[1, row]]


@kernel
def _row_times(factors: Factors, row: int, y: Array) -> float:
    total = 0.0
    for entry in range(factors.starts[row], factors.starts[row + 1]):
        total += factors.values[entry] * y[factors.columns[entry]]
    return total
