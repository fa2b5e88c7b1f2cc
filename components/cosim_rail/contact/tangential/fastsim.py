"""FASTSIM (Kalker, 1982; on strips, Qazi, 2022, 3.2), for steady rolling.

The three flexibilities give Kalker's linear forces for the equivalent ellipse. As the patch
saturates they merge into one, so that in full slip the traction opposes the true slip.

The traction bound is `parabolic`, the true `elliptic` one, or `weighted`: tractions are found under
the parabolic bound and then scaled to the elliptic one.
"""

import math

import numpy as np

from cosim.compiled import Record, kernel
from cosim.component import Array
from cosim_rail.contact.patch import Fields
from cosim_rail.contact.settings import ContactLaws
from cosim_rail.contact.tangential import marching

_CELLS, _LANES = 12, 16
_STEP = 2.0 / _CELLS
# `data` holds four numbers, then each cell's bound and the weight of its traction.
_ON_ELLIPSE, _PARABOLIC, _WEIGHTED, _SLIP_WEIGHT, _SPIN_WEIGHT, _BOUNDS = range(6)
_WEIGHTS = _BOUNDS + _CELLS


def prepare(settings: ContactLaws) -> Array:
    keys, x = settings.fastsim, marching.middles(_CELLS)
    bound, weight = _cell_shapes(keys.bound != "elliptic", keys.bound == "weighted", _CELLS)
    flags = keys.shape == "ellipse", keys.bound != "elliptic", keys.bound == "weighted"
    return np.hstack([flags, _STEP * weight.sum(), _STEP * weight @ (1 - x**2) / 2, bound, weight])


def _cell_shapes(parabolic: bool, weighted: bool, cells: int) -> tuple[Array, Array]:
    parabola = 1 - marching.middles(cells) ** 2
    parabola, ellipse = (shape / (2 * shape.mean()) for shape in (parabola, np.sqrt(parabola)))
    return parabola if parabolic else ellipse, ellipse / parabola if weighted else np.ones(cells)


@kernel
def _strip(patch: Record, data: Array, i: int) -> tuple[float, float, float, float]:
    """Half-length, y, rise and load of a strip, of the patch or of its equivalent ellipse."""
    if not data[_ON_ELLIPSE]:
        return patch.half_length[i] * (i < patch.count), patch.y[i], patch.rise[i], patch.load[i]
    y = (2 * i + 1) / _LANES - 1.0
    square = 1.0 - y * y - 1.0 / (3 * _LANES**2)
    load = 1.5 * patch.force * square / _LANES
    return patch.semi_axes[0] * math.sqrt(square), patch.semi_axes[1] * y, 0.0, load


@kernel
def _constants(
    patch: Record, material: Record, data: Array
) -> tuple[int, float, float, float, float]:
    """The number of strips, three stiffnesses times their width, and the mean half-length."""
    count = _LANES if data[_ON_ELLIPSE] else patch.count
    lengths = squares = cubes = mean = 0.0
    for i in range(count):
        a, _, _, load = _strip(patch, data, i)
        lengths, squares, cubes = lengths + a, squares + a * a, cubes + a * a * a
        mean += load * a / patch.force
    if data[_WEIGHTED]:
        squares, cubes = mean * lengths, mean * squares
    sums = data[_SLIP_WEIGHT] * squares, data[_SPIN_WEIGHT] * cubes
    along, across, turning = marching.stiffnesses(patch, material, sums[0], sums[1])
    return count, along, across, turning, mean


@kernel
def solve(patch: Record, material: Record, data: Array) -> None:
    count, along, across, turning, mean = _constants(patch, material, data)
    creep_x, creep_y, spin, pitch = patch.creepage
    lane = patch.scratch
    force_x = force_y = moment = 0.0
    for first in range(0, count, _LANES):
        # Tractions are per unit of x / a and for the strip's whole width; rows 2 to 4 are slopes.
        for k in range(_LANES):
            a, y, rise, load = _strip(patch, data, first + k)
            square = a * mean if data[_WEIGHTED] else a * a
            # A parabolic bound puts more of the load on the long strips than the pressure does.
            share = a / mean if data[_PARABOLIC] and not data[_WEIGHTED] else 1.0
            lane[0, k] = lane[1, k] = 0.0
            lane[2, k] = square * (along * (creep_x + pitch * rise) - turning * spin * y)
            lane[3, k] = square * across * creep_y
            lane[4, k] = square * turning * spin * a
            lane[5, k], lane[6, k], lane[7, k] = patch.friction * load * share, a, y
        for cell in range(_CELLS):
            x, step = 1.0 - (cell + 0.5) * _STEP, _STEP if cell else 0.5 * _STEP
            bound, weight = data[_BOUNDS + cell], _STEP * data[_WEIGHTS + cell]
            for k in range(_LANES):
                px = lane[0, k] - step * lane[2, k]
                py = lane[1, k] - step * (lane[3, k] + (x + 0.5 * step) * lane[4, k])
                limit = min(1.0, lane[5, k] * bound / math.sqrt(px * px + py * py + 1e-60))
                lane[0, k], lane[1, k] = limit * px, limit * py
                limit *= weight
                force_x += limit * px
                force_y += limit * py
                moment += limit * (x * lane[6, k] * py - lane[7, k] * px)
    marching.finish(patch, force_x, force_y, moment)


def fields(patch: Record, material: Record, data: Array) -> Fields:
    count, along, across, turning, mean = _constants(patch, material, data)
    a, y, rise, load = np.array([_strip(patch, data, i) for i in range(count)]).T
    bound, weight = _cell_shapes(data[_PARABOLIC], data[_WEIGHTED], marching.FIELD_CELLS)
    gain = np.where(a > 0, mean / np.maximum(a, 1e-30), 1) if data[_WEIGHTED] else np.ones(count)
    limits = patch["friction"] * load * (a / mean if data[_PARABOLIC] else 1)
    cells = marching.march_all(patch, (along, across, turning), (a, y, rise), limits, bound)
    width = 2 * patch["semi_axes"][1] / count if data[_ON_ELLIPSE] else patch["width"]
    return marching.as_fields((a, y, load), width, cells[:2] * gain[:, None] * weight, cells[2:])
