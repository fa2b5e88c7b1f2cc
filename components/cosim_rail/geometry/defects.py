"""Single faults of the track's geometry."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from cosim import SettingError, Settings, Unit
from cosim_rail.geometry.measured import RAIL_SHARES
from cosim_rail.quantities import Distance, Length

SHAPES = ("dip", "bump", "twist", "sine", "corrugation")


class Defect(Settings):
    """A dip is two parabolas that meet in a kink, as at a joint. A bump is one wave of a cosine. A
    twist is a ramp of cross-level that then returns. A sine or corrugation fills its length."""

    type: Literal["dip", "bump", "twist", "sine", "corrugation"]
    at: Distance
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

    def row(self) -> list[float]:
        """Start, length, shape, wavelength, and the amplitude in y and z of each rail."""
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
        ]
