"""The rail touches the wheel along one fixed line (Shaltout, 2010), where a centred wheel rests.

The approach is how far the wheel lies below that line, along its normal, and the strips get the
depth `approach - B y^2`, in m, with the B of the centred wheel. It suits a coned tread, and cannot
reach the gauge corner.
"""

import numpy as np

from cosim.component import Array
from cosim.jit.bisect import search_by
from cosim.jit.kernels import Record, inlined_kernel
from cosim_rail.contact.interface import contact_search
from cosim_rail.contact.search.overlap import CLEAR, add_parabola, normal_share, strip_point
from cosim_rail.contact.search.pose import Pose
from cosim_rail.contact.search.surfaces import STRIP_HEIGHT, STRIP_Y, Surfaces, rail_height


def _find_edge(surfaces: Surfaces, settings: object) -> Array:
    """The edge's y and z, and the B of the gap."""
    y = surfaces.strips[STRIP_Y] - surfaces.rail_centre
    overlap = rail_height(surfaces, y) + surfaces.strips[STRIP_HEIGHT]
    strip = int(np.clip(overlap.argmax(), 1, len(y) - 2))
    before, here, after = overlap[strip - 1 : strip + 2]
    bend = max(2 * here - before - after, 1e-12)
    edge = np.interp(strip + (after - before) / (2 * bend), np.arange(len(y)), y)
    return np.array([[edge, rail_height(surfaces, edge), bend / (2 * surfaces.strip_width**2)]])


@inlined_kernel
def _strip_y(wheel: tuple[Surfaces, Pose], strip: int) -> float:
    return strip_point(wheel[0], wheel[1], strip)[1]


_strip_before = search_by(_strip_y)


@contact_search(
    tabulate=_find_edge,
    fixed_on_rail=True,
    waives={"flange": "the edge stays on the rail's crown."},
)
def measure(surfaces: Surfaces, pose: Pose, depth: Array, data: Record) -> None:
    y, z, gap_b = surfaces.prepared[0]
    low = _strip_before((surfaces, pose), y, surfaces.flange_tip, len(depth) - 1)
    _, inner_y, inner_z = strip_point(surfaces, pose, low)
    _, outer_y, outer_z = strip_point(surfaces, pose, low + 1)
    share = (y - inner_y) / (outer_y - inner_y)
    depth[:] = CLEAR
    if 0.0 <= share <= 1.0:
        approach = z - inner_z - share * (outer_z - inner_z)
        approach *= normal_share(surfaces, pose, low)
        add_parabola(surfaces, low + share, approach, gap_b, depth)
