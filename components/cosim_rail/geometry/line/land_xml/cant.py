"""The cant of a LandXML alignment."""

from itertools import pairwise

import numpy as np

from cosim.component import Array
from cosim.files.xml import Element
from cosim_rail.geometry.line.cant_reading import (
    StatedCant,
    in_metres,
    sides_of_curves,
    with_right_rail_high,
)
from cosim_rail.geometry.line.design import CantElement, DesignedLine, Pivot, Shape
from cosim_rail.geometry.line.keys import AlignmentFile
from cosim_rail.geometry.line.land_xml.document import Document, attribute, children
from cosim_rail.geometry.line.land_xml.plan import stated_side
from cosim_rail.geometry.line.land_xml.stations import running
from cosim_rail.geometry.line.shape_names import KNOWN_SHAPES, shape_called

_PIVOTS: dict[str, Pivot] = {
    "center": "centre",
    "centre": "centre",
    "centerline": "centre",
    "insiderail": "inner_rail",
    "lowrail": "inner_rail",
    "outsiderail": "outer_rail",
    "highrail": "outer_rail",
    "leftrail": "left_rail",
    "rightrail": "right_rail",
}
_GAUGES = (0.6, 0.75, 0.762, 0.76, 0.891, 0.914, 0.95, 1.0, 1.435, 1.52, 1.524, 1.668, 1.676)
_HEAD_WIDTH = 0.065
_TRUTH = {"": False, "false": False, "0": False, "true": True, "1": True}
_SAME_STATION, _SAME_CANT = 1e-6, 1e-6
# Canted straights join two curves, and are short.
_CLEAR_CANT, _LONGEST_CANTED_STRAIGHT = 0.02, 60.0


def with_cant(
    document: Document, keys: AlignmentFile, cant: Element, design: DesignedLine
) -> DesignedLine:
    rows = children(cant, "CantStation")
    stations = [document.metres * document.required(row, "station") for row in rows]
    at = np.array(running(design, keys, cant, stations))
    order = np.argsort(at, kind="stable")
    rows, at = [rows[index] for index in order], at[order]
    edges = design.start + np.cumsum([0.0, *(element.length for element in design.plan)])
    plan = np.repeat(edges, 2)[1:-1], np.ravel([element.curvature for element in design.plan])
    values = _values(document, keys, rows, design, sides_of_curves(at, *plan)).tolist()
    if not any(values):
        return design
    if len(rows) == 1:
        document.warn(cant, "its one cant is taken for the whole line. Add a CantStation.")
        rows, values, at = rows * 2, values * 2, edges[[0, -1]]
    elements = []
    for index, (start, end) in enumerate(pairwise(at.tolist())):
        row, ends = rows[index], (values[index], values[index + 1])
        changes = abs(ends[1] - ends[0]) > _SAME_CANT
        if end - start > _SAME_STATION:
            shape = _ramp(document, row) if changes else "clothoid"
            pivot = keys.rotation_point or _pivot(document, row, cant)
            elements.append(CantElement(start, end - start, ends, shape, row.sourceline, pivot))
        elif changes and edges[0] < start < edges[-1]:
            raise document.error(
                rows[index + 1],
                f"station {stations[order[index]]:.10g} m has two cants. Remove one.",
            )
    if not elements:
        raise document.error(cant, "all its stations are the same. Correct them.")
    _warn_of_canted_straight(design, edges, at, np.array(values))
    return design._replace(cant=elements, cant_base=_base(document, cant))


def _values(
    document: Document, keys: AlignmentFile, rows: list[Element], design: DesignedLine, sides: Array
) -> Array:
    """The schema has millimetres, or inches beside feet, with no sign."""
    stated_sides = np.array([stated_side(document, row, "curvature") for row in rows])
    cant = StatedCant(
        np.array([document.required(row, "appliedCant") for row in rows]),
        [row.sourceline for row in rows],
        np.where(stated_sides, stated_sides, sides),
    )
    values = in_metres(design, keys, cant, _small_unit(document), False)
    adverse = np.array([_is_adverse(document, row) for row in rows])
    outward = np.where(cant.sides, cant.sides, 1.0)
    if not keys.cant_sign and values.max() <= 0 and stated_sides[values < 0].all():
        # A minus on every cant is a program's sign for one side, which "curvature" repeats.
        if (values[~adverse] < 0).any():
            design.warn(
                cant.lines[int(values.argmin())],
                'the minus sign of the cant is ignored, and the outer rail by "curvature" is the '
                'higher. State it with "cant_sign": outer_rail, right_rail or left_rail.',
            )
        values = -values
    usual = with_right_rail_high(design, keys, cant._replace(values=np.where(adverse, 0, values)))
    return np.where(adverse, -outward * np.abs(values), usual)


def _is_adverse(document: Document, row: Element) -> bool:
    if (word := attribute(row, "adverse").lower()) not in _TRUTH:
        raise document.error(row, f'"adverse" is "{word[:40]}". Write true or false.')
    return _TRUTH[word]


def _ramp(document: Document, row: Element) -> Shape | None:
    """From this station to the next."""
    if (name := attribute(row, "transitionType")) and not shape_called(name):
        raise document.error(
            row, f'the transitionType "{name[:40]}" is not read. Use one of {KNOWN_SHAPES}.'
        )
    return shape_called(name)


def _pivot(document: Document, row: Element, cant: Element) -> Pivot:
    owner = row if attribute(row, "rotationPoint") else cant
    name = attribute(owner, "rotationPoint") or "center"
    if pivot := _PIVOTS.get(name.lower().replace(" ", "").replace("_", "")):
        return pivot
    raise document.error(
        owner,
        f'the rotationPoint "{name[:40]}" is unknown. State it with "rotation_point": centre, '
        "inner_rail, outer_rail, left_rail or right_rail.",
    )


def _base(document: Document, cant: Element) -> float | None:
    """Programs put the gauge, or the width between the rails' centres, into `gauge`.

    None where it could be either, as 1.6 m can. The scenario's own gauge then holds.
    """
    for key in ("superelevationBase", "gauge"):
        stated = document.number(cant, key) or 0.0
        for width in (stated * document.metres, stated * _small_unit(document)):
            if abs(width - 1.5) < 0.012 or (key != "gauge" and 0.1 < width < 3):
                return width
            for gauge in _GAUGES:
                if abs(width - gauge) < 0.0015:
                    return round(gauge + _HEAD_WIDTH, 9)
    return None


def _small_unit(document: Document) -> float:
    return 0.0254 if document.is_imperial else 1e-3


def _warn_of_canted_straight(design: DesignedLine, edges: Array, at: Array, cant: Array) -> None:
    """The sign of cant whose stations are shifted against the plan."""
    for element, start in zip(design.plan, edges.tolist(), strict=False):
        if element.length > _LONGEST_CANTED_STRAIGHT and not any(element.curvature):
            places = start + element.length * np.linspace(0, 1, 101)
            canted = np.abs(np.interp(places, at, cant, 0, 0)) > _CLEAR_CANT
            if (length := canted.mean() * element.length) > _LONGEST_CANTED_STRAIGHT:
                design.warn(
                    element.line,
                    f"this straight has over {1e3 * _CLEAR_CANT:g} mm of cant for {length:.0f} m. "
                    "Check the stations of the Cant.",
                )
                return
