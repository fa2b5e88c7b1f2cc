"""How an elastic half-space yields to uniform stress on a rectangle (Love; Cerruti)."""

import math

from cosim.component import Array
from cosim.jit.kernels import kernel
from cosim_rail.numerics.vectors import Vector


@kernel
def cell_integrals(column: int, row: int, length: float, width: float) -> Vector:
    """Of `x^2 / r^3`, `y^2 / r^3` and `x y / r^3` over the cell that many cells away.

    The first two add up to the integral of `1 / r`. All are in m. Each is the sum over the corners,
    with alternating signs, of `y asinh(x / |y|)`, `x asinh(y / |x|)` and `-r`.
    """
    xx = yy = xy = 0.0
    for end in (-0.5, 0.5):
        for edge in (-0.5, 0.5):
            x, y, sign = (column + end) * length, (row + edge) * width, 4.0 * end * edge
            xx += sign * y * math.asinh(x / abs(y))
            yy += sign * x * math.asinh(y / abs(x))
            xy -= sign * math.hypot(x, y)
    return xx, yy, xy


@kernel
def nonzero_range(values: Array) -> tuple[int, int]:
    start, end = 0, len(values)
    while start < end and values[start] == 0.0:
        start += 1
    while start < end and values[end - 1] == 0.0:
        end -= 1
    return start, end
