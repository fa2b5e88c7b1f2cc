"""Where a strip of the wheel lies against the rail. The searches are built from this.

An argument of the type `Lanes` may also be one number.
"""

import math

from cosim.component import Array
from cosim.jit.kernels import inlined_kernel, kernel
from cosim.jit.simd import Lanes
from cosim_rail.contact.search.pose import Pose
from cosim_rail.contact.search.surfaces import (
    COSINE,
    RAIL_HEIGHT,
    RAIL_SLOPE,
    SINE,
    STRIP_HEIGHT,
    STRIP_Y,
    TANGENT,
    Surfaces,
)
from cosim_rail.numerics.vectors import Vector, dot

CLEAR = -1.0
"""The depth of a strip that is far from the rail."""
MAX_RAISE = 3e-5
"""A search must give true depths down to this far from the rail. See `last_depth`."""


@kernel
def lead(pose: Pose, tangent: Lanes) -> tuple[float, float]:
    """Sine and cosine of the angle around the wheel at which a strip's normal crosses the rail.

    There the normal has no part along the rail. With (x, y, z) the rail's direction in the axle's
    frame, `sine = (z - y tan(contact angle)) / x`, positive ahead of the axle.
    """
    x, y, z = pose.to_rail[0]
    sine = min(max((z - y * tangent) * (1.0 / x), -0.9), 0.9)
    return sine, math.sqrt(1.0 - sine * sine)


@kernel
def point_on(pose: Pose, y: Lanes, height: Lanes, tangent: Lanes) -> Vector:
    """The point of a strip that can touch the rail: its lead, and y and z in the rail's frame."""
    sine, cosine = lead(pose, tangent)
    radius = pose.radius + height
    point = radius * sine, y, 0.0 - radius * cosine
    return (
        point[0],
        pose.centre[1] + dot(pose.to_rail[1], point),
        pose.centre[2] + dot(pose.to_rail[2], point),
    )


@kernel
def strip_point(surfaces: Surfaces, pose: Pose, strip: int) -> Vector:
    """See `point_on`."""
    strips = surfaces.strips
    return point_on(
        pose, strips[STRIP_Y, strip], strips[STRIP_HEIGHT, strip], strips[TANGENT, strip]
    )


@kernel
def wheel_origin(surfaces: Surfaces, pose: Pose) -> tuple[float, float]:
    """y and z of the point of nominal radius that is over the rail's middle when centred."""
    point = 0.0, surfaces.rail_centre, -pose.radius
    return pose.centre[1] + dot(pose.to_rail[1], point), pose.centre[2] + dot(
        pose.to_rail[2], point
    )


@kernel
def rail_row(surfaces: Surfaces, y: Lanes) -> tuple[Lanes, Lanes]:
    """The point of the rail's table before `y`, and the share of the way to the next."""
    position = (y - surfaces.rail_start) * (1.0 / surfaces.rail_spacing)
    position = min(max(0.0, position), surfaces.rail.shape[1] - 1.001)  # also holds NaN in range
    row = math.floor(position)
    return row, position - row


@inlined_kernel
def depth_of(surfaces: Surfaces, point: Vector) -> Lanes:
    """How far a point lies below the rail's surface, measured vertically."""
    x, y, z = point
    row, share = rail_row(surfaces, y)
    if len(surfaces.rail) > RAIL_SLOPE:
        z -= x * surfaces.rail[RAIL_SLOPE][row]
    low = surfaces.rail[RAIL_HEIGHT][row]
    return low + share * (surfaces.rail[RAIL_HEIGHT, 1:][row] - low) - z


@kernel
def overlap(surfaces: Surfaces, pose: Pose, strip: int) -> float:
    """How far a strip lies below the rail's surface, vertically, in m."""
    return float(depth_of(surfaces, strip_point(surfaces, pose, strip)))


@kernel
def upright_share(pose: Pose, sine: Lanes, cosine: Lanes) -> Lanes:
    """The vertical part of a strip's normal, in the rail's frame."""
    return max(cosine - pose.to_rail[2][1] * sine, 0.05)


@kernel
def normal_share(surfaces: Surfaces, pose: Pose, strip: int) -> float:
    """Turns a strip's `overlap` into its depth along the wheel's normal."""
    return float(upright_share(pose, surfaces.strips[SINE, strip], surfaces.strips[COSINE, strip]))


@kernel
def add_parabola(
    surfaces: Surfaces, place: float, approach: float, gap_b: float, depth: Array
) -> None:
    """Give the strips around `place` the depth `approach - gap_b y^2`."""
    reach = 2 + int(math.sqrt(max(approach + MAX_RAISE, 0.0) / gap_b) / surfaces.strip_width)
    for i in range(max(int(place) - reach, 0), min(int(place) + reach + 1, len(depth))):
        depth[i] = max(depth[i], approach - gap_b * ((i - place) * surfaces.strip_width) ** 2)
