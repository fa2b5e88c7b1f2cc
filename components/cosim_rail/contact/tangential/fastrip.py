"""FaStrip (Sichani, Enblom and Berg, 2016; Qazi, 2022, 1.91 to 1.103).

Kalker's strip theory gives each strip's zone of stick and its traction there. With a the strip's
half-length, p0 its peak pressure, and 2 d the length of its zone of slip:

    p = mu p0 / a (k sqrt(a^2 - x^2) - k' sqrt((a - d)^2 - (x - d)^2))
    d / a = (sqrt(eta^2 + (1 - psi^2) xi^2) + eta psi) / (1 - psi^2)
    k = (xi a / d, eta a / d + psi),    k' = k - (0, psi)

xi, eta and psi are the strip's two creepages and its spin, with the opposite sign, over mu p0, and
scaled so that small ones give the linear theory. In the zone of slip the traction is at the
elliptic bound, in the direction FASTSIM gives. Strip theory ends at |psi| = 1, so the zone of stick
fades out on the way there.
"""

import math

import numpy as np

from cosim.jit.kernels import Record, kernel
from cosim_rail.contact.interface import tangential_law
from cosim_rail.contact.patch import Fields
from cosim_rail.contact.tangential import marching
from cosim_rail.contact.tangential.marching import SLIP_X, TRACTION_X, TRACTION_Y, Stiffness

_CELLS = 12  # as in FASTSIM
# A spin number. Strip theory divides by 1 less its square, which is still a half here.
_FADE_FROM = 0.7
_MIDDLES = marching.middles(_CELLS)
_BOUND = 2 / math.pi * np.sqrt(1 - _MIDDLES**2)
_EDGES = np.linspace(1, -1, _CELLS + 1)
# The share of a strip's load that lies behind each edge of a cell.
_BEHIND = 0.5 + (_EDGES * np.sqrt(1 - _EDGES**2) + np.arcsin(_EDGES)) / math.pi


@kernel
def _constants(patch: Record, material: Record) -> tuple[Stiffness, Stiffness]:
    """The stiffnesses of strip theory, and those of FASTSIM."""
    squares = cubes = 0.0
    for i in range(patch.count):
        squares += patch.half_length[i] ** 2
        cubes += patch.half_length[i] ** 3
    creep = 2.0 / math.pi**2 * material.shear_modulus
    size = math.sqrt(patch.area / math.pi)
    spin = 2.0 * material.shear_modulus * size**3 / (math.pi * squares * patch.strip_width)
    theory = Stiffness(creep * patch.c11, creep * patch.c22, spin * patch.c23)
    return theory, marching.stiffnesses(patch, material, 2.0 * squares, 2.0 / 3.0 * cubes)


@kernel
def _stick_zone(
    patch: Record, material: Record, theory: Stiffness, i: int
) -> tuple[float, float, float, float, float]:
    """Half the slip zone over a, the traction's direction, the spin number, and its weight."""
    a = patch.half_length[i]
    soft = 0.5 * math.pi * a * patch.strip_width / (patch.friction * patch.load[i] + 1e-30)
    turning = -soft * a * theory.spin * patch.spin
    x = -soft * theory.x * (patch.creepage_x + patch.pitch * patch.rise[i])
    x -= turning * patch.y[i] / (a * (1.0 - material.poisson) + 1e-30)
    y, rest = -soft * theory.y * patch.creepage_y, 1.0 - turning**2
    if rest <= 0.0:
        return 1.0, 0.0, 0.0, 0.0, 0.0
    slip = (math.sqrt(y * y + rest * x * x) + y * turning) / rest + 1e-30
    t = min((1.0 - abs(turning)) / (1.0 - _FADE_FROM), 1.0)
    return min(slip, 1.0), x / slip, y / slip + turning, turning, t * t * (3.0 - 2.0 * t)


def _fields(patch: Record, material: Record, data: Record) -> Fields:
    theory, springs = _constants(patch, material)
    a, y, rise, load = (patch[n][: patch["count"]] for n in ("half_length", "y", "rise", "load"))
    x, limit = marching.middles(marching.FIELD_CELLS), patch["friction"] * load
    outer = 2 / np.pi * np.sqrt(1 - x**2)
    cells = marching.march_all(patch, springs, (a, y, rise), limit, outer)
    zones = np.array([_stick_zone(patch, material, theory, i) for i in range(len(a))])
    slip, along, across, turning, weight = zones.T[..., None]
    inner = 2 / np.pi * np.sqrt(np.maximum((1 - slip) ** 2 - (x - slip) ** 2, 0))
    stuck = np.array([along * (outer - inner), across * (outer - inner) + turning * inner])
    sliding = outer * cells[:SLIP_X] / np.maximum(np.hypot(*cells[:SLIP_X]), 1e-30)
    weight = weight * (inner > 0)
    traction = limit[:, None] * (sliding + weight * (stuck - sliding))
    return marching.as_fields(
        (a, y, load), patch["strip_width"], traction, cells[SLIP_X:] * (1 - weight)
    )


@tangential_law(fields=_fields)
def solve(patch: Record, material: Record, data: Record) -> None:
    (theory, springs), cells = _constants(patch, material), patch.scratch
    force_x = force_y = moment = 0.0
    for i in range(patch.count):
        a, limit = patch.half_length[i], patch.friction * patch.load[i]
        if a * limit <= 0.0:
            continue
        slip, along, across, turning, weight = _stick_zone(patch, material, theory, i)
        edge = 2.0 * slip - 1.0
        root = math.sqrt(max(1.0 - edge * edge, 0.0))
        behind, inner = 0.5 + (edge * root + math.asin(edge)) / math.pi, (1.0 - slip) ** 2
        fx = weight * along * (1.0 - behind - inner)
        fy = weight * (across * (1.0 - behind - inner) + turning * inner)
        lever = weight * (across * root**3 / (1.5 * math.pi) - (across - turning) * slip * inner)
        marching.march(patch, springs, (a, patch.y[i], patch.rise[i]), limit, _BOUND, cells)
        for cell in range(_CELLS):
            whole = _BEHIND[cell] - _BEHIND[cell + 1]
            share = whole + weight * (min(max(behind - _BEHIND[cell + 1], 0.0), whole) - whole)
            px, py = cells[TRACTION_X, cell], cells[TRACTION_Y, cell]
            share /= math.sqrt(px**2 + py**2 + 1e-60)
            fx, fy = fx + share * px, fy + share * py
            lever += share * py * _MIDDLES[cell]
        force_x, force_y = force_x + limit * fx, force_y + limit * fy
        moment += limit * (a * lever - patch.y[i] * fx)
    marching.finish(patch, force_x, force_y, moment)
