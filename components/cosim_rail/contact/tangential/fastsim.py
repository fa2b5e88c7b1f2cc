"""FASTSIM on strips (Kalker, 1982; Qazi, 2022, 3.2), for steady rolling.

The three flexibilities give Kalker's linear forces for the equivalent ellipse. As the patch
saturates they merge into one, so that in full slip the traction opposes the true slip.
"""

import math

from cosim.component import Array
from cosim_rail.numerics.compiled import Record, kernel

_CELLS = 12
_LANES = 16
_STEP = 2.0 / _CELLS
# Makes the parabolic bound at the cells' middles add up to the strip's load.
_BOUND = 1.0 / (_STEP * _CELLS * (2.0 + 1.0 / _CELLS**2) / 3.0)


@kernel
def stiffnesses(patch: Record, material: Record) -> tuple[float, float, float]:
    """The inverse flexibilities for longitudinal creepage, lateral creepage and spin."""
    squares = cubes = 0.0
    for i in range(patch.count):
        squares += 2.0 * patch.half_length[i] ** 2 * patch.width
        cubes += 2.0 / 3.0 * patch.half_length[i] ** 3 * patch.width
    size = math.sqrt(patch.area / math.pi)
    scale = material.shear_modulus * size**2
    x, y = scale * patch.kalker[0] / squares, scale * patch.kalker[1] / squares
    spin = scale * size * patch.kalker[2] / cubes
    shares = patch.creepage[0] ** 2, patch.creepage[1] ** 2, (size * patch.creepage[2]) ** 2
    total = shares[0] + shares[1] + shares[2] + 1e-40
    single = total / (shares[0] / x + shares[1] / y + shares[2] / spin + 1e-40 / x)
    # 1 where a patch without spin just slips all over.
    saturation = total * (single * squares / (3.0 * patch.friction * patch.force)) ** 2
    merged = saturation / (1.0 + saturation)
    return x + merged * (single - x), y + merged * (single - y), spin + merged * (single - spin)


@kernel
def solve(patch: Record, material: Record, data: Array) -> None:
    along, across, turning = stiffnesses(patch, material)
    creep_x, creep_y = patch.creepage[0], patch.creepage[1]
    spin, pitch = patch.creepage[2], patch.creepage[3]
    # A parabolic bound puts more of the load on the long strips than the pressure does.
    weighted = 0.0
    for i in range(patch.count):
        weighted += patch.load[i] * patch.half_length[i]
    level = patch.friction * _BOUND * patch.force / weighted
    lane = patch.scratch
    force_x = force_y = moment = 0.0
    for first in range(0, patch.count, _LANES):
        # Tractions are per unit of x / a and for the strip's whole width; rows 2 to 4 are slopes.
        for k in range(_LANES):
            i = first + k
            a = patch.half_length[i] if i < patch.count else 0.0
            slip = along * (creep_x + pitch * patch.rise[i]) - turning * spin * patch.y[i]
            lane[0, k] = lane[1, k] = 0.0
            lane[2, k] = a * a * patch.width * slip
            lane[3, k] = a * a * patch.width * across * creep_y
            lane[4, k] = a * a * patch.width * turning * spin * a
            lane[5, k] = level * patch.load[i] * a
        for cell in range(_CELLS):
            x = 1.0 - (cell + 0.5) * _STEP
            step = _STEP if cell else 0.5 * _STEP
            for k in range(_LANES):
                px = lane[0, k] - step * lane[2, k]
                py = lane[1, k] - step * (lane[3, k] + (x + 0.5 * step) * lane[4, k])
                limit = min(1.0, lane[5, k] * (1.0 - x * x) / math.sqrt(px * px + py * py + 1e-60))
                lane[0, k], lane[1, k] = limit * px, limit * py
                force_x += limit * px
                force_y += limit * py
                moment += limit * (x * patch.half_length[first + k] * py - patch.y[first + k] * px)
    patch.traction[0], patch.traction[1] = _STEP * force_x, _STEP * force_y
    patch.traction[2] = _STEP * moment
