"""Kalker's linear theory (1967; Qazi, 2022, 1.90) on the equivalent ellipse.

    F_x = -G c^2 c11 nu_x
    F_y = -G c^2 (c22 nu_y + c c23 phi)
    M   =  G c^3 (c23 nu_y - c c33 phi)

It holds while the force is small against mu N, and knows no friction limit.
"""

import math

from cosim.jit.kernels import Record
from cosim_rail.contact.interface import tangential_law


@tangential_law(waives={"friction_bound": "the theory is for vanishing creepage."})
def solve(patch: Record, material: Record, data: Record) -> None:
    c11, c22, c23, c33 = patch.c11, patch.c22, patch.c23, patch.c33
    size = math.sqrt(patch.area / math.pi)
    stiffness, spin = material.shear_modulus * size**2, size * patch.spin
    patch.force_x = -stiffness * c11 * patch.creepage_x
    patch.force_y = -stiffness * (c22 * patch.creepage_y + c23 * spin)
    patch.spin_moment = stiffness * size * (c23 * patch.creepage_y - c33 * spin)
