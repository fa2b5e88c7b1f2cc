"""MIM-1D (Qazi, 2022, 2.7 to 2.31 and appendix C): Boussinesq's half-space, solved on strips.

    sum over j of C_ij(a_j) P_j = d_i where P_i > 0, and at least d_i where P_i = 0
    a = sqrt(m^2 n P / (E* (A + B) w))

C is the deflection on the patch's middle line; see `influence`. The half-lengths follow from the
loads, so the two are iterated together. The loads are NaN if that does not converge. It suits any
gap, and ignores the skew that yaw gives a patch.
"""

import math

import numpy as np

from cosim.component import Array
from cosim.jit.kernels import Record, kernel
from cosim_rail.contact.ellipse import hertz_coefficients
from cosim_rail.contact.interface import normal_law
from cosim_rail.contact.normal import Mim1d, analyn, influence
from cosim_rail.contact.patch import MAX_STRIPS
from cosim_rail.numerics.linear import inner

_TOLERANCE = 2e-5
_MAX_ROUNDS, _PASSES, _OVER_RELAXATION = 400, 4, 1.3
_SHORTEST = 0.05  # half-length, in strip widths


def _prepare(settings: Mim1d) -> dict[str, Array | bool]:
    table = influence.tabulate(getattr(influence, settings.pressure))
    # Another shape of pressure is scaled so that it too gives Hertz's approach on a circle.
    table *= _circle_deflection(influence.tabulate(influence.elliptic)) / _circle_deflection(table)
    rows = dict.fromkeys(("gap", "reach", "edges"), np.zeros(MAX_STRIPS + 1))
    sharp = settings.half_length == "sharp_edge"
    return {"sharp_edge": sharp, "influence": table, "matrix": np.zeros(MAX_STRIPS**2), **rows}


def _circle_deflection(table: Array) -> float:
    lengths = np.sqrt(1 - (y := np.linspace(-0.9975, 0.9975, 400)) ** 2)
    pairs = zip(lengths, y, strict=True)
    return float(sum(a * a * influence.strip_influence(table, a, at, 0.005) for a, at in pairs))


# It solves neighbouring humps together, but smooths their curvature, which suits no deep valley.
@normal_law(valley=(0.0, 0.3), warm_start=True, prepare=_prepare)
def solve(patch: Record, material: Record, data: Record) -> None:
    count = patch.count
    _start(patch, material, data)
    _find_loads(patch, material, data, True)
    if data.sharp_edge:
        _sharp_edge_lengths(patch)
        _find_loads(patch, material, data, False)
    for i in range(count):
        patch.half_length[i] *= patch.load[i] > 0.0


@kernel
def _find_loads(patch: Record, material: Record, data: Record, local: bool) -> None:
    """With `local`, the half-lengths follow the loads. Otherwise they are held."""
    count, table = patch.count, data.influence[:]
    gap, reach, edges = data.gap[:count], data.reach[:count], data.edges[: count + 1]
    matrix, load = data.matrix[:], patch.load[:count]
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
        for _ in range(_PASSES):
            change += _relax(patch, table, gap, edges, matrix)
        if change <= _TOLERANCE * load.sum():
            return
    load[:] = math.nan


@kernel
def _start(patch: Record, material: Record, data: Record) -> None:
    """Start from the last loads or else ANALYN's. `reach` is half-length squared per load."""
    reach, last = data.reach, data.gap[: patch.count]  # the gap is not needed yet
    for i in range(patch.count):
        last[i] = patch.load[i]
    analyn.solve(patch, material, data)
    warm = last.sum() > 0.0
    for i in range(patch.count):
        m, n, _ = hertz_coefficients(patch.gap_a[i], patch.gap_b[i])
        curvature = patch.gap_a[i] + patch.gap_b[i]
        reach[i] = m * m * n / (material.contact_modulus * curvature * patch.strip_width)
        patch.load[i] = last[i] if warm else patch.load[i]


@kernel
def _build_column(patch: Record, table: Array, strip: int, edges: Array, column: Array) -> None:
    """`pi E*` times the deflection of every strip per unit load on this one."""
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
def _relax(patch: Record, table: Array, gap: Array, edges: Array, matrix: Array) -> float:
    """One projected Gauss-Seidel pass. Returns how much the loads changed."""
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
    gap_b = 4.0 * (patch.approach - level) / (strips * patch.strip_width) ** 2
    m, n, _ = hertz_coefficients(inner(load, patch.gap_a) / load.sum(), gap_b)
    for i in range(patch.count):
        patch.half_length[i] = m / n * math.sqrt(max(depth[i] - level, 0.0) / gap_b)


@kernel
def _width_above(depth: Array, level: float) -> float:
    width = last = 0.0
    for i in range(len(depth) + 1):
        here = depth[i] if i < len(depth) else 0.0
        width += min(max((max(here, last) - level) / (abs(here - last) + 1e-30), 0.0), 1.0)
        last = here
    return width
