"""Finite segments: rigid bodies of six coordinates, joined by bushings (Hamper, chapters 2 and 3).

A joint is a massless node with half a bushing on each side, so a clamped end gets the doubled
stiffness that the method asks for. Coordinates are y, z, roll, pitch, yaw and x.
"""

import numpy as np

from cosim.component import Array
from cosim_rail.track.methods import beam
from cosim_rail.track.settings import Segments, TrackSettings
from cosim_rail.track.span import SAMPLES, Element, Span, join
from cosim_rail.track.structure import RailSection

_SPHERICAL_STIFFENING = 1000.0
_BEAM_COORDINATES = np.r_[0:5, 12:17]


def span(settings: TrackSettings, cut: int | None) -> Span:
    count = settings.element_count
    return join(element(settings.rail, settings.span_length / count, settings.fsm), count, cut)


def element(rail: RailSection, length: float, options: Segments) -> Element:
    inertias = np.array([rail.vertical_inertia, rail.lateral_inertia])
    shear = np.array([rail.lateral_shear_factor, rail.vertical_shear_factor]) * rail.shear_modulus
    stiffening = _SPHERICAL_STIFFENING if options.joints == "spherical" else 1.0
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
    smooth = beam.element(rail, length)
    surface, node = np.zeros((len(SAMPLES), 3, 18)), np.zeros((5, 6))
    node[:, :5], node[0, 5] = smooth.node, 1
    if options.surface == "smooth":
        surface[..., _BEAM_COORDINATES] = smooth.surface
        return Element(mass, stiffness, surface, smooth.residual, node)
    to_top = beam.section_point(rail.height - rail.centroid_height)
    surface[..., 6:12] = [to_top @ _carried((along - 0.5) * length)[:3] for along in SAMPLES]
    return Element(mass, stiffness, surface, np.zeros_like(smooth.residual), node)


def _carried(x: float) -> Array:
    """The motion of the section at `x` from the segment's centre."""
    motion = np.eye(6)
    motion[0, 4], motion[1, 3] = x, -x
    return motion
