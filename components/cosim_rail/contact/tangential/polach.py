"""Polach's closed form (1999; Qazi, 2022, 1.107 to 1.118), with friction that falls with slip.

    nu_yc = max(|nu_y + phi a|, |nu_y|),    nu_c = hypot(nu_x, nu_yc)
    e   = pi/4 G a b hypot(c11 nu_x, c22 nu_yc) / (mu N)
    F   = 2/pi mu N (k_A e / (1 + (k_A e)^2) + atan(k_S e))
    h   = 1 + 6.3 (1 - exp(-a / b))
    e_s = 8/3 G b c c23 nu_yc (k_A + k_S) / (2 h mu N),    delta = (e_s^2 - 1) / (e_s^2 + 1)
    K   = e_s (delta^2 / 2 - delta^3 / 3 - 1/6) + (1 - delta^2)^1.5 / 3
    F_s = 9/16 a mu N K h
    F_x = -F nu_x / nu_c,    F_y = -(F nu_y + F_s phi) / nu_c

Qazi has no k_A and k_S, which are `stick_reduction` and `slip_reduction`, and he weights c22 in e
by nu_y, not by nu_yc. mu is the patch's friction times
`ratio + (1 - ratio) exp(-decay x slip speed)`. Two things are added: the sum of the forces is held
to mu N, and `M = F_s nu_y / nu_c`, without which the force from spin could feed energy in.

It is for the tread. Spin enters nu_c while its own force dies away, so a sliding flange gets about
0.7 mu N and climbs too late.
"""

import math

from cosim.jit.kernels import Record, kernel
from cosim_rail.contact.interface import tangential_law
from cosim_rail.contact.tangential import Polach


@tangential_law(settings=Polach, weak_on_flange=True)
def solve(patch: Record, material: Record, data: Record) -> None:
    a, b = patch.semi_axis_x, patch.semi_axis_y
    x, y, spin = patch.creepage_x, patch.creepage_y, patch.spin
    c11, c22, c23 = patch.c11, patch.c22, patch.c23
    fading = math.exp(-data.decay * patch.speed * math.hypot(x, y))
    fallen = (1.0 - data.friction_ratio) * fading + data.friction_ratio
    limit = fallen * patch.friction * patch.normal_force
    corrected = max(abs(y + spin * a), abs(y))
    total = math.hypot(x, corrected) + 1e-30
    stiffness = material.shear_modulus * a * b / limit
    gradient = 0.25 * math.pi * stiffness * math.hypot(c11 * x, c22 * corrected)
    stick, slip = data.stick_reduction * gradient, data.slip_reduction * gradient
    creep = 2.0 / math.pi * (stick / (1.0 + stick**2) + math.atan(slip)) / total
    shape = 1.0 + 6.3 * (1.0 - math.exp(-a / b))
    spin_gradient = 8.0 / 3.0 * stiffness * math.sqrt(b / a) * c23 * corrected / shape
    reduction = 0.5 * (data.stick_reduction + data.slip_reduction)
    turning = 9.0 / 16.0 * a * shape * _spin_factor(reduction * spin_gradient) / total
    along, across = -creep * x, -creep * y - turning * spin
    scale = limit / max(math.hypot(along, across), 1.0)
    patch.force_x, patch.force_y = scale * along, scale * across
    patch.spin_moment = scale * turning * y


@kernel
def _spin_factor(gradient: float) -> float:
    """K. Its last term is `(1 - delta^2)^1.5 / 3`, written so that it keeps its digits."""
    delta = (gradient**2 - 1.0) / (gradient**2 + 1.0)
    cubic = delta**2 / 2.0 - delta**3 / 3.0 - 1.0 / 6.0
    return gradient * cubic + (2.0 * gradient / (gradient**2 + 1.0)) ** 3 / 3.0
