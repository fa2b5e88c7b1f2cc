"""A lumped track that travels with each wheelset (Qazi, 2022, appendix D).

A rail is one mass with y, z and roll at its top. The springs are chosen so that it yields as the
whole track does under a load that stands still.
"""

import math
from typing import NamedTuple

import numpy as np

from cosim.component import Array
from cosim_rail.track import supports
from cosim_rail.track.compliance import mean_compliance
from cosim_rail.track.settings import TrackSettings
from cosim_rail.track.span import Span
from cosim_rail.track.structure import Structure
from cosim_rail.track.supports import BALLAST_Y, BALLAST_Z, PAD_ROLL, PAD_Y, PAD_Z, SUBGRADE_Z

# The kinetic energy of a beam on springs under a point load, against its potential energy.
_MASS_SHARE = 0.75
# In N m/rad: as good as none, but it keeps the twisted length of a loose rail finite.
_LEAST_ROLL_STIFFNESS = 1.0
# Where the sleepers' roll explains all of their part in the lateral yield, this many hold them.
_MOST_SLEEPERS = 100


def span(settings: TrackSettings, cut: int | None) -> Span:
    structure, rail = settings.bed, settings.rail
    if mass := structure.lumped_rail_mass:
        masses, foot = np.diag([mass, mass]), np.eye(3, 2)
    else:
        vertical, lateral, twisted = _moving_lengths(structure)
        polar = (rail.vertical_inertia + rail.lateral_inertia) * twisted / 2
        lengths = _MASS_SHARE * np.array([lateral, vertical])
        to_centroid, foot = np.eye(3), np.eye(3)
        to_centroid[0, 2], foot[0, 2] = rail.height - rail.centroid_height, rail.height
        masses = rail.density * to_centroid.T @ np.diag([*rail.area * lengths, polar]) @ to_centroid
    size = len(masses)
    node, surface = np.zeros((5, size)), np.zeros((1, 2, 3, 2 * size))
    node[1:4], surface[..., :size] = foot, np.eye(3, size)
    ends = np.zeros((2 * size, 2 * size))
    return Span(
        np.pad(masses, (0, size)),
        ends,
        np.zeros(0),
        surface,
        np.zeros((1, 2, 3, 3)),
        node,
        ends[None],
    )


def lump(
    structure: Structure, under: supports.Supports, stiffness: Array, damping: Array
) -> supports.Supports:
    """One sleeper's supports, multiplied to stand for the whole track.

    `stiffness` and `damping` are [kind of bay, support], and are multiplied in place.
    """
    if structure.lumped_rail_mass:
        return under
    for springs, dampers in zip(stiffness, damping, strict=True):
        counts = _match(structure, springs).counts
        springs *= counts
        dampers *= _MASS_SHARE * counts
    counts, height = _match(structure, under.stiffness)
    extension = under.extension.copy()
    extension[PAD_Y : PAD_Y + 2] -= height * extension[PAD_ROLL : PAD_ROLL + 2]
    vertical, lateral, _ = np.array(_moving_lengths(structure)) / structure.sleeper_spacing
    return supports.Supports(
        extension,
        counts * under.stiffness,
        _MASS_SHARE * counts * under.damping,
        _MASS_SHARE * np.array([lateral, *[vertical] * 4]) * under.mass,
    )


def rail_on_pad(settings: TrackSettings) -> list[float]:
    """Mass, damping and stiffness at the rail's top: lateral, and then vertical.

    Each is that of the rail's static shape on a held sleeper, so the lateral ones include its roll.
    """
    rail, none = span(settings, None), np.zeros((0, supports.COUNT))
    size = rail.node.shape[1]
    under = lump(settings.bed, supports.build_supports(settings.bed, rail.node[:4]), none, none)
    pad = under.extension[:, :size]
    damping, stiffness = (pad.T * values @ pad for values in (under.damping, under.stiffness))
    shapes = [shape / shape[axis] for axis, shape in enumerate(np.linalg.pinv(stiffness)[:2])]
    matrices = rail.mass[:size, :size], damping, stiffness
    return [float(shape @ matrix @ shape) for shape in shapes for matrix in matrices]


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
