"""Tests each strip of the wheel against the rail (Marques and others). Any profiles will do."""

from cosim.compiled import kernel
from cosim.component import Array
from cosim_rail.contact.overlap import CLEAR, normal_overlap
from cosim_rail.contact.pose import Pose
from cosim_rail.contact.surfaces import Surfaces

_COARSE_SPACING = 2e-3
# Between two coarse strips, an edge of 1 mm radius can come this much closer than at either.
_COARSE_MARGIN = 5e-4


@kernel
def measure(surfaces: Surfaces, pose: Pose, depth: Array) -> None:
    count, stride = len(depth), max(1, int(_COARSE_SPACING / surfaces.strip_width))
    low, high = count, 0
    for strip in range(0, count, stride):
        if normal_overlap(surfaces, pose, strip) > -_COARSE_MARGIN:
            low, high = min(low, max(0, strip - stride)), min(count, strip + stride + 1)
    depth[:] = CLEAR
    for strip in range(low, high):
        depth[strip] = normal_overlap(surfaces, pose, strip)
