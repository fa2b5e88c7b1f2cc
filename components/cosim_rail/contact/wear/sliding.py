"""Finds the cells of a solved patch that slide, with their pressure, traction and true slip.

Most tangential laws give only forces, so each strip is marched once more, as in FASTSIM, with
Kalker's single flexibility. The bound is parabolic, since an elliptic one would make the slip
infinite at the trailing edge. A traction t is for the strip's whole width and per unit of x / a.
Over a cell of length h it changes with the rigid slip, and is then cut back to the bound by r:

    slip = |r| / (h a^2 stiffness),    work for each metre rolled = mean(t) . r / (a^2 stiffness)

Both are 0 where the cell sticks. That work adds up to the work of the forces and of spin exactly.
In full slip, it gives way to the sum of friction x true pressure x slip. The forces' share of it is
then replaced by the tangential law's, and the cells are scaled to the result. In full slip the
slip is known, so the traction takes the factor; before that, the slip does.
"""

import math
from typing import NamedTuple

import numpy as np

from cosim.jit.kernels import Record, kernel
from cosim.jit.simd import EIGHT, load, store, total, zeros
from cosim_rail.contact.patch import MAX_STRIPS
from cosim_rail.contact.wear.interface import CELLS_ON_A_STRIP

_LENGTH = 2.0 / CELLS_ON_A_STRIP
_EDGES = np.linspace(1, -1, CELLS_ON_A_STRIP + 1)
_PARABOLA = 1 - _EDGES**2
_BOUNDS = _PARABOLA / (_LENGTH * _PARABOLA.sum())
# Each cell's share of its strip's load.
_SHARES = -np.diff(_EDGES * np.sqrt(_PARABOLA) + np.arcsin(_EDGES)) / np.pi

SLIDING = np.dtype(
    [
        # Of each cell that slides.
        ("strip", "i8", CELLS_ON_A_STRIP * MAX_STRIPS),
        ("area", "f8", CELLS_ON_A_STRIP * MAX_STRIPS),
        # Of each strip.
        ("slip", "f8", (CELLS_ON_A_STRIP, MAX_STRIPS)),
        ("traction", "f8", (2, MAX_STRIPS)),
        ("volume", "f8", MAX_STRIPS),
    ]
)


class Marched(NamedTuple):
    force_x: float
    force_y: float
    work: float
    cell_work: float
    """Friction x load x slip, summed over the cells."""
    sliding_load: float


@kernel
def find_sliding_cells(
    patch: Record, link: Record, shear_modulus: float, sliding: Record, cells: Record
) -> float:
    """Fill `cells` as if the patch's weight were 1. Returns their work for each metre rolled."""
    marched = _march(patch, math.copysign(1.0, link.rolling_speed), shear_modulus, sliding)
    # The solver's scaling, of lengths, creepages and forces; see `solve.newton`.
    per_creepage, strength = (
        max(math.sqrt(link.growth), 0.5),
        link.normal_force / patch.normal_force,
    )
    # Our own choice: it stays small until nearly all the load slides.
    full_slip = min(marched.sliding_load / patch.normal_force, 1.0) ** 4
    work = marched.work + full_slip * (marched.cell_work - marched.work)
    work += (marched.force_x - link.force_x / strength) * patch.creepage_x
    work += (marched.force_y - link.force_y / strength) * patch.creepage_y
    cells.count = 0
    if work <= 0.0 or marched.cell_work <= 0.0:
        return 0.0
    factor = work / marched.cell_work
    of_slip = factor + (1.0 - factor) * full_slip
    friction, per_slip = patch.friction * factor / of_slip, per_creepage * of_slip
    count, per_load = 0, strength / patch.weight
    for i in range(patch.count):
        area = link.growth * patch.half_length[i] * patch.strip_width * _LENGTH
        if not patch.load[i] * area > 0.0:
            continue
        pressure = per_load * patch.load[i] / area
        for cell in range(CELLS_ON_A_STRIP):
            if sliding.slip[cell, i] > 0.0:
                cells.pressure[count] = pressure * _SHARES[cell]
                cells.traction[count] = friction * pressure * _SHARES[cell]
                cells.slip[count] = per_slip * sliding.slip[cell, i]
                sliding.strip[count], sliding.area[count] = i, area
                count += 1
    cells.count, cells.speed, cells.angle = count, patch.speed, link.angle
    cells.friction, cells.patch_area = patch.friction, link.growth * patch.area
    return float(work * per_creepage * per_load)


@kernel
def _springs(patch: Record, shear_modulus: float) -> tuple[float, float]:
    """The stiffness times a strip's width, and the half-length as a mean over the load.

    The flexibility is the mean of Kalker's three, weighted by the creepages' squares.
    """
    squares = cubes = loaded = zeros(EIGHT)
    for i in range(0, patch.count, 8):
        a = load(patch.half_length, i, EIGHT)
        squares, cubes = squares + a * a, cubes + a * a * a
        loaded += a * load(patch.load, i, EIGHT)
    size = math.sqrt(patch.area / math.pi)
    of_x, of_y = patch.creepage_x**2 + 1e-40, patch.creepage_y**2
    of_spin = (size * patch.spin) ** 2
    flexibility = 2.0 * total(squares) * (of_x / patch.c11 + of_y / patch.c22)
    flexibility += 2.0 / 3.0 * total(cubes) * of_spin / (size * patch.c23)
    stiffness = shear_modulus * size**2 * (of_x + of_y + of_spin) / flexibility
    return stiffness, total(loaded) / patch.normal_force


@kernel
def _march(patch: Record, direction: float, shear_modulus: float, sliding: Record) -> Marched:
    """Fill `sliding.slip`. A patch that rolls backward is marched as its mirror image."""
    for row in (patch.half_length, patch.load, patch.y, patch.rise):
        store(row, patch.count, zeros(EIGHT))
    for i in range(0, patch.count, 8):
        store(sliding.traction[0], i, zeros(EIGHT))
        store(sliding.traction[1], i, zeros(EIGHT))
    stiffness, mean_length = _springs(patch, shear_modulus)
    creep_x, creep_y = direction * patch.creepage_x, patch.creepage_y
    spin, pitch = direction * patch.spin, direction * patch.pitch
    along = across = work = load_slip = sliding_load = zeros(EIGHT)
    for cell in range(CELLS_ON_A_STRIP):
        turn = spin * (_EDGES[cell] - 0.5 * _LENGTH)
        bound = patch.friction * _BOUNDS[cell + 1] / mean_length
        for i in range(0, patch.count, 8):
            a, normal = load(patch.half_length, i, EIGHT), load(patch.load, i, EIGHT)
            rigid_x = creep_x + pitch * load(patch.rise, i, EIGHT) - spin * load(patch.y, i, EIGHT)
            rigid_y, spring = creep_y + turn * a, _LENGTH * stiffness * a * a
            old_x, old_y = load(sliding.traction[0], i, EIGHT), load(sliding.traction[1], i, EIGHT)
            x, y = old_x - spring * rigid_x, old_y - spring * rigid_y
            size = math.sqrt(x * x + y * y)
            kept = min(bound * a * normal / (size + 1e-30), 1.0)
            store(sliding.traction[0], i, kept * x)
            store(sliding.traction[1], i, kept * y)
            cut = (1.0 - kept) / (spring + 1e-30)
            store(sliding.slip[cell], i, cut * size)
            sum_x, sum_y = old_x + kept * x, old_y + kept * y
            along, across, work = (
                along + sum_x,
                across + sum_y,
                work + cut * (sum_x * x + sum_y * y),
            )
            load_slip += _SHARES[cell] * normal * cut * size
            sliding_load += _SHARES[cell] * normal * min(1e30 * cut * size, 1.0)
    half = 0.5 * _LENGTH
    return Marched(
        force_x=direction * half * total(along),
        force_y=half * total(across),
        work=half * total(work),
        cell_work=patch.friction * total(load_slip),
        sliding_load=total(sliding_load),
    )
