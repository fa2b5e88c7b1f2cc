"""Kalker's linear forces, saturated (Shen, Hedrick and Elkins, 1983; Qazi, 2022, 1.104 to 1.106).

    |F| = mu N (u - u^2 / 3 + u^3 / 27) up to u = 3, and mu N beyond;    u = |F_linear| / (mu N)

The direction stays that of the linear force, and the spin moment shrinks with it. It holds for
small spin, and overrates the force from large spin.
"""

import math

from cosim.jit.kernels import Record
from cosim_rail.contact.interface import tangential_law
from cosim_rail.contact.tangential import kalker_linear


@tangential_law()
def solve(patch: Record, material: Record, data: Record) -> None:
    kalker_linear.solve(patch, material, data)
    demand = math.hypot(patch.force_x, patch.force_y) / (patch.friction * patch.normal_force)
    share = 1.0 - demand / 3.0 + demand**2 / 27.0 if demand < 3.0 else 1.0 / demand
    patch.force_x *= share
    patch.force_y *= share
    patch.spin_moment *= share
