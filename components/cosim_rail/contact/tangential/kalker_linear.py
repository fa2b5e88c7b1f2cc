"""Kalker's linear theory (1967) on the equivalent ellipse. It knows no friction limit."""

import math

from cosim.component import Array
from cosim.jit.kernels import Record, kernel


@kernel
def solve(patch: Record, material: Record, data: Array) -> None:
    c11, c22, c23, c33 = patch.c11, patch.c22, patch.c23, patch.c33
    size = math.sqrt(patch.area / math.pi)
    stiffness, spin = material.shear_modulus * size**2, size * patch.spin
    patch.force_x = -stiffness * c11 * patch.creepage_x
    patch.force_y = -stiffness * (c22 * patch.creepage_y + c23 * spin)
    patch.spin_moment = stiffness * size * (c23 * patch.creepage_y - c33 * spin)
