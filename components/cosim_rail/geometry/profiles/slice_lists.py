"""The .slcs and .slcw files, which list a profile file for each place or angle."""

import re
from pathlib import Path
from typing import NamedTuple

from cosim import InputError
from cosim.files.text import read_text
from cosim_rail.geometry.profiles.survey import MAX_BYTES

MAX_SECTIONS = 5000
_NUMBER = r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eEdD][-+]?\d+)?"
_SLICE = re.compile(
    rf"""\s*({_NUMBER})[\s,;]+(?:'([^']*)'|"([^"]*)"|([^\s'"!%]+\.[A-Za-z]{{3,5}})(?!\S))"""
)


class Slice(NamedTuple):
    place: float
    path: Path
    label: str

    def existing(self) -> Path:
        try:
            if self.path.is_file():
                return self.path
        except OSError:
            pass
        raise InputError(f"{self.label} is missing: there is no file {self.path}.")


def read_slices(path: Path) -> list[Slice]:
    """Places are in mm along a rail, or in rad round a wheel.

    The features after the slices are not needed: the sections are matched by their shapes.
    """
    content = read_text(path, MAX_BYTES).replace("\N{MINUS SIGN}", "-")
    lines = [
        (number, text)
        for number, text in enumerate(content.split("\n"), start=1)
        if re.match(rf"\s*{_NUMBER}", text)
    ]
    try:
        first_line = (
            lines[0][1]
            if re.search(r"\d[\s;]+[-+.\d]", lines[0][1])
            else lines[0][1].replace(",", " ")
        )
        offset, scale = map(_number, re.findall(_NUMBER, first_line)[:2])
        count = int(re.findall(r"\d+", lines[1][1])[0])
    except (IndexError, ValueError):
        raise InputError(
            f"{path}:1: a {path.suffix.lower()} file starts with OFFSET SCALE, and then the number "
            "of slices."
        ) from None
    slices: list[Slice] = []
    for line, text in lines[2:]:
        if match := _SLICE.match(text):
            name = (match[2] or match[3] or match[4] or "").replace("\\", "/")
            label = f"{path}:{line}: section {len(slices) + 1} ({name})"
            place = scale * (offset + _number(match[1]))
            if not abs(place) < 1e12:
                raise InputError(f"{label} is absurdly far off. Check it, and OFFSET and SCALE.")
            slices.append(Slice(place, path.parent / name, label))
    if len(slices) != count:
        last = slices[-1].label if slices else f"{path}:{lines[1][0]}: the count"
        raise InputError(
            f"{last} ends a list of {len(slices)}, but line {lines[1][0]} announces "
            f"{count}. Add what is missing, or correct that."
        )
    if not 0 < count <= MAX_SECTIONS:
        raise InputError(f"{path}:{lines[1][0]}: has {count} slices. Give 1 to {MAX_SECTIONS}.")
    return slices


def _number(text: str) -> float:
    return float(text.lower().replace(",", ".").replace("d", "e"))
