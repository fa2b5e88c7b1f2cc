"""From track-following coordinates to motion in space (Shaltout, 2010, chapters 3 and 4).

Absolute velocities stand in for the rates of the coordinates. The inertial terms of the moving
frame then need no derivative of curvature or cant, so a kink in either is felt correctly.

`bend` is the track frame's turn per metre, in rad/m about its own axes. About x, it is the line's
twist. At the rate of distance s', the frame turns at W = s' bend.
"""

import math

from cosim.component import Array
from cosim.jit.kernels import Record, kernel
from cosim_rail.geometry.line.frames import frame, turning
from cosim_rail.numerics.vectors import (
    Matrix,
    Vector,
    add,
    compose,
    cosine_sine,
    rotate,
    rotate_back,
    scale,
    store,
    store_matrix,
    vector,
    yaw_roll_pitch,
)
from cosim_rail.vehicle.dynamics.model import (
    PITCH,
    ROLL,
    SPIN,
    YAW,
    X,
    Y,
    Z,
)


@kernel
def attitude(position: Array, spins: int) -> Matrix:
    """The body's axes in the track frame, without a wheelset's spin."""
    return yaw_roll_pitch(position[YAW], position[ROLL], 0.0 if spins else position[PITCH])


@kernel
def distance_rate(bend: Vector, position: Array, forward_velocity: float) -> float:
    """s' = v_x / (1 + bend_y z - bend_z y): the outside of a curve is longer than the line."""
    return float(forward_velocity / (1.0 + bend[Y] * position[Z] - bend[Z] * position[Y]))


@kernel
def coordinate_rates(
    line: Record, position: Array, spins: int, linear: Vector, angular: Vector
) -> tuple[Vector, Vector]:
    """The rates of distance, y and z, and of roll, pitch and yaw.

    y' = v_y + W_x z and z' = v_z - W_x y. The angles are taken in the order yaw, roll, pitch. With
    r the angular velocity less W, in the axes before the pitch: roll' = r_x, yaw' = r_z / cos(roll)
    and pitch' = r_y - yaw' sin(roll).
    """
    bend = turning(line, position[X])
    speed = distance_rate(bend, position, linear[X])
    twist = speed * bend[X]
    x, y, z = add(angular, rotate_back(attitude(position, spins), scale(-speed, bend)))
    if not spins:
        cosine, sine = cosine_sine(position[PITCH])
        x, z = cosine * x + sine * z, cosine * z - sine * x
    upright, leaning = cosine_sine(position[ROLL])
    yaw_rate = z / upright
    return (
        (speed, linear[Y] + twist * position[Z], linear[Z] - twist * position[Y]),
        (x, y - yaw_rate * leaning, yaw_rate),
    )


@kernel
def place(
    line: Record, position: Array, velocity: Array, spins: int, pose: Record
) -> tuple[Vector, Vector]:
    """Fill `pose`. Return the angular velocities of the track frame and of the body's axes."""
    origin, track_axes = frame(line, position[X])
    bend = turning(line, position[X])
    track_turning = scale(distance_rate(bend, position, velocity[X]), bend)
    local_axes = attitude(position, spins)
    own_turning = vector(velocity, ROLL)
    if (
        spins
    ):  # the axes have no pitch, so they turn about y only as the frame and the yaw make them
        carried = rotate_back(local_axes, track_turning)
        pitching = carried[Y] + (own_turning[Z] - carried[Z]) * math.tan(position[ROLL])
        own_turning = own_turning[X], pitching, own_turning[Z]
    axes = compose(track_axes, local_axes)
    store(pose.centre, 0, add(origin, rotate(track_axes, (0.0, position[Y], position[Z]))))
    store(pose.velocity, 0, rotate(track_axes, vector(velocity, 0)))
    store(pose.turning, 0, rotate(axes, own_turning))
    store_matrix(pose.axes, axes)
    store_matrix(pose.track_axes, track_axes)
    return track_turning, own_turning


@kernel
def follow_track(
    line: Record, position: Array, spins: int, speed: float, spin_rate: float, velocity: Array
) -> None:
    """Set the velocity that keeps all coordinates but distance and spin constant."""
    bend = turning(line, position[X])
    forward = 1.0 + bend[Y] * position[Z] - bend[Z] * position[Y]
    store(velocity, 0, scale(speed, (forward, -bend[X] * position[Z], bend[X] * position[Y])))
    store(velocity, ROLL, rotate_back(attitude(position, spins), scale(speed, bend)))
    if spins:
        velocity[SPIN] = spin_rate
