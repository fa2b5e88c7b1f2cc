"""Takes worn material off one profile. Points are in metres, y to the field side and z down.

Only what is taken off is smoothed, never the profile. So a profile changes where it wears, by the
area that the law gave, and stays as it is elsewhere.
"""

import math

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.spatial import KDTree

from cosim.component import Array
from cosim_rail.geometry.curves import resample

POINTS = 512
"""Of each profile: 0.25 to 0.35 mm apart."""
INTO_WHEEL, INTO_RAIL = -1, 1
"""The sign of z into the material, where the surface is level."""
# A Gaussian of this standard deviation halves a wave of length 1.
_DEVIATION_PER_WAVELENGTH = math.sqrt(math.log(2) / 2) / math.pi
_REACH_IN_DEVIATIONS = 5.0
_MOST_UNEVEN = 1.5


def even_points(outline: Array) -> Array:
    samples = resample(outline, arc_lengths(outline)[-1] / (POINTS - 1))
    return np.column_stack([samples.y, samples.z])


def arc_lengths(points: Array) -> Array:
    return np.concatenate([[0.0], np.cumsum(np.hypot(*np.diff(points, axis=0).T))])


def cell_edges(points: Array) -> Array:
    """Along the profile. Each point stands for the piece that is nearest to it."""
    arc = arc_lengths(points)
    return np.concatenate([[0.0], (arc[1:] + arc[:-1]) / 2, arc[-1:]])


def smoothed_depth(points: Array, areas: Array, wavelength: float) -> Array:
    """The depth that spreads each point's worn area over its neighbours, and loses none of it."""
    arc, widths = arc_lengths(points), np.diff(cell_edges(points))
    worn = np.flatnonzero(areas)
    apart = (arc[:, None] - arc[worn]) / (_DEVIATION_PER_WAVELENGTH * wavelength)
    bell = np.maximum(np.exp(-(apart**2) / 2) - math.exp(-(_REACH_IN_DEVIATIONS**2) / 2), 0.0)
    return np.asarray((bell * (areas[worn] / (widths[:, None] * bell).sum(axis=0))).sum(axis=1))


def removed(points: Array, depth: Array, into: int) -> Array:
    """The profile with `depth` taken off along its normal."""
    if not (area := float((depth * np.diff(cell_edges(points))).sum())):
        return points
    tangent = np.gradient(points, arc_lengths(points), axis=0)
    normal = into * tangent[:, ::-1] * [-1, 1] / np.hypot(*tangent.T)[:, None]
    step = depth[:, None] * normal
    # A layer holds less than depth times width on a convex surface, and more on a concave one.
    for _ in range(2):
        if taken := area_between(points, points + step, into):
            step = step * np.clip(area / taken, 0.5, 2.0)
    return np.asarray(points + step)


def area_between(first: Array, worn: Array, into: int) -> float:
    """Of the section that `first` has and `worn` lacks. They have equally many points."""
    one, other = first[1:] - worn[:-1], worn[1:] - first[:-1]
    # The diagonals of each quadrilateral between the two.
    return into * float((one[:, 0] * other[:, 1] - one[:, 1] * other[:, 0]).sum()) / 2 + 0.0


def depth_below(first: Array, worn: Array) -> Array:
    """The distance of each worn point from the first profile."""
    return _projected(first, worn)[1]


def places_along(points: Array, others: Array) -> Array:
    """The length along the profile to where it is nearest to each of `others`."""
    return _projected(points, others)[0]


def _projected(points: Array, others: Array) -> tuple[Array, Array]:
    nearest, arc = KDTree(points).query(others)[1], arc_lengths(points)
    start = np.clip([nearest - 1, nearest], 0, len(points) - 2)
    chord, offset = points[start + 1] - points[start], others - points[start]
    along = np.clip((offset * chord).sum(axis=-1) / (chord**2).sum(axis=-1), 0, 1)
    distance = np.linalg.norm(offset - along[..., None] * chord, axis=-1)
    nearer = distance.argmin(axis=0), np.arange(len(others))
    return (arc[start] + along * np.diff(arc)[start])[nearer], distance[nearer]


def respaced(points: Array, *fields: Array) -> tuple[Array, ...]:
    """The points and the values at them. Those that have drifted together are spread out again."""
    arc = arc_lengths(points)
    if np.diff(arc).max() < _MOST_UNEVEN * np.diff(arc).min():
        return points, *fields
    even = np.linspace(0, arc[-1], len(arc))
    return CubicSpline(arc, points)(even), *(np.interp(even, arc, field) for field in fields)
