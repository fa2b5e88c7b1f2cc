"""One wheel whose motion is given, so that nothing responds to its forces."""

from cosim.component import Array
from cosim.jit.kernels import kernel
from cosim_rail.contact.coordinates import RAIL, SIDE, WHEEL, YAW, X
from cosim_rail.contact.profiles.current import find_profiles
from cosim_rail.contact.search.pose import Pose, wheel_pose
from cosim_rail.contact.solve.creepage import set_spin
from cosim_rail.contact.solve.model import Model, Work
from cosim_rail.contact.solve.motion import patch_load
from cosim_rail.contact.solve.records import ACROSS, ALONG
from cosim_rail.contact.solve.wheel import (
    measure_depths,
    own_surfaces,
    solve_normal,
    solve_tangential,
)
from cosim_rail.numerics.linear import inner

# As results hold it: position and velocity of the wheelset and both rails, the rails' slopes, the
# line's twist, and the nominal radius.
POSITION, VELOCITY, SLOPES, TWIST, RADIUS, MOTION_SIZE = 0, 12, 24, 28, 29, 30


@kernel
def place(model: Model, work: Work, instant: Array, wheel: int) -> Pose:
    """Take one wheel's position and velocity into `work.motion`, and find its profiles."""
    motion, side = work.motion[0], wheel % 2
    for i in range(SIDE):
        given = i if i < WHEEL else i + RAIL * side
        motion.searched[i], motion.velocity[i] = (
            instant[POSITION + given],
            instant[VELOCITY + given],
        )
    slope, centre = instant[SLOPES + 2 * side :], model.surfaces[side].rail_centre
    if len(model.profiles.wheels):
        distance = motion.searched[X] + (2 * side - 1) * motion.searched[YAW] * centre
        find_profiles(model.profiles, work.current, wheel // 2, side, distance)
    return wheel_pose(motion.searched, slope, instant[TWIST], instant[RADIUS], side, centre)


@kernel
def evaluate(model: Model, work: Work, instant: Array, load: Array, which: float) -> int:
    """Set the wheel's force and moment and each patch's forces. Returns the number of patches.

    `which` is twice the wheelset's number, plus 1 on the right.
    """
    side, pose = int(which) % 2, place(model, work, instant, int(which))
    surfaces, velocity = own_surfaces(model, work, side), work.motion[0].velocity
    measure_depths(surfaces, model, work, side, pose)
    count = solve_normal(surfaces, model.laws, work, pose, side, instant[POSITION + X], 0)
    load[:] = 0.0
    for index in range(count):
        patch, link = work.patches[index], work.links[index]
        link.rolling_speed = set_spin(patch, link.rows, velocity)
        patch.creepage_x = inner(link.rows[ALONG], velocity) / patch.speed
        patch.creepage_y = inner(link.rows[ACROSS], velocity) / patch.speed
        along, across = solve_tangential(model.laws, patch, link.rolling_speed)
        link.growth, link.normal_force = 1.0, patch.weight * patch.normal_force
        link.force_x, link.force_y = patch.weight * along, patch.weight * across
        link.spin_moment = patch.weight * patch.spin_moment
        for i in range(WHEEL):
            load[i] += patch_load(link, i)
    return count
