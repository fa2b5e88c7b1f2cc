"""Places a patch in space: the directions in which it pushes, and in which it feels motion.

A unit force `f` at the point `p`, or a unit couple `c`, loads the wheel's frame with
`(f, p x f + c)` and the rail with the opposite. By virtual work, that row times the velocities is
the wheel's slip on the rail in the same direction. Creepage is slip over the rolling speed.
"""

import math

from cosim.component import Array
from cosim.jit.kernels import Record, kernel
from cosim.jit.simd import EIGHT, load, store, total, zeros
from cosim_rail.contact.coordinates import (
    RAIL_ROLL,
    RAIL_Y,
    RAIL_Z,
    ROLL,
    SPIN,
    WHEEL,
    YAW,
    X,
    Y,
    Z,
)
from cosim_rail.contact.ellipse import lookup
from cosim_rail.contact.search.overlap import lead
from cosim_rail.contact.search.pose import Pose
from cosim_rail.contact.search.surfaces import COSINE, SINE, STRIP_HEIGHT, STRIP_Y, Surfaces
from cosim_rail.contact.solve.records import ABOUT_ACROSS, ABOUT_NORMAL, ACROSS, ALONG, NORMAL
from cosim_rail.numerics.vectors import Vector, add, cross, dot, rotate, scale

LEAST_SPEED = 0.01
"""Creepage is slip over the hypotenuse of this and the rolling speed, so it is finite at rest."""


@kernel
def centre_of_load(
    surfaces: Surfaces, pose: Pose, patch: Record, centre: float
) -> tuple[float, float, float]:
    """The patch's place on the axle, rolling radius and contact angle. Also fills `patch.rise`.

    `centre` is where the search's `y` had the centre of load. The patch's plane passes through the
    undeformed wheel there, since the circumference is what rolls, and has the load's mean normal.
    """
    strips, per_width = surfaces.strips, 1.0 / surfaces.strip_width
    middle = patch.first_strip + centre * per_width
    y, radius = lookup(strips[STRIP_Y], middle), lookup(strips[STRIP_HEIGHT], middle)
    sines = cosines = zeros(EIGHT)
    store(patch.load, patch.count, zeros(EIGHT))
    for i in range(0, patch.count, 8):
        position, share = middle + load(patch.y, i, EIGHT) * per_width, load(patch.load, i, EIGHT)
        sines += share * lookup(strips[SINE], position)
        cosines += share * lookup(strips[COSINE], position)
    sine, cosine = total(sines) / patch.normal_force, total(cosines) / patch.normal_force
    for i in range(0, patch.count, 8):
        position = middle + load(patch.y, i, EIGHT) * per_width
        rise = (y - lookup(strips[STRIP_Y], position)) * sine
        store(patch.rise, i, rise + (radius - lookup(strips[STRIP_HEIGHT], position)) * cosine)
    return y, pose.radius + radius, math.atan2(sine, cosine)


@kernel
def load_rows(
    pose: Pose, y: float, radius: float, angle: float, slope: float, rows: Array
) -> Vector:
    """Fill the loads on wheel and rail per unit of each of the patch's forces and moments.

    The same rows turn their velocities into the wheel's slip on the rail. Returns the contact point
    in the rail's frame. `slope` is that of the rail's surface along the line.
    """
    sine = min(max(lead(pose, math.tan(angle))[0] + slope, -0.9), 0.9)
    cosine = math.sqrt(1.0 - sine * sine)
    point = radius * sine, y, -radius * cosine
    normal = -math.cos(angle) * sine, -math.sin(angle), math.cos(angle) * cosine
    across = cross(normal, pose.to_rail[0])
    across = scale(1.0 / math.sqrt(dot(across, across)), across)
    on_rail, nothing = add(pose.centre, rotate(pose.to_rail, point)), (0.0, 0.0, 0.0)
    _fill_row(pose, point, on_rail, normal, nothing, rows[NORMAL])
    _fill_row(pose, point, on_rail, cross(across, normal), nothing, rows[ALONG])
    _fill_row(pose, point, on_rail, across, nothing, rows[ACROSS])
    _fill_row(pose, point, on_rail, nothing, normal, rows[ABOUT_NORMAL])
    _fill_row(pose, point, on_rail, nothing, across, rows[ABOUT_ACROSS])
    return on_rail


@kernel
def _fill_row(
    pose: Pose, point: Vector, on_rail: Vector, force: Vector, couple: Vector, row: Array
) -> None:
    mirror = pose.mirror
    x, y, z = rotate(pose.to_track, force)
    roll, pitch, yaw = add(couple, cross(point, force))
    row[X], row[Y], row[Z] = x, mirror * y, z
    row[ROLL], row[SPIN], row[YAW] = mirror * roll, pitch, mirror * yaw
    tipping = cross(on_rail, rotate(pose.to_rail, force))[0]
    row[RAIL_Y], row[RAIL_Z], row[RAIL_ROLL] = -mirror * y, -z, -mirror * tipping


@kernel
def set_spin(patch: Record, rows: Array, velocity: Array) -> float:
    """Set speed, spin and pitch from the wheel's six velocities.

    Returns the rolling speed, which is negative when the wheel rolls backward.
    """
    slip = spin = pitch = 0.0
    for i in range(WHEEL):
        slip += rows[ALONG, i] * velocity[i]
        spin += rows[ABOUT_NORMAL, i] * velocity[i]
        pitch += rows[ABOUT_ACROSS, i] * velocity[i]
    # The mean of the forward and the circumferential speed.
    rolling: float = velocity[X] - 0.5 * slip
    patch.speed = math.hypot(rolling, LEAST_SPEED)
    patch.spin, patch.pitch = spin / patch.speed, pitch / patch.speed
    return rolling
