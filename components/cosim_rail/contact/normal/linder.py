"""Linder's virtual penetration (1997; Qazi, 2022, 1.4.2.2).

    g = max(d - 0.45 delta, 0),    a = sqrt(g / A),    a_e = a / sqrt(1 - (y / b)^2)
    P = E* w (g / 0.55) agm(a_e, b) / b

Each strip lies on an ellipse with the semi-axes a_e and b, the patch's half-width, and carries what
it would in that ellipse. agm is the arithmetic-geometric mean. The shape is not corrected, so
slender Hertzian patches come out too round.
"""

import math

from cosim.jit.kernels import Record, kernel
from cosim_rail.contact.interface import normal_law
from cosim_rail.contact.normal.kik_piotrowski import VALLEY, VIRTUAL_SHARE, virtual_overlap


@normal_law(valley=VALLEY)
def solve(patch: Record, material: Record, data: Record) -> None:
    virtual_overlap(patch)
    section = first = second = 0.0
    for i in range(patch.count):
        section += patch.load[i]
        first += patch.load[i] * patch.y[i]
        second += patch.load[i] * patch.y[i] ** 2
    middle = first / section
    # From the second moment, which unlike the edges moves smoothly.
    b = math.sqrt(5.0 * (max(second / section - middle**2, 0.0) + patch.strip_width**2 / 12.0))
    for i in range(patch.count):
        overlap = patch.load[i]
        patch.half_length[i] = length = math.sqrt(overlap / patch.gap_a[i])
        inside = 1.0 - ((patch.y[i] - middle) / b) ** 2
        a = length / math.sqrt(max(inside, overlap / (VIRTUAL_SHARE * patch.approach), 1e-9))
        stiffness = material.contact_modulus * _arithmetic_geometric_mean(a, b) / b
        patch.load[i] = stiffness * overlap / VIRTUAL_SHARE * patch.strip_width


@kernel
def _arithmetic_geometric_mean(a: float, b: float) -> float:
    """A Hertzian ellipse carries 4/3 E* times its approach times this mean of its semi-axes."""
    for _ in range(3):
        a, b = 0.5 * (a + b), math.sqrt(a * b)
    return 0.5 * (a + b)
