"""The rails' unloaded shape under the wheels: irregularities, defects and gauge widening."""

import math
from typing import NamedTuple

import numpy as np

from cosim.component import Array
from cosim.jit.kernels import kernel
from cosim_rail.geometry.line.alignment import rail_spacing, widening_table
from cosim_rail.ports import RailPort
from cosim_rail.track.settings import TrackSettings

# Metres of random track held to each side of the vehicle, so that Python is called seldom.
_LOOK_AROUND = 1000.0
_DIP, _BUMP, _TWIST = range(3)


class Spline(NamedTuple):
    grid: Array
    """The distance of row 0, the spacing, and the number of the first row in `rows`."""
    rows: Array
    """Cubic B-spline coefficients of y and z of each rail. Empty if there are none."""


class Shape(NamedTuple):
    random: Spline
    """A stretch around the vehicle, which Python renews."""
    measured: Spline
    defects: Array
    """Rows as `Defect.row` gives them."""
    widening: Array
    rail_spacing: float


@kernel
def publish_shape(shape: Shape, port: RailPort, step: float) -> bool:
    """Set the port's position and slope, `step` from now. False if `shape.random` has run out."""
    for wheelset in range(len(port.travel)):
        distance = port.travel[wheelset, 0] + step * port.travel[wheelset, 1]
        position, slope = port.position[wheelset], port.slope[wheelset]
        position[:], slope[:] = 0.0, 0.0
        if len(shape.random.rows) and not _add_spline(shape.random, distance, position, slope):
            return False
        _add_spline(shape.measured, distance, position, slope)
        cross_level, twist = position[1] - position[4], slope[0, 1] - slope[1, 1]
        for defect in shape.defects:
            if 0.0 < distance - defect[0] < defect[1]:
                value, rise = _defect(defect, distance - defect[0])
                for channel in range(4):
                    _add(
                        position,
                        slope,
                        channel,
                        value * defect[4 + channel],
                        rise * defect[4 + channel],
                    )
                cross_level, twist = cross_level + value * defect[8], twist + rise * defect[8]
        _add_widening(shape.widening, distance, position, slope)
        _roll_with_sleeper(cross_level, twist, shape.rail_spacing, position, slope)
    return True


@kernel
def _roll_with_sleeper(
    cross_level: float, twist: float, spacing: float, position: Array, slope: Array
) -> None:
    """Turn both rails about the middle between their tops, as cant does.

    `twist` is the slope of the cross-level. The rails stay `spacing` apart along the sleeper, so
    in plan they draw together.
    """
    # The limit only keeps the root real on track that no wheel could stay on.
    sine = min(max(cross_level / spacing, -0.9), 0.9)
    cosine = math.sqrt(1.0 - sine * sine)
    inward, rate = 0.5 * spacing * (1.0 - cosine), 0.5 * twist * sine / cosine
    position[2] = position[5] = math.asin(sine)
    _add(position, slope, 0, -inward, -rate)
    _add(position, slope, 2, inward, rate)


@kernel
def _add(position: Array, slope: Array, channel: int, value: float, rise: float) -> None:
    position[channel + channel // 2] += value
    slope[channel // 2, channel % 2] += rise


@kernel
def _add_spline(spline: Spline, distance: float, position: Array, slope: Array) -> bool:
    along = (distance - spline.grid[0]) / spline.grid[1]
    row, t = math.floor(along) - int(spline.grid[2]), along - math.floor(along)
    if not 1 <= row < len(spline.rows) - 2:
        return False
    for channel in range(4):
        c = spline.rows[row - 1 : row + 3, channel]
        rise, bend = (c[2] - c[0]) / 2, (c[0] + c[2]) / 2 - c[1]
        cubic = (c[3] - c[0]) / 6 + (c[1] - c[2]) / 2
        value = (c[0] + 4 * c[1] + c[2]) / 6 + t * (rise + t * (bend + t * cubic))
        _add(
            position,
            slope,
            channel,
            value,
            (rise + t * (2 * bend + 3 * t * cubic)) / spline.grid[1],
        )
    return True


@kernel
def _defect(defect: Array, along: float) -> tuple[float, float]:
    """Its shape for an amplitude of 1, and the slope of that."""
    length, kind = defect[1], defect[2]
    ramp, rise = (
        1.0 - abs(2.0 * along / length - 1.0),
        math.copysign(2.0 / length, length - 2 * along),
    )
    if kind == _DIP:
        return -(ramp**2), -2.0 * ramp * rise
    if kind == _TWIST:
        return ramp, rise
    if kind == _BUMP:
        return 0.5 - 0.5 * math.cos(math.pi * ramp), 0.5 * math.pi * rise * math.sin(math.pi * ramp)
    # The last quarter wave fades, so that any length ends without a step.
    number, fade = 2.0 * math.pi / defect[3], min(4.0 * (length - along) / defect[3], 1.0)
    sine, fading = math.sin(number * along), -4.0 / defect[3] * (fade < 1.0)
    return fade * sine, fade * number * math.cos(number * along) + fading * sine


@kernel
def _add_widening(table: Array, distance: float, position: Array, slope: Array) -> None:
    low, high = 0, len(table) // 2
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if table[2 * middle, 0] <= distance else (low, middle)
    for side in range(2 if len(table) else 0):
        start, end = table[2 * low], table[2 * low + 1]
        rise = (end[1 + side] - start[1 + side]) / (end[0] - start[0]) * (distance > start[0])
        _add(position, slope, 2 * side, start[1 + side] + rise * (distance - start[0]), rise)


def build_shape(settings: TrackSettings, length: float) -> Shape:
    """`length` is that of the vehicle, or more."""
    random = measured = Spline(np.array([0.0, 1.0, 0.0]), np.zeros((0, 4)))
    if settings.irregularities:
        spacing = settings.irregularities.spacing
        rows = math.ceil((length + 2 * _LOOK_AROUND) / spacing)
        random = Spline(np.array([0.0, spacing, -2.0 * rows - 1e9]), np.zeros((rows, 4)))
    if settings.measured:
        start, coefficients = settings.measured.spline()
        measured = Spline(np.array([start, settings.measured.spacing, 0.0]), coefficients)
    defects = np.array([defect.row() for defect in settings.defects]).reshape(-1, 9)
    widening = widening_table(settings.alignment)
    widening = widening[: len(widening) * widening[:, 1:].any()]
    return Shape(random, measured, defects, widening, rail_spacing(settings.gauge))


def renew(shape: Shape, settings: TrackSettings, distance: Array) -> None:
    """Centre the stretch of random irregularities on wheelsets at `distance`."""
    assert settings.irregularities
    grid, rows = shape.random
    middle = (distance.min() + distance.max()) / 2
    grid[2] = first = math.floor(middle / grid[1]) - len(rows) // 2
    rows[:] = settings.irregularities.samples(first, len(rows))
