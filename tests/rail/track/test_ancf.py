"""The ANCF element on its own, against Baruffaldi, Santos and Bittencourt and closed forms."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from cosim_rail.track.methods.ancf import element
from cosim_rail.track.methods.ancf.section import Rectangles, fit_section
from cosim_rail.track.structure import Structure

TR68 = Rectangles(np.array([0.14, 0.024, 0.078]), np.array([0.022, 0.13, 0.032]))
STEEL = element.elasticity(TR68, 207e9, 207e9 / 2.6)


def forces(matrices, length, places, displacement):
    total, own, energy = np.zeros_like(displacement), np.zeros(27), 0.0
    scratch = np.zeros(element.SCRATCH)
    for place in places:
        energy += element.elastic_forces(matrices, length, displacement[place], own, scratch)
        total[place] += own
    return total, energy


def assembled(matrix, places):
    total = np.zeros((places.max() + 1,) * 2)
    for place in places:
        total[np.ix_(place, place)] += matrix
    return total


def cantilever_tip(count, length=2.0, load=63e3, nonlinear=True):
    places = 18 * np.arange(count)[:, None] + np.arange(27)
    applied = np.zeros(18 * count)
    applied[-7] = -load
    stiffness = assembled(element.linearised(STEEL, length / count), places)[9:, 9:]
    free = np.linalg.solve(stiffness, applied)

    def internal(free):
        return forces(STEEL, length / count, places, np.r_[np.zeros(9), free])[0][9:]

    for _ in range(6 if nonlinear else 0):
        nudges = 1e-6 * np.eye(len(free))
        tangent = np.array([internal(free + n) - internal(free - n) for n in nudges]).T / 2e-6
        free += np.linalg.solve(tangent, applied - internal(free))
    assert not nonlinear or np.abs(applied - internal(free)).max() < 1e-3
    return free[-9:-6]


def straight(length):
    return np.array([[[x, 0, 0], [0, 1, 0], [0, 0, 1]] for x in (-length / 2, 0, length / 2)])


def test_the_cantilever_bends_as_beam_theory_says_and_its_tip_draws_in(reference):
    x, _, z = cantilever_tip(10)
    reference(
        "Track",
        "ANCF cantilever under 63 kN: deflection, shortening",
        [21.11, 0.134],
        [-1e3 * z, -1e3 * x],
        "mm",
        "Baruffaldi and others, table 2, by beam theory",
    )
    assert z == pytest.approx(-21.11e-3, rel=0.015)
    assert cantilever_tip(10, nonlinear=False)[2] == pytest.approx(-21.11e-3, rel=0.015)
    assert x == pytest.approx(-0.6 * z**2 / 2.0, rel=0.05)


@pytest.mark.parametrize("count", [1, 2, 5, 20, 60])
@pytest.mark.parametrize("length", [2.0, 50.0])
def test_no_mesh_locks_however_slender_the_beam(count, length):
    bending = length**3 / (3 * 207e9 * TR68.moment(0, 2))
    shear = length * 2.6 / (207e9 * TR68.moment(0, 0))
    tip = cantilever_tip(count, length, 1.0, nonlinear=False)[2]
    assert -tip == pytest.approx(bending + shear, rel=0.015)


@given(st.lists(st.floats(-3, 3), min_size=6, max_size=6))
def test_a_large_rigid_motion_causes_no_force(motion):
    moved = straight(0.3) @ Rotation.from_rotvec(motion[:3]).as_matrix().T
    moved[:, 0] += motion[3:]
    force, _ = forces(STEEL, 0.3, [np.arange(27)], (moved - straight(0.3)).ravel())
    assert np.abs(force).max() < 1e-3


@given(st.integers(0, 1000), st.floats(-1, 1), st.floats(-0.03, 0.03), st.floats(-0.09, 0.09))
def test_the_inverse_map_finds_the_material_point(seed, xi, y, z):
    displacement = np.random.default_rng(seed).uniform(-0.01, 0.01, (3, 3, 3))
    nodes = straight(0.6) + displacement
    point = np.einsum("n,k,nki->i", element.shape_functions(xi), [1, y, z], nodes)
    found = element.material_point(0.6, displacement.ravel(), tuple(point))
    np.testing.assert_allclose(found, [xi, y, z], atol=1e-9)


def test_three_rectangles_match_the_rail():
    rail = Structure.model_validate("ballasted_60E1").rail
    section = fit_section(rail)
    found = [section.moment(0, 0), section.moment(0, 2), section.moment(2, 0)]
    np.testing.assert_allclose(found, [76.7e-4, 3037e-8, 512.7e-8], rtol=1e-4)
    assert section.centroid_height == pytest.approx(0.081, rel=1e-4)


def test_the_undamped_flexible_double_pendulum_keeps_its_energy():
    section, count, step = Rectangles(np.array([0.02]), np.array([0.03])), 3, 2e-5
    matrices, length = element.elasticity(section, 210e6, 210e6 / 2.6), 0.4 / count
    first = 18 * np.arange(count)[:, None] + np.arange(27)
    places = np.vstack([first, first + first.max() - 2])
    places[count, :3] = first[-1, 18:21]  # the bars share a position but not their sections
    mass = assembled(element.mass_matrix(section, 7900, length), places)
    down, mobility = np.zeros(len(mass)), np.zeros_like(mass)
    down[places[:, 2::9]] = -9.81
    mobility[3:, 3:] = np.linalg.inv(mass[3:, 3:])
    weight, position, velocity = mass @ down, np.zeros(len(mass)), np.zeros(len(mass))
    kinetic, total = [], []
    for _ in range(round(0.8 / step)):
        internal, elastic = forces(matrices, length, places, position)
        change = step * mobility @ (weight - internal)
        now, velocity = velocity + change / 2, velocity + change
        kinetic.append(now @ mass @ now / 2)
        total.append(kinetic[-1] + elastic - weight @ position)
        position += step * velocity
    assert max(kinetic) > 0.7 * 7900 * 6e-4 * 0.8 * 9.81 * 0.4
    assert np.abs(total).max() < 0.01 * max(kinetic)
