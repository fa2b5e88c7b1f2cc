"""`cosim rail contact`, and the laws against CONTACT's results."""

from pathlib import Path

import numpy as np
import pytest

from contact_cases import rolling_error, study_errors
from cosim.files.tables import read_table
from runs import command, run

STUDY = "wheel: S1002\nrail: 60E1\ninclination: 1:40\nradius: 460 mm\ncases: cases.csv\n"
CASES = "side,y,yaw,roll,speed,spin_rate,load\nleft,0.002,0.001,0,30,65.2,8e4\n"


@pytest.fixture(autouse=True)
def _study_files():
    Path("study.yaml").write_text(STUDY)
    Path("cases.csv").write_text(CASES + "right,-0.002,-0.001,0,30,65.2,8e4\n")


def columns(name):
    table = read_table(Path(name))
    return {key: table.numbers(key) for key in table.names if key != "side"}


# Not targets: a tenth above the errors in force and centre that docs/contact.md owns up to, so that
# they cannot grow unseen.
NINTH_DECILES = {
    "kik_piotrowski": (0.118, 0.64e-3),
    "linder": (0.122, 0.48e-3),
    "stripes": (0.110, 1.20e-3),
    "analyn": (0.106, 0.88e-3),
    "mim1d": (0.157, 0.58e-3),
}


@pytest.mark.parametrize("normal", NINTH_DECILES)
def test_the_non_hertzian_laws_match_exact_theory(reference_data, normal, reference):
    errors = study_errors(reference_data, normal=normal)
    reference(
        "Contact",
        f"`{normal}`, median force error in 72 cases",
        "Below 0.05",
        np.median(errors["force"]),
        "μN",
        "CONTACT",
    )
    assert np.median(errors["force"]) <= (0.04 if normal == "mim1d" else 0.05)
    for key, bound in zip(("force", "y_contact"), NINTH_DECILES[normal], strict=True):
        assert np.percentile(errors[key], 90) <= bound, key
    assert normal != "mim1d" or np.median(errors["area"]) <= 0.04


def test_our_exact_laws_match_the_reference_program(reference_data, reference):
    errors = study_errors(reference_data, normal="exact", tangential="exact")
    worst = np.percentile(errors["force"], 90)
    reference(
        "Contact",
        "`exact`, ninth decile of the force error",
        "Below 0.03",
        worst,
        "μN",
        "CONTACT",
        worst > 0.03,
    )
    for key, within in {"area": 0.06, "p_max": 0.06, "y_contact": 5e-4}.items():
        assert np.percentile(errors[key], 90) <= within, key
    assert np.median(errors["force"]) <= 0.03
    assert worst <= 0.065  # the known miss of 0.059 must not grow


@pytest.mark.slow
@pytest.mark.xfail(strict=True, reason="CONTACT lays another plane through a curved patch")
@pytest.mark.parametrize(
    ("laws", "key", "within"),
    [
        ({"normal": "exact", "tangential": "exact"}, "force", 0.03),
        *(
            ({"normal": n}, "y_contact", 5e-4)
            for n in ("kik_piotrowski", "stripes", "analyn", "mim1d")
        ),
    ],
)
def test_nine_cases_of_ten_meet_the_target(reference_data, laws, key, within):
    assert np.percentile(study_errors(reference_data, **laws)[key], 90) <= within


@pytest.mark.parametrize(
    ("law", "within"), [("fastsim", 0.05), ("fastrip", 0.05), ("table", 0.02), ("exact", 0.02)]
)
def test_creep_forces_on_ellipses_match_exact_theory(reference_data, law, within, reference):
    error = rolling_error(reference_data, tangential=law)
    reference(
        "Contact",
        f"`{law}`, RMS force error on 210 ellipses",
        f"Below {within}",
        error,
        "μN",
        "CONTACT",
    )
    assert error <= within


@pytest.mark.parametrize("tangential", ["fastsim", "fastrip", "exact"])
def test_wheels_mirror_each_other_and_the_fields_add_up_to_the_forces(tangential):
    files = "--out", "o.csv", "--patches", "p.csv", "--fields", "f.csv", "--plot", "f.html"
    done = command("rail", "contact", "study.yaml", "--set", f"tangential={tangential}", *files)
    assert done.returncode == 0, done.stderr
    wheels, patches, cells = map(columns, ("o.csv", "p.csv", "f.csv"))
    for key, sign in {"Fx": 1, "Y": -1, "y_contact": -1, "area": 1, "p_max": 1}.items():
        assert wheels[key][1] == pytest.approx(sign * wheels[key][0], rel=1e-4)
    sums = {"pressure": "normal_force", "traction_x": "force_x", "traction_y": "force_y"}
    for field, force in sums.items():
        assert cells[field] @ cells["area"] == pytest.approx(patches[force][0], abs=400)
    assert 0 < cells["slips"].mean() < 1
    assert Path("f.html").stat().st_size > 1e6


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("up,0,0,0,30,65,8e4", 'cases.csv:3: the side is "up"'),
        ("left,5,0,0,30,65,8e4", "cases.csv:3: y must be from -0.1 to 0.1 m"),
        ("left,0,0,0,30,65,", 'cases.csv:3: the column "load" is empty'),
    ],
)
def test_a_wrong_case_is_named_by_its_line(row, message):
    Path("cases.csv").write_text(CASES + row)
    done = command("rail", "contact", "study.yaml")
    assert (done.returncode, message in done.stderr) == (2, True), done.stderr


def test_an_instant_of_a_run_repeats_its_forces_and_patches():
    result = run(stop=0.3, contact={"record_patches": 2})
    done = command("rail", "contact", "coach.h5", "--time", "0.2s", "--out", "o.csv")
    assert done.returncode == 0, done.stderr
    wheels = columns("o.csv")
    # A run keeps a step's geometry while the wheel moves by up to 20 um, which is 2 % of mu N.
    for key in ("Fx", "Y"):
        np.testing.assert_allclose(wheels[key], result[f"contact.{key}"][200].ravel(), atol=330)
    area = result["contact.patch_area"][200].sum(axis=-1).ravel()
    np.testing.assert_allclose(wheels["area"], area, rtol=0.05)
