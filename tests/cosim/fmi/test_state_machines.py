"""The importer makes no call that FMI 2 or 3 forbids."""

import os
import signal
import tempfile
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from fmpy.fmi1 import FMICallException
from fmpy.fmi2 import FMU2Slave
from fmpy.fmi3 import FMU3Slave
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import cosim
from cosim.fmi.compiler import binary_name
from cosim.fmi.instance import _lenient
from cosim.master.run import simulate
from cosim.scenario.loader import load_scenario
from fmu_builds import altered, fmu
from runs import couple, write_scenario
from strict_fmus import ABLE, REFERENCE, strict

both = pytest.mark.parametrize("version", [2, 3])
interfaces = pytest.mark.parametrize("interface", ["co_simulation", "model_exchange"])
COUPLINGS = [
    {"algorithm": algorithm, "extrapolation": degree, "adaptive": adaptive}
    for algorithm in ("gauss_seidel", "jacobi", "aitken", "iqn_ils")
    for degree, adaptive in ((0, None), (1, {"tolerance": 0.01, "halvings": 2}), (2, None))
]


@pytest.fixture(autouse=True)
def objections(monkeypatch):
    monkeypatch.setenv("STRICT_FMU_LOG", str(log := Path("objections.txt").absolute()))
    log.touch()
    yield log
    assert log.read_text() == ""


def oscillator(path, **keys):
    """a.x = sin t and b.x = cos t. b steps in thirds, and c in every second step."""
    components = {
        "a": fmu(path, ["inner", "gain"], rate=0, feed=1, period=0.13) | keys,
        "b": fmu(path, rate=0, feed=-1, x=1, period=0.2) | keys | {"step": 0.1 / 3},
        "c": fmu(path) | keys | {"step": 0.2},
    }
    return components, ["b.x -> a.u", "a.x -> b.u", "a.ticks -> c.n", "a.x -> c.u"]


def assert_oscillates(result):
    # Held inputs in Jacobi order miss by about t h / 2.
    np.testing.assert_allclose(result["a.x"], np.sin(result.time), atol=0.06)
    np.testing.assert_allclose(result["b.x"], np.cos(result.time), atol=0.06)
    assert (result["a.ticks"][-1], result["b.ticks"][-1], result["a.inner"][0]) == (5, 3, 7)
    assert result["c.x"][-1] == pytest.approx(1.5)


@both
@pytest.mark.parametrize(
    ("quirks", "couplings"),
    [
        ("needs_stop discards", COUPLINGS[::5]),
        pytest.param("needs_stop", COUPLINGS, marks=pytest.mark.slow),
        pytest.param("discards", COUPLINGS, marks=pytest.mark.slow),
    ],
)
def test_every_algorithm_keeps_the_rules(version, quirks, couplings):
    for coupling in couplings:
        assert_oscillates(
            couple(*oscillator(strict(version, quirks)), stop=0.75, coupling=coupling)
        )


@both
def test_every_algorithm_keeps_the_rules_of_model_exchange(version):
    system = oscillator(strict(version, "needs_stop"), interface="model_exchange")
    for coupling in COUPLINGS[::5]:
        assert_oscillates(couple(*system, stop=0.75, coupling=coupling))


@pytest.mark.slow
@both
@interfaces
@pytest.mark.parametrize("coupling", [COUPLINGS[0], COUPLINGS[4], COUPLINGS[8], COUPLINGS[10]])
def test_workers_keep_the_rules_and_give_the_inline_numbers(version, interface, coupling):
    system = oscillator(strict(version, "needs_stop discards"), interface=interface)
    inline = couple(*system, stop=0.75, coupling=coupling)["a.x"][:]
    assert list(couple(*system, "process", stop=0.75, coupling=coupling)["a.x"]) == list(inline)


@both
@interfaces
@pytest.mark.parametrize("placement", ["inline", pytest.param("process", marks=pytest.mark.slow)])
def test_a_resumed_run_keeps_the_rules(version, interface, placement, monkeypatch):
    monkeypatch.setattr("cosim.master.run_loop._SECONDS_BETWEEN_WRITES", 0)
    system = oscillator(strict(version, "needs_stop"), interface=interface)
    path = write_scenario(*system, stop=0.75, coupling=COUPLINGS[10])
    whole = cosim.run(path, placement="inline", out="whole.h5")

    def interrupt(time):
        if time > 0.3 and not sent:
            sent.append(os.kill(os.getpid(), signal.SIGINT))

    sent = []
    with pytest.raises(KeyboardInterrupt, match="--resume"):
        simulate(load_scenario(path, {}), None, placement, on_progress=interrupt)
    with pytest.raises(cosim.InputError, match=r"time\.stop was different"):
        cosim.run(path, overrides={"time.stop": 2}, resume=True)  # the states hold the old one
    assert list(cosim.run(path, placement=placement, resume=True)["a.x"]) == list(whole["a.x"])


@both
@pytest.mark.parametrize("algorithm", ["gauss_seidel", "iqn_ils"])
def test_a_step_is_called_final_unless_the_run_may_return_to_before_it(version, algorithm):
    path = strict(version, "commits")
    alone = couple({"a": fmu(path) | {"step": 0.025}}, coupling={"algorithm": algorithm})
    pair = {"a": fmu(path), "b": fmu(path)}
    loop = couple(pair, ["a.x -> b.u", "b.x -> a.u"], coupling={"algorithm": algorithm})
    assert [alone["a.x"][-1], loop["a.x"][-1]] == pytest.approx([2, 2])


@settings(max_examples=15, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(
    version=st.sampled_from([2, 3]),
    step=st.sampled_from([0.1, 0.07, 1 / 60, 0.16666667, 1e-3]),
    count=st.integers(1, 30),
    own=st.sampled_from([1, 1 / 3, 1 / 7, 2]),
    able=st.sampled_from([ABLE, ""]),
)
def test_no_rounding_takes_a_step_past_the_stop_time(version, step, count, own, able):
    stop = float(f"{2 * count * step:.8g}")
    model = fmu(strict(version, "needs_stop", able)) | {"step": own * step}
    assert couple({"a": model}, stop=stop, step=step)["a.x"][-1] == pytest.approx(2 * stop)


@pytest.mark.parametrize(
    ("version", "able", "interface"),
    [(2, "", None), (3, "", None), (3, ABLE, None), (2, "", "model_exchange")],
)
def test_outputs_that_are_known_only_after_initialisation_reach_the_first_row(
    version, able, interface
):
    path, keys = strict(version, able=able), {"interface": interface}
    components = {
        "far": fmu(path) | keys,
        "smooth": {"type": "blocks.filter"},
        "echo": fmu(path) | keys,
        "source": fmu(path, late=3) | keys,
    }
    wires = ["source.y -> echo.u", "source.m -> echo.n", "echo.y -> smooth.u", "smooth.y -> far.u"]
    result = couple(components, wires)
    assert [set(np.round(result[name], 9)) for name in ("echo.y", "echo.m", "far.y")] == [
        {3},
        {3},
        {3},
    ]


@pytest.mark.parametrize(("version", "placement"), [(2, "process"), (3, "inline")])
def test_a_loop_with_late_outputs_is_solved_in_the_first_row(version, placement):
    pair = {"a": fmu(strict(version), gain=-3), "b": fmu(strict(version), late=8)}
    result = couple(
        pair, ["a.y -> b.u", "b.y -> a.u"], placement, coupling={"algorithm": "iqn_ils"}
    )
    np.testing.assert_allclose(result["b.y"], 2)
    np.testing.assert_allclose(result["a.x"], 2 * result.time)


@both
def test_a_fixed_parameter_takes_a_late_value_by_a_new_initialisation(version):
    components = {
        "source": fmu(strict(version), late=3),
        "smooth": {"type": "blocks.filter"},
        "whole": fmu(strict(version)),
        "a": fmu(strict(version)) | {"feed": ["rate"]},
    }
    wires = ["source.y -> smooth.u", "smooth.y -> whole.n", "whole.m -> a.rate"]
    assert couple(components, wires)["a.x"][-1] == pytest.approx(3)


def test_two_of_an_fmu_that_allows_one_instance_are_named_if_they_may_share_a_library():
    path = strict(2, attributes='canBeInstantiatedOnlyOncePerProcess="true"')
    assert not couple({"a": fmu(path), "b": fmu(path)}).warnings
    path = altered(path, lambda files: files | {binary_name(2, "libsolver"): b""})
    assert not couple({"a": fmu(path)}).warnings
    assert "one instance in a process" in couple({"a": fmu(path), "b": fmu(path)}).warnings[0]


def test_an_infinite_output_matters_only_if_it_is_used():
    components = {"a": fmu(strict(2, "infinite"), rate=1), "b": fmu(strict(2))}
    assert couple(components, record={"signals": ["a.x"]})["a.x"][-1] == pytest.approx(1)
    for keys in (
        {"record": {"signals": ["a.z"]}},
        {"record": {"signals": ["a.x"]}, "connections": ["a.z -> b.u"]},
    ):
        with pytest.raises(cosim.RunError, match=r"a\.z is not finite"):
            couple(components, **keys)


@both
@pytest.mark.parametrize(("quirk", "status"), [("fails", "error"), ("fatal", "fatal")])
def test_a_failed_fmu_gets_no_further_call_that_it_may_not(version, quirk, status):
    with pytest.raises(cosim.RunError, match=f'the step returned "{status}"'):
        couple({"a": fmu(strict(version, quirk))})


@both
@pytest.mark.parametrize("algorithm", ["gauss_seidel", "aitken"])
def test_an_fmu_that_has_stopped_is_not_stepped_again(version, algorithm):
    pair = {"a": fmu(strict(version, "stops")), "b": fmu(strict(version))}
    result = couple(pair, ["a.x -> b.u", "b.x -> a.u"], coupling={"algorithm": algorithm})
    assert "a ended the run at t = 0.55 s" in result.note


@pytest.mark.parametrize(
    ("quirks", "able"), [("silent", ABLE), ("silent", "events"), ("", "events"), ("clocked", ABLE)]
)
def test_time_events_are_met_with_any_kind_of_step(quirks, able):
    result = couple({"a": fmu(strict(3, quirks, able), period=0.15, size=3, v=[1, 2, 3])})
    assert list(result["a.ticks"]) == [2 * n // 3 for n in range(11)]
    assert list(result["a.w"][-1]) == [1, 2, 3]


@pytest.mark.parametrize(
    ("quirks", "way"),
    [
        ("refuses_mode", "runs without it"),
        ("refuses_update", "runs without it"),
        ("refuses_mode refuses_plain", "runs by model exchange"),
    ],
)
def test_an_fmu_that_refuses_its_event_mode_gets_a_second_try(quirks, way):
    result = couple({"a": fmu(strict(3, quirks), u=3, feed=1, period=0.3)})
    assert [result["a.x"][-1], result["a.y"][0], result["a.ticks"][-1]] == pytest.approx([5, 3, 3])
    assert any(way in text for text in result.warnings)


def test_a_stated_interface_is_kept():
    model = fmu(strict(3, "refuses_mode refuses_plain")) | {"interface": "co_simulation"}
    with pytest.raises(cosim.RunError, match="refused to be instantiated: not this mode"):
        couple({"a": model})


@pytest.mark.parametrize(("internal", "warns"), [(0.02, False), (0.03, True), (1, True)])
def test_a_step_that_does_not_fit_the_internal_one_is_named(internal, warns):
    result = couple({"a": fmu(strict(3, attributes=f'fixedInternalStepSize="{internal}"'))})
    assert any("internal step" in text for text in result.warnings) == warns


@both
def test_resources_are_found_in_a_folder_with_spaces(version, monkeypatch):
    (folder := Path("mes modèles 100%").absolute()).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    assert couple({"a": fmu(strict(version))})["a.x"][-1] == pytest.approx(2)


class Caller:
    """Direct calls, to show that the strict FMUs do object."""

    def __init__(self, version, quirks="", able=ABLE):
        with zipfile.ZipFile(strict(version, quirks, able)) as archive:
            archive.extractall(folder := Path("unpacked").absolute())
        (folder / "resources").mkdir()
        kind = _lenient(FMU2Slave if version == 2 else FMU3Slave)
        self.fmu = fmu = kind(
            guid=f"{able} {quirks}", modelIdentifier="strict", unzipDirectory=str(folder)
        )
        fmu.instantiate()
        real, state = ("Real", "FMUstate") if version == 2 else ("Float64", "FMUState")
        self.get = lambda name: getattr(fmu, f"get{real}")([REFERENCE[name]])
        self.set = lambda name: getattr(fmu, f"set{real}")([REFERENCE[name]], [1.0])
        self.save, self.restore = getattr(fmu, f"get{state}"), getattr(fmu, f"set{state}")
        self.serialize, self.step = getattr(fmu, f"serialize{state}"), fmu.doStep
        if version == 2:
            fmu.setupExperiment(stopTime=1)
        fmu.enterInitializationMode(**{"stopTime": 1} if version == 3 else {})
        fmu.exitInitializationMode()

    def free(self):
        self.fmu.freeInstance()

    def fail(self):
        self.step(0, 0.5)
        with pytest.raises(FMICallException):
            self.step(0.5, 0.1)


@both
@pytest.mark.parametrize(
    ("keys", "calls", "rule"),
    [
        ({}, lambda c: c.fmu.exitInitializationMode(), "wrong state"),
        ({}, lambda c: (c.set("u"), c.get("y")), "a get after a set"),
        ({}, lambda c: c.step(0.1, 0.1), "does not start where"),
        ({}, lambda c: c.step(0, 0), "not positive"),
        ({}, lambda c: c.step(0, np.nextafter(1, 2)), "past the stop time"),
        ({}, lambda c: c.restore([c.save(), c.step(0, 0.1), c.step(0.1, 0.1)][0]), "promised"),
        ({}, lambda c: c.set("rate"), "wrong state"),
        ({}, lambda c: c.set("constant"), "constant or calculated"),
        ({}, lambda c: c.set("y"), "constant or calculated"),
        ({}, lambda c: c.get("m"), "of this type"),
        ({}, lambda c: (c.fmu.terminate(), c.set("u")), "wrong state"),
        ({}, lambda c: (c.save(), c.free()), "not freed"),
        ({"quirks": "fails"}, lambda c: (c.fail(), c.fmu.terminate()), "wrong state"),
        ({"quirks": "fatal"}, lambda c: (c.fail(), c.free()), "wrong state"),
        ({"able": ""}, lambda c: c.save(), "not declared"),
        ({"able": "rolls_back"}, lambda c: c.serialize(c.save()), "not declared"),
        ({"able": ""}, lambda c: (c.step(0, 0.1), c.step(0.1, 0.2)), "step has changed"),
    ],
)
def test_the_strict_fmus_object(version, keys, calls, rule, objections):
    caller = Caller(version, **keys)
    assert objections.read_text() == ""
    with suppress(FMICallException):
        calls(caller)
    assert rule in objections.read_text()
    objections.write_text("")
