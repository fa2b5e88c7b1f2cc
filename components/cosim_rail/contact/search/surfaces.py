"""Wheel and rail of one side, in the tables that the search reads."""

import math
from typing import NamedTuple

import numpy as np

from cosim.component import Array
from cosim_rail.geometry.curves import resample
from cosim_rail.geometry.profiles.shapes import (
    FLANGE_BACK_TO_ORIGIN,
    GAUGE_FACE,
    laid_to_gauge,
)

RAIL_SPACING = 2e-5
STEEPEST_RAIL = math.radians(87)
_STEEPEST_WHEEL = math.radians(85)
# An outline that stops short goes on with this radius. A patch on it is still some strips wide,
# while a sharp corner would fall between two strips and make the force jump.
END_RADIUS = 0.004

STRIP_Y, STRIP_HEIGHT, SINE, COSINE, TANGENT, STRIP_CURVATURE = range(6)
"""The rows of `Surfaces.strips`: y from the wheelset's centre and the radius less the nominal one,
in m; three functions of the contact angle; and the profile's convex curvature, in 1/m."""
RAIL_HEIGHT, RAIL_CURVATURE, RAIL_SLOPE, RAIL_BEND = range(4)
"""The rows of `Surfaces.rail`: height in m and convex curvature in 1/m. Only a body of a turnout
has the last two: the height's first and second derivative along the line."""


class Surfaces(NamedTuple):
    """y points outward and z up, as for a left wheel."""

    strips: Array
    """[row, strip], from the flange's back to the field side."""
    strip_width: float
    rail: Array
    """[row, point], at even steps of y from `rail_start`."""
    rail_start: float
    rail_spacing: float
    rail_centre: float
    """From the track's centre to the middle of the rail's top, where the rail's y and z are 0."""
    gauge_face: float
    flange_tip: int
    wheel_origin: float
    """From the wheelset's centre to the tape circle."""
    friction: Array = np.zeros((0, 5))
    """See `Friction.rows`."""
    prepared: Array = np.zeros((0, 0))
    """The search's own table, from its `tabulate`."""


def build_surfaces(
    wheel: Array, rail: Array, inclination: float, gauge: float, back_to_back: float, width: float
) -> Surfaces:
    table, start = rail_table(laid_to_gauge(rail, inclination))
    rail_alone = Surfaces(
        strips=np.zeros((0, 0)),
        strip_width=0.0,
        rail=table,
        rail_start=start,
        rail_spacing=RAIL_SPACING,
        rail_centre=gauge / 2 - GAUGE_FACE,
        gauge_face=GAUGE_FACE,
        flange_tip=0,
        wheel_origin=back_to_back / 2 + FLANGE_BACK_TO_ORIGIN,
    )
    return with_wheel(rail_alone, wheel, width)


def with_wheel(surfaces: Surfaces, wheel: Array, width: float) -> Surfaces:
    samples = resample(wheel, width)
    angle = np.clip(samples.angle, -_STEEPEST_WHEEL, _STEEPEST_WHEEL)
    y = samples.y + surfaces.wheel_origin
    strips = [y, samples.z, np.sin(angle), np.cos(angle), np.tan(angle), samples.curvature]
    return surfaces._replace(
        strips=np.array(strips), strip_width=samples.spacing, flange_tip=int(samples.z.argmax())
    )


def with_rail(surfaces: Surfaces, laid: Array) -> Surfaces:
    """`laid` is an outline in the rail's frame, with z down."""
    table, start = rail_table(laid)
    return surfaces._replace(rail=table, rail_start=start)


def rail_height(surfaces: Surfaces, y: Array | float) -> Array:
    grid = surfaces.rail_start + surfaces.rail_spacing * np.arange(surfaces.rail.shape[1])
    return np.asarray(np.interp(y, grid, surfaces.rail[RAIL_HEIGHT]))


def rail_ends(outline: Array, inclination: float) -> Array:
    """y and z, in the rail's frame, of the outline's first and last point."""
    return np.asarray(laid_to_gauge(outline, inclination)[[0, -1]] * [1, -1])


def _rounding(y: float, depth: float, fall: float, outward: int) -> Array:
    """y and depth of an arc that leaves this point at the angle `fall`, and ends steep."""
    angles = np.linspace(fall, STEEPEST_RAIL, 400 if fall < STEEPEST_RAIL - 0.01 else 1)[1:]
    return np.column_stack(
        [
            y + outward * END_RADIUS * (np.sin(angles) - math.sin(fall)),
            depth + END_RADIUS * (math.cos(fall) - np.cos(angles)),
        ]
    )


def rail_table(laid: Array) -> tuple[Array, float]:
    """`Surfaces.rail` and its first y, of an outline in the rail's frame."""
    rail = resample(laid, RAIL_SPACING)
    top = int(np.where(np.abs(rail.y) < -GAUGE_FACE, rail.z, rail.z + 1).argmin())
    # A height over y exists only between the places where the sides turn vertical.
    steep = np.flatnonzero(np.abs(rail.angle) > STEEPEST_RAIL)
    kept = slice(steep[steep < top].max(initial=0), steep[steep > top].min(initial=len(rail.z)))
    y, depth, angle = rail.y[kept], rail.z[kept], rail.angle[kept]
    first = _rounding(y[0], depth[0], abs(angle[0]), -1)[::-1]
    last = _rounding(y[-1], depth[-1], abs(angle[-1]), 1)
    y, depth = np.vstack([first, np.column_stack([y, depth]), last]).T
    curvature = np.pad(
        -rail.curvature[kept], (len(first), len(last)), constant_values=1 / END_RADIUS
    )
    # Walls on both sides, so that no strip finds rail beside the head.
    wall = 0.005
    drop = wall * math.tan(STEEPEST_RAIL)
    grid = np.arange(y[0] - wall, y[-1] + wall, RAIL_SPACING)
    heights = np.concatenate([-depth[:1] - drop, -depth, -depth[-1:] - drop])
    height = np.interp(grid, np.concatenate([y[:1] - wall, y, y[-1:] + wall]), heights)
    return np.array([height, np.interp(grid, y, curvature)]), float(grid[0])
