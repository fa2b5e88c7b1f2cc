"""What FASTSIM and FaStrip share: springs that are dragged through a strip from its leading edge.

A traction here is for the strip's whole width and per unit of x / a.
"""

import math
from typing import NamedTuple

import numpy as np

from cosim.component import Array
from cosim.jit.kernels import Record, kernel
from cosim_rail.contact.patch import Fields
from cosim_rail.numerics.vectors import Vector

FIELD_CELLS = 48
TRACTION_X, TRACTION_Y, SLIP_X, SLIP_Y = range(4)
"""The rows of the cells that `march` fills."""


class Stiffness(NamedTuple):
    """Per unit of each creepage and of spin."""

    x: float
    y: float
    spin: float


def middles(cells: int) -> Array:
    """x / a of each cell, from the leading edge on."""
    return 1 - (2 * np.arange(cells) + 1) / cells


@kernel
def stiffnesses(patch: Record, material: Record, squares: float, cubes: float) -> Stiffness:
    """For longitudinal creepage, lateral creepage and spin, times the width of a strip.

    `squares` and `cubes` are the forces that a unit of each would give if all cells stuck.

    Kalker keeps the three apart, and a sliding patch then pulls against a direction that is not its
    slip. Here they merge into his single flexibility, the mean weighted by the creepages' squares,
    by the share `s / (1 + s)`, where `s` is the square of the creepage over that of full slip.
    That share is our own choice: it is 0 in the linear range and tends to 1 in full slip.
    """
    size = math.sqrt(patch.area / math.pi)
    scale = material.shear_modulus * size**2
    x, y = scale * patch.c11 / squares, scale * patch.c22 / squares
    spin = scale * size * patch.c23 / cubes
    of_x, of_y, of_spin = patch.creepage_x**2, patch.creepage_y**2, (size * patch.spin) ** 2
    total = of_x + of_y + of_spin + 1e-40
    single = total / (of_x / x + of_y / y + of_spin / spin + 1e-40 / x)
    # 1 where a patch without spin just slips all over.
    saturation = total * (single * squares / (3.0 * patch.friction * patch.normal_force)) ** 2
    merged = saturation / (1.0 + saturation)
    return Stiffness(
        x + merged * (single - x), y + merged * (single - y), spin + merged * (single - spin)
    )


@kernel
def finish(patch: Record, force_x: float, force_y: float, moment: float) -> None:
    """Set the answer. Unequal flexibilities can do a little work; the moment takes that back.

    Friction needs `W = F_x nu_x + F_y nu_y + M phi <= 0`. A positive W lowers M by W / phi, which
    makes it zero and leaves the forces alone. This is ours, not Kalker's.
    """
    x, y, spin = patch.creepage_x, patch.creepage_y, patch.spin
    work = force_x * x + force_y * y + moment * spin
    patch.force_x, patch.force_y = force_x, force_y
    patch.spin_moment = moment - (work / spin if work > 0.0 and spin != 0.0 else 0.0)


@kernel
def march(
    patch: Record, stiffness: Stiffness, strip: Vector, limit: float, bound: Array, cells: Array
) -> None:
    """Fill the four rows of `cells`. `strip` is half-length, y, rise."""
    a, y, rise = strip
    creep_x, creep_y, spin, pitch = patch.creepage_x, patch.creepage_y, patch.spin, patch.pitch
    along = a * a * (stiffness.x * (creep_x + pitch * rise) - stiffness.spin * spin * y)
    px = py = 0.0
    for cell in range(len(bound)):
        x, step = 1.0 - (2 * cell + 1) / len(bound), (2.0 if cell else 1.0) / len(bound)
        px -= step * along
        py -= step * a * a * (stiffness.y * creep_y + (x + 0.5 * step) * stiffness.spin * spin * a)
        kept = min(1.0, limit * bound[cell] / math.sqrt(px * px + py * py + 1e-60))
        slipped = (kept - 1.0) / (step * a * a + 1e-60)
        cells[SLIP_X, cell] = slipped * px / stiffness.x
        cells[SLIP_Y, cell] = slipped * py / stiffness.y
        cells[TRACTION_X, cell], cells[TRACTION_Y, cell] = px, py = kept * px, kept * py


def march_all(
    patch: Record, stiffness: Stiffness, strips: tuple[Array, ...], limits: Array, bound: Array
) -> Array:
    """[traction x y and slip x y, strip, cell]"""
    cells = np.zeros((len(limits), 4, len(bound)))
    for out, limit, strip in zip(cells, limits, zip(*strips, strict=True), strict=True):
        march(patch, stiffness, strip, limit, bound, out)
    return cells.swapaxes(0, 1)


def as_fields(strips: tuple[Array, ...], width: float, traction: Array, slip: Array) -> Fields:
    """`strips` are half-length, y and load."""
    a, y, load = (column[:, None] for column in strips)
    x, strip_area = middles(FIELD_CELLS), np.maximum(a, 1e-30) * width
    pressure = 2 / np.pi * load * np.sqrt(1 - x**2) / strip_area
    area = 2 * a * width / FIELD_CELLS + 0 * x
    along, across = traction / strip_area
    return Fields(a * x, y + 0 * x, area, pressure, along, across, slip[0], slip[1])
