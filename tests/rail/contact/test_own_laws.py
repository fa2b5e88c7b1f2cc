"""A user's search and laws: in each place where a shipped one works, and with the likely slips."""

import json
import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest

import cosim
from cosim.files.document import from_python
from cosim.files.tables import read_table
from cosim.scenario.identity import difference, essence
from cosim.scenario.loader import load_scenario
from cosim.scenario.validation import validate
from cosim_rail.analysis.linear_contact import LinearContact
from cosim_rail.contact.laws import build_laws
from cosim_rail.contact.settings import ContactLaws
from fmu_hosts import export, hosting
from hosts import wait_for
from runs import SCENARIOS, command
from served import said, started

MODULE = """\
from typing import Annotated

import cosim
from cosim_rail.contact.normal import hertz
from cosim_rail.contact.tangential import kalker_linear
from cosim_rail.extend import normal_share, overlap, tangential_law


class Keys(cosim.Settings):
    length: Annotated[float, cosim.Unit("m")] = 1.0

    def check_plausibility(self):
        if self.length > 10:
            cosim.warn("that is long.", "length")


@tangential_law(settings=Keys)
def solve(patch, material, data):
    kalker_linear.solve(patch, material, data)
    patch.force_x *= data.length
    patch.force_y *= data.length
    patch.spin_moment *= data.length


@cosim.kernel
def press(patch, material, data):
    hertz.solve(patch, material, data)


@cosim.kernel
def measure(surfaces, pose, depth, data):
    for i in range(len(depth)):
        depth[i] = overlap(surfaces, pose, i) * normal_share(surfaces, pose, i)
"""
OWN = """\
    search: "own_contact:measure"
    normal: "own_contact:press"
    tangential:
      type: "own_contact:solve"
      length: 500 mm
"""
KEY = "components.contact.tangential"
PROFILES = {"wheel": "S1002", "rail": "60E1", "inclination": 0.025}


@pytest.fixture
def scenario(tmp_path):
    """In a folder of its own, so that the module is not found by chance."""
    (folder := tmp_path / "study").mkdir()
    (folder / "own_contact.py").write_text(MODULE)
    text = (SCENARIOS / "validation/klingel.yaml").read_text()
    text = text.replace("    normal: hertz\n", OWN).replace("stop: 40 s", "stop: 0.2 s")
    (path := folder / "own.yaml").write_text(text)
    return path


def inline(scenario, **overrides):
    return cosim.run(scenario, placement="inline", overrides=overrides)


def contact_keys(scenario, overrides):
    return load_scenario(scenario, overrides).members["contact"].plain_settings()


def test_own_copies_of_the_shipped_methods_give_their_forces_inline_and_in_a_worker(scenario):
    words = {"search": "strips", "normal": "hertz", "tangential": "kalker_linear"}
    shipped = inline(scenario, **{f"components.contact.{k}": v for k, v in words.items()})
    expected = shipped["contact.Fx"].copy()
    assert np.abs(expected).max() > 0.1
    for placement in ("inline", "process"):
        own = cosim.run(scenario, placement=placement, overrides={f"{KEY}.length": "100 cm"})
        np.testing.assert_allclose(own["contact.Fx"], expected, atol=1e-4 * np.abs(expected).max())
    assert np.abs(inline(scenario)["contact.Fx"] - expected).max() > 0.01 * np.abs(expected).max()


def test_a_sweep_reaches_the_setting(scenario):
    figures = {"Fx": {"signal": "contact.Fx", "statistic": "max_abs"}}
    sweep = {"scenario": str(scenario), "grid": {f"{KEY}.length": [0.5, 1]}, "figures": figures}
    Path("sweep.yaml").write_text(json.dumps(sweep))
    done = command("sweep", "sweep.yaml", "--workers", 1)
    assert done.returncode == 0, done.stderr
    runs = [np.abs(inline(scenario, **{f"{KEY}.length": n})["contact.Fx"]).max() for n in (0.5, 1)]
    assert runs[0] != pytest.approx(runs[1], rel=1e-3)
    np.testing.assert_allclose(read_table(Path("sweep.csv")).numbers("Fx"), runs, rtol=1e-5)


def test_exported_fmus_carry_the_module(scenario):
    expected = inline(scenario)["contact.Fx"].copy()
    done = command("export-fmu", scenario, "contact", "--fmi", 3, "--out", "contact.fmu")
    assert done.returncode == 0, done.stderr
    whole = export(scenario, 3)
    (scenario.parent / "own_contact.py").unlink()
    assert any(n.endswith("own_contact.py") for n in zipfile.ZipFile("contact.fmu").namelist())
    fmu = {"type": "fmu", "path": str(Path("contact.fmu").resolve())}
    np.testing.assert_allclose(
        inline(scenario, **{"components.contact": fmu})["contact.Fx"], expected, atol=1e-6
    )
    with hosting(whole) as host:
        found = host.start().step(2e-3, 100).get("contact.Fx")
    np.testing.assert_allclose(found, expected[-1].ravel(), atol=1e-6)


def test_a_study_of_a_result_uses_the_law_and_its_report_does_not_need_it(scenario):
    out = scenario.with_suffix(".h5")
    changes = {"components.contact.record_patches": 1}
    result = cosim.run(scenario, placement="inline", overrides=changes, out=out)
    done = command("rail", "contact", out, "--time", "0.2s", "--out", "wheels.csv")
    assert done.returncode == 0, done.stderr
    found = read_table(Path("wheels.csv")).numbers("Y")
    np.testing.assert_allclose(found, result["contact.Y"][-1, 0], rtol=0.01)
    (scenario.parent / "own_contact.py").write_text("raise SystemExit('the module was run')")
    done = command("report", out, cwd=scenario.parent)
    assert done.returncode == 0, done.stderr


def test_linear_stability_takes_the_slopes_of_the_law(scenario):
    own = load_scenario(scenario, {}).members["contact"].settings
    half = LinearContact(own, 0.46, 5e4, 0.003)
    kalker = LinearContact(own.model_copy(update={"tangential": "fastsim"}), 0.46, 5e4, 0.003)
    # The force from spin bears a little of the load, so the two patches differ by 0.1 %.
    np.testing.assert_allclose(half.creep, kalker.creep / 2, rtol=3e-3)
    # Without spin inertia, all damping is from creep.
    halved, whole = (contact.matrices(30, 0)[1] for contact in (half, kalker))
    np.testing.assert_allclose(halved, whole / 2, rtol=3e-3, atol=1e-3)


def test_an_edit_to_the_module_or_its_setting_makes_another_run(scenario):
    stored = json.loads(json.dumps(essence(load_scenario(scenario, {}))))
    assert not difference(stored, load_scenario(scenario, {}))
    assert difference(stored, load_scenario(scenario, {f"{KEY}.length": 2})) == f"{KEY}.length"
    (scenario.parent / "own_contact.py").write_text(MODULE.replace("x *=", "x /="))
    assert difference(stored, load_scenario(scenario, {})) == "the module own_contact.py"


def python(code, *arguments, **options):
    words = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.run(words, capture_output=True, text=True, timeout=300, **options)


def test_a_served_worker_runs_only_the_methods_that_are_allowed(scenario):
    keys = {"components.contact.search": "strips"}
    expected = inline(scenario, **keys)["contact.Fx"].copy()
    allowed = "--allow", "own_contact:press", "--allow", "own_contact:solve"
    with started("serve", "--bind", "tcp://127.0.0.1:0", *allowed, cwd=scenario.parent):
        wait_for(lambda: said().endswith("\n"), 60)
        at = {"components.contact.at": said().split()[-1]}
        np.testing.assert_array_equal(
            cosim.run(scenario, overrides=keys | at)["contact.Fx"], expected
        )
        with pytest.raises(cosim.RunError, match='may not run "own_contact:measure"'):
            cosim.run(scenario, overrides=at)


def test_an_entry_point_gives_a_law_a_word(scenario):
    (package := scenario.parent / "own_contact-1.dist-info").mkdir()
    (package / "METADATA").write_text("Name: own_contact\nVersion: 1\n")
    (package / "entry_points.txt").write_text("[cosim_rail.tangential]\nscaled = own_contact:solve")
    words = ("rail", "check-method", "tangential", "Scaled", "--set", "length=50mm")
    done = command(*words, cwd=scenario.parent)
    assert done.stderr == "Scaled fails friction_bound.\n"  # as any linear law must
    assert (
        "table, exact, scaled." in command("components", "rail.contact", cwd=scenario.parent).stdout
    )


def test_a_breakpoint_in_a_law_is_hit_in_plain_python(scenario):
    stopping = MODULE.replace("    patch.force_x *=", "    breakpoint()\n    patch.force_x *=")
    (scenario.parent / "own_contact.py").write_text(stopping)
    done = command(
        *("run", scenario, "--placement", "inline", "--set", "time.stop=4ms"),
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        input="p data.length * 3\n" + "continue\n" * 5000,
    )
    assert "(Pdb) 1.5" in done.stdout.replace("np.float64(", ""), done.stderr
    assert done.returncode == 0, done.stderr


def test_checking_shipped_laws_loads_no_compiler():
    code = """
import sys
from pathlib import Path
from cosim.scenario.loader import load_scenario
keys = {"tangential": {"type": "polach", "decay": 0.1}, "normal": "mim1d", "search": "table"}
load_scenario(Path(sys.argv[1]), {f"components.contact.{k}": v for k, v in keys.items()})
assert "numba" not in sys.modules
"""
    done = python(code, SCENARIOS / "coach.yaml")
    assert done.returncode == 0, done.stderr


def test_both_forms_of_a_shipped_laws_settings_are_stored_as_the_first_release_reads_them(scenario):
    within = {KEY: {"type": "Polach", "decay": "0.2 s/m"}}
    beside = {KEY: "polach", "components.contact.polach.decay": 0.2}
    keys = contact_keys(scenario, within)
    assert keys == contact_keys(scenario, beside)
    assert (keys["tangential"], keys["polach"]["decay"]) == ("polach", 0.2)
    keys = contact_keys(scenario, within | {"components.contact.polach.friction_ratio": 0.5})
    assert (keys["polach"]["decay"], keys["polach"]["friction_ratio"]) == (0.2, 0.5)
    with pytest.raises(cosim.InputError, match=r"tangential\.decay: polach\.decay gives another"):
        contact_keys(scenario, within | {"components.contact.polach.decay": 0.3})


def test_set_reaches_a_law_that_is_named_without_settings(scenario):
    keys = contact_keys(scenario, {KEY: "own_contact:solve", f"{KEY}.length": "3 mm"})
    assert keys["tangential"] == {"type": "own_contact:solve", "length": 0.003}


@pytest.mark.parametrize(
    ("right", "wrong", "told"),
    [
        (
            "length: 500 mm",
            "lenght: 1",
            r'42: .*tangential\.lenght: unknown key. Did you mean "len',
        ),
        ("500 mm", "500 kg", r'42: .*tangential\.length: "kg" is the wrong kind of unit'),
        (":solve", ":slove", r'41: .*tangential\.type: cannot load "own_contact:slove"'),
        ('"own_contact:solve"', "fastsin", r'41: .*\.type: unknown choice .* mean "fastsim"'),
        ('"own_contact:solve"', "fastrip", r'42: .*length: "fastrip" has no settings'),
        (":press", ":solve", r"39: .*normal: .* is a tangential law, but this key takes a normal"),
        (":press", ":measure", r"39: .*must take the arguments \(patch, material, data\)"),
    ],
)
def test_a_slip_in_the_scenario_is_named_with_its_line(scenario, right, wrong, told):
    scenario.write_text(scenario.read_text().replace(right, wrong))
    with pytest.raises(cosim.InputError, match=rf"own\.yaml:{told}"):
        load_scenario(scenario, {})


def test_a_laws_own_warning_has_its_line(scenario):
    scenario.write_text(scenario.read_text().replace("500 mm", "500"))
    (warning,) = load_scenario(scenario, {}).warnings
    assert re.search(r"own\.yaml:42: .*tangential\.length: that is long", warning)


SOUND = {
    "tangential": """
def solve(patch, material, data):
    patch.force_x = -1e6 * patch.creepage_x
    patch.force_y = -1e6 * patch.creepage_y
    patch.spin_moment = 0.0
""",
    "normal": """
def solve(patch, material, data):
    for i in range(patch.count):
        patch.half_length[i] = 0.005
        patch.load[i] = 1e7 * patch.depth[i]
""",
    "search": """
def solve(surfaces, pose, depth, data):
    for i in range(len(depth)):
        depth[i] = 0.46 - pose.centre[2]
""",
}


@pytest.mark.parametrize(
    ("kind", "right", "wrong", "told"),
    [
        ("tangential", "@cosim.kernel", "", "is a plain function. Put @tangential_law()"),
        ("tangential", "@cosim.kernel", "@numba.njit", "is not a kernel. Put @tangential_law()"),
        ("tangential", "patch.spin_moment = 0.0", "", "leaves patch.spin_moment unset"),
        ("tangential", "force_y =", "force_y +=", "leaves patch.force_y unset"),
        ("tangential", "y = -1e6", "y = 1e6", "positive force_y for a positive creepage_y"),
        ("tangential", "= 0.0", "= patch.pitch / patch.spin", "spin_moment that is not finite"),
        ("tangential", "= 0.0", "= patch.friction = 0.0", "changes patch.friction"),
        ("tangential", "= 0.0", "= (2 * patch.load)[0]", "slipped.py:7: this line allocates"),
        ("tangential", "creepage_y", "creep_y", 'Did you mean "creepage_y"'),
        ("normal", "range(patch.count)", "range(1, patch.count)", "leaves patch.load unset"),
        ("normal", "= 1e7", "= -1e7", "negative patch.load"),
        ("search", "0.46 - pose.centre[2]", "pose.centre[2]", "no more depth as the wheel sinks"),
        ("search", "len(depth)", "len(depth) - 1", "leaves depth unset"),
    ],
)
def test_a_slip_in_a_method_gets_one_line_before_the_run(kind, right, wrong, told):
    code = "import numba\nimport cosim\n@cosim.kernel" + SOUND[kind]
    Path("slipped.py").write_text(code.replace(right, wrong))
    with pytest.raises(cosim.InputError, match=re.escape(told)) as caught:
        build_laws(validate(ContactLaws, from_python(PROFILES | {kind: "slipped:solve"}, "keys")))
    assert "\n" not in str(caught.value)
