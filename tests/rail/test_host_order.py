"""Vehicle, track and contact as three FMUs, in hosts that call them rightly and wrongly."""

import subprocess
import sys

import fmpy
import numpy as np
import pytest
from fmpy.fmi1 import FMICallException

import cosim
from cosim.fmi.export import export_fmu
from cosim.scenario.loader import load_scenario
from fmu_builds import fmu
from runs import STATIC_LOAD, STRAIGHT, arc, railway

STEP, STEPS = 1e-3, 40
RIGHT = [["vehicle", "track"], ["contact"]]
JACOBI = [["vehicle", "track", "contact"]]
ROUGH = {"irregularities": {"spectrum": "erri_high", "seed": 3}}
SCENARIOS = {
    "moving": railway(STRAIGHT, 40, STEPS * STEP, track=ROUGH),
    "rigid": railway(STRAIGHT, 20, STEPS * STEP, track=ROUGH | {"method": "rigid"}),
    "standing": railway(STRAIGHT, 0, STEPS * STEP),
}


def export_all(keys, folder, fmi):
    scenario = load_scenario(keys, {})
    for name in scenario.members:
        export_fmu(scenario, name, fmi, folder / f"{name}.fmu")


class Host:
    """Each stage of an order gets its inputs, and then all of it is called and read."""

    def __init__(self, keys, folder):
        export_all(keys, folder, 3)
        self.keys, self.fmus, self.variables, self.log, self.values = keys, {}, {}, [], {}
        for name in keys["components"]:
            path = folder / f"{name}.fmu"
            model, files = fmpy.read_model_description(path), fmpy.extract(path, folder / name)
            self.fmus[name] = fmpy.instantiate_fmu(
                files, model, logger=lambda *said: self.log.append(said[-1].decode())
            )
            self.variables[name] = [v for v in model.modelVariables if v.name[:5] in self.PORTS]

    PORTS = ("wheel", "rails", "Q")

    def sweep(self, order, call=lambda name: None):
        for stage in order:
            for name in stage:
                for v in self.variables[name]:
                    if v.causality == "input" and v.name in self.values:
                        self.fmus[name].setFloat64([v.valueReference], self.values[v.name])
            for name in stage:
                call(name)
                for v in self.variables[name]:
                    if v.causality == "output":
                        size = int(np.prod(v.shape))
                        self.values[v.name] = self.fmus[name].getFloat64([v.valueReference], size)

    def start(self, order=RIGHT, rounds=1000):
        self.log.clear(), self.values.clear()
        for instance in self.fmus.values():
            instance.reset()
            instance.enterInitializationMode()
        for _ in range(rounds):
            before = dict(self.values)
            self.sweep(order)
            if before and all(
                np.allclose(v, before[n], 1e-8, 1e-7) for n, v in self.values.items()
            ):
                break
        for instance in self.fmus.values():
            instance.exitInitializationMode()

    def run(self, order=RIGHT, steps=range(STEPS), **lengths):
        """`lengths` are the FMUs' own steps, where they differ, as multiples of the host's."""

        def step(name):
            length = lengths.get(name, 1)
            for part in np.arange(0, 1, length) if count % max(length, 1) == 0 else ():
                self.fmus[name].doStep((count + part) * STEP, length * STEP)

        forces = []
        for count in steps:  # noqa: B007
            self.sweep(order, step)
            forces.append(self.values["Q"])
        return np.reshape(forces, (len(forces), -1, 2))

    def native(self):
        return cosim.run(self.keys, placement="inline")["contact.Q"][1:]


slow = pytest.mark.slow


@pytest.fixture(
    scope="module", params=["moving", *(pytest.param(n, marks=slow) for n in ("rigid", "standing"))]
)
def host(request, tmp_path_factory):
    made = Host(SCENARIOS[request.param], tmp_path_factory.mktemp("host"))
    yield made
    for instance in made.fmus.values():
        instance.freeInstance()


def test_the_right_order_gives_the_native_forces_and_rolls_back(host):
    host.start()
    first = host.run(steps=range(10))
    states, values = (
        {n: instance.getFMUState() for n, instance in host.fmus.items()},
        dict(host.values),
    )
    rest = host.run(steps=range(10, STEPS))
    np.testing.assert_allclose([*first, *rest], host.native(), atol=0.1, rtol=0)
    for name, instance in host.fmus.items():
        instance.setFMUState(states[name])
    host.values = values
    np.testing.assert_array_equal(host.run(steps=range(10, STEPS)), rest)
    assert not host.log


WRONG = {
    "jacobi": {"order": JACOBI},
    "contact first": {"order": RIGHT[::-1]},
    "track last": {"order": [["vehicle"], ["contact"], ["track"]]},
    "track beside contact": {"order": [["vehicle"], ["contact", "track"]]},
    "vehicle beside contact": {"order": [["track"], ["contact", "vehicle"]]},
    **{f"{n} x {length}": {n: length} for n in JACOBI[0] for length in (0.5, 2)},
}


@pytest.mark.parametrize("case", WRONG)
def test_a_wrong_order_of_steps_is_refused_before_it_gives_wrong_forces(host, case):
    host.start()
    forces = []
    try:
        for count in range(STEPS):
            forces.extend(host.run(steps=[count], **WRONG[case]))
    except FMICallException:
        assert "Export the whole scenario" in host.log[-1]
    if len(forces) > 2:  # a vehicle at rest hides a fault for as long as it does no harm
        assert not host.keys["components"]["vehicle"]["speed"]
        np.testing.assert_allclose(forces, STATIC_LOAD, rtol=1e-3)


@pytest.mark.parametrize(("order", "rounds"), [(RIGHT, 0), (RIGHT, 1), (RIGHT, 4), (JACOBI, 3)])
def test_too_few_rounds_of_initialization_are_refused(host, order, rounds):
    with pytest.raises(FMICallException):
        host.start(order, rounds)
    assert "Export the whole scenario" in host.log[-1]
    with pytest.raises(FMICallException):
        host.fmus["vehicle"].doStep(0.0, STEP)


@slow
@pytest.mark.parametrize("order", [JACOBI, RIGHT[::-1], WRONG["track last"]["order"]])
def test_another_order_of_initialization_is_refused_or_right(host, order):
    try:
        host.start(order)
    except FMICallException:
        assert "Export the whole scenario" in host.log[-1]
    else:
        np.testing.assert_allclose(host.run(), host.native(), atol=50, rtol=0)


IN_LIBCOSIM = """
from libcosimpy.CosimExecution import CosimExecution
from libcosimpy.CosimSlave import CosimLocalSlave
run = CosimExecution.from_step_size(1_000_000)
slaves = [run.add_local_slave(CosimLocalSlave(f"{n}.fmu", n)) for n in ("vehicle", "track", "contact")]
ends = [(s, v) for s in slaves for v in run.slave_variables(s) if v.name.startswith((b"wheelsets.", b"rails."))]
outputs = {v.name: (s, v.reference) for s, v in ends if v.causality == 2}
for slave, v in ends:
    if v.causality == 0:
        run.connect_real_variables(*outputs[v.name], slave, v.reference)
print("stepped:", run.step(10))
"""  # noqa: E501


@slow
def test_libcosim_is_told_to_export_the_whole_scenario(tmp_path):
    export_all(SCENARIOS["moving"], tmp_path, 2)
    done = subprocess.run([sys.executable, "-c", IN_LIBCOSIM], capture_output=True, timeout=600)
    assert b"stepped: True" not in done.stdout
    assert b"Export the whole scenario" in done.stdout + done.stderr


@slow
@pytest.mark.parametrize(
    "keys",
    [
        railway(arc(300, 0.1), 20, 0.3, model="manchester_coach", method="ffr", track=ROUGH),
        railway(STRAIGHT, 1, 0.3, step=5e-3, method="fsm", track=ROUGH),
        railway(STRAIGHT, 40, 0.1, track=ROUGH) | {"coupling": {"algorithm": "iqn_ils"}},
        railway(STRAIGHT, 40, 0.1, track=ROUGH) | {"coupling": {"extrapolation": 2}},
        railway(STRAIGHT, 40, 0.1, track=ROUGH) | {"coupling": {"adaptive": {"tolerance": 1e-3}}},
        railway(STRAIGHT, 40, 0.01, step=2e-5, track=ROUGH, contact={"mobility": False})
        | {"coupling": {"algorithm": "jacobi"}},
    ],
)
def test_railcosim_as_their_host_is_not_refused(keys, tmp_path):
    native = cosim.run(keys, placement="inline")
    export_all(keys, tmp_path, 3)
    fmus = {name: fmu(f"{name}.fmu") for name in keys["components"]}
    swapped = cosim.run(keys | {"components": fmus}, placement="inline")
    np.testing.assert_allclose(swapped["contact.Q"], native["contact.Q"], atol=1, rtol=0)
