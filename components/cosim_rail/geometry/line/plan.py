"""The curvature of a designed line, checked against the file's own coordinates."""

import cmath
import math
from typing import NamedTuple, get_args

import numpy as np

from cosim_rail.geometry.line import transitions
from cosim_rail.geometry.line.courses import NEAREST_KNOTS, Course, chord_and_turn, joined
from cosim_rail.geometry.line.design import CubicRule, DesignedLine, PlanElement, Point

# A miss above the first is told. Above the second, and the share of the length that a map's
# scale can explain, it is refused.
_TOLD_MISS, _REFUSED_MISS, _MAP_SCALE = 0.01, 0.1, 5e-4
_TOLD_KINK = 2e-4


class _Path(NamedTuple):
    """Where a curvature leads from the origin, heading east. Points are complex numbers."""

    curvature: Course
    chord: complex
    turn: float
    gravity_height: float | None


class _Heading(NamedTuple):
    angle: float
    doubt: float
    """What rounded coordinates leave open."""


def curvature_course(design: DesignedLine, cant: Course) -> Course:
    plan, courses, start = _Plan(design), [], design.start
    for element in design.plan:
        if element.length > NEAREST_KNOTS:
            change = np.diff(cant.at([start, start + element.length]))[0]
            courses.append(plan.follow(element, start, change / (design.cant_base or 1.5)))
        start += element.length
    return joined(courses)


class _Plan:
    """Walks along the elements, and compares each with itself and with the one before."""

    def __init__(self, design: DesignedLine) -> None:
        self._design, self._rounding = design, _rounding(design)
        self._before: tuple[PlanElement, float, _Path] | None = None
        self._heading: _Heading | None = None
        self._station_shift = 0.0

    def follow(self, element: PlanElement, start: float, leaning: float) -> Course:
        self._check_joint(element, start)
        path = self._best_path(element, start, leaning)
        self._check_centre(element, start)
        self._check_end(element, start, path)
        self._check_kink(element, start, path)
        self._before = element, start, path
        return path.curvature

    def _best_path(self, element: PlanElement, start: float, leaning: float) -> _Path:
        """Where the file leaves the shape open, the reading that ends at its coordinates."""
        rules, heights = [element.cubic_rule], [element.gravity_height]
        if element.shape == "cubic_parabola":
            rules += get_args(CubicRule)
        if is_open := element.shape == "viennese" and leaning and element.gravity_height is None:
            heights = [transitions.USUAL_GRAVITY_HEIGHT, *(step / 20 for step in range(61))]
        paths, failure = [], ""
        for rule, height in ((rule, height) for rule in rules for height in heights):
            try:
                course = transitions.curvature(
                    *(element.shape, start, element.length, element.curvature),
                    *((height or 0.0) * leaning, rule),
                )
                if np.abs(course.values).max() > 0.2:
                    raise ValueError("the radius falls below 5 m here. Check lengths and units.")
                paths.append(_Path(course, *chord_and_turn(course), height))
            except ValueError as error:
                failure = str(error)
        if not paths:
            raise self._design.error(element.line, failure)
        misses = [self._misfit(element, path) for path in paths]
        path = paths[0 if misses[0] < min(misses) + 1e-3 else int(np.argmin(misses))]
        if is_open:
            self._design.warn(
                element.line,
                "this Viennese curve states no height for the centre of gravity, so "
                f"{path.gravity_height:g} m is taken. Export it with that height.",
            )
        return path

    def _misfit(self, element: PlanElement, path: _Path) -> float:
        heading = element.start_heading
        if heading is None and self._heading:
            heading = self._heading.angle
        return _miss(element, path.chord, heading)

    def _check_joint(self, element: PlanElement, start: float) -> None:
        if self._before and (end := self._before[0].end_point) and element.start_point:
            gap = math.dist(end, element.start_point)
            self._judge(
                element,
                gap,
                0.0,
                f"there is a gap of {gap:.4g} m between this element's start and the end of the "
                f"one before, at {start:.9g} m.",
                "Add the missing element, or put them in order.",
            )
        if element.start is not None:
            gap = element.start - start - self._station_shift
            self._station_shift += gap
            self._judge(
                element,
                abs(gap) - _TOLD_MISS,  # a station and a length are rounded too
                0.0,
                f"this element starts at station {element.start:.9g} m, but the one before ends "
                f"at {element.start - gap:.9g} m: {'a gap' if gap > 0 else 'an overlap'} of "
                f"{abs(gap):.4g} m.",
                "Add the missing element or a station equation, or correct the lengths.",
            )

    def _check_centre(self, element: PlanElement, start: float) -> None:
        first, last = element.curvature
        if not (element.centre and element.start_point and first and first == last):
            return
        spoke = _complex(element.start_point) - _complex(element.centre)
        if abs(abs(spoke * first) - 1) > 1e-4:
            self._judge(
                element,
                abs(abs(spoke) - 1 / abs(first)),
                4 / abs(first),
                f"the radius is {1 / abs(first):.6g} m, but the centre is {abs(spoke):.6g} m from "
                f"the arc's start at {start:.9g} m.",
                "Correct the radius.",
            )
        if element.end_point:
            reached = _complex(element.end_point) - _complex(element.centre)
            own, mirrored = (
                abs(spoke * cmath.exp(side * 1j * first * element.length) - reached)
                for side in (1, -1)
            )
            if own > self._allowed(element.length) and mirrored < own / 10:
                raise self._wrong_side(element, start)

    def _check_end(self, element: PlanElement, start: float, path: _Path) -> None:
        if not (element.start_point and element.end_point):
            return
        miss = _miss(element, path.chord, element.start_heading)
        mirrored = _miss(element, path.chord.conjugate(), element.start_heading)
        if miss > self._allowed(element.length) and mirrored < miss / 10:
            raise self._wrong_side(element, start)
        along = _miss(element, path.chord, None)
        stated = "length" if along > miss / 2 else "radius, shape and direction"
        self._judge(
            element,
            miss,
            element.length,
            f"the file contradicts itself: by its {stated}, the element of {element.length:.6g} m "
            f"from {start:.9g} m ends {miss:.3f} m from the point that the coordinates give.",
            "Correct it, or add the element that is missing after it.",
        )

    def _check_kink(self, element: PlanElement, start: float, path: _Path) -> None:
        before, heading = self._heading, self._start_heading(element, path)
        kink = _angle(heading.angle - before.angle) if before and heading else 0.0
        if before and heading and abs(kink) > _TOLD_KINK + before.doubt + heading.doubt:
            # With coordinates alone, an element that turns the wrong way shows as a kink.
            explained = abs(kink) / 20
            if (
                element.start_heading is None
                and abs(kink + 2 * cmath.phase(path.chord)) < explained
            ):
                raise self._wrong_side(element, start)
            if self._before and self._before[0].start_heading is None:
                earlier, place, its = self._before
                if abs(kink + 2 * (its.turn - cmath.phase(its.chord))) < explained:
                    raise self._wrong_side(earlier, place)
            self._design.warn(
                element.line,
                f"the direction jumps by {1e3 * abs(kink):.3g} mrad at {start:.9g} m. The run "
                "leaves this kink out. Add a curve, or check the radii on both sides.",
            )
        self._heading = heading and _Heading(heading.angle + path.turn, heading.doubt)
        if heading and element.end_heading is not None:
            off = abs(_angle(element.end_heading - heading.angle - path.turn))
            if off > _TOLD_KINK + heading.doubt:
                self._design.warn(
                    element.line,
                    f"the file contradicts itself: the element from {start:.9g} m ends "
                    f"{1e3 * off:.3g} mrad off its stated direction. Its length and radius are "
                    "used. Check them.",
                )

    def _start_heading(self, element: PlanElement, path: _Path) -> _Heading | None:
        if element.start_heading is not None:
            return _Heading(element.start_heading, 0.0)
        if not (element.start_point and element.end_point and abs(path.chord)):
            return None
        chord = _complex(element.end_point) - _complex(element.start_point)
        doubt = 2 * max(self._rounding, 1e-3) / abs(path.chord)
        return _Heading(cmath.phase(chord) - cmath.phase(path.chord), doubt)

    def _allowed(self, length: float) -> float:
        return _REFUSED_MISS + _MAP_SCALE * length + 2 * self._rounding

    def _judge(self, element: PlanElement, miss: float, length: float, what: str, fix: str) -> None:
        if miss > self._allowed(length):
            raise self._design.error(element.line, f"{what} {fix}")
        if miss > max(_TOLD_MISS, 2 * min(self._rounding, 0.01)):
            self._design.warn(element.line, f"{what} The lengths and radii are used. Check them.")

    def _wrong_side(self, element: PlanElement, start: float) -> Exception:
        stated, shown = ("left", "right") if sum(element.curvature) > 0 else ("right", "left")
        return self._design.error(
            element.line,
            f"the element from {start:.9g} m is stated to turn {stated}, but its coordinates turn "
            f"{shown}. Correct its side: rot in LandXML, the radius's sign in IFC.",
        )


def _miss(element: PlanElement, chord: complex, heading: float | None) -> float:
    """From the end of `chord` to the file's own end."""
    if not (element.start_point and element.end_point):
        return 0.0
    stated = _complex(element.end_point) - _complex(element.start_point)
    if heading is None:
        return abs(abs(stated) - abs(chord))
    return abs(stated - chord * cmath.exp(1j * heading))


def _rounding(design: DesignedLine) -> float:
    """The last digit of the coordinates, if it is as coarse as a millimetre."""
    numbers = np.ravel([p for e in design.plan for p in (e.start_point, e.end_point) if p])
    steps = (step for step in (0.1, 0.01, 1e-3) if _are_multiples(numbers / step))
    return next(steps, 0.0)


def _are_multiples(numbers: np.ndarray) -> bool:
    return bool(np.abs(numbers - numbers.round()).max(initial=0.0) < 1e-4)


def _complex(point: Point) -> complex:
    return complex(*point)


def _angle(angle: float) -> float:
    return math.remainder(angle, math.tau)
