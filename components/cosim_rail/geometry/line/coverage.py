"""Whether the elements of a vertical profile, or of cant, cover the line once."""

from collections.abc import Iterator, Sequence
from typing import Generic, NamedTuple, TypeVar

from cosim_rail.geometry.line.courses import NEAREST_KNOTS
from cosim_rail.geometry.line.design import CantElement, DesignedLine, VerticalElement

Element = TypeVar("Element", VerticalElement, CantElement)

# What rounded stations explain, between two elements and at the ends of the line.
_ROUNDED_JOINT, _ROUNDED_END = 0.05, 0.5


class Edge(NamedTuple, Generic[Element]):
    element: Element
    side: int
    """0 if the elements start late, 1 if they end early."""
    told: str


def end_to_end(design: DesignedLine, elements: Sequence[Element], what: str) -> list[Element]:
    """Without those of no length, and with rounded joints closed. Real gaps stay."""
    laid: list[Element] = []
    for element in elements:
        start, end = element.start, element.start + element.length
        if laid and element.length > NEAREST_KNOTS:
            reached = laid[-1].start + laid[-1].length
            if start < reached - _ROUNDED_JOINT - NEAREST_KNOTS:
                raise design.error(
                    element.line,
                    f"the {what} overlaps itself from {start:.9g} to {reached:.9g} m. "
                    "Correct the stations and lengths, or put the elements in order.",
                )
            start = reached if start < reached + _ROUNDED_JOINT else start
        if end - start > NEAREST_KNOTS:
            laid.append(element._replace(start=start, length=end - start))
    if laid and design.plan:
        first, last = laid[0].start, laid[-1].start + laid[-1].length
        end = design.start + sum(element.length for element in design.plan)
        if first >= end or last <= design.start:
            design.warn(
                laid[0].line,
                f"the {what} runs from {first:.9g} to {last:.9g} m, wholly off the line, which "
                f"runs from {design.start:.9g} to {end:.9g} m. Correct its stations.",
            )
    return laid


def uncovered(design: DesignedLine, laid: Sequence[Element], end: float) -> Iterator[Edge[Element]]:
    first, last = laid[0].start, laid[-1].start + laid[-1].length
    if first > design.start + _ROUNDED_END:
        yield Edge(laid[0], 0, f"starts at {first:.9g} m, but the line at {design.start:.9g} m")
    if last < end - _ROUNDED_END:
        yield Edge(laid[-1], 1, f"ends at {last:.9g} m, but the line at {end:.9g} m")
