"""Reads the points of SIMPACK, MiniProf, GENSYS and plain profile files."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cosim.component import Array
from cosim.errors import InputError
from cosim.files.tables import Table, parse_table
from cosim.files.text import read_text
from cosim.units import conversion

MAX_BYTES, MAX_POINTS = 5_000_000, 10_000

_KINDS = {"rail": (".prr", ".ban", ".rail"), "wheel": (".prw", ".whl", ".wheel")}
_KEY = re.compile(r"\s*([A-Za-z][\w.]*)\s*=\s*([^!%]*)")
_ROW = re.compile(r"\s*[-+]?[.,]?\d")

Lines = list[tuple[int, str]]


@dataclass(frozen=True)
class Survey:
    """A file's points, and what its format says about them. None means that it is silent."""

    source: str
    points: Array
    lines: Array
    kind: str | None = None
    metres_per_unit: float | None = None
    z_down: bool | None = None
    y_to_field: bool | None = None


def read_profile(path: Path) -> Survey:
    text = read_text(path, MAX_BYTES)
    lines, suffix = list(enumerate(text.split("\n"), start=1)), path.suffix.lower()
    kind = next((kind for kind, suffixes in _KINDS.items() if suffix in suffixes), None)
    if re.search(r"^\W*point\.begin", text, re.IGNORECASE | re.MULTILINE):
        return _simpack(str(path), lines, kind)
    if suffix in (".ban", ".whl"):
        return _miniprof(str(path), lines, kind)
    table = parse_table(lines, str(path))
    named = [name for name in "xyz" if table.has(name)][-2:]
    columns: list[str] | list[int] = named if len(named) == 2 else [0, 1]
    if suffix in (".rail", ".wheel"):
        return Survey(str(path), *_columns(table, *columns), kind, 1e-3, True, False)
    try:
        scales = {conversion(table.unit(c), "m")[0] for c in columns if table.unit(c)}
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    if len(scales) > 1:
        raise InputError(f"{path}: the two columns have different units. Use one.")
    return Survey(str(path), *_columns(table, *columns), kind, next(iter(scales), None))


def _columns(table: Table, first: str | int, second: str | int) -> tuple[Array, Array]:
    if len(table) > MAX_POINTS:
        raise InputError(f"{table.source}: has over {MAX_POINTS} points. Thin them out.")
    points = np.column_stack([table.numbers(first), table.numbers(second)])
    return points, table.lines.astype(float)


class _Header:
    def __init__(self, source: str, lines: Lines) -> None:
        found = [(n, match) for n, text in reversed(lines) if (match := _KEY.match(text))]
        self._source = source
        self.values = {match[1].lower(): (n, match[2].strip(" \t;,")) for n, match in found}

    def number(self, key: str, default: float = 0.0) -> float:
        line, text = self.values.get(key, (0, ""))
        try:
            if math.isfinite(value := float(text.replace(",", ".")) if text else default):
                return value
        except ValueError:
            pass
        raise InputError(f'{self._source}:{line}: {key} is "{text[:40]}". Give a number.')

    def factor(self, key: str) -> float:
        if (value := self.number(key, 1.0)) <= 0:
            raise InputError(f"{self._source}:{self.values[key][0]}: {key} must be above 0.")
        return value


def _simpack(source: str, lines: Lines, kind: str | None) -> Survey:
    def find(word: str) -> int | None:
        return next((n for n, text in lines if text.strip().lower().startswith(word)), None)

    start, end = find("point.begin"), find("point.end")
    if start is None or end is None:
        raise InputError(f"{source}: needs point.begin and point.end. It may have been cut short.")
    rows = [(n, re.split("[!%]", text)[0]) for n, text in lines[start : end - 1]]
    points, numbers = _columns(parse_table(rows, source), 0, 1)
    keys, header = _Header(source, lines), _Header(source, lines[: find("header.end") or 0])
    if "type" in header.values:
        kind = "wheel" if header.number("type") else "rail"
    kept = spaced(points, keys.number("point.dist.min"))
    turn = np.exp(1j * keys.number("rotate") / keys.factor("units.ang.f"))
    moved = turn * ((points + np.array([keys.number("shift.y"), keys.number("shift.z")])) @ [1, 1j])
    y, z = moved.real, moved.imag
    if (least := keys.number("bound.y.min")) < (most := keys.number("bound.y.max")):
        kept &= (least <= y) & (y <= most)
    if (least := keys.number("bound.z.min")) < (most := keys.number("bound.z.max")):
        z = np.clip(z, least, most)
    mirror = [-1 if keys.number(f"mirror.{axis}") else 1 for axis in "yz"]
    points = np.column_stack([y, z])[kept] * mirror
    return Survey(source, points, numbers[kept], kind, 1 / keys.factor("units.len.f"), True, True)


def _miniprof(source: str, lines: Lines, kind: str | None) -> Survey:
    keys = _Header(source, lines)
    rows = [(n, text) for n, text in lines if _ROW.match(text) and "sd/sh" not in text.lower()]
    names = re.split(r"\W+", keys.values.get("columndef", (0, ""))[1].lower())
    columns = [names.index(name) if name in names else i for i, name in enumerate("xy")]
    points, numbers = _columns(parse_table(rows, source), *columns)
    # An old file may list the flange's dimensions just before its points.
    steps = np.hypot(*np.diff(points, axis=0).T)
    first = int(not keys.values and len(steps) > 9 and steps[0] > 10 > 10 * np.median(steps))
    points += [keys.number("xoffset"), keys.number("yoffset")]
    return Survey(source, points[first:], numbers[first:], kind, 1e-3)


def spaced(points: Array, least: float) -> np.ndarray:
    """Which points are further than `least` from the last one kept."""
    kept, last = np.zeros(len(points), bool), (math.inf, math.inf)
    for index, point in enumerate(points.tolist()):
        if math.dist(point, last) > least:
            kept[index], last = True, point
    return kept
