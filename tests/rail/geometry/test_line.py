import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.special import fresnel

from cosim_rail.geometry.line.alignment import Section, stretches
from cosim_rail.geometry.line.frames import frame, tabulate, turning
from cosim_rail.geometry.line.irregularities import Irregularities
from runs import rms

KNOTS = tabulate(
    stretches(
        [
            Section(type="transition", length=100),
            Section(type="curve", length=300, radius=200, cant=0.15, turn="left"),
            Section(type="transition", length=80, gradient=0.02),
            Section(type="curve", length=300, radius=500, cant=0.1, turn="right"),
        ]
    )
)


def test_a_clothoid_follows_the_fresnel_integrals():
    scale = np.sqrt(np.pi * 200 * 100)
    sine, cosine = fresnel(90 / scale)
    np.testing.assert_allclose(frame(KNOTS, 90.0)[0], [scale * cosine, scale * sine, 0], atol=1e-9)


def test_cant_lifts_the_outer_rail_over_a_base_of_1_5_m():
    assert 1.5 * frame(KNOTS, 200.0)[1][2][1] == pytest.approx(-0.15)


@given(st.integers(-10, 770))
def test_the_frame_moves_along_its_x_axis_and_turns_as_stated(metre):
    (behind, back), (_, axes), (ahead, front) = (
        map(np.array, frame(KNOTS, metre + 0.5 + shift)) for shift in (-1e-3, 0, 1e-3)
    )
    np.testing.assert_allclose((ahead - behind) / 2e-3, axes[:, 0], atol=1e-8)
    spin = axes.T @ (front - back) / 2e-3
    np.testing.assert_allclose(spin[[2, 0, 1], [1, 2, 0]], turning(KNOTS, metre + 0.5), atol=1e-9)


@pytest.mark.parametrize(
    ("spectrum", "millimetres"), [("erri_low", (0.714, 0.984)), ("erri_high", (1.213, 1.611))]
)
def test_irregularities_have_the_published_rms(spectrum, millimetres):
    track = Irregularities(spectrum=spectrum, wavelengths=(3, 25))
    coefficients = track.samples(0, 200_000)
    rails = (coefficients[:-2] + 4 * coefficients[1:-1] + coefficients[2:]) / 6
    np.testing.assert_allclose(1e3 * rms(rails[:, :2] + rails[:, 2:]) / 2, millimetres, rtol=0.02)


@given(st.integers(-3000, 30_000))
def test_irregularities_depend_on_the_place_and_not_on_the_stretch_asked_for(first):
    track = Irregularities(spectrum="erri_low", seed=3)
    np.testing.assert_array_equal(track.samples(first, 50), track.samples(first - 900, 950)[900:])


def _erri_cross_level(w):
    """The vertical spectrum times w^2 / (b^2 (w^2 + ws^2)) is that of the angle, over 2 b."""
    vertical = 4.032e-7 * 0.8246**2 / ((w**2 + 0.0206**2) * (w**2 + 0.8246**2))
    return 1.5**2 * vertical * w**2 / (0.75**2 * (w**2 + 0.438**2))


def _fra_cross_level(w):
    return 4 * 0.25 * 0.5376e-4 * 0.8245**2 / ((w**2 + 0.8245**2) * (w**2 + 1.1312**2))


@pytest.mark.parametrize(
    ("spectrum", "density"), [("erri_low", _erri_cross_level), ("fra_4", _fra_cross_level)]
)
@pytest.mark.parametrize("band", [(3, 25), (1, 1.2)])
def test_cross_level_has_the_rms_of_its_spectrum_times_the_scale(spectrum, density, band):
    track = Irregularities(spectrum=spectrum, wavelengths=band, directions=["cross_level"], scale=2)
    coefficients = track.samples(0, 100_000)
    rails = (coefficients[:-2] + 4 * coefficients[1:-1] + coefficients[2:]) / 6
    variance = quad(density, 2 * np.pi / band[1], 2 * np.pi / band[0])[0]
    assert rms(rails[:, 1] - rails[:, 3]) == pytest.approx(2 * np.sqrt(variance), rel=0.02)
    np.testing.assert_allclose(rails @ [[1, 0], [0, 1], [1, 0], [0, 1]], 0, atol=1e-15)


def test_a_vertical_curve_has_its_radius_and_ends_on_the_gradient():
    sections = [
        Section(type="straight", length=10),
        Section(type="straight", length=300, gradient=0.02, vertical_radius=5000),
    ]
    knots = tabulate(stretches(sections))
    assert frame(knots, 70.0)[0][2] == pytest.approx(60**2 / (2 * 5000), rel=1e-3)
    assert frame(knots, 310.0)[0][2] == pytest.approx(0.02 * (300 - 100 / 2), rel=1e-3)
