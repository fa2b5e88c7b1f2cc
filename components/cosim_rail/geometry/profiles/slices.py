"""One profile for a wheel that is given as slices round its circumference."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from cosim import InputError, warn
from cosim.component import Array
from cosim.files.tables import TableFile
from cosim.warning import listening
from cosim_rail.geometry.profiles.files import read_profile
from cosim_rail.geometry.profiles.slice_lists import Slice, read_slices
from cosim_rail.geometry.profiles.survey import Survey

_ALIKE = 1e-6


def read_wheel_slices(
    keys: TableFile, chosen: int | None, scale_of: Callable[[Survey], float]
) -> Survey:
    """The slice with the number `chosen`, or else the one that most of the wheel is like."""
    slices = read_slices(keys.file)
    if chosen:
        if chosen > len(slices):
            raise InputError(f"{keys.file}: there is no slice {chosen}. Give 1 to {len(slices)}.")
        return _read(keys, slices, chosen - 1, "as given")
    angles = np.array([entry.place for entry in slices])
    if np.ptp(angles) > 2.001 * math.pi:
        raise InputError(
            f"{keys.file}: the slices span {np.ptp(angles):g} rad, which is more than a turn. "
            "For angles in degrees, SCALE on the first line is 0.0174533."
        )
    with listening(lambda doubt: None):  # only those of the slice that is used matter
        surveys = {path: read_profile(path, keys) for path in {s.existing() for s in slices}}
        scale = scale_of(surveys[slices[0].path])
    outlines = [
        (s := surveys[entry.path]).points * (s.metres_per_unit or scale) for entry in slices
    ]
    typical, departures = _typical(outlines, angles, keys)
    worst = int(departures.argmax())
    if departures[worst] <= _ALIKE:
        return _read(keys, slices, typical, "all are alike")
    warn(
        f"{keys.file}: the slices differ by up to {1e3 * departures[worst]:.3g} mm, at slice "
        f"{worst + 1} ({angles[worst]:.3g} rad). A wheel has one profile all round, so slice "
        f"{typical + 1}, the most typical, is used and the differences cause no forces. Give a "
        "flat or waves as wheel_defects, and choose the profile with {file: NAME, slice: NUMBER}."
    )
    return _read(keys, slices, typical, "the most typical")


def _read(keys: TableFile, slices: list[Slice], index: int, reason: str) -> Survey:
    survey = read_profile(slices[index].existing(), keys)
    finding = f"slice {index + 1} of {len(slices)} ({reason})"
    return replace(survey, kind=survey.kind or "wheel", findings=(*survey.findings, finding))


def _typical(outlines: list[Array], angles: Array, keys: TableFile) -> tuple[int, Array]:
    """The slice nearest to the median round the wheel, and each slice's largest gap to it."""
    outlines = [o if len(o) and o[0, 0] < o[-1, 0] else o[::-1] for o in outlines]
    least = max(o[:, 0].min(initial=math.inf) for o in outlines)
    most = min(o[:, 0].max(initial=-math.inf) for o in outlines)
    if not least < most:
        raise InputError(f"{keys.file}: the slices do not overlap in y. Give all one origin.")
    y = np.linspace(least, most, 402)[1:-1]
    z = np.array([np.interp(y, np.maximum.accumulate(o[:, 0]), o[:, 1]) for o in outlines])
    # Slices crowd at a flat, so each counts by the angle that it stands for.
    order = np.argsort(angles)
    gaps = np.diff(np.append(angles[order], angles.min() + 2 * math.pi)).clip(1e-9)
    shares = ((gaps + np.roll(gaps, 1)) / 2)[np.argsort(order)]
    median = np.quantile(z, 0.5, axis=0, weights=shares, method="inverted_cdf")
    typical = int(np.abs(z - median).mean(axis=1).argmin())
    normal_gaps = np.abs(z - z[typical]) / np.hypot(1, np.gradient(z[typical], y))
    return typical, normal_gaps.max(axis=1)
