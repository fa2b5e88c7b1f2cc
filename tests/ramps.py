"""A user's component that imports its gain only when it steps."""

import json
import os
from pathlib import Path

RAMP = """
import os, signal, time
import numpy as np
import cosim

class Ramp(cosim.Component):
    class Settings(cosim.Settings):
        rate: float = 1.0
        fault: str = ""

    def variables(self):
        return [cosim.Variable("y", "output", "1")]

    def initialize(self):
        self.state = {"y": np.zeros(())}

    def step(self, now, step):
        IMPORT
        if now >= 0.5 and os.path.exists("interrupt"):
            os.remove("interrupt")
            signal.raise_signal(signal.SIGINT)
        if self.settings.fault == "crash":
            os.abort()
        if self.settings.fault == "hang":
            with open("hung", "a") as file:
                print(os.getpid(), file=file)
            time.sleep(600)
        self.state["y"] += GAIN * self.settings.rate * step
        self.outputs["y"][...] = self.state["y"]
"""
IMPORTS = {
    "from gains import GAIN": "gains.py",
    "from laws.gains import GAIN": "laws/gains.py",
    "GAIN = __import__('gai' + 'ns').GAIN": "gains.py",
}


def write_ramp(folder, gain, statement="from gains import GAIN", others=None):
    """Its y ends at `gain`. Every version of the gain's file has the same time and size."""
    file = Path(folder, IMPORTS[statement])
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(f"GAIN = {gain}\n")
    os.utime(file, (1e9, 1e9))
    Path(folder, "late_ramp.py").write_text(RAMP.replace("IMPORT", statement))
    components = {"a": {"type": "late_ramp:Ramp"}} | (others or {})
    scenario = Path(folder, "scenario.yaml")
    scenario.write_text(json.dumps({"time": {"stop": 1, "step": 0.125}, "components": components}))
    return scenario
