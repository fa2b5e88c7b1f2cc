"""The main scenario as one FMU in FMPy, with a host step of 10 ms, against the inline run."""

import statistics
import tempfile
import time
from pathlib import Path

import fmpy
import psutil

from cosim.fmi.whole.export import export_scenario
from cosim.master.run import simulate
from cosim.scenario.loader import load_scenario

COACH = Path(__file__).parents[1] / "scenarios" / "coach.yaml"
STOP, HOST_STEP, TURNS = 20.0, 0.01, 5


def cpu_seconds():
    return time.process_time() + sum(sum(p.cpu_times()[:2]) for p in psutil.Process().children())


def inline(folder):
    """Wall and CPU seconds of the stepping. It records every step, as a plain run does."""
    marks = []
    scenario = load_scenario(COACH, {"time.stop": STOP})
    summary = simulate(
        scenario, folder / "coach.h5", "inline", False, lambda _: marks.append(time.process_time())
    )
    return summary.wall_seconds, marks[-1] - marks[0]


def hosted(instance, references):
    """The same for the FMU. The host reads and keeps every output after each of its steps."""
    instance.reset()
    instance.setupExperiment()
    instance.enterInitializationMode()
    instance.exitInitializationMode()
    rows, cpu, wall = [], cpu_seconds(), time.perf_counter()
    for count in range(round(STOP / HOST_STEP)):
        instance.doStep(count * HOST_STEP, HOST_STEP)
        rows.append(instance.getReal(references))
    return time.perf_counter() - wall, cpu_seconds() - cpu


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        export_scenario(COACH, {}, 2, folder / "coach.fmu")
        files = fmpy.extract(folder / "coach.fmu", folder / "files")
        model = fmpy.read_model_description(files)
        references = [output.variable.valueReference for output in model.outputs]
        instance = fmpy.instantiate_fmu(files, model)
        try:
            turns = [(inline(folder), hosted(instance, references)) for _ in range(TURNS)]
        finally:
            instance.freeInstance()
    for index, clock in enumerate(("Wall", "CPU")):
        own, fmu = ([turn[side][index] for turn in turns] for side in (0, 1))
        ratios = [a / b for a, b in zip(own, fmu, strict=True)]
        print(
            f"{clock} time for {STOP:g} s: inline {statistics.median(own):.2f} s, "
            f"FMU {statistics.median(fmu):.2f} s. The FMU's share of the inline speed: "
            f"median {statistics.median(ratios):.2f}, worst {min(ratios):.2f} of {TURNS} turns."
        )


if __name__ == "__main__":
    main()
