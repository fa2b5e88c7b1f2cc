import json
import shutil
from pathlib import Path

import pytest

import cosim
from cosim.scenario.identity import difference, essence
from cosim.scenario.loader import load_scenario
from fmu_builds import fmu
from ramps import IMPORTS, write_ramp
from runs import write_scenario
from strict_fmus import strict


def run(scenario, **keys):
    return cosim.run(scenario, **{"placement": "inline", "out": "r.h5"} | keys)


def interrupt(scenario):
    Path("interrupt").touch()
    with pytest.raises(KeyboardInterrupt):
        # Without a pace, one batch of steps may reach the end before the signal is looked at.
        run(scenario, overrides={"coupling.pace": 1000})


@pytest.mark.parametrize("statement", IMPORTS)
def test_each_run_uses_the_modules_beside_it_as_they_are_now(statement, monkeypatch):
    monkeypatch.setattr("sys.dont_write_bytecode", False)
    for folder, gain in [("a", 1), ("b", 2), ("a", 1), ("a", 3)]:
        assert run(write_ramp(folder, gain, statement))["a.y"][-1] == gain


def test_a_worker_process_uses_the_modules_beside_the_second_scenario():
    run(write_ramp("a", 1))
    assert run(write_ramp("b", 2), placement="process")["a.y"][-1] == 2


@pytest.mark.parametrize("statement", IMPORTS)
@pytest.mark.parametrize("first", [interrupt, run])
def test_a_changed_module_is_refused_by_name_and_a_moved_one_resumes(first, statement):
    first(write_ramp("a", 1, statement))
    with pytest.raises(cosim.InputError, match=f"the module {IMPORTS[statement]} was different"):
        run(write_ramp("a", 2, statement), resume=True)
    assert run(write_ramp("b", 1, statement), resume=True)["a.y"][-1] == 1


@pytest.mark.parametrize("first", [interrupt, run])
def test_an_added_or_removed_start_value_is_refused_by_name(first):
    model = strict(2)
    plain, tuned = {"f": fmu(model.resolve())}, {"f": fmu(model.resolve(), gain=2)}
    for before, after in [(plain, tuned), (tuned, plain)]:
        first(write_ramp("a", 1, others=before))
        with pytest.raises(cosim.InputError, match=r"components\.f\.start\.gain was different"):
            run(write_ramp("a", 1, others=after), resume=True)


@pytest.mark.parametrize("first", [interrupt, run])
def test_an_added_column_of_a_table_is_refused_by_name(first):
    scenario = write_ramp("a", 1, others={"t": {"type": "blocks.table", "file": "t.csv"}})
    Path("a/t.csv").write_text("time [s],u [m]\n0,0\n1,1\n")
    first(scenario)
    Path("a/t.csv").write_text("time [s],u [m],extra [m]\n0,0,0\n1,1,1\n")
    with pytest.raises(cosim.InputError, match=r"components\.t\b.* was different"):
        run(scenario, resume=True)


def test_a_finished_result_knows_its_fmu_by_content_and_not_by_path(probe2):
    for name in ("one.fmu", "two.fmu"):
        shutil.copy(probe2, name)
    write_scenario({"f": fmu(Path("one.fmu"))})
    run("scenario.yaml")
    write_scenario({"f": fmu(Path("two.fmu"))})
    assert run("scenario.yaml", resume=True).finished
    with Path("two.fmu").open("ab") as file:
        file.write(b"\0")
    with pytest.raises(cosim.InputError, match=r"another run, in which the file two\.fmu"):
        run("scenario.yaml", resume=True)


def test_an_added_element_or_another_order_of_a_vehicle_differs_and_a_new_default_does_not():
    scenario = load_scenario(Path(__file__).parents[1] / "samples/interrupted_1.yaml", {})
    stored = json.loads(json.dumps(essence(scenario)))
    vehicle = stored["components"]["vehicle"]
    del vehicle["drive"]["coast"], stored["coupling"]["max_iterations"]
    assert difference(stored, scenario) == ""
    elements = vehicle["model"]["parts"]["bogie"]["elements"]
    path = "components.vehicle.model.parts.bogie.elements"
    damper = elements.pop("vertical_damper")
    assert difference(stored, scenario) == f"{path}.vertical_damper"
    elements["vertical_damper"] = damper
    assert difference(stored, scenario) == f"the order of {path}"
