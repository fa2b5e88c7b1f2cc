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
    demand = math.hypot(patch.traction[0], patch.traction[1]) / (patch.friction * patch.force)
    share = 1.0 - demand / 3.0 + demand**2 / 27.0 if demand < 3.0 else 1.0 / demand
    for axis in range(3):
        patch.traction[axis] *= share
