"""The stations of a LandXML alignment: its start, its equations, and who obeys them."""

import math
from bisect import bisect_right
from collections.abc import Sequence

from cosim.files.xml import Element
from cosim_rail.geometry.line.design import DesignedLine, PlanElement, StationEquation
from cosim_rail.geometry.line.keys import AlignmentFile
from cosim_rail.geometry.line.land_xml.document import Document, attribute, children

_ROUNDING = 0.05
# A profile or a cant that stops this near to the line's end was made for that end.
_AT_THE_END = 1.0
_MOST_EQUATIONS = 2000


def with_stations(document: Document, alignment: Element, design: DesignedLine) -> DesignedLine:
    """With start and equations, and the running station in place of each element's own."""
    start = document.length(alignment, "staStart")
    design = design._replace(start=(design.plan[0].start or 0.0) if start is None else start)
    design = design._replace(equations=_stated(document, alignment, design))
    stated, end = document.length(alignment, "length"), _end(design)
    first = design.plan[0]
    gap = 0.0 if first.start is None else first.start - design.start
    if stated and _AT_THE_END < gap < stated - (end - design.start) + _AT_THE_END:
        raise design.error(
            first.line,
            f"the first element starts at station {first.start:.10g} m, after a gap of {gap:.4g} m "
            "from the alignment's start. Add the missing element.",
        )
    design = _with_running_starts(design)
    readings = (end - design.start, end, _equated(design, end) - design.start)
    if stated and all(abs(stated - length) > _AT_THE_END for length in readings):
        document.warn(
            alignment,
            f"the alignment's length is {stated:.10g} m, but its elements add up to "
            f"{readings[0]:.3f} m. They are followed. Check that none is missing.",
        )
    return design


def running(
    design: DesignedLine, keys: AlignmentFile, owner: Element, stations: list[float]
) -> list[float]:
    """Of a profile or a cant. The schema has them internal, but some programs equate them."""
    if keys.stationing == "internal" or not design.equations or not stations:
        return stations
    obeying = _without_equations(design, stations)
    if keys.stationing:
        if obeying is None:
            raise design.error(
                owner.sourceline,
                "a station in here is out of order, or in the gap of a station equation. Correct "
                'it, or write "stationing: internal".',
            )
        return obeying
    misfit = abs(max(stations) - _end(design))
    if obeying is None or misfit < _AT_THE_END or math.dist(obeying, stations) < _ROUNDING:
        return stations
    obeys = abs(obeying[-1] - _end(design)) < misfit
    design.warn(
        owner.sourceline,
        f"the stations of this {owner.tag} are taken to {'obey' if obeys else 'ignore'} the "
        "station equations, since it then ends nearer to the line's end. State it with "
        '"stationing": equated or internal.',
    )
    return obeying if obeys else stations


def _end(design: DesignedLine) -> float:
    return design.start + math.fsum(element.length for element in design.plan)


def _equated(design: DesignedLine, at: float) -> float:
    if not (count := bisect_right(design.equations, at, key=lambda equation: equation.at)):
        return at
    equation = design.equations[count - 1]
    return equation.ahead + (at - equation.at) * (-1 if equation.falls else 1)


def _without_equations(design: DesignedLine, stations: Sequence[float]) -> list[float] | None:
    """None if they cannot be equated stations in the order of travel."""
    zones = [StationEquation(design.start, design.start), *design.equations]
    found: list[float] = []
    index = 0
    for station in stations:
        while index < len(zones):
            zone = zones[index]
            at = zone.at + (station - zone.ahead) * (-1 if zone.falls else 1)
            lowest = max([zone.at if index else -math.inf, *found[-1:]])
            highest = zones[index + 1].at if index + 1 < len(zones) else math.inf
            if lowest - _ROUNDING <= at <= highest + _ROUNDING:
                found.append(at)
                break
            index += 1
        else:
            return None
    return found


def _stated(document: Document, alignment: Element, design: DesignedLine) -> list[StationEquation]:
    elements = children(alignment, "StaEquation")
    if len(elements) > _MOST_EQUATIONS:
        raise document.error(alignment, f"it has over {_MOST_EQUATIONS} station equations.")
    if all(attribute(element, "staInternal") for element in elements):
        elements.sort(key=lambda element: document.required(element, "staInternal"))
    equations: list[StationEquation] = []
    for element in elements:
        before = equations[-1] if equations else StationEquation(design.start, design.start)
        sense = -1 if before.falls else 1
        at, back = document.length(element, "staInternal"), document.length(element, "staBack")
        if at is None:
            back = document.metres * document.required(element, "staBack")
            at = before.at + sense * (back - before.ahead)
        reached = before.ahead + sense * (at - before.at)
        if back is not None and min(abs(back - reached), abs(back - at)) > _ROUNDING:
            document.warn(
                element,
                f'"staBack" is {back:.10g} m, but the line has reached {reached:.3f} m at '
                '"staInternal", which is followed. Correct one.',
            )
        if equations and at < before.at:
            raise document.error(element, "the station equations are out of order. Sort them.")
        ahead = document.metres * document.required(element, "staAhead")
        falls = attribute(element, "staIncrement").lower() == "decreasing"
        early = max(0.0, design.start - at)
        ahead += -early if falls else early
        equations.append(StationEquation(at + early, ahead, falls, element.sourceline))
    return equations


def _with_running_starts(design: DesignedLine) -> DesignedLine:
    """Programs write `staStart` as internal, as equated, or from 0. One that is none is a jump."""
    if len(design.plan) > 1 and len({element.start for element in design.plan}) == 1:
        return design._replace(plan=[element._replace(start=None) for element in design.plan])
    plan: list[PlanElement] = []
    at, drift = design.start, 0.0
    for element in design.plan:
        start = None
        if element.start is not None:
            readings = [at, at - design.start]
            readings += [_equated(design, at + off) - off for off in (_ROUNDING, 0, -_ROUNDING)]
            jump = min((element.start - drift - reading for reading in readings), key=abs)
            if abs(jump) <= 3 * _ROUNDING:
                drift += jump
            elif not plan:
                drift = element.start - at
                design.warn(
                    element.line,
                    f'"staStart" is {element.start:.10g} m here and {at:.10g} m on the Alignment, '
                    "which is followed. Correct one.",
                )
            elif _joins(plan[-1], element) and len(design.equations) < _MOST_EQUATIONS:
                design = _with_equation(
                    design, StationEquation(at, element.start, line=element.line)
                )
                drift = 0.0
            else:
                start = at + element.start - drift - _equated(design, at)
        plan.append(element._replace(start=start))
        at += element.length
    return design._replace(plan=plan)


def _joins(before: PlanElement, after: PlanElement) -> bool:
    if before.end_point is None or after.start_point is None:
        return False
    return math.dist(before.end_point, after.start_point) < _ROUNDING


def _with_equation(design: DesignedLine, equation: StationEquation) -> DesignedLine:
    design.warn(
        equation.line,
        f'"staStart" jumps from {_equated(design, equation.at):.3f} to {equation.ahead:.10g} m '
        "though the coordinates join. It is taken as a station equation. Add a StaEquation.",
    )
    return design._replace(equations=sorted([*design.equations, equation]))
