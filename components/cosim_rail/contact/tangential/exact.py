"""Kalker's exact theory for steady rolling (Qazi, 2022, 1.3): Cerruti's half-space on a grid.

    s = (nu_x - phi y, nu_y + phi x) - du/dx
    s = 0 where |p| < mu p_n, and elsewhere p = -mu p_n s / |s|

s is the slip over the speed, p the traction on the wheel, p_n the pressure, and u the elastic
displacement that all of p causes. Gauss-Seidel passes run from each strip's leading edge, and a
cell's change of traction is passed on to the sticking cells behind it. The answer is NaN if they do
not converge. The error is of first order in the cells' length. The patch is flat, as in Kalker's
theory, so the strips' `rise` is not used.
"""

import math

import numpy as np

from cosim.component import Array
from cosim.jit.kernels import Record, kernel
from cosim_rail.contact.halfspace import cell_integrals
from cosim_rail.contact.interface import tangential_law
from cosim_rail.contact.patch import MAX_STRIPS, Fields
from cosim_rail.contact.tangential import marching

_COLUMNS = 40
_TOLERANCE, _MAX_PASSES = 1e-7, 3000
# `grid` holds for each strip these rows of cells, from the leading edge on, and three rows of twice
# the length: the influence on a strip that many strips away.
_BOUND, _TRACTION_X, _TRACTION_Y, _SLIP_X, _SLIP_Y, _STIFFNESS, _INFLUENCE = (
    row * _COLUMNS for row in range(7)
)
_STRIP = _INFLUENCE + 6 * _COLUMNS


def _prepare(settings: object) -> dict[str, Array]:
    return {"grid": np.zeros(MAX_STRIPS * _STRIP)}


def _fields(patch: Record, material: Record, data: Record) -> Fields:
    solve(patch, material, data)
    count, (front, length) = patch["count"], _columns(patch)
    rows = data["grid"][: count * _STRIP].reshape(count, -1, _COLUMNS).swapaxes(0, 1).copy()
    x, y = np.meshgrid(front - _centre(patch) - length * np.arange(_COLUMNS), patch["y"][:count])
    bound, traction_x, traction_y, slip_x, slip_y, *_ = rows
    area = length * patch["strip_width"] * (bound > 0)
    return Fields(x, y, area, bound / patch["friction"], traction_x, traction_y, slip_x, slip_y)


@tangential_law(prepare=_prepare, fields=_fields)
def solve(patch: Record, material: Record, data: Record) -> None:
    front, length = _columns(patch)
    grid = data.grid[: patch.count * _STRIP]
    grid[:] = 0.0
    _fill_bounds(patch, grid, front, length)
    _fill_influence(patch, material, grid, length)
    for done in range(_MAX_PASSES):
        # Cells can swap between stick and slip for ever; shorter steps calm them.
        relaxation, change, total = max(0.9 ** (1 + done // 40), 0.3), 0.0, 0.0
        for strip in range(patch.count):
            sums = _relax_strip(patch, grid, strip, front, length, relaxation)
            change, total = change + sums[0], total + sums[1]
        if change <= _TOLERANCE * total:
            _sum_forces(patch, grid, front, length)
            return
    patch.force_x = patch.force_y = patch.spin_moment = math.nan


@kernel
def _columns(patch: Record) -> tuple[float, float]:
    """x of the first cell's middle, counted like the strips' x, and the cells' length."""
    front, back = -math.inf, math.inf
    for i in range(patch.count):
        if patch.load[i] > 0.0:
            front = max(front, patch.x[i] + patch.half_length[i])
            back = min(back, patch.x[i] - patch.half_length[i])
    length = (front - back) / _COLUMNS
    return front - 0.5 * length, length


@kernel
def _centre(patch: Record) -> float:
    moment = 0.0
    for i in range(patch.count):
        moment += patch.load[i] * patch.x[i]
    return float(moment / patch.normal_force)


@kernel
def _fill_bounds(patch: Record, grid: Array, front: float, length: float) -> None:
    """mu times the pressure, which is elliptical along each strip, scaled to add up to mu N."""
    total = 0.0
    for i in range(patch.count):
        for k in range(_COLUMNS if patch.load[i] > 0.0 else 0):
            a = max(patch.half_length[i], 0.5 * length)
            shape = math.sqrt(max(1.0 - ((front - k * length - patch.x[i]) / a) ** 2, 0.0))
            grid[i * _STRIP + _BOUND + k] = shape * patch.load[i] / a
            total += shape * patch.load[i] / a
    scale = patch.friction * patch.normal_force / (total * length * patch.strip_width)
    for i in range(patch.count):
        for k in range(_COLUMNS):
            grid[i * _STRIP + _BOUND + k] *= scale


@kernel
def _fill_influence(patch: Record, material: Record, grid: Array, length: float) -> None:
    """Slip per traction of the cell `k` columns behind: displacement here less one cell ahead."""
    nu, scale = material.poisson, 1.0 / (math.pi * material.shear_modulus * length)
    for strips in range(patch.count):
        row = grid[strips * _STRIP + _INFLUENCE :]
        ahead = cell_integrals(-_COLUMNS, strips, length, patch.strip_width)
        for index in range(2 * _COLUMNS):
            here, ahead = (
                ahead,
                cell_integrals(index - _COLUMNS + 1, strips, length, patch.strip_width),
            )
            xx, yy = scale * (here[0] - ahead[0]), scale * (here[1] - ahead[1])
            row[index], row[2 * _COLUMNS + index] = xx + (1.0 - nu) * yy, (1.0 - nu) * xx + yy
            row[4 * _COLUMNS + index] = scale * nu * (here[2] - ahead[2])
    along = across = 0.0
    for k in range(_COLUMNS):  # of a cell that takes k others with it
        along += grid[_INFLUENCE + _COLUMNS + k]
        across += grid[_INFLUENCE + 3 * _COLUMNS + k]
        grid[_STIFFNESS + k] = max(along, across)


@kernel
def _elastic_slip(grid: Array, count: int, strip: int, column: int) -> tuple[float, float]:
    slip_x = slip_y = 0.0
    for other in range(count):
        start = abs(strip - other) * _STRIP + _INFLUENCE + _COLUMNS - column
        row, cells, sign = grid[start:], grid[other * _STRIP :], 1.0 if strip > other else -1.0
        for k in range(_COLUMNS):
            x, y, cross = cells[_TRACTION_X + k], cells[_TRACTION_Y + k], row[4 * _COLUMNS + k]
            slip_x += row[k] * x + sign * cross * y
            slip_y += row[2 * _COLUMNS + k] * y + sign * cross * x
    return slip_x, slip_y


@kernel
def _relax_strip(
    patch: Record, grid: Array, strip: int, front: float, length: float, relaxation: float
) -> tuple[float, float]:
    """Returns the sums of the tractions' changes and sizes."""
    creep_x, creep_y, spin = patch.creepage_x, patch.creepage_y, patch.spin
    creep_x -= spin * patch.y[strip]
    creep_y += spin * (front - _centre(patch))
    change = total = 0.0
    for k in range(_COLUMNS):
        cell = grid[strip * _STRIP + k :]
        if cell[_BOUND] == 0.0:
            continue
        run = 1
        while k + run < _COLUMNS and cell[_BOUND + run] > 0.0 and _sticks(cell[run:]):
            run += 1
        slip_x, slip_y = _elastic_slip(grid, patch.count, strip, k)
        slip_x, slip_y = slip_x + creep_x, slip_y + creep_y - spin * k * length
        step = relaxation / grid[_STIFFNESS + run - 1]
        x, y = cell[_TRACTION_X] - step * slip_x, cell[_TRACTION_Y] - step * slip_y
        kept = min(cell[_BOUND] / math.sqrt(x * x + y * y + 1e-60), 1.0)
        cell[_SLIP_X], cell[_SLIP_Y] = slip_x * (kept < 1.0), slip_y * (kept < 1.0)
        dx, dy = kept * x - cell[_TRACTION_X], kept * y - cell[_TRACTION_Y]
        for behind in range(run):
            cell[_TRACTION_X + behind] += dx
            cell[_TRACTION_Y + behind] += dy
        change, total = change + abs(dx) + abs(dy), total + kept * (abs(x) + abs(y))
    return change, total


@kernel
def _sticks(cell: Array) -> bool:
    return bool(cell[_SLIP_X] == 0.0 and cell[_SLIP_Y] == 0.0)


@kernel
def _sum_forces(patch: Record, grid: Array, front: float, length: float) -> None:
    force_x = force_y = moment = 0.0
    front -= _centre(patch)
    for i in range(patch.count):
        for k in range(_COLUMNS):
            x, y = grid[i * _STRIP + _TRACTION_X + k], grid[i * _STRIP + _TRACTION_Y + k]
            force_x, force_y = force_x + x, force_y + y
            moment += (front - k * length) * y - patch.y[i] * x
    area = length * patch.strip_width
    marching.finish(patch, area * force_x, area * force_y, area * moment)
