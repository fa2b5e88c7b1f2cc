import math
import os
import signal

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import cosim
from cosim.master.run import simulate
from cosim.scenario.loader import load_scenario
from fmu_builds import altered, fmu
from hybrid_fmus import MODELS, build_hybrid
from runs import couple, write_scenario


@pytest.fixture(scope="module", params=[2, 3])
def hybrid(request, tmp_path_factory):
    path = build_hybrid(tmp_path_factory.mktemp("hybrid"), request.param)
    return lambda model, **start: fmu(path, model=MODELS.index(model), **start)


@pytest.mark.parametrize("stop", [1.0, 0.3, 0.35])
def test_no_time_is_set_past_the_end(hybrid, stop):
    result = couple({"a": hybrid("ramp", horizon=stop)}, stop=stop)
    np.testing.assert_allclose(result["a.x"], result.time, atol=1e-12)
    assert result["a.events"][-1] == 0


@pytest.mark.parametrize(
    ("model", "p", "when"),
    [
        ("level", 0, 0),
        ("clocked", 0.55, 0.55),
        ("clocked", 0.5, 0.5),
        ("exponential", 1.73, math.log(1.73)),
        ("shy", 0.37, 0.37),
    ],
)
def test_an_indicator_that_leaves_zero_is_one_event(hybrid, model, p, when):
    result = couple({"a": hybrid(model, p=p)})
    assert list(result["a.y"]) == list(result.time > when)
    assert result["a.when"][-1] == pytest.approx(when, abs=1e-12)
    assert result["a.events"][-1] == 1


def test_an_indicator_that_touches_zero_from_below_is_no_event(hybrid):
    assert couple({"a": hybrid("touch", p=0.5)})["a.events"][-1] == 0


@pytest.mark.parametrize("version", [2, 3])
def test_a_model_without_states_has_its_events(tmp_path, version):
    path = build_hybrid(tmp_path, version, states=0)
    window, ticks = (MODELS.index(name) for name in ("window", "ticks"))
    result = couple({"a": fmu(path, model=window, p=0.56), "b": fmu(path, model=ticks, p=0.25)})
    assert result["a.when"][-1] == pytest.approx(0.55, abs=1e-12)
    assert (result["a.events"][-1], result["b.y"][-1]) == (2, 4)


@pytest.mark.parametrize("after", [0.35, 0.3])
def test_a_discard_is_followed_by_a_shorter_try(hybrid, after):
    result = couple({"a": hybrid("discards", p=after)})
    np.testing.assert_allclose(result["a.x"], result.time, atol=1e-12)


def test_every_step_of_the_solver_is_completed(hybrid):
    assert couple({"a": hybrid("peak")}, step=1)["a.y"][-1] == pytest.approx(1, abs=2e-3)


@pytest.mark.parametrize("step", [0.07, 0.25, 1.4])
def test_a_ball_bounces_at_the_times_of_free_fall(hybrid, step):
    result = couple({"a": hybrid("ball", x=1, p=0.5)}, stop=1.4, step=step)
    impacts = 1.5 - 0.5 ** np.arange(5)
    since = result.time - impacts[np.searchsorted(impacts, result.time) - 1]
    speed = 4 * 0.5 ** np.searchsorted(impacts, result.time)
    exact = np.where(result.time <= 0.5, 1 - 4 * result.time**2, speed * since - 4 * since**2)
    np.testing.assert_allclose(result["a.x"], exact, atol=1e-5)
    assert result["a.y"][-1] == 4


@settings(max_examples=8, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(period=st.sampled_from([0.1, 0.05, 0.3, 1 / 30]), step=st.sampled_from([0.1, 0.07, 1 / 3]))
def test_time_events_come_exactly_on_and_between_communication_points(hybrid, period, step):
    result = couple({"a": hybrid("ticks", p=period)}, stop=2, step=step)
    ticks = np.floor(result.time / period + 1e-9)
    assert list(result["a.y"]) == list(result["a.events"]) == list(ticks)
    np.testing.assert_allclose(result["a.x"], result.time - ticks * period, atol=1e-11)


def test_a_step_event_may_change_the_states(hybrid):
    result = couple({"a": hybrid("stepped", p=0.25)})
    np.testing.assert_allclose(result["a.x"] + result["a.v"], result.time, atol=1e-12)
    assert result["a.x"].max() <= 0.25


def test_new_nominals_keep_a_tiny_state_accurate(hybrid):
    result = couple({"a": hybrid("rescaled", p=0.5)}, step=1)
    assert 1e12 * result["a.x"][-1] == pytest.approx(0.5 * math.exp(-2.5), rel=1e-5)


def test_a_stiff_model_follows_its_slow_solution(hybrid):
    result = couple({"a": hybrid("stiff")})
    np.testing.assert_allclose(result["a.x"][1:], np.cos(result.time[1:]), atol=1e-7)


def test_inputs_that_jump_are_events_and_steady_ones_are_not(hybrid):
    jump = {"type": "blocks.step", "time": 0.35, "after": 2}
    result = couple(
        {"jump": jump, "a": hybrid("input", p=1), "b": hybrid("geared")},
        ["jump.y -> a.u", "jump.y -> b.gear"],
        coupling={"extrapolation": 0},
    )
    for name in "ab":
        assert result[f"{name}.events"][-1] == 1
        assert result[f"{name}.x"][-1] == pytest.approx(2 * (1 - result["a.when"][-1]))
    assert abs(result["a.when"][-1] - 0.35) == pytest.approx(0.05)


def test_a_request_to_stop_ends_the_run_there(hybrid):
    result = couple({"a": hybrid("quits", p=0.55)})
    assert (result.finished, result.time[-1]) == (True, 0.55)
    result = couple({"a": hybrid("ramp", p=0.55)})
    assert 0.55 < result.time[-1] == pytest.approx(result["a.x"][-1])
    assert result.time[-1] < 0.61


@pytest.mark.parametrize(
    ("model", "start", "message"),
    [
        ("relay", {"x": -0.25}, "chatters at 0.25 s"),
        pytest.param("ball", {"x": 1, "p": 0.5}, r"chatters at 1\.(5|499)", marks=pytest.mark.slow),
        ("wall", {"p": 0.35}, r'past 0\.35 s.*returned "discard"'),
        ("restless", {"p": 0.35}, "did not come to rest"),
    ],
)
def test_a_model_that_cannot_go_on_fails_with_the_cause(hybrid, model, start, message):
    with pytest.raises(cosim.RunError, match=message):
        couple({"a": hybrid(model, **start)}, stop=2)


def test_repeated_steps_give_the_same_bits(hybrid):
    ball = {"ball": hybrid("ball", x=1, p=0.8), "clock": hybrid("ticks", p=0.15)}
    loop = {"a": hybrid("spring", x=1, p=4), "b": hybrid("spring", p=4)}
    once = couple(ball)
    often = couple(ball | loop, ["a.x -> b.u", "b.x -> a.u"], coupling={"algorithm": "iqn_ils"})
    for name in ("ball.x", "ball.v", "ball.events", "clock.x", "clock.events"):
        assert list(once[name]) == list(often[name])


def test_a_resumed_run_gives_the_same_bits(hybrid, monkeypatch):
    monkeypatch.setattr("cosim.master.run_loop._SECONDS_BETWEEN_WRITES", 0)
    parts = {"ball": hybrid("ball", x=1, p=0.8), "clock": hybrid("ticks", p=0.15)}
    path, sent = write_scenario(parts, stop=2), []
    whole = cosim.run(path, placement="inline", out="whole.h5")

    def interrupt(time):
        if time > 0.3 and not sent:
            sent.append(os.kill(os.getpid(), signal.SIGINT))

    with pytest.raises(KeyboardInterrupt):
        simulate(load_scenario(path, {}), None, "inline", on_progress=interrupt)
    resumed = cosim.run(path, placement="inline", resume=True)
    for name in ("ball.x", "ball.events", "clock.x", "clock.events"):
        assert list(resumed[name]) == list(whole[name])


@pytest.mark.parametrize("start", [2.0, -0.5, 86400.0])
def test_events_keep_their_times_after_any_start(hybrid, start):
    parts = {"ball": hybrid("ball", x=1, p=0.5), "clock": hybrid("ticks", p=0.25)}
    result = couple(parts, time={"start": start, "stop": start + 0.9, "step": 0.1})
    assert result["ball.when"][-1] - start == pytest.approx(0.5, abs=1e-6)
    assert result["ball.x"][-1] == pytest.approx(2 * 0.4 - 4 * 0.4**2, abs=1e-5)
    assert (result["clock.y"][-1], result["clock.when"][-1]) == (3, start + 0.75)


def test_a_structural_parameter_sets_the_number_of_states(tmp_path):
    variables = b"""<UInt64 name="size" valueReference="11" causality="structuralParameter"
    variability="fixed" start="1"/><Float64 name="rates" valueReference="12">
    <Dimension valueReference="11"/></Float64></ModelVariables><ModelStructure>
    <ContinuousStateDerivative valueReference="12"/><EventIndicator valueReference="0"/>"""
    name, end = "modelDescription.xml", b"</ModelVariables><ModelStructure>"
    path = altered(build_hybrid(tmp_path, 3), lambda f: f | {name: f[name].replace(end, variables)})
    result = couple({"a": fmu(path, model=MODELS.index("ball"), x=1, p=0.5, size=2)}, stop=0.9)
    assert result["a.x"][-1] == pytest.approx(2 * 0.4 - 4 * 0.4**2, abs=1e-5)
