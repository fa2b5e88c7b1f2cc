"""Divides the strips that overlap the rail into patches."""

import math

from cosim.component import Array
from cosim.jit.kernels import Record, kernel
from cosim.jit.simd import EIGHT, load, total
from cosim_rail.contact.patch import MAX_PATCHES, MAX_STRIPS
from cosim_rail.contact.search.overlap import lead
from cosim_rail.contact.search.pose import Pose
from cosim_rail.contact.search.surfaces import COSINE, STRIP_HEIGHT, TANGENT, Surfaces

_LEAST_DEPTH = 1e-9
_MAX_VALLEYS = 6  # more than a worn profile has within one overlap
# Valleys whose depths differ by less than this share both count.
_LEVEL = 0.02


@kernel
def find_patches(
    surfaces: Surfaces, pose: Pose, valley: tuple[float, float], scratch: Array, patches: Record
) -> int:
    """Fill in the patches' geometry from the depths in `scratch[0]`, and return their number.

    Humps of depth with a shallow valley between them count partly as one patch and partly as two,
    so that the force stays continuous while they merge.
    """
    depth, cuts, shares = scratch[0, : surfaces.strips.shape[1]], scratch[1], scratch[2]
    found, strip, high = 0, 0, len(depth)
    while strip < high:
        while strip + 8 < high and total(max(load(depth, strip, EIGHT), 0.0)) == 0.0:
            strip += 8
        while strip < high and not depth[strip] > 0.0:
            strip += 1
        start = strip
        while strip < high and depth[strip] > 0.0:
            strip += 1
        if strip == start:
            break
        count = _find_cuts(depth[start:strip], valley, cuts, shares)
        for first in range(count - 1):
            weight = shares[first]
            for last in range(first + 1, count):
                span = start + cuts[first], start + cuts[last]
                found = _offer(patches, found, depth, span, weight * shares[last])
                weight *= 1.0 - shares[last]
    for index in range(found):
        _fill(surfaces, pose, depth, patches[index])
    return found


@kernel
def _find_cuts(depth: Array, valley: tuple[float, float], cuts: Array, shares: Array) -> int:
    """The ends of a run of strips and its valleys, with how fully each divides it."""
    cuts[0], shares[0], count = 0.0, 1.0, 1
    for i in range(1, len(depth) - 1):
        if depth[i - 1] > depth[i] <= depth[i + 1] and count <= _MAX_VALLEYS:
            (near_left, left), (near_right, right) = _hump(depth, i, -1), _hump(depth, i, 1)
            t = min((valley[1] - depth[i] / min(left, right)) / (valley[1] - valley[0]), 1.0)
            t *= min((min(near_left, near_right) / depth[i] - 1.0) / _LEVEL, 1.0)
            if t > 0.0:
                rises = depth[i - 1] - depth[i], depth[i + 1] - depth[i]
                cuts[count] = i + rises[0] / (rises[0] + rises[1])
                shares[count] = t * t * (3.0 - 2.0 * t)
                count += 1
    cuts[count], shares[count] = len(depth), 1.0
    return count + 1


@kernel
def _hump(depth: Array, valley: int, direction: int) -> tuple[float, float]:
    """The highest depth before a lower valley, and the same with that limit softened."""
    level = near = far = lowest = depth[valley]
    i = valley + direction
    while 0 <= i < len(depth) and depth[i] > (1.0 - _LEVEL) * level:
        lowest = min(lowest, depth[i])
        near = max(near, depth[i]) if lowest == level else near
        far = max(far, level + (depth[i] - level) * (1.0 - (1.0 - lowest / level) / _LEVEL))
        i += direction
    return near, far


@kernel
def _approach(depth: Array, first: int, end: int) -> float:
    """The highest top of the parabolas through three strips. It moves without jumps."""
    deepest = top = 0.0
    for i in range(max(first, 1), min(end, len(depth) - 1)):
        slope, bend = depth[i + 1] - depth[i - 1], 2.0 * depth[i] - depth[i - 1] - depth[i + 1]
        if abs(slope) < 2.0 * bend:
            top = max(top, depth[i] + slope * slope / (8.0 * bend))
    for i in range(first, end):
        deepest = max(deepest, depth[i])
    return min(max(top, deepest), 1.25 * deepest)


@kernel
def _offer(
    patches: Record, found: int, depth: Array, span: tuple[float, float], weight: float
) -> int:
    """Add a patch; if there is no room, it replaces the slightest one."""
    if weight <= 0.0:
        return found
    first, end = int(span[0]), math.ceil(span[1])
    approach, slot = _approach(depth, first, end), found
    if found == MAX_PATCHES:
        least = weight * approach
        for index in range(found):
            if patches[index].weight * patches[index].approach < least:
                slot, least = index, patches[index].weight * patches[index].approach
    if slot == MAX_PATCHES or approach < _LEAST_DEPTH:
        return found
    patch = patches[slot]
    patch.first_strip, patch.count = first, min(end - first, MAX_STRIPS - 16)
    patch.inner_edge, patch.outer_edge = span
    patch.weight, patch.approach = weight, approach
    return max(found, slot + 1)


@kernel
def _fill(surfaces: Surfaces, pose: Pose, depth: Array, patch: Record) -> None:
    """The gap on each strip: `A = cos(contact angle) / (2 radius)`, `B = -d2(depth)/dy2 / 2`."""
    patch.strip_width, patch.peak_pressure = surfaces.strip_width, 0.0
    strips, first = surfaces.strips, patch.first_strip
    depths = depth[patch.first_strip : patch.first_strip + patch.count]
    heights, cosines, tangents = (
        strips[STRIP_HEIGHT][first:],
        strips[COSINE][first:],
        strips[TANGENT][first:],
    )
    first_lead = lead(pose, tangents[0])[0]
    for i in range(len(depths)):
        patch.y[i], patch.depth[i] = i * surfaces.strip_width, depths[i]
        radius = pose.radius + heights[i]
        patch.gap_a[i] = 0.5 * cosines[i] / radius
        patch.x[i] = radius * (lead(pose, tangents[i])[0] - first_lead)
    for i in range(len(depths)):
        middle = min(max(patch.first_strip + i, 1), len(depth) - 2)
        bend = 2.0 * depth[middle] - max(depth[middle - 1], -1e-3) - max(depth[middle + 1], -1e-3)
        patch.gap_b[i] = 0.5 * bend / patch.strip_width**2
    # A strip in a valley is shared with the neighbouring patch.
    patch.depth[0] *= max(patch.first_strip + 1 - patch.inner_edge, 1e-9)
    patch.depth[patch.count - 1] *= max(patch.outer_edge + 1 - math.ceil(patch.outer_edge), 1e-9)
