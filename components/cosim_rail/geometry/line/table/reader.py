"""A line from a table of chainage, curvature and cant."""

from itertools import pairwise
from typing import Any

import numpy as np

from cosim.component import Array
from cosim_rail.geometry.line.cant_reading import (
    StatedCant,
    in_metres,
    sides_of_curves,
    with_right_rail_high,
)
from cosim_rail.geometry.line.design import (
    CantElement,
    DesignedLine,
    Pivot,
    PlanElement,
    Shape,
    VerticalElement,
)
from cosim_rail.geometry.line.keys import AlignmentFile
from cosim_rail.geometry.line.pieces import to_pieces
from cosim_rail.geometry.line.table import chainage as table_chainage
from cosim_rail.geometry.line.table.columns import NAMES, Columns

MAX_ROWS = 200_000
_SAME_STATION, _SAME_CANT = 1e-6, 1e-6
_FARTHEST_STATION, _LONGEST = 1e8, 2e6
_CLEAR_CANT = 0.02
_QUANTITIES = ("curvature", "cant", "gradient", "widening")


def read_line_table(keys: AlignmentFile) -> list[dict[str, Any]]:
    """Pieces that start at distance 0."""
    table, file = keys.read(), DesignedLine(keys.file, ())
    if not 1 < len(table) <= MAX_ROWS:
        raise file.error(0, f"has {len(table)} stations. Give 2 to {MAX_ROWS}.")
    columns = Columns(table, file)
    chainage, has_unit = table_chainage.read_chainage(table)
    falls = _falls(file, keys, chainage, columns.lines)
    # The order of the rows in the run, and the running station of each.
    order = slice(None, None, -1 if falls and keys.travel != "falling" else 1)
    at = 2 * chainage[0] - chainage if keys.travel == "falling" else chainage[order]
    lines, stated = columns.lines[order], columns.curvature()
    is_straight = np.nan_to_num(stated) == 0
    curvature = np.nan_to_num(stated)[order]
    numbers, unit, has_cant_unit = columns.cant(is_straight)
    gradient, widening = columns.gradient()[order], columns.widening(is_straight)[order]
    shapes = columns.shapes()[:-1][order]
    table.warn_of_unused(["distance", "chainage", "station", *NAMES])

    own = StatedCant(numbers[order], lines, sides_of_curves(at, at, curvature))
    own = own._replace(values=in_metres(file, keys, own, unit, has_cant_unit))
    cant = with_right_rail_high(file, keys, own)
    if not has_unit and table_chainage.looks_like_kilometres(at, curvature, cant):
        raise file.error(
            table.header_line,
            f"in metres this line is only {at[-1] - at[0]:.4g} m long, with curves to match. "
            'State the unit of the chainage, as in "chainage [km]" or "chainage [m]".',
        )
    _refuse_doubtful_blanks(file, stated[order], cant, lines)
    rows = np.column_stack([at, curvature, cant, gradient, widening])
    _refuse_jumps(file, rows, shapes, lines)
    kept = np.flatnonzero(np.diff(at) > _SAME_STATION)
    ends, pivot = np.stack([rows[kept], rows[kept + 1]], axis=1), keys.rotation_point or "centre"
    if pivot == "centre" and set(shapes) == {"clothoid"}:
        pieces = _linear_pieces(ends)
    else:
        file = file._replace(start=float(at[0]))
        starts = [min(lines[row : row + 2]) for row in kept]
        pieces = _shaped_pieces(file, pivot, ends, [shapes[row] for row in kept], starts)
    pieces[0] |= {"station": float(at[0]), "station_falls": keys.travel == "falling"}
    return pieces


def _falls(file: DesignedLine, keys: AlignmentFile, chainage: Array, lines: list[int]) -> bool:
    for row in np.flatnonzero(np.abs(chainage) > _FARTHEST_STATION):
        raise file.error(lines[row], "the distance is beyond 100,000 km. Check it and its unit.")
    if np.ptp(chainage) > _LONGEST:
        raise file.error(lines[-1], "the line is longer than 2000 km. Check the chainage's unit.")
    steps = np.diff(chainage)
    falls = bool((steps < 0).sum() > (steps > 0).sum())
    for row in np.flatnonzero(steps > 0 if falls else steps < 0):
        way = "rises" if falls else "falls"
        raise file.error(lines[row + 1], f"the distance {way} here. Sort the rows.")
    if np.abs(steps).max() <= _SAME_STATION:
        raise file.error(lines[-1], "all rows are at one station. Give the line's end.")
    if keys.travel == "falling" and not falls:
        raise file.error(0, '"travel: falling" needs rows whose chainage falls. Remove the key.')
    if falls and keys.travel is None:
        file.warn(
            lines[1],
            "the chainage falls. The run starts at the last row, and left, right and uphill are "
            'taken as seen from there. State it with "travel: rising", or write "travel: falling" '
            "to start at the first row and see them from there.",
        )
    return falls


def _refuse_doubtful_blanks(
    file: DesignedLine, curvature: Array, cant: Array, lines: list[int]
) -> None:
    """An empty radius is a straight, unless it could as well mean that the curve goes on."""
    before, after = np.r_[0, curvature[:-1]], np.r_[curvature[1:], 0]
    goes_on = (before * after > 0) | (np.abs(cant) > _CLEAR_CANT)
    goes_on[-1] |= np.nan_to_num(before[-1]) != 0 and cant[-1] == cant[-2]
    for row in np.flatnonzero(np.isnan(curvature) & goes_on):
        raise file.error(
            lines[row], "the radius is missing in what may be a curve. Fill it in, or write 0."
        )
    if np.isnan(curvature).all():
        file.warn(lines[0], "no row has a radius, so the line is straight. Write 0 if it is.")


def _refuse_jumps(file: DesignedLine, rows: Array, shapes: list[Shape], lines: list[int]) -> None:
    at, changes = rows[:, 0], np.abs(np.diff(rows, axis=0))
    is_jump = changes[:, 0] <= _SAME_STATION
    is_inside = (at[:-1] > at[0]) & (at[1:] < at[-1])
    for name, column in (("cant", 2), ("widening", 4)):
        for row in np.flatnonzero(is_jump & is_inside & (changes[:, column] > _SAME_CANT)):
            raise file.error(max(lines[row : row + 2]), f"the {name} jumps here. Give it a ramp.")
    for row in np.flatnonzero(is_jump | ~changes[:, 1:3].any(axis=1)):
        if shapes[row] != "clothoid":
            raise file.error(
                min(lines[row : row + 2]),
                "there is no transition from this row to the next. Put the shape only in the row "
                "where one starts.",
            )


def _linear_pieces(ends: Array) -> list[dict[str, Any]]:
    """Much faster than `to_pieces` on the many rows of a survey."""
    return [
        {
            "type": "piece",
            "length": round(pair[1][0] - pair[0][0], 6),
            "ends": [dict(zip(_QUANTITIES, end[1:], strict=True)) for end in pair],
        }
        for pair in (ends.round(12) + 0.0).tolist()
    ]


def _shaped_pieces(
    file: DesignedLine, pivot: Pivot, ends: Array, shapes: list[Shape], lines: list[int]
) -> list[dict[str, Any]]:
    plan, vertical, cants = [], [], []
    for pair, shape, line in zip(ends.tolist(), shapes, lines, strict=True):
        (start, end), curvature, cant, gradient, _ = zip(*pair, strict=True)
        bend = shape if curvature[0] != curvature[1] else "clothoid"
        plan.append(PlanElement(end - start, curvature, bend, line))
        vertical.append(VerticalElement(start, end - start, gradient, line=line))
        cants.append(CantElement(start, end - start, cant, shape, line, pivot))
    pieces = to_pieces(file._replace(plan=plan, vertical=vertical, cant=cants))
    if ends[..., 4].any():
        knots = file.start + np.cumsum([0.0, *(piece["length"] for piece in pieces)])
        widening = np.interp(knots, ends[..., 0].ravel(), ends[..., 4].ravel()).tolist()
        for piece, pair in zip(pieces, pairwise(widening), strict=True):
            piece["ends"][0]["widening"], piece["ends"][1]["widening"] = pair
    return pieces
