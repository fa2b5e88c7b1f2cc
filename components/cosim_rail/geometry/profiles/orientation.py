"""Makes a profile of a file's points: in metres, y to the field side, z down, gauge side first."""

from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field

from cosim import InputError, Unit, warn
from cosim.component import Array
from cosim.files.tables import TableFile
from cosim_rail.geometry.curves import first_crossing, roughness, smoothed
from cosim_rail.geometry.profiles import shapes
from cosim_rail.geometry.profiles.files import read_profile
from cosim_rail.geometry.profiles.size import (
    NO_SCALE_MODELS,
    UNITS,
    WIDTHS,
    find_scale,
    fitting_scales,
)
from cosim_rail.geometry.profiles.slices import read_wheel_slices
from cosim_rail.geometry.profiles.survey import Survey, spaced

__all__ = ["UNITS", "WIDTHS", "Profile", "ProfileFile", "cleaned", "import_profile"]

MIN_POINTS = 6
_SAME_POINT, _NOISE_LOOP, _SPIKE = 1e-5, 1e-3, 2e-3
ROUGH, USUAL_SMOOTHING = 3e-7, 0.005


class ProfileFile(TableFile):
    """Each of these keys overrides what the format says or the shape shows."""

    unit: Literal["m", "cm", "mm", "in"] | None = None
    z: Literal["up", "down"] | None = None
    field_side: Literal["+y", "-y"] | None = None
    flange_back: Annotated[float, Field(ge=-2, le=2), Unit("m")] | None = None
    """The y of a wheel's flange back in the file."""
    smoothing: Annotated[float, Field(ge=0, le=0.05), Unit("m")] | None = None
    """The wavelength below which waves are removed. Default: 5 mm if the points are noisy."""
    slice: Annotated[int, Field(ge=1)] | None = None
    """The one to use of a .slcw file, from 1. Default: the most typical."""


class Profile(NamedTuple):
    kind: str
    points: Array
    unsmoothed: Array
    findings: list[str]
    removed_height: float = 0.0
    """What a wheel's file had at the tape circle, and its points have no more."""


_Oriented = tuple[Array, list[str], float]
"""The points, the findings and `removed_height`."""


def import_profile(keys: ProfileFile, kind: str | None) -> Profile:
    """`kind` is "wheel" or "rail", or None to find out."""
    survey = _survey(keys)
    kind = _kind(survey, keys, kind)
    scale = find_scale(survey, keys.unit, kind)
    points = cleaned(survey, scale)
    orient = _orient_wheel if kind == "wheel" else _orient_rail
    points, findings, removed = orient(survey, keys, points)
    points = points if points[0, 0] < points[-1, 0] else points[::-1]
    noise, wavelength = roughness(points), keys.smoothing
    if wavelength is None:
        wavelength = USUAL_SMOOTHING * (noise > ROUGH and not survey.as_used)
    smoothing = f"smoothed below {1e3 * wavelength:g} mm" if wavelength else "not smoothed"
    findings.insert(0, f"{len(points)} points in units of {1e3 * scale:g} mm")
    findings.append(f"noise {1e6 * noise:.1f} um; {smoothing}")
    findings += survey.findings
    used = smoothed(points, wavelength) if wavelength else points
    return Profile(kind, used, points, findings, removed)


def _survey(keys: ProfileFile) -> Survey:
    def scale_of(survey: Survey) -> float:
        _require_points(survey.source, len(survey.points))
        return find_scale(survey, keys.unit, "wheel")

    if keys.file.suffix.lower() == ".slcw":
        return read_wheel_slices(keys, keys.slice, scale_of)
    if keys.slice:
        raise InputError(f"{keys.file}: only a .slcw file has slices. Remove slice.")
    return read_profile(keys.file, keys)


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
    _warn_of_spikes(survey.source, scale * survey.points[kept], survey.lines[kept])
    return scale * survey.points[kept]


def _warn_of_spikes(source: str, points: Array, lines: Array) -> None:
    """A wrong digit puts one point far from its two neighbours."""
    steps = np.diff(points @ [1, 1j])
    legs = np.minimum(abs(steps[1:]), abs(steps[:-1]))
    for index in np.flatnonzero((legs > _SPIKE) & (legs > 1.5 * abs(steps[1:] + steps[:-1])))[:1]:
        warn(
            f"{source}:{lines[index + 1]:.0f}: this point lies {1e3 * legs[index]:.3g} mm from "
            "both of its neighbours, and makes a spike. Correct it, or remove it."
        )


def _require_points(source: str, count: int) -> None:
    if count < MIN_POINTS:
        raise InputError(f"{source}: has only {count} points. Give at least {MIN_POINTS}.")


def _kind(survey: Survey, keys: ProfileFile, wanted: str | None) -> str:
    _require_points(survey.source, len(survey.points))
    tests = {"wheel": shapes.looks_like_a_wheel, "rail": shapes.looks_like_a_rail}
    evident = [
        kind
        for kind, test in tests.items()
        if any(
            test(scale * survey.points)
            for scale in fitting_scales(survey, keys.unit, kind).values()
        )
    ]
    found = survey.kind or next(iter(evident), None)
    if wanted and found and wanted != found:
        raise InputError(f"{survey.source}: this is a {found} profile. Name a {wanted} profile.")
    other = "rail" if found == "wheel" else "wheel"
    # Upside down, a round wheel without a flange is a rail.
    round_wheel = other == "rail" and survey.z_down and shapes.rail_z_down(survey.points) is False
    if evident == [other] and found and not (survey.as_used or round_wheel):
        raise InputError(
            f"{survey.source}: is marked as a {found} but shaped as a {other}. Check it."
        )
    # A crossing's nose can look like a tram's wheel, so a narrow flange is the last evidence.
    scales = fitting_scales(survey, keys.unit, "wheel").values()
    narrow = any(shapes.looks_like_a_wheel(scale * survey.points, 0.07) for scale in scales)
    return wanted or found or ("wheel" if narrow else "rail")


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


def _orient_rail(survey: Survey, keys: ProfileFile, points: Array) -> _Oriented:
    shown = shapes.rail_z_down(points), "the running surface is on top"
    down, vertical = _sign(survey, "z", keys.z, (survey.z_down, "by the format"), shown)
    side = shapes.rail_y_to_field(points * [1, down]) or (None, "")
    stated = survey.y_to_field, "by the format"
    outward, lateral = _sign(survey, "field_side", keys.field_side, stated, side)
    points = points * [outward, down]
    top = shapes.running_top(points)
    # The search for the top is coarser than a point that an export has put there.
    on_top = survey.metres_per_unit == 1 and not points.any(axis=1).all() and abs(top).max() < 1e-4
    return points - top * (not (survey.as_used or on_top)), [vertical, lateral], 0.0


def _orient_wheel(survey: Survey, keys: ProfileFile, points: Array) -> _Oriented:
    signs = None if survey.as_used else shapes.flange(points)
    shown = [(signs and signs[axis] > 0, "by the flange") for axis in range(2)]
    down, vertical = _sign(survey, "z", keys.z, shown[1], (survey.z_down, "by the format"))
    stated = survey.y_to_field, "by the format"
    outward, lateral = _sign(survey, "field_side", keys.field_side, shown[0], stated)
    points = points * [outward, down]
    points = points if points[0, 0] < points[-1, 0] else points[::-1]
    if survey.as_used and keys.flange_back is None:
        return points, [vertical, lateral], 0.0
    given = None if keys.flange_back is None else outward * keys.flange_back
    back = _flange_back(survey.source, points, bool(signs)) if given is None else given
    origin = back + shapes.FLANGE_BACK_TO_ORIGIN
    if not points[:, 0].min() < origin < points[:, 0].max():
        raise InputError(
            f"{survey.source}: the tape circle, 70 mm from the flange back, is off the profile. "
            f"Check flange_back, or continue a narrow wheel's tread that far. {NO_SCALE_MODELS}"
        )
    level = np.interp(origin, np.maximum.accumulate(points[:, 0]), points[:, 1])
    # A small height at a file's own tape circle is wear, and counts towards the radius.
    level *= abs(origin) > 1e-9 or abs(level) > 0.005
    place = f"flange_back: {1e3 * outward * back + 0:g} mm"
    return points - [origin, level], [vertical, lateral, place], float(level)


def _flange_back(source: str, points: Array, flanged: bool) -> float:
    edge = points[:, 0].min()
    back = shapes.measured_back(points) if flanged else None
    if (
        back is not None
        and -0.09 < back < -0.02
        and abs(back + shapes.FLANGE_BACK_TO_ORIGIN) > 0.002
    ):
        warn(
            f"{source}: the flange back is found {-1e3 * back:.1f} mm from the origin, not the "
            "usual 70 mm. back_to_back counts from there, and the wheel's radius holds 70 mm from "
            "it. To state the flange back's y in the file, write {file: NAME, flange_back: Y}."
        )
        return back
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
