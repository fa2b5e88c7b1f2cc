"""The unit and the sign of a file's cant, judged against the curves that it lies in."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cosim.component import Array
from cosim_rail.geometry.line.design import DesignedLine
from cosim_rail.geometry.line.keys import METRES, AlignmentFile

_MOST_CANT = 0.5
# Less than this is not laid as a line's largest cant, but fits one in centimetres or inches.
_LEAST_USUAL_CANT = 0.0165
_SURVEY_NOISE = 0.005
# A surveyed straight wavers by less than this angle.
_LEAST_BEND = 1e-3


class StatedCant(NamedTuple):
    """Row by row, as the file has it."""

    values: Array
    lines: Sequence[int]
    sides: Array
    """Of the curve that each row belongs to: 1 to the left, -1 to the right, 0 if there is none."""


def sides_of_curves(at: Array, stations: Array, curvature: Array) -> Array:
    """The side of the nearest curve, where `curvature` is linear between rising `stations`."""
    signs = np.sign(curvature)
    first = np.flatnonzero(np.diff(signs, prepend=2))
    last = np.append(first[1:], len(signs)) - 1
    steps = np.diff(stations, prepend=stations[0], append=stations[-1])
    bends = np.abs(np.add.reduceat(curvature * (steps[:-1] + steps[1:]) / 2, first))
    if not bends.any():
        return np.zeros(len(at))
    curves = bends >= min(_LEAST_BEND, bends.max())
    first, last = first[curves], last[curves]
    # A curve reaches to the straight rows beside it.
    before, after = np.maximum(first - 1, 0), np.minimum(last + 1, len(signs) - 1)
    begins = stations[np.where(signs[before] == 0, before, first)]
    ends = stations[np.where(signs[after] == 0, after, last)]
    return np.asarray(signs[first][np.searchsorted((ends[:-1] + begins[1:]) / 2, at)])


def in_metres(
    file: DesignedLine, keys: AlignmentFile, cant: StatedCant, unit: float, is_stated: bool
) -> Array:
    """`unit` is in metres. It is the file's own if `is_stated`, and else the format's."""
    row = int(np.abs(cant.values).argmax())
    largest, line = abs(cant.values[row]), cant.lines[row]
    unit = METRES[keys.cant_unit] if keys.cant_unit else unit
    name = next((name for name in METRES if np.isclose(METRES[name], unit)), f"x {unit:g} m")
    found = f"the largest cant is {largest:g} {name}"
    if largest * unit > _MOST_CANT:
        if keys.cant_unit or is_stated or not _LEAST_USUAL_CANT < 1e-3 * largest < _MOST_CANT:
            raise file.error(
                line, f'{found}, which no track has. State its unit, as in "cant_unit: mm".'
            )
        file.warn(line, f'{found}, so its unit is taken as mm. State it with "cant_unit: mm".')
        return 1e-3 * cant.values
    if keys.cant_unit or not largest or not cant.sides[row]:
        return unit * cant.values
    if name == "mm" and _SURVEY_NOISE < largest < 0.3:
        file.warn(
            line,
            f"{found}, which is next to none, so its unit is taken as metres. "
            'State it with "cant_unit: m", or "cant_unit: mm".',
        )
        return cant.values
    if largest * unit < _LEAST_USUAL_CANT and not is_stated:
        file.warn(line, f'{found}, which is very little. State its unit with "cant_unit".')
    return unit * cant.values


def with_right_rail_high(file: DesignedLine, keys: AlignmentFile, cant: StatedCant) -> Array:
    """Our sign, for cant in metres whose own sign goes with the curve or with one rail."""
    outward = np.where(cant.sides == 0, 1.0, cant.sides)
    factors: dict[str, Array | float] = {
        "outer_rail": outward,
        "right_rail": 1.0,
        "left_rail": -1.0,
    }
    return np.asarray(cant.values * factors[keys.cant_sign or _positive_rail(file, cant)])


def _positive_rail(file: DesignedLine, cant: StatedCant) -> str:
    row = int(cant.values.argmin())
    if cant.values[row] >= 0:
        return "outer_rail"
    left, right = (cant.values[cant.sides == side].sum() for side in (1, -1))
    rail = "right_rail" if right <= 0 else "outer_rail" if left >= 0 else "left_rail"
    if (left < 0 or right > 0) and cant.values[row] < -_SURVEY_NOISE:
        file.warn(
            cant.lines[row],
            f"the cant's sign is taken as positive where the {rail.replace('_', ' ')} is the "
            'higher. State it with "cant_sign": outer_rail, right_rail or left_rail.',
        )
    return rail
