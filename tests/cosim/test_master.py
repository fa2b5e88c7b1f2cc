from contextlib import ExitStack

import h5py
import numpy as np
import pytest

import cosim
from cosim.master.algorithms import Explicit
from cosim.master.checkpoint import master_arrays
from cosim.master.initial import start
from cosim.master.system import System
from cosim.scenario.loader import load_scenario
from runs import COACH, ROOT, run, write_scenario

LOOP = {"law": {"type": "toy_components:Feedback"}, "mass": {"type": "toy_components:Integrator"}}
WIRES = ["mass.x -> law.x", "law.y -> mass.u"]


@pytest.mark.parametrize("placement", ["inline", "process"])
def test_gauss_seidel_opens_a_loop_at_the_state_and_gives_eulers_method(placement):
    result = cosim.run(write_scenario(LOOP, WIRES), placement=placement)
    np.testing.assert_allclose(result["mass.x"], 1 - 0.9 ** np.arange(11), atol=1e-14)
    np.testing.assert_allclose(result["law.y"], 1 - result["mass.x"], atol=1e-14)


def test_jacobi_feeds_every_component_the_last_steps_values():
    path = write_scenario(LOOP, WIRES, coupling={"algorithm": "jacobi"})
    result = cosim.run(path, placement="inline")
    np.testing.assert_allclose(result["law.y"][1:], 1 - result["mass.x"][:-1], atol=1e-14)


def test_the_last_step_ends_at_the_stop_time():
    result = cosim.run(write_scenario({"mass": LOOP["mass"]}, stop=0.25), placement="inline")
    np.testing.assert_allclose(result.time, [0, 0.1, 0.2, 0.25])
    np.testing.assert_allclose(result["mass.x"], result.time)


def test_process_and_inline_give_identical_numbers():
    inline, process = (run(placement=placement, stop=0.5) for placement in ("inline", "process"))
    assert list(inline) == list(process)
    for name in inline:
        np.testing.assert_array_equal(inline[name], process[name], err_msg=name)


@pytest.mark.parametrize("placement", ["inline", "process"])
def test_a_restored_state_repeats_the_run_exactly(placement):
    def advance(system, steps):
        system.take_steps(steps)
        return system.bus.samples[0, :-2].copy()

    with ExitStack() as cleanup:
        first, second = (System(load_scenario(COACH, {}), placement, cleanup) for _ in range(2))
        start(first)
        start(second)
        advance(first, 100)
        second.set_state(first.get_state())
        for name, array in master_arrays(second, Explicit(second)).items():
            array[...] = master_arrays(first, Explicit(first))[name]
        np.testing.assert_array_equal(advance(second, 100), advance(first, 100))


def test_the_result_file_has_the_documented_layout():
    result = run(stop=0.01)
    with h5py.File(result.path) as file:
        assert file["time"].shape == (11,)
        for name, unit, shape in [
            ("contact/Q", "N", (11, 4, 2)),
            ("vehicle/wheelset_s", "m", (11, 4)),
            ("track/rail_z", "m", (11, 4, 2)),
        ]:
            assert (file[name].attrs["unit"], file[name].shape) == (unit, shape)
    assert result.finished
    assert result.scenario["components"]["contact"]["inclination"] == 0.025
    travel = result["vehicle.wheelset_s"][:, -1]
    np.testing.assert_allclose(travel, result.time * 160 / 3.6, atol=1e-4)


def test_format_1_scenarios_and_results_still_open():
    stored = cosim.load(ROOT / "tests/samples/result_1.h5")
    again = cosim.run(ROOT / "tests/samples/scenario_1.yaml", placement="inline")
    assert stored.finished
    assert stored.units["contact.Q"] == "N"
    assert set(stored) <= set(again)
    np.testing.assert_array_equal(stored.time, again.time)
