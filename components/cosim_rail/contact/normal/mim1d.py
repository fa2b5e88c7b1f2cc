"""MIM-1D (Qazi, 2022, chapter 2 and appendix C): Boussinesq's half-space, solved on strips.

The strips' loads make the deflection equal the depth along the patch's middle line, and stay
positive. Their half-lengths follow from the loads, so the two are iterated together.
"""

import math

import numpy as np

from cosim.component import Array
from cosim.jit.kernels import Record, kernel
from cosim_rail.contact.ellipse import hertz_coefficients
from cosim_rail.contact.normal import analyn, influence
from cosim_rail.contact.patch import MAX_STRIPS
from cosim_rail.contact.settings import ContactLaws
from cosim_rail.numerics.linear import inner

# It solves neighbouring humps together, but smooths their curvature, which suits no deep valley.
VALLEY = (0.0, 0.3)
WARM_START = True

_TOLERANCE = 2e-5
_MAX_ROUNDS, _SWEEPS, _OVER_RELAXATION = 400, 4, 1.3
_SHORTEST = 0.05  # half-length, in strip widths
_TABLE = 1 + influence.ROWS + 1


def prepare(settings: ContactLaws) -> Array:
    """The choice of half-length, the influence table, then room for four rows and the matrix."""
    table = influence.tabulate(getattr(influence, settings.mim1d.pressure))
    # Another shape of pressure is scaled so that it too gives Hertz's approach on a circle.
    table *= _circle_deflection(influence.tabulate(influence.elliptic)) / _circle_deflection(table)
    sharp = settings.mim1d.half_length == "sharp_edge"
    return np.concatenate([[sharp], table, np.zeros((4 + MAX_STRIPS) * MAX_STRIPS)])


def _circle_deflection(table: Array) -> float:
    lengths = np.sqrt(1 - (y := np.linspace(-0.9975, 0.9975, 400)) ** 2)
    pairs = zip(lengths, y, strict=True)
    return float(sum(a * a * influence.strip_influence(table, a, at, 0.005) for a, at in pairs))


@kernel
def solve(patch: Record, material: Record, data: Array) -> None:
    count, table, space = patch.count, data[1:_TABLE], data[_TABLE:]
    _start(patch, material, space[count : 2 * count], space[:count])
    _find_loads(patch, material, table, space, True)
    if data[0]:
        _sharp_edge_lengths(patch)
        _find_loads(patch, material, table, space, False)
    for i in range(count):
        patch.half_length[i] *= patch.load[i] > 0.0


@kernel
def _find_loads(patch: Record, material: Record, table: Array, space: Array, local: bool) -> None:
    """With `local`, the half-lengths follow the loads. Otherwise they are held."""
    count = patch.count
    gap, reach, edges = space[:count], space[count : 2 * count], space[2 * count : 3 * count + 1]
    matrix, load = space[4 * count :], patch.load[:count]
    for _ in range(_MAX_ROUNDS):
        for i in range(count):
            patch.half_length[i] = math.sqrt(reach[i] * load[i]) if local else patch.half_length[i]
            gap[i] = math.pi * material.contact_modulus * patch.depth[i]
        for j in range(count):
            column = matrix[j * count : (j + 1) * count]
            column[j] = 0.0  # marks it as not built
            if load[j] > 0.0:
                _build_column(patch, table, j, edges, column)
                _deflect(gap, column, load[j])
        change = 0.0
        for _ in range(_SWEEPS):
            change += _sweep(patch, table, gap, edges, matrix)
        if change <= _TOLERANCE * load.sum():
            return
    load[:] = math.nan


@kernel
def _start(patch: Record, material: Record, reach: Array, last: Array) -> None:
    """Start from the last loads or else ANALYN's. `reach` is half-length squared per load."""
    for i in range(patch.count):
        last[i] = patch.load[i]
    analyn.solve(patch, material, reach)
    warm = last.sum() > 0.0
    for i in range(patch.count):
        m, n, _ = hertz_coefficients(patch.gap_a[i], patch.gap_b[i])
        curvature = patch.gap_a[i] + patch.gap_b[i]
        reach[i] = m * m * n / (material.contact_modulus * curvature * patch.strip_width)
        patch.load[i] = last[i] if warm else patch.load[i]


@kernel
def _build_column(patch: Record, table: Array, strip: int, edges: Array, column: Array) -> None:
    length, per_width = (
        max(patch.half_length[strip], _SHORTEST * patch.strip_width),
        1.0 / patch.strip_width,
    )
    for k in range(max(strip + 1, patch.count - strip)):
        edges[k] = per_width * influence.integral(table, length, (k + 0.5) * patch.strip_width)
    ahead = column[strip:]
    for k in range(1, len(ahead)):
        ahead[k] = edges[k] - edges[k - 1]
    for k in range(1, strip + 1):
        column[strip - k] = edges[k] - edges[k - 1]
    column[strip] = 2.0 * edges[0]


@kernel
def _deflect(gap: Array, column: Array, load: float) -> None:
    for i in range(len(gap)):
        gap[i] -= load * column[i]


@kernel
def _sweep(patch: Record, table: Array, gap: Array, edges: Array, matrix: Array) -> float:
    """One projected Gauss-Seidel sweep. Returns how much the loads changed."""
    count, total = patch.count, 0.0
    for j in range(count):
        if patch.load[j] > 0.0 or gap[j] > 0.0:
            column = matrix[j * count : (j + 1) * count]
            if column[j] == 0.0:
                _build_column(patch, table, j, edges, column)
            change = max(_OVER_RELAXATION * gap[j] / column[j], -patch.load[j])
            patch.load[j] += change
            _deflect(gap, column, change)
            total += abs(change)
    return total


@kernel
def _sharp_edge_lengths(patch: Record) -> None:
    """Set the half-lengths to those of the overlap that is as wide as the patch.

    The width is that of a parabola with the loads' first two powers, so it changes smoothly.
    """
    load, depth = patch.load[: patch.count], patch.depth[: patch.count]
    strips, level, step = 1.2 * load.sum() ** 2 / inner(load, load), 0.0, patch.approach
    for _ in range(36):
        step *= 0.5
        level += step * (_width_above(depth, level + step) > strips)
    across = 4.0 * (patch.approach - level) / (strips * patch.strip_width) ** 2
    m, n, _ = hertz_coefficients(inner(load, patch.gap_a) / load.sum(), across)
    for i in range(patch.count):
        patch.half_length[i] = m / n * math.sqrt(max(depth[i] - level, 0.0) / across)


@kernel
def _width_above(depth: Array, level: float) -> float:
    width = last = 0.0
    for i in range(len(depth) + 1):
        here = depth[i] if i < len(depth) else 0.0
        width += min(max((max(here, last) - level) / (abs(here - last) + 1e-30), 0.0), 1.0)
        last = here
    return width
