import os
import subprocess
import sys
from pathlib import Path

import fmpy
import numpy as np
import psutil
import pytest

import cosim
from fmu_builds import altered, fmu
from runs import COACH, SCENARIOS, command, couple, run, write_scenario

PAIR = SCENARIOS / "mass_spring.yaml"
FREE_MASS = {"type": "blocks.mass_half", "stiffness": 4, "x0": 1}


def export(scenario, component, fmi):
    done = command("export-fmu", scenario, component, "--fmi", fmi, "--out", f"{component}.fmu")
    assert done.returncode == 0, done.stderr
    subprocess.run(
        [Path(sys.executable).with_name("fmpy"), "validate", f"{component}.fmu"], check=True
    )
    return Path(f"{component}.fmu")


@pytest.mark.parametrize("fmi", [2, 3])
def test_fmpy_runs_it_with_a_changed_parameter(fmi):
    path = export(write_scenario({"mass": FREE_MASS}), "mass", fmi)
    table = fmpy.simulate_fmu(path, start_values={"settings.stiffness": 9})
    np.testing.assert_allclose(table["x"], np.cos(3 * table["time"]), atol=1e-12)
    assert not psutil.Process().children()


@pytest.mark.parametrize("fmi", [2, 3])
def test_save_step_restore_step_repeats_exactly_in_another_instance_too(fmi):
    folder = fmpy.extract(export(write_scenario({"mass": FREE_MASS}), "mass", fmi), "ünpacked 1")
    model, state = fmpy.read_model_description(folder), ["FMUstate", "FMUState"][fmi - 2]
    first, second = (fmpy.instantiate_fmu(os.path.abspath(folder), model) for _ in range(2))  # noqa: PTH100

    def advance(instance, steps):
        for count in steps:
            instance.doStep(0.1 * count, 0.1)
        read = instance.getReal if fmi == 2 else instance.getFloat64
        return read([output.variable.valueReference for output in model.outputs])

    for instance in (first, second):
        instance.enterInitializationMode()
        instance.exitInitializationMode()
    advance(first, range(3))
    saved = getattr(first, f"get{state}")()
    expected = advance(first, range(3, 9))
    assert expected[0] == pytest.approx(np.cos(1.8))
    getattr(first, f"set{state}")(saved)
    revive = second.deSerializeFMUstate if fmi == 2 else second.deserializeFMUState
    getattr(second, f"set{state}")(revive(getattr(first, f"serialize{state}")(saved)))
    for instance in (first, second):
        assert advance(instance, range(3, 9)) == expected
        instance.freeInstance()


IN_LIBCOSIM = """
from libcosimpy.CosimExecution import CosimExecution
from libcosimpy.CosimObserver import CosimObserver
from libcosimpy.CosimSlave import CosimLocalSlave
run, observer = CosimExecution.from_step_size(100_000_000), CosimObserver.create_last_value()
run.add_observer(observer)
slaves = [run.add_local_slave(CosimLocalSlave("mass.fmu", name)) for name in "ab"]
number = {v.name.decode(): v.reference for v in run.slave_variables(slaves[0])}
run.real_initial_value(slaves[1], number["settings.stiffness"], 9.0)
run.step(10)
print("ends:", *(observer.last_real_values(slave, [number["x"]])[0] for slave in slaves))
"""


def test_libcosim_runs_two_instances_at_once():
    export(write_scenario({"mass": FREE_MASS}), "mass", 2)
    said = subprocess.check_output([sys.executable, "-c", IN_LIBCOSIM], timeout=120)
    np.testing.assert_allclose(np.array(said.split(b"ends:")[1].split()[:2], float), np.cos([2, 3]))


@pytest.mark.parametrize(("component", "fmi"), [("vehicle", 3), ("track", 2), ("contact", 3)])
def test_the_coach_with_one_part_as_an_fmu_matches_the_native_run(component, fmi):
    native, swap = run(stop=0.5), {f"components.{component}": fmu(export(COACH, component, fmi))}
    swapped = run(stop=0.5, **swap)
    assert set(native) == set(swapped)
    for name, values in native.items():
        np.testing.assert_allclose(swapped[name], values, atol=1e-9 * np.abs(values).max(), rtol=0)


def test_exported_halves_roll_back_under_iteration():
    iterated = {"algorithm": "iqn_ils", "extrapolation": 0, "time.stop": 1}
    native = cosim.run(PAIR, overrides=iterated, placement="inline")
    swap = {f"components.{n}": fmu(export(PAIR, n, v)) for n, v in (("left", 2), ("right", 3))}
    swapped = cosim.run(PAIR, overrides=iterated | swap, placement="inline")
    np.testing.assert_array_equal(swapped["right.x"], native["right.x"])


def test_it_takes_the_users_module_along_and_names_a_missing_python(monkeypatch):
    Path("mine.py").write_bytes((Path(__file__).parents[2] / "toy_components.py").read_bytes())
    path = export(write_scenario({"own": {"type": "mine:Integrator"}}), "own", 3)
    Path("mine.py").unlink()
    moved = fmu(altered(path, lambda files: files | {"resources/python.txt": "/gone/python"}))
    monkeypatch.setenv("PATH", "/nowhere")
    with pytest.raises(cosim.RunError, match=r"needs Python with railcosim.*Set COSIM_PYTHON"):
        couple({"own": moved})
    for name, value in (("PATH", Path(sys.executable).parent), ("COSIM_PYTHON", sys.executable)):
        with monkeypatch.context() as patch:
            patch.setenv(name, str(value))
            assert couple({"own": moved})["own.x"][-1] == pytest.approx(1)
