"""A rail's cross-sections along the line, from a .slcs file or from a list of profile files."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from cosim import InputError, Settings, warn
from cosim.component import Array
from cosim.files.tables import TableFile
from cosim.sandbox import named_file
from cosim.warning import Doubt, listening
from cosim_rail.geometry.curves import roughness, smoothed
from cosim_rail.geometry.profiles.files import Survey, read_profile
from cosim_rail.geometry.profiles.orientation import (
    MIN_POINTS,
    ROUGH,
    UNITS,
    USUAL_SMOOTHING,
    cleaned,
)
from cosim_rail.geometry.profiles.shapes import rail_z_down
from cosim_rail.geometry.profiles.slice_lists import MAX_SECTIONS, Slice, read_slices
from cosim_rail.quantities import Distance

_WIDTHS = 0.002, 0.6
_NARROWEST_RAIL = 0.015
_WARNINGS_SHOWN = 3


class SectionFiles(Settings):
    """Each key after the first two overrides what the files say or their shapes show."""

    file: Any = None
    files: list[tuple[Distance, Any]] | None = None
    unit: Literal["m", "cm", "mm", "in"] | None = None
    z: Literal["up", "down"] | None = None
    field_side: Literal["+y", "-y"] = "+y"
    sheet: Annotated[int, Field(ge=1)] | str | None = None
    columns: dict[str, int | str] = Field({})
    ignore: list[int | str] = Field([])


def read_sections(keys: SectionFiles) -> list[tuple[float, Array]]:
    """In metres, with y towards the field side and z down. All keep the files' common origin."""
    doubts: list[Doubt] = []
    with listening(doubts.append):
        sections = _read_all(keys, _entries(keys))
    for doubt in doubts[:_WARNINGS_SHOWN]:
        warn(doubt.message)
    if more := doubts[_WARNINGS_SHOWN:]:
        warn(f"the sections have {len(more)} more warnings. The last is: {more[-1].message}")
    return sections


def _entries(keys: SectionFiles) -> list[Slice]:
    """Their places are in metres."""
    if keys.file and keys.files:
        raise ValueError("give file or files, but not both.")
    if keys.file:
        path = named_file(keys.file if isinstance(keys.file, str) else str(keys.file))
        if path.suffix.lower() == ".slcw":
            raise InputError(f"{path}: these are the slices of a wheel. Name a .slcs file.")
        entries = [entry._replace(place=1e-3 * entry.place) for entry in read_slices(path)]
        if len(entries) < 2:
            raise InputError(f"{path}: has only one section. Give at least two.")
    else:
        entries = [
            Slice(s, named_file(f if isinstance(f, str) else str(f)), f"section {n} ({f})")
            for n, (s, f) in enumerate(keys.files or [], 1)
        ]
    if not 2 <= len(entries) <= MAX_SECTIONS:
        raise ValueError(f"there are {len(entries)} sections. Give from 2 to {MAX_SECTIONS}.")
    return entries


def _read_all(keys: SectionFiles, entries: list[Slice]) -> list[tuple[float, Array]]:
    sections: list[tuple[float, Array]] = []
    scale = down = 0.0
    for entry in entries:
        distance, label = entry.place, entry.label
        if sections and distance <= sections[-1][0]:
            raise InputError(f"{label} is at {distance:g} m, not beyond the one before. Sort them.")
        table = TableFile(
            file=entry.existing(), sheet=keys.sheet, columns=keys.columns, ignore=keys.ignore
        )
        survey = read_profile(table.file, table)
        if len(survey.points) < MIN_POINTS:
            raise InputError(f"{label} has under {MIN_POINTS} points. Give more.")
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
        down = down or _downward(keys, survey, points, label)
        stated_side = "field_side" in keys.model_fields_set or survey.y_to_field is None
        outward = keys.field_side == "+y" if stated_side else survey.y_to_field
        points = points * [1 if outward else -1, down]
        points = points if points[0, 0] < points[-1, 0] else points[::-1]
        rough = roughness(points) > 3 * ROUGH and not survey.as_used
        sections.append((distance, smoothed(points, USUAL_SMOOTHING) if rough else points))
    widest = max(np.ptp(points[:, 0]) for _, points in sections)
    if not stated and widest < _NARROWEST_RAIL:
        raise InputError(
            f"{entries[0].label} and the rest would be at most {1e3 * widest:.3g} mm wide. Give "
            "unit, such as cm or in."
        )
    return sections


def _downward(keys: SectionFiles, survey: Survey, points: Array, label: str) -> float:
    for down in (keys.z and keys.z == "down", survey.z_down, rail_z_down(points)):
        if down is not None:
            return 1.0 if down else -1.0
    raise InputError(f"{label} does not show which way z is. Add z: up or z: down.")
