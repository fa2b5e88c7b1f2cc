"""A PID controller."""

import sys
from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from cosim import SettingError, Unit, Variable
from cosim_blocks.block import Block
from cosim_blocks.signals import SignalSettings


class PidSettings(SignalSettings):
    in_unit: ClassVar = ("limits",)
    kp: float = 1.0
    """The gains are in SI."""
    ki: float = 0.0
    kd: float = 0.0
    derivative_lag: Annotated[float, Field(ge=0), Unit("s")] = 0.0
    """Time constant of the filter on the derivative."""
    limits: tuple[float, float] | None = None
    """Of the output. The integral does not wind up beyond them."""

    @model_validator(mode="after")
    def _check_limits(self) -> Self:
        if self.limits and self.limits[0] >= self.limits[1]:
            raise SettingError("give the lower limit first.", "limits")
        return self


class Pid(Block):
    """y = kp e + ki (integral of e) + kd (rate of e), with e = setpoint - measurement."""

    Settings = PidSettings
    settings: PidSettings

    def variables(self) -> list[Variable]:
        return [
            Variable("setpoint", "input", "", optional=True),
            Variable("measurement", "input", "", optional=True),
            Variable("y", "output", self.settings.unit, feedthrough=True),
        ]

    def initialize(self) -> None:
        s, self.state = self.settings, {"memory": np.zeros(3)}
        self._limits = s.limits or (-sys.float_info.max / 4, sys.float_info.max / 4)
        arrays = self.flat_inputs[0], self.flat_outputs, self.state["memory"]
        self.use_kernel("pid", *arrays, s.kp, s.ki, s.kd, s.derivative_lag, *self._limits)

    def settle(self, time: float) -> None:
        self.state["memory"][0] = error = self.inputs["setpoint"] - self.inputs["measurement"]
        self.outputs["y"][...] = np.clip(self.settings.kp * error, *self._limits)
