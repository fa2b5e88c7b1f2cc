"""Timoshenko beam elements with torsion. A node has y, z, roll, pitch and yaw at the centroid.

The interpolation solves the unloaded beam exactly, so the element does not lock in shear.
"""

import numpy as np

from cosim.component import Array
from cosim_rail.track.settings import TrackSettings
from cosim_rail.track.span import SAMPLES, Element, Span, join
from cosim_rail.track.structure import RailSection

_Y, _Z, _ROLL, _PITCH, _YAW = range(5)


class Plane:
    """Bending in one plane, with deflection and section rotation at both ends."""

    def __init__(self, rail: RailSection, inertia: float, shear_factor: float) -> None:
        self.bending = rail.youngs_modulus * inertia
        self.shear = shear_factor * rail.shear_modulus * rail.area
        self.densities = rail.density * rail.area, rail.density * inertia

    def shapes(self, length: float, along: Array) -> tuple[Array, Array]:
        """Deflection and rotation per coordinate, at the fractions `along` of the length."""

        def solutions(x: Array) -> tuple[Array, Array]:
            one, lag = np.ones_like(x), 6 * self.bending / self.shear
            return (
                np.column_stack([one, x, x**2, x**3]),
                np.column_stack([0 * x, one, 2 * x, 3 * x**2 + lag]),
            )

        at_ends = np.stack(solutions(np.array([0.0, length])), axis=1).reshape(4, 4)
        deflection, rotation = solutions(along * length)
        return deflection @ np.linalg.inv(at_ends), rotation @ np.linalg.inv(at_ends)

    def stiffness(self, length: float) -> Array:
        sway = np.array([1, length / 2, -1, length / 2])
        bend = np.array([0, 1, 0, -1])
        sway_flexibility = length**3 / (12 * self.bending) + length / self.shear
        stiffness: Array = np.outer(sway, sway) / sway_flexibility
        stiffness += np.outer(bend, bend) * self.bending / length
        return stiffness

    def mass(self, length: float) -> Array:
        points, weights = np.polynomial.legendre.leggauss(4)
        shapes = np.array(self.shapes(length, (points + 1) / 2))
        mass: Array = np.einsum("k,p,kpi,kpj->ij", self.densities, weights, shapes, shapes)
        return mass * length / 2

    def held_flexibility(self, length: float) -> Array:
        """Deflection under a unit load at each sample, with both ends clamped."""
        inner = [
            np.linalg.inv(self.stiffness(x)[2:, 2:] + self.stiffness(length - x)[:2, :2])[0, 0]
            for x in SAMPLES[1:-1] * length
        ]
        return np.array([0.0, *inner, 0.0])


def span(settings: TrackSettings, cut: int | None) -> Span:
    count = settings.element_count
    return join(element(settings.rail, settings.span_length / count), count, cut)


def element(rail: RailSection, length: float) -> Element:
    mass, stiffness = np.zeros((2, 10, 10))
    surface, residual = np.zeros((len(SAMPLES), 3, 10)), np.zeros((len(SAMPLES), 3, 3))
    lateral = Plane(rail, rail.lateral_inertia, rail.lateral_shear_factor)
    vertical = Plane(rail, rail.vertical_inertia, rail.vertical_shear_factor)
    # A positive pitch tips the rail down, against the sense of its slope.
    for plane, shift, turn, sense in ((lateral, _Y, _YAW, 1), (vertical, _Z, _PITCH, -1)):
        where, signs = [shift, turn, shift + 5, turn + 5], np.array([1, sense, 1, sense])
        mass[np.ix_(where, where)] = plane.mass(length) * np.outer(signs, signs)
        stiffness[np.ix_(where, where)] = plane.stiffness(length) * np.outer(signs, signs)
        surface[:, shift, where] = plane.shapes(length, SAMPLES)[0] * signs
        residual[:, shift, shift] = plane.held_flexibility(length)
    where, torsion = [_ROLL, _ROLL + 5], rail.shear_modulus * rail.torsion_constant
    polar_density = rail.density * (rail.vertical_inertia + rail.lateral_inertia)
    mass[np.ix_(where, where)] = polar_density * length / 6 * np.array([[2, 1], [1, 2]])
    stiffness[np.ix_(where, where)] = torsion / length * np.array([[1, -1], [-1, 1]])
    surface[:, _ROLL, where] = np.column_stack([1 - SAMPLES, SAMPLES])
    residual[:, _ROLL, _ROLL] = SAMPLES * (1 - SAMPLES) * length / torsion
    to_top = section_point(rail.height - rail.centroid_height)
    node = np.zeros((5, 5))
    node[1:4, :3], node[4, _PITCH] = section_point(-rail.centroid_height), -1
    return Element(mass, stiffness, to_top @ surface, to_top @ residual @ to_top.T, node)


def section_point(height: float) -> Array:
    """y, z and roll of a point `height` above the centroid, from those of the centroid."""
    return np.array([[1, 0, -height], [0, 1, 0], [0, 0, 1]])
