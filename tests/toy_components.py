"""Small components, written as a user would write them."""

import os
import time as clock

import numpy as np

from cosim import Component, Settings, Variable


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


def cubic_spring(extension, rate, time, step, state, parameters, force):
    state[0] = max(state[0], extension[0])
    force[0] = parameters[0] * extension[0] ** 3 + state[0]


def plain_cubic_spring(extension, rate, time, step, state, parameters, force):
    """numba cannot compile this one."""
    cubic_spring(extension, rate, time, step, state, parameters, force)
    if time > 1.5:
        raise OSError("worn out")
