"""A recording's channels: their values, and the two rails that they describe."""

import re

import numpy as np
from numpy.typing import NDArray

from cosim.component import Array
from cosim.files.tables import Table
from cosim.units import conversion
from cosim_rail.geometry.line.recording.keys import RecordingFile
from cosim_rail.geometry.line.recording.names import LATERAL, VERTICAL, Direction
from cosim_rail.geometry.line.recording.notes import Notes

LARGEST = 0.2
"""In metres. No deviation from the design is larger."""
_LARGEST_CANT, _LARGEST_VERSINE, _GAUGES = 0.3, 2.0, (0.25, 2.5)
# What loggers write for no reading: nines, and the ends of the integer types.
_MARKER = re.compile(r"9{2,}(\.9+)?|9\.99+|3276\.[78]|327\.6[78]|3276[78]|65535")
_HUGE, _LARGEST_NUMBER = 1e9, 1e100
# Two channels that say the same thing agree or disagree by more than this correlation.
_CLEARLY = 0.5


def read_channel(
    table: Table,
    column: str,
    channel: str,
    rows: NDArray[np.intp],
    keys: RecordingFile,
    notes: Notes,
) -> Array:
    """Metres in those rows, with NaN for no reading."""
    values = table.numbers(column, "m", keys.unit or "", missing=True, infinite=True)[rows]
    values[np.isinf(values)] = np.nan
    values = values.clip(-_LARGEST_NUMBER, _LARGEST_NUMBER)
    written = values / conversion(table.unit(column) or keys.unit or "m", "m")[0]
    for marker in keys.missing:
        values[np.isclose(written, marker, rtol=1e-9, atol=0)] = np.nan
    if markers := _markers(written[~np.isnan(values)]):
        values[np.isin(written, markers)] = np.nan
        listed = ", ".join(f"{marker:.10g}" for marker in markers[:5])
        notes.warn(f'{listed} in "{column}" is taken as no reading. State it: missing: [{listed}].')
    deviation, largest = values, _LARGEST_CANT if channel == "cant" else LARGEST
    if channel == "gauge" and is_whole_gauge(values):
        values[values == 0] = np.nan
        deviation = values - np.nanmedian(values)
    elif keys.chord and keys.chord.lateral and channel in LATERAL[:3]:
        largest = _LARGEST_VERSINE
    for row in np.flatnonzero(np.abs(deviation) > largest)[:1]:
        fix = (
            'Give the deviation only. If this number stands for no reading, list it in "missing".'
            if table.unit(column) or keys.unit
            else f'Give the deviation only, with its unit as in "{column} [mm]", or add "unit: mm".'
        )
        raise notes.error(table.lines[rows[row]], f"{column} is {values[row]:g} m. {fix}")
    return -values if channel in keys.negate else values


def is_whole_gauge(values: Array) -> bool:
    known = values[np.abs(values) > 0]
    return bool(len(known) and _GAUGES[0] < np.median(known) < _GAUGES[1])


def _markers(written: Array) -> list[float]:
    """Such a number is a reading if others come near it, as on a cant of 99 mm."""
    found = []
    ends = np.unique(written[np.abs(written) > 9.9])
    ends = np.union1d(ends[:3], ends[-3:])
    suspects = [v for v in ends.tolist() if abs(v) > _HUGE or _MARKER.fullmatch(f"{abs(v):.9g}")]
    others = written[~np.isin(written, suspects)]
    for value in suspects:
        if len(others) and not (np.abs(others - value) < 0.25 * abs(value)).any():
            found.append(value)
    return found


def settle_signs(channels: dict[str, Array], stated: bool, notes: Notes) -> None:
    """Gauge and cross level say again what the two rails say, so their signs must agree."""
    for direction, doubtful in ((VERTICAL, VERTICAL[3:]), (LATERAL, LATERAL[:3])):
        if not channels.keys() >= set(direction[1:]):
            continue
        own = np.diff(channels[direction.left] - channels[direction.right])
        given = np.diff(channels[direction.difference])
        if own @ given >= -_CLEARLY * np.linalg.norm(own) * np.linalg.norm(given):
            continue
        names = [name for name in doubtful if name in channels]
        clash = f"{direction.difference} falls where {direction.left} less {direction.right} rises"
        if stated:
            notes.warn(f'{clash}. Check "negate", and that left and right are not swapped.')
            continue
        notes.warn(
            f"{clash}, so the sign of {' and '.join(names)} is turned round. State it: "
            f'negate: [{", ".join(names)}]. If left and right are swapped instead, use "columns".'
        )
        for name in names:
            channels[name] = -channels[name]


def both_rails(
    channels: dict[str, Array], direction: Direction, notes: Notes
) -> tuple[Array, Array]:
    """Left and right. A measured difference holds the long waves that single rails lack."""
    mean, left, right, difference = map(channels.get, direction)
    if left is not None and right is not None:
        if mean is not None:
            notes.warn(f"{direction.mean} is not used, since both rails are given. Ignore it.")
        if difference is None:
            return left, right
        notes.note(
            f"{direction.left} and {direction.right} give their mean, and "
            f"{direction.difference} their difference."
        )
        mean = (left + right) / 2
    elif (rail := right if left is None else left) is not None:
        side, name = (-1, direction.right) if left is None else (1, direction.left)
        if mean is not None and difference is not None:
            notes.warn(
                f"{name} is not used, since {direction.mean} and {direction.difference} give it."
            )
        elif mean is not None:
            difference = 2 * side * (rail - mean)
        elif difference is not None:
            mean = rail - side * difference / 2
        else:
            notes.note(f"{name} is given without the other rail, which is taken as even.")
            mean, difference = rail / 2, side * rail
    zero = np.zeros(len(next(iter(channels.values()))))
    mean, half = zero if mean is None else mean, zero if difference is None else difference / 2
    return mean + half, mean - half
