"""The masses, springs and dampers of the co-running track.

A rail is one mass with y, z and roll at its top. The springs are chosen so that it yields as the
whole track does under a load that stands still. A structure with a `lumped_rail_mass` states them
itself, and its rails do not roll, as in Qazi (2022), table D.2.
"""

import math
from typing import NamedTuple

import numpy as np

from cosim.component import Array
from cosim_rail.track import supports
from cosim_rail.track.bays import Bays, Indices
from cosim_rail.track.corunning.compliance import mean_compliance
from cosim_rail.track.structure import Structure
from cosim_rail.track.supports import BALLAST_Y, BALLAST_Z, PAD_ROLL, PAD_Y, PAD_Z, SUBGRADE_Z

# The kinetic energy of a beam on springs under a point load, against its potential energy.
_MASS_SHARE = 0.75
# In N m/rad: as good as none, but it keeps the twisted length of a loose rail finite.
_LEAST_ROLL_STIFFNESS = 1.0
# Where the sleepers' roll explains all of their part in the lateral yield, this many hold them.
_MOST_SLEEPERS = 100

SIZE = 12
"""The coordinates of two rails and the foundation, padded to a multiple of four."""


class LumpedTrack(NamedTuple):
    """Its coordinates are those of a cross-section in `supports.py`, in m and rad.

    Those that cannot move, and the padding, have only zeros in the matrices.
    """

    mass: Array
    damping: Array
    """[kind of bay, coordinate, coordinate], as is the stiffness."""
    stiffness: Array
    top: Indices
    """The coordinates that are y, z and roll of the left rail's top, and then of the right's."""
    kind_of_bay: Indices
    origin: float
    spacing: float


def lump(structure: Structure, bays: Bays) -> LumpedTrack:
    rail_mass, foot = _rail(structure)
    under, size = _supports(structure, foot), len(rail_mass)
    mass, used = np.zeros((SIZE, SIZE)), 2 * size + supports.FOUNDATION_COORDINATES
    mass[: 2 * size, : 2 * size] = np.kron(np.eye(2), rail_mass)
    mass[2 * size : used, 2 * size : used] = np.diag(under.mass)
    extension = np.pad(under.extension, ((0, 0), (0, SIZE - used))) * (mass.diagonal() > 0)
    stiffness, damping = bays.kinds["stiffness"], bays.kinds["damping"]
    if not structure.lumped_rail_mass:
        counts = np.array([_match(structure, springs).counts for springs in stiffness])
        stiffness, damping = counts * stiffness, _MASS_SHARE * counts * damping
    top = [side * size + i if i < size else SIZE - 1 for side in range(2) for i in range(3)]
    return LumpedTrack(
        mass=mass,
        damping=np.ascontiguousarray(extension.T * damping[:, None] @ extension),
        stiffness=np.ascontiguousarray(extension.T * stiffness[:, None] @ extension),
        top=np.array(top, np.int64),
        kind_of_bay=bays.kind_of_bay,
        origin=bays.origin,
        spacing=bays.spacing,
    )


def rail_on_pad(structure: Structure) -> list[float]:
    """Mass, damping and stiffness at the rail's top: lateral, and then vertical.

    Each is that of the rail's static shape on a held sleeper, so the lateral ones include its roll.
    """
    mass, foot = _rail(structure)
    under = _supports(structure, foot)
    pad = under.extension[:, : len(mass)]
    damping, stiffness = (pad.T * values @ pad for values in (under.damping, under.stiffness))
    shapes = [shape / shape[axis] for axis, shape in enumerate(np.linalg.pinv(stiffness)[:2])]
    matrices = mass, damping, stiffness
    return [float(shape @ matrix @ shape) for shape in shapes for matrix in matrices]


def _rail(structure: Structure) -> tuple[Array, Array]:
    """One rail's mass matrix, and x, y, z and roll of its foot per coordinate."""
    if mass := structure.lumped_rail_mass:
        return np.diag([mass, mass]), np.eye(4, 2, -1)
    rail, (vertical, lateral, twisted) = structure.rail, _moving_lengths(structure)
    polar = (rail.vertical_inertia + rail.lateral_inertia) * twisted / 2
    lengths = _MASS_SHARE * np.array([lateral, vertical])
    to_centroid, foot = np.eye(3), np.eye(4, 3, -1)
    to_centroid[0, 2], foot[1, 2] = rail.height - rail.centroid_height, rail.height
    return rail.density * to_centroid.T @ np.diag([*rail.area * lengths, polar]) @ to_centroid, foot


def _supports(structure: Structure, foot: Array) -> supports.Supports:
    """One plain sleeper's supports, multiplied to stand for the whole track."""
    under = supports.build_supports(structure, foot)
    if structure.lumped_rail_mass:
        return under
    counts, height = _match(structure, under.stiffness)
    extension = under.extension.copy()
    extension[PAD_Y : PAD_Y + 2] -= height * extension[PAD_ROLL : PAD_ROLL + 2]
    vertical, lateral, _ = np.array(_moving_lengths(structure)) / structure.sleeper_spacing
    return supports.Supports(
        extension=extension,
        stiffness=counts * under.stiffness,
        damping=_MASS_SHARE * counts * under.damping,
        mass=_MASS_SHARE * np.array([lateral, *[vertical] * 4]) * under.mass,
    )


class _Match(NamedTuple):
    counts: Array
    """The factor on each of one sleeper's supports."""
    height: float
    """Above the rail's foot, at which the lateral spring acts."""


def _match(structure: Structure, stiffness: Array) -> _Match:
    """The lumped springs that yield as the whole track does on supports of `stiffness`.

    Loads that mirror each other leave the sleeper level and in place. With the lateral spring `e`
    below the rail's top, they give

        roll / M = 1 / k_roll,   y / M = -e / k_roll,   y / Y = 1 / k_y + e^2 / k_roll.

    What both rails yield beyond that when they are pushed the same way is the sleeper's roll and
    shift.
    """
    stiffness, top = stiffness.copy(), structure.rail.height
    stiffness[PAD_ROLL : PAD_ROLL + 2] = max(stiffness[PAD_ROLL], _LEAST_ROLL_STIFFNESS)
    compliance = mean_compliance(structure, stiffness)
    own, other = compliance[:3, :3], compliance[:3, 3:] * [-1, 1, -1]
    mirrored = own + other
    depth = -mirrored[0, 2] / mirrored[2, 2]
    ground = sum(1 / stiffness[row] for row in (BALLAST_Z, SUBGRADE_Z) if stiffness[row])
    vertical = (1 / stiffness[PAD_Z] + ground) / mirrored[1, 1]
    counts = np.full(supports.COUNT, vertical)
    counts[PAD_Y : PAD_Y + 2] = 1 / (stiffness[PAD_Y] * (mirrored[0, 0] + depth * mirrored[0, 2]))
    counts[PAD_ROLL : PAD_ROLL + 2] = 1 / (stiffness[PAD_ROLL] * mirrored[2, 2])
    if structure.sleeper:
        by_roll = (2 * top / structure.rail_spacing) ** 2 * ground / vertical
        by_shift = -2 * other[0, 0] - by_roll
        counts[BALLAST_Y] = 1 / max(stiffness[BALLAST_Y] * by_shift / 2, 1 / _MOST_SLEEPERS)
    return _Match(counts, top - depth)


def _moving_lengths(structure: Structure) -> tuple[float, float, float]:
    """The lengths of track that follow a wheel: vertically, laterally and in roll."""
    assert structure.pad
    rail, roll = structure.rail, structure.pad.rolling(structure.rail.foot_width).stiffness
    torsion = rail.shear_modulus * rail.torsion_constant * structure.sleeper_spacing
    plain = supports.build_supports(structure, np.eye(4)).stiffness
    vertical = _match(structure, plain).counts[PAD_Z] * structure.sleeper_spacing
    lateral = 2 * supports.decay_lengths(structure)[1]
    return vertical, lateral, 2 * math.sqrt(torsion / max(roll, _LEAST_ROLL_STIFFNESS))
