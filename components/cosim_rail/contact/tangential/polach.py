"""Polach's closed form (1999; Qazi, 2022, 1.5.5.2), with friction that falls with slip speed.

Two things are added: the sum of the forces is held to the friction limit, and the force from spin
gets the reciprocal moment, without which it could feed energy in.
"""

import math

import numpy as np

from cosim.component import Array
from cosim.jit.kernels import Record, kernel
from cosim_rail.contact.settings import ContactLaws


def prepare(settings: ContactLaws) -> Array:
    keys = settings.polach
    return np.array([keys.friction_ratio, keys.decay, keys.stick_reduction, keys.slip_reduction])


@kernel
def solve(patch: Record, material: Record, data: Array) -> None:
    a, b = patch.semi_axis_x, patch.semi_axis_y
    x, y, spin = patch.creepage_x, patch.creepage_y, patch.spin
    c11, c22, c23 = patch.c11, patch.c22, patch.c23
    fallen = (1.0 - data[0]) * math.exp(-data[1] * patch.speed * math.hypot(x, y)) + data[0]
    limit = fallen * patch.friction * patch.normal_force
    corrected = max(abs(y + spin * a), abs(y))
    total = math.hypot(x, corrected) + 1e-30
    stiffness = material.shear_modulus * a * b / limit
    gradient = 0.25 * math.pi * stiffness * math.hypot(c11 * x, c22 * corrected)
    stick, slip = data[2] * gradient, data[3] * gradient
    creep = 2.0 / math.pi * (stick / (1.0 + stick**2) + math.atan(slip)) / total
    shape = 1.0 + 6.3 * (1.0 - math.exp(-a / b))
    spin_gradient = 8.0 / 3.0 * stiffness * math.sqrt(b / a) * c23 * corrected / shape
    turning = (
        9.0 / 16.0 * a * shape * _spin_factor(0.5 * (data[2] + data[3]) * spin_gradient) / total
    )
    along, across = -creep * x, -creep * y - turning * spin
    scale = limit / max(math.hypot(along, across), 1.0)
    patch.force_x, patch.force_y = scale * along, scale * across
    patch.spin_moment = scale * turning * y


@kernel
def _spin_factor(gradient: float) -> float:
    delta = (gradient**2 - 1.0) / (gradient**2 + 1.0)
    cubic = delta**2 / 2.0 - delta**3 / 3.0 - 1.0 / 6.0
    return gradient * cubic + (2.0 * gradient / (gradient**2 + 1.0)) ** 3 / 3.0


WEAK_ON_FLANGE = True
"""Spin enters the creepage that the force is divided by, while its own force dies away. A sliding
flange then gets about 0.7 of the friction limit, and climbs too late."""
