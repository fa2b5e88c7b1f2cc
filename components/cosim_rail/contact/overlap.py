"""Where a strip of the wheel lies against the rail. The searches are built from this."""

import math

import numpy as np

from cosim.compiled import kernel
from cosim.component import Array
from cosim_rail.contact.pose import Pose
from cosim_rail.contact.surfaces import Surfaces
from cosim_rail.numerics.vectors import Vector, dot

CLEAR = -1.0
"""The depth of a strip that is far from the rail."""


@kernel
def lead(pose: Pose, tangent: float) -> tuple[float, float]:
    """Sine and cosine of the angle around the wheel at which a strip's normal crosses the rail."""
    x, y, z = pose.to_rail[0]
    sine = min(max((z - y * tangent) / x, -0.9), 0.9)
    return sine, math.sqrt(1.0 - sine * sine)


@kernel
def strip_point(surfaces: Surfaces, pose: Pose, strip: int) -> Vector:
    """The point of a strip that can touch the rail: its lead, and y and z in the rail's frame."""
    sine, cosine = lead(pose, surfaces.strips[4, strip])
    radius = pose.radius + surfaces.strips[1, strip]
    point = radius * sine, surfaces.strips[0, strip], -radius * cosine
    return (
        point[0],
        pose.centre[1] + dot(pose.to_rail[1], point),
        pose.centre[2] + dot(pose.to_rail[2], point),
    )


@kernel
def wheel_origin(surfaces: Surfaces, pose: Pose) -> tuple[float, float]:
    """y and z of the point of nominal radius that is over the rail's middle when centred."""
    point = 0.0, surfaces.rail_centre, -pose.radius
    return pose.centre[1] + dot(pose.to_rail[1], point), pose.centre[2] + dot(
        pose.to_rail[2], point
    )


@kernel
def rail_row(surfaces: Surfaces, y: float) -> tuple[np.uint64, float]:
    position = (y - surfaces.rail_start) / surfaces.rail_spacing
    position = min(position, surfaces.rail.shape[1] - 1.001) if position > 0.0 else 0.0
    row = np.uint64(position)
    return row, position - float(row)


@kernel
def overlap(surfaces: Surfaces, pose: Pose, strip: int) -> float:
    """How far a strip lies below the rail's surface, measured vertically."""
    x, y, z = strip_point(surfaces, pose, strip)
    row, share = rail_row(surfaces, y)
    if len(surfaces.rail) > 2:
        z -= x * surfaces.rail[2, row]
    low = surfaces.rail[0, row]
    return float(low + share * (surfaces.rail[0, row + np.uint64(1)] - low) - z)


@kernel
def normal_share(surfaces: Surfaces, pose: Pose, strip: int) -> float:
    """The vertical part of a strip's normal, in the rail's frame."""
    return float(
        max(surfaces.strips[3, strip] - pose.to_rail[2][1] * surfaces.strips[2, strip], 0.05)
    )


@kernel
def normal_overlap(surfaces: Surfaces, pose: Pose, strip: int) -> float:
    return overlap(surfaces, pose, strip) * normal_share(surfaces, pose, strip)


@kernel
def add_parabola(
    surfaces: Surfaces, place: float, approach: float, across: float, depth: Array
) -> None:
    """Give the strips around `place` the depth `approach - across y^2`."""
    reach = 2 + int(math.sqrt(max(approach, 0.0) / across) / surfaces.strip_width)
    for i in range(max(int(place) - reach, 0), min(int(place) + reach + 1, len(depth))):
        depth[i] = max(depth[i], approach - across * ((i - place) * surfaces.strip_width) ** 2)
