"""The figures of single patches. Their signs are those of a left wheel, with y outward."""

import math

from cosim.component import Array
from cosim.jit.kernels import Record, kernel
from cosim_rail.contact.solve.model import Model, Work


@kernel
def describe(model: Model, work: Work, count: int, side: int, figures: Array) -> None:
    """Fill [figure, patch] for one wheel, in the order of `settings.PATCH_FIGURES`.

    The most loaded patch is first, and absent ones are zero.
    """
    figures[:] = 0.0
    forces = work.unknowns[0]
    for index in range(count):
        patch, rank = work.patches[index], 0
        for other in range(count):
            ahead = (forces[3 * other], index) > (forces[3 * index], other)
            rank += ahead and work.patches[other].wheel == patch.wheel
        if patch.wheel % 2 == side and forces[3 * index] > 0.0 and rank < figures.shape[1]:
            _fill(model, side, patch, work.links[index], forces[3 * index :], figures[:, rank])


@kernel
def _fill(model: Model, side: int, patch: Record, link: Record, forces: Array, out: Array) -> None:
    # The solve scales a patch from the approach at which it was searched.
    size, peak = math.sqrt(link.growth), patch.peak_pressure
    for i in range(patch.count if peak == 0.0 else 0):
        strip = (
            0.5 * math.pi * max(patch.half_length[i], 0.5 * patch.strip_width) * patch.strip_width
        )
        peak = max(peak, patch.load[i] / strip)
    creep_x, creep_y = max(size, 0.5) * patch.creepage_x, max(size, 0.5) * patch.creepage_y
    out[0], out[1], out[2] = forces[0], forces[1], forces[2]
    out[3], out[4] = link.place[0] - model.surfaces[side].wheel_origin, link.place[3]
    out[5], out[6], out[7], out[8] = link.place[2], creep_x, creep_y, patch.spin
    out[9], out[10] = patch.weight * link.growth * patch.area, size * peak
    out[11] = abs(forces[1] * creep_x) + abs(forces[2] * creep_y)
    shakedown = model.laws.shear_yield * out[9] / (1.5 * forces[0])
    out[12] = math.hypot(forces[1], forces[2]) / forces[0] - shakedown
