"""Motions beyond the twelve of wheelset and rails, added to the patches' linear response."""

from cosim.compiled import kernel
from cosim.component import Array
from cosim_rail.contact.model import Work

_SPIN = 4


@kernel
def link_twist(work: Work, twist: Array, count: int, mobility: float) -> None:
    """Let the left wheel spin faster than the wheelset, and the right one slower by as much."""
    if twist[2] == 0.0:
        return
    unloaded = twist[0] - mobility * twist[2] * twist[1]
    for index in range(count):
        link = work.links[index]
        for axis in range(3):
            lever = (1 - 2 * (work.patches[index].wheel % 2)) * link.rows[axis, _SPIN]
            link.free[1 + axis] += lever * unloaded
            for column in range(3 * count):
                sign = 1 - 2 * (work.patches[column // 3].wheel % 2)
                torque = sign * work.links[column // 3].rows[column % 3, _SPIN]
                link.response[1 + axis, column] += mobility * twist[2] * lever * torque
