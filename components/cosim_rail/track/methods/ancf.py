"""The ANCF rail, linearised about its straight shape. `track.ancf` has the element itself."""

import numpy as np

from cosim_rail.track.ancf.element import linearised, mass_matrix, rail_elasticity, shape_functions
from cosim_rail.track.ancf.section import fit_section
from cosim_rail.track.methods import beam
from cosim_rail.track.settings import TrackSettings
from cosim_rail.track.span import SAMPLES, Element, Span, join
from cosim_rail.track.structure import RailSection


def span(settings: TrackSettings, cut: int | None) -> Span:
    count = settings.element_count
    return join(element(settings.rail, settings.span_length / count), count, cut)


def element(rail: RailSection, length: float) -> Element:
    stiffness = linearised(rail_elasticity(rail), length)
    mass = mass_matrix(fit_section(rail), rail.density, length)
    along = np.array([shape_functions(2 * sample - 1) for sample in SAMPLES])
    top = _section_point(rail.height - rail.centroid_height)
    surface = np.einsum("sn,ij->sinj", along, top[1:4]).reshape(len(SAMPLES), 3, 27)
    # A parabola cannot follow the kink under a wheel, so the exact beam makes up the difference.
    # At the centroid, shift and roll are uncoupled.
    to_top = beam.section_point(rail.height - rail.centroid_height)
    to_centroid = np.linalg.inv(to_top)
    inside = to_centroid @ surface[..., 9:18]
    own = np.einsum("sij,jk,sik->si", inside, np.linalg.inv(stiffness[9:18, 9:18]), inside)
    exact = np.einsum(
        "ij,sjk,ik->si", to_centroid, beam.element(rail, length).residual, to_centroid
    )
    residual = to_top * np.maximum(exact - own, 0.0)[:, None] @ to_top.T
    return Element(mass, stiffness, surface, residual, _section_point(-rail.centroid_height))


def _section_point(height: float) -> np.ndarray:
    """x on the centre line, then y, z and roll at `height` above it, and the tilt."""
    rows = np.zeros((5, 9))
    rows[:3, :3] = np.eye(3)
    rows[1, 7] = rows[2, 8] = height
    rows[3, 5], rows[3, 7], rows[4, 6] = 0.5, -0.5, -1.0
    return rows
