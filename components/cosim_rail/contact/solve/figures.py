"""The figures of single patches. Their signs are those of a left wheel, with y outward."""

import math

import numpy as np

from cosim.jit.kernels import Record, kernel
from cosim_rail.contact.settings import PATCH_FIGURES
from cosim_rail.contact.solve.model import Model, Work

FIGURES = np.dtype([(name, "f8") for name in PATCH_FIGURES])


@kernel
def describe(model: Model, work: Work, count: int, side: int, figures: Record) -> int:
    """Fill `figures` for the loaded patches of one wheel, the most loaded first.

    Returns how many it has filled.
    """
    links, filled = work.links[:count], 0
    for index, link in enumerate(links):
        rank = 0
        for other, rival in enumerate(links):
            ahead = (rival.normal_force, index) > (link.normal_force, other)
            rank += ahead and rival.side == side
        if link.side == side and link.normal_force > 0.0 and rank < len(figures):
            _fill(model, work.patches[index], link, figures[rank])
            filled += 1
    return filled


@kernel
def _fill(model: Model, patch: Record, link: Record, out: Record) -> None:
    """The wear number is `|Fx cx| + |Fy cy|`, and the fatigue index `|F| / N - k / p0` (Ekberg)."""
    # The solve scales a patch from the approach at which it was searched.
    size, peak = math.sqrt(link.growth), patch.peak_pressure
    for i in range(patch.count if peak == 0.0 else 0):
        half_length = max(patch.half_length[i], 0.5 * patch.strip_width)
        peak = max(peak, patch.load[i] / (0.5 * math.pi * half_length * patch.strip_width))
    out.normal_force, out.force_x, out.force_y = link.normal_force, link.force_x, link.force_y
    out.wheel_y = link.wheel_y - model.surfaces[link.side].wheel_origin
    out.rail_y, out.angle, out.spin = link.rail_y, link.angle, patch.spin
    out.creepage_x = max(size, 0.5) * patch.creepage_x
    out.creepage_y = max(size, 0.5) * patch.creepage_y
    out.area, out.pressure = patch.weight * link.growth * patch.area, size * peak
    out.wear_number = abs(out.force_x * out.creepage_x) + abs(out.force_y * out.creepage_y)
    shakedown = model.laws.shear_yield * out.area / (1.5 * out.normal_force)
    out.fatigue_index = math.hypot(out.force_x, out.force_y) / out.normal_force - shakedown
