"""Where one wheel stands on its rail. A right wheel is mirrored into a left one."""

from typing import NamedTuple

from cosim.component import Array
from cosim.jit.kernels import kernel
from cosim_rail.numerics.vectors import (
    Matrix,
    Vector,
    compose,
    rotate_back,
    transpose,
    yaw_roll_pitch,
)


class Pose(NamedTuple):
    mirror: float
    """1 for a left wheel, -1 for a right one."""
    radius: float
    to_track: Matrix
    """From the axle's frame."""
    to_rail: Matrix
    centre: Vector
    """Of the wheelset, in the rail's frame."""


@kernel
def wheel_pose(
    position: Array, slope: Array, twist: float, radius: float, side: int, rail_centre: float
) -> Pose:
    """`position` holds the wheelset's six coordinates, then y, z and roll of each rail."""
    mirror, rail = 1.0 - 2.0 * side, 6 + 3 * side
    to_track = yaw_roll_pitch(mirror * position[5], mirror * position[3], 0.0)
    climb = slope[1] + mirror * twist * rail_centre
    rail_axes = yaw_roll_pitch(mirror * slope[0], mirror * position[rail + 2], -climb)
    offset = mirror * (position[1] - position[rail]) - rail_centre, position[2] - position[rail + 1]
    centre = rotate_back(rail_axes, (0.0, offset[0], offset[1]))
    return Pose(mirror, radius, to_track, compose(transpose(rail_axes), to_track), centre)
