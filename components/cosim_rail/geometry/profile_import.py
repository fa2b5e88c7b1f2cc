"""Makes a profile of a file's points: in metres, y to the field side, z down, gauge side first."""

from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import Field, field_validator

from cosim import InputError, Settings, Unit
from cosim.component import Array
from cosim.confinement import named_file
from cosim_rail.geometry import profile_shapes as shapes
from cosim_rail.geometry.curves import first_crossing, roughness, smoothed
from cosim_rail.geometry.profile_files import Survey, read_profile, spaced

MIN_POINTS = 6
WIDTHS = {"wheel": (0.06, 0.3), "rail": (0.015, 0.5)}

UNITS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254}
_USUAL_WIDTHS = {"wheel": (0.08, 0.2), "rail": (0.03, 0.3)}
_SAME_POINT, _NOISE_LOOP = 1e-5, 1e-3
ROUGH, USUAL_SMOOTHING = 3e-7, 0.005


class ProfileFile(Settings):
    """Each key but `file` overrides what the format says or the shape shows."""

    file: Path
    unit: Literal["m", "cm", "mm", "in"] | None = None
    z: Literal["up", "down"] | None = None
    field_side: Literal["+y", "-y"] | None = None
    flange_back: Annotated[float, Field(ge=-2, le=2), Unit("m")] | None = None
    """The y of a wheel's flange back in the file."""
    smoothing: Annotated[float, Field(ge=0, le=0.05), Unit("m")] | None = None
    """The wavelength below which waves are removed. Default: 5 mm if the points are noisy."""

    @field_validator("file", mode="before")
    @classmethod
    def _find_file(cls, name: Any) -> Any:
        if isinstance(name, str) and not (name := named_file(name)).is_file():
            raise ValueError(f"there is no file {name}. Paths are relative to the naming file.")
        return name


class Profile(NamedTuple):
    kind: str
    points: Array
    unsmoothed: Array
    findings: list[str]


def import_profile(keys: ProfileFile, kind: str | None) -> Profile:
    """`kind` is "wheel" or "rail", or None to find out."""
    survey = read_profile(keys.file)
    kind = _kind(survey, keys, kind)
    scale = _scale(survey, keys, kind)
    points = cleaned(survey, scale)
    orient = _orient_wheel if kind == "wheel" else _orient_rail
    points, findings = orient(survey, keys, points)
    points = points if points[0, 0] < points[-1, 0] else points[::-1]
    noise, wavelength = roughness(points), keys.smoothing
    if wavelength is None:
        wavelength = USUAL_SMOOTHING * (noise > ROUGH)
    smoothing = f"smoothed below {1e3 * wavelength:g} mm" if wavelength else "not smoothed"
    findings.insert(0, f"{len(points)} points in units of {1e3 * scale:g} mm")
    findings.append(f"noise {1e6 * noise:.1f} um; {smoothing}")
    return Profile(kind, smoothed(points, wavelength) if wavelength else points, points, findings)


def cleaned(survey: Survey, scale: float) -> Array:
    """In metres, without repeated points or the tiny loops that noise makes."""
    kept = np.flatnonzero(spaced(scale * survey.points, _SAME_POINT))
    start = 0
    while crossing := first_crossing(scale * survey.points[kept], start):
        start, end = crossing
        if scale * np.ptp(survey.points[kept[start + 1 : end + 1]], axis=0).max() > _NOISE_LOOP:
            first, last = survey.lines[kept[[start, end]]].astype(int)
            raise InputError(
                f"{survey.source}:{last}: the profile makes a loop back to line {first}. "
                "Put the points in order along the running surface, and leave it open."
            )
        kept, start = np.delete(kept, np.s_[start + 1 : end + 1]), max(start - 1, 0)
    _require_points(survey.source, len(kept))
    return scale * survey.points[kept]


def _require_points(source: str, count: int) -> None:
    if count < MIN_POINTS:
        raise InputError(f"{source}: has only {count} points. Give at least {MIN_POINTS}.")


def _scales(survey: Survey, keys: ProfileFile, kind: str) -> dict[str, float]:
    stated, width = UNITS.get(keys.unit or "", survey.metres_per_unit), np.ptp(survey.points[:, 0])
    least, most = (WIDTHS if stated else _USUAL_WIDTHS)[kind]
    choices = {"stated": stated} if stated else UNITS
    return {name: scale for name, scale in choices.items() if least <= scale * width <= most}


def _kind(survey: Survey, keys: ProfileFile, wanted: str | None) -> str:
    _require_points(survey.source, len(survey.points))
    tests = {"wheel": shapes.looks_like_a_wheel, "rail": shapes.looks_like_a_rail}
    evident = [
        kind
        for kind, test in tests.items()
        if any(test(scale * survey.points) for scale in _scales(survey, keys, kind).values())
    ]
    found = survey.kind or next(iter(evident), None)
    if wanted and found and wanted != found:
        raise InputError(f"{survey.source}: this is a {found} profile. Name a {wanted} profile.")
    if evident == [other := "rail" if found == "wheel" else "wheel"] and found:
        raise InputError(
            f"{survey.source}: is marked as a {found} but shaped as a {other}. Check it."
        )
    return wanted or found or "rail"


def _scale(survey: Survey, keys: ProfileFile, kind: str) -> float:
    scales, size = _scales(survey, keys, kind), np.ptp(survey.points, axis=0)
    if len(scales) > 1:
        raise InputError(f"{survey.source}: the unit could be {' or '.join(scales)}. Give unit.")
    scale = next(iter(scales.values()), UNITS.get(keys.unit or "", survey.metres_per_unit))
    if not scales or not scale or scale * size[1] > 0.3:
        shown = f"{size[0] * (scale or 1):.4g} wide and {size[1] * (scale or 1):.4g} high"
        least, most = WIDTHS[kind]
        raise InputError(
            f"{survey.source}: the size is absurd: {shown}{' in metres' if scale else ''}. "
            f"A {kind} is {1e3 * least:g} to {1e3 * most:g} mm wide. Check it, or give unit."
        )
    return scale


def _sign(
    survey: Survey, key: str, given: str | None, *evidence: tuple[bool | None, str]
) -> tuple[int, str]:
    """1 if the file's axis points as ours does, and a finding that says why."""
    ours, other = ("down", "up") if key == "z" else ("+y", "-y")
    for same, reason in ((given and given == ours, "as given"), *evidence):
        if same is not None:
            return 1 if same else -1, f"{key}: {ours if same else other} ({reason})"
    raise InputError(
        f"{survey.source}: the shape does not show which way {key} is. "
        f"Write {{file: NAME, {key}: {ours}}} or {{file: NAME, {key}: {other}}}."
    )


def _orient_rail(survey: Survey, keys: ProfileFile, points: Array) -> tuple[Array, list[str]]:
    shown = shapes.rail_z_down(points), "the running surface is on top"
    down, vertical = _sign(survey, "z", keys.z, (survey.z_down, "by the format"), shown)
    side = shapes.rail_y_to_field(points * [1, down]) or (None, "")
    stated = survey.y_to_field, "by the format"
    outward, lateral = _sign(survey, "field_side", keys.field_side, stated, side)
    points = points * [outward, down]
    return points - shapes.running_top(points), [vertical, lateral]


def _orient_wheel(survey: Survey, keys: ProfileFile, points: Array) -> tuple[Array, list[str]]:
    signs = shapes.flange(points)
    shown = [(signs and signs[axis] > 0, "by the flange") for axis in range(2)]
    down, vertical = _sign(survey, "z", keys.z, shown[1], (survey.z_down, "by the format"))
    stated = survey.y_to_field, "by the format"
    outward, lateral = _sign(survey, "field_side", keys.field_side, shown[0], stated)
    points = points * [outward, down]
    points = points if points[0, 0] < points[-1, 0] else points[::-1]
    given = None if keys.flange_back is None else outward * keys.flange_back
    back = _flange_back(survey.source, points, bool(signs)) if given is None else given
    origin = back + shapes.FLANGE_BACK_TO_ORIGIN
    if not points[:, 0].min() < origin < points[:, 0].max():
        raise InputError(f"{survey.source}: the tape circle is off the profile. Check flange_back.")
    level = np.interp(origin, np.maximum.accumulate(points[:, 0]), points[:, 1])
    # A small height at a file's own tape circle is wear, and counts towards the radius.
    level *= abs(origin) > 1e-9 or abs(level) > 0.005
    place = f"flange_back: {1e3 * outward * back + 0:g} mm"
    return points - [origin, level], [vertical, lateral, place]


def _flange_back(source: str, points: Array, flanged: bool) -> float:
    edge = points[:, 0].min()
    if -0.08 < edge < -0.04 or (not flanged and edge < 0):
        return -shapes.FLANGE_BACK_TO_ORIGIN
    if flanged and abs(edge) < 0.008:
        return 0.0
    face = points[points[:, 0] < edge + 5e-4]
    if np.ptp(face[:, 1]) > 0.005:
        return float(np.median(face[:, 0]))
    raise InputError(
        f"{source}: the origin is at neither the tape circle nor the flange back. "
        "Write {file: NAME, flange_back: Y}, with the y of the flange back in the file."
    )
