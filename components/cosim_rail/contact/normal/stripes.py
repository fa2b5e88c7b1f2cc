"""The semi-Hertzian method STRIPES (Ayasse and Chollet, 2005; Qazi, 2022, 1.56 to 1.65).

    g = max(d - (1 - e) delta, 0),    e = n^2 / (r (1 + A / B)) near the deepest point
    P = E* (1 + A / B) g w / n^3,     a = (m / n) sqrt(g / B)

Each strip is a spring with the stiffness of its local Hertzian ellipse, pressed by the virtual
overlap g. Only the longitudinal curvature is corrected. B must be positive, so it is smoothed and
limited first. Exact for quadratic bodies.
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
    total = gap_a = gap_b = 0.0
    for i in range(patch.count):
        near_deepest = (patch.depth[i] / patch.approach) ** 8
        total += near_deepest
        gap_a += near_deepest * patch.gap_a[i]
        gap_b += near_deepest * patch.gap_b[i]
    _, n, r = hertz_coefficients(gap_a / total, gap_b / total)
    edge = patch.approach * (1.0 - n * n / (r * (1.0 + gap_a / gap_b)))
    for i in range(patch.count):
        overlap, gap_a, gap_b = max(patch.depth[i] - edge, 0.0), patch.gap_a[i], patch.gap_b[i]
        m, n, _ = hertz_coefficients(gap_a, gap_b)
        stiffness = material.contact_modulus * (1.0 + gap_a / gap_b) / n**3
        patch.load[i] = stiffness * overlap * patch.strip_width
        patch.half_length[i] = m / n * math.sqrt(overlap / gap_b)
