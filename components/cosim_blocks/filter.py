"""A Butterworth filter."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from cosim import Unit, Variable
from cosim.component import Array
from cosim_blocks.linear import LinearBlock, StateSpace
from cosim_blocks.signals import SignalSettings


class FilterSettings(SignalSettings):
    kind: Literal["low_pass", "high_pass"] = "low_pass"
    frequency: Annotated[float, Field(gt=0), Unit("Hz")] = 1.0
    """Where the gain is down by 3 dB."""
    order: int = Field(default=2, ge=1, le=8)


class Filter(LinearBlock):
    """A Butterworth filter. It starts at rest on its first input."""

    Settings = FilterSettings
    settings: FilterSettings

    def variables(self) -> list[Variable]:
        unit, direct = self.settings.unit, self.settings.kind == "high_pass"
        return [Variable("u", "input", unit), Variable("y", "output", unit, feedthrough=direct)]

    def system(self) -> StateSpace:
        from scipy.signal import butter, tf2ss

        # Made for 1 rad/s and then sped up, which keeps the matrices well scaled.
        kind, rate = self.settings.kind.replace("_", ""), 2 * np.pi * self.settings.frequency
        a, b, c, d = tf2ss(*butter(self.settings.order, 1.0, kind, analog=True))
        return StateSpace(rate * a, rate * b, c, d)

    def initial_state(self) -> Array:
        rest = np.linalg.solve(self._system.a, -self._system.b @ self.flat_inputs[0])
        return rest.astype(float)
