import subprocess
import sys
from pathlib import Path

import fmpy
import numpy as np
import pytest
from fmpy.validation import validate_fmu

import cosim
from fmu_hosts import export, hosting
from runs import COACH, SCENARIOS, curve, railway, rms, run, write_scenario

SLOW = pytest.mark.slow
FORCES = ["contact.Q", "contact.Y", "contact.Fx"]
DAMPER = SCENARIOS / "active_damper.yaml"


@pytest.fixture(scope="module")
def coach(tmp_path_factory):
    return export(COACH, 2, tmp_path_factory.mktemp("coach") / "coach.fmu")


def at(times, native, name):
    """A result between its rows, with flat arrays."""
    columns = native[name].reshape(len(native.time), -1).T
    return np.column_stack([np.interp(times, native.time, column) for column in columns])


def columns(table, name):
    names = [n for n in table.dtype.names if n.partition("[")[0] == name]
    return np.column_stack([table[n].reshape(len(table), -1) for n in names])


def in_fmpy(path, step, stop):
    table = fmpy.simulate_fmu(path, stop_time=stop, output_interval=step)
    return table["time"], np.hstack([columns(table, name) for name in FORCES])


IN_LIBCOSIM = """
import sys
import numpy as np
from libcosimpy.CosimExecution import CosimExecution
from libcosimpy.CosimObserver import CosimObserver
from libcosimpy.CosimSlave import CosimLocalSlave
path, step, stop, *names = sys.argv[1:]
run = CosimExecution.from_step_size(round(float(step) * 1e9))
run.add_observer(observer := CosimObserver.create_last_value())
slave = run.add_local_slave(CosimLocalSlave(path, "train"))
found = [(v.name.decode().partition("[")[0], v.reference) for v in run.slave_variables(slave)]
references = [reference for name in names for own, reference in found if own == name]
rows = []
for count in range(1, 1 + int(float(stop) / float(step) + 1e-6)):
    assert run.step(1)
    rows.append([count * float(step), *observer.last_real_values(slave, references)])
np.save("rows.npy", rows)
"""


def in_libcosim(path, step, stop):
    words = [sys.executable, "-c", IN_LIBCOSIM, *map(str, (path, step, stop)), *FORCES]
    subprocess.run(words, check=True, timeout=600)
    rows = np.load("rows.npy")
    return rows[:, 0], rows[:, 1:]


@pytest.mark.parametrize(
    ("master", "step", "stop"),
    [
        (in_fmpy, 0.01667, 0.3),
        (in_libcosim, 0.01, 0.3),
        *(
            pytest.param(master, step, 20, marks=SLOW)
            for master in (in_fmpy, in_libcosim)
            for step in (0.001, 0.01, 0.01667)
        ),
    ],
)
def test_the_coach_gives_the_native_forces_in_other_masters(coach, master, step, stop):
    native, (times, forces) = run(stop=stop), master(coach, step, stop)
    assert times[-1] > stop - step
    error = np.abs(forces - np.hstack([at(times, native, name) for name in FORCES])).max()
    print(f"{master.__name__} at {step} s: {error:.2g} N")
    assert error < 1.0


def test_all_outputs_belong_to_the_hosts_time_and_a_rollback_repeats_them(coach):
    assert validate_fmu(str(coach)) == []
    native = run(stop=0.3, speed="120 km/h")
    with hosting(coach) as host:
        assert (host.variables["speed"].unit, host.variables["contact.Q[1,1]"].unit) == ("m/s", "N")
        inputs = {n.partition("[")[0] for n, v in host.variables.items() if v.causality == "input"}
        assert inputs == {"vehicle.traction", "vehicle.brake"}
        host.start(7.0, speed=120 / 3.6)
        for step in (0.01, 0.0003, 0.0003, 0.0004, 0.01667, 0.1):
            host.step(step)
            for name in set(native) - {"time"}:
                expected = at([host.time - 7], native, name)[0]
                if not name.startswith("coupling"):
                    size = np.abs(native[name]).max()
                    np.testing.assert_allclose(host.get(name), expected, 0, 1e-7 * size + 1e-12)
        saved = host.save()
        first = host.step(0.01667, 9).get("contact.Q")
        host.restore(saved).set(**{"vehicle.brake[1]": 5e3})
        assert np.abs(host.step(0.01667, 9).get("contact.Q") - first).max() > 1
        np.testing.assert_array_equal(host.restore(saved).step(0.01667, 9).get("contact.Q"), first)


def test_the_end_of_the_line_ends_the_run_with_its_results(capfd):
    keys = railway([{"type": "straight", "length": 40}], 40, 0.1)
    path = export(write_scenario(keys["components"], keys["connections"], 0.1, 1e-3), 3)
    table = fmpy.simulate_fmu(path, stop_time=5, output_interval=0.01)
    assert table["vehicle.wheelset_s"][-1, 0] == pytest.approx(41, abs=0.05)
    travel = table["vehicle.wheelset_s"][:, 0] - table["vehicle.wheelset_s"][0, 0]
    np.testing.assert_allclose(travel[:-1], 40 * table["time"][:-1], atol=1e-3)
    assert "passed the end of the track" in capfd.readouterr().out


@pytest.mark.parametrize("stop", [1.5, pytest.param(10, marks=SLOW)])
def test_a_skyhook_in_the_host_matches_the_native_active_damper(stop):
    native = cosim.run(DAMPER, overrides={"time.stop": stop}, placement="inline")
    with hosting(export(SCENARIOS / "active_train.yaml", 3)) as host:
        rows = [host.start().get("vehicle.body_acceleration")]
        forces = {"front": 0.0, "rear": 0.0}
        for _ in native.time[1:]:
            for end in forces:  # the law of the example's FMU: a limit, and a lag of 10 ms
                wanted = np.clip(-60e3 * host.get(f"vehicle.sensors.{end}.sway"), -1e4, 1e4)
                forces[end] += (wanted - forces[end]) / 11
                host.set(**{f"vehicle.actuators.{end}.lateral": forces[end]})
            rows.append(host.step(1e-3).get("vehicle.body_acceleration"))
    expected = native["vehicle.body_acceleration"][:, 0, 1]
    error = rms(np.array(rows)[:, 1] - expected) / rms(expected)
    print(f"skyhook in the host: {100 * error:.2f} %")
    assert error < 0.02


@SLOW
@pytest.mark.parametrize("name", ["wheel_flat", "turnout_through", "active_damper", "braking"])
def test_shipped_scenarios_run_as_a_component_with_their_native_forces(name):
    path, stop = SCENARIOS / f"{name}.yaml", {"turnout_through": None}.get(name, 0.5)
    native = run(name, stop=stop)
    train = {"type": "fmu", "path": str(export(path, 3))}
    keys = {"time": {"stop": float(native.time[-1]), "step": 0.00777}}
    outer = cosim.run(keys | {"components": {"train": train}}, out=Path("outer.h5"))
    forces = outer["train.contact.Q"].reshape(len(outer.time), -1)
    np.testing.assert_allclose(forces, at(outer.time, native, "contact.Q"), atol=1.0, rtol=0)


@SLOW
def test_a_derailment_ends_the_run_when_a_plain_run_fails():
    keys = railway(curve(150, 0.0), 55, 3)
    scenario = write_scenario(keys["components"], keys["connections"], 3, 1e-3)
    with pytest.raises(cosim.RunError, match="derailment"):
        cosim.run(scenario, placement="inline")
    native = cosim.load("scenario.h5")
    said = []
    table = fmpy.simulate_fmu(
        export(scenario, 2), output_interval=0.01667, logger=lambda *call: said.append(call[-1])
    )
    assert table["time"][-1] == pytest.approx(native.time[-1], abs=0.01667)
    assert any(b"derailment" in message for message in said)
