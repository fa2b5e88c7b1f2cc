"""Made-up patches and poses, on which a law or a search is tried outside a run."""

import math

import numpy as np

from cosim.component import Array
from cosim.jit.kernels import Record
from cosim_rail.contact.ellipse import fit_ellipse
from cosim_rail.contact.patch import PATCH
from cosim_rail.contact.search.pose import Pose
from cosim_rail.contact.search.surfaces import STRIP_HEIGHT, STRIP_Y, Surfaces, rail_height
from cosim_rail.numerics.vectors import yaw_roll_pitch

LOAD, FRICTION, SPEED = 80e3, 0.3, 30.0
RADIUS = 0.46
GAP_Y = 4e-4 * (np.arange(-60, 61) + 0.15)
"""Of the strips on which a gap is given. None lies on the axis of a symmetric one."""
_STRIPS = 20


def loaded_patch(material: Record, a: float, b: float, taper: float = 0.0) -> Record:
    """For a tangential law: Hertz's ellipse, or with `taper` a pear that is longer towards +y."""
    patch, y = np.zeros(1, PATCH)[0], (2 * np.arange(_STRIPS) + 1) / _STRIPS - 1
    half_length = a * np.sqrt(1 - y**2) * (1 + taper * y)
    patch["count"], patch["strip_width"], patch["weight"] = _STRIPS, 2 * b / _STRIPS, 1.0
    patch["y"][:_STRIPS], patch["half_length"][:_STRIPS] = b * y, half_length
    patch["load"][:_STRIPS] = LOAD * half_length**2 / (half_length**2).sum()
    patch["gap_a"], patch["friction"], patch["speed"] = 0.5 / RADIUS, FRICTION, SPEED
    patch["depth"][:_STRIPS] = patch["gap_a"][0] * half_length**2
    patch["approach"], patch["gap_b"] = patch["depth"].max(), patch["depth"].max() / b**2
    fit_ellipse(patch, material)
    return patch


def overlapping_patch(gap: Array, approach: float, gap_a: float = 0.5 / RADIUS) -> Record:
    """For a normal law: surfaces that are `gap` apart at `GAP_Y` when they just touch."""
    patch, width = np.zeros(1, PATCH)[0], GAP_Y[1] - GAP_Y[0]
    inside = np.flatnonzero(gap < approach)
    count = len(inside)
    patch["count"], patch["strip_width"], patch["weight"] = count, width, 1.0
    patch["approach"], patch["gap_a"] = approach, gap_a
    patch["y"][:count], patch["depth"][:count] = width * np.arange(count), approach - gap[inside]
    patch["gap_b"][:count] = 0.5 * np.diff(gap, 2)[inside - 1] / width**2
    return patch


def pressed_pose(surfaces: Surfaces, shift: float, depth: float, yaw: float = 0.0) -> Pose:
    """A level wheelset, moved outward by `shift` and then lowered by `depth` from touching."""
    axes = yaw_roll_pitch(yaw, 0.0, 0.0)
    height = RADIUS + float(clearances(surfaces, shift).max()) - depth
    centre = 0.0, shift - surfaces.rail_centre * math.cos(yaw), height
    return Pose(mirror=1.0, radius=RADIUS, to_track=axes, to_rail=axes, centre=centre)


def clearances(surfaces: Surfaces, shift: float) -> Array:
    """How far each strip must be raised from the nominal height to clear the rail."""
    y = surfaces.strips[STRIP_Y] + shift - surfaces.rail_centre
    return np.asarray(rail_height(surfaces, y) + surfaces.strips[STRIP_HEIGHT])
