"""Interpolates results of the exact theory on the patch's equivalent ellipse.

    s = G c^2 (c11 nu_x, c22 nu_y, c c23 phi) / (mu N)
    (F_x, F_y, M) = (Kalker's linear answer + mu N |s| rest) / sqrt(1 + |s|^2), held to mu N

The table holds `rest`, so the slope at zero creepage is Kalker's. Its axes are a / b from 0.1 to
10, the size of s, its direction in the plane, and the share of spin.
`python -m cosim_rail.contact.tangential.table` rebuilds it, for a Poisson's ratio of 0.28.
"""

import math
from pathlib import Path

import numpy as np

from cosim.component import Array
from cosim.jit.kernels import Record, kernel
from cosim_rail.contact.interface import tangential_law
from cosim_rail.contact.tangential import marching
from cosim_rail.numerics.vectors import Vector

_FILE = Path(__file__).parents[1] / "data" / "creep_table.npy"
_SHAPE = (7, 13, 13, 9)
_KNEE = 1.5


def _prepare(settings: object) -> dict[str, Array]:
    return {"rest": np.load(_FILE).reshape(-1, 3)}


@kernel
def _scales(patch: Record, material: Record) -> Vector:
    """The linear force over mu N, per unit of each creepage and of spin."""
    area = patch.area / math.pi
    scale = material.shear_modulus * area / (patch.friction * patch.normal_force)
    return scale * patch.c11, scale * patch.c22, scale * math.sqrt(area) * patch.c23


@kernel
def _saturated(patch: Record, x: float, y: float, spin: float) -> Vector:
    """Forces over the friction limit, and the moment over that times the patch's mean radius."""
    c22, c23, c33 = patch.c22, patch.c23, patch.c33
    share = 1.0 / math.sqrt(1.0 + x * x + y * y + spin * spin)
    return -share * x, -share * (y + spin), share * (c23 / c22 * y - c33 / c23 * spin)


@tangential_law(prepare=_prepare)
def solve(patch: Record, material: Record, data: Record) -> None:
    per_x, per_y, per_spin = _scales(patch, material)
    flip_x, flip_y = math.copysign(1.0, patch.creepage_x), math.copysign(1.0, patch.spin)
    x, spin = per_x * abs(patch.creepage_x), per_spin * abs(patch.spin)
    y = flip_y * per_y * patch.creepage_y
    size = math.sqrt(x * x + y * y + spin * spin)
    place = (
        0.5 + 0.5 * math.log10(patch.semi_axis_x / patch.semi_axis_y),
        size / (_KNEE + size),
        0.5 + math.atan2(y, x) / math.pi,
        math.atan2(spin, math.hypot(x, y)) / (0.5 * math.pi),
    )
    along, across, moment = _saturated(patch, x, y, spin)
    for corner in range(16):
        index, weight = 0, size / math.sqrt(1.0 + size * size)
        for axis in range(4):
            position = (_SHAPE[axis] - 1) * (min(place[axis], 1.0) if place[axis] > 0.0 else 0.0)
            row, upper = min(int(position), _SHAPE[axis] - 2), corner >> axis & 1
            index = index * _SHAPE[axis] + row + upper
            weight *= position - row if upper else row + 1.0 - position
        rest_x, rest_y, rest_moment = data.rest[index]
        along, across = along + weight * rest_x, across + weight * rest_y
        moment += weight * rest_moment
    limit = patch.friction * patch.normal_force / max(math.hypot(along, across), 1.0)
    moment *= flip_y * limit * math.sqrt(patch.area / math.pi)
    marching.finish(patch, flip_x * limit * along, flip_y * limit * across, moment)


def _rebuild() -> None:
    from cosim import Settings
    from cosim_rail.contact.ellipse import fit_ellipse, material_record
    from cosim_rail.contact.interface import TangentialLaw
    from cosim_rail.contact.normal.hertz import fill_ellipse
    from cosim_rail.contact.patch import PATCH
    from cosim_rail.contact.tangential import exact

    material, patch = material_record(1.0, 0.28)[0], np.zeros(1, PATCH)[0]
    table, space = np.zeros((*_SHAPE, 3)), TangentialLaw.adopt(exact.solve).data(Settings())[0]
    for index in np.ndindex(_SHAPE):
        ratio, share, direction, spin = np.divide(index, np.subtract(_SHAPE, 1))
        if share == 0:
            continue
        fill_ellipse(patch, 0.0, 10 ** (ratio - 0.5), 10 ** (0.5 - ratio), 1.0)
        fit_ellipse(patch, material)
        size, plane = _KNEE * share / (1.0001 - share), math.cos(spin * math.pi / 2)
        x, y = plane * math.sin(direction * math.pi), -plane * math.cos(direction * math.pi)
        scaled = size * np.array([x, y, math.sin(spin * math.pi / 2)])
        patch["friction"] = 1.0
        patch["creepage_x"], patch["creepage_y"], patch["spin"] = scaled / _scales(patch, material)
        exact.solve(patch, material, space)
        moment = patch["spin_moment"] / math.sqrt(patch["area"] / math.pi)
        found = np.array([patch["force_x"], patch["force_y"], moment])
        table[index] = (found - _saturated(patch, *scaled)) * math.hypot(1, size) / size
    if not np.isfinite(table).all():
        raise ArithmeticError("the exact solver did not converge")
    np.save(_FILE, table.astype(np.float16))


if __name__ == "__main__":
    _rebuild()
