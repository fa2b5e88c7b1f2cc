"""Kalker's linear theory (1967) on the equivalent ellipse. It knows no friction limit."""

import math

from cosim.component import Array
from cosim.jit.kernels import Record, kernel


@kernel
def solve(patch: Record, material: Record, data: Array) -> None:
    c11, c22, c23, c33 = patch.kalker
    size = math.sqrt(patch.area / math.pi)
    stiffness, spin = material.shear_modulus * size**2, size * patch.creepage[2]
    patch.traction[0] = -stiffness * c11 * patch.creepage[0]
    patch.traction[1] = -stiffness * (c22 * patch.creepage[1] + c23 * spin)
    patch.traction[2] = stiffness * size * (c23 * patch.creepage[1] - c33 * spin)
