"""One plane of a Timoshenko beam, with the deflection w and the section's rotation t:

    moment = E I t',    shear force = k G A (w' - t).

Without a load, w is a cubic and t = w' + (E I / k G A) d^3 w / dx^3. The interpolation is that
exact solution, so an element does not lock in shear. t counts in the sense of w'.
"""

import numpy as np

from cosim.component import Array
from cosim_rail.track.element import SAMPLES
from cosim_rail.track.structure import RailSection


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
        """The strain energy is (sway^2 / (L^3 / 12 E I + L / k G A) + bend^2 E I / L) / 2."""
        sway = np.array([1, length / 2, -1, length / 2])
        bend = np.array([0, 1, 0, -1])
        sway_flexibility = length**3 / (12 * self.bending) + length / self.shear
        stiffness: Array = np.outer(sway, sway) / sway_flexibility
        stiffness += np.outer(bend, bend) * self.bending / length
        return stiffness

    def mass(self, length: float) -> Array:
        """Consistent: the integral of density (A w^2 + I t^2), by Gauss's rule."""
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
