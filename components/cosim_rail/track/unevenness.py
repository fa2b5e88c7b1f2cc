"""The rails' unloaded shape under the wheels: irregularities, defects and gauge widening."""

import math
from typing import NamedTuple

from cosim.component import Array
from cosim.jit.bisect import search_by
from cosim.jit.kernels import Record, inlined_kernel, kernel, record_type
from cosim_rail.ports import RailPort
from cosim_rail.track.bays import Indices

NEEDS_UNEVENNESS = 1
"""The status of a step for which Python must renew the random irregularities."""
DEFECT = record_type("", "start length kind wavelength", rails=4, cross_level=1)
"""As `Defect.row` gives it. `rails` and `cross_level` are amplitudes."""
WIDENING = record_type("", "distance", rail_y=2)
"""Two for each section of the line: its start and its end."""
_DIP, _BUMP, _TWIST = range(3)


class Spline(NamedTuple):
    start: float
    """The distance of row 0."""
    spacing: float
    first_row: Indices
    """One number: that of the first row in `rows`."""
    rows: Array
    """Cubic B-spline coefficients of y and z of each rail. Empty if there are none."""


class Unevenness(NamedTuple):
    random: Spline
    """A stretch around the vehicle, which Python renews."""
    measured: Spline
    defects: Record
    widening: Record
    rail_spacing: float


@kernel
def publish_unevenness(unevenness: Unevenness, port: RailPort, step: float) -> bool:
    """Set the port's position and slope, `step` from now. False if `random` has run out."""
    for wheelset in range(len(port.travel)):
        distance = port.travel[wheelset, 0] + step * port.travel[wheelset, 1]
        position, slope = port.position[wheelset], port.slope[wheelset]
        position[:], slope[:] = 0.0, 0.0
        if len(unevenness.random.rows) and not _add_spline(
            unevenness.random, distance, position, slope
        ):
            return False
        _add_spline(unevenness.measured, distance, position, slope)
        cross_level, twist = position[1] - position[4], slope[0, 1] - slope[1, 1]
        for defect in unevenness.defects:
            if 0.0 < distance - defect.start < defect.length:
                value, rise = _defect(defect, distance - defect.start)
                for channel in range(4):
                    _add(
                        position,
                        slope,
                        channel,
                        value * defect.rails[channel],
                        rise * defect.rails[channel],
                    )
                cross_level += value * defect.cross_level[0]
                twist += rise * defect.cross_level[0]
        _add_widening(unevenness.widening, distance, position, slope)
        _roll_with_sleeper(cross_level, twist, unevenness.rail_spacing, position, slope)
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
    """The channels are y and z of the left rail, and then of the right."""
    position[channel + channel // 2] += value
    slope[channel // 2, channel % 2] += rise


@kernel
def _add_spline(spline: Spline, distance: float, position: Array, slope: Array) -> bool:
    """Add the uniform cubic B-spline's value and slope. False if `distance` is beyond its rows."""
    along = (distance - spline.start) / spline.spacing
    row, t = math.floor(along) - spline.first_row[0], along - math.floor(along)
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
            (rise + t * (2 * bend + 3 * t * cubic)) / spline.spacing,
        )
    return True


@kernel
def _defect(defect: Record, along: float) -> tuple[float, float]:
    """Its shape for an amplitude of 1, and the slope of that."""
    length, kind = defect.length, defect.kind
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
    number, fade = (
        2.0 * math.pi / defect.wavelength,
        min(4.0 * (length - along) / defect.wavelength, 1.0),
    )
    sine, fading = math.sin(number * along), -4.0 / defect.wavelength * (fade < 1.0)
    return fade * sine, fade * number * math.cos(number * along) + fading * sine


@inlined_kernel
def _section_start(table: Record, section: int) -> float:
    return float(table[2 * section].distance)


_find_section = search_by(_section_start)


@kernel
def _add_widening(table: Record, distance: float, position: Array, slope: Array) -> None:
    """It is linear along each section of the line."""
    section = _find_section(table, distance, 0, len(table) // 2)
    for side in range(2 if len(table) else 0):
        start, end = table[2 * section], table[2 * section + 1]
        rise = (end.rail_y[side] - start.rail_y[side]) / (end.distance - start.distance)
        rise *= distance > start.distance
        value = start.rail_y[side] + rise * (distance - start.distance)
        _add(position, slope, 2 * side, value, rise)
