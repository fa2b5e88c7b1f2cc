"""One step of the contact: all wheelsets, their results, and the watch for derailment."""

from typing import NamedTuple

from cosim.component import Array
from cosim.jit.kernels import kernel
from cosim.jit.pointers import Parts
from cosim_rail.contact.notices import has_news, watch_flange, watch_patches
from cosim_rail.contact.search.overlap import strip_point
from cosim_rail.contact.search.pose import Pose
from cosim_rail.contact.search.surfaces import Surfaces
from cosim_rail.contact.solve import instant
from cosim_rail.contact.solve.coupling import solve_wheelset
from cosim_rail.contact.solve.details import describe
from cosim_rail.contact.solve.model import Model, Work
from cosim_rail.contact.solve.motion import (
    SEARCHED,
    SOLVED,
    UNLOADED_VELOCITY,
    VELOCITY,
    Ports,
    pose_of,
)
from cosim_rail.contact.solve.roundness import apply_roundness
from cosim_rail.contact.turnouts.tables import Turnouts

ON_RAIL, CLIMBED, DROPPED, LIFTED, UNSOLVED, NOTICED, FATES = range(7)
MAX_LIFT = 0.1


class Readings(NamedTuple):
    Q: Array
    Y: Array
    Fx: Array
    y_contact: Array
    wear: Array
    y_rail: Array
    z_rail: Array
    figures: Array
    """[figure, wheelset, side, patch]; empty unless asked for, like `motion`."""
    motion: Array
    body_force: Array
    body_y: Array
    step_limit: Array


@kernel
def advance(parts: Parts, time: float, step: float) -> int:
    """Returns ON_RAIL, NOTICED, or what went wrong plus `FATES` times the number of the wheel.

    A wheelset that has gone wrong carries nothing, which tells a settling vehicle to step back.
    """
    model, work, ports, readings, roundness, turnouts, fine_steps, watch, mode = parts[0]
    apply_roundness(roundness, ports.wheelsets, ports.rails)
    status = ON_RAIL
    for wheelset in range(len(ports.wheelsets.radius)):
        count = solve_wheelset(model, turnouts, work, ports, wheelset, mode, step)
        at, loads, failure = work.motion[SEARCHED, 0], ports.wheelsets.load[wheelset], ON_RAIL
        for side in range(2):
            pose = pose_of(model, ports, wheelset, side, work.motion[SEARCHED])
            fate = _fate(model.surfaces[side], pose)
            if fate != ON_RAIL and failure == ON_RAIL:
                failure = fate + FATES * (2 * wheelset + side)
            if watch.misses_flange and not mode.static:
                watch_flange(watch, model.surfaces[side], pose, 2 * wheelset + side, at)
            _read(model, work, ports, readings, wheelset, side, count)
        if len(turnouts.bodies):
            _read_bodies(turnouts, work, readings, wheelset, count)
        if len(readings.motion):
            _read_details(model, work, ports, readings, wheelset, count)
        if count < 0 and failure == ON_RAIL:
            failure = UNSOLVED + FATES * (2 * wheelset + int(loads[1, 2] > loads[0, 2]))
        if failure != ON_RAIL:
            loads[:], status = 0.0, status or failure
            work.resting[wheelset, :] = 0.0
        elif not mode.static:
            watch_patches(watch, model, turnouts, work, loads, count, at)
    if len(fine_steps):
        _limit_step(fine_steps, ports.rails.travel, readings.step_limit, step)
    return NOTICED if status == ON_RAIL and has_news(watch) else status


@kernel
def _limit_step(stretches: Array, travel: Array, limit: Array, step: float) -> None:
    """A stretch's last column remembers the longest step, for a wheel must not step into it."""
    limit[0] = 0.0
    for row in stretches:
        row[3] = max(row[3], step)
        for wheelset in range(len(travel)):
            along, move = travel[wheelset, 0] - row[0], row[3] * travel[wheelset, 1]
            near = along + max(move, 0.0) >= 0.0 and along + min(move, 0.0) <= row[1]
            if near and not 0.0 < limit[0] < row[2]:
                limit[0] = row[2]


@kernel
def _read_bodies(
    turnouts: Turnouts, work: Work, readings: Readings, wheelset: int, count: int
) -> None:
    force, place = readings.body_force[wheelset], readings.body_y[wheelset]
    force[:], place[:] = 0.0, 0.0
    for index in range(count):
        link, normal = work.links[index], work.unknowns[0, 3 * index]
        body = int(turnouts.slots[work.patches[index].wheel % 2, link.slot, 0])
        if body >= 0 and normal > 0.0:
            force[body] += normal
            place[body] += (link.place[3] - place[body]) * normal / force[body]


@kernel
def _fate(surfaces: Surfaces, pose: Pose) -> int:
    _, rim_y, rim_z = strip_point(surfaces, pose, surfaces.strips.shape[1] - 1)
    if strip_point(surfaces, pose, surfaces.flange_tip)[1] > 0.75 * surfaces.gauge_face:
        return CLIMBED
    if rim_y < surfaces.gauge_face:
        return DROPPED
    return LIFTED if rim_z > MAX_LIFT else ON_RAIL


@kernel
def _read(
    model: Model, work: Work, ports: Ports, readings: Readings, wheelset: int, side: int, count: int
) -> None:
    load = ports.wheelsets.load[wheelset, side]
    readings.Fx[wheelset, side], readings.Y[wheelset, side] = load[0], load[1]
    readings.Q[wheelset, side] = load[2]
    readings.y_rail[wheelset, side] = work.motion[SOLVED, 6 + 3 * side]
    readings.z_rail[wheelset, side] = work.motion[SOLVED, 7 + 3 * side]
    force = moment = wear = 0.0
    for index in range(count):
        if work.patches[index].wheel % 2 == side:
            force += work.unknowns[0, 3 * index]
            moment += work.unknowns[0, 3 * index] * work.links[index].place[3]
            patch, forces = work.patches[index], work.unknowns[0, 3 * index :]
            wear += abs(forces[1] * patch.creepage_x) + abs(forces[2] * patch.creepage_y)
    readings.wear[wheelset, side] = wear
    if force > 0.0:
        outward = model.surfaces[side].rail_centre + moment / force
        shift = ports.rails.position[wheelset, 3 * side]
        readings.y_contact[wheelset, side] = (1 - 2 * side) * outward + shift


@kernel
def _read_details(
    model: Model, work: Work, ports: Ports, readings: Readings, wheelset: int, count: int
) -> None:
    motion = readings.motion[wheelset]
    for i in range(12):
        motion[instant.POSITION + i] = work.motion[SOLVED, i]
        motion[instant.VELOCITY + i] = work.motion[UNLOADED_VELOCITY, i]
        motion[instant.VELOCITY + i] += work.motion[VELOCITY, i]
    for i in range(4):
        motion[instant.SLOPES + i] = ports.rails.slope[wheelset, i // 2, i % 2]
    motion[instant.TWIST] = ports.wheelsets.line[wheelset, 1]
    motion[instant.RADIUS] = ports.wheelsets.radius[wheelset]
    for side in range(2):
        describe(model, work, count, side, readings.figures[:, wheelset, side])
