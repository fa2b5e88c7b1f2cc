"""Finds the patches by testing each strip of the wheel against the rail (Marques and others)."""

import math

import numpy as np

from cosim.component import Array
from cosim_rail.contact.patch import MAX_PATCHES, MAX_STRIPS
from cosim_rail.contact.pose import Pose
from cosim_rail.contact.surfaces import Surfaces
from cosim_rail.numerics.compiled import Record, kernel
from cosim_rail.numerics.vectors import Vector, dot

_COARSE_SPACING = 2e-3
# Between two coarse strips, an edge of 1 mm radius can come this much closer than at either.
_COARSE_MARGIN = 5e-4
_LEAST_DEPTH = 1e-9
_MAX_VALLEYS = 6


@kernel
def lead(pose: Pose, tangent: float) -> tuple[float, float]:
    """Sine and cosine of the angle around the wheel at which a strip's normal crosses the rail."""
    x, y, z = pose.to_rail[0]
    sine = min(max((z - y * tangent) / x, -0.9), 0.9)
    return sine, math.sqrt(1.0 - sine * sine)


@kernel
def strip_point(surfaces: Surfaces, pose: Pose, strip: int) -> Vector:
    """The point of a strip that can touch the rail, in the rail's frame."""
    sine, cosine = lead(pose, surfaces.strips[4, strip])
    radius = pose.radius + surfaces.strips[1, strip]
    point = radius * sine, surfaces.strips[0, strip], -radius * cosine
    return (
        0.0,
        pose.centre[1] + dot(pose.to_rail[1], point),
        pose.centre[2] + dot(pose.to_rail[2], point),
    )


@kernel
def _rail_row(surfaces: Surfaces, y: float) -> tuple[np.uint64, float]:
    position = (y - surfaces.rail_start) / surfaces.rail_spacing
    position = min(position, surfaces.rail.shape[1] - 1.001) if position > 0.0 else 0.0
    row = np.uint64(position)
    return row, position - float(row)


@kernel
def overlap(surfaces: Surfaces, pose: Pose, strip: int) -> float:
    """How far a strip lies below the rail's surface, measured vertically."""
    _, y, z = strip_point(surfaces, pose, strip)
    row, share = _rail_row(surfaces, y)
    low = surfaces.rail[0, row]
    return float(low + share * (surfaces.rail[0, row + np.uint64(1)] - low) - z)


@kernel
def measure_depths(surfaces: Surfaces, pose: Pose, depth: Array) -> tuple[int, int]:
    """Fill in the normal depth of all strips that may touch, and return their range."""
    count, stride = len(depth), max(1, int(_COARSE_SPACING / surfaces.strip_width))
    low, high = count, 0
    for strip in range(0, count, stride):
        if overlap(surfaces, pose, strip) * surfaces.strips[3, strip] > -_COARSE_MARGIN:
            low, high = min(low, max(0, strip - stride)), min(count, strip + stride + 1)
    for strip in range(low, high):
        depth[strip] = overlap(surfaces, pose, strip) * surfaces.strips[3, strip]
    return low, high


@kernel
def find_patches(
    surfaces: Surfaces, pose: Pose, valley: tuple[float, float], scratch: Array, patches: Record
) -> int:
    """Fill in the geometry of this wheel's patches, and return their number.

    Humps of depth with a shallow valley between them count partly as one patch and partly as two,
    so that the force stays continuous while they merge.
    """
    depth, cuts, shares = scratch[0, : surfaces.strips.shape[1]], scratch[1], scratch[2]
    strip, high = measure_depths(surfaces, pose, depth)
    found = 0
    while strip < high:
        start = strip
        while strip < high and depth[strip] > 0.0:
            strip += 1
        count = _find_cuts(depth[start:strip], valley, cuts, shares) if strip > start else 0
        for first in range(count - 1):
            weight = shares[first]
            for last in range(first + 1, count):
                span = start + int(cuts[first]), start + int(cuts[last])
                found = _offer(patches, found, depth, span, weight * shares[last])
                weight *= 1.0 - shares[last]
        strip += 1
    for index in range(found):
        _fill(surfaces, pose, depth, patches[index])
    return found


@kernel
def _find_cuts(depth: Array, valley: tuple[float, float], cuts: Array, shares: Array) -> int:
    """The ends of a run of strips and its valleys, with how fully each divides it."""
    cuts[0], shares[0], count = 0.0, 1.0, 1
    for i in range(1, len(depth) - 1):
        if depth[i - 1] > depth[i] <= depth[i + 1] and count <= _MAX_VALLEYS:
            hump = min(_hump_beside(depth, i, -1), _hump_beside(depth, i, 1))
            t = min((valley[1] - depth[i] / hump) / (valley[1] - valley[0]), 1.0)
            if t > 0.0:
                cuts[count], shares[count] = i, t * t * (3.0 - 2.0 * t)
                count += 1
    cuts[count], shares[count] = len(depth), 1.0
    return count + 1


@kernel
def _hump_beside(depth: Array, valley: int, direction: int) -> float:
    hump, i = depth[valley], valley + direction
    while 0 <= i < len(depth) and depth[i] >= depth[valley]:
        hump, i = max(hump, depth[i]), i + direction
    return float(hump)


@kernel
def _offer(patches: Record, found: int, depth: Array, span: tuple[int, int], weight: float) -> int:
    """Add a patch; if there is no room, it replaces the slightest one."""
    if weight <= 0.0:
        return found
    deepest = span[0]
    for strip in range(span[0], span[1]):
        deepest = strip if depth[strip] > depth[deepest] else deepest
    approach, slot = depth[deepest], found
    if span[0] < deepest < span[1] - 1:  # the top of the parabola through three strips
        before, after = depth[deepest - 1], depth[deepest + 1]
        approach += (after - before) ** 2 / (8.0 * (2.0 * approach - before - after) + 1e-30)
    if found == MAX_PATCHES:
        least = weight * approach
        for index in range(found):
            if patches[index].weight * patches[index].approach < least:
                slot, least = index, patches[index].weight * patches[index].approach
    if slot == MAX_PATCHES or approach < _LEAST_DEPTH:
        return found
    patch = patches[slot]
    patch.first, patch.count = span[0], min(span[1] - span[0], MAX_STRIPS - 16)
    patch.weight, patch.approach = weight, approach
    return max(found, slot + 1)


@kernel
def _fill(surfaces: Surfaces, pose: Pose, depth: Array, patch: Record) -> None:
    patch.width, patch.peak = surfaces.strip_width, 0.0
    strips = surfaces.strips[:, patch.first : patch.first + patch.count]
    depths = depth[patch.first : patch.first + patch.count]
    for i in range(len(depths)):
        patch.y[i], patch.depth[i] = i * patch.width, depths[i]
        radius = pose.radius + strips[1, i]
        row, _ = _rail_row(surfaces, strip_point(surfaces, pose, patch.first + i)[1])
        patch.along[i] = 0.5 * strips[3, i] / radius
        patch.across[i] = 0.5 * (strips[5, i] + surfaces.rail[1, row])
        patch.x[i] = radius * (lead(pose, strips[4, i])[0] - lead(pose, strips[4, 0])[0])
