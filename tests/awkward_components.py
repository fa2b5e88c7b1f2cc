"""A ramp that can be slow, talkative or large, and can misbehave in any of its methods."""

import ctypes
import logging
import subprocess
import sys
import time as clock
from pathlib import Path

import numpy as np

from cosim import Component, Settings, Variable


class Ramp(Component):
    """y is the time. It leaves the files NAME.METHOD to say how far it has got."""

    class Settings(Settings):
        nap: float = 0.0
        lines: int = 0
        prints: bool = False
        megabytes: int = 0
        text: str = ""
        faults: dict[str, str] = {}  # noqa: RUF012

    def variables(self):
        self._enter("variables")
        return [Variable("y", "output", "s"), Variable("letters", "output", "1")]

    def initialize(self):
        self._enter("initialize")
        self.state = {"y": np.zeros(()), "ballast": np.arange(125_000.0 * self.settings.megabytes)}
        self.outputs["letters"][...] = self.settings.text.count("x")

    def start(self):
        self._enter("start")

    def step(self, time, step):
        for line in range(self.settings.lines):
            logging.getLogger("cosim").info("iteration %d", line)
        if self.settings.prints:
            print("stepping", flush=True)
        clock.sleep(self.settings.nap)
        if time > 0.045:
            self._enter("step")
        self.state["y"] += step
        self.outputs["y"][...] = self.state["y"]

    def catch_up(self):
        self._enter("catch_up")

    def get_state(self):
        self._enter("get_state")
        return super().get_state()

    def set_state(self, state):
        assert np.array_equal(state["ballast"], self.state["ballast"])
        super().set_state(state)

    def terminate(self):
        self._enter("terminate")
        Path(f"{self.name}.saved").touch()

    def _enter(self, method):
        Path(f"{getattr(self, 'name', '')}.{method}").touch()  # the first release names it later
        match self.settings.faults.get(method):
            case "exit":
                sys.exit(0)
            case "raise":
                raise OSError("the log was not saved")
            case "slow":
                clock.sleep(4)
            case "hang":
                clock.sleep(600)
            case "hang_in_c":
                library, mutex = ctypes.CDLL(None), ctypes.create_string_buffer(64)
                library.pthread_mutex_lock(mutex)
                library.pthread_mutex_lock(mutex)
            case "child":
                Path("child").write_text(str(subprocess.Popen(["sleep", "600"]).pid))
