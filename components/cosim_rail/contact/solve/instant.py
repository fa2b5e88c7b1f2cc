"""One wheel whose motion is given, so that nothing responds to its forces."""

from cosim.component import Array
from cosim.jit.kernels import kernel
from cosim_rail.contact.search.pose import wheel_pose
from cosim_rail.contact.solve.creepage import ACROSS, ALONG, SPIN, set_spin
from cosim_rail.contact.solve.model import Model, Work
from cosim_rail.contact.solve.wheel import measure, press, rub
from cosim_rail.numerics.linear import inner

# A motion is position and velocity of the wheelset and both rails, the rails' slopes, the line's
# twist, and the nominal radius.
POSITION, VELOCITY, SLOPES, TWIST, RADIUS, MOTION_SIZE = 0, 12, 24, 28, 29, 30


@kernel
def evaluate(model: Model, work: Work, motion: Array, load: Array, which: float) -> int:
    """Set the wheel's force and moment and each patch's forces. Returns the number of patches."""
    side = int(which)
    surfaces, velocity = model.surfaces[side], motion[VELOCITY:SLOPES]
    slope = motion[SLOPES + 2 * side :]
    pose = wheel_pose(motion, slope, motion[TWIST], motion[RADIUS], side, surfaces.rail_centre)
    measure(surfaces, model.laws, work, pose)
    count = press(surfaces, model.laws, work, pose, side, motion[POSITION], 0)
    load[:] = 0.0
    for index in range(count):
        patch, link = work.patches[index], work.links[index]
        link.rolling = set_spin(patch, link.rows, velocity)
        patch.creepage_x = inner(link.rows[ALONG], velocity) / patch.speed
        patch.creepage_y = inner(link.rows[ACROSS], velocity) / patch.speed
        along, across = rub(model.laws, patch, link.rolling)
        link.growth = 1.0
        for axis, force in enumerate((patch.normal_force, along, across, patch.spin_moment)):
            if axis < SPIN:
                work.unknowns[0, 3 * index + axis] = patch.weight * force
            for i in range(6):
                load[i] += patch.weight * force * link.rows[axis, i]
    return count
