"""A line from a table of curvature and cant, or from LandXML."""

import math
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cosim import File, InputError, Settings
from cosim.component import Array
from cosim.files.tables import MAX_BYTES, read_table
from cosim.files.xml import Element, read_xml

MAX_ROWS = 200_000
_METRES = {
    "meter": 1.0,
    "millimeter": 1e-3,
    "kilometer": 1e3,
    "foot": 0.3048,
    "USSurveyFoot": 1200 / 3937,
}
_LIMITS = {"curvature": 0.2, "cant": 0.5, "gradient": 0.3, "widening": 0.05}


class AlignmentFile(Settings):
    file: File
    name: str | None = None
    """Of one alignment in a LandXML file that has several."""


class _Course(NamedTuple):
    """Linear between its rows. A distance that is given twice is a jump."""

    distance: Array
    values: Array


def read_alignment(keys: AlignmentFile) -> list[dict[str, Any]]:
    """Pieces that start at distance 0."""
    is_xml = keys.file.suffix.lower() in (".xml", ".landxml")
    courses = _land_xml(keys.file, keys.name) if is_xml else _table(keys.file)
    start, end = courses["curvature"].distance[[0, -1]]
    knots = np.unique(
        np.concatenate([c.distance for c in courses.values()]).clip(start, end).round(6)
    )
    if not 1 < len(knots) <= MAX_ROWS:
        raise InputError(f"{keys.file}: has {len(knots)} stations. Give 2 to {MAX_ROWS}.")
    # Sampled inside each piece and carried to its ends, which keeps the jumps.
    inside = knots[:-1, None] + np.diff(knots)[:, None] * [0.25, 0.75]
    ends = {
        name: (np.interp(inside, *course) @ [[1.5, -0.5], [-0.5, 1.5]]).round(12).tolist()
        for name, course in courses.items()
    }
    return [
        {
            "type": "piece",
            "length": length,
            "ends": [{name: ends[name][row][end] for name in ends} for end in (0, 1)],
        }
        for row, length in enumerate(np.diff(knots).tolist())
    ]


def _table(path: Path) -> dict[str, _Course]:
    table = read_table(path)
    distance = table.numbers(table.first_of("distance", "s", "chainage", "station"), "m")
    for row in np.flatnonzero(np.diff(distance) < 0):
        raise table.error(table.lines[row + 1], "the distance falls here. Sort the rows.")
    units = {"cant": "m", "gradient": "1", "widening": "m"}
    columns = {name: table.numbers(name, unit) for name, unit in units.items() if table.has(name)}
    if table.first_of("curvature", "radius") == "curvature":
        columns["curvature"] = table.numbers("curvature", "1/m")
    else:
        radius = table.numbers("radius", "m")
        columns["curvature"] = np.divide(1, radius, np.zeros_like(radius), where=radius != 0)
    for name, values in columns.items():
        for row in np.flatnonzero(np.abs(values) > _LIMITS[name]):
            message = (
                f'the {name} is beyond {_LIMITS[name]:g} in SI. State its unit, as in "cant [mm]".'
            )
            raise table.error(table.lines[row], message)
    if "cant" in columns and (columns["cant"] >= 0).all():
        columns["cant"] = _toward_the_outside(columns["cant"], columns["curvature"])
    return {name: _Course(distance, values) for name, values in columns.items()}


def _toward_the_outside(cant: Array, curvature: Array) -> Array:
    """Unsigned cant takes the sign of the nearest curve."""
    curved = np.flatnonzero(curvature)
    signs = (
        np.interp(np.arange(len(cant)), curved, np.sign(curvature[curved])) if len(curved) else 1.0
    )
    return np.asarray(np.copysign(cant, signs))


def _land_xml(path: Path, name: str | None) -> dict[str, _Course]:
    root = read_xml(path, MAX_BYTES)
    found = {str(line.get("name")): line for line in root.iter("Alignment")}
    if name not in found and (name or len(found) != 1):
        names = ", ".join(found) or "none"
        raise InputError(
            f"{path}: choose one alignment with {{file: .., name: ..}}. It has: {names}."
        )
    line, units = found[name or next(iter(found))], root.find("Units/*")
    if (unit := "meter" if units is None else units.get("linearUnit", "meter")) not in _METRES:
        raise InputError(f"{path}:{units.sourceline}: unknown unit {unit}. Export it in metres.")
    reader = _LandXml(path, _METRES[unit])
    courses = {
        "curvature": reader.plan(line),
        "gradient": reader.profile(line),
        "cant": reader.cant(line),
    }
    if not courses["curvature"]:
        raise InputError(
            f"{path}:{line.sourceline}: this alignment has no CoordGeom. Export its plan."
        )
    return {key: _Course(*np.array(rows).T) for key, rows in courses.items() if rows}


class _LandXml:
    def __init__(self, path: Path, metres: float) -> None:
        self._path, self._metres = path, metres

    def plan(self, line: Element) -> list[tuple[float, float]]:
        rows, station = [], self._length(line, "staStart", "0")
        for part in line.findall("CoordGeom/*"):
            radii = {"Line": (), "Curve": ("radius",) * 2, "Spiral": ("radiusStart", "radiusEnd")}
            if part.tag == "Feature":
                continue
            if part.tag not in radii or part.get("spiType", "clothoid") != "clothoid":
                raise self._error(
                    part, "only lines, arcs and clothoids are read. Convert this to them."
                )
            sign = -1.0 if part.get("rot") == "cw" else 1.0
            first, last = [
                sign / (abs(self._length(part, key)) or math.inf) for key in radii[part.tag]
            ] or [0.0, 0.0]
            if part.tag == "Line" and part.get("length") is None:
                length = math.dist(
                    *(self._numbers(part.find(end), part)[:2] for end in ("Start", "End"))
                )
            else:
                length = self._length(part, "length")
            rows += [(station, first), (station + length, last)]
            station += length
        return rows

    def profile(self, line: Element) -> list[tuple[float, float]]:
        profile = line.find("Profile/ProfAlign")
        parts = [part for part in (() if profile is None else profile) if part.tag != "Feature"]
        points, rows = (
            np.array([self._numbers(part, part)[:2] for part in parts]).reshape(-1, 2),
            [],
        )
        for index in np.flatnonzero(np.diff(points[:, 0]) <= 0).tolist():
            raise self._error(parts[index + 1], "the stations must rise. Sort them.")
        grades = np.diff(points[:, 1]) / np.diff(points[:, 0])
        for index, part in enumerate(parts if len(grades) else []):
            half = self._length(part, "length", "0") / 2
            rows.append(
                (
                    points[index, 0] - self._length(part, "lengthIn", str(half / self._metres)),
                    grades[max(index - 1, 0)],
                )
            )
            rows.append(
                (
                    points[index, 0] + self._length(part, "lengthOut", str(half / self._metres)),
                    grades[min(index, len(grades) - 1)],
                )
            )
        return rows

    def cant(self, line: Element) -> list[tuple[float, float]]:
        """LandXML gives it in millimetres, or in inches beside feet."""
        scale, rows = (0.0254 if 0.3 < self._metres < 0.31 else 1e-3) / self._metres, []
        for part in line.findall("Cant/CantStation"):
            sign = (-1) ** ((part.get("curvature") == "cw") + (part.get("adverse") == "true"))
            rows.append(
                (
                    self._length(part, "station"),
                    sign * scale * abs(self._length(part, "appliedCant")),
                )
            )
        return sorted(rows, key=lambda row: row[0])

    def _length(self, part: Element, key: str, default: str = "") -> float:
        try:
            return self._metres * float(part.get(key, default))
        except ValueError:
            raise self._error(part, f'{part.tag} needs a number as "{key}".') from None

    def _numbers(self, part: Element, owner: Element) -> list[float]:
        try:
            first, second, *_ = (self._metres * float(word) for word in part.text.split())
        except (AttributeError, ValueError):
            raise self._error(owner, f"{owner.tag} needs a pair of numbers here.") from None
        return [first, second]

    def _error(self, part: Element, message: str) -> InputError:
        return InputError(f"{self._path}:{part.sourceline}: {message}")
