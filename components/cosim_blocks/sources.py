"""Signals from a formula."""

from typing import Annotated, ClassVar

import numpy as np

from cosim import Unit, Variable
from cosim_blocks.block import Source
from cosim_blocks.signals import SignalSettings


class ConstantSettings(SignalSettings):
    in_unit: ClassVar = ("value",)
    value: float | list[float] = 0.0


class Constant(Source):
    """A number or a list of numbers."""

    Settings = ConstantSettings

    def variables(self) -> list[Variable]:
        value = self.settings.value
        return [Variable("y", "output", self.settings.unit, np.shape(value), start=value)]

    def initialize(self) -> None:
        self.outputs["y"][...] = self.settings.value
        self.use_kernel("idle", 0)


class StepSettings(SignalSettings):
    in_unit: ClassVar = ("before", "after")
    time: Annotated[float, Unit("s")] = 0.0
    before: float = 0.0
    after: float = 1.0
    """From `time` on."""


class Step(Source):
    """A jump from one value to another."""

    Settings = StepSettings

    def variables(self) -> list[Variable]:
        return [Variable("y", "output", self.settings.unit, smooth=False)]

    def initialize(self) -> None:
        s = self.settings
        times, rows = np.array([s.time - 1, s.time]), np.array([[s.before], [s.after]])
        self.use_kernel("look_up", self.flat_outputs, times, rows, 0)


class SineSettings(SignalSettings):
    in_unit: ClassVar = ("amplitude", "offset")
    amplitude: float = 1.0
    frequency: Annotated[float, Unit("Hz")] = 1.0
    phase: Annotated[float, Unit("rad")] = 0.0
    offset: float = 0.0


class Sine(Source):
    """offset + amplitude sin(2 pi frequency t + phase)."""

    Settings = SineSettings

    def variables(self) -> list[Variable]:
        return [Variable("y", "output", self.settings.unit)]

    def initialize(self) -> None:
        s = self.settings
        self.use_kernel("sine", self.flat_outputs, s.amplitude, s.frequency, s.phase, s.offset)
