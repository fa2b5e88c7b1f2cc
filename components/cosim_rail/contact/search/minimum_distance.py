"""The points at which wheel and rail face each other with parallel normals (ECF-A; Hamper, 2.4).

With d from the rail's point to the wheel's, t1 and t2 the tangents and n the rail's normal:

    t1_rail . d = t2_rail . d = t1_wheel . n = t2_wheel . n = 0,    approach = -n . d

Of these four, the two along the track have the closed form `overlap.lead`. Newton's method
solves the other two, from each strip that is deeper than its neighbours. The gap is then taken as
quadratic, so the force jumps where a profile's curvature does: this is for convex wheels.
"""

import math

import numpy as np

from cosim.component import Array
from cosim.jit.kernels import Record, kernel
from cosim_rail.contact.interface import contact_search
from cosim_rail.contact.search import strips
from cosim_rail.contact.search.overlap import CLEAR, add_parabola, lead, rail_row
from cosim_rail.contact.search.pose import Pose
from cosim_rail.contact.search.surfaces import (
    RAIL_CURVATURE,
    RAIL_HEIGHT,
    RAIL_SLOPE,
    SINE,
    STRIP_CURVATURE,
    STRIP_HEIGHT,
    STRIP_Y,
    Surfaces,
)
from cosim_rail.numerics.vectors import add, rotate

_MAX_ITERATIONS = 30
_LEAST_CURVATURE = 0.1
_NEAR = -2e-5


@contact_search(follows_turnouts=True)
def measure(surfaces: Surfaces, pose: Pose, depth: Array, data: Record) -> None:
    strips.measure(surfaces, pose, depth, data)
    # Tread and flange may both touch; on each, the deepest strip starts the iteration.
    tread = flange = 0
    for i in range(1, len(depth) - 1):
        if depth[i - 1] < depth[i] >= depth[i + 1] and depth[i] > _NEAR:
            if abs(surfaces.strips[SINE, i]) < 0.5:
                tread = i if tread == 0 or depth[i] > depth[tread] else tread
            else:
                flange = i if flange == 0 or depth[i] > depth[flange] else flange
    depth[:] = CLEAR
    for start in (tread, flange):
        if start:
            place, approach, across = nearest_points(surfaces, pose, start)
            add_parabola(surfaces, place, approach, across, depth)


@kernel
def nearest_points(surfaces: Surfaces, pose: Pose, start: int) -> tuple[float, float, float]:
    """The place on the wheel in strips, the approach, and the B of the gap."""
    place, low, high = float(start), max(start - 2.0, 0.0), start + 2.0
    rail_y = approach = curvature = 0.0
    for iteration in range(_MAX_ITERATIONS):
        y, radius, angle, wheel_curvature = _on_wheel(surfaces, place)
        sine, cosine = lead(pose, math.tan(angle))
        radius += pose.radius
        point = add(pose.centre, rotate(pose.to_rail, (radius * sine, y, -radius * cosine)))
        upright = math.cos(angle)
        normal = rotate(pose.to_rail, (-upright * sine, -math.sin(angle), upright * cosine))
        rail_y = rail_y if iteration else point[1]
        height, slope, rail_curvature = _on_rail(surfaces, rail_y)
        if len(surfaces.rail) > RAIL_SLOPE:
            height += radius * sine * surfaces.rail[RAIL_SLOPE, rail_row(surfaces, rail_y)[0]]
        level = 1.0 / math.hypot(1.0, slope)
        beside = ((point[1] - rail_y) + (point[2] - height) * slope) * level
        approach = ((point[1] - rail_y) * slope - (point[2] - height)) * level
        twist = math.atan2(-normal[1], normal[2]) - math.atan(slope) + rail_curvature * beside
        curvature = max(wheel_curvature + rail_curvature, _LEAST_CURVATURE)
        moved = min(max(place - twist / (curvature * surfaces.strip_width), low), high) - place
        place += moved
        rail_y += (beside + moved * surfaces.strip_width) * level
        if abs(moved) < 1e-6 and abs(beside) < 1e-9:
            break
    return place, approach, 0.5 * curvature


@kernel
def _on_wheel(surfaces: Surfaces, place: float) -> tuple[float, float, float, float]:
    """y, radius less the nominal one, angle and curvature, on the arc between two strips."""
    table, row = surfaces.strips, min(int(place), surfaces.strips.shape[1] - 2)
    t, first = place - row, math.asin(table[SINE, row])
    turn = math.asin(table[SINE, row + 1]) - first
    angle, bulge = first + t * turn, 0.5 * t * (1.0 - t) * turn * surfaces.strip_width
    y = (
        table[STRIP_Y, row]
        + t * (table[STRIP_Y, row + 1] - table[STRIP_Y, row])
        + bulge * math.sin(angle)
    )
    radius = (
        table[STRIP_HEIGHT, row]
        + t * (table[STRIP_HEIGHT, row + 1] - table[STRIP_HEIGHT, row])
        + bulge * math.cos(angle)
    )
    return (
        y,
        radius,
        angle,
        table[STRIP_CURVATURE, row]
        + t * (table[STRIP_CURVATURE, row + 1] - table[STRIP_CURVATURE, row]),
    )


@kernel
def _on_rail(surfaces: Surfaces, y: float) -> tuple[float, float, float]:
    """Height, slope and convex curvature."""
    (row, t), rail = rail_row(surfaces, y), surfaces.rail
    here = max(min(np.int64(row), rail.shape[1] - 3), 1)
    rise = rail[RAIL_HEIGHT, here + 1] - rail[RAIL_HEIGHT, here]
    bend = 0.5 * (
        rail[RAIL_HEIGHT, here + 2]
        - rail[RAIL_HEIGHT, here + 1]
        - rail[RAIL_HEIGHT, here]
        + rail[RAIL_HEIGHT, here - 1]
    )
    slope = (rise + (t - 0.5) * bend) / surfaces.rail_spacing
    return rail[RAIL_HEIGHT, here] + t * rise, slope, rail[RAIL_CURVATURE, here]
