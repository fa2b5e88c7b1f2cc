"""The line as the vehicle runs on it: shaped transitions, the cant's lift, and rounded kinks."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cosim.component import Array
from cosim_rail.geometry.line import transitions
from cosim_rail.geometry.line.cant import lift_about
from cosim_rail.geometry.line.courses import NEAREST_KNOTS, Course, joined, linear, on_shared_knots
from cosim_rail.geometry.line.design import Pivot, Shape

Pair = tuple[float, float]

# Bodies move in the track's frame, so a jump in its slope would turn them without a force.
# A rail bends over about this length.
KINK_LENGTH = 2.0
_LEAST_KINK = 1e-7


class Stretch(NamedTuple):
    """A length of line, with its curvature, roll and climb angle at the start and the end."""

    length: float
    curvature: Pair
    roll: Pair
    climb: Pair
    bows: tuple[Pair, Pair, Pair] = ((0.0, 0.0),) * 3
    """For each of the three, its rates at the ends less that of a straight line between them."""


class Trend(NamedTuple):
    """How a section gets from its start to its end."""

    length: float
    curvature: Pair
    cant: Pair
    shape: Shape
    gravity_height: float
    pivot: Pivot
    gradient: Pair | None
    rates: list[list[float]] | None
    """[start or end]: of curvature, cant and gradient."""


def shaped(plain: list[Stretch], trends: Sequence[Trend], cant_base: float) -> list[Stretch]:
    """`plain` is the same line with all changes linear."""
    climbs = np.array([stretch.climb for stretch in plain])
    if not trends and (np.abs(climbs[1:, 0] - climbs[:-1, 1]) <= _LEAST_KINK).all():
        return plain
    ends = np.cumsum([0.0, *(stretch.length for stretch in plain)])
    kept = np.flatnonzero(np.diff(ends) > NEAREST_KNOTS / 2)
    if not len(kept):
        return plain
    values = np.array([stretch[1:4] for stretch in plain])[kept]
    curvature, roll, climb = (linear([*ends[kept], ends[-1]], values[:, n]) for n in range(3))
    if trends:
        curvature, roll, more_climb = _courses(trends, cant_base)
        climb = climb.plus(more_climb)
    courses = on_shared_knots([curvature, roll, _without_kinks(climb)], 0.0, ends[-1])
    rows = zip(
        np.diff(courses[0].knots).tolist(),
        np.stack([course.values for course in courses], axis=1).tolist(),
        np.stack([c.bows() * c.is_bowed()[:, None] for c in courses], axis=1).tolist(),
        strict=True,
    )
    return [Stretch(length, *_pairs(pairs), _pairs(bows)) for length, pairs, bows in rows]


def _pairs(rows: list[list[float]]) -> tuple[Pair, Pair, Pair]:
    (a, b), (c, d), (e, f) = rows
    return (a, b), (c, d), (e, f)


def _courses(trends: Sequence[Trend], base: float) -> tuple[Course, Course, Course]:
    """Curvature, roll, and what adds to a climb angle that is linear in each piece."""
    starts = np.cumsum([0.0, *(trend.length for trend in trends)]).tolist()
    placed = [(s, t) for s, t in zip(starts, trends, strict=False) if t.length > NEAREST_KNOTS / 2]
    parts = [_section(start, trend, base) for start, trend in placed]
    curvature, roll, climb = (joined(course) for course in zip(*parts, strict=True))
    if any(trend.pivot != "centre" for trend in trends):
        cant = Course(
            roll.knots, -base * np.sin(roll.values), -base * np.cos(roll.values) * roll.rates
        )
        pivots = [(start, trend.pivot) for start, trend in placed]
        climb = climb.plus(lift_about(pivots, cant, curvature).derivative())
    return curvature, roll, climb


def _section(start: float, trend: Trend, base: float) -> tuple[Course, Course, Course]:
    knots, level = np.array([start, start + trend.length]), np.zeros((1, 2))
    roll = -np.arcsin(np.array([trend.cant]) / base)
    if trend.rates and trend.gradient:
        rates, gradient = np.array(trend.rates).T[:, None], np.array([trend.gradient])
        chord = np.diff(np.arctan(gradient)) / trend.length
        return (
            Course(knots, np.array([trend.curvature]), rates[0]),
            Course(knots, roll, -rates[1] / (base * np.cos(roll))),
            Course(knots, level, rates[2] / (1 + gradient**2) - chord),
        )
    swing = trend.gravity_height * (roll[0, 0] - roll[0, 1])
    return (
        transitions.curvature(trend.shape, start, trend.length, trend.curvature, swing),
        transitions.ramp(trend.shape, start, trend.length, (roll[0, 0], roll[0, 1])),
        Course(knots, level, level),
    )


def _without_kinks(climb: Course) -> Course:
    """Each jump is spread evenly over `KINK_LENGTH`, which keeps the heights on both sides."""
    jumps = climb.values[1:, 0] - climb.values[:-1, 1]
    is_kink = np.abs(jumps) > _LEAST_KINK
    places, jumps = climb.knots[1:-1][is_kink], jumps[is_kink]
    if not len(places):
        return climb
    half = KINK_LENGTH / 2
    (climb,) = on_shared_knots(
        [climb], climb.knots[0], climb.knots[-1], [*(places - half), *(places + half)]
    )
    middles, ends = (climb.knots[:-1] + climb.knots[1:]) / 2, climb.knots

    def passed(shift: float, weights: Array) -> Array:
        """For each piece, the sum over the kinks that are `shift` or more behind it."""
        return np.append(0.0, np.cumsum(weights))[np.searchsorted(places + shift, middles)]

    rate = (passed(-half, jumps) - passed(half, jumps)) / KINK_LENGTH
    moment = (passed(-half, jumps * places) - passed(half, jumps * places)) / KINK_LENGTH
    offset = rate * half - moment + passed(half, jumps) - passed(0.0, jumps)
    change = offset[:, None] + rate[:, None] * np.column_stack([ends[:-1], ends[1:]])
    return Course(ends, climb.values + change, climb.rates + rate[:, None])
