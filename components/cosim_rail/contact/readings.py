"""The contact's outputs, from a solved wheelset."""

from typing import NamedTuple

from cosim.component import Array
from cosim.jit.kernels import Record, kernel
from cosim_rail.contact.coordinates import RAIL, RAIL_Y, RAIL_Z, SIDE, WHEEL, X, Y, Z
from cosim_rail.contact.solve import instant
from cosim_rail.contact.solve.figures import describe
from cosim_rail.contact.solve.model import Model, Work
from cosim_rail.contact.solve.motion import Ports, mean_of_wheels
from cosim_rail.ports import LINE_TWIST


class Readings(NamedTuple):
    """Those after `z_rail` are empty unless they are asked for."""

    Q: Array
    Y: Array
    Fx: Array
    y_contact: Array
    wear: Array
    y_rail: Array
    z_rail: Array
    body_force: Array
    body_y: Array
    motion: Array
    wheel_motion: Array
    figures: Array
    """[figure, wheelset, side, patch]"""
    described: Record
    """Room for one wheel's figures."""
    described_values: Array
    """The same, as [patch, figure]."""


@kernel
def read(
    model: Model, work: Work, ports: Ports, readings: Readings, wheelset: int, count: int
) -> None:
    for side in range(2):
        _read_wheel(model, work, ports, readings, wheelset, side, count)
    if len(readings.body_force):
        _read_bodies(work, readings, wheelset, count)
    if len(readings.motion):
        _read_motion(work.motion[0], ports, readings, wheelset)
        _read_figures(model, work, readings, wheelset, count)


@kernel
def _read_wheel(
    model: Model, work: Work, ports: Ports, readings: Readings, wheelset: int, side: int, count: int
) -> None:
    load, solved = ports.wheelsets.load[wheelset, side], work.motion[0].solved[SIDE * side :]
    readings.Fx[wheelset, side], readings.Y[wheelset, side] = load[X], load[Y]
    readings.Q[wheelset, side] = load[Z]
    readings.y_rail[wheelset, side] = solved[RAIL_Y]
    readings.z_rail[wheelset, side] = solved[RAIL_Z]
    force = moment = wear = 0.0
    for index in range(count):
        patch, link = work.patches[index], work.links[index]
        if link.side == side:
            force += link.normal_force
            moment += link.normal_force * link.rail_y
            wear += abs(link.force_x * patch.creepage_x) + abs(link.force_y * patch.creepage_y)
    readings.wear[wheelset, side] = wear
    if force > 0.0:
        outward = model.surfaces[side].rail_centre + moment / force
        shift = ports.rails.position[wheelset, RAIL * side]
        readings.y_contact[wheelset, side] = (1 - 2 * side) * outward + shift


@kernel
def _read_bodies(work: Work, readings: Readings, wheelset: int, count: int) -> None:
    force, place = readings.body_force[wheelset], readings.body_y[wheelset]
    force[:], place[:] = 0.0, 0.0
    for index in range(count):
        link = work.links[index]
        body = work.nearby.bodies[link.side, link.body].number
        if body >= 0 and link.normal_force > 0.0:
            force[body] += link.normal_force
            place[body] += (link.rail_y - place[body]) * link.normal_force / force[body]


@kernel
def _read_motion(motion: Record, ports: Ports, readings: Readings, wheelset: int) -> None:
    """See `instant`. Its wheelset is the mean of the two wheels."""
    out = readings.motion[wheelset]
    for i in range(WHEEL):
        out[instant.POSITION + i] = mean_of_wheels(motion.solved, i)
        out[instant.VELOCITY + i] = mean_of_wheels(motion.unloaded_velocity, i)
        out[instant.VELOCITY + i] += mean_of_wheels(motion.velocity, i)
    for side in range(2):
        for i in range(SIDE):
            position = motion.solved[SIDE * side + i]
            velocity = motion.unloaded_velocity[SIDE * side + i] + motion.velocity[SIDE * side + i]
            if i >= WHEEL:
                out[instant.POSITION + RAIL * side + i] = position
                out[instant.VELOCITY + RAIL * side + i] = velocity
            elif len(readings.wheel_motion):
                own = readings.wheel_motion[wheelset, side]
                own[i], own[WHEEL + i] = position, velocity
        for axis in range(2):
            out[instant.SLOPES + 2 * side + axis] = ports.rails.slope[wheelset, side, axis]
    out[instant.TWIST] = ports.wheelsets.line[wheelset, LINE_TWIST]
    out[instant.RADIUS] = ports.wheelsets.radius[wheelset]


@kernel
def _read_figures(model: Model, work: Work, readings: Readings, wheelset: int, count: int) -> None:
    values = readings.described_values
    for side in range(2):
        values[:] = 0.0
        describe(model, work, count, side, readings.described)
        for patch in range(len(values)):
            for figure in range(values.shape[1]):
                readings.figures[figure, wheelset, side, patch] = values[patch, figure]
