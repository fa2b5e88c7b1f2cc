"""Small components, written as a user would write them."""

import os
import signal
import time as clock
from pathlib import Path

import numpy as np

from cosim import Component, Settings, Variable, warn


class Integrator(Component):
    """x' = u, by Euler's method."""

    def variables(self):
        return [Variable("u", "input", "m/s", optional=True, start=1), Variable("x", "output", "m")]

    def initialize(self):
        self.state = {"x": np.zeros(())}

    def step(self, time, step):
        self.state["x"] += step * self.inputs["u"]
        self.outputs["x"][...] = self.state["x"]


class Feedback(Component):
    """y = 1 m/s - x / 1 s, with x in millimetres."""

    def variables(self):
        return [Variable("x", "input", "mm"), Variable("y", "output", "m/s", feedthrough=True)]

    def settle(self, time):
        self.outputs["y"][...] = 1 - self.inputs["x"] / 1000

    def step(self, time, step):
        self.settle(time)


class Faulty(Component):
    """Outputs the time until 0.5 s, then misbehaves."""

    class Settings(Settings):
        fault: str

    def variables(self):
        return [Variable("t", "output", "s")]

    def initialize(self):
        if self.settings.fault == "start":
            raise OSError("no licence")

    def step(self, time, step):
        self.outputs["t"][...] = time + step
        if time > 0.45:
            match self.settings.fault:
                case "nan":
                    self.outputs["t"][...] = np.nan
                case "raise":
                    raise ZeroDivisionError("by zero")
                case "exit":
                    os._exit(7)
                case "slow":
                    clock.sleep(9)
                case "hang":
                    clock.sleep(600)


class Hasty(Component):
    """Asks for steps of at most 0.03 s between 0.1 s and 0.2 s."""

    def variables(self):
        return [Variable("limit", "output", "s", limits_step=True)]

    def step(self, time, step):
        self.outputs["limit"][...] = 0.03 * (0.09 < time + step < 0.19)


class Doubtful(Component):
    """Warns of a key, in its check, and in each of its first steps. It may fail at 0.5 s."""

    class Settings(Settings):
        gain: float = 1.0

        def check_plausibility(self):
            if self.gain > 100:
                warn("that is a high gain.", "gain")

    def variables(self):
        return [Variable("t", "output", "s")]

    def check(self, announced):
        if announced["time.step"] > 0.05:
            warn("the step is long for it.")

    def step(self, time, step):
        self.outputs["t"][...] = time + step
        if time < 0.25:
            warn("it is still cold.")
        if time > 0.45 and Path("fail").exists():
            raise OSError("it was told to fail")
        if time > 0.45 and Path("interrupt").exists():
            signal.raise_signal(signal.SIGINT)


def cubic_spring(extension, rate, time, step, state, parameters, force):
    state[0] = max(state[0], extension[0])
    force[0] = parameters[0] * extension[0] ** 3 + state[0]


def plain_cubic_spring(extension, rate, time, step, state, parameters, force):
    """numba cannot compile this one."""
    cubic_spring(extension, rate, time, step, state, parameters, force)
    if time > 1.5:
        raise OSError("worn out")


def brittle_spring(extension, rate, time, step, state, parameters, force):
    """It changes its state before it raises, so only its true inputs repeat the failure."""
    unbroken, state[0] = state[0] == 0.0, float(extension[0] > parameters[0])
    if unbroken and state[0]:
        raise ValueError("it has snapped")
