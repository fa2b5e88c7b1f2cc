"""Where one wheel stands on its rail. A right wheel is mirrored into a left one."""

from typing import NamedTuple

from cosim.component import Array
from cosim.jit.kernels import kernel
from cosim_rail.contact.coordinates import RAIL_ROLL, RAIL_Y, RAIL_Z, ROLL, YAW, Y, Z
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
    """`position` holds the coordinates of this side, and `slope` its rail's dy/dx and dz/dx.

    The line's `twist`, in rad/m, adds to the climb of the left rail and takes from the right's.
    """
    mirror, (slope_y, slope_z) = 1.0 - 2.0 * side, (slope[0], slope[1])
    to_track = yaw_roll_pitch(mirror * position[YAW], mirror * position[ROLL], 0.0)
    climb = slope_z + mirror * twist * rail_centre
    rail_axes = yaw_roll_pitch(mirror * slope_y, mirror * position[RAIL_ROLL], -climb)
    outward = mirror * (position[Y] - position[RAIL_Y]) - rail_centre
    centre = rotate_back(rail_axes, (0.0, outward, position[Z] - position[RAIL_Z]))
    return Pose(mirror, radius, to_track, compose(transpose(rail_axes), to_track), centre)
