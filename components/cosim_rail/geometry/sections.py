"""A rail's cross-sections along the line, from a .slcs file or from a list of profile files."""

import re
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from cosim import InputError, Settings
from cosim.component import Array
from cosim.confinement import named_file
from cosim.files.text import read_text
from cosim_rail.geometry.curves import roughness, smoothed
from cosim_rail.geometry.profile_files import MAX_BYTES, read_profile
from cosim_rail.geometry.profile_import import ROUGH, UNITS, USUAL_SMOOTHING, cleaned
from cosim_rail.geometry.profile_shapes import rail_z_down
from cosim_rail.quantities import Distance

MAX_SECTIONS = 5000
_WIDTHS = 0.002, 0.6
_NUMBER = r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eEdD][-+]?\d+)?"
_SLICE = re.compile(rf"""\s*({_NUMBER})[\s,;]+(?:'([^']*)'|"([^"]*)")""")


class SectionFiles(Settings):
    """Each key after the first two overrides what the files say or their shapes show."""

    file: Any = None
    files: list[tuple[Distance, Any]] | None = None
    unit: Literal["m", "cm", "mm", "in"] | None = None
    z: Literal["up", "down"] | None = None
    field_side: Literal["+y", "-y"] = "+y"


class _Entry(NamedTuple):
    distance: float
    path: Path
    label: str


def read_sections(keys: SectionFiles) -> list[tuple[float, Array]]:
    """In metres, with y towards the field side and z down. All keep the files' common origin."""
    if keys.file:
        entries = _read_slcs(
            named_file(keys.file if isinstance(keys.file, str) else str(keys.file))
        )
    else:
        entries = [
            _Entry(s, named_file(f), f"section {n} ({f})")
            for n, (s, f) in enumerate(keys.files or [], 1)
        ]
    if not 2 <= len(entries) <= MAX_SECTIONS:
        raise ValueError(f"there are {len(entries)} sections. Give from 2 to {MAX_SECTIONS}.")
    sections: list[tuple[float, Array]] = []
    scale = down = 0.0
    for distance, path, label in entries:
        if sections and distance <= sections[-1][0]:
            raise InputError(f"{label} is at {distance:g} m, not beyond the one before. Sort them.")
        if not path.is_file():
            raise InputError(f"{label} is missing: there is no file {path}.")
        survey = read_profile(path)
        width = float(np.ptp(survey.points[:, 0]))
        stated = UNITS.get(keys.unit or "", survey.metres_per_unit)
        scale = stated or scale or (1.0 if width < _WIDTHS[1] else 1e-3)
        if not _WIDTHS[0] <= scale * width <= _WIDTHS[1] or (
            sections and not 0.03 < scale * width / np.ptp(sections[0][1][:, 0]) < 12
        ):
            raise InputError(
                f"{label} would be {1e3 * scale * width:.4g} mm wide, so its unit is not that of "
                "the others. Give all sections in one unit."
            )
        points = cleaned(survey, scale)
        if not down:
            shown = next(
                (
                    x
                    for x in (keys.z and keys.z == "down", survey.z_down, rail_z_down(points))
                    if x is not None
                ),
                None,
            )
            if shown is None:
                raise InputError(f"{label} does not show which way z is. Add z: up or z: down.")
            down = 1.0 if shown else -1.0
        points = points * [1 if keys.field_side == "+y" else -1, down]
        points = points if points[0, 0] < points[-1, 0] else points[::-1]
        sections.append(
            (
                distance,
                smoothed(points, USUAL_SMOOTHING) if roughness(points) > 3 * ROUGH else points,
            )
        )
    return sections


def _read_slcs(path: Path) -> list[_Entry]:
    """The features after the slices are not needed: the sections are matched by their shapes."""
    lines = [
        (number, text)
        for number, text in enumerate(read_text(path, MAX_BYTES).split("\n"), start=1)
        if re.match(rf"\s*{_NUMBER}", text)
    ]

    def number(text: str) -> float:
        return float(text.lower().replace(",", ".").replace("d", "e"))

    try:
        offset, scale = map(number, re.findall(_NUMBER, lines[0][1])[:2])
        count = int(re.findall(_NUMBER, lines[1][1])[0])
    except (IndexError, ValueError):
        raise InputError(
            f"{path}:1: a .slcs file starts with OFFSET SCALE, and then the number of slices."
        ) from None
    entries: list[_Entry] = []
    for line, text in lines:
        if match := _SLICE.match(text):
            name = (match[2] or match[3] or "").replace("\\", "/")
            label = f"{path}:{line}: section {len(entries) + 1} ({name})"
            entries.append(
                _Entry(1e-3 * scale * (offset + number(match[1])), path.parent / name, label)
            )
    if len(entries) != count:
        last = entries[-1].label if entries else f"{path}:{lines[1][0]}: the count"
        raise InputError(
            f"{last} ends a list of {len(entries)}, but line {lines[1][0]} announces "
            f"{count}. Add what is missing, or correct that."
        )
    return entries
