"""Coefficients of elliptical contact: Hertz's from elliptic integrals, Kalker's from a table."""

import math
from pathlib import Path

import numpy as np

from cosim.component import Array
from cosim.jit.kernels import Record, inlined_kernel, kernel
from cosim.jit.simd import Lanes
from cosim_rail.contact.patch import KALKER_ROWS, MATERIAL
from cosim_rail.numerics.elliptic import complete_integrals

_HERTZ_ROWS, _HERTZ_LOG_RANGE = 513, math.log(1e4)
_KALKER_LOG_RANGE = math.log(100.0)


def _hertz_table() -> Array:
    """m, n and r at even steps of log(B / A), from 0 up."""
    slimness = np.geomspace(1 - 1e-5, 1e-3, 4000)
    first, second = complete_integrals(slimness**2)
    ratio = np.log((second / slimness**2 - first) / (first - second))
    m = (2 * second / (math.pi * slimness**2)) ** (1 / 3)
    wanted = np.linspace(0, _HERTZ_LOG_RANGE, _HERTZ_ROWS)
    columns = m, m * slimness, 2 * first / (math.pi * m)
    return np.array([np.interp(wanted, ratio, column) for column in columns])


_HERTZ = _hertz_table()


@inlined_kernel
def lookup(table: Array, position: Lanes) -> Lanes:
    """Linear interpolation at a fractional index, or at lanes of them, held at both ends."""
    position = min(max(0.0, position), len(table) - 1.0)
    row = min(math.floor(position), len(table) - 2)
    return table[row] + (position - row) * (table[1:][row] - table[row])


@kernel
def hertz_coefficients(gap_a: float, gap_b: float) -> tuple[float, float, float]:
    """m, n and r for the gap `A x^2 + B y^2`, with B / A from 1e-4 to 1e4 (Hertz, 1882).

    With `c^3 = 3 N / (4 E* (A + B))` the semi-axes are `m c` and `n c`, and the approach is
    `r c^2 (A + B)`.
    """
    position = abs(math.log(gap_b / gap_a)) * ((_HERTZ_ROWS - 1) / _HERTZ_LOG_RANGE)
    long, short = lookup(_HERTZ[0], position), lookup(_HERTZ[1], position)
    approach = lookup(_HERTZ[2], position)
    return (long, short, approach) if gap_b > gap_a else (short, long, approach)


def material_record(shear_modulus: float, poisson: float) -> Record:
    """The material, with Kalker's coefficients for a / b from 0.01 to 100.

    His table covers 0.1 to 10; beyond it, the power law of its last two rows continues.
    """
    path = Path(__file__).parent / "data" / "kalker_coefficients.csv"
    table = np.loadtxt(path, delimiter=",", skiprows=1).reshape(-1, 3, 6)
    ratios = np.log(table[:, 0, 0])
    wanted = np.linspace(-_KALKER_LOG_RANGE, _KALKER_LOG_RANGE, KALKER_ROWS)
    row = np.clip(np.searchsorted(ratios, wanted) - 1, 0, len(ratios) - 2)
    share = (wanted - ratios[row]) / (ratios[row + 1] - ratios[row])
    material = np.zeros(1, MATERIAL)
    material["shear_modulus"], material["poisson"] = shear_modulus, poisson
    material["contact_modulus"] = shear_modulus / (1 - poisson)
    for index, name in enumerate(("c11", "c22", "c23", "c33")):
        parabola = np.polyfit(table[0, :, 1], 1 / table[:, :, 2 + index].T, 2)
        logarithm = -np.log(np.polyval(parabola, poisson))
        rise = logarithm[row + 1] - logarithm[row]
        material[name] = np.exp(logarithm[row] + share * rise)
    return material


@kernel
def fit_ellipse(patch: Record, material: Record) -> None:
    """Derive force, area, centre and the equivalent ellipse from the normal law's strips.

    The ellipse has the patch's area, and its a / b is the root of the ratio of the area's second
    moments along and across. `y` is shifted to count from the centre of the load.
    """
    force = moment = area = first = second = lengthwise = 0.0
    for i in range(patch.count):
        y, strip = patch.y[i], 2.0 * patch.half_length[i] * patch.strip_width
        force += patch.load[i]
        moment += patch.load[i] * y
        area += strip
        first += strip * y
        second += strip * y * y
        lengthwise += strip * patch.half_length[i] ** 2 / 3.0
    patch.normal_force, patch.area = force, area
    if not force > 0.0:
        return
    for i in range(patch.count):
        patch.y[i] -= moment / force
    crosswise = max(second - first * first / area, 0.0) + area * patch.strip_width**2 / 12.0
    ratio = math.sqrt(lengthwise / crosswise)
    patch.semi_axis_x = math.sqrt(area / math.pi * ratio)
    patch.semi_axis_y = patch.semi_axis_x / ratio
    position = (math.log(ratio) / _KALKER_LOG_RANGE + 1.0) * (0.5 * (KALKER_ROWS - 1))
    patch.c11, patch.c22 = lookup(material.c11, position), lookup(material.c22, position)
    patch.c23, patch.c33 = lookup(material.c23, position), lookup(material.c33, position)
