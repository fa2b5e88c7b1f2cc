"""Solves `F = law(x* + dx/dF (F - F_held), v* + dv/dF (F - F_held))` for each wheelset."""

from typing import NamedTuple

from cosim.component import Array
from cosim.jit.kernels import Record, kernel
from cosim_rail.contact.patch import MAX_PATCHES
from cosim_rail.contact.solve.creepage import NORMAL, SPIN, set_spin
from cosim_rail.contact.solve.freedoms import (
    correct_relief,
    link_relief,
    link_spin_moments,
    link_twist,
    predict_relief,
    relief_of,
)
from cosim_rail.contact.solve.last_depth import keep_depths, raise_rail
from cosim_rail.contact.solve.model import Model, Work
from cosim_rail.contact.solve.motion import (
    DISPLACEMENT,
    LOAD,
    RELIEVED,
    SEARCHED,
    SOLVED,
    UNLOADED,
    UNLOADED_VELOCITY,
    VELOCITY,
    Ports,
    pose_of,
)
from cosim_rail.contact.solve.newton import solve_forces
from cosim_rail.contact.solve.relaxation import (
    BOLD_SEARCHES,
    chatter,
    measure_miss,
    newton_pose,
    next_pose,
)
from cosim_rail.contact.solve.resting import centre_on_rails, start_static_search
from cosim_rail.contact.solve.wheel import measure, press
from cosim_rail.contact.turnouts.sectioning import EMPTY, find_bodies, surfaces_of
from cosim_rail.contact.turnouts.tables import Turnouts
from cosim_rail.numerics.linear import copy, inner

_MAX_SEARCHES = 400
# After so many searches on a rough profile, the static rounds make do with the tolerance of a step.
_PATIENCE = 100


class Mode(NamedTuple):
    static: int
    mobility: float
    """1, or 0 to ignore the structures' response."""
    damping: float
    force_tolerance: float
    search_tolerance: float
    """The geometry is searched again if a wheel ends up further than this from where it was."""


@kernel
def solve_wheelset(
    model: Model,
    turnouts: Turnouts,
    work: Work,
    ports: Ports,
    wheelset: int,
    mode: Mode,
    step: float,
) -> int:
    """Set the wheelset's loads in the ports. Returns the number of patches, or -1 on failure."""
    motion, radius = work.motion, ports.wheelsets.radius[wheelset]
    _read_ports(ports, wheelset, mode.mobility, motion)
    predict_relief(turnouts, wheelset, step)
    for side in range(2 if len(turnouts.bodies) else 0):
        # A yawed wheel stands ahead of its axle's centre, or behind it.
        ahead = (2 * side - 1) * motion[SEARCHED, 5] * model.surfaces[side].rail_centre
        find_bodies(turnouts, side, motion[SEARCHED, 0] + ahead, radius)
    if mode.static:
        if ports.wheelsets.compliance[wheelset, 1, 1] == 0.0:  # else it finds its own place
            centre_on_rails(ports, wheelset, motion)
        start_static_search(model, ports, wheelset, motion[SEARCHED], work.resting[wheelset])
    chatters, plain = 0.0, mode.static == 0 and mode.mobility > 0.0 and len(turnouts.bodies) == 0
    search = 0  # Newton's are not counted; they have a limit of their own
    while search < _MAX_SEARCHES:
        count = _search(model, turnouts, work, ports, wheelset, plain and search == 0)
        if not _solve_patches(model, turnouts, work, ports, wheelset, count, mode, step):
            return -1
        _write_ports(work, ports, wheelset, count, mode.mobility)
        centre = model.surfaces[0].rail_centre
        miss = measure_miss(motion[SEARCHED], motion[SOLVED], radius, centre, work.trials)
        if search == 0 and not mode.static:
            chatters = chatter(work.trials, work.miss_history[wheelset])
        allowed = mode.search_tolerance / _margin(work.links[:count], search, chatters)
        if mode.static and search >= _PATIENCE:
            allowed *= 100.0
        if mode.static and search == 0:  # the same question must get the same answer
            allowed = max(allowed, 2.0 * work.resting_miss[wheelset])
        if miss < allowed:
            if search:
                work.resting_miss[wheelset] = miss
            copy(motion[SEARCHED], work.resting[wheelset])
            keep_depths(work, count, work.last_depths[wheelset])
            correct_relief(turnouts, work, wheelset, count, step)
            return count
        if not (mode.static and newton_pose(work.trials, search, motion[SEARCHED])):
            next_pose(work.trials, search, miss / allowed, motion[SEARCHED])
            search += 1
    return -1


@kernel
def _solve_patches(
    model: Model,
    turnouts: Turnouts,
    work: Work,
    ports: Ports,
    wheelset: int,
    count: int,
    mode: Mode,
    step: float,
) -> bool:
    """The forces on the patches as searched.

    A spin moment is too small to move a wheelset within a step, but not on the soft springs of the
    static rounds. A second pass there takes it into account.
    """
    _guess_forces(work, ports.wheelsets.load[wheelset], count)
    for second in range(1 + mode.static):
        _link_patches(work, ports, wheelset, count, mode.mobility)
        link_twist(work, ports.wheelsets.twist[wheelset], count, mode.mobility)
        link_relief(turnouts, work, wheelset, count, step)
        if second:
            link_spin_moments(work, ports.wheelsets, wheelset, count)
        if not solve_forces(model.laws, work, count, mode.damping, mode.force_tolerance):
            return False
    return True


@kernel
def _search(
    model: Model, turnouts: Turnouts, work: Work, ports: Ports, wheelset: int, as_deep: bool
) -> int:
    """Find the patches of both wheels on all bodies under them, and return their number."""
    count, searched, position = 0, work.motion[SEARCHED], work.motion[RELIEVED]
    for side in range(2):
        for slot in range(turnouts.slots.shape[1]):
            if turnouts.slots[side, slot, 0] == EMPTY or count > len(work.patches) - MAX_PATCHES:
                break
            copy(searched, position)
            for axis in range(2):
                position[6 + 3 * side + axis] -= relief_of(turnouts, wheelset, side, slot, axis, 0)
            surfaces = surfaces_of(model.surfaces[side], turnouts, side, slot)
            pose = pose_of(model, ports, wheelset, side, position)
            measure(surfaces, model.laws, work, pose)
            if as_deep:
                last = work.last_depths[wheelset, side]
                searched[7 + 3 * side] += raise_rail(surfaces, work, last)
            found = press(surfaces, model.laws, work, pose, 2 * wheelset + side, searched[0], count)
            for link in work.links[count : count + found]:
                link.slot = slot
            count += found
    return count


@kernel
def _respond(ports: Ports, wheelset: int, load: Array, factor: float, motion: Array) -> None:
    """Set the displacement and velocity that `factor * load` causes."""
    wheels, rails = ports
    for i in range(6):
        wheel_shift = wheel_speed = rail_shift = rail_speed = 0.0
        for j in range(6):
            wheel_shift += wheels.compliance[wheelset, i, j] * load[j]
            wheel_speed += wheels.mobility[wheelset, i, j] * load[j]
            rail_shift += rails.compliance[wheelset, i, j] * load[6 + j]
            rail_speed += rails.mobility[wheelset, i, j] * load[6 + j]
        motion[DISPLACEMENT, i], motion[VELOCITY, i] = factor * wheel_shift, factor * wheel_speed
        motion[DISPLACEMENT, 6 + i], motion[VELOCITY, 6 + i] = (
            factor * rail_shift,
            factor * rail_speed,
        )


@kernel
def _read_ports(ports: Ports, wheelset: int, mobility: float, motion: Array) -> None:
    wheels, rails = ports
    for i in range(6):
        motion[SEARCHED, i], motion[SEARCHED, 6 + i] = (
            wheels.position[wheelset, i],
            rails.position[wheelset, i],
        )
        motion[LOAD, i], motion[LOAD, 6 + i] = wheels.held[wheelset, i], rails.held[wheelset, i]
    _respond(ports, wheelset, motion[LOAD], mobility, motion)
    for i in range(12):
        velocity = wheels.velocity[wheelset, i] if i < 6 else rails.velocity[wheelset, i - 6]
        motion[UNLOADED, i] = motion[SEARCHED, i] - motion[DISPLACEMENT, i]
        motion[UNLOADED_VELOCITY, i] = velocity - motion[VELOCITY, i]


@kernel
def _link_patches(work: Work, ports: Ports, wheelset: int, count: int, mobility: float) -> None:
    """Express each patch's approach and slip as linear in the forces of all patches."""
    motion, links = work.motion, work.links
    for index in range(count):
        patch, link = work.patches[index], links[index]
        link.free[0] = patch.approach
        for i in range(12):
            link.free[0] -= link.rows[NORMAL, i] * (motion[UNLOADED, i] - motion[SEARCHED, i])
        for axis in range(3):
            link.free[1 + axis] = inner(link.rows[axis], motion[UNLOADED_VELOCITY])
        link.rolling = set_spin(patch, link.rows, ports.wheelsets.velocity[wheelset])
    for column in range(3 * count):
        _respond(ports, wheelset, links[column // 3].rows[column % 3], mobility, motion)
        for index in range(count):
            link = links[index]
            approach = parting = along = across = 0.0
            for i in range(12):
                approach -= link.rows[0, i] * motion[DISPLACEMENT, i]
                parting += link.rows[0, i] * motion[VELOCITY, i]
                along += link.rows[1, i] * motion[VELOCITY, i]
                across += link.rows[2, i] * motion[VELOCITY, i]
            link.response[0, column], link.response[1, column] = approach, parting
            link.response[2, column], link.response[3, column] = along, across


@kernel
def _guess_forces(work: Work, last_load: Array, count: int) -> None:
    """Share each wheel's last force among its patches."""
    for index in range(count):
        patch, total = work.patches[index], 0.0
        for other in range(count):
            if work.patches[other].wheel == patch.wheel:
                total += work.patches[other].weight * work.patches[other].normal_force
        for axis in range(3):
            force = inner(work.links[index].rows[axis, :3], last_load[patch.wheel % 2])
            work.unknowns[0, 3 * index + axis] = force * patch.weight * patch.normal_force / total


@kernel
def _patch_load(link: Record, forces: Array, coordinate: int) -> float:
    total: float = link.moment * link.rows[SPIN, coordinate]
    for axis in range(3):
        total += forces[axis] * link.rows[axis, coordinate]
    return total


@kernel
def _write_ports(work: Work, ports: Ports, wheelset: int, count: int, mobility: float) -> None:
    motion, wheel_loads = work.motion, ports.wheelsets.load[wheelset]
    motion[LOAD, :] = 0.0
    wheel_loads[:] = 0.0
    for index in range(count):
        for i in range(12):
            load = _patch_load(work.links[index], work.unknowns[0, 3 * index :], i)
            motion[LOAD, i] += load
            if i < 6:
                wheel_loads[work.patches[index].wheel % 2, i] += load
    copy(motion[LOAD, 6:], ports.rails.load[wheelset])
    _respond(ports, wheelset, motion[LOAD], mobility, motion)
    for i in range(12):
        motion[SOLVED, i] = motion[UNLOADED, i] + motion[DISPLACEMENT, i]
    ports.rails.travel[wheelset, 0] = motion[SOLVED, 0]
    ports.rails.travel[wheelset, 1] = ports.wheelsets.line[wheelset, 0]


@kernel
def _margin(links: Record, search: int, chatters: float) -> float:
    """By how much the search must beat its tolerance.

    The steeper a contact, the more its force turns as the wheel moves. So the margin is near 1 on a
    tread, whose angle is below 0.15 rad, and grows up to 20, which is 1 um. Chatter is as large as
    the tolerance lets it be, and gets 100. Where the ripple from the strips denies a
    contact its margin, the plain tolerance must do.
    """
    if search >= BOLD_SEARCHES:
        return 1.0
    steepest = 0.0
    for link in links:
        steepest = max(steepest, abs(link.place[2]))
    margin = min(1.0 + (steepest / 0.15) ** 2, 20.0)
    return margin * (100.0 / margin) ** chatters if chatters else margin
