"""Steps a second with two trivial FMUs in a ring, for four masters in one run."""

import shutil
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

SOURCE = Path(__file__).parents[1] / "scenarios" / "skyhook_damper"
STEPS, STEP = 300_000, 1e-3
VELOCITY, FORCE = 0, 1


def railcosim(path):
    """Records every step to HDF5, and estimates the coupling error."""
    from cosim.master.run import simulate
    from cosim.scenario.loader import load_scenario

    keys = {
        "time": {"stop": STEPS * STEP, "step": STEP},
        "components": {name: {"type": "fmu", "path": path} for name in "ab"},
        "connections": [
            {"from": f"{a}.force", "to": f"{b}.velocity", "gain": 1} for a, b in ("ab", "ba")
        ],
    }
    return simulate(load_scenario(keys, {}), Path(f"{path}.h5"), "inline").wall_seconds


def fmpy_loop(path):
    """Keeps every step in a list."""
    import fmpy

    folder, rows = fmpy.extract(path, f"{path}.files"), []
    a, b = (fmpy.instantiate_fmu(folder, fmpy.read_model_description(path)) for _ in range(2))
    started, forces = time.perf_counter(), [0.0, 0.0]
    for count in range(STEPS):
        for index, instance in enumerate((a, b)):
            instance.setReal([VELOCITY], [forces[1 - index]])
            instance.doStep(count * STEP, STEP)
            (forces[index],) = instance.getReal([FORCE])
        rows.append((count * STEP, *forces))
    return time.perf_counter() - started


def libcosimpy(path):
    """Records nothing."""
    from libcosimpy.CosimExecution import CosimExecution
    from libcosimpy.CosimSlave import CosimLocalSlave

    run = CosimExecution.from_step_size(round(STEP * 1e9))
    a, b = (run.add_local_slave(CosimLocalSlave(path, name)) for name in "ab")
    for source, target in ((a, b), (b, a)):
        run.connect_real_variables(source, FORCE, target, VELOCITY)
    started = time.perf_counter()
    run.step(STEPS)
    return time.perf_counter() - started


def ecospy(path):
    """Records nothing."""
    from ecospy import EcosSimulation, EcosSimulationStructure

    structure = EcosSimulationStructure()
    for name in "ab":
        structure.add_model(name, path)
    for source, target in ("ab", "ba"):
        structure.make_real_connection(f"{source}::force", f"{target}::velocity")
    run = EcosSimulation(step_size=STEP, structure=structure)
    run.init()
    started = time.perf_counter()
    run.step(STEPS)
    return time.perf_counter() - started


MASTERS = {master.__name__: master for master in (fmpy_loop, railcosim, libcosimpy, ecospy)}


def main():
    from cosim.fmi.compiler import binary_name, compile_library
    from cosim.fmi.folders import packed

    with tempfile.TemporaryDirectory() as folder:
        path, library = shutil.copy(packed(SOURCE), folder), Path(folder, "skyhook.so")
        compile_library(2, [SOURCE / "sources" / "skyhook.c"], [], library)
        with zipfile.ZipFile(path, "a") as archive:
            archive.write(library, binary_name(2, "skyhook"))
        rates = {}
        for name, master in MASTERS.items():
            words = [sys.executable, __file__, name, path]
            said = [subprocess.check_output(words, text=True) for _ in range(3)]
            rates[name] = STEPS / min(float(text.split("seconds:")[1].split()[0]) for text in said)
            ratio = rates[name] / rates["fmpy_loop"]
            print(f"{name}: {rates[name]:,.0f} steps/s, {ratio:.1f} x FMPy. {master.__doc__}")


if __name__ == "__main__":
    if sys.argv[1:]:
        print("seconds:", MASTERS[sys.argv[1]](sys.argv[2]), flush=True)
    else:
        main()
