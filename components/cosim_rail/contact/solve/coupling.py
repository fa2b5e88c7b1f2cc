"""Solves `F = law(x* + dx/dF (F - F_held), v* + dv/dF (F - F_held))` for each wheelset.

`x*` and `v*` are the motion that vehicle and track predict under the load `F_held`. The patches are
searched at one pose, their forces are solved with that geometry held, and the search is repeated
until the wheels end up where they were searched.
"""

from typing import NamedTuple

from cosim.component import Array
from cosim.jit.kernels import Record, kernel
from cosim_rail.contact.coordinates import RAIL_Y, RAIL_Z, SIDE, SPIN, YAW, X, Y
from cosim_rail.contact.patch import MAX_PATCHES
from cosim_rail.contact.profiles.current import find_profiles
from cosim_rail.contact.solve import relaxation, relief
from cosim_rail.contact.solve.creepage import set_spin
from cosim_rail.contact.solve.last_depth import keep_depths, raise_rail
from cosim_rail.contact.solve.model import Model, Work
from cosim_rail.contact.solve.motion import (
    Ports,
    pose_of,
    read_ports,
    respond,
    take_load_away,
    write_ports,
)
from cosim_rail.contact.solve.newton import solve_forces
from cosim_rail.contact.solve.records import (
    ABOUT_NORMAL,
    ACROSS,
    ALONG,
    APPROACH,
    FORCES,
    NORMAL,
    PARTING,
    SLIP_X,
    SLIP_Y,
)
from cosim_rail.contact.solve.resting import centre_on_rails, start_static_search
from cosim_rail.contact.solve.roundness import lower_rails
from cosim_rail.contact.solve.wheel import measure_depths, own_surfaces, solve_normal
from cosim_rail.contact.turnouts.sectioning import find_bodies, surfaces_of
from cosim_rail.contact.turnouts.tables import NO_BODY
from cosim_rail.numerics.linear import copy, inner

UNSOLVED = -1
_MAX_SEARCHES = 400
# After so many searches on a rough profile, the static rounds make do with the tolerance of a step.
_PATIENCE = 100


class Options(NamedTuple):
    static: int
    responds: float
    """1, or 0 to ignore the structures' response."""
    damping: float
    force_tolerance: float
    search_tolerance: float
    """The geometry is searched again if a wheel ends up further than this from where it was."""


@kernel
def solve_wheelset(
    model: Model, work: Work, ports: Ports, wheelset: int, options: Options, step: float
) -> int:
    """Set the wheelset's loads in the ports. Returns the number of patches, or UNSOLVED."""
    motion, resting, trials = work.motion[0], work.resting[wheelset], work.trials[0]
    radius, centre = ports.wheelsets.radius[wheelset], model.surfaces[0].rail_centre
    _prepare(model, work, ports, wheelset, options, step)
    plain = options.static == 0 and options.responds > 0.0 and len(model.turnouts.bodies) == 0
    search, chatters = 0, 0.0  # Newton's searches are not counted; they have a limit of their own
    while search < _MAX_SEARCHES:
        count = _find_patches(model, work, ports, wheelset, plain and search == 0)
        if not _solve_patches(model, work, ports, wheelset, count, options, step):
            return UNSOLVED
        write_ports(work, ports, wheelset, count)
        miss = relaxation.measure_miss(motion.searched, motion.solved, radius, centre, trials)
        if search == 0 and not options.static:
            chatters = relaxation.chatter(trials, work.miss_history[wheelset])
        allowed = options.search_tolerance / _margin(work.links[:count], search, chatters)
        if options.static and search >= _PATIENCE:
            allowed *= 100.0
        if options.static and search == 0:  # the same question must get the same answer
            allowed = max(allowed, 2.0 * resting.miss)
        if miss < allowed:
            if search:
                resting.miss = miss
            copy(motion.searched, resting.pose)
            keep_depths(work, count, work.last_depths[wheelset])
            relief.correct(model.turnouts, work, wheelset, count, step)
            return count
        if not (options.static and relaxation.newton_pose(trials, search, motion.searched)):
            relaxation.next_pose(trials, search, miss / allowed, motion.searched)
            search += 1
    return UNSOLVED


@kernel
def _prepare(
    model: Model, work: Work, ports: Ports, wheelset: int, options: Options, step: float
) -> None:
    """Set the motion, the bodies under each wheel, and the pose of the first search."""
    motion, radius = work.motion[0], ports.wheelsets.radius[wheelset]
    read_ports(ports, wheelset, options.responds, motion)
    lower_rails(model.wheel_defects, wheelset, radius, motion)
    take_load_away(motion)
    relief.predict(model.turnouts, work.nearby, wheelset, step)
    for side in range(2 if len(model.turnouts.bodies) or len(model.profiles.wheels) else 0):
        # A yawed wheel stands ahead of its axle's centre, or behind it.
        position = motion.searched[SIDE * side :]
        ahead = (2 * side - 1) * position[YAW] * model.surfaces[side].rail_centre
        if len(model.turnouts.bodies):
            find_bodies(model.turnouts, work.nearby, side, position[X] + ahead, radius)
        if len(model.profiles.wheels):
            find_profiles(model.profiles, work.current, wheelset, side, position[X] + ahead)
    if options.static:
        if motion.compliance[Y, Y] == 0.0:  # else it finds its own place
            centre_on_rails(ports, wheelset, motion)
        start_static_search(model, work, ports, wheelset, motion.searched)


@kernel
def _find_patches(model: Model, work: Work, ports: Ports, wheelset: int, as_deep: bool) -> int:
    """Find the patches of both wheels on all bodies under them, and return their number."""
    count, motion, nearby = 0, work.motion[0], work.nearby
    for side in range(2):
        searched, position = motion.searched[SIDE * side : SIDE * (side + 1)], motion.relieved
        for body in range(nearby.bodies.shape[1]):
            full = count > len(work.patches) - MAX_PATCHES
            if nearby.bodies[side, body].number == NO_BODY or full:
                break
            copy(searched, position)
            for axis in range(2):
                position[RAIL_Y + axis] -= relief.of_body(nearby, wheelset, side, body, axis)[0]
            surfaces = surfaces_of(own_surfaces(model, work, side), nearby, side, body)
            pose = pose_of(model, ports, wheelset, side, position)
            measure_depths(surfaces, model, work, side, pose)
            if as_deep:
                searched[RAIL_Z] += raise_rail(surfaces, work, work.last_depths[wheelset, side])
            wheel = 2 * wheelset + side
            found = solve_normal(surfaces, model.laws, work, pose, wheel, searched[X], count)
            for link in work.links[count : count + found]:
                link.body = body
            count += found
    return count


@kernel
def _solve_patches(
    model: Model, work: Work, ports: Ports, wheelset: int, count: int, options: Options, step: float
) -> bool:
    """The forces on the patches as searched.

    A spin moment is too small to move a wheelset within a step, but not on the soft springs of the
    static rounds. A second pass there takes it into account.
    """
    _guess_forces(work, ports.wheelsets.load[wheelset], count)
    for second in range(1 + options.static):
        _link_patches(work, count)
        relief.link_patches(model.turnouts, work, wheelset, count, step)
        if second:
            _add_spin_moments(work, count)
        if not solve_forces(model.laws, work, count, options.damping, options.force_tolerance):
            return False
    return True


@kernel
def _link_patches(work: Work, count: int) -> None:
    """Express each patch's approach and velocities as linear in the forces of all patches."""
    motion, links = work.motion[0], work.links[:count]
    for index, link in enumerate(links):
        patch, own = work.patches[index], SIDE * link.side
        link.free[APPROACH] = patch.approach
        for i in range(SIDE):
            moved = motion.unloaded[own + i] - motion.searched[own + i]
            link.free[APPROACH] -= link.rows[NORMAL, i] * moved
        for axis in range(FORCES):
            link.free[PARTING + axis] = inner(link.rows[axis], motion.unloaded_velocity[own:])
        link.rolling_speed = set_spin(patch, link.rows, motion.predicted_velocity[own:])
    for column in range(FORCES * count):
        loaded = links[column // FORCES]
        respond(motion, loaded.rows[column % FORCES], SIDE * loaded.side)
        for link in links:
            approach = parting = along = across = 0.0
            for i in range(SIDE):
                velocity = motion.velocity[SIDE * link.side + i]
                approach -= link.rows[NORMAL, i] * motion.displacement[SIDE * link.side + i]
                parting += link.rows[NORMAL, i] * velocity
                along += link.rows[ALONG, i] * velocity
                across += link.rows[ACROSS, i] * velocity
            link.response[APPROACH, column], link.response[PARTING, column] = approach, parting
            link.response[SLIP_X, column], link.response[SLIP_Y, column] = along, across


@kernel
def _add_spin_moments(work: Work, count: int) -> None:
    """Let the spin moments of the last solve change the wheels' rates of rolling."""
    mobility = work.motion[0].mobility
    for source in work.links[:count]:
        torque = source.spin_moment * source.rows[ABOUT_NORMAL, SPIN]
        for link in work.links[:count]:
            rate = mobility[SIDE * source.side + SPIN, SIDE * link.side + SPIN] * torque
            for axis in range(FORCES):
                link.free[PARTING + axis] += link.rows[axis, SPIN] * rate


@kernel
def _guess_forces(work: Work, last_load: Array, count: int) -> None:
    """Share each wheel's last force among its patches."""
    forces = work.newton[0].forces
    for index in range(count):
        patch, link, total = work.patches[index], work.links[index], 0.0
        for other in work.patches[:count]:
            if other.wheel == patch.wheel:
                total += other.weight * other.normal_force
        for axis in range(FORCES):
            force = inner(link.rows[axis, :3], last_load[link.side])
            forces[FORCES * index + axis] = force * patch.weight * patch.normal_force / total


@kernel
def _margin(links: Record, search: int, chatters: float) -> float:
    """By how much the search must beat its tolerance.

    The steeper a contact, the more its force turns as the wheel moves. So the margin is near 1 on a
    tread, whose angle is below 0.15 rad, and grows up to 20, which is 1 um. Chatter is as large as
    the tolerance lets it be, and gets 100. Where the ripple from the strips denies a
    contact its margin, the plain tolerance must do.
    """
    if search >= relaxation.BOLD_SEARCHES:
        return 1.0
    steepest = 0.0
    for link in links:
        steepest = max(steepest, abs(link.angle))
    margin = min(1.0 + (steepest / 0.15) ** 2, 20.0)
    return margin * (100.0 / margin) ** chatters if chatters else margin
