import os
import shutil
from pathlib import Path

import fmpy
import pytest

import cosim
from cosim.cli.examples import copy_example
from cosim.fmi.export import export_fmu
from cosim.fmi.folders import packed
from cosim.fmi.whole.export import export_scenario
from cosim.scenario.loader import load_scenario
from fmu_builds import fmu
from runs import SCENARIOS, couple, write_scenario

FOLDER = SCENARIOS / "skyhook_damper"
KEYS = {"velocity": "10 mm/s", "lag": 0, "damping": "5 kN s/m"}


@pytest.mark.parametrize("placement", ["inline", "process"])
def test_an_unpacked_fmu_runs(placement):
    result = couple({"d": fmu(FOLDER, **KEYS)}, placement=placement)
    assert result["d.force"][-1] == pytest.approx(-50)


@pytest.mark.slow
def test_a_folder_travels_inside_an_export():
    shutil.copytree(FOLDER, "mine")
    scenario = load_scenario(write_scenario({"d": fmu("mine", **KEYS)}), {})
    export_fmu(scenario, "d", 2, Path("d.fmu"))
    export_scenario(scenario.path, {}, 2, Path("all.fmu"))
    shutil.rmtree("mine")
    assert fmpy.simulate_fmu("all.fmu")["d.force"][-1] == pytest.approx(-50)
    assert fmpy.simulate_fmu("d.fmu")["force"][-1] == pytest.approx(-50)


def test_only_the_content_decides_the_packed_bytes():
    copy = Path(shutil.copytree(FOLDER, "copy"))
    os.utime(copy / "modelDescription.xml", (1e9, 1e9))
    (copy / "result.h5").touch()
    assert packed(copy).read_bytes() == packed(FOLDER).read_bytes()
    (copy / "sources" / "skyhook.c").write_text("")
    assert packed(copy).read_bytes() != packed(FOLDER).read_bytes()


def test_the_example_is_copied_with_its_sources():
    written = copy_example("active_damper", Path())
    assert Path("skyhook_damper/sources/skyhook.c") in written
    assert load_scenario(written[0], {}).members["front"].variables


def test_another_folder_is_refused():
    with pytest.raises(cosim.InputError, match=r"holds no modelDescription\.xml"):
        couple({"d": fmu(SCENARIOS)})
