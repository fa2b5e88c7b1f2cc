"""Exports a scenario, and steps its FMU by hand with FMPy."""

import tempfile
from contextlib import contextmanager
from pathlib import Path

import fmpy
import numpy as np

from cosim.fmi.whole.export import export_scenario


def export(scenario, fmi=2, out="whole.fmu", **overrides):
    export_scenario(Path(scenario), overrides, fmi, Path(out))
    return Path(out).resolve()


class Host:
    def __init__(self, folder):
        self.model, self.log = fmpy.read_model_description(folder), []
        self.variables = {v.name: v for v in self.model.modelVariables}
        self.old = self.model.fmiVersion == "2.0"
        self.fmu = fmpy.instantiate_fmu(folder, self.model)
        self.time = 0.0

    def start(self, time=0.0, **values):
        self.set(**values)
        self.time = time
        if self.old:
            self.fmu.setupExperiment(startTime=time)
            self.fmu.enterInitializationMode()
        else:
            self.fmu.enterInitializationMode(startTime=time)
        self.fmu.exitInitializationMode()
        return self

    def set(self, **values):
        write = self.fmu.setReal if self.old else self.fmu.setFloat64
        for name, value in values.items():
            write([self.variables[name].valueReference], np.ravel(value).tolist())

    def get(self, name):
        """An array comes flat, in either version."""
        chosen = [v for n, v in self.variables.items() if name in (n, n.partition("[")[0])]
        references = [v.valueReference for v in chosen]
        if self.old:
            return np.array(self.fmu.getReal(references))
        return np.array(self.fmu.getFloat64(references, int(np.prod(chosen[0].shape))))

    def step(self, step, count=1):
        for _ in range(count):
            self.fmu.doStep(self.time, step)
            self.time += step
        return self

    def save(self):
        if self.old:
            return self.time, self.fmu.serializeFMUstate(self.fmu.getFMUstate())
        return self.time, self.fmu.serializeFMUState(self.fmu.getFMUState())

    def restore(self, saved):
        self.time = saved[0]
        if self.old:
            self.fmu.setFMUstate(self.fmu.deSerializeFMUstate(saved[1]))
        else:
            self.fmu.setFMUState(self.fmu.deserializeFMUState(saved[1]))
        return self


@contextmanager
def hosting(path):
    host = Host(fmpy.extract(path, Path(tempfile.mkdtemp(dir=".")).resolve()))
    try:
        yield host
    finally:
        host.fmu.freeInstance()
