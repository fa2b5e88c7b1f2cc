"""Writes a profile in the formats that are read, so that it reads back to the same points."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from cosim import InputError
from cosim.component import Array
from cosim.files.text import replacing
from cosim.warning import listening
from cosim_rail.geometry.profiles.files import GENSYS, MINIPROF, SIMPACK, kind_of, stamp
from cosim_rail.geometry.profiles.orientation import ProfileFile, import_profile
from cosim_rail.geometry.profiles.shapes import FLANGE_BACK_TO_ORIGIN

_NOT_WRITTEN = (".slcs", ".slcw", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")


def export_profile(path: Path, kind: str, points: Array) -> None:
    """The extension chooses the format. Any but those of the formats gives CSV, in metres."""
    suffix = path.suffix.lower()
    if suffix in _NOT_WRITTEN or kind_of(path) not in (None, kind):
        ends = ", ".join(names[kind == "wheel"] for names in (SIMPACK, MINIPROF, GENSYS))
        raise InputError(f"{path}: a {kind} cannot be written as {suffix}. Use .csv, {ends}.")
    if suffix in SIMPACK:
        _write(path, _simpack(kind, points))
    elif suffix in MINIPROF:
        _write(path, _miniprof(kind, points))
    elif suffix in GENSYS:
        _write(path, [f"# {stamp(kind, False, True)}", *_millimetres(points[::-1] * [-1, 1])])
    else:
        rows = ["y [m],z [m]", *(f"{y},{z}" for y, z in points.tolist())]
        _write(path, rows)
        # Not every program takes a comment in CSV, so there is one only where it is needed.
        if not _reads_back(path, kind, points):
            _write(path, [*rows, f"# {stamp(kind, True, True)}"])


def _write(path: Path, lines: list[str]) -> None:
    with replacing(path) as partial:
        partial.write_text("\n".join([*lines, ""]), encoding="utf-8")


def _reads_back(path: Path, kind: str, points: Array) -> bool:
    doubts: list[object] = []
    with suppress(InputError), listening(doubts.append):
        found = import_profile(ProfileFile.model_validate({"file": path}), None)
        alike = found.kind == kind and found.points.shape == points.shape
        return alike and not doubts and np.allclose(found.points, points, rtol=0, atol=1e-12)
    return False


def _millimetres(points: Array) -> list[str]:
    return [f"{y:15.9f} {z:15.9f}" for y, z in 1e3 * points + 0.0]


def _simpack(kind: str, points: Array) -> list[str]:
    """A wheel's points go from the field side to the flange, and a rail's the other way."""
    return [
        f"! {stamp(kind, True, True)}",
        *("header.begin", "  version = 1", f"  type = {int(kind == 'wheel')}", "header.end"),
        *("spline.begin", "  approx.smooth = 0", "  inversion = 0"),
        *("  units.len.f = 1000", "  units.ang.f = 1", "  point.begin"),
        *_millimetres(points[::-1] if kind == "wheel" else points),
        *("  point.end", "spline.end"),
    ]


def _miniprof(kind: str, points: Array) -> list[str]:
    """Y is up. A wheel's X counts from the flange back, and the offset leads to the tape circle."""
    back = FLANGE_BACK_TO_ORIGIN * (kind == "wheel")
    return [
        f"Comment={stamp(kind, True, False)}",
        *(f"XOffset={-1e3 * back + 0:g}", "YOffset=0", "ColumnDef=X,Y", f"XYPoints={len(points)}"),
        "",
        *_millimetres(points * [1, -1] + np.array([back, 0])),
    ]
