"""The contact's choices in a running simulation."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from contact_cases import contact_alone
from runs import SMOOTH, STATIC_LOAD, curve, low_passed, rms, run

CHOICES = [
    *({"normal": name} for name in ("linder", "stripes", "analyn", "mim1d")),
    *({"tangential": name} for name in ("shen_hedrick_elkins", "polach", "fastrip", "table")),
    {"tangential": "kalker_linear"},
    {"normal": "mim1d", "mim1d": {"half_length": "sharp_edge"}},
    {"search": "table"},
]


@pytest.mark.parametrize("contact", CHOICES, ids=str)
def test_every_law_runs_the_coach_with_much_the_same_forces(contact):
    usual, other = run(stop=1), run(stop=1, contact=contact)
    for name in ("contact.Q", "contact.Y"):
        assert rms(low_passed(other, name) - low_passed(usual, name)).max() < 0.03 * STATIC_LOAD


def test_the_exact_laws_run_too():
    exact = run(
        "validation/klingel", stop=0.005, contact={"normal": "exact", "tangential": "exact"}
    )
    usual = run("validation/klingel", stop=0.005)
    np.testing.assert_allclose(exact["contact.Q"], usual["contact.Q"], rtol=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("contact", [c for c in CHOICES if "linear" not in str(c)], ids=str)
def test_every_saturating_law_flanges_through_a_tight_curve(contact):
    result = run(speed=15, alignment=curve(200, 0.1), stop=6, contact=contact)
    assert result["contact.Y"][-1000:, 0, 1].mean() > 10e3


@pytest.mark.parametrize("search", ["minimum_distance", "table", "knife_edge"])
def test_every_search_gives_klingels_wavelength(search):
    result = run("validation/klingel", conicity=0.05, contact={"search": search})
    y, s = result["vehicle.wheelset_y"][:, 0], result["vehicle.wheelset_s"][:, 0]
    wavelength = 2 * np.diff(s[np.flatnonzero(y[1:] * y[:-1] < 0)]).mean()
    assert wavelength == pytest.approx(2 * np.pi * np.sqrt(0.46 * 0.75 / 0.05), rel=0.03)


def test_friction_differs_by_rail_by_flange_and_along_the_line():
    zone = {"at": 100, "length": 100, "side": "left", "tread": 0.1}
    friction = {"tread": 0.4, "left": 0.25, "right": {"flange": 0.05}, "zones": [zone]}
    contact = {"friction": friction, "record_patches": 2}
    result = run(speed=10, alignment=curve(120, 0.05), stop=9, track=SMOOTH, contact=contact)
    force, x, y = (
        result[f"contact.patch_{n}"][:, 0] for n in ("normal_force", "force_x", "force_y")
    )
    used = np.hypot(x, y) / np.maximum(force, 1)
    np.testing.assert_allclose(used[[7000, 9000], 0, 0], [0.25, 0.1], rtol=0.02)
    assert used[9000, 1, 1] == pytest.approx(0.05, rel=0.1)


@pytest.mark.parametrize("restitution", [0.2, 0.6, 0.95])
def test_an_impact_rebounds_with_the_given_restitution(restitution):
    keys = {"wheel": {"cone": 0}, "inclination": 0, "restitution": restitution, "impact_speed": 0.7}
    contact = contact_alone(0.46, **keys)
    position, velocity = (contact.inputs[f"wheelsets.{n}"][0] for n in ("position", "velocity"))

    def rates(time, state):
        position[2], velocity[2] = 0.46 + state[0], state[1]
        contact.step(time, 1e-5)
        return state[1], contact.outputs["Q"].sum() / 1813

    height, speed = solve_ivp(rates, (0, 0.03), (0, -0.7), rtol=1e-6, atol=1e-9).y[:, -1]
    assert height > 0
    assert speed / 0.7 == pytest.approx(restitution, rel=1e-3)
