"""Warnings about a run that can go on, but whose results need care."""

import logging

import numpy as np

from cosim.master.order import foreseen_warnings
from cosim.master.routing import SMALLEST_PEAK
from cosim.master.system import System

TRUSTED_ERROR = 0.1
_STEPS_TO_JUDGE = 50


class Advice:
    """Logs each warning once, and keeps them for the result file."""

    def __init__(self, system: System) -> None:
        self._system = system
        self.warnings: dict[str, str] = {}
        for warning in foreseen_warnings(system.scenario):
            self.warn(warning, warning)

    def warn(self, topic: str, warning: str) -> None:
        if topic not in self.warnings:
            self.warnings[topic] = warning
            logging.getLogger("cosim").warning("%s", warning)

    def judge_step(self, at_end: bool) -> None:
        """Warn if some signal's RMS miss is large against its peak."""
        signals, taken = self._system.board.signals, self._system.clock["taken"]
        if len(signals) and taken >= (1 if at_end else _STEPS_TO_JUDGE):
            errors = np.sqrt(signals["squares"] / taken) / signals["peak"].clip(SMALLEST_PEAK)
            if not errors.max() <= TRUSTED_ERROR:
                worst = self._system.places.signals[errors.argmax()]
                self.warn(
                    "step",
                    f"The step is too large to trust: {worst} misses its prediction by an RMS of "
                    f"{100 * errors.max():.0f} % of its peak. Halve time.step and compare.",
                )
