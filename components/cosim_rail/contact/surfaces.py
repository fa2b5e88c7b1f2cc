"""Wheel and rail of one side, in the tables that the search reads."""

import math
from typing import NamedTuple

import numpy as np

from cosim.component import Array
from cosim_rail.geometry.curves import resample
from cosim_rail.geometry.profile_shapes import (
    FLANGE_BACK_TO_ORIGIN,
    GAUGE_FACE,
    inclined,
    rail_origin,
)

_RAIL_SPACING = 2e-5
_STEEPEST_RAIL = math.radians(87)
_STEEPEST_WHEEL = math.radians(85)


class Surfaces(NamedTuple):
    """y points outward and z up, as for a left wheel."""

    strips: Array
    """Rows: y from the wheelset's centre, radius less the nominal one, sine, cosine and tangent of
    the contact angle, and convex curvature."""
    strip_width: float
    rail: Array
    """Rows: height and convex curvature, at even steps of y from `rail_start`. A body of a
    turnout adds its slope and its second derivative along the line."""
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
    """The search's own table."""


def build_surfaces(
    wheel: Array, rail: Array, inclination: float, gauge: float, back_to_back: float, width: float
) -> Surfaces:
    samples = resample(wheel, width)
    angle = np.clip(samples.angle, -_STEEPEST_WHEEL, _STEEPEST_WHEEL)
    y = samples.y + back_to_back / 2 + FLANGE_BACK_TO_ORIGIN
    strips = [y, samples.z, np.sin(angle), np.cos(angle), np.tan(angle), samples.curvature]
    table, start, gauge_face = _rail_table(rail, inclination)
    return Surfaces(
        np.array(strips),
        samples.spacing,
        table,
        start,
        _RAIL_SPACING,
        gauge / 2 - gauge_face,
        gauge_face,
        int(samples.z.argmax()),
        back_to_back / 2 + FLANGE_BACK_TO_ORIGIN,
    )


def rail_height(surfaces: Surfaces, y: Array | float) -> Array:
    grid = surfaces.rail_start + surfaces.rail_spacing * np.arange(surfaces.rail.shape[1])
    return np.asarray(np.interp(y, grid, surfaces.rail[0]))


def _rail_table(outline: Array, inclination: float) -> tuple[Array, float, float]:
    outline = inclined(outline, inclination)
    rail = resample(outline - rail_origin(outline), _RAIL_SPACING)
    top, depth = int(np.where(np.abs(rail.y) < -GAUGE_FACE, rail.z, rail.z + 1).argmin()), rail.z
    # A height over y exists only between the places where the sides turn vertical.
    steep = np.flatnonzero(np.abs(rail.angle) > _STEEPEST_RAIL)
    kept = slice(steep[steep < top].max(initial=0), steep[steep > top].min(initial=len(depth)))
    y = rail.y[kept]
    # Walls on both sides, so that no strip finds rail beside the head.
    wall = 0.005
    drop = wall * math.tan(_STEEPEST_RAIL)
    grid = np.arange(y[0] - wall, y[-1] + wall, _RAIL_SPACING)
    heights = np.concatenate([-depth[kept][:1] - drop, -depth[kept], -depth[kept][-1:] - drop])
    height = np.interp(grid, np.concatenate([y[:1] - wall, y, y[-1:] + wall]), heights)
    curvature = np.interp(grid, y, -rail.curvature[kept])
    return np.array([height, curvature]), float(grid[0]), GAUGE_FACE
