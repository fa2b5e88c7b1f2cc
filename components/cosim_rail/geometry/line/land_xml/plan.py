"""The straights, arcs and transitions of a LandXML alignment."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from cosim.files.xml import Element
from cosim_rail.geometry.line.design import PlanElement, Point, Shape
from cosim_rail.geometry.line.land_xml.document import Document, attribute, children, is_a
from cosim_rail.geometry.line.shape_names import KNOWN_SHAPES, shape_called

SIDES = {"ccw": 1, "counterclockwise": 1, "left": 1, "cw": -1, "clockwise": -1, "right": -1}
# An offset from the tangent that rounding cannot explain, and one that at least hints at a side.
_CLEAR_OFFSET, _FAINT_OFFSET = 0.02, 5e-4
_LEAST_RADIUS = 5.0
_HALF_CHORD = 15.24
"""Of the 100 ft chords along which American railways measure curves."""


class _Points(NamedTuple):
    """Each as easting + i northing."""

    start: complex | None
    end: complex | None
    centre: complex | None
    apex: complex | None
    """Where the tangents meet."""


def read_plan(document: Document, alignment: Element) -> list[PlanElement]:
    """Each `start` is the element's own `staStart`."""
    parts = [
        part
        for geometry in children(alignment, "CoordGeom")
        for part in geometry
        if not is_a(part, "Feature") and document.length(part, "length") != 0
    ]
    for part in parts:
        if not is_a(part, "Line", "Curve", "Spiral"):
            raise document.error(
                part, f"{part.tag} is not read. Convert it to Line, Curve and Spiral elements."
            )
    points = _easting_first(document, parts, [_points(document, part) for part in parts])
    radii = [_radii(document, *pair) for pair in zip(parts, points, strict=True)]
    plan, heading = [], None
    for index, (part, at) in enumerate(zip(parts, points, strict=True)):
        first, last = (_own_or_neighbours(document, parts, radii, index, end) for end in (0, 1))
        side = _side(document, part, at, heading, (first, last))
        curvature = side / abs(first), side / abs(last)
        shape = _shape(document, part)
        if length := _length(document, part, at, curvature, shape):
            start, end, centre = map(_as_point, at[:3])
            station = document.length(part, "staStart")
            plan.append(
                PlanElement(length, curvature, shape, part.sourceline, station, start, end, centre)
            )
            heading = _end_heading(part, at, side)
    if not plan:
        raise document.error(alignment, "this alignment has no CoordGeom. Export its plan.")
    return plan


def stated_side(document: Document, element: Element, key: str) -> int:
    """1 to the left, -1 to the right, and 0 if it is left out."""
    word = attribute(element, key)
    if word and word.lower() not in SIDES:
        raise document.error(element, f'"{key}" is "{word[:40]}". Write cw or ccw.')
    return SIDES.get(word.lower(), 0)


def _as_point(point: complex | None) -> Point | None:
    return None if point is None else (point.real, point.imag)


def _points(document: Document, part: Element) -> _Points:
    found = (document.point(part, tag) for tag in ("Start", "End", "Center", "PI"))
    start, end, centre, apex = (None if point is None else complex(*point) for point in found)
    return _Points(start, end, centre if is_a(part, "Curve") else None, apex)


def _easting_first(
    document: Document, parts: list[Element], points: list[_Points]
) -> list[_Points]:
    """Swapped axes mirror every curve. Only some that are mirrored are a contradiction."""
    if len(parts) > 1 and len({point for at in points for point in at} - {None}) == 1:
        document.warn(parts[0], "all points are the same, so no length is checked against them.")
        return [_Points(None, None, None, None)] * len(parts)
    agreement = [
        stated_side(document, part, "rot") * _offset(document, part, at)
        for part, at in zip(parts, points, strict=True)
    ]
    mirrored = [part for part, a in zip(parts, agreement, strict=True) if a < -_CLEAR_OFFSET]
    if not mirrored:
        return points
    if max(agreement) > _CLEAR_OFFSET:
        raise document.error(
            mirrored[0], 'by its coordinates this turns the other way than "rot" says. Correct one.'
        )
    document.warn(
        mirrored[0],
        'by the coordinates every curve turns the other way than "rot" says. "rot" is followed, '
        "and the points are taken as easting first. Export them with the northing first.",
    )
    return [_Points(*(p and complex(p.imag, p.real) for p in at)) for at in points]


def _offset(document: Document, part: Element, at: _Points) -> float:
    """How far its own points put the end to the left of the first tangent, or 0 if they do not."""
    if at.start is None or at.end is None or is_a(part, "Line"):
        return 0.0
    length = document.length(part, "length")
    if at.centre is not None and at.centre != at.start:
        radius, angle = abs(at.start - at.centre), _arc_angle(at, 1)
        if not length or abs(angle - math.pi) < 0.1:
            return 0.0
        side = 1 if (angle < math.pi) == (length < math.pi * radius) else -1
        return side * abs(at.end - at.start) ** 2 / (2 * radius)
    return 0.0 if at.apex is None else _leftward(at.apex - at.start, at.end - at.start)


def _leftward(tangent: complex, chord: complex) -> float:
    return (chord * tangent.conjugate()).imag / abs(tangent) if tangent else 0.0


def _arc_angle(at: _Points, side: float) -> float:
    assert at.start is not None and at.end is not None and at.centre is not None
    angle = cmath.phase(at.end - at.centre) - cmath.phase(at.start - at.centre)
    return side * angle % math.tau


def _side(
    document: Document,
    part: Element,
    at: _Points,
    heading: complex | None,
    radii: tuple[float, float],
) -> float:
    finite = [radius for radius in radii if math.isfinite(radius)]
    if not finite:
        return 0.0
    if min(finite) < 0 < max(finite):
        raise document.error(part, "its radii differ in sign. Split it where it is straight.")
    if side := stated_side(document, part, "rot"):
        return side
    offsets = [_offset(document, part, at)]
    if at.start is not None and at.end is not None:
        inside = at.end if at.centre is None else at.centre
        offsets.append(_leftward(heading or 0j, inside - at.start))
        if at.centre is not None:
            offsets.append(_leftward(at.end - at.start, at.centre - at.start))
    for offset in offsets:
        if abs(offset) > _FAINT_OFFSET:
            return math.copysign(1, offset)
    if min(finite) < 0:
        raise document.error(
            part, 'programs differ on the side of a negative radius. Add "rot", as cw or ccw.'
        )
    document.warn(part, 'this is taken to turn left, since it has no "rot". Add it, as cw or ccw.')
    return 1.0


def _end_heading(part: Element, at: _Points, side: float) -> complex | None:
    if at.end is None:
        return None
    if at.centre is not None:
        return 1j * side * (at.end - at.centre)
    behind = at.start if is_a(part, "Line") else at.apex
    return None if behind is None else at.end - behind


def _radii(document: Document, part: Element, at: _Points) -> list[float | None]:
    """At both ends, with the file's sign. Zero is straight."""
    if is_a(part, "Line"):
        return [math.inf, math.inf]
    keys = ("radius", "radius") if is_a(part, "Curve") else ("radiusStart", "radiusEnd")
    radii = [document.length(part, key, infinite=True) for key in keys]
    if is_a(part, "Curve") and not radii[0] and at.start is not None:
        if at.centre is not None:
            radii = [abs(at.start - at.centre)] * 2
        elif at.apex is not None and at.end is not None and at.apex != at.start:
            offset = abs(_leftward(at.apex - at.start, at.end - at.start))
            radii = [abs(at.end - at.start) ** 2 / (2 * offset) if offset else None] * 2
    for radius in radii:
        if radius and abs(radius) < _LEAST_RADIUS:
            raise document.error(
                part,
                f"a radius of {abs(radius):g} m is below the limit of {_LEAST_RADIUS:g} m. "
                "Check it, and the linearUnit.",
            )
    return [math.inf if radius == 0 else radius for radius in radii]


def _own_or_neighbours(
    document: Document, parts: list[Element], radii: list[list[float | None]], index: int, end: int
) -> float:
    part, beside = parts[index], index + (1 if end else -1)
    if (radius := radii[index][end]) is not None:
        return radius
    key = "radius" if is_a(part, "Curve") else ("radiusStart", "radiusEnd")[end]
    if key == "radius" or not 0 <= beside < len(parts) or not (radius := radii[beside][1 - end]):
        raise document.error(part, f'{part.tag} needs a number as "{key}". Add it.')
    if not children(part, "End"):
        document.warn(part, f'it has no "{key}", so that of its neighbour is taken. Add it.')
    return math.copysign(radius, radii[index][1 - end] or 1.0)


def _shape(document: Document, part: Element) -> Shape:
    name = attribute(part, "spiType") if is_a(part, "Spiral") else ""
    if shape := shape_called(name or "clothoid"):
        return shape
    raise document.error(
        part, f'the spiType "{name[:40]}" is not read. Convert it to one of {KNOWN_SHAPES}.'
    )


def _length(
    document: Document, part: Element, at: _Points, curvature: tuple[float, float], shape: Shape
) -> float:
    stated, (first, last) = document.length(part, "length"), curvature
    if stated is not None and stated < 0:
        raise document.error(part, "its length is negative. Correct it.")
    if stated and not (document.is_imperial and attribute(part, "crvType").lower() == "chord"):
        return stated
    chord = None if at.start is None or at.end is None else abs(at.end - at.start)
    if chord is not None and at.centre is not None and first:
        arc = _arc_angle(at, math.copysign(1, first)) / abs(first) if chord > _FAINT_OFFSET else 0.0
        half_angle = math.asin(min(1.0, _HALF_CHORD * abs(first)))
        along_chords = arc * math.sin(half_angle) / half_angle
        if stated and abs(stated - along_chords) < min(0.01, abs(stated - arc) - 0.001):
            document.warn(
                part,
                f"its length is measured along chords. The arc is taken, which moves all that "
                f"follows by {arc - stated:.3f} m against the profile and the cant.",
            )
            return arc
        return stated or arc
    if stated:
        return stated
    if chord is not None and shape == "clothoid" and chord * max(abs(first), abs(last)) < 1.9:
        return _clothoid_over(chord, first, last)
    if shape == "clothoid" and first != last and (constant := document.length(part, "constant")):
        return constant**2 * abs(last - first)
    raise document.error(part, f'{part.tag} needs a number as "length". Add it.')


def _clothoid_over(chord: float, first: float, last: float) -> float:
    """The length of the shortest one with these curvatures at its ends."""
    nodes, weights = np.polynomial.legendre.leggauss(12)
    share, length = (nodes + 1) / 2, chord
    for _ in range(200):
        heading = length * (first + (last - first) * share / 2) * share
        length, before = chord / abs(np.exp(1j * heading) @ weights / 2), length
        if abs(length - before) < 1e-9:
            break
    return float(length)
