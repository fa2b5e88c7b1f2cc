"""The vertical profile: from its points of intersection, and as a course of the gradient."""

import math
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np

from cosim_rail.geometry.line.courses import Course, joined, linear, through
from cosim_rail.geometry.line.coverage import end_to_end, uncovered
from cosim_rail.geometry.line.design import DesignedLine, Intersection, VerticalElement

# What the rounding of stations and heights can explain.
_SAME_STATION, _SAME_HEIGHT, _ROUNDED_OVERLAP = 1e-3, 2e-3, 0.05
_TOLD_MISS = 0.01
# In radians. A cubic follows the gradient of a circle over this turn to 1e-9.
_LONGEST_ARC = 0.025
# Railways leave a change of gradient of up to 1 or 2 in 1000 without a vertical curve.
_LARGEST_KINK = 2.1e-3


def gradient_course(design: DesignedLine, end: float) -> Course:
    """Beyond the profile its first and last gradients hold, which is told."""
    elements = end_to_end(design, design.vertical, "vertical profile")
    if not elements:
        return linear([design.start, end], [0.0, 0.0])
    courses: list[Course] = []
    for before, element in zip([None, *elements], elements, strict=False):
        if before and element.start > (reached := courses[-1].knots[-1]) + _SAME_STATION:
            design.warn(
                element.line,
                f"the vertical profile has a gap from {reached:.9g} to {element.start:.9g} m, "
                "over which the gradient is taken to change evenly. Fill it.",
            )
            gradients = before.gradient[1], element.gradient[0]
            courses.append(linear([reached, element.start], gradients))
        elif before and design.start < element.start < end:
            _check_joint(design, before, courses[-1], element)
        courses.append(_gradients(element, courses[-1].rates[-1, 1] if courses else 0.0))
    for edge in uncovered(design, elements, end):
        gradient = edge.element.gradient[edge.side]
        design.warn(
            edge.element.line,
            f"the vertical profile {edge.told}. Its gradient of {gradient:.4g} is taken to go on. "
            "Extend the profile.",
        )
    return joined(courses)


def _gradients(element: VerticalElement, rate_before: float) -> Course:
    knots, (first, last) = element.start + np.array([0.0, element.length]), element.gradient
    if element.kind == "parabola" or first == last:
        return linear(knots, element.gradient)
    ends = np.array(element.gradient)
    if element.kind == "clothoid":
        mean = (last - first) / element.length
        return through(knots, ends, np.array([rate_before, 2 * mean - rate_before]))
    # On a circle, the sine of the slope changes evenly with the station.
    start, end = ends / np.hypot(1, ends)
    sines = np.linspace(start, end, 2 + int(abs(last - first) / _LONGEST_ARC))
    cosines, rate = np.sqrt(1 - sines**2), (sines[-1] - sines[0]) / element.length
    return through(np.linspace(knots[0], knots[1], len(sines)), sines / cosines, rate / cosines**3)


def _check_joint(
    design: DesignedLine, before: VerticalElement, its: Course, element: VerticalElement
) -> None:
    first, last = (round(value, 6) + 0.0 for value in (before.gradient[1], element.gradient[0]))
    if abs(last - first) > _LARGEST_KINK:
        design.warn(
            element.line,
            f"the gradient jumps from {first:.4g} to {last:.4g} at "
            f"{element.start:.9g} m, which the vehicle takes as a blow. Add a vertical curve.",
        )
    if before.height is None or element.height is None:
        return
    reached = before.height + its.integrals().sum()
    if abs(reached - element.height) > _TOLD_MISS + 5e-6 * before.length:
        design.warn(
            element.line,
            f"the file contradicts itself at {element.start:.9g} m: the gradients before lead to "
            f"a height of {reached:.3f} m, but it states {element.height:.3f} m. The gradients "
            "are used. Check them and their unit.",
        )


def from_intersections(source: Path, points: Sequence[Intersection]) -> list[VerticalElement]:
    """A repeated point is skipped. Curves that overlap are refused."""
    file = DesignedLine(source, ())
    points = _without_repeats(file, points)
    grades = [(b.height - a.height) / (b.at - a.at) for a, b in pairwise(points)]
    elements: list[VerticalElement] = []
    if not grades:
        return elements
    for point in (points[0], points[-1]):
        if _is_rounded(point):
            file.warn(
                point.line,
                f"the vertical curve at {point.at:.9g} m is left out, since it has a gradient on "
                "one side only. Add a point of intersection beyond it.",
            )
    reached = points[0].at
    for index, point in enumerate(points[1:], start=1):
        before = grades[index - 1]
        curve = _curve(file, point, before, grades[index]) if index < len(grades) else []
        begins = curve[0].start if curve else point.at
        if begins < reached - _ROUNDED_OVERLAP:
            raise file.error(
                point.line,
                f"vertical curves overlap each other, or a point of intersection, from "
                f"{begins:.9g} to {reached:.9g} m. Shorten them.",
            )
        if begins > reached:
            elements.append(
                VerticalElement(reached, begins - reached, (before, before), line=point.line)
            )
        elements += curve
        reached = curve[-1].start + curve[-1].length if curve else point.at
    return elements


def _is_rounded(point: Intersection) -> bool:
    return bool(any(point.lengths) or point.radius or point.arc_length)


def _without_repeats(file: DesignedLine, points: Sequence[Intersection]) -> list[Intersection]:
    kept: list[Intersection] = []
    for point in points:
        numbers = (point.at, point.height, *point.lengths, point.radius or 0, point.arc_length or 0)
        if not all(abs(number) < 1e12 for number in numbers):
            raise file.error(point.line, "a number here is not finite. Correct it.")
        if min(*point.lengths, point.arc_length or 0) < 0:
            raise file.error(point.line, "a vertical curve's length is negative. Correct it.")
        if not kept or point.at > kept[-1].at + _SAME_STATION:
            kept.append(point)
        elif point.at < kept[-1].at - _SAME_STATION:
            raise file.error(point.line, "the stations must rise. Sort them.")
        elif abs(point.height - kept[-1].height) > _SAME_HEIGHT:
            raise file.error(
                point.line,
                f"station {point.at:.9g} m has two heights, {kept[-1].height:.9g} and "
                f"{point.height:.9g} m. Remove one.",
            )
        elif _is_rounded(point):
            if _is_rounded(kept[-1]) and point[3:] != kept[-1][3:]:
                raise file.error(
                    point.line, f"station {point.at:.9g} m has two vertical curves. Remove one."
                )
            kept[-1] = point
    return kept


def _curve(
    file: DesignedLine, point: Intersection, before: float, after: float
) -> list[VerticalElement]:
    if point.radius or point.arc_length:
        return _circle(file, point, before, after)
    back, ahead = point.lengths
    if not back + ahead:
        return []
    if back == ahead:
        return [VerticalElement(point.at - back, 2 * back, (before, after), line=point.line)]
    # Two parabolas with a common tangent at the point's station.
    middle = (before * back + after * ahead) / (back + ahead)
    return [
        VerticalElement(point.at - back, back, (before, middle), line=point.line),
        VerticalElement(point.at, ahead, (middle, after), line=point.line),
    ]


def _circle(
    file: DesignedLine, point: Intersection, before: float, after: float
) -> list[VerticalElement]:
    first, last = math.atan(before), math.atan(after)
    if (turn := abs(last - first)) < 1e-12:
        return []
    radius = abs(point.radius or 0.0) or (point.arc_length or 0.0) / turn
    # Programs write the length along the arc or in plan, and heights rounded to a millimetre.
    allowed = 0.05 + 0.02 * radius * turn + 5e-5 * radius
    if point.arc_length and abs(point.arc_length - radius * turn) > allowed:
        raise file.error(
            point.line,
            f"a vertical radius of {radius:g} m between these gradients gives an arc of "
            f"{radius * turn:.2f} m, but its length is {point.arc_length:g} m. Correct one.",
        )
    tangent = radius * math.tan(turn / 2)
    back, ahead = tangent * math.cos(first), tangent * math.cos(last)
    return [VerticalElement(point.at - back, back + ahead, (before, after), "circle", point.line)]
