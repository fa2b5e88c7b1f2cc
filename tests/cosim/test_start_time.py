import numpy as np
import pytest

import cosim
from cosim.master.run import simulate
from cosim.scenario.loader import load_scenario
from fmu_builds import fmu
from runs import COACH, couple, write_scenario

SINE = {"type": "blocks.sine", "frequency": 0.1}


@pytest.mark.parametrize("start", [2.0, -0.35])
@pytest.mark.parametrize("coupling", [{}, {"algorithm": "iqn_ils", "extrapolation": 2}])
def test_a_run_goes_from_its_start_to_its_stop(probe2, start, coupling):
    components = {"wave": SINE | {"step": 0.05}, "a": fmu(probe2)}
    time = {"start": start, "stop": start + 0.95, "step": 0.1}
    result = couple(components, ["wave.y -> a.u"], time=time, coupling=coupling)
    times = start + np.array([*np.arange(10) / 10, 0.95])
    np.testing.assert_allclose(result.time, times, atol=1e-14)
    np.testing.assert_allclose(result["wave.y"], np.sin(0.2 * np.pi * times), atol=1e-14)
    np.testing.assert_allclose(result["a.y"], result["wave.y"], atol=1e-12)


def test_recording_intervals_count_from_the_start():
    time = {"start": 2.03, "stop": 6.03, "step": 0.01}
    result = couple({"wave": SINE}, time=time, record={"interval": 0.1})
    np.testing.assert_allclose(result.time, 2.03 + np.arange(41) / 10)
    np.testing.assert_allclose(result["wave.y"], np.sin(0.2 * np.pi * result.time), atol=2e-3)


def test_a_resumed_run_keeps_its_start():
    keys = {"time": {"start": 2.03, "stop": 6.03, "step": 0.01}, "record": {"interval": 0.1}}
    path = write_scenario({"wave": SINE}, checkpoint=1e-9, coupling={"pace": 1e6}, **keys)

    def interrupt(time):
        if time > 2.03:
            raise KeyboardInterrupt

    with pytest.MonkeyPatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr("cosim.master.run_loop._SECONDS_BETWEEN_WRITES", 0)
        simulate(load_scenario(path, {}), None, "inline", on_progress=interrupt)
    with pytest.raises(cosim.InputError, match=r"time\.start was different"):
        cosim.run(path, overrides={"time.start": 0}, resume=True)
    result = cosim.run(path, overrides={"checkpoint": 60}, placement="inline", resume=True)
    np.testing.assert_allclose(result.time, 2.03 + np.arange(41) / 10)
    np.testing.assert_allclose(result["wave.y"], np.sin(0.2 * np.pi * result.time), atol=2e-3)


def test_a_run_cannot_stop_before_it_starts():
    with pytest.raises(cosim.InputError, match=r"time\.stop: must be greater than 2 s"):
        couple({"wave": SINE}, time={"start": 2, "stop": 1, "step": 0.1})


def test_a_railway_run_refuses_another_start_than_zero():
    with pytest.raises(cosim.InputError, match=r"counts its time from 0, but time\.start is 1 s"):
        cosim.run(COACH, overrides={"time.start": 1})


def test_a_map_replaces_the_values_that_it_lists(probe3):
    jump = {"type": "blocks.step", "time": 0.3, "before": 1, "after": 9}
    line = {"from": "jump.y", "to": "a.in_Int8", "map": {1: -4, 2: 0}}
    result = couple({"a": fmu(probe3), "jump": jump}, [line])
    assert list(result["a.out_Int8"]) == [-4] * 3 + [9] * 8
