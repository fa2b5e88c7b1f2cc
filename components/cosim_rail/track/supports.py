"""Pads, sleeper and ballast at one cross-section of the track.

The coordinates of a cross-section are a node of the left rail, one of the right, the sleeper's y,
z and roll, and z of the ballast under each seat. Every support is a spring and damper on one
combination of them, its extension, which is positive in tension. Sleeper and ballast together are
the foundation.
"""

from typing import NamedTuple

import numpy as np

from cosim.component import Array
from cosim_rail.track.structure import Spring, Structure, TurningSpring

# Rows, each for the left and then the right seat, and last one for the whole sleeper.
PAD_X, PAD_Y, PAD_Z, PAD_ROLL, BALLAST_Z, SUBGRADE_Z, BALLAST_Y = range(0, 14, 2)
COUNT = 13
FOUNDATION_COORDINATES = 5


class Supports(NamedTuple):
    extension: Array
    """Of each support, per coordinate."""
    stiffness: Array
    damping: Array
    mass: Array
    """Of the sleeper's and ballast's coordinates. Those of an absent layer have none."""


def build_supports(structure: Structure, foot: Array) -> Supports:
    """`foot` gives x, y, z and roll at the rail's foot per coordinate of a node."""
    node = foot.shape[1]
    sleeper_y, sleeper_z, sleeper_roll, ballast = range(2 * node, 2 * node + 4)
    extension = np.zeros((COUNT, 2 * node + FOUNDATION_COORDINATES))
    for side, seat in enumerate((structure.rail_spacing / 2, -structure.rail_spacing / 2)):
        extension[PAD_X + side : BALLAST_Z : 2, side * node : (side + 1) * node] = foot
        extension[PAD_Y + side, sleeper_y] = -1
        extension[PAD_Z + side, [sleeper_z, sleeper_roll]] = -1, -seat
        extension[PAD_ROLL + side, sleeper_roll] = -1 if foot[3].any() else 0
        extension[BALLAST_Z + side, [sleeper_z, sleeper_roll, ballast + side]] = 1, seat, -1
        extension[SUBGRADE_Z + side, ballast + side] = 1
    extension[BALLAST_Y, sleeper_y] = 1
    values, mass = np.zeros((COUNT, 2)), np.zeros(FOUNDATION_COORDINATES)
    for row, spring in _springs(structure).items():
        values[row : row + 2] = spring.stiffness, spring.damping
    if sleeper := structure.sleeper:
        mass[:3] = sleeper.mass, sleeper.mass, sleeper.roll_inertia
    if structure.ballast:
        mass[3:] = structure.ballast.mass
    return Supports(extension, values[:, 0], values[:, 1], mass)


def decay_lengths(structure: Structure) -> tuple[float, float]:
    """The lengths over which a static deflection falls by e: vertical, then lateral."""
    springs, rail = _springs(structure), structure.rail
    chains = (
        (rail.vertical_inertia, (PAD_Z, BALLAST_Z, SUBGRADE_Z)),
        (rail.lateral_inertia, (PAD_Y, BALLAST_Y, BALLAST_Y)),  # two rails share the sleeper
    )
    per_inertia = 4 * rail.youngs_modulus * structure.sleeper_spacing
    vertical, lateral = (
        (per_inertia * inertia * sum(1 / springs[r].stiffness for r in rows if r in springs))
        ** 0.25
        for inertia, rows in chains
    )
    return vertical, lateral


def _springs(structure: Structure) -> dict[int, Spring | TurningSpring]:
    springs: dict[int, Spring | TurningSpring] = {}
    if pad := structure.pad:
        roll = pad.rolling(structure.rail.foot_width)
        springs |= {PAD_X: pad.lateral, PAD_Y: pad.lateral, PAD_Z: pad.vertical, PAD_ROLL: roll}
    if sleeper := structure.sleeper:
        springs |= {BALLAST_Z: sleeper.vertical, BALLAST_Y: sleeper.lateral}
    if structure.ballast:
        springs[SUBGRADE_Z] = structure.ballast.vertical
    return springs
