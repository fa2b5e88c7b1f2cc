"""Looks up the strips' overlap in a table over the wheel's lateral place on the rail.

    depth = (table(shift, strip) - height - roll y) cos(contact angle)

in m, for shifts of up to 60 mm either way, with y from the rail's middle.
The table holds no yaw, and roll enters to first order, so it is least exact on the flange.
"""

import numpy as np

from cosim.component import Array
from cosim.jit.kernels import Record
from cosim_rail.contact.interface import contact_search
from cosim_rail.contact.search.overlap import wheel_origin
from cosim_rail.contact.search.pose import Pose
from cosim_rail.contact.search.surfaces import COSINE, STRIP_HEIGHT, STRIP_Y, Surfaces, rail_height

_REACH, _SPACING = 0.06, 5e-5


def _tabulate(surfaces: Surfaces, settings: object) -> Array:
    """[shift, strip]: the height of the wheel at which the strip touches."""
    shifts = np.arange(-_REACH, _REACH, _SPACING)[:, None]
    y, radius = surfaces.strips[STRIP_Y], surfaces.strips[STRIP_HEIGHT]
    return np.asarray(rail_height(surfaces, shifts + y - surfaces.rail_centre) + radius)


@contact_search(tabulate=_tabulate)
def measure(surfaces: Surfaces, pose: Pose, depth: Array, data: Record) -> None:
    shift, height = wheel_origin(surfaces, pose)
    position = min(max((shift + _REACH) / _SPACING, 0.0), len(surfaces.prepared) - 1.001)
    row, roll = int(position), pose.to_rail[2][1]
    low, high, share = surfaces.prepared[row], surfaces.prepared[row + 1], position - row
    for i in range(len(depth)):
        lift = height + roll * (surfaces.strips[STRIP_Y, i] - surfaces.rail_centre)
        depth[i] = (low[i] + share * (high[i] - low[i]) - lift) * surfaces.strips[COSINE, i]
