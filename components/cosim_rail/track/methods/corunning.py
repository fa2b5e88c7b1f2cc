"""A lumped track that travels with each wheelset (Qazi, 2022, appendix D).

A rail is one mass with y, z and roll at its top.
"""

import math

import numpy as np

from cosim_rail.track import supports
from cosim_rail.track.settings import TrackSettings
from cosim_rail.track.span import Span
from cosim_rail.track.structure import Structure

# The kinetic energy of a beam on springs under a point load, against its potential energy.
_MASS_SHARE = 0.75


def span(settings: TrackSettings, cut: int | None) -> Span:
    structure, rail = settings.bed, settings.rail
    if mass := structure.lumped_rail_mass:
        masses, foot = np.diag([mass, mass]), np.eye(3, 2)
    else:
        vertical, lateral, twisted = _carrying_lengths(structure)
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


def lump(structure: Structure, under: supports.Supports) -> supports.Supports:
    """One sleeper's supports, multiplied to the static stiffness of the whole track."""
    if structure.lumped_rail_mass:
        return under
    vertical, lateral, twisted = np.array(_carrying_lengths(structure)) / structure.sleeper_spacing
    counts = np.full(supports.COUNT, vertical)
    counts[[supports.PAD_Y, supports.PAD_Y + 1, supports.BALLAST_Y]] = lateral
    counts[[supports.PAD_ROLL, supports.PAD_ROLL + 1]] = twisted
    return under._replace(
        stiffness=counts * under.stiffness,
        damping=_MASS_SHARE * counts * under.damping,
        mass=_MASS_SHARE * np.array([lateral, *[vertical] * 4]) * under.mass,
    )


def rail_on_pad(settings: TrackSettings) -> list[float]:
    """Mass, damping and stiffness: lateral, and then vertical."""
    structure, masses = settings.bed, span(settings, None)[0].diagonal()
    assert structure.pad
    counts = np.ones(2)
    if not structure.lumped_rail_mass:
        counts = np.array(_carrying_lengths(structure))[[1, 0]] / structure.sleeper_spacing
    share = 1.0 if structure.lumped_rail_mass else _MASS_SHARE
    pads = zip(masses, counts, (structure.pad.lateral, structure.pad.vertical), strict=False)
    return [float(x) for m, n, pad in pads for x in (m, share * n * pad.damping, n * pad.stiffness)]


def _carrying_lengths(structure: Structure) -> tuple[float, float, float]:
    """The lengths of bed that are as stiff as the track: vertically, laterally and in roll."""
    assert structure.pad
    rail, roll = structure.rail, structure.pad.rolling(structure.rail.foot_width).stiffness
    torsion = rail.shear_modulus * rail.torsion_constant * structure.sleeper_spacing
    vertical, lateral = supports.decay_lengths(structure)
    return 2 * vertical, 2 * lateral, 2 * math.sqrt(torsion / max(roll, 1.0))
