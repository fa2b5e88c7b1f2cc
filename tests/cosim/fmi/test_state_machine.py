"""An exported FMU against the calls that FMI 2.0.5 and 3.0.2 forbid."""

import ctypes
import math
from pathlib import Path

import fmpy
import pytest
from fmpy.fmi1 import FMICallException

from cosim.fmi.export import export_fmu
from cosim.scenario.loader import load_scenario

ERROR = 3
MASS = {"type": "blocks.mass_half", "stiffness": 1, "x0": 1}


class Mass:
    """x = cos(sqrt(stiffness) t), behind the names of either version."""

    def __init__(self, folder, fmi, keys=MASS):
        scenario = {"time": {"stop": 1, "step": 0.1}, "components": {"mass": keys}}
        export_fmu(load_scenario(scenario, {}), "mass", fmi, folder / "mass.fmu")
        model = fmpy.read_model_description(folder / "mass.fmu")
        self.fmu = fmpy.instantiate_fmu(fmpy.extract(folder / "mass.fmu", folder / "files"), model)
        self.number = {v.name: v.valueReference for v in model.modelVariables}
        self.input = next(v.name for v in model.modelVariables if v.causality == "input")
        self.fmi, self.real = fmi, ["Real", "Float64"][fmi - 2]

    def get(self, name):
        return getattr(self.fmu, f"get{self.real}")([self.number.get(name, name)])[0]

    def set(self, values):
        numbers = [self.number.get(name, name) for name in values]
        getattr(self.fmu, f"set{self.real}")(numbers, list(values.values()))

    def state(self, verb, *arguments):
        verb = "deSerialize" if (verb, self.fmi) == ("deserialize", 2) else verb
        return getattr(self.fmu, verb + ["FMUstate", "FMUState"][self.fmi - 2])(*arguments)

    def start(self):
        self.fmu.enterInitializationMode()
        self.fmu.exitInitializationMode()


@pytest.fixture(scope="module", params=[2, 3])
def instance(request, tmp_path_factory):
    made = Mass(tmp_path_factory.mktemp("mass"), request.param)
    yield made
    made.fmu.freeInstance()


@pytest.fixture
def mass(instance):
    instance.fmu.reset()
    return instance


def refused(call, *arguments):
    with pytest.raises(FMICallException) as caught:
        call(*arguments)
    return caught.value.status == ERROR


def test_a_fixed_parameter_cannot_change_after_initialization(mass):
    mass.start()
    mass.fmu.doStep(0.0, 1.0)
    assert refused(mass.set, {"settings.stiffness": 2})
    mass.set({"settings.stiffness": 1})
    mass.fmu.doStep(1.0, 1.0)
    assert mass.get("x") == pytest.approx(math.cos(2))


def test_calls_in_a_wrong_state_are_errors(mass):
    fmu = mass.fmu
    assert refused(mass.get, "x")
    assert refused(fmu.exitInitializationMode)
    for enter in (fmu.enterInitializationMode, fmu.exitInitializationMode):
        assert refused(fmu.doStep, 0.0, 0.1)
        assert refused(fmu.terminate)
        enter()
        assert refused(fmu.enterInitializationMode)
    fmu.doStep(0.0, 1.0)
    fmu.terminate()
    assert refused(fmu.doStep, 1.0, 1.0)
    assert refused(mass.set, {mass.input: 1})
    assert refused(fmu.terminate)
    assert mass.get("x") == pytest.approx(math.cos(1))


def test_bad_arguments_are_errors_and_change_nothing(mass):
    mass.start()
    for time, step in [(0, 0), (0, -1), (0, math.nan), (0, math.inf), (0.1, 0.1), (math.nan, 1)]:
        assert refused(mass.fmu.doStep, time, step)
    for values in ({"x": 1}, {2**32 - 1: 1}, {mass.input: 5, 999: 1}):
        assert refused(mass.set, values)
    assert refused(mass.get, len(mass.number))
    assert refused(mass.fmu.getBoolean, [0])
    mass.fmu.doStep(0.0, 1.0)
    assert refused(mass.fmu.doStep, 0.0, 1.0)
    assert mass.get("x") == pytest.approx(math.cos(1))


def test_a_failed_step_lasts_until_an_earlier_state_is_set(mass):
    mass.start()
    sound = mass.state("get")
    mass.set({mass.input: math.nan})
    assert refused(mass.fmu.doStep, 0.0, 1.0)
    assert refused(mass.set, {mass.input: 0})
    mass.state("set", sound)
    mass.fmu.doStep(0.0, 1.0)
    assert mass.get("x") == pytest.approx(math.cos(1))


def test_null_pointers_do_not_crash_the_host(mass):
    mass.start()
    state, one = ["FMUstate", "FMUState"][mass.fmi - 2], ctypes.c_size_t(1)
    for component in (None, ctypes.c_void_p(mass.fmu.component)):
        for name in (f"Get{state}", f"Set{state}", f"Serialize{state}", f"Serialized{state}Size"):
            assert mass.fmu.dll[f"fmi{mass.fmi}{name}"](component, None, None, None) == ERROR
        for name in (f"Get{mass.real}", f"Set{mass.real}"):
            assert mass.fmu.dll[f"fmi{mass.fmi}{name}"](component, None, one, None, one) == ERROR


def test_a_reset_restores_the_parameters_and_the_time(mass):
    mass.set({"settings.stiffness": 9})
    mass.start()
    mass.fmu.doStep(0.0, 1.0)
    assert mass.get("x") == pytest.approx(math.cos(3))
    mass.fmu.reset()
    mass.start()
    mass.fmu.doStep(0.0, 1.0)
    assert mass.get("x") == pytest.approx(math.cos(1))


def test_a_state_brings_back_its_mode_and_its_parameters(mass):
    mass.set({"settings.stiffness": 9})
    mass.fmu.enterInitializationMode()
    initializing = mass.state("get")
    mass.fmu.exitInitializationMode()
    stepping = mass.state("get")
    mass.fmu.terminate()
    mass.state("set", initializing)
    assert refused(mass.fmu.doStep, 0.0, 1.0)
    mass.set({"settings.stiffness": 4})
    mass.fmu.exitInitializationMode()
    mass.fmu.doStep(0.0, 1.0)
    assert mass.get("x") == pytest.approx(math.cos(2))
    mass.state("set", stepping)
    mass.fmu.doStep(0.0, 1.0)
    assert mass.get("x") == pytest.approx(math.cos(3))


def test_a_damaged_or_foreign_state_is_refused(mass):
    mass.start()
    data = bytes(mass.state("serialize", mass.state("get")))
    for damaged in (data[:5], data[:-1], data[:-1] + bytes([data[-1] ^ 1]), b"\xff" * len(data)):
        assert refused(mass.state, "deserialize", damaged)
    other = Mass(Path.cwd(), mass.fmi, MASS | {"x0": 2})
    assert refused(other.state, "deserialize", data)
    other.fmu.freeInstance()
