"""FASTSIM (Kalker, 1982; on strips, Qazi, 2022, 3.1 to 3.15). It suits any creepage and shape.

The surface is a bed of springs of flexibility L. From zero at a strip's leading edge, the traction
p on the wheel changes towards the trailing edge as

    dp_x/dx = (nu_x + pitch rise) / L_x - phi y / L_phi,    dp_y/dx = nu_y / L_y + phi x / L_phi

and is cut back to the traction bound wherever it exceeds that. The three L give Kalker's linear
forces for the equivalent ellipse. As the patch saturates they merge into one, so that in full slip
the traction opposes the true slip; see `marching`.

The traction bound is `parabolic`, the true `elliptic` one, or `weighted`: tractions are found under
the parabolic bound and then scaled to the elliptic one.
"""

import math

import numpy as np

from cosim.component import Array
from cosim.jit.kernels import Record, kernel
from cosim.jit.simd import EIGHT, load, store, total, zeros
from cosim_rail.contact.interface import tangential_law
from cosim_rail.contact.patch import Fields
from cosim_rail.contact.tangential import Fastsim, marching
from cosim_rail.contact.tangential.marching import SLIP_X, Stiffness

# Twelve cells keep the force within 0.05 of the friction limit from a fine grid's, short of very
# large spin. Sixteen strips are two sets of vector lanes.
_CELLS, _ELLIPSE_STRIPS = 12, 16
_STEP = 2.0 / _CELLS
# Rows of `patch.scratch`.
_LENGTH, _Y, _RISE, _LOAD, _SLOPE_X, _SQUARE, _LIMIT, _PX, _PY = range(9)


def _prepare(settings: Fastsim) -> dict[str, Array | float]:
    parabolic, weighted = settings.bound != "elliptic", settings.bound == "weighted"
    bounds, weights = _cell_shapes(parabolic, weighted, _CELLS)
    return {
        "on_ellipse": settings.shape == "ellipse",
        "parabolic": parabolic,
        "weighted": weighted,
        # Of each cell: its share of the strip's friction, and the weight of its traction.
        "bounds": bounds,
        "weights": weights,
        # The force of a sticking strip of half-length 1, per unit of slip and of spin.
        "slip_weight": _STEP * weights.sum(),
        "spin_weight": _STEP * weights @ (1 - marching.middles(_CELLS) ** 2) / 2,
    }


def _cell_shapes(parabolic: bool, weighted: bool, cells: int) -> tuple[Array, Array]:
    parabola = 1 - marching.middles(cells) ** 2
    parabola, ellipse = (shape / (2 * shape.mean()) for shape in (parabola, np.sqrt(parabola)))
    return parabola if parabolic else ellipse, ellipse / parabola if weighted else np.ones(cells)


@kernel
def _lay_out(patch: Record, data: Record) -> int:
    """Put the loaded strips of the patch, or of its ellipse, into the scratch. Return how many."""
    rows, first, count = patch.scratch, 0, patch.count
    if data.on_ellipse:
        count = _ELLIPSE_STRIPS
        for i in range(count):
            y = (2 * i + 1) / count - 1.0
            square = 1.0 - y * y - 1.0 / (3 * count**2)
            rows[_LENGTH, i] = patch.semi_axis_x * math.sqrt(square)
            rows[_Y, i], rows[_RISE, i] = patch.semi_axis_y * y, 0.0
            rows[_LOAD, i] = 1.5 * patch.normal_force * square / count
    else:
        while count > 1 and patch.half_length[first] == 0.0:
            first, count = first + 1, count - 1
        while count > 1 and patch.half_length[first + count - 1] == 0.0:
            count -= 1
        for i in range(0, count, 8):
            store(rows[_LENGTH], i, load(patch.half_length, first + i, EIGHT))
            store(rows[_Y], i, load(patch.y, first + i, EIGHT))
            store(rows[_RISE], i, load(patch.rise, first + i, EIGHT))
            store(rows[_LOAD], i, load(patch.load, first + i, EIGHT))
    for row in range(_LOAD + 1):
        store(rows[row], count, zeros(EIGHT))
    return int(count)


@kernel
def _constants(
    patch: Record, material: Record, data: Record
) -> tuple[int, float, float, float, float]:
    """The number of strips, three stiffnesses times their width, and the mean half-length."""
    count = _lay_out(patch, data)
    first = second = third = loaded = zeros(EIGHT)
    for i in range(0, count, 8):
        a = load(patch.scratch[_LENGTH], i, EIGHT)
        first, second, third = first + a, second + a * a, third + a * a * a
        loaded += a * load(patch.scratch[_LOAD], i, EIGHT)
    mean, squares, cubes = total(loaded) / patch.normal_force, total(second), total(third)
    if data.weighted:
        squares, cubes = mean * total(first), mean * squares
    squares, cubes = data.slip_weight * squares, data.spin_weight * cubes
    along, across, turning = marching.stiffnesses(patch, material, squares, cubes)
    return count, along, across, turning, mean


def _fields(patch: Record, material: Record, data: Record) -> Fields:
    count, along, across, turning, mean = _constants(patch, material, data)
    a, y, rise, loads = patch["scratch"][[_LENGTH, _Y, _RISE, _LOAD], :count]
    bound, weight = _cell_shapes(data["parabolic"], data["weighted"], marching.FIELD_CELLS)
    gain = np.where(a > 0, mean / np.maximum(a, 1e-30), 1) if data["weighted"] else np.ones(count)
    limits = patch["friction"] * loads * (a / mean if data["parabolic"] else 1)
    cells = marching.march_all(
        patch, Stiffness(along, across, turning), (a, y, rise), limits, bound
    )
    width = 2 * patch["semi_axis_y"] / count if data["on_ellipse"] else patch["strip_width"]
    return marching.as_fields(
        (a, y, loads), width, cells[:SLIP_X] * gain[:, None] * weight, cells[SLIP_X:]
    )


@tangential_law(settings=Fastsim, prepare=_prepare, fields=_fields)
def solve(patch: Record, material: Record, data: Record) -> None:
    count, along, across, turning, mean = _constants(patch, material, data)
    creep_x, creep_y, spin, pitch = patch.creepage_x, patch.creepage_y, patch.spin, patch.pitch
    rows = patch.scratch
    # Tractions are per unit of x / a and for the strip's whole width.
    for i in range(0, count, 8):
        a, rise = load(rows[_LENGTH], i, EIGHT), load(rows[_RISE], i, EIGHT)
        square = a * mean if data.weighted else a * a
        slope = along * (creep_x + pitch * rise) - turning * spin * load(rows[_Y], i, EIGHT)
        store(rows[_SLOPE_X], i, square * slope)
        store(rows[_SQUARE], i, square)
        limit = patch.friction * load(rows[_LOAD], i, EIGHT)
        # A parabolic bound puts more of the load on the long strips than the pressure does.
        if data.parabolic and not data.weighted:
            limit *= a * (1.0 / mean)
        store(rows[_LIMIT], i, limit)
        store(rows[_PX], i, zeros(EIGHT))
        store(rows[_PY], i, zeros(EIGHT))
    force_x = force_y = moment = zeros(EIGHT)
    # Cells are the outer loop, so that the processor overlaps the strips' slow square roots.
    for cell in range(_CELLS):
        x, step = 1.0 - (cell + 0.5) * _STEP, _STEP if cell else 0.5 * _STEP
        bound, weight = data.bounds[cell], _STEP * data.weights[cell]
        drift, turn = step * across * creep_y, step * (x + 0.5 * step) * turning * spin
        for i in range(0, count, 8):
            a = load(rows[_LENGTH], i, EIGHT)
            px = load(rows[_PX], i, EIGHT) - step * load(rows[_SLOPE_X], i, EIGHT)
            py = load(rows[_PY], i, EIGHT) - load(rows[_SQUARE], i, EIGHT) * (drift + turn * a)
            limit = bound * load(rows[_LIMIT], i, EIGHT)
            kept = min(limit / math.sqrt(px * px + (py * py + 1e-60)), 1.0)
            px, py = kept * px, kept * py
            store(rows[_PX], i, px)
            store(rows[_PY], i, py)
            force_x, force_y = force_x + weight * px, force_y + weight * py
            moment += weight * (x * a * py - load(rows[_Y], i, EIGHT) * px)
    marching.finish(patch, total(force_x), total(force_y), total(moment))
