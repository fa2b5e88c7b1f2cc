"""Single faults of the track's geometry."""

import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from cosim import SettingError, Settings, Unit, warn
from cosim_rail.geometry.line.measured import RAIL_SHARES
from cosim_rail.geometry.line.places import Place
from cosim_rail.quantities import Length

SHAPES = ("dip", "bump", "twist", "sine", "corrugation")
# Track geometry is recorded from this wavelength up. What is shorter is the rail's own shape.
_LONGEST_IN_THE_RAIL = 3.0
# The worst joints have a slope of 0.02 on each side, and a line is closed at a fault of 50 mm.
_STEEPEST, _LARGEST = 0.05, 0.08
# A single fault that is lower than this is lost in the rail's roughness.
_SMALLEST = 2e-5
# Each shape's greatest slope, over its amplitude per length or wavelength.
_SLOPES = {"dip": 4, "bump": math.pi, "twist": 2, "sine": 2 * math.pi, "corrugation": 2 * math.pi}


class Defect(Settings):
    """A dip is two parabolas that meet in a kink, as at a joint. A bump is one wave of a cosine. A
    twist is a ramp of cross-level that then returns. A sine or corrugation fills its length."""

    type: Literal["dip", "bump", "twist", "sine", "corrugation"]
    at: Place
    """Where it starts."""
    length: Length
    amplitude: Annotated[float, Field(ge=-0.2, le=0.2), Unit("m")]
    """Positive is down for a dip, and otherwise up, left, or the left rail up."""
    wavelength: Annotated[float, Field(ge=0.01), Unit("m")] | None = None
    direction: Literal["vertical", "lateral", "cross_level", "gauge"] | None = None
    """The default is cross_level for a twist, and otherwise vertical."""
    rail: Literal["both", "left", "right"] = "both"

    @model_validator(mode="after")
    def _check_wavelength(self) -> Self:
        if (self.type in ("sine", "corrugation")) != bool(self.wavelength):
            raise SettingError(
                "a sine or corrugation needs one, and no other defect takes one.", "wavelength"
            )
        return self

    def check_plausibility(self) -> None:
        size, stated = abs(self.amplitude), f"{1e3 * self.amplitude:g} mm"
        if size > _LARGEST or self.steepest_slope > _STEEPEST:
            warn(
                f"{stated} in {self.wavelength or self.length:g} m is more than a train could run "
                'over. Check both units, and write them as in "0.1 mm".',
                "amplitude",
            )
        elif 0 < size < _SMALLEST and not self.wavelength:
            warn(f"{stated} is next to none. Is it {1e3 * self.amplitude:g} m?", "amplitude")
        elif self.type == "dip" and self.amplitude < 0 and self.direction in (None, "vertical"):
            warn("a negative dip is a peak. For a dip, drop the minus sign.", "amplitude")
        longest = _LONGEST_IN_THE_RAIL if self.type == "corrugation" else 2 * self.length
        if self.wavelength and self.wavelength > longest:
            warn(
                f"{self.wavelength:g} m is too long for a {self.type} of {self.length:g} m. "
                f'For millimetres, write "{self.wavelength:g} mm".',
                "wavelength",
            )

    @property
    def steepest_slope(self) -> float:
        return _SLOPES[self.type] * abs(self.amplitude) / (self.wavelength or self.length)

    @property
    def tilts_sleepers(self) -> bool:
        """Whether a difference in the rails' heights rolls them too."""
        is_cross_level = self.type == "twist" or self.direction == "cross_level"
        return is_cross_level or (self.wavelength or self.length) > _LONGEST_IN_THE_RAIL

    def row(self) -> list[float]:
        """Start, length, shape, wavelength, and the amplitudes.

        Those are y and z of each rail, and then the cross-level of the sleepers.
        """
        shares = np.array(
            RAIL_SHARES[self.direction or ("cross_level" if self.type == "twist" else "vertical")]
        )
        if self.rail != "both":
            shares = np.sign(shares) * np.repeat([self.rail == "left", self.rail == "right"], 2)
        return [
            self.at,
            self.length,
            SHAPES.index(self.type),
            self.wavelength or 0,
            *self.amplitude * shares,
            self.amplitude * (shares[1] - shares[3]) * self.tilts_sleepers,
        ]
