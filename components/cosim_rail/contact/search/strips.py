"""Tests each strip of the wheel against the rail (Marques and others). Any profiles will do."""

from cosim.compiled import kernel
from cosim.component import Array
from cosim_rail.contact.overlap import CLEAR, normal_overlap
from cosim_rail.contact.pose import Pose
from cosim_rail.contact.surfaces import Surfaces

_STRIDE = 5
# Between two coarse strips, an edge that the strips resolve can be this much closer.
_COARSE_MARGIN = 5e-4


@kernel
def measure(surfaces: Surfaces, pose: Pose, depth: Array) -> None:
    count, stride = len(depth), _STRIDE
    low, high = count, 0
    for strip in range(0, count, stride):
        if normal_overlap(surfaces, pose, strip) > -_COARSE_MARGIN:
            low, high = min(low, max(0, strip - stride)), min(count, strip + stride + 1)
    depth[:] = CLEAR
    for strip in range(low, high):
        depth[strip] = normal_overlap(surfaces, pose, strip)
