"""ANALYN (Sichani, Enblom and Berg, 2014; Qazi, 2022, 1.4.3).

The surfaces' deformation is taken as proportional to their gap, with Hertz's local factors. Exact
for quadratic bodies.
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
    for i in range(patch.count):
        along, across = patch.gap_a[i], patch.gap_b[i]
        m, n, r = hertz_coefficients(along, across)
        gap = r / (n * n) * (1.0 + along / across) * (patch.approach - patch.depth[i])
        overlap = max(patch.approach - gap, 0.0)
        patch.half_length[i] = m * math.sqrt(overlap / (r * (along + across)))
        patch.load[i] = material.contact_modulus * overlap * patch.strip_width / (n * r)
