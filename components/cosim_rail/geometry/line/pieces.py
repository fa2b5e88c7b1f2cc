"""A designed line, checked and cut into the pieces that a scenario holds."""

from typing import Any

import numpy as np

from cosim_rail.geometry.line.design import DesignedLine


def to_pieces(design: DesignedLine) -> list[dict[str, Any]]:
    """The keys of each `Section`, from distance 0. Raises `InputError`, and warns."""
    for element in (*design.plan, *design.cant):
        if element.shape not in ("clothoid", None):
            raise design.error(element.line, "only lines, arcs and clothoids are read.")
    edges = design.start + np.cumsum([0.0, *(element.length for element in design.plan)])
    courses = {"curvature": (np.repeat(edges, 2)[1:-1], [e.curvature for e in design.plan])}
    for name, elements in (("gradient", design.vertical), ("cant", design.cant)):
        if elements:
            places = np.ravel([(e.start, e.start + e.length) for e in elements])
            courses[name] = places, [getattr(e, name) for e in elements]
    cuts = [*(places for places, _ in courses.values()), [e.at for e in design.equations]]
    knots = np.unique(np.concatenate(cuts).clip(edges[0], edges[-1]).round(6))
    inside = knots[:-1, None] + np.diff(knots)[:, None] * [0.25, 0.75]
    ends = {
        name: (np.interp(inside, at, np.ravel(values)) @ [[1.5, -0.5], [-0.5, 1.5]]).round(12)
        for name, (at, values) in courses.items()
    }
    pieces: list[dict[str, Any]] = [
        {
            "type": "piece",
            "length": length,
            "ends": [{name: float(ends[name][row, end]) for name in ends} for end in (0, 1)],
        }
        for row, length in enumerate(np.diff(knots).tolist())
    ]
    pieces[0]["station"] = design.start
    for equation in design.equations:
        if (row := int(np.searchsorted(knots, equation.at - 1e-6))) < len(pieces):
            pieces[row] |= {"station": equation.ahead, "station_falls": equation.falls}
    return pieces
