"""The cant of a designed line, and how far it lifts the centre line."""

from collections.abc import Sequence

import numpy as np

from cosim.component import Array
from cosim_rail.geometry.line.courses import Course, joined, on_shared_knots
from cosim_rail.geometry.line.coverage import end_to_end, uncovered
from cosim_rail.geometry.line.design import CantElement, DesignedLine, Pivot, Shape
from cosim_rail.geometry.line.transitions import ramp

# Cant is stated in whole millimetres, and a ramp's ends to some centimetres.
_ROUNDED_CANT, _SAME_PLACE = 1.01e-3, 0.1
_LIFT_PER_CANT = {"centre": 0.0, "left_rail": 0.5, "right_rail": -0.5}
_LIFT_PER_OUTER_CANT = {"inner_rail": 0.5, "outer_rail": -0.5}


def cant_elements(design: DesignedLine, end: float) -> list[CantElement]:
    """Without gaps or jumps, and each with a shape. Beyond them their cant holds, which is told."""
    laid = end_to_end(design, design.cant, "cant")
    edges = design.start + np.cumsum([0.0, *(element.length for element in design.plan)])
    elements: list[CantElement] = []
    for element in laid:
        if elements:
            elements += _bridge(design, elements[-1], element, edges)
            element = _continued(design, elements[-1], element)
        elements.append(element._replace(shape=element.shape or _shape(design, edges, element)))
    for edge in uncovered(design, laid, end) if laid else ():
        own = edge.element
        bare = (own.start + own.length, end) if edge.side else (design.start, own.start)
        if (cant := own.cant[edge.side]) or _is_curved(design, edges, *bare):
            design.warn(
                own.line,
                f"the cant {edge.told}. Its {1e3 * abs(cant):.4g} mm are taken to go on. "
                "Extend it.",
            )
    return elements or [CantElement(design.start, end - design.start, (0.0, 0.0))]


def cant_course(elements: Sequence[CantElement]) -> Course:
    return joined([ramp(e.shape or "clothoid", e.start, e.length, e.cant) for e in elements])


def lift_course(elements: Sequence[CantElement], cant: Course, curvature: Course) -> Course:
    """The height of the centre line above the vertical profile."""
    stated = [ramp(e.shape or "clothoid", e.start, e.length, e.lift or (0, 0)) for e in elements]
    pivots = [(e.start, "centre" if e.lift else e.pivot) for e in elements]
    return lift_about(pivots, cant, curvature).plus(joined(stated))


def lift_about(pivots: Sequence[tuple[float, Pivot]], cant: Course, curvature: Course) -> Course:
    """`pivots` are where each starts to hold. The result spans `curvature`."""
    starts = [start for start, _ in pivots]
    has_sides = any(pivot in _LIFT_PER_OUTER_CANT for _, pivot in pivots)
    more = [*starts, *(_zero_crossings(cant) if has_sides else ())]
    cant, curvature = on_shared_knots(
        [cant, curvature], curvature.knots[0], curvature.knots[-1], more
    )
    middles = (cant.knots[:-1] + cant.knots[1:]) / 2
    holding = (np.searchsorted(starts, middles) - 1).clip(0)
    fixed, sided = (
        np.array([factors.get(pivot, 0.0) for _, pivot in pivots])[holding]
        for factors in (_LIFT_PER_CANT, _LIFT_PER_OUTER_CANT)
    )
    return cant.times(fixed + sided * _turning_sides(cant, curvature))


def _turning_sides(cant: Course, curvature: Course) -> Array:
    """1 where the left rail is the inner. It changes only where there is no cant."""
    means = cant.values.mean(axis=1)
    run = np.cumsum(np.abs(cant.values[:, 0]) < 1e-7)
    turns = np.bincount(run, np.abs(means) * curvature.integrals())[run]
    # On straight track the lower rail counts as the inner.
    return np.asarray(np.sign(np.where(np.abs(turns) > 1e-12, turns, means)))


def _zero_crossings(cant: Course) -> Array:
    crossing = np.flatnonzero(cant.values.prod(axis=1) < 0)
    low, high = cant.knots[crossing], cant.knots[crossing + 1]
    for _ in range(40):
        middle = (low + high) / 2
        is_before = cant.at(middle) * cant.values[crossing, 0] > 0
        low, high = np.where(is_before, middle, low), np.where(is_before, high, middle)
    return low


def _bridge(
    design: DesignedLine, before: CantElement, element: CantElement, edges: Array
) -> list[CantElement]:
    reached, ends = before.start + before.length, (before.cant[1], element.cant[0])
    if element.start < reached + 1e-3:
        return []
    if any(ends) or _is_curved(design, edges, reached, element.start):
        design.warn(
            element.line,
            f"no cant is stated from {reached:.9g} to {element.start:.9g} m, so it is taken to "
            f"go evenly from {1e3 * abs(ends[0]):.4g} to {1e3 * abs(ends[1]):.4g} mm. State it.",
        )
    lift = before.lift and element.lift and (before.lift[1], element.lift[0])
    gap = element.start - reached
    return [CantElement(reached, gap, ends, "clothoid", element.line, before.pivot, lift)]


def _continued(design: DesignedLine, before: CantElement, element: CantElement) -> CantElement:
    """`element`, starting from exactly where `before` ends."""
    if abs(element.cant[0] - before.cant[1]) > _ROUNDED_CANT:
        raise design.error(
            element.line,
            f"the cant jumps from {1e3 * before.cant[1]:.4g} to {1e3 * element.cant[0]:.4g} mm at "
            f"{element.start:.9g} m. Add a ramp.",
        )
    step = element.lift[0] - before.lift[1] if element.lift and before.lift else 0.0
    if abs(step) > _ROUNDED_CANT or (element.pivot != before.pivot and element.cant[0]):
        raise design.error(
            element.line,
            f"both rails step up or down at {element.start:.9g} m, since the cant turns about "
            "another point from here. Change that point only where there is no cant.",
        )
    return element._replace(
        cant=(before.cant[1], element.cant[1]),
        lift=element.lift and (element.lift[0] - step, element.lift[1]),
    )


def _shape(design: DesignedLine, edges: Array, element: CantElement) -> Shape:
    index = int(np.searchsorted(edges, element.start + element.length / 2)) - 1
    if not 0 <= index < len(design.plan):
        return "clothoid"
    off = np.abs(edges[index : index + 2] - [element.start, element.start + element.length])
    return design.plan[index].shape if off.max() < _SAME_PLACE else "clothoid"


def _is_curved(design: DesignedLine, edges: Array, start: float, end: float) -> bool:
    first, last = np.searchsorted(edges, [start + _SAME_PLACE, end - _SAME_PLACE])
    return any(any(element.curvature) for element in design.plan[max(first - 1, 0) : last])
