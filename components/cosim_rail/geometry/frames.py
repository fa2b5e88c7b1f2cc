"""The track frame at any distance: x along the line, y left, z up, tilted with the cant."""

import math

import numpy as np

from cosim.compiled import Record, kernel
from cosim_rail.geometry.alignment import Stretch
from cosim_rail.numerics.vectors import Matrix, Vector, cosine_sine

KNOT = np.dtype(
    [
        (name, "f8")
        for name in (
            *("distance", "x", "y", "z", "heading", "curvature", "curvature_rate"),
            *("roll", "roll_rate", "climb", "climb_rate"),
        )
    ]
)

# Three Gauss points integrate the tangent to rounding error over this much turning.
_MAX_TURN = 0.02
_GAUSS = ((0.5 - 0.15**0.5, 5 / 18), (0.5, 8 / 18), (0.5 + 0.15**0.5, 5 / 18))


def tabulate(line: list[Stretch]) -> Record:
    """The knots from which `frame` integrates. The line runs straight backwards from 0."""
    roll, climb = line[0].roll[0], line[0].climb[0]
    rows = [(-1.0, -math.cos(climb), 0.0, -math.sin(climb), 0.0, 0.0, 0.0, roll, 0.0, climb, 0.0)]
    start = heading = 0.0
    for length, curvatures, rolls, climbs in line:
        rates = [(last - first) / length for first, last in (curvatures, rolls, climbs)]
        turn = length * (max(map(abs, curvatures)) + abs(rates[2]))
        count = 1 + int(turn / _MAX_TURN) + (8 if rates[0] else 0)
        for along in np.arange(count) * length / count:
            curvature = curvatures[0] + rates[0] * along
            turned = heading + 0.5 * (curvatures[0] + curvature) * along
            tilt = rolls[0] + rates[1] * along, rates[1], climbs[0] + rates[2] * along, rates[2]
            rows.append((start + along, 0.0, 0.0, 0.0, turned, curvature, rates[0], *tilt))
        start, heading = start + length, heading + 0.5 * sum(curvatures) * length
    knots = np.array(rows, KNOT)
    _integrate_origins(knots)
    return knots


@kernel
def _integrate_origins(knots: Record) -> None:
    for index in range(1, len(knots)):
        knot, before = knots[index], knots[index - 1]
        knot.x, knot.y, knot.z = _origin(before, knot.distance - before.distance)


@kernel
def _knot_before(knots: Record, distance: float) -> Record:
    low, high = 0, len(knots)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if knots[middle].distance <= distance else (low, middle)
    return knots[low]


@kernel
def _heading(knot: Record, along: float) -> float:
    return float(knot.heading + along * (knot.curvature + 0.5 * along * knot.curvature_rate))


@kernel
def _origin(knot: Record, along: float) -> Vector:
    x, y, z = knot.x, knot.y, knot.z
    for share, weight in _GAUSS:
        heading, climb = _heading(knot, share * along), knot.climb + share * along * knot.climb_rate
        level, rise = cosine_sine(climb)
        level *= weight * along
        x += level * math.cos(heading)
        y += level * math.sin(heading)
        z += weight * along * rise
    return x, y, z


@kernel
def frame(knots: Record, distance: float) -> tuple[Vector, Matrix]:
    """Origin and axes (as columns) in space. Cant turns the frame about the centre line."""
    knot = _knot_before(knots, distance)
    along = distance - knot.distance
    heading, climb = _heading(knot, along), knot.climb + along * knot.climb_rate
    roll = knot.roll + along * knot.roll_rate
    (ch, sh), (cc, sc), (cr, sr) = cosine_sine(heading), cosine_sine(climb), cosine_sine(roll)
    return _origin(knot, along), (
        (ch * cc, -sh * cr - ch * sc * sr, sh * sr - ch * sc * cr),
        (sh * cc, ch * cr - sh * sc * sr, -ch * sr - sh * sc * cr),
        (sc, cc * sr, cc * cr),
    )


@kernel
def turning(knots: Record, distance: float) -> Vector:
    """Rotation of the frame per length of line, about its own axes, in rad/m."""
    knot = _knot_before(knots, distance)
    along = distance - knot.distance
    curvature = knot.curvature + along * knot.curvature_rate
    climb, roll = knot.climb + along * knot.climb_rate, knot.roll + along * knot.roll_rate
    (cc, sc), (cr, sr) = cosine_sine(climb), cosine_sine(roll)
    pitching, yawing = -knot.climb_rate, cc * curvature
    return (
        sc * curvature + knot.roll_rate,
        cr * pitching + sr * yawing,
        cr * yawing - sr * pitching,
    )
