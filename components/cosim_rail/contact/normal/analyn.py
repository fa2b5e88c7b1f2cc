"""ANALYN (Sichani, Enblom and Berg, 2014; Qazi, 2022, 1.70 to 1.74).

    g = max(delta - (r / n^2) (1 + A / B) (delta - d), 0)
    a = m sqrt(g / (r (A + B))),    P = E* g w / (n r)

The surfaces' deformation is taken as proportional to their gap, with Hertz's local factors. B must
be positive, so it is smoothed and limited first. Exact for quadratic bodies.
"""

import math

from cosim.jit.kernels import Record
from cosim_rail.contact.ellipse import hertz_coefficients
from cosim_rail.contact.interface import normal_law
from cosim_rail.contact.normal.curvature import smooth_across


# Its patch ends at about half the approach, or less if it is wide, so humps part near there.
@normal_law(valley=(0.2, 0.6))
def solve(patch: Record, material: Record, data: Record) -> None:
    smooth_across(patch)
    for i in range(patch.count):
        gap_a, gap_b = patch.gap_a[i], patch.gap_b[i]
        m, n, r = hertz_coefficients(gap_a, gap_b)
        gap = r / (n * n) * (1.0 + gap_a / gap_b) * (patch.approach - patch.depth[i])
        overlap = max(patch.approach - gap, 0.0)
        patch.half_length[i] = m * math.sqrt(overlap / (r * (gap_a + gap_b)))
        patch.load[i] = material.contact_modulus * overlap * patch.strip_width / (n * r)
