"""The rail touches the wheel along one fixed line (Shaltout, 2010), where a centred wheel rests.

The patch takes the curvature that the two profiles have there. It suits a coned tread, and cannot
reach the gauge corner.
"""

import numpy as np

from cosim.component import Array
from cosim.jit.kernels import kernel
from cosim_rail.contact.search.overlap import CLEAR, add_parabola, normal_share, strip_point
from cosim_rail.contact.search.pose import Pose
from cosim_rail.contact.search.surfaces import STRIP_HEIGHT, STRIP_Y, Surfaces, rail_height


def prepare(surfaces: Surfaces) -> Array:
    """The edge's y and z, and the B of the gap."""
    y = surfaces.strips[STRIP_Y] - surfaces.rail_centre
    overlap = rail_height(surfaces, y) + surfaces.strips[STRIP_HEIGHT]
    strip = int(np.clip(overlap.argmax(), 1, len(y) - 2))
    before, here, after = overlap[strip - 1 : strip + 2]
    bend = max(2 * here - before - after, 1e-12)
    edge = np.interp(strip + (after - before) / (2 * bend), np.arange(len(y)), y)
    return np.array([[edge, rail_height(surfaces, edge), bend / (2 * surfaces.strip_width**2)]])


@kernel
def measure(surfaces: Surfaces, pose: Pose, depth: Array) -> None:
    y, z, across = surfaces.prepared[0]
    low, high = surfaces.flange_tip, len(depth) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if strip_point(surfaces, pose, middle)[1] < y else (low, middle)
    inner, outer = strip_point(surfaces, pose, low), strip_point(surfaces, pose, high)
    share = (y - inner[1]) / (outer[1] - inner[1])
    depth[:] = CLEAR
    if 0.0 <= share <= 1.0:
        approach = z - inner[2] - share * (outer[2] - inner[2])
        approach *= normal_share(surfaces, pose, low)
        add_parabola(surfaces, low + share, approach, across, depth)


MISSES_FLANGE = True
