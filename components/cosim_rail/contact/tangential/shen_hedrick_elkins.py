"""Kalker's linear forces under a cubic saturation (Shen, Hedrick and Elkins, 1983).

It overrates the force from large spin. The spin moment shrinks with the forces.
"""

import math

from cosim.component import Array
from cosim.jit.kernels import Record, kernel
from cosim_rail.contact.tangential import kalker_linear


@kernel
def solve(patch: Record, material: Record, data: Array) -> None:
    kalker_linear.solve(patch, material, data)
    demand = math.hypot(patch.force_x, patch.force_y) / (patch.friction * patch.normal_force)
    share = 1.0 - demand / 3.0 + demand**2 / 27.0 if demand < 3.0 else 1.0 / demand
    patch.force_x *= share
    patch.force_y *= share
    patch.spin_moment *= share
