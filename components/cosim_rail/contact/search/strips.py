"""Tests each strip of the wheel against the rail (Marques and others). Any profiles will do.

A strip is a circle around the axle. Its point that can touch (see `overlap.lead`) lies at y and z
in the rail's frame, and its depth in m is `(rail height at y - z) n_z`, where n_z is the vertical
part of the strip's normal. That is exact to first order in the depth.
"""

from cosim.component import Array
from cosim.jit.kernels import Record, inlined_kernel
from cosim.jit.simd import EIGHT, load, store, zeros
from cosim_rail.contact.interface import contact_search
from cosim_rail.contact.search.overlap import CLEAR, depth_of, point_on, upright_share
from cosim_rail.contact.search.pose import Pose
from cosim_rail.contact.search.surfaces import (
    COSINE,
    SINE,
    STRIP_HEIGHT,
    STRIP_Y,
    TANGENT,
    Surfaces,
)


@contact_search(follows_turnouts=True)
def measure(surfaces: Surfaces, pose: Pose, depth: Array, data: Record) -> None:
    strips = surfaces.strips
    for start in range(0, len(depth), 8):
        i = min(start, len(depth) - 8)
        if not _over_the_rail(surfaces, pose, i):
            store(depth, i, zeros(EIGHT) + CLEAR)
            continue
        y, height = load(strips[STRIP_Y], i, EIGHT), load(strips[STRIP_HEIGHT], i, EIGHT)
        point = point_on(pose, y, height, load(strips[TANGENT], i, EIGHT))
        share = upright_share(pose, load(strips[SINE], i, EIGHT), load(strips[COSINE], i, EIGHT))
        store(depth, i, depth_of(surfaces, point) * share)


@inlined_kernel
def _over_the_rail(surfaces: Surfaces, pose: Pose, strip: int) -> bool:
    """Whether any of eight strips may be. The lead around the wheel is bounded, not found."""
    (forward, outward, upward), strips = pose.to_rail[1], surfaces.strips
    radius = pose.radius + strips[STRIP_HEIGHT, strip]
    y = pose.centre[1] + outward * strips[STRIP_Y, strip] - upward * radius - surfaces.rail_start
    reach = 9.0 * surfaces.strip_width + radius * (abs(forward) + 0.6 * abs(upward))
    return bool(-reach < y < surfaces.rail.shape[1] * surfaces.rail_spacing + reach)
