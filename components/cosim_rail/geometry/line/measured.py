"""Irregularities from a track recording."""

from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import Field, model_validator

from cosim import Settings, Unit, warn
from cosim.component import Array
from cosim_rail.geometry.line.alignment import Section
from cosim_rail.geometry.line.recording.keys import RecordingFile
from cosim_rail.geometry.line.recording.rails import Rails
from cosim_rail.geometry.line.recording.reader import Placed, read_recording
from cosim_rail.quantities import Distance

RAIL_SHARES: dict[str, tuple[float, ...]] = {
    "vertical": (0, 1, 0, 1),
    "lateral": (1, 0, 1, 0),
    "cross_level": (0, 0.5, 0, -0.5),
    "gauge": (0.5, 0, -0.5, 0),
}
"""What each direction adds to y and z of the left rail, then of the right."""
_FADE = 10.0
# In metres, well past the limits at which a line is closed. More is the design's own geometry.
_USUAL_PEAKS = {"vertical": 0.15, "lateral": 0.15, "cross_level": 0.06, "gauge": 0.06}
# No recording car finds a track this even. Roughness is, but it is sampled more finely than this.
_LEAST_PEAK, _ROUGHNESS_SPACING = 2e-5, 0.05


class Measured(Settings):
    """Beyond its ends it fades out over 10 m."""

    start: Distance
    spacing: Annotated[float, Field(ge=1e-4), Unit("m")]
    rails: Rails
    """y and z of the left rail, then of the right, at even steps. A file becomes this."""

    @model_validator(mode="before")
    @classmethod
    def _read_file(cls, data: Any) -> Any:
        data = {"file": data} if isinstance(data, str) else data
        if (
            not isinstance(data, dict)
            or not data.keys() - cls.model_fields.keys()
            or "rails" in data
        ):
            return data
        recording = read_recording(RecordingFile.model_validate(data))
        if recording.needs_line:
            return {"start": 0.0, "spacing": 1.0, "rails": Rails(recording)}
        return _keys(recording.place())

    def on_line(self, sections: Sequence[Section], gauge: float | None = None) -> "Measured":
        """Stations, chord readings, cant and a whole gauge can be read only beside the line.

        A loaded scenario's track has had this done.
        """
        if not (recording := self.rails.waiting):
            return self
        placed = Measured.model_validate(_keys(recording.place(sections, gauge)))
        placed.check_plausibility()
        return placed

    @property
    def end(self) -> float:
        return self.start + self.spacing * (len(self.rails) - 1)

    @property
    def distances(self) -> Array:
        return self.start + self.spacing * np.arange(len(self.rails), dtype=float)

    @property
    def channels(self) -> dict[str, Array]:
        """Vertical, lateral, cross_level and gauge at `distances`, in metres."""
        rails = self.rails.values
        return {
            name: rails @ shares / np.dot(shares, shares) for name, shares in RAIL_SHARES.items()
        }

    @property
    def gaps(self) -> list[tuple[float, float]]:
        """The distances between which it was bridged. A stored result does not keep them."""
        return [(start, end) for start, end in self.rails.gaps.tolist()]

    @property
    def assumptions(self) -> list[str]:
        """How the file was read, as plain sentences. A stored result keeps only the warnings."""
        return list(self.rails.assumptions)

    def check_plausibility(self) -> None:
        if self.rails.waiting:
            return
        for name, values in self.channels.items():
            if (peak := np.abs(values).max()) > _USUAL_PEAKS[name]:
                warn(
                    f'"{name}" reaches {1e3 * peak:.0f} mm. Check the unit and the scale, and give '
                    "only the deviation from the design, without its cant or gradient."
                    + ' Name a measured cant "cant" in "columns".'
                    * (name == "cross_level")
                )
        peak = np.abs(self.rails.values).max()
        if 0 < peak < _LEAST_PEAK and self.spacing >= _ROUGHNESS_SPACING:
            warn(f"no value is above {1e3 * peak:.2g} mm. Check the unit and the scale.")

    def spline(self) -> tuple[float, Array]:
        """The distance of the first cubic B-spline coefficient, and all of them."""
        from scipy.ndimage import spline_filter1d

        rails, count = self.rails.values, int(np.ceil(_FADE / self.spacing)) + 4
        fade = (
            np.cos(np.pi / 2 * np.minimum(self.spacing * np.arange(1, count + 1) / _FADE, 1))[
                :, None
            ]
            ** 2
        )
        padded = np.vstack([fade[::-1] * rails[0], rails, fade * rails[-1]])
        return self.start - count * self.spacing, spline_filter1d(padded, axis=0)


def _keys(placed: Placed) -> dict[str, Any]:
    return {"start": placed.start, "spacing": placed.spacing, "rails": Rails(placed)}
