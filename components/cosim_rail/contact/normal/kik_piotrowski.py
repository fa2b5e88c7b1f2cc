"""Virtual penetration with shape correction (Kik and Piotrowski; Qazi, 2022, 1.45 to 1.51).

    g = max(d - 0.45 delta, 0),    a = sqrt(g / A) / s,    P = k g / A

The patch is where the surfaces overlap at 0.55 of the approach. It is widened by the factor s, and
shortened by it, to Hertz's aspect ratio. The pressure is elliptical along x, and its level k makes
the half-space's deflection at the deepest point equal to delta. Width and deepest point are taken
as moments of g, so the force is continuous. It suits any gap with one hump; on Hertzian ones with
a / b from 1/3 to 3 the force errs by up to 7 %.
"""

import math

from cosim.jit.kernels import Record, kernel
from cosim.jit.simd import EIGHT, load, store, total, zeros
from cosim_rail.contact.ellipse import hertz_coefficients
from cosim_rail.contact.interface import normal_law
from cosim_rail.contact.normal.influence import elliptic, strip_influence, tabulate

# The virtual overlap parts in two at a valley of 0.45. From 0.9 on, the humps act as one.
VALLEY = (0.45, 0.9)
VIRTUAL_SHARE = 0.55  # as published

_INFLUENCE = tabulate(elliptic)


@kernel
def virtual_overlap(patch: Record) -> tuple[float, float, float]:
    """Put the overlap into `load`. Return its deepest point, equivalent width and mean A."""
    overlap, section, peak, moment, gap_a = VIRTUAL_SHARE * patch.approach, 0.0, 0.0, 0.0, 0.0
    for i in range(patch.count):
        patch.load[i] = g = max(patch.depth[i] - patch.approach + overlap, 0.0)
        section += g
        gap_a += g * patch.gap_a[i]
        sharpened = (g / overlap) ** 8
        peak += sharpened
        moment += sharpened * patch.y[i]
    return moment / peak, 1.5 * section * patch.strip_width / overlap, gap_a / section


@normal_law(valley=VALLEY)
def solve(patch: Record, material: Record, data: Record) -> None:
    origin, width, gap_a = virtual_overlap(patch)
    overlap = VIRTUAL_SHARE * patch.approach
    m, n, _ = hertz_coefficients(gap_a, 4.0 * overlap / width**2)
    stretch = math.sqrt(2.0 * math.sqrt(overlap / gap_a) * n / (width * m))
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
