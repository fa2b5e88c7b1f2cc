"""Warnings about a run that can go on, but whose results need care."""

import numpy as np

from cosim.master.routing import SMALLEST_PEAK
from cosim.master.system import System
from cosim.warning import warn

TRUSTED_ERROR = 0.1
_STEPS_TO_JUDGE = 50


class Advice:
    """The master's own warnings, one for each topic."""

    def __init__(self, system: System) -> None:
        self._system, self._topics = system, set[str]()

    def warn(self, topic: str, warning: str) -> None:
        if topic not in self._topics:
            self._topics.add(topic)
            warn(warning)

    def judge_step(self, at_end: bool) -> None:
        """Warn if some signal's RMS miss is large against its peak."""
        signals, taken = self._system.bus.signals, self._system.clock["taken"]
        if len(signals) and taken >= (1 if at_end else _STEPS_TO_JUDGE):
            errors = np.sqrt(signals["squares"] / taken) / signals["peak"].clip(SMALLEST_PEAK)
            if not errors.max() <= TRUSTED_ERROR:
                worst = self._system.places.signals[errors.argmax()]
                self.warn(
                    "step",
                    f"The step is too large to trust: {worst} misses its prediction by an RMS of "
                    f"{100 * errors.max():.0f} % of its peak. Halve time.step and compare.",
                )
