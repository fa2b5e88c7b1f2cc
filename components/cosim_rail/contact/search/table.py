"""Looks up the strips' overlap in a table over the wheel's lateral place on the rail.

The table holds no yaw, and roll enters to first order, so it is least exact on the flange.
"""

import numpy as np

from cosim.component import Array
from cosim.jit.kernels import kernel
from cosim_rail.contact.search.overlap import wheel_origin
from cosim_rail.contact.search.pose import Pose
from cosim_rail.contact.search.surfaces import COSINE, STRIP_HEIGHT, STRIP_Y, Surfaces, rail_height

_REACH, _SPACING = 0.06, 5e-5


def prepare(surfaces: Surfaces) -> Array:
    shifts = np.arange(-_REACH, _REACH, _SPACING)[:, None]
    y, radius = surfaces.strips[STRIP_Y], surfaces.strips[STRIP_HEIGHT]
    return np.asarray(rail_height(surfaces, shifts + y - surfaces.rail_centre) + radius)


@kernel
def measure(surfaces: Surfaces, pose: Pose, depth: Array) -> None:
    shift, height = wheel_origin(surfaces, pose)
    position = min(max((shift + _REACH) / _SPACING, 0.0), len(surfaces.prepared) - 1.001)
    row, roll = int(position), pose.to_rail[2][1]
    low, high, share = surfaces.prepared[row], surfaces.prepared[row + 1], position - row
    for i in range(len(depth)):
        lift = height + roll * (surfaces.strips[STRIP_Y, i] - surfaces.rail_centre)
        depth[i] = (low[i] + share * (high[i] - low[i]) - lift) * surfaces.strips[COSINE, i]
