"""A designed line, checked and cut into the pieces that a scenario holds."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from cosim_rail.geometry.line.cant import cant_course, cant_elements, lift_course
from cosim_rail.geometry.line.courses import Course, on_shared_knots
from cosim_rail.geometry.line.design import CantElement, DesignedLine, PlanElement, VerticalElement
from cosim_rail.geometry.line.plan import curvature_course
from cosim_rail.geometry.line.repeats import few_of_each_warning
from cosim_rail.geometry.line.transitions import PIECES
from cosim_rail.geometry.line.vertical import gradient_course

MAX_PIECES = 200_000
_LONGEST, _LARGEST_NUMBER, _LAST_STATION = 2e6, 1e10, 1e8
_LIMITS = {"curvature": 0.2, "cant": 0.5, "gradient": 0.3}
_BEYOND = {
    "curvature": "the radius is below 5 m",
    "cant": "the cant is above 0.5 m",
    "gradient": "the gradient is steeper than 30 %",
}


@few_of_each_warning()
def to_pieces(design: DesignedLine) -> list[dict[str, Any]]:
    """The keys of each `Section`, from distance 0. Raises `InputError`, and warns."""
    end = design.start + _checked_length(design)
    ramps = cant_elements(design, end)
    cant = cant_course(ramps)
    curvature = curvature_course(design, cant)
    lift = lift_course(ramps, cant, curvature)
    gradient = gradient_course(design, end)
    cuts = [equation.at for equation in design.equations]
    curvature, cant, gradient, rise = on_shared_knots(
        [curvature, cant, gradient, lift.derivative()], design.start, end, cuts
    )
    gradient = Course(rise.knots, gradient.values + rise.values, gradient.rates + rise.rates)
    pieces = _pieces(design, {"curvature": curvature, "cant": cant, "gradient": gradient})
    pieces[0]["station"] = design.start
    if design.cant_base and cant.values.any():
        pieces[0]["cant_base"] = design.cant_base
    for equation in sorted(design.equations):
        if equation.at > end + 0.5:
            design.warn(
                equation.line,
                f"the station equation at {equation.at:.9g} m is left out, since the line ends "
                f"at {end:.9g} m. Check its station.",
            )
        elif (row := int(np.searchsorted(cant.knots, equation.at - 1e-6))) < len(pieces):
            passed = max(0.0, design.start - equation.at)
            station = equation.ahead + (-passed if equation.falls else passed)
            pieces[row] |= {"station": station, "station_falls": equation.falls}
    return pieces


def _pieces(design: DesignedLine, courses: dict[str, Course]) -> list[dict[str, Any]]:
    knots = courses["curvature"].knots
    if len(knots) > MAX_PIECES:
        raise design.error(0, f"the line needs more than {MAX_PIECES} pieces. Export a part of it.")
    for name, course in courses.items():
        is_beyond = (np.abs(course.values) > _LIMITS[name]) | (np.abs(course.rates) > 1e3)
        for row in np.flatnonzero(is_beyond.any(axis=1)):
            message = f"the {name} changes too fast at {knots[row]:.9g} m. Lengthen the ramp."
            raise design.error(0, message)
    ends = np.stack([c.values.round(12) + 0.0 for c in courses.values()], axis=2).tolist()
    pieces: list[dict[str, Any]] = [
        {"type": "piece", "length": length, "ends": _named(courses, pair)}
        for length, pair in zip(np.diff(knots).tolist(), ends, strict=True)
    ]
    rates = np.stack([course.rates for course in courses.values()], axis=2)
    for row in np.flatnonzero(np.any([course.is_bowed() for course in courses.values()], axis=0)):
        pieces[row]["rates"] = _named(courses, rates[row].tolist())
    return pieces


def _named(courses: dict[str, Course], pair: list[list[float]]) -> list[dict[str, float]]:
    return [dict(zip(courses, values, strict=True)) for values in pair]


def _checked_length(design: DesignedLine) -> float:
    """Of the line, once all its numbers are known to be in range."""
    elements: list[PlanElement | VerticalElement | CantElement]
    elements = [*design.plan, *design.vertical, *design.cant]
    shaped = sum(getattr(e, "shape", None) not in (None, "clothoid") for e in design.plan)
    if len(elements) + PIECES * shaped > MAX_PIECES:
        raise design.error(0, f"the line needs more than {MAX_PIECES} pieces. Export a part of it.")
    for element in elements:
        for name, limit in _LIMITS.items():
            if any(abs(value) > limit for value in getattr(element, name, ())):
                raise design.error(element.line, f"{_BEYOND[name]}. Check it and its unit.")
        if not all(abs(number) < _LARGEST_NUMBER for number in _numbers(element)):
            raise design.error(element.line, "a number here is out of all range. Correct it.")
        if element.length < 0:
            raise design.error(element.line, "the length is negative. Correct it.")
        if not 0 <= (getattr(element, "gravity_height", None) or 0) <= 5:
            raise design.error(element.line, "the centre of gravity must be 0 to 5 m high.")
    stations = [(0, design.start), *((e.line, s) for e in design.equations for s in e[:2])]
    for line, station in stations:
        if not abs(station) < _LAST_STATION / 2:
            raise design.error(line, f"a station of {station:g} m is out of range. Check its unit.")
    largest_cant = max((abs(cant) for e in design.cant for cant in e.cant), default=0.0)
    if largest_cant and not max(0.1, 2 * largest_cant) <= (design.cant_base or 1.5) <= 3.2:
        raise design.error(
            design.cant[0].line,
            f"cant of up to {largest_cant:g} m cannot be measured over a width of "
            f"{design.cant_base:g} m. Check the units of both.",
        )
    length = sum(element.length for element in design.plan)
    if not (max((e.length for e in design.plan), default=0.0) >= 1e-3 and length <= _LONGEST):
        raise design.error(
            0, f"the line is {length:g} m long. It must have a length, of up to 2000 km."
        )
    return length


def _numbers(fields: tuple[Any, ...]) -> Iterator[float]:
    for field in fields:
        if isinstance(field, tuple | list):
            yield from _numbers(tuple(field))
        elif isinstance(field, float | int):
            yield field
