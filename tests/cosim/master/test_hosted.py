from contextlib import ExitStack, contextmanager

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cosim
from cosim.errors import RunError
from cosim.fmi.whole.signals import signals_of
from cosim.master.hosted import HostedRun
from cosim.scenario.loader import load_scenario
from runs import SCENARIOS

INTEGRATOR = {"type": "toy_components:Integrator"}


@contextmanager
def hosted(source, **overrides):
    scenario = load_scenario(source, overrides, open_inputs=True)
    signals = signals_of(scenario)
    starts = np.array([variable.start for variable in signals.inputs.values()], float)
    with ExitStack() as cleanup:
        yield HostedRun(scenario, list(signals.inputs), list(signals.outputs), starts, cleanup)


def keys(**components):
    return {"time": {"stop": 0.1, "step": 0.1}, "components": components}


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.floats(1e-3, 0.35), st.floats(-5, 5)), min_size=1, max_size=12))
def test_no_part_of_an_input_is_lost_whatever_the_hosts_steps(moves):
    with hosted(keys(a=INTEGRATOR, b={"type": "toy_components:Hasty"})) as run:
        time = 0.0
        for step, rate in moves:
            run.advance(time := time + step, np.array([rate]))
        run.advance(5.0, np.zeros(1))
        assert run.outputs[0] == pytest.approx(sum(h * rate for h, rate in moves), abs=1e-5)


def test_time_does_not_drift_over_many_added_steps():
    with hosted(keys(a=INTEGRATOR)) as run:
        time = 0.0
        for _ in range(3000):
            run.advance(time := time + 0.01667, np.ones(1))
        assert run.outputs[0] == pytest.approx(50.01, abs=1e-9)


@pytest.mark.parametrize(
    "overrides",
    [
        {"algorithm": "jacobi", "extrapolation": 2},
        {"algorithm": "iqn_ils"},
        {"coupling.adaptive": {"tolerance": 1e-5}},
        {"components.right.step": "20 ms"},
    ],
)
def test_each_way_of_coupling_gives_its_native_numbers_and_goes_back(overrides):
    path = SCENARIOS / "mass_spring.yaml"
    native = cosim.run(path, overrides=overrides | {"time.stop": 1}, placement="inline")
    with hosted(path, **overrides) as run:
        run.advance(0.1234, none := np.zeros(0))
        saved = run.get_state()
        for _ in range(2):
            for time in (0.125, 0.13, 0.5, 0.777):
                run.advance(time, none)
                expected = np.interp(time, native.time, native["left.x"])
                assert run.outputs[0] == pytest.approx(expected, abs=1e-12)
            run.set_state(saved)


def test_a_divergence_is_a_failure_and_no_early_end():
    faulty = {"type": "toy_components:Faulty", "fault": "nan"}
    with hosted(keys(a=faulty)) as run, pytest.raises(RunError, match="not finite"):
        run.advance(1.0, np.zeros(0))
