"""The manual's track method, as a user would have it: in a file beside the scenario."""

import json
import re
import sys
from pathlib import Path

import numpy as np
import pytest

import cosim
from cosim.files.tables import read_table
from cosim.scenario.loader import load_scenario
from cosim_rail.extend import check_method
from cosim_rail.track.methods import METHODS
from cosim_rail.track.settings import TrackSettings
from runs import ROOT, STRAIGHT, command, railway
from track_cases import AT_REST, BALLASTED, SHEAR, Bench, OnSleepers, mismatch

PAGE = (ROOT / "docs/track-methods.md").read_text(encoding="utf-8")
CODE = re.search(r"file=my_rail.py\n(.*?)```", PAGE, re.DOTALL)[1]
OWN, LUMPED = "my_rail:element", {"type": "my_rail:element", "lumped": True}
NO_SHEAR = 1e4 * np.array(SHEAR)
RETURN = "    return beam_element("
DECORATOR = "settings=Keys, elements=6"


@pytest.fixture(autouse=True)
def own_modules_of_this_test(monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)


def write(right="", wrong=""):
    assert right in CODE
    sys.modules.pop("my_rail", None)
    Path("my_rail.py").write_text(CODE.replace(right, wrong))


def before_return(line):
    return RETURN, f"    {line}\n{RETURN}"


def scenario(method=OWN, **track):
    keys = railway(STRAIGHT, 20, 0.2, method=method, track=track)
    Path("run.yaml").write_text(json.dumps(keys, indent=1))
    return Path("run.yaml")


@pytest.mark.parametrize("method", METHODS)
def test_every_shipped_method_keeps_the_properties(method):
    findings = check_method("track", method)
    assert findings.passed, findings


@pytest.mark.parametrize("lumped", [False, True])
def test_the_manuals_method_keeps_the_properties(lumped):
    write()
    findings = check_method("track", OWN, lumped=lumped)
    assert findings.passed, findings


def test_raw_segments_have_steps():
    assert "continuity" in check_method("track", "fsm", surface="raw").failed


@pytest.mark.parametrize(
    ("change", "failed"),
    [
        (("/ 420", "/ 400"), "total_mass"),
        (("torsion / length", "2 * torsion / length"), "convergence"),
        (before_return("mass[1, 1] *= 3"), "mirror"),
        (before_return("mass[0, 2] = mass[2, 0] = mass[0, 0] / 10"), "mirror"),
        (before_return("mass[0, 1] *= 2"), "symmetry"),
        (("s * (1 - s) ** 2", "-s * (1 - s) ** 2"), "rigid_motion"),
    ],
)
def test_the_properties_find_a_slip(change, failed):
    write(*change)
    assert failed in check_method("track", OWN).failed


def test_it_yields_as_a_beam_without_shear_beside_a_missing_sleeper():
    write()
    load, places = np.array([8e3, -60e3, 0, 0, -20e3, 0]), [60.05, 60.3, 60.5, 60.75]
    missing = [{"type": "missing_sleepers", "at": 59.4}]
    bench = Bench(60.3, load=load, method=OWN, features=missing, probes=places)
    theory = OnSleepers(BALLASTED, 60.3, AT_REST, {99: np.zeros((6, 6))}, NO_SHEAR)
    assert mismatch(bench["compliance"][0], theory.motion().real) < 0.001
    stress = np.array([theory.foot_stress(at).real @ load for at in places])
    np.testing.assert_allclose(bench["probe_rail_stress"][:, 0], stress, atol=0.002 * stress.max())


def test_a_plain_function_can_build_on_a_shipped_method():
    Path("same.py").write_text(
        "from cosim_rail.track.methods import beam\n"
        "def element(rail, length):\n    return beam.element(rail, length)\n"
    )
    own, shipped = (Bench(60.22, method=name)["compliance"] for name in ("same:element", "beam"))
    np.testing.assert_array_equal(own, shipped)


def test_it_can_keep_some_modes_and_stay_as_stiff():
    write()
    whole = Bench(60.3, method=OWN)
    write(DECORATOR, DECORATOR + ", reduce=lambda span, settings: span.lowest_modes(2)")
    reduced = Bench(60.3, method=OWN)
    assert len(reduced.track.settings.build_span().frequencies) == 2
    assert mismatch(reduced["compliance"][0], whole["compliance"][0]) < 1e-9


REFUSES = """def refuse(rail, elements, settings):
    from cosim import SettingError
    raise SettingError("needs more elements.", "lumped")
@track_method(check=refuse, """


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("stiffness=stiffness", "stiffness=stiffness[:8]"), r"stiffness of shape \(8, 10\)"),
        (("mass=mass", "mass=mass[:8, :8]"), r"mass of shape \(8, 8\)"),
        (("return rows", "return rows.T"), r"shapes that gives \(10, 3\)"),
        (('"slope_z"', '"theta"'), 'one of "pitch" and "slope_z"'),
        (before_return("stiffness[0, 1] *= 2"), r"stiffness that is not symmetric: \[0, 1\]"),
        (before_return("mass[4, 4] *= -1"), "indefinite mass: .* coordinate 4"),
        (before_return("stiffness[2, 2] *= 1.01"), "strained by a rigid shift in z"),
        (('"slope_z"', '"pitch"'), "strained by a rigid pitch"),
        (("torsion / length", "0 / length"), "6 motions with no stiffness"),
        (("1 - s, s", "s - 1, -s"), "surface that does not follow a rigid roll"),
        (("s**2 * (s - 1)", "s**2 * (1 - s)"), "surface that does not follow a rigid yaw"),
        (before_return("mass[3, 3] = np.nan"), r"nan in its mass, at \[3, 3\]"),
        (("rail.area", "rail.aera"), r"raised AttributeError at my_rail.py:26: .*aera"),
        ((RETURN, "    beam_element("), "returned NoneType"),
        (("length, settings)", "length)"), r"must take \(rail, length, settings\)"),
        ((DECORATOR, "settings=Keys, elements=0"), "whole number of elements"),
        (
            (f"({DECORATOR})", ""),
            r"must take \(rail, length\)",
        ),
        (("@track_method(", REFUSES), "method.lumped: needs more elements"),
    ],
)
def test_a_slip_gets_one_line_with_its_place(change, message):
    write(*change)
    with pytest.raises(cosim.InputError, match=message) as caught:
        load_scenario(scenario(), {})
    assert re.fullmatch(r"\S*run.yaml:\d+: components.track.method.*", str(caught.value))


def test_a_wrong_mass_gets_a_warning():
    write("/ 420", "/ 42")
    done = command("check", scenario())
    assert "10 times the inertia" in " ".join((done.stdout + done.stderr).split())


def test_a_shipped_method_is_dumped_alike_in_both_forms():
    beside, within = (
        TrackSettings.model_validate({"structure": "slab_60E1"} | keys).model_dump(mode="json")
        for keys in (
            {"method": "ffr", "ffr": {"modes": 3}},
            {"method": {"type": "ffr", "modes": 3}},
        )
    )
    assert within == beside
    assert (within["method"], within["ffr"]["modes"]) == ("ffr", 3)


@pytest.mark.slow
def test_it_gives_the_same_forces_inline_in_a_worker_and_in_an_fmu():
    write()
    path = scenario(LUMPED, defects=[{"type": "bump", "at": 1, "length": 2, "amplitude": 1e-3}])
    inline, worker = (cosim.run(path, placement=p)["contact.Q"] for p in ("inline", "process"))
    np.testing.assert_array_equal(worker, inline)
    other = cosim.run(path, placement="inline", overrides={"components.track.method.lumped": False})
    assert np.abs(other["contact.Q"] - inline).max() > 0.01
    done = command("export-fmu", path, "track", "--out", "track.fmu")
    assert done.returncode == 0, done.stderr
    Path("my_rail.py").unlink()
    keys = json.loads(path.read_text())
    keys["components"]["track"] = {"type": "fmu", "path": "track.fmu"}
    np.testing.assert_allclose(cosim.run(keys, placement="inline")["contact.Q"], inline, atol=1.0)


def test_its_pinned_pinned_resonance_is_that_of_a_beam_without_shear():
    write()
    words = "--lowest", "1300Hz", "--highest", "1500Hz", "--points", 21, "--out", "r.csv"
    done = command("rail", "receptance", scenario(), *words)
    assert done.returncode == 0, done.stderr
    table = read_table(Path("r.csv"))
    expected = np.pi / (2 * 0.6**2) * np.sqrt(210e9 * 3037e-8 / (7850 * 76.7e-4))
    peak = table.numbers("frequency")[table.numbers("vertical").argmax()]
    assert peak == pytest.approx(expected, rel=0.01)


@pytest.mark.slow
def test_a_sweep_varies_its_setting():
    write()
    path, key = scenario(), "components.track.method.lumped"
    figures = {"Q": {"signal": "contact.Q", "statistic": "max"}}
    study = {"scenario": str(path), "grid": {key: [False, True]}, "figures": figures}
    Path("study.yaml").write_text(json.dumps(study))
    done = command("sweep", "study.yaml", "--workers", 1)
    assert done.returncode == 0, done.stdout + done.stderr
    expected = [
        cosim.run(path, placement="inline", overrides={key: lumped})["contact.Q"].max()
        for lumped in (False, True)
    ]
    assert expected[0] != pytest.approx(expected[1], rel=1e-8)
    np.testing.assert_allclose(read_table(Path("study.csv")).numbers("Q"), expected, rtol=1e-9)


def test_an_installed_package_gives_it_a_word():
    write()
    (package := Path("my_rail-1.dist-info")).mkdir()
    (package / "METADATA").write_text("Metadata-Version: 2.1\nName: my_rail\nVersion: 1\n")
    (package / "entry_points.txt").write_text(f"[cosim_rail.track_methods]\neuler = {OWN}\n")
    # `python -m` has the working folder on its path.
    done = command("rail", "modes", scenario("euler"), "--component", "track", "--length", "1m")
    assert done.returncode == 0, done.stderr
    assert "vertical" in done.stdout


def test_a_stiffness_in_the_wrong_unit_gets_a_warning_unless_it_is_waived():
    in_megapascals = CODE.replace("rail.youngs_modulus", "210e3")
    for waives, count in (("", 2), (", waives={'convergence': 'it is rubber'}", 0)):
        Path("my_rail.py").write_text(in_megapascals.replace(DECORATOR, DECORATOR + waives))
        warnings = load_scenario(scenario(), {}).warnings
        assert sum("1e-06 times the" in text for text in warnings) == count
