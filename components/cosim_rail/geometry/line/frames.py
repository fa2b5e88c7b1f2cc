"""The track frame at any distance: x along the line, y left, z up, tilted with the cant."""

import math

import numpy as np

from cosim.jit.bisect import index_before
from cosim.jit.kernels import Record, kernel
from cosim_rail.geometry.line.alignment import Stretch
from cosim_rail.numerics.vectors import Matrix, Vector, cosine_sine

KNOT = np.dtype(
    [
        (name, "f8")
        for name in (
            *("distance", "x", "y", "z", "heading", "curvature", "curvature_rate"),
            *("roll", "roll_rate", "climb", "climb_rate"),
            # The factors of the second and third power of the length from the knot.
            *("curvature_2", "curvature_3", "roll_2", "roll_3", "climb_2", "climb_3"),
        )
    ]
)

_Cubic = tuple[float, float, float, float]

# Three Gauss points integrate the tangent to rounding error over this much turning.
_MAX_TURN = 0.02
_GAUSS = ((0.5 - 0.15**0.5, 5 / 18), (0.5, 8 / 18), (0.5 + 0.15**0.5, 5 / 18))


def tabulate(line: list[Stretch]) -> Record:
    """The knots from which `frame` integrates. The line runs straight backwards from 0."""
    roll, climb = line[0].roll[0], line[0].climb[0]
    behind = (-1.0, -math.cos(climb), 0.0, -math.sin(climb), 0.0, 0.0, 0.0, roll, 0.0, climb, 0.0)
    rows = [behind + (0.0,) * 6]
    start = heading = 0.0
    for stretch in line:
        length, ends = stretch.length, (stretch.curvature, stretch.roll, stretch.climb)
        cubics = [_cubic(length, *pair) for pair in zip(ends, stretch.bows, strict=True)]
        turn = length * max(map(abs, stretch.curvature)) + abs(ends[2][1] - ends[2][0])
        is_clothoid = cubics[0][1] and not any(stretch.bows[0])
        count = 1 + int(turn / _MAX_TURN) + (8 if is_clothoid else 0)
        for step in range(count):
            along = step * length / count
            bend, tilt, slope = (_shifted(cubic, along) for cubic in cubics)
            place = start + along, 0.0, 0.0, 0.0, heading + _integral(cubics[0], along)
            rows.append(place + bend[:2] + tilt[:2] + slope[:2] + bend[2:] + tilt[2:] + slope[2:])
        start, heading = start + length, heading + _integral(cubics[0], length)
    knots = np.array(rows, KNOT)
    _integrate_origins(knots)
    return knots


def _cubic(length: float, ends: tuple[float, float], bows: tuple[float, float]) -> _Cubic:
    first, last = bows
    rate = (ends[1] - ends[0]) / length + first
    return ends[0], rate, -(2 * first + last) / length, (first + last) / length**2


def _shifted(cubic: _Cubic, by: float) -> _Cubic:
    a, b, c, d = cubic
    return a + by * (b + by * (c + by * d)), b + by * (2 * c + 3 * by * d), c + 3 * by * d, d


def _integral(cubic: _Cubic, to: float) -> float:
    a, b, c, d = cubic
    return to * (a + to * (b / 2 + to * (c / 3 + to * d / 4)))


@kernel
def _integrate_origins(knots: Record) -> None:
    for index in range(1, len(knots)):
        knot, before = knots[index], knots[index - 1]
        knot.x, knot.y, knot.z = _origin(before, knot.distance - before.distance)


@kernel
def _knot_before(knots: Record, distance: float) -> Record:
    return knots[index_before(knots.distance, distance)]


@kernel
def _heading(knot: Record, along: float) -> float:
    higher = along * (knot.curvature_2 * (1 / 3) + 0.25 * along * knot.curvature_3)
    return float(
        knot.heading + along * (knot.curvature + along * (0.5 * knot.curvature_rate + higher))
    )


@kernel
def _roll(knot: Record, along: float) -> float:
    return float(knot.roll + along * (knot.roll_rate + along * (knot.roll_2 + along * knot.roll_3)))


@kernel
def _climb(knot: Record, along: float) -> float:
    higher = along * (knot.climb_2 + along * knot.climb_3)
    return float(knot.climb + along * (knot.climb_rate + higher))


@kernel
def _origin(knot: Record, along: float) -> Vector:
    x, y, z = knot.x, knot.y, knot.z
    for share, weight in _GAUSS:
        heading, climb = _heading(knot, share * along), _climb(knot, share * along)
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
    heading, climb = _heading(knot, along), _climb(knot, along)
    roll = _roll(knot, along)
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
    higher = along * (knot.curvature_2 + along * knot.curvature_3)
    curvature = knot.curvature + along * (knot.curvature_rate + higher)
    climb, roll = _climb(knot, along), _roll(knot, along)
    (cc, sc), (cr, sr) = cosine_sine(climb), cosine_sine(roll)
    rolling = knot.roll_rate + along * (2 * knot.roll_2 + 3 * along * knot.roll_3)
    pitching = -knot.climb_rate - along * (2 * knot.climb_2 + 3 * along * knot.climb_3)
    yawing = cc * curvature
    return (
        sc * curvature + rolling,
        cr * pitching + sr * yawing,
        cr * yawing - sr * pitching,
    )
