"""The semi-Hertzian method STRIPES (Ayasse and Chollet, 2005; Qazi, 2022, 1.4.2.3).

Each strip is a spring with the stiffness of its local Hertzian ellipse, pressed by the virtual
overlap. Only the longitudinal curvature is corrected. Exact for quadratic bodies.
"""

import math

from cosim.component import Array
from cosim.jit.kernels import Record, kernel
from cosim_rail.contact.ellipse import hertz_coefficients
from cosim_rail.contact.normal.curvature import smooth_across

# Its patch ends at about half the approach, or less if it is wide, so humps part near there.
VALLEY = (0.2, 0.6)


@kernel
def solve(patch: Record, material: Record, data: Array) -> None:
    smooth_across(patch)
    total = along = across = 0.0
    for i in range(patch.count):
        near_deepest = (patch.depth[i] / patch.approach) ** 8
        total += near_deepest
        along += near_deepest * patch.gap_a[i]
        across += near_deepest * patch.gap_b[i]
    _, n, r = hertz_coefficients(along / total, across / total)
    edge = patch.approach * (1.0 - n * n / (r * (1.0 + along / across)))
    for i in range(patch.count):
        overlap, along, across = max(patch.depth[i] - edge, 0.0), patch.gap_a[i], patch.gap_b[i]
        m, n, _ = hertz_coefficients(along, across)
        stiffness = material.contact_modulus * (1.0 + along / across) / n**3
        patch.load[i] = stiffness * overlap * patch.strip_width
        patch.half_length[i] = m / n * math.sqrt(overlap / across)
