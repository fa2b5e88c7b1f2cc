"""Kalker's exact normal problem (Qazi, 2022, 1.3): Boussinesq's half-space on a grid of cells.

    u(x, y) = integral of p / distance over the patch, divided by pi E*
    u = d - A x^2 where p > 0, and at least that where p = 0

The pressures follow from Polonsky and Keer's constrained conjugate gradients, and are NaN if those
do not converge. Each strip is then summed up by its load, its centre, and the length of an ellipse
with the same second moment. It suits any gap that is nearly flat.
"""

import math

import numpy as np

from cosim.component import Array
from cosim.jit.kernels import Record, kernel
from cosim_rail.contact.halfspace import cell_integrals, nonzero_range
from cosim_rail.contact.interface import normal_law
from cosim_rail.contact.patch import MAX_STRIPS
from cosim_rail.numerics.linear import copy, inner

_COLUMNS = 48
_TOLERANCE, _MAX_ITERATIONS = 1e-9, 2000


def _prepare(settings: object) -> dict[str, Array]:
    """Room for the cells' values, strip after strip."""
    rooms = {"depth": 1, "pressure": 1, "influence": 2, "iteration": 3}
    return {name: np.zeros(rows * MAX_STRIPS * _COLUMNS) for name, rows in rooms.items()}


# It solves any gap, so humps part only where their overlap does. The range keeps that continuous.
@normal_law(valley=(0.0, 0.02), prepare=_prepare)
def solve(patch: Record, material: Record, data: Record) -> None:
    size = patch.count * _COLUMNS
    depth, pressure, influence = data.depth[:size], data.pressure[:size], data.influence[:]
    start, end = math.inf, -math.inf
    for i in range(patch.count):
        reach = math.sqrt(patch.depth[i] / patch.gap_a[i])
        # A strip that barely overlaps must not make the grid jump.
        centre = _deepest_x(patch, i)
        start, end = min(start, centre - reach), max(end, centre + reach)
    length = (end - start) / _COLUMNS
    for i in range(patch.count):
        for k in range(_COLUMNS):
            x = start + (k + 0.5) * length - patch.x[i]
            depth[i * _COLUMNS + k] = patch.depth[i] - patch.gap_a[i] * x * x
            xx, yy, _ = cell_integrals(k, i, length, patch.strip_width)
            middle = (2 * i + 1) * _COLUMNS
            influence[middle + k] = (xx + yy) / (math.pi * material.contact_modulus)
            influence[middle - k] = influence[middle + k]
    converged = _find_pressures(influence, depth, pressure, data.iteration[: 3 * size])
    for i in range(patch.count):
        _sum_up_strip(patch, i, pressure[i * _COLUMNS : (i + 1) * _COLUMNS], start, length)
    if not converged:
        patch.load[:] = math.nan


@kernel
def _deepest_x(patch: Record, strip: int) -> float:
    mean = inner(patch.depth[: patch.count], patch.x) / patch.depth[: patch.count].sum()
    share = min(10.0 * patch.depth[strip] / patch.approach, 1.0)
    return float(mean + share * (patch.x[strip] - mean))


@kernel
def _deflect(influence: Array, pressure: Array, depth: Array, out: Array) -> None:
    """The deflection of the cells that overlap."""
    out[:] = 0.0
    strips = len(pressure) // _COLUMNS
    for j in range(strips):
        first, last = nonzero_range(pressure[j * _COLUMNS : (j + 1) * _COLUMNS])
        source = pressure[j * _COLUMNS + first : j * _COLUMNS + last]
        for cell in range(len(out) if last > first else 0):
            if depth[cell] > 0.0:
                offset = (2 * abs(cell // _COLUMNS - j) + 1) * _COLUMNS + first - cell % _COLUMNS
                out[cell] += inner(source, influence[offset:])


@kernel
def _find_pressures(influence: Array, depth: Array, pressure: Array, space: Array) -> bool:
    """Conjugate gradients on the cells that bear or overlap. Returns whether they converged."""
    size = len(depth)
    excess, direction, response = space[:size], space[size : 2 * size], space[2 * size :]
    pressure[:] = direction[:] = 0.0
    last, first = math.inf, 0.0
    for _ in range(_MAX_ITERATIONS):
        _deflect(influence, pressure, depth, response)
        copy(depth, excess)
        for i in range(size):
            excess[i] -= response[i]
            if pressure[i] == 0.0:
                excess[i], direction[i] = max(excess[i], 0.0), 0.0
                last = math.inf if excess[i] > 0.0 else last  # a new cell restarts the directions
        square = inner(excess, excess)
        first = first or square
        if square <= _TOLERANCE**2 * first:
            return True
        for i in range(size):
            direction[i] = excess[i] + square / last * direction[i]
        _deflect(influence, direction, depth, response)
        step, last = inner(excess, direction) / inner(direction, response), square
        for i in range(size):
            pressure[i] = max(pressure[i] + step * direction[i], 0.0)
    return False


@kernel
def _sum_up_strip(patch: Record, strip: int, pressure: Array, start: float, length: float) -> None:
    total = first = second = 0.0
    for k in range(_COLUMNS):
        total += pressure[k]
        first += pressure[k] * k
        second += pressure[k] * k * k
        patch.peak_pressure = max(patch.peak_pressure, pressure[k])
    patch.load[strip], patch.half_length[strip] = total * length * patch.strip_width, 0.0
    if total > 0.0:
        patch.x[strip] = start + (first / total + 0.5) * length
        variance = max(second / total - (first / total) ** 2, 1.0 / 12.0)
        patch.half_length[strip] = 2.0 * length * math.sqrt(variance)
