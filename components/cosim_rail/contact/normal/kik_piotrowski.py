"""Virtual penetration with shape correction (Kik and Piotrowski; Qazi, 2022, 1.4.2.1).

The patch is where the surfaces overlap at 0.55 of the approach, stretched to Hertz's aspect ratio.
The pressure is elliptical along x, and its level makes the deflection right at the deepest point.
Width and deepest point are taken as moments of the overlap, so the force is continuous.
"""

import math

from cosim.component import Array
from cosim.jit.kernels import Record, kernel
from cosim.jit.simd import EIGHT, load, store, total, zeros
from cosim_rail.contact.ellipse import hertz_coefficients
from cosim_rail.contact.normal.influence import elliptic, strip_influence, tabulate

# The virtual overlap parts in two at a valley of 0.45. From 0.9 on, the humps act as one.
VALLEY = (0.45, 0.9)
VIRTUAL_SHARE = 0.55  # as published

_INFLUENCE = tabulate(elliptic)


@kernel
def virtual_overlap(patch: Record) -> tuple[float, float, float]:
    """Put the overlap into `load`. Return its deepest point, equivalent width and mean A."""
    overlap, section, peak, moment, along = VIRTUAL_SHARE * patch.approach, 0.0, 0.0, 0.0, 0.0
    for i in range(patch.count):
        patch.load[i] = g = max(patch.depth[i] - patch.approach + overlap, 0.0)
        section += g
        along += g * patch.gap_a[i]
        sharpened = (g / overlap) ** 8
        peak += sharpened
        moment += sharpened * patch.y[i]
    return moment / peak, 1.5 * section * patch.strip_width / overlap, along / section


@kernel
def solve(patch: Record, material: Record, data: Array) -> None:
    origin, width, along = virtual_overlap(patch)
    overlap = VIRTUAL_SHARE * patch.approach
    m, n, _ = hertz_coefficients(along, 4.0 * overlap / width**2)
    stretch = math.sqrt(2.0 * math.sqrt(overlap / along) * n / (width * m))
    patch.strip_width *= stretch
    for i in range(patch.count):
        patch.y[i] = origin + stretch * (patch.y[i] - origin)
        patch.load[i] /= patch.gap_a[i]
        patch.half_length[i] = math.sqrt(patch.load[i]) / stretch
    deflection = zeros(EIGHT)
    for row in (patch.load, patch.y, patch.half_length):
        store(row, patch.count, zeros(EIGHT))
    for i in range(0, patch.count, 8):
        length, offset = load(patch.half_length, i, EIGHT), load(patch.y, i, EIGHT) - origin
        influence = strip_influence(_INFLUENCE, length, offset, patch.strip_width)
        deflection += load(patch.load, i, EIGHT) * influence
    level = math.pi * material.contact_modulus * patch.approach / total(deflection)
    for i in range(patch.count):
        patch.load[i] *= level
