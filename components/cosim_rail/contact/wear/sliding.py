"""Finds the cells of a solved patch that slide, with their pressure, traction and true slip.

Most tangential laws give only forces, so each strip is marched once more, as in FASTSIM, with
Kalker's single flexibility. The bound is parabolic along the strip, since an elliptic one would
make the slip infinite at the trailing edge. A traction t is for the strip's whole width and per
unit of x / a. Over a cell it changes with the rigid slip, and is then cut back to the bound by r.
The cell dissipates `mean(t) . r / (a^2 stiffness)` for each metre rolled. That is 0 where it
sticks, and all cells together give the work of the forces and of spin exactly.

The march gives the slip, and the pressure is the normal law's elliptical one. The cells are then
scaled to that work, with the tangential law's own forces in it. In full slip the slip is known, so
the traction takes the factor; before that, the slip does.
"""

import math

import numpy as np

from cosim.jit.kernels import Record, kernel
from cosim.jit.simd import EIGHT, load, store, total, zeros
from cosim_rail.contact.patch import MAX_STRIPS
from cosim_rail.contact.wear.interface import CELLS_ON_A_STRIP

# x / a. The cells shorten towards the ends, where the pressure falls and the slip begins.
_EDGES = np.cos(np.linspace(0, np.pi, CELLS_ON_A_STRIP + 1))
_LENGTHS, _MIDDLES = -np.diff(_EDGES), (_EDGES[1:] + _EDGES[:-1]) / 2
_PARABOLA = 1 - _EDGES**2
_BOUNDS = _PARABOLA / (_LENGTHS @ (_PARABOLA[1:] + _PARABOLA[:-1]) / 2)
# Each cell's share of its strip's load, under the bound and under the pressure.
_BOUND_SHARES = _LENGTHS * (_BOUNDS[1:] + _BOUNDS[:-1]) / 2
_LOAD_SHARES = -np.diff(_EDGES * np.sqrt(_PARABOLA) + np.arcsin(_EDGES)) / np.pi

SLIDING = np.dtype(
    [
        # Of each cell that slides.
        ("strip", "i8", CELLS_ON_A_STRIP * MAX_STRIPS),
        ("area", "f8", CELLS_ON_A_STRIP * MAX_STRIPS),
        # Of each strip.
        ("work", "f8", (CELLS_ON_A_STRIP, MAX_STRIPS)),
        ("traction", "f8", (2, MAX_STRIPS)),
        ("volume", "f8", MAX_STRIPS),
    ]
)


@kernel
def find_sliding_cells(
    patch: Record, link: Record, shear_modulus: float, sliding: Record, cells: Record
) -> float:
    """Fill `cells` as if the patch's weight were 1. Returns their work for each metre rolled."""
    direction = math.copysign(1.0, link.rolling_speed)
    work, cell_work, along, across, slides = _march(patch, direction, shear_modulus, sliding)
    # The solver's scaling, of lengths, creepages and forces; see `solve.newton`.
    size, strength = math.sqrt(link.growth), link.normal_force / patch.normal_force
    per_creepage = max(size, 0.5)
    excess = (direction * along - link.force_x / strength) * patch.creepage_x
    excess += (across - link.force_y / strength) * patch.creepage_y
    cells.count = 0
    if not (work > 0.0 and work + excess > 0.0):
        return 0.0
    factor = (work + excess) / cell_work
    of_slip = factor + (1.0 - factor) * min(slides / patch.normal_force, 1.0) ** 4
    per_pressure = strength / (patch.weight * link.growth)
    per_work, count = per_creepage * of_slip / patch.friction, 0
    friction = patch.friction * factor / of_slip
    for i in range(patch.count):
        if not patch.load[i] * patch.half_length[i] > 0.0:
            continue
        area, per_load = patch.half_length[i] * patch.strip_width, per_work / patch.load[i]
        pressure = per_pressure * patch.load[i] / area
        for cell in range(CELLS_ON_A_STRIP):
            if sliding.work[cell, i] > 0.0:
                cells.pressure[count] = pressure * (_LOAD_SHARES[cell] / _LENGTHS[cell])
                cells.traction[count] = friction * cells.pressure[count]
                cells.slip[count] = per_load * sliding.work[cell, i] * (1.0 / _BOUND_SHARES[cell])
                sliding.strip[count], sliding.area[count] = i, link.growth * area * _LENGTHS[cell]
                count += 1
    cells.count, cells.speed, cells.angle = count, patch.speed, link.angle
    cells.friction, cells.patch_area = patch.friction, link.growth * patch.area
    return float((work + excess) * per_creepage * strength / patch.weight)


@kernel
def _stiffness(patch: Record, shear_modulus: float) -> float:
    """Times a strip's width: the mean of Kalker's three flexibilities, by creepage squared."""
    squares = cubes = zeros(EIGHT)
    for i in range(0, patch.count, 8):
        a = load(patch.half_length, i, EIGHT)
        squares, cubes = squares + a * a, cubes + a * a * a
    size = math.sqrt(patch.area / math.pi)
    of_x, of_y = patch.creepage_x**2 + 1e-40, patch.creepage_y**2
    of_spin = (size * patch.spin) ** 2
    flexibility = 2.0 * total(squares) * (of_x / patch.c11 + of_y / patch.c22)
    flexibility += 2.0 / 3.0 * total(cubes) * of_spin / (size * patch.c23)
    return float(shear_modulus * size**2 * (of_x + of_y + of_spin) / flexibility)


@kernel
def _march(
    patch: Record, direction: float, shear_modulus: float, sliding: Record
) -> tuple[float, float, float, float, float]:
    """Fill `sliding.work`.

    Returns its sum, that sum under the true pressure, the two forces, and the load that slides.
    A patch that rolls backward is marched as its mirror image, whose force along x this gives.
    """
    for row in (patch.half_length, patch.load, patch.y, patch.rise):
        store(row, patch.count, zeros(EIGHT))
    for i in range(0, patch.count, 8):
        store(sliding.traction[0], i, zeros(EIGHT))
        store(sliding.traction[1], i, zeros(EIGHT))
    stiffness, friction = _stiffness(patch, shear_modulus), patch.friction
    creep_x, creep_y = direction * patch.creepage_x, patch.creepage_y
    spin, pitch = direction * patch.spin, direction * patch.pitch
    work = cell_work = along = across = slides = zeros(EIGHT)
    for cell in range(CELLS_ON_A_STRIP):
        length, bound = _LENGTHS[cell], friction * _BOUNDS[cell + 1]
        for i in range(0, patch.count, 8):
            a, normal = load(patch.half_length, i, EIGHT), load(patch.load, i, EIGHT)
            slip_x = creep_x + pitch * load(patch.rise, i, EIGHT) - spin * load(patch.y, i, EIGHT)
            slip_y, spring = creep_y + spin * _MIDDLES[cell] * a, stiffness * a * a
            old_x, old_y = load(sliding.traction[0], i, EIGHT), load(sliding.traction[1], i, EIGHT)
            x, y = old_x - length * spring * slip_x, old_y - length * spring * slip_y
            kept = min(bound * normal / math.sqrt(x * x + (y * y + 1e-60)), 1.0)
            store(sliding.traction[0], i, kept * x)
            store(sliding.traction[1], i, kept * y)
            mean_x, mean_y = 0.5 * (old_x + kept * x), 0.5 * (old_y + kept * y)
            lost = max((1.0 - kept) * (mean_x * x + mean_y * y) / (spring + 1e-30), 0.0)
            store(sliding.work[cell], i, lost)
            work, along, across = work + lost, along + length * mean_x, across + length * mean_y
            cell_work += _LOAD_SHARES[cell] / _BOUND_SHARES[cell] * lost
            slides += _LOAD_SHARES[cell] * normal * min(1e30 * lost, 1.0)
    return total(work), total(cell_work), total(along), total(across), total(slides)
