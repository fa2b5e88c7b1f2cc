"""Irregularities from a track recording."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, model_validator

from cosim import File, Settings, Unit, warn
from cosim.component import Array
from cosim.files.tables import Table, read_table
from cosim_rail.quantities import Distance, Number

RAIL_SHARES: dict[str, tuple[float, ...]] = {
    "vertical": (0, 1, 0, 1),
    "lateral": (1, 0, 1, 0),
    "cross_level": (0, 0.5, 0, -0.5),
    "gauge": (0.5, 0, -0.5, 0),
}
"""What each direction adds to y and z of the left rail, then of the right."""
_BY_RAIL = dict(zip(("left_y", "left_z", "right_y", "right_z"), map(tuple, np.eye(4)), strict=True))
_LARGEST, _GAP, _FADE = 0.2, 4.0, 10.0
_MAX_SAMPLES = 5_000_000
# In metres, well past the limits at which a line is closed. More is the design's own geometry.
_USUAL_PEAKS = {"vertical": 0.15, "lateral": 0.15, "cross_level": 0.06, "gauge": 0.06}
# No recording car finds a track this even. Roughness is, but it is sampled more finely than this.
_LEAST_PEAK, _ROUGHNESS_SPACING = 2e-5, 0.05


class _Recording(Settings):
    file: File
    unit: Literal["m", "cm", "mm", "in"] | None = None
    """Of the columns that state none. The distance is then in metres."""
    shift: Distance = 0.0
    """Added to the file's distances."""
    scale: Number = 1.0


class Measured(Settings):
    """Beyond its ends it fades out over 10 m."""

    start: Distance
    spacing: Annotated[float, Field(ge=1e-4), Unit("m")]
    rails: list[tuple[float, float, float, float]] = Field(min_length=4)
    """y and z of the left rail, then of the right, at even steps. A file becomes this."""

    @model_validator(mode="before")
    @classmethod
    def _read_file(cls, data: Any) -> Any:
        data = {"file": data} if isinstance(data, str) else data
        return (
            _read(_Recording.model_validate(data))
            if isinstance(data, dict) and "file" in data
            else data
        )

    def check_plausibility(self) -> None:
        rails = np.array(self.rails)
        for name, shares in RAIL_SHARES.items():
            peak = np.abs(rails @ shares).max() / np.dot(shares, shares)
            if peak > _USUAL_PEAKS[name]:
                warn(
                    f'"{name}" reaches {1e3 * peak:.0f} mm. Check the unit and the scale, and give '
                    "only the deviation from the design, without its cant or gradient."
                )
        if 0 < (peak := np.abs(rails).max()) < _LEAST_PEAK and self.spacing >= _ROUGHNESS_SPACING:
            warn(f"no value is above {1e3 * peak:.2g} mm. Check the unit and the scale.")

    def spline(self) -> tuple[float, Array]:
        """The distance of the first cubic B-spline coefficient, and all of them."""
        from scipy.ndimage import spline_filter1d

        rails, count = np.array(self.rails), int(np.ceil(_FADE / self.spacing)) + 4
        fade = (
            np.cos(np.pi / 2 * np.minimum(self.spacing * np.arange(1, count + 1) / _FADE, 1))[
                :, None
            ]
            ** 2
        )
        padded = np.vstack([fade[::-1] * rails[0], rails, fade * rails[-1]])
        return self.start - count * self.spacing, spline_filter1d(padded, axis=0)


def _read(keys: _Recording) -> dict[str, Any]:
    from scipy.interpolate import CubicSpline

    table = read_table(keys.file)
    distance = table.rising(table.first_of("distance", "s", "chainage", "station"), "m")
    steps = np.diff(distance)
    if len(distance) < 4 or np.ptp(distance) > _MAX_SAMPLES * np.median(steps):
        raise table.error(table.lines[0], f"give from 4 to {_MAX_SAMPLES} rows without gaps.")
    for row in np.flatnonzero(steps > _GAP * np.median(steps)):
        message = (
            f"there is a gap from {distance[row]:g} m to {distance[row + 1]:g} m. Fill it, or "
            "cut the file."
        )
        raise table.error(table.lines[row + 1], message)
    grid, spacing = np.linspace(
        distance[0], distance[-1], round(np.ptp(distance) / np.median(steps)) + 1, retstep=True
    )
    rails = keys.scale * CubicSpline(distance, _rails(table, keys.unit or ""))(grid)
    return {"start": grid[0] + keys.shift, "spacing": spacing, "rails": rails.round(12).tolist()}


def _rails(table: Table, assumed_unit: str) -> Array:
    found = [
        {name: shares for name, shares in kind.items() if table.has(name)}
        for kind in (_BY_RAIL, RAIL_SHARES)
    ]
    if bool(found[0]) == bool(found[1]):
        raise table.error(
            table.header_line,
            f"name the columns from either {', '.join(_BY_RAIL)} or {', '.join(RAIL_SHARES)}.",
        )
    rails = np.zeros((len(table), 4))
    for name, shares in (found[0] or found[1]).items():
        values = table.numbers(name, "m", assumed_unit)
        for row in np.flatnonzero(np.abs(values) > _LARGEST):
            message = (
                f"{name} is {values[row]:g} m. Give the deviation only, with its unit as in "
                f'"{name} [mm]".'
            )
            raise table.error(table.lines[row], message)
        rails += np.outer(values, shares)
    table.warn_of_unused([*_BY_RAIL, *RAIL_SHARES])
    return rails
