"""The functions behind `cosim rail`, and the table that they return."""

import csv
import logging
import math
import pkgutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from typer.main import get_command

import cosim
import cosim_rail
from cosim_rail.commands import app
from runs import COACH, ROOT, STRAIGHT, command, railway, ride

HOSTILE = "<img src=x onerror=alert(1)>"


def test_every_command_has_its_function_in_the_manual_and_no_module_shadows_one():
    names = [name.replace("-", "_") for name in get_command(app).commands]
    functions = {{"contact": "contact_study"}.get(name, name) for name in names}
    assert functions <= set(dir(cosim_rail))
    assert not {module.name for module in pkgutil.iter_modules(cosim_rail.__path__)} & functions
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    for name in dir(cosim_rail):
        assert callable(getattr(cosim_rail, name))
        assert getattr(cosim_rail, name).__doc__
        assert f"`cosim_rail.{name}`" in manual


def test_the_package_and_its_commands_load_no_heavy_library():
    heavy = "{'numba', 'scipy', 'plotly', 'h5py', 'numpy'}"
    code = f"import sys, cosim_rail.commands; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_a_table_keeps_users_text_as_text_and_shows_its_units():
    table = cosim.DataTable(
        {"name": ["=1+1", HOSTILE], "load": [104_500.0, -2.5], HOSTILE: [3, "x"]},
        {"load": "N"},
        HOSTILE,
        [HOSTILE],
    )
    assert "<img" not in table._repr_html_()
    assert "load [N]" in table._repr_html_()
    assert "104500" in repr(table)
    table.to_csv("t.csv")
    assert list(csv.reader(Path("t.csv").read_text().splitlines()))[1] == ["'=1+1", "104500.0", "3"]
    assert table.where(table["load"] < 0).rows() == [{"name": HOSTILE, "load": -2.5, HOSTILE: "x"}]
    with pytest.raises(KeyError, match='Did you mean "load"'):
        table["lod"]
    with pytest.raises(ValueError, match="differ in length"):
        cosim.DataTable({"a": [1], "b": []})
    pytest.importorskip("pandas")
    assert table.to_pandas().attrs["units"]["load"] == "N"
    assert table.to_pandas()["load"].sum() == 104_497.5


def test_a_path_its_keys_and_a_result_give_the_same_modes():
    by_path = cosim_rail.modes(COACH)
    result = ride(STRAIGHT, 20, 0.01)
    for source in (str(COACH), cosim.read_scenario(COACH), result, result.path):
        np.testing.assert_allclose(cosim_rail.modes(source)["frequency"], by_path["frequency"])
    assert cosim_rail.line(result).course["distance"][-1] == 2000
    assert cosim_rail.view(result).problems == []
    assert "contact.Q" in result._repr_html_()
    printed = command("rail", "modes", COACH, "--component", "vehicle", check=True).stdout
    assert printed.split()[:2] == ["frequency", "[Hz]"]


def test_a_slow_coned_wheelset_hunts_at_klingels_frequency():
    scenario = railway(STRAIGHT, 2, 1, model="free_wheelset", contact={"wheel": {"cone": 0.05}})
    pair = cosim_rail.conicity(scenario)
    assert pair.at("2 mm") == pytest.approx(0.05, rel=0.06)
    given = cosim_rail.conicity(wheel={"cone": 0.05}, inclination="1:40")
    assert given.at("2 mm") == pytest.approx(pair.at(0.002), rel=0.005)
    radius = cosim_rail.view(scenario)._picture.data["bodies"][0]["radius"]
    klingel = 2 * math.sqrt(pair.at() / (0.75 * radius)) / (2 * math.pi)
    found = cosim_rail.modes(scenario, speed="7.2 km/h")
    assert found["frequency"][0] == pytest.approx(klingel, rel=0.04)


def test_the_critical_speed_lies_between_a_damped_and_a_growing_mode():
    found = cosim_rail.critical_speed(COACH)
    below, above = (cosim_rail.modes(COACH, speed=share * found.linear) for share in (0.99, 1.01))
    assert below["damping_ratio"].min() > 0 > above["damping_ratio"].min()
    assert f"{found.linear:.1f} m/s" in found._repr_html_()
    assert found.locus.units["speed"] == "m/s"
    assert len(found.figure.data) == 2
    assert cosim_rail.critical_speed(COACH, highest="100 km/h").linear is None


def test_a_speed_that_is_no_guide_and_a_scenarios_slips_are_warned_of(caplog):
    with caplog.at_level(logging.WARNING, "cosim"):
        cosim_rail.critical_speed(railway(STRAIGHT, 20, 1, model="two_axle_wagon"))
        cosim_rail.critical_speed(COACH, lowest=100)
        cosim_rail.modes(COACH, overrides={"speed": 160, "time.stop": 1})
    for words in ("no guide", "at most 100.0 m/s", "576 km/h"):
        assert words in caplog.text


def test_a_contact_study_takes_its_keys_and_its_patches_carry_the_load():
    Path("c.csv").write_text("side,y,yaw,roll,speed,spin_rate,load\nleft,0,0,0,10,21.74,5e4\n")
    keys = {"wheel": {"cone": 0.05}, "rail": "60E1", "radius": 0.46, "cases": "c.csv"}
    study = cosim_rail.contact_study(keys)
    assert study.patches["normal_force"].sum() == pytest.approx(5e4, rel=0.01)
    assert study.fields["pressure"] @ study.fields["area"] == pytest.approx(5e4, rel=0.02)
    assert "p_max [Pa]" in repr(study)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: cosim_rail.modes(3), "not int"),
        (lambda: cosim_rail.modes("none.yaml"), "none.yaml"),
        (lambda: cosim_rail.modes(COACH, component="vehicel"), 'Did you mean "vehicle"'),
        (lambda: cosim_rail.modes(COACH, speed="3 kg"), "--speed"),
        (lambda: cosim_rail.critical_speed(COACH, highest=math.nan), "--highest"),
        (lambda: cosim_rail.conicity(COACH, gauge=1.437), "with overrides"),
        (lambda: cosim_rail.surface({"time": 1}), "cosim.run makes one"),
    ],
)
def test_a_wrong_argument_is_named(call, words):
    with pytest.raises(cosim.InputError, match=words):
        call()
