"""Boussinesq's deflection of a half-space beside a strip that is loaded along its length.

For pressure `p(x)` on `|x| < a`, the line x = 0 sinks by `integral of p / r dx dy / (pi E*)`. A
table holds that integral for `a = 1` and unit force per width, from y = 0 to `t`, against
`u = sqrt(t / (1 + t))`, which resolves the singularity at 0 and reaches far.
"""

import math
from collections.abc import Callable

import numpy as np

from cosim.component import Array
from cosim.jit.kernels import inlined_kernel
from cosim.jit.simd import Lanes
from cosim_rail.contact.ellipse import lookup
from cosim_rail.numerics.elliptic import complete_integrals

ROWS = 1024


def tabulate(line_influence: Callable[[Array], Array]) -> Array:
    """The table for a pressure whose integral of `p / r dx` at the distance y is given."""
    points, weights = np.polynomial.legendre.leggauss(4)
    u = (np.arange(ROWS)[:, None] + (points + 1) / 2) / ROWS
    slope = 2 * u / (1 - u**2) ** 2
    pieces = line_influence(u**2 / (1 - u**2)) * slope @ weights / (2 * ROWS)
    return np.concatenate([[0.0], np.cumsum(pieces)])


def elliptic(y: Array) -> Array:
    first, second = complete_integrals(y**2 / (1 + y**2))
    value: Array = 4 / math.pi * np.hypot(1, y) * (first - second)
    return value


def uniform(y: Array) -> Array:
    return np.arcsinh(1 / y)


def parabolic(y: Array) -> Array:
    exact = 1.5 * (1 + y**2 / 2) * np.arcsinh(1 / y) - 0.75 * np.hypot(1, y)
    return np.where(y < 100, exact, 1 / y)  # far away, the difference loses its digits


@inlined_kernel
def strip_influence(table: Array, half_length: Lanes, offset: Lanes, width: float) -> Lanes:
    """`pi E*` times the deflection per unit force on a strip whose middle is `offset` away."""
    away = max(offset, 0.0 - offset)
    far, near = away + 0.5 * width, away - 0.5 * width
    sign = min(max(1e300 * near, -1.0), 1.0)  # lanes have no copysign
    inner = sign * integral(table, half_length, sign * near)
    return (integral(table, half_length, far) - inner) * (1.0 / width)


@inlined_kernel
def integral(table: Array, half_length: Lanes, y: Lanes) -> Lanes:
    return lookup(table, math.sqrt(y / (y + half_length)) * ROWS)
