"""Finite segments: rigid bodies of six coordinates, joined by bushings (Hamper, chapters 2 and 3).

A joint is a massless node with half a bushing on each side, so a clamped end gets the doubled
stiffness that the method asks for. Coordinates are y, z, roll, pitch, yaw and x. Between the
centres of two segments of length L, the bushing's stiffnesses in those are

    (k_y G A,  k_z G A,  G J,  E I_y,  E I_z,  E A) / L.

That is Hamper's (3.1) with shear factors added.
"""

from typing import Literal

import numpy as np

from cosim import Settings
from cosim.component import Array
from cosim_rail.track.element import SAMPLES, Element, node_motion, section_point
from cosim_rail.track.method import track_method
from cosim_rail.track.methods import beam
from cosim_rail.track.structure import RailSection

_SPHERICAL_STIFFENING = 1000.0
_BEAM_COORDINATES = np.r_[0:5, 12:17]


class Segments(Settings):
    joints: Literal["bushing", "spherical"] = "bushing"
    """Spherical joints bend and twist, but do not shear or stretch."""
    surface: Literal["smooth", "raw"] = "smooth"
    """The raw surface moves rigidly with each segment, and has kinks and steps at the joints."""


@track_method(
    settings=Segments, elements=6, shears_as_rail=lambda settings: settings.joints == "bushing"
)
def element(rail: RailSection, length: float, settings: Segments) -> Element:
    inertias = np.array([rail.vertical_inertia, rail.lateral_inertia])
    shear = np.array([rail.lateral_shear_factor, rail.vertical_shear_factor]) * rail.shear_modulus
    stiffening = _SPHERICAL_STIFFENING if settings.joints == "spherical" else 1.0
    rigidities = [
        *(stiffening * shear * rail.area),
        rail.shear_modulus * rail.torsion_constant,
        *(rail.youngs_modulus * inertias),
        stiffening * rail.youngs_modulus * rail.area,
    ]
    mass, stiffness = np.zeros((2, 18, 18))
    tumbling = inertias + rail.area * length**2 / 12
    densities = [rail.area, rail.area, inertias.sum(), *tumbling, rail.area]
    mass[6:12, 6:12] = rail.density * length * np.diag(densities)
    for first, end in ((0, -length / 2), (12, length / 2)):
        stretch = np.zeros((6, 18))
        stretch[:, first : first + 6], stretch[:, 6:12] = np.eye(6), -_carried(end)
        stiffness += stretch.T @ np.diag(rigidities) @ stretch * 2 / length
    surface, local = np.zeros((len(SAMPLES), 3, 18)), np.zeros((len(SAMPLES), 3, 3))
    if settings.surface == "smooth":
        smooth = beam.element(rail, length)
        surface[..., _BEAM_COORDINATES], local = smooth.surface, smooth.local_flexibility
    else:
        to_top = section_point(rail.height - rail.centroid_height)
        surface[..., 6:12] = [to_top @ _carried((along - 0.5) * length)[:3] for along in SAMPLES]
    foot, tilt = node_motion(rail, (*beam.NODE, "x"))
    return Element(
        mass=mass,
        stiffness=stiffness,
        surface=surface,
        local_flexibility=local,
        foot=foot,
        tilt=tilt,
    )


def _carried(x: float) -> Array:
    """The motion of the section at `x` from the segment's centre."""
    motion = np.eye(6)
    motion[0, 4], motion[1, 3] = x, -x
    return motion
