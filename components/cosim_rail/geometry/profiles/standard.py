"""Wheel and rail profiles from their defining arcs and polynomials.

All return points in metres, with y towards the field side and z down, from the gauge side on.
S1002 is Netter's description; the rail heads are those of EN 13674-1.
"""

import csv
from functools import cache
from pathlib import Path

import numpy as np

from cosim.component import Array

_SPACING_MM = 0.1
_RAIL_SIDE_DEPTH_MM = 35.0


@cache
def _rows(name: str) -> list[dict[str, str]]:
    with (Path(__file__).parent / "data" / name).open(newline="") as file:
        return list(csv.DictReader(file))


def rail_names() -> dict[str, str]:
    """The standard name for each name and legacy name."""
    rows = _rows("rail_head_arcs.csv")
    legacy = {row["legacy_name"]: row["profile"] for row in rows if row["legacy_name"]}
    return {row["profile"]: row["profile"] for row in rows} | legacy


def rail_head(name: str) -> Array:
    """An upright rail head with its origin at the top."""
    pieces = []
    for row in (row for row in _rows("rail_head_arcs.csv") if row["profile"] == name):
        pieces.append(_arc(row, float(row["y_start"]), float(row["y_end"]), -1.0))
        depth = np.arange(float(row["z_end"]), _RAIL_SIDE_DEPTH_MM, _SPACING_MM)
        width = float(row["y_end"]) + (depth - depth[0]) / float(row["side_slope_1_in"])
    half = np.vstack([*pieces, np.column_stack([width, depth])])
    head: Array = np.vstack([half[:0:-1] * [-1, 1], half]) / 1e3
    return head


def s1002() -> Array:
    """The S1002 wheel with its origin on the tape circle, 70 mm from the flange back."""
    pieces = []
    for row in reversed(_rows("s1002_segments.csv")):
        start, end = float(row["y_min"]), float(row["y_max"])
        if row["kind"] == "arc":
            pieces.append(_arc(row, start, end, float(row["sign"])))
        else:
            y = np.linspace(start, end, round((end - start) / _SPACING_MM), endpoint=False)
            coefficients = [float(row[f"c{power}"] or 0) for power in range(9)]
            pieces.append(np.column_stack([y, np.polynomial.polynomial.polyval(y, coefficients)]))
    return np.vstack(pieces) / 1e3


def cone(conicity: float) -> Array:
    """A plain cone without a flange, as wide as S1002."""
    y = np.linspace(-0.07, 0.06, 14)
    return np.column_stack([y, -conicity * y])


def _arc(row: dict[str, str], start: float, end: float, sign: float) -> Array:
    """Points from `start` up to, but without, `end`."""
    radius, centre_y, centre_z = (float(row[key]) for key in ("radius", "yc", "zc"))
    first, last = np.arcsin(np.clip((np.array([start, end]) - centre_y) / radius, -1, 1))
    angle = np.linspace(first, last, round(radius * (last - first) / _SPACING_MM), endpoint=False)
    return np.column_stack(
        [centre_y + radius * np.sin(angle), centre_z + sign * radius * np.cos(angle)]
    )
