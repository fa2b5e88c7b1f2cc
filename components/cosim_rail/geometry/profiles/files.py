"""Finds a profile file's format, and reads its points."""

import re
from dataclasses import replace
from pathlib import Path

from cosim.errors import InputError
from cosim.files.tables import TableFile, is_spreadsheet
from cosim.files.text import read_text
from cosim_rail.geometry.profiles.formats import read_miniprof, read_simpack
from cosim_rail.geometry.profiles.survey import MAX_BYTES, MAX_POINTS, Survey, spaced
from cosim_rail.geometry.profiles.tables import read_plain

__all__ = ["MAX_BYTES", "MAX_POINTS", "Survey", "kind_of", "read_profile", "spaced", "stamp"]

SIMPACK, MINIPROF, GENSYS = (".prr", ".prw"), (".ban", ".whl"), (".rail", ".wheel")
_KINDS = {"rail": (".prr", ".ban", ".rail", ".slcs"), "wheel": (".prw", ".whl", ".wheel", ".slcw")}
_STAMP = re.compile(r"railcosim (wheel|rail) as used - y to the (field|gauge) side - z (down|up)")


def kind_of(path: Path) -> str | None:
    """What the extension says."""
    return next((kind for kind, ends in _KINDS.items() if path.suffix.lower() in ends), None)


def stamp(kind: str, y_to_field: bool, z_down: bool) -> str:
    """The comment by which an export states what its format cannot."""
    side, vertical = "field" if y_to_field else "gauge", "down" if z_down else "up"
    return f"railcosim {kind} as used - y to the {side} side - z {vertical}"


def read_profile(path: Path, keys: TableFile | None = None) -> Survey:
    """`keys` choose the sheet and the columns of a plain table."""
    keys = (keys or TableFile.model_construct(file=path)).model_copy(update={"file": path})
    if is_spreadsheet(path):
        return read_plain(keys, [])
    text, suffix = read_text(path, MAX_BYTES), path.suffix.lower()
    lines = list(enumerate(text.split("\n"), start=1))
    is_simpack = re.search(r"^[^\w\n]*(point|spline)\.begin", text, re.IGNORECASE | re.MULTILINE)
    is_miniprof = suffix in MINIPROF or re.search(r"^(XYPoints|ColumnDef) *=", text, re.MULTILINE)
    if suffix in (".slcs", ".slcw"):
        use = "as turnouts: [{type: sections, ...}]" if suffix == ".slcs" else "as a wheel"
        raise InputError(f"{path}: lists the sections of many profiles. Give it {use}.")
    if (is_simpack or suffix in MINIPROF) and (keys.sheet or keys.columns or keys.ignore):
        raise InputError(f"{path}: its format fixes the columns. Remove sheet, columns and ignore.")
    if is_simpack:
        survey = read_simpack(str(path), lines)
    elif is_miniprof and not keys.columns:
        survey = read_miniprof(str(path), lines)
    else:
        survey = read_plain(keys, lines)
        if suffix in GENSYS:
            unit = survey.metres_per_unit or 1e-3
            survey = replace(survey, metres_per_unit=unit, z_down=True, y_to_field=False)
    if found := _STAMP.search(text):
        field, down = found[2] == "field", found[3] == "down"
        return replace(survey, kind=found[1], as_used=True, y_to_field=field, z_down=down)
    return replace(survey, kind=survey.kind or kind_of(path))
