import json
import shutil
from pathlib import Path

import fmpy
import numpy as np
import pytest
from fmpy.fmi1 import FMICallException

import cosim
from cosim.fmi.whole.guest import ScenarioGuest
from cosim.fmi.whole.signals import signals_of
from cosim.scenario.loader import load_scenario
from fmu_hosts import export, hosting
from runs import ROOT, SCENARIOS, command, railway, write_scenario

SAMPLE = ROOT / "tests" / "samples" / "scenario_fmu_2.json"
SCENARIO = """
parameters:
  stiffness: 0.004 kN/m
  body: {mass: 1, x0: 100 cm}
  gain: 1
  kind: linear
time: {stop: 1 s, step: 0.1 s}
components:
  mass: {type: blocks.mass_half, stiffness: $stiffness, x0: 1 m}
  table: {type: blocks.table, file: ../tables/ramp.csv, interpolation: $kind}
  own: {type: "my_parts:Integrator"}
  doubt: {type: "my_parts:Doubtful", gain: $gain}
  open: {type: "my_parts:Feedback"}
connections: [table.rate -> own.u]
"""


def test_it_needs_none_of_its_files_and_checks_changed_parameters(capfd):
    for folder in ("study/case", "study/tables"):
        Path(folder).mkdir(parents=True)
    Path("study/case/s.yaml").write_text(SCENARIO)
    Path("study/tables/ramp.csv").write_text("time [s],rate [m/s]\n0,2\n9,2\n")
    shutil.copy(ROOT / "tests" / "toy_components.py", "study/case/my_parts.py")
    done = command("export-fmu", "study/case/s.yaml", "--fmi", 3)
    assert "Inputs: mass.force, open.x\n" in done.stdout, done.stderr
    assert "Parameters: stiffness, body.mass, body.x0, gain\n" in done.stdout
    shutil.rmtree("study")
    with hosting("s.fmu") as first, hosting("s.fmu") as second:
        first.start(5.0, stiffness=9, gain=500).step(0.7, 3)
        assert first.get("mass.x") == pytest.approx(np.cos(3 * 2.1))
        assert first.get("own.x") == pytest.approx(4.2)
        said = capfd.readouterr().out
        assert "parameters.gain: components.doubt.gain: that is a high gain." in said
        assert "s.yaml:12: components.doubt: the step is long for it." in said
        assert said.count("it is still cold.") == 1
        second.start().restore(first.save())
        first.fmu.reset()
        assert first.start().step(0.5).get("mass.x") == pytest.approx(np.cos(1))
        assert second.step(0.4).get("mass.x") == pytest.approx(np.cos(3 * 2.5))
        second.set(**{"mass.force": np.nan})
        with pytest.raises(FMICallException):
            second.step(0.1)
        first.fmu.reset()
        with pytest.raises(FMICallException):
            first.start(stiffness=-1)
        said = capfd.readouterr().out
        assert "the input mass.force is not finite" in said
        assert "components.mass.stiffness: must be at least 0" in said


def test_it_runs_as_a_component_and_bare_numbers_get_their_keys_units():
    path = export(SCENARIOS / "mass_spring.yaml", 2, link_stiffness=5)
    units = {v.name: v.unit for v in fmpy.read_model_description(path).modelVariables}
    assert (units["link_stiffness"], units["step"], units["extrapolation"]) == ("N/m", "s", None)
    changes = {"link_stiffness": 7, "extrapolation": 2}
    pair = {"type": "fmu", "path": str(path), "start": changes}
    keys = {"time": {"stop": 10, "step": 0.25}, "components": {"pair": pair}}
    outer = cosim.run(keys, placement="inline")
    native = cosim.run(SCENARIOS / "mass_spring.yaml", overrides=changes, placement="inline")
    np.testing.assert_allclose(outer["pair.left.x"], native["left.x"][::25], atol=1e-12)


def test_a_manifest_of_format_2_still_runs():
    """It is a mass of 1 kg on a spring of 4 N/m, let go at 1 m."""
    shutil.copy(SAMPLE, "railcosim.json")
    guest = ScenarioGuest(Path.cwd(), json.loads(SAMPLE.read_text()))
    for code, step in (("R", 0), ("B", 0), ("X", 0), ("S", 0.5)):
        guest.answer(code, 0.0, step, b"")
    guest.drop_component()
    np.testing.assert_allclose(guest.values, [4, 0, np.cos(1), -2 * np.sin(1)])


def test_the_scenarios_start_falls_on_the_hosts():
    components = {
        "wave": {"type": "blocks.sine", "frequency": "0.1 Hz"},
    }
    scenario = write_scenario(components, time={"start": 2, "stop": 3, "step": 0.1})
    path = export(scenario, 3)
    assert float(fmpy.read_model_description(path).defaultExperiment.startTime) == 2
    table = fmpy.simulate_fmu(path, start_time=10, stop_time=12, output_interval=0.5)
    np.testing.assert_allclose(table["wave.y"], np.sin(0.2 * np.pi * (table["time"] - 8)), 0, 1e-12)


def test_an_array_that_is_fed_in_part_offers_its_other_elements():
    keys = railway([{"type": "straight", "length": 100}], 10, 1)
    keys["components"]["one"] = {"type": "blocks.constant", "value": 1}
    keys["connections"].append("one.y -> vehicle.brake[1]")
    names = [v.name for v in signals_of(load_scenario(keys, {})).inputs.values()]
    assert names == ["vehicle.traction", *(f"vehicle.brake[{n}]" for n in (1, 3, 4))]
