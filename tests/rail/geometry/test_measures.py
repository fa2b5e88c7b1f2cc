"""Sd, Sh, qR, and the wear between two outlines."""

import math

import numpy as np
import pytest

from cosim_rail.geometry.profiles import standard
from cosim_rail.geometry.profiles.measures import (
    FlangeGauge,
    flange_measures,
    worn_area,
    worn_depth,
)
from cosim_rail.geometry.profiles.settings import WheelProfile

RADIUS, ANGLE, CONE = 10.0, np.radians(70), 0.05


def drawn_wheel(height=30.0, back=-70.0):
    """An upright back, a round tip, a straight face and a cone through the origin."""
    centre = np.array([back + RADIUS, height - RADIUS])
    turn = np.linspace(-np.pi / 2, ANGLE, 200)
    tip = centre + RADIUS * np.column_stack([np.sin(turn), np.cos(turn)])
    root = (tip[-1, 1] + np.tan(ANGLE) * tip[-1, 0]) / (np.tan(ANGLE) - CONE)
    corner = [root, -CONE * root]
    pieces = [
        np.linspace([back, -10], tip[0], 100, endpoint=False),
        tip[:-1],
        np.linspace(tip[-1], corner, 100, endpoint=False),
        np.linspace(corner, [60, -60 * CONE], 400),
    ]
    return np.vstack(pieces) / 1e3


def drawn_measures(height=30.0, back=-70.0, tape=70.0, level=10.0, below=2.0):
    datum = -CONE * (back + tape)
    face = RADIUS / np.sin(ANGLE) + (height - RADIUS - datum - level) / np.tan(ANGLE)
    return RADIUS + face, height - datum, face - math.sqrt(RADIUS**2 - (RADIUS - below) ** 2)


def in_mm(measures):
    return 1e3 * np.array(measures[:3])


@pytest.mark.parametrize("height, back", [(30, -70), (36, -70), (28, -71.5), (28, -68.5)])
def test_a_drawn_flange_has_the_measures_of_its_drawing(height, back):
    found = flange_measures(drawn_wheel(height, back))
    assert in_mm(found) == pytest.approx(drawn_measures(height, back), abs=0.002)
    assert not found.missing


def test_the_gauge_can_measure_elsewhere():
    gauge = FlangeGauge(tape_circle="60 mm", thickness_height="13 mm", below_tip="3 mm")
    expected = drawn_measures(tape=60, level=13, below=3)
    assert in_mm(flange_measures(drawn_wheel(), gauge)) == pytest.approx(expected, abs=0.002)


def test_s1002_has_its_nominal_measures(reference):
    found, expected = in_mm(flange_measures(standard.s1002())), (32.5, 28.0, 10.794)
    reference("Wear", "Sd, Sh, qR: S1002", expected, found, "mm", "Its defining curves")
    assert found == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize(
    "name, expected",
    [
        ("left-wheel-v1-pre-dry", (36.14, 27.87, 9.10)),
        ("right-wheel-v1-pre-dry", (36.32, 27.97, 9.19)),
        ("whl_left_iter288", (36.40, 28.35, 5.45)),
        ("whl_left_iter795", (34.33, 35.00, 10.07)),
    ],
)
def test_measured_wheels_agree_with_their_instrument(reference_data, reference, name, expected):
    wheel = WheelProfile.model_validate(reference_data / "profiles" / f"{name}.whl").outline()
    found = in_mm(flange_measures(wheel))
    reference("Wear", f"Sd, Sh, qR: `{name}.whl`", expected, found, "mm", "MiniProf's header")
    assert found == pytest.approx(expected, abs=0.2)


@pytest.mark.parametrize(
    "wheel",
    [standard.cone(0.05), standard.cone(0.3), standard.cone(0), standard.s1002()[400:]],
    ids=["cone", "steep cone", "cylinder", "no tip"],
)
def test_no_flange_gives_no_measures(wheel):
    found = flange_measures(wheel)
    assert np.isnan(found[:3]).all() and "no flange" in found.missing


def test_a_profile_short_of_the_flange_back_has_no_thickness_unless_the_back_is_assumed():
    wheel = standard.s1002()
    wheel = wheel[wheel[:, 0] > -0.066]
    found = flange_measures(wheel)
    assert math.isnan(found.Sd) and "mm short" in found.missing
    assert in_mm(found)[1:] == pytest.approx((28, 10.794), abs=0.005)
    assert flange_measures(wheel, FlangeGauge(assume_back=True)).Sd == pytest.approx(0.0325, 1e-4)


def test_a_flange_below_the_measuring_height_has_only_a_height():
    found = flange_measures(standard.s1002() * [1, 0.4])
    assert found.Sh == pytest.approx(0.4 * 0.028, 1e-4) and "too low" in found.missing
    assert np.isnan([found.Sd, found.qR]).all()


def arc(radius, half_angle, count):
    """The top of a round rail."""
    turn = np.linspace(-half_angle, half_angle, count)
    return radius * np.column_stack([np.sin(turn), -np.cos(turn)])


@pytest.mark.parametrize("kind, flip", [("rail", [1, 1]), ("wheel", [1, -1])])
def test_even_wear_of_a_round_body_is_a_sector_of_a_ring(kind, flip):
    before, after = arc(0.03, 1.8, 300) * flip, arc(0.027, 1.8, 171) * flip
    assert worn_depth(before, after, kind).depth == pytest.approx(0.003, abs=1e-6)
    assert worn_area(before, after, kind) == pytest.approx(1.8 * (0.03**2 - 0.027**2), 1e-3)
    assert worn_area(after, before, kind) == pytest.approx(-1.8 * (0.03**2 - 0.027**2), 1e-3)


def test_only_the_stretch_that_both_outlines_cover_counts():
    before, after = arc(0.03, 1.5, 300), arc(0.029, 1.0, 200)
    found = worn_depth(before, after, "rail")
    assert np.ptp(found.arc[np.isfinite(found.depth)]) == pytest.approx(0.06, abs=5e-4)
    assert worn_area(before, after, "rail") == pytest.approx(0.03**2 - 0.029**2, 0.01)


def test_a_hollow_in_the_tread_has_its_own_area_and_leaves_the_flange():
    wheel = standard.s1002()
    hollow = 1e-3 * np.exp(-(((wheel[:, 0] - 0.01) / 0.008) ** 2))
    worn = wheel - np.outer(hollow, [0, 1])
    assert worn_area(wheel, worn, "wheel") == pytest.approx(8e-6 * math.sqrt(math.pi), 1e-3)
    found = worn_depth(wheel, worn, "wheel")
    assert found.depth.max() == pytest.approx(1e-3, 0.005)
    assert abs(found.depth[found.y < -0.03]).max() < 1e-6
