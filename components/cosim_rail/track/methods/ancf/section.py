"""A cross-section of stacked rectangles, and the three that stand for a rail."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from cosim.component import Array
from cosim_rail.track.structure import RailSection


class Rectangles(NamedTuple):
    """From the foot up, symmetric about z."""

    widths: Array
    heights: Array

    @property
    def centroid_height(self) -> float:
        middles = np.cumsum(self.heights) - self.heights / 2
        return float(np.average(middles, weights=self.widths * self.heights))

    def moment(self, y_power: int, z_power: int) -> float:
        """The integral of `y^i z^j` about the centroid."""
        edges = np.concatenate([[0.0], np.cumsum(self.heights)]) - self.centroid_height
        across = (y_power % 2 == 0) * 2 * (self.widths / 2) ** (y_power + 1) / (y_power + 1)
        return float(across @ np.diff(edges ** (z_power + 1)) / (z_power + 1))


@cache
def fit_section(rail: RailSection) -> Rectangles:
    """Foot, web and head with the rail's area, second moments, centroid and height."""
    wanted = [rail.area, rail.vertical_inertia, rail.lateral_inertia, rail.centroid_height]
    guess = np.array([[0.9, 0.15, 0.5], [0.12, 0.68, 0.2]]) * [[rail.foot_width], [rail.height]]

    def rectangles(logarithms: Array) -> Rectangles:
        return Rectangles(*(guess * np.exp(logarithms.reshape(2, 3))))

    def misses(logarithms: Array) -> Array:
        section = rectangles(logarithms)
        found = [section.moment(*powers) for powers in ((0, 0), (0, 2), (2, 0))]
        found += [section.centroid_height, section.heights.sum()]
        # Six sizes meet five conditions, so a faint pull to a rail's proportions picks one answer.
        return np.concatenate([np.divide(found, [*wanted, rail.height]) - 1, 1e-4 * logarithms])

    fit = least_squares(misses, np.zeros(6), bounds=(-4, 4), xtol=1e-14, ftol=1e-14, gtol=1e-14)
    if np.abs(fit.fun[:5]).max() > 1e-4:
        raise ValueError(
            "no three rectangles have this area, these second moments, centroid and height. "
            "Check the values and their units."
        )
    return rectangles(fit.x)
