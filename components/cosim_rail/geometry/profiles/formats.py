"""SIMPACK's and MiniProf's profile files, with the header keys that change their points."""

import math
import re

import numpy as np

from cosim import InputError, warn
from cosim.errors import suggest
from cosim.files.tables import parse_table
from cosim.units import conversion
from cosim_rail.geometry.profiles.survey import Lines, Survey, points_in, spaced

_KEY = re.compile(r"\s*([A-Za-z][\w.]*)\s*=\s*([^!%]*)")
_ROW = re.compile(r"\s*[-+\N{MINUS SIGN}]?[.,]?\d")
_SIMPACK_NOTES = ("version", "type", "file", "file.mtime", "comment")
# `inversion` reverses the order of the points, which is found from the points themselves.
_SIMPACK_STEPS = (
    *("approx.smooth", "point.dist.min", "shift.y", "shift.z", "rotate", "inversion"),
    *("bound.y.min", "bound.y.max", "bound.z.min", "bound.z.max", "mirror.y", "mirror.z"),
    *("units.len", "units.len.f", "units.ang", "units.ang.f"),
)
_MINIPROF_ALIGNMENT = ("Tilt", "BaseTilt", "BaseOffset", "AlignDX", "AlignDY", "AlignDA")


class _Header:
    def __init__(self, source: str, lines: Lines) -> None:
        self._source = source
        self._all: dict[str, list[tuple[int, str]]] = {}
        for line, text in lines:
            if match := _KEY.match(text):
                self._all.setdefault(match[1].lower(), []).append((line, match[2].strip(" \t;,")))
        self.values = {key: entries[0] for key, entries in self._all.items()}

    def text(self, key: str) -> str:
        return self.values.get(key, (0, ""))[1].strip("'\" ")

    def place(self, key: str) -> str:
        return f"{self._source}:{self.values[key][0]}"

    def number(self, key: str, default: float = 0.0) -> float:
        values = [self._parse(key, *entry, default) for entry in self._all.get(key, [])]
        if len(set(values)) > 1:
            raise InputError(f"{self.place(key)}: {key} is given again, differently. Remove one.")
        return values[0] if values else default

    def flag(self, key: str) -> bool:
        if (value := self.number(key)) not in (0, 1):
            raise InputError(f"{self.place(key)}: {key} must be 0 or 1.")
        return bool(value)

    def per_si_unit(self, key: str, unit: str) -> float:
        """From the factor, or else from the unit's name."""
        try:
            named = 1 / conversion(self.text(key), unit)[0] if self.text(key) else 1.0
        except ValueError as error:
            if not self.text(f"{key}.f"):
                raise InputError(f"{self.place(key)}: {error} Give {key}.f.") from None
            named = self.number(f"{key}.f")
        if not 1e-9 < (factor := self.number(f"{key}.f", named)) < 1e12:
            place = self.place(f"{key}.f" if self.text(f"{key}.f") else key)
            raise InputError(f"{place}: {key}.f must be above 0, and the file's units in 1 {unit}.")
        if self.text(key) and not math.isclose(factor, named, rel_tol=1e-3):
            warn(
                f"{self.place(key)}: {key} is {self.text(key)}, but {key}.f is {factor:g}. "
                "The factor is used. Make the two agree."
            )
        return factor

    def _parse(self, key: str, line: int, text: str, default: float) -> float:
        try:
            value = float(text.lower().replace(",", ".").replace("d", "e")) if text else default
            if abs(value) < 1e100:
                return value
        except ValueError:
            pass
        raise InputError(f'{self._source}:{line}: {key} is "{text[:40]}". Give a number.')


def read_simpack(source: str, lines: Lines) -> Survey:
    def find(word: str) -> list[int]:
        return [n for n, text in lines if text.strip().lower().startswith(word)]

    starts, ends = find("point.begin"), find("point.end")
    if not starts or not ends:
        raise InputError(f"{source}: needs point.begin and point.end. It may have been cut short.")
    if starts[1:]:
        raise InputError(f"{source}:{starts[1]}: a second profile starts here. Give one in a file.")
    rows = [(n, re.split("[!%]", text)[0]) for n, text in lines[starts[0] : ends[0] - 1]]
    points, numbers = points_in(parse_table(rows, source), 0, 1)
    keys = _Header(source, lines)
    header = _Header(source, lines[: min(find("header.end"), default=0)])
    kind = ("rail", "wheel")[header.flag("type")] if "type" in header.values else None
    _warn_of_simpack_keys(keys)
    kept = spaced(points, keys.number("point.dist.min"))
    turn = np.exp(1j * keys.number("rotate") / keys.per_si_unit("units.ang", "rad"))
    moved = turn * ((points + np.array([keys.number("shift.y"), keys.number("shift.z")])) @ [1, 1j])
    y, z = moved.real, moved.imag
    if (least := keys.number("bound.y.min")) < (most := keys.number("bound.y.max")):
        kept &= (least <= y) & (y <= most)
    if (least := keys.number("bound.z.min")) < (most := keys.number("bound.z.max")):
        z = np.clip(z, least, most)
    mirror = [-1 if keys.flag(f"mirror.{axis}") else 1 for axis in "yz"]
    points, scale = np.column_stack([y, z])[kept] * mirror, 1 / keys.per_si_unit("units.len", "m")
    return Survey(source, points, numbers[kept], kind, scale, True, True)


def _warn_of_simpack_keys(keys: _Header) -> None:
    for key in keys.values:
        if key not in _SIMPACK_NOTES + _SIMPACK_STEPS:
            hint = suggest(key[:40], _SIMPACK_STEPS)
            warn(f'{keys.place(key)}: "{key[:40]}" is unknown, and not applied. {hint}')
    if keys.number("approx.smooth"):
        warn(
            f"{keys.place('approx.smooth')}: approx.smooth is not applied. Give the wavelength "
            "to remove as smoothing, and set approx.smooth to 0."
        )


def read_miniprof(source: str, lines: Lines) -> Survey:
    keys = _Header(source, lines)
    rows = [
        (n, re.split('[!%#"]', text)[0])
        for n, text in lines
        if _ROW.match(text) and "sd/sh" not in text.lower()
    ]
    names = re.findall(r"\w+", keys.text("columndef").lower() or "x,y")
    if not {"x", "y"} <= set(names):
        raise InputError(f"{keys.place('columndef')}: ColumnDef must name the columns X and Y.")
    table = parse_table(rows, source)
    points, numbers = points_in(table, names.index("x"), names.index("y"))
    # An old file may list the flange's dimensions just before its points.
    steps = np.hypot(*np.diff(points, axis=0).T)
    first = int(not keys.values and len(steps) > 9 and steps[0] > 10 > 10 * np.median(steps))
    points += [keys.number("xoffset"), keys.number("yoffset")]
    _warn_of_lost_points(source, lines[int(numbers[first]) :], keys, len(points))
    for key in _MINIPROF_ALIGNMENT:
        if re.search("[1-9]", keys.text(key.lower())):
            warn(
                f"{keys.place(key.lower())}: {key} is not applied: the points are taken to be "
                "aligned already. Check the plot of cosim rail profile, and then empty this key."
            )
    return Survey(source, points[first:], numbers[first:], None, 1e-3)


def _warn_of_lost_points(source: str, below: Lines, keys: _Header, count: int) -> None:
    for line, text in below:
        if text.strip()[:1] not in '!%#"' and not _ROW.match(text) and not _KEY.match(text):
            warn(f'{source}:{line}: "{text.strip()[:40]}" is no point, and is left out.')
            break
    stated = keys.text("xypoints")
    left_out = sum(text.lstrip()[:1] in tuple('!%#"') for _, text in below)
    if re.fullmatch(r"[0-9]{1,9}", stated) and count + left_out < 0.9 * int(stated):
        warn(
            f"{keys.place('xypoints')}: XYPoints is {stated}, but there are {count} points. "
            "If the file is whole, correct that number."
        )
