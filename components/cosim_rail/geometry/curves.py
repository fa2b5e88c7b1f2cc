"""A smooth plane curve through points, evaluated by arc length."""

from typing import NamedTuple

import numpy as np

from cosim.component import Array


class Samples(NamedTuple):
    """Evenly spaced points of a profile, with y towards the field side and z down."""

    y: Array
    z: Array
    angle: Array
    """Contact angle: positive where the surface rises towards the field side."""
    curvature: Array
    """Rate of `angle` along the curve: positive on a convex wheel, negative on a convex rail."""
    spacing: float


def resample(points: Array, spacing: float) -> Samples:
    """Samples at about `spacing`, from cubic pieces with the tangents of three-point parabolas."""
    chords = np.hypot(*np.diff(points, axis=0).T)
    arc = np.concatenate([[0.0], np.cumsum(chords)])
    tangents = np.gradient(points, arc, axis=0, edge_order=2)
    at, actual = np.linspace(0, arc[-1], max(4, round(arc[-1] / spacing) + 1), retstep=True)
    piece = np.clip(np.searchsorted(arc, at) - 1, 0, len(chords) - 1)
    length = chords[piece, None]
    t = (at - arc[piece])[:, None] / length
    rise, first = points[piece + 1] - points[piece], tangents[piece] * length
    cubic = first + tangents[piece + 1] * length - 2 * rise
    square = rise - first - cubic
    y, z = (points[piece] + t * (first + t * (square + t * cubic))).T
    dy, dz = (first + t * (2 * square + 3 * t * cubic)).T
    angle = np.unwrap(np.arctan2(-dz, dy))
    return Samples(y, z, angle, np.gradient(angle, actual), float(actual))
