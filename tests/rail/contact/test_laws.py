"""Each law on its own, against Hertz, Kalker and the limits that friction obeys."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ellipe, ellipk

from contact_cases import STEEL, ellipse, forces, law
from cosim_rail.contact import normal
from cosim_rail.contact.ellipse import fit_ellipse
from cosim_rail.contact.patch import PATCH
from cosim_rail.contact.tangential import LAWS

YOUNG, POISSON = 209.92e9, 0.28
MODULUS = YOUNG / (2 * (1 - POISSON**2))
NORMAL = {
    "hertz": ({}, 0.005, 0.005),
    "kik_piotrowski": ({}, 0.15, 0.15),
    "linder": ({}, 0.15, 0.15),
    "stripes": ({}, 0.005, 0.01),
    "analyn": ({}, 0.005, 0.01),
    "exact": ({}, 0.005, 0.02),
    "mim1d": ({}, 0.01, 0.02),
    "mim1d parabolic": ({"mim1d": {"pressure": "parabolic"}}, 0.04, 0.04),
    "mim1d uniform": ({"mim1d": {"pressure": "uniform"}}, 0.06, 0.06),
    "mim1d sharp": ({"mim1d": {"half_length": "sharp_edge"}}, 0.01, 0.03),
}
NORMAL = {name: ({}, 0.15, 0.15) for name in normal.LAWS} | NORMAL
# The linear theory is the measure of the others, and has no friction limit.
TANGENTIAL = {name: {} for name in LAWS if name != "kalker_linear"} | {
    "fastsim ellipse": {"fastsim": {"shape": "ellipse"}},
    "fastsim elliptic": {"fastsim": {"bound": "elliptic"}},
    "fastsim weighted": {"fastsim": {"bound": "weighted"}},
}


@cache
def tangential(name):
    return law("tangential", tangential=name.split()[0], **TANGENTIAL.get(name, {}))


def quadratic_gap(a, b, force):
    """The overlap for which Hertz gives this ellipse (Johnson, Contact Mechanics 4.2)."""
    long, short = max(a, b), min(a, b)
    e2, level = 1 - (short / long) ** 2, 1.5 * force / (np.pi * long * MODULUS)
    k, e = ellipk(e2), ellipe(e2)
    flat, sharp = level * np.array([k - e, e / (1 - e2) - k]) / (e2 * long**2)
    along, across = (flat, sharp) if a > b else (sharp, flat)
    y = np.arange(-200, 201) * 2e-4 + 3e-5
    depth = (level * k - across * y**2)[across * y**2 < level * k]
    patch, count = np.zeros(1, PATCH)[0], len(depth)
    patch["count"], patch["strip_width"], patch["approach"] = count, 2e-4, level * k
    patch["y"][:count], patch["depth"][:count] = np.arange(count) * 2e-4, depth
    patch["gap_a"], patch["gap_b"] = along, across
    return patch


def hertz_errors(name, ratio):
    a, b = 6e-3 * ratio**0.5, 6e-3 / ratio**0.5
    patch = quadratic_gap(a, b, 80e3)
    law("normal", normal=name.split()[0], **NORMAL[name][0])(patch)
    fit_ellipse(patch, STEEL)
    return patch["normal_force"] / 80e3 - 1, patch["area"] / (np.pi * a * b) - 1


@pytest.mark.parametrize("ratio", [0.33, 0.7, 1.01, 3.0])
@pytest.mark.parametrize("name", NORMAL)
def test_every_normal_law_reproduces_hertz_on_quadratic_bodies(name, ratio):
    force, area = hertz_errors(name, ratio)
    assert abs(force) < NORMAL[name][1]
    assert abs(area) < NORMAL[name][2]


def test_the_linear_theory_has_kalkers_coefficients_on_a_circle():
    """Kalker's table at Poisson's ratios 0.25 and 0.5 brackets 0.28."""
    tangential("kalker_linear")(patch := ellipse(5e-3, 5e-3, 1e5, (1e-4, 0, 0)))
    assert patch["force_x"] == pytest.approx(-82e9 * 25e-6 * 4.22 * 1e-4, rel=0.01)


@pytest.mark.parametrize("name", TANGENTIAL)
@given(ratio=st.floats(0.2, 5), axis=st.integers(0, 2))
def test_the_slope_at_zero_creepage_is_kalkers(name, ratio, axis):
    creepage = np.diag([1e-8, 1e-8, 1e-6])[axis]
    ours, kalkers = (ellipse(6e-3 * ratio**0.5, 6e-3 / ratio**0.5, 8e4, creepage) for _ in range(2))
    tangential(name)(ours)
    tangential("kalker_linear")(kalkers)
    expected = forces(kalkers)[:2]
    within = 0.03 if name == "exact" else 0.01  # the others are built from Kalker's table
    np.testing.assert_allclose(forces(ours)[:2], expected, atol=within * np.abs(expected).max())


def signed(scale):
    return st.builds(lambda s, p: s * scale * 10**p, st.floats(-1, 1), st.floats(-3, 2))


@pytest.mark.parametrize("name", TANGENTIAL)
@given(ratio=st.floats(0.1, 10), creepage=st.tuples(signed(3e-3), signed(3e-3), signed(1.0)))
def test_friction_stays_within_its_limit_and_adds_no_energy(name, ratio, creepage):
    """Some laws enforce these two, so test_creep_curves.py holds their forces and moments."""
    tangential(name)(patch := ellipse(6e-3 * ratio**0.5, 6e-3 / ratio**0.5, 8e4, creepage))
    assert np.hypot(*forces(patch)[:2]) <= 0.3 * 8e4 * (1 + 1e-9)
    assert forces(patch) @ creepage <= 1e-9


@pytest.mark.parametrize("name", TANGENTIAL)
def test_in_full_slip_the_force_opposes_the_slip(name):
    tangential(name)(patch := ellipse(6e-3, 5e-3, 8e4, (0.6, -0.8, 0)))
    # Shen, Hedrick and Elkins keep the direction of the linear forces.
    within = 0.07 if name == "shen_hedrick_elkins" else 0.01
    np.testing.assert_allclose(forces(patch)[:2] / 24e3, [-0.6, 0.8], atol=within)


def test_polachs_friction_falls_with_slip_speed():
    solve = law("tangential", tangential="polach", polach={"friction_ratio": 0.4, "decay": 0.6})
    solve(patch := ellipse(6e-3, 5e-3, 8e4, (0.1, 0, 0)))
    assert -patch["force_x"] == pytest.approx(24e3 * (0.6 * np.exp(-0.6 * 3) + 0.4), rel=1e-3)
