"""The segments of an IFC alignment's three layouts, as the elements of a designed line."""

import cmath
import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, Literal, TypeVar

import numpy as np

from cosim_rail.geometry.line.courses import NEAREST_KNOTS, chord_and_turn
from cosim_rail.geometry.line.design import CantElement, PlanElement, Point, Shape, VerticalElement
from cosim_rail.geometry.line.ifc.file import IfcFile
from cosim_rail.geometry.line.transitions import ramp

Kind = TypeVar("Kind")

_SHAPES: dict[str, Shape] = {
    "BLOSSCURVE": "bloss",
    "SINECURVE": "sine",
    "COSINECURVE": "cosine",
    "HELMERTCURVE": "helmert",
    "VIENNESEBEND": "viennese",
}
_PLAN: dict[str, Shape] = {
    "LINE": "clothoid",
    "CIRCULARARC": "clothoid",
    "CLOTHOID": "clothoid",
    "CUBIC": "cubic_parabola",
    **_SHAPES,
}
_CANT: dict[str, Shape] = {"CONSTANTCANT": "clothoid", "LINEARTRANSITION": "clothoid", **_SHAPES}
_VERTICAL: dict[str, Literal["parabola", "circle", "clothoid"]] = {
    "CONSTANTGRADIENT": "parabola",
    "PARABOLICARC": "parabola",
    "CIRCULARARC": "circle",
    "CLOTHOID": "clothoid",
}
_MOST_REORDERED = 2000
_SAME_CANT = 1.01e-3


class Segments:
    """Each method takes the design parameters of one layout, in the order of their nesting."""

    def __init__(self, file: IfcFile, metres: float, radians: float) -> None:
        self._file, self._metres, self._radians = file, metres, radians

    def plan(self, segments: Sequence[Any]) -> list[PlanElement]:
        real = self._with_length(segments, "SegmentLength")
        elements = self._with_true_angles([self._plan_element(segment) for segment in real])
        elements = self._in_order(elements)
        ends = [element.start_point for element in elements[1:]]
        is_closed = elements and segments[-1] != real[-1]
        ends.append(self._closing_point(segments[-1], elements) if is_closed else None)
        return [e._replace(end_point=end) for e, end in zip(elements, ends, strict=False)]

    def vertical(self, segments: Sequence[Any]) -> list[VerticalElement]:
        real = self._with_length(segments, "HorizontalLength")
        return sorted(self._vertical_element(segment) for segment in real)

    def cant(self, segments: Sequence[Any]) -> list[CantElement]:
        real = self._with_length(segments, "HorizontalLength")
        real.sort(key=lambda segment: self._length(segment, "StartDistAlong"))
        elements = [self._cant_element(segment) for segment in real]
        for index, segment in enumerate(real):
            if segment.PredefinedType == "CONSTANTCANT":
                elements[index] = self._constant_cant(segment, *elements[index : index + 2])
        return elements

    def _plan_element(self, segment: Any) -> PlanElement:
        shape = self._kind(segment, _PLAN)
        radii = [self._length(segment, f"{end}RadiusOfCurvature") for end in ("Start", "End")]
        first, last = (1 / radius if radius else 0.0 for radius in radii)
        if segment.PredefinedType == "LINE":
            if max(abs(first), abs(last)) > 1e-7:
                raise self._contradiction(segment, "a radius")
            first = last = 0.0
        if segment.PredefinedType == "CIRCULARARC":
            if not first:
                raise self._contradiction(segment, "no radius")
            last = self._constant(segment, first, last, 1e-4 * abs(first), "radii")
        has_height = segment.GravityCenterLineHeight is not None and shape == "viennese"
        return PlanElement(
            self._length(segment, "SegmentLength"),
            (first, last),
            shape,
            self._file.line(segment),
            start_point=self._point(segment),
            start_heading=self._file.number(segment, "StartDirection") * self._radians,
            gravity_height=self._length(segment, "GravityCenterLineHeight") if has_height else None,
            cubic_rule="length",
        )

    def _vertical_element(self, segment: Any) -> VerticalElement:
        kind, length = self._kind(segment, _VERTICAL), self._length(segment, "HorizontalLength")
        first, last = (self._file.number(segment, f"{end}Gradient") for end in ("Start", "End"))
        radius = abs(self._metres * self._file.number(segment, "RadiusOfCurvature", 0.0))
        if segment.PredefinedType == "CONSTANTGRADIENT":
            last = self._constant(segment, first, last, 1e-5, "gradients")
        elif radius and kind != "clothoid":
            turn = abs(last - first)
            if abs(length / radius - turn) > 0.03 * turn + 2e-5:
                self._file.warn(
                    segment,
                    f"the file contradicts itself: this vertical radius of {radius:g} m changes "
                    f"the gradient by {length / radius:.4g}, not by {turn:.4g}. The gradients and "
                    "the length are used. Check them.",
                )
        start, height = (self._length(segment, name) for name in ("StartDistAlong", "StartHeight"))
        return VerticalElement(start, length, (first, last), kind, self._file.line(segment), height)

    def _cant_element(self, segment: Any) -> CantElement:
        """Each rail's cant is its height above the vertical profile."""
        shape, rails = self._kind(segment, _CANT), []
        for side in ("Left", "Right"):
            first = self._length(segment, f"StartCant{side}")
            is_stated = getattr(segment, f"EndCant{side}") is not None
            last = self._length(segment, f"EndCant{side}") if is_stated else first
            if max(abs(first), abs(last)) > 0.5:
                raise self._file.error(
                    segment, "the cant is above 0.5 m. State it in the project's unit of length."
                )
            rails.append((first, last))
        left, right = rails
        return CantElement(
            self._length(segment, "StartDistAlong"),
            self._length(segment, "HorizontalLength"),
            (right[0] - left[0], right[1] - left[1]),
            shape,
            self._file.line(segment),
            lift=((left[0] + right[0]) / 2, (left[1] + right[1]) / 2),
        )

    def _constant_cant(
        self, segment: Any, element: CantElement, following: CantElement | None = None
    ) -> CantElement:
        """Real files give ramps this type. The cant with which the next one starts shows which."""
        first, last = element.cant
        if abs(last - first) < _SAME_CANT:
            return element
        if following and abs(following.cant[0] - last) < _SAME_CANT:
            self._file.warn(
                segment,
                f"this CONSTANTCANT segment goes from {1e3 * abs(first):.4g} to "
                f"{1e3 * abs(last):.4g} mm, so it is taken as a linear ramp. Correct its type.",
            )
            return element
        if not following:
            raise self._contradiction(segment, "two different cants")
        self._constant(segment, first, last, _SAME_CANT, "cants")
        return element._replace(cant=(first, first), lift=element.lift and (element.lift[0],) * 2)

    def _constant(self, segment: Any, first: float, last: float, within: float, what: str) -> float:
        """Some programs write 0 for the end of what does not change."""
        if abs(last - first) > within:
            if last:
                raise self._contradiction(segment, f"two different {what}")
            self._file.warn(
                segment,
                f"this {segment.PredefinedType} segment has 0 as the second of its {what}. The "
                "first is taken to hold. State it for both ends.",
            )
        return first

    def _contradiction(self, segment: Any, what: str) -> Exception:
        message = f"this {segment.PredefinedType} segment has {what}. Correct that, or its type."
        return self._file.error(segment, message)

    def _closing_point(self, segment: Any, elements: Sequence[PlanElement]) -> Point | None:
        point, last = self._point(segment), elements[-1]
        is_borrowed = point in ((0.0, 0.0), *(element.start_point for element in elements))
        if is_borrowed and (miss := abs(_rough_end(last) - complex(*point))) > 0.5:
            self._file.warn(
                segment,
                f"the file contradicts itself: its closing segment, of no length, lies {miss:.1f} "
                "m from the end of the line. It is left out, and that end is unchecked. Correct "
                "its start point.",
            )
            return None
        return point

    def _with_true_angles(self, elements: list[PlanElement]) -> list[PlanElement]:
        """Directions only serve the checks, and are often not in the unit that is declared."""
        if len(elements) < 2 or _gaps(elements).min() < 0.5:
            return elements
        for name, size in (("radians", 1.0), ("degrees", math.pi / 180)):
            scale = size / self._radians
            turned = [e._replace(start_heading=scale * (e.start_heading or 0)) for e in elements]
            if _gaps(turned).max() < 0.5:
                self._file.report.warn(
                    elements[0].line,
                    f"the directions fit the coordinates only in {name}, which is not the "
                    "project's unit of angle. They are read so. Correct that unit.",
                )
                return turned
        return elements

    def _in_order(self, elements: list[PlanElement]) -> list[PlanElement]:
        """In the order of the coordinates, if they give a whole chain and the nesting does not."""
        if not 1 < len(elements) <= _MOST_REORDERED or _gaps(elements).max() < 2:
            return elements
        starts = np.array([complex(*element.start_point or ()) for element in elements])
        gaps = np.abs(np.array([_rough_end(element) for element in elements])[:, None] - starts)
        np.fill_diagonal(gaps, np.inf)
        order = [int(gaps.min(axis=0).argmax())]
        while len(order) < len(elements) and gaps[order[-1]].min() < 2:
            order.append(int(gaps[order[-1]].argmin()))
        if len(set(order)) < len(elements):
            return elements
        self._file.report.warn(
            elements[0].line,
            "the horizontal segments are not nested in the order in which they join. They are "
            "taken in the order of their coordinates. Sort them.",
        )
        return [elements[index] for index in order]

    def _with_length(self, segments: Sequence[Any], name: str) -> list[Any]:
        return [s for s in segments if abs(self._length(s, name)) > NEAREST_KNOTS]

    def _kind(self, segment: Any, kinds: Mapping[str, Kind]) -> Kind:
        if segment.PredefinedType not in kinds:
            raise self._file.error(
                segment, f"this segment's type is none of {', '.join(kinds)}. Correct it."
            )
        return kinds[segment.PredefinedType]

    def _point(self, segment: Any) -> Point:
        point = self._file.part(segment, "StartPoint", "IfcCartesianPoint")
        numbers = point.Coordinates if isinstance(point.Coordinates, tuple) else ()
        x, y = (self._file.as_number(point, "x and y", n) for n in (*numbers, None, None)[:2])
        return self._metres * x, self._metres * y

    def _length(self, segment: Any, name: str) -> float:
        return self._metres * self._file.number(segment, name)


def _gaps(elements: Sequence[PlanElement]) -> np.ndarray:
    return np.array(
        [abs(_rough_end(a) - complex(*b.start_point or ())) for a, b in pairwise(elements)]
    )


def _rough_end(element: PlanElement) -> complex:
    """Without a Viennese curve's swing, and with a cubic parabola as a clothoid."""
    start = complex(*element.start_point or ())
    if not (0 < element.length < 2e6 and max(map(abs, element.curvature)) * element.length < 100):
        return start
    chord, _ = chord_and_turn(ramp(element.shape, 0.0, element.length, element.curvature))
    return start + chord * cmath.exp(1j * (element.start_heading or 0.0))
