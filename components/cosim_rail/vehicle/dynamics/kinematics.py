"""From track-following coordinates to motion in space (Shaltout, 2010, chapter 3).

Absolute velocities stand in for the rates of the coordinates. The inertial terms of the moving
frame then need no derivative of curvature or cant, so a kink in either is felt correctly.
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


@kernel
def attitude(position: Array, spins: int) -> Matrix:
    """The body's axes in the track frame, without a wheelset's spin."""
    return yaw_roll_pitch(position[5], position[3], 0.0 if spins else position[4])


@kernel
def distance_rate(bend: Vector, position: Array, forward_velocity: float) -> float:
    return float(forward_velocity / (1.0 + bend[1] * position[2] - bend[2] * position[1]))


@kernel
def coordinate_rates(
    line: Record, position: Array, spins: int, linear: Vector, angular: Vector
) -> tuple[Vector, Vector]:
    """The rates of distance, y and z, and of roll, pitch and yaw."""
    bend = turning(line, position[0])
    speed = distance_rate(bend, position, linear[0])
    twist = speed * bend[0]
    x, y, z = add(angular, rotate_back(attitude(position, spins), scale(-speed, bend)))
    if not spins:
        cosine, sine = cosine_sine(position[4])
        x, z = cosine * x + sine * z, cosine * z - sine * x
    upright, leaning = cosine_sine(position[3])
    yaw_rate = z / upright
    return (
        (speed, linear[1] + twist * position[2], linear[2] - twist * position[1]),
        (x, y - yaw_rate * leaning, yaw_rate),
    )


@kernel
def place(
    line: Record, position: Array, velocity: Array, spins: int, pose: Record
) -> tuple[Vector, Vector]:
    """Fill `pose`. Return the angular velocities of the track frame and of the body's axes."""
    origin, track_axes = frame(line, position[0])
    bend = turning(line, position[0])
    track_turning = scale(distance_rate(bend, position, velocity[0]), bend)
    local_axes = attitude(position, spins)
    own_turning = vector(velocity, 3)
    if spins:
        carried = rotate_back(local_axes, track_turning)
        pitching = carried[1] + (own_turning[2] - carried[2]) * math.tan(position[3])
        own_turning = own_turning[0], pitching, own_turning[2]
    axes = compose(track_axes, local_axes)
    store(pose.centre, 0, add(origin, rotate(track_axes, (0.0, position[1], position[2]))))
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
    bend = turning(line, position[0])
    forward = 1.0 + bend[1] * position[2] - bend[2] * position[1]
    store(velocity, 0, scale(speed, (forward, -bend[0] * position[2], bend[0] * position[1])))
    store(velocity, 3, rotate_back(attitude(position, spins), scale(speed, bend)))
    if spins:
        velocity[4] = spin_rate
