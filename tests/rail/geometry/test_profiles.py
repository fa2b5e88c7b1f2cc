"""Profile files, however they are saved, and equivalent conicity."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cosim import InputError
from cosim.files.tables import read_table
from cosim_rail.analysis.conicity import equivalent_conicity
from cosim_rail.geometry.profiles import standard as standard_profiles
from cosim_rail.geometry.profiles.orientation import ProfileFile, import_profile
from runs import STATIC_LOAD, command, curve, run

WHEEL = standard_profiles.s1002()[::3]
RAIL = standard_profiles.rail_head("60E1")[::3] @ [[0.9997, -0.025], [0.025, 0.9997]]
RAIL -= RAIL[RAIL[:, 1].argmin()]


def imported(path, kind=None, **keys):
    return import_profile(ProfileFile(file=Path(path), **keys), kind)


def saved(points, name="profile.txt", header=""):
    np.savetxt(name, points, "%.9g", header=header, comments="")
    return name


@given(
    kind=st.sampled_from(["wheel", "rail"]),
    unit=st.sampled_from([1, 1e-3]),
    signs=st.tuples(*[st.sampled_from([1, -1])] * 3),
    from_back=st.booleans(),
)
def test_a_plain_table_reads_the_same_in_any_unit_and_orientation(kind, unit, signs, from_back):
    points = WHEEL if kind == "wheel" else RAIL
    found = imported(
        saved(((points + np.array([0.07 * from_back, 0])) * signs[:2] / unit)[:: signs[2]])
    )
    assert found.kind == kind
    np.testing.assert_allclose(found.points, points, atol=2e-4 if kind == "rail" else 1e-7)


def test_simpack_steps_are_applied_in_their_order():
    keys = (
        "shift.y = 5 ! mm\nrotate = 90\nunits.ang.f = 57.29577951\nmirror.y = 1\nunits.len.f = 1e3"
    )
    y, z = 1e3 * RAIL.T
    rows = "\n".join(f"{a} {b} 1.0" for a, b in zip(z - 5, y, strict=True))
    text = f"header.begin\ntype = 0\nheader.end\n{keys}\npoint.begin\n{rows}\npoint.end\n"
    Path("rail.PRR").write_text(text)
    np.testing.assert_allclose(imported("rail.PRR").points, RAIL, atol=2e-4)


def test_noise_is_smoothed_away():
    noisy = 1e3 * WHEEL + np.random.default_rng(1).normal(0, 0.01, WHEEL.shape)
    y, z = imported(saved(noisy, "wheel.whl")).points.T
    assert np.std((z - np.interp(y, *WHEEL.T))[y > -0.03]) < 0.5e-5


@pytest.mark.parametrize(
    ("points", "kind", "message"),
    [
        (np.vstack([RAIL, [[0, 0.05], [0, -0.01]]]), "rail", r"txt:\d+: .* loop back to line"),
        (RAIL[::200], "rail", "has only 3 points"),
        (RAIL, "wheel", "this is a rail profile"),
        (WHEEL, "rail", "this is a wheel profile"),
        (WHEEL * 1e5, "wheel", "the size is absurd"),
        (RAIL * 100, "rail", "the unit could be cm or in"),
    ],
)
def test_a_bad_profile_gets_a_message_that_names_the_cause(points, kind, message):
    with pytest.raises(InputError, match=message):
        imported(saved(points), kind)


def test_a_rail_that_hides_its_gauge_side_is_asked_about():
    head = standard_profiles.rail_head("60E1")
    head[:, 1] += 2e-3 * np.exp(-(((head[:, 0] - 0.031) / 0.003) ** 2))
    with pytest.raises(InputError, match="which way field_side is"):
        imported(saved(head))
    assert imported("profile.txt", field_side="-y").points[:, 0].min() < -0.03


def test_real_files_load_the_right_way_up_and_round(reference_data):
    folder = reference_data / "profiles"
    mirrored = ("avg_hr", "avg_low2", "guard_rail", "rail_left", "mbench_uic60_v3.ban")
    for path in folder.rglob("*.*"):
        if path.suffix in (".md", ".slcs") or "Position" in path.name:
            continue
        found = imported(path)
        y, z = found.points.T
        assert found.kind == ("wheel" if path.suffix in (".whl", ".prw") else "rail"), path
        if found.kind == "wheel":
            assert -0.06 < y[z.argmax()] < -0.04 and 0.026 < z.max() < 0.038, path
        else:
            assert z[0] > z.min() + 0.003 and z.max() > z.min() + 0.014, path
            assert ("-y" in found.findings[2]) == path.name.lower().startswith(mirrored), path
    one, other = (imported(folder / f"MBench_UIC60_v3.{end}").points for end in ("ban", "prr"))
    np.testing.assert_allclose(one[50:-50], other[50:-50], atol=1e-5)


def test_a_coach_runs_on_worn_profiles_that_differ_left_and_right(reference_data):
    left, right, high, low = (
        str(reference_data / "profiles" / name)
        for name in ("Car7216_0001r.whl", "avg_wheel.whl", "avg_low2.ban", "site_b_hr.prr")
    )
    contact = {"wheel": {"left": left, "right": right}, "rail": {"left": high, "right": low}}
    result = run(stop=4, speed=25, alignment=curve(600, 0.1), contact=contact | {"inclination": 0})
    assert result["contact.Q"][-1000:].mean() == pytest.approx(STATIC_LOAD, rel=0.02)


@pytest.mark.parametrize("case", range(1, 10))
def test_the_conicity_cases_of_en_15302(reference_data, case, reference):
    delta_r = np.loadtxt(reference_data / f"conicity/dr_ce_E{case}.dat")
    expected = np.loadtxt(reference_data / f"conicity/ben_E{case}.dat")
    values = equivalent_conicity(0.1 * np.arange(len(delta_r)), delta_r, expected[:, 0])
    known = np.isfinite(values)
    row = np.abs(expected[:, 0] - 3).argmin()
    reference(
        "Contact",
        f"Equivalent conicity at 3 mm, case E{case}",
        expected[row, 1],
        values[row],
        "",
        "EN 15302",
    )
    assert known[expected[:, 0] <= 5].all()  # larger amplitudes leave some of the tables
    assert (values <= expected[:, 2])[known].all() and (values >= expected[:, 3])[known].all()


def test_the_commands_plot_a_profile_and_find_a_cones_conicity():
    done = command("rail", "profile", saved(WHEEL * [-1e3, 1e3]))
    assert "a wheel" in done.stdout and Path("profile.txt.html").exists(), done.stderr
    done = command(
        "rail", "conicity", "--wheel", "{cone: 0.1}", "--out", "c.csv", "--plot", "c.html"
    )
    assert done.returncode == 0, done.stderr
    np.testing.assert_allclose(read_table(Path("c.csv")).numbers("conicity")[:60], 0.1, rtol=0.03)
