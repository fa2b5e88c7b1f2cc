"""Takes a wheelset's motion and response from the ports, and gives its loads back."""

from typing import NamedTuple

from cosim.component import Array
from cosim.jit.kernels import Record, kernel
from cosim.jit.simd import EIGHT, load, store, zeros
from cosim_rail.contact.coordinates import BOTH, RAIL, SIDE, SPIN, WHEEL, X, Z
from cosim_rail.contact.search.pose import Pose, wheel_pose
from cosim_rail.contact.solve.model import Model, Work
from cosim_rail.contact.solve.records import ABOUT_NORMAL, ACROSS, ALONG, NORMAL, PADDED
from cosim_rail.ports import (
    AXLE_MOBILITY,
    AXLE_RATE,
    AXLE_TORQUE,
    DISTANCE,
    DISTANCE_RATE,
    LINE_RATE,
    LINE_TWIST,
    RailPort,
    WheelPort,
    WheelsetPort,
)


class Ports(NamedTuple):
    wheelsets: WheelsetPort
    wheels: WheelPort
    rails: RailPort


@kernel
def pose_of(model: Model, ports: Ports, wheelset: int, side: int, position: Array) -> Pose:
    """`position` starts with the coordinates of that side."""
    slope, twist = ports.rails.slope[wheelset, side], ports.wheelsets.line[wheelset, LINE_TWIST]
    radius, centre = ports.wheelsets.radius[wheelset], model.surfaces[side].rail_centre
    return wheel_pose(position, slope, twist, radius, side, centre)


@kernel
def mean_of_wheels(values: Array, coordinate: int) -> float:
    return float(0.5 * (values[coordinate] + values[SIDE + coordinate]))


@kernel
def read_ports(ports: Ports, wheelset: int, responds: float, motion: Record) -> None:
    """Set the predicted motion, the response, and `motion.load` to the held load."""
    wheels, rails = ports.wheels, ports.rails
    if len(wheels.position) and wheels.position[wheelset, 0, Z] != 0.0:
        _read_wheels(wheels, wheelset, responds, motion)
    else:
        _read_as_wheels(ports.wheelsets, wheelset, responds, motion)
    for i in range(2 * RAIL):
        own = i // RAIL * SIDE + WHEEL + i % RAIL
        motion.searched[own], motion.load[own] = (
            rails.position[wheelset, i],
            rails.held[wheelset, i],
        )
        motion.predicted_velocity[own] = rails.velocity[wheelset, i]
        for j in range(2 * RAIL):
            loaded = j // RAIL * SIDE + WHEEL + j % RAIL
            motion.compliance[loaded, own] = responds * rails.compliance[wheelset, i, j]
            motion.mobility[loaded, own] = responds * rails.mobility[wheelset, i, j]


@kernel
def _read_wheels(wheels: WheelPort, wheelset: int, responds: float, motion: Record) -> None:
    for i in range(2 * WHEEL):
        side, axis = divmod(i, WHEEL)
        own = SIDE * side + axis
        motion.searched[own] = wheels.position[wheelset, side, axis]
        motion.predicted_velocity[own] = wheels.velocity[wheelset, side, axis]
        motion.load[own] = wheels.held[wheelset, side, axis]
        for j in range(2 * WHEEL):
            loaded = j // WHEEL * SIDE + j % WHEEL
            motion.compliance[loaded, own] = responds * wheels.compliance[wheelset, i, j]
            motion.mobility[loaded, own] = responds * wheels.mobility[wheelset, i, j]


@kernel
def _read_as_wheels(port: WheelsetPort, wheelset: int, responds: float, motion: Record) -> None:
    """Both wheels of a vehicle that offers no frames move with its wheelset."""
    for i in range(WHEEL):
        motion.searched[i] = motion.searched[SIDE + i] = port.position[wheelset, i]
        motion.predicted_velocity[i] = port.velocity[wheelset, i]
        motion.predicted_velocity[SIDE + i] = port.velocity[wheelset, i]
        motion.load[i] = motion.load[SIDE + i] = 0.5 * port.held[wheelset, i]
        for j in range(WHEEL):
            compliance = responds * port.compliance[wheelset, i, j]
            mobility = responds * port.mobility[wheelset, i, j]
            for loaded in (j, SIDE + j):
                motion.compliance[loaded, i] = motion.compliance[loaded, SIDE + i] = compliance
                motion.mobility[loaded, i] = motion.mobility[loaded, SIDE + i] = mobility
    # The first release's vehicles tell in this way that their wheels spin at different rates.
    axle = port.twist[wheelset]
    for own, sign in ((SPIN, 1.0), (SIDE + SPIN, -1.0)):
        motion.predicted_velocity[own] += sign * axle[AXLE_RATE]
        motion.load[own] += 0.5 * sign * axle[AXLE_TORQUE]
        motion.mobility[SPIN, own] += responds * sign * axle[AXLE_MOBILITY]
        motion.mobility[SIDE + SPIN, own] -= responds * sign * axle[AXLE_MOBILITY]


@kernel
def respond(motion: Record, loads: Array, first: int) -> None:
    """Set the displacement and velocity that `loads` cause, on the coordinates from `first` on."""
    for start in range(0, PADDED, 8):
        displacement = velocity = zeros(EIGHT)
        for i in range(len(loads)):
            displacement += loads[i] * load(motion.compliance[first + i], start, EIGHT)
            velocity += loads[i] * load(motion.mobility[first + i], start, EIGHT)
        store(motion.displacement, start, displacement)
        store(motion.velocity, start, velocity)


@kernel
def take_load_away(motion: Record) -> None:
    """From the predicted motion and the held load, the motion under no load at all."""
    respond(motion, motion.load, 0)
    for i in range(BOTH):
        motion.unloaded[i] = motion.searched[i] - motion.displacement[i]
        motion.unloaded_velocity[i] = motion.predicted_velocity[i] - motion.velocity[i]


@kernel
def write_ports(work: Work, ports: Ports, wheelset: int, count: int) -> None:
    """Sum the patches' loads, and set the position that they lead to."""
    motion = work.motion[0]
    motion.load[:] = 0.0
    for link in work.links[:count]:
        for i in range(SIDE):
            motion.load[SIDE * link.side + i] += patch_load(link, i)
    for side in range(2):
        for i in range(WHEEL):
            ports.wheelsets.load[wheelset, side, i] = motion.load[SIDE * side + i]
        for i in range(RAIL):
            ports.rails.load[wheelset, RAIL * side + i] = motion.load[SIDE * side + WHEEL + i]
    respond(motion, motion.load, 0)
    for i in range(BOTH):
        motion.solved[i] = motion.unloaded[i] + motion.displacement[i]
    ports.rails.travel[wheelset, DISTANCE] = mean_of_wheels(motion.solved, X)
    ports.rails.travel[wheelset, DISTANCE_RATE] = ports.wheelsets.line[wheelset, LINE_RATE]


@kernel
def patch_load(link: Record, coordinate: int) -> float:
    return float(
        link.spin_moment * link.rows[ABOUT_NORMAL, coordinate]
        + link.normal_force * link.rows[NORMAL, coordinate]
        + link.force_x * link.rows[ALONG, coordinate]
        + link.force_y * link.rows[ACROSS, coordinate]
    )
