"""The X-factor and the coefficient of flexibility."""

import math

import numpy as np
import pytest
from pytest import approx

import cosim
from cosim_rail import sway, x_factor
from rig_vehicles import RADIUS, G, coach, scenario, wagon
from runs import arc, ride

AXLE_LOAD = G * (30e3 / 4 + 2500 / 2 + 1400)
ANGLE = 16 / 300 + 0.02 / 2.5
# The secondary springs, in series with the primary ones of two axles.
YAW_STIFFNESS = 1 / (1 / 3e5 + 1 / (4 * 2e7 + 4 * 5e6 * 1.25**2))
PIVOT = {"between": ["frame", "body"], "at": [0, 0, 0.9]}


def test_springs_resist_a_bogie_in_proportion_to_the_angle(reference):
    test, expected = x_factor(scenario(coach())), YAW_STIFFNESS * ANGLE / (AXLE_LOAD * 2.5)
    reference("Rigs", "X-factor of a linear coach", expected, test.value, "", "Closed form")
    assert test["X"] == approx([expected] * 2, rel=0.005) and test["angle"] == approx(ANGLE)
    assert test.verdict == "pass" and x_factor(scenario(coach()), radius=90).verdict == "fail"


def test_the_manchester_coach_turns_on_its_shear_springs(reference):
    test = x_factor(scenario("manchester_coach"))
    reference("Rigs", "X-factor of the Manchester coach", 0.0815, test.value, "", "Shear springs")
    assert test["torque"] == approx(22_770, rel=0.01) and test.value == approx(0.0815, rel=0.01)


@pytest.mark.parametrize("rate", [1, 3])
def test_a_yaw_damper_adds_in_proportion_to_the_rate(rate):
    damper = PIVOT | {"type": "bushing", "damping": {"yaw": 4e5}}
    test = x_factor(scenario(coach(damper=damper)), rate=f"{rate} deg/s")
    assert test["torque"] == approx(YAW_STIFFNESS * ANGLE + 4e5 * math.radians(rate), rel=0.01)


def test_side_bearers_add_their_friction_and_the_payload_adds_to_that():
    bearer = PIVOT | {"type": "friction", "at": [0, 1, 0.9], "both_sides": True, "axes": ["x"]}
    bearer |= {"coefficient": 0.05, "load": "secondary", "stiffness": 1e7}
    test = x_factor(scenario(coach(bearer=bearer), {"payload": {"body": 10e3}}), angle="2 deg")
    torque = YAW_STIFFNESS * math.radians(2) + 0.05 * G * 20e3
    assert test["X"] == approx(torque / ((AXLE_LOAD + G * 2500) * 2.5), rel=0.01)
    past = test.history
    straight = (past["bogie"] == 0) & (np.abs(past["angle"]) < 1e-9)
    assert past["torque"][straight] == approx(0.05 * G * 20e3 * np.array([0, -1, 1]), rel=0.01)


def test_a_wagon_on_single_axles_has_no_x_factor():
    with pytest.raises(cosim.InputError, match="no bogie"):
        x_factor(scenario(wagon()))


def wagon_sway(mass, height, z=6e5):
    """The body's weight tips it by its height over the springs, and by their shear."""
    tipping = mass * G * (height - RADIUS) + (mass * G) ** 2 / 4e6
    return tipping / (4 * z - tipping)


def test_a_wagon_sways_as_one_mass_on_a_roll_spring(reference):
    test, expected = sway(scenario(wagon(mass=30e3, height=2))), wagon_sway(30e3, 2)
    reference("Rigs", "Sway of a linear wagon", expected, test.value, "", "Closed form")
    assert test["s"] == approx([expected], rel=0.01) and test.verdict == "pass"
    assert sway(scenario(wagon(mass=30e3, height=2)), limit=0.225).verdict == "fail"


def test_a_coach_sways_on_both_its_suspensions(reference):
    """The unknowns are the frame's roll and the body's, in space, for a cant of 1 rad."""
    body, frame, primary, secondary = G * 15e3, G * 2500, 4e6, 1.2e6
    on_frame = body * (0.9 - RADIUS) + frame * (0.6 - RADIUS)
    on_frame += body**2 / 8e5 + (body + frame) ** 2 / 2e7
    stiffness = [[primary + secondary - on_frame, -secondary], [-secondary, secondary - 0.9 * body]]
    expected, ours = np.linalg.solve(stiffness, [primary, 0])[1] - 1, sway(scenario(coach())).value
    reference("Rigs", "Sway of a linear coach", expected, ours, "", "Closed form")
    assert ours == approx(expected, rel=0.01)


def test_a_payload_raises_the_sway_and_a_lean_drops_out():
    payload = {"payload": {"body": {"mass": 12e3, "at": [0, 0.1, 2.2]}}}
    sunk = G * 12e3 / 2.4e6
    test, expected = sway(scenario(wagon(), payload)), wagon_sway(24e3, 1.8 - sunk)
    assert test.value == approx(expected, rel=0.01)
    assert test["lean"] == approx(-G * 1200 * (1 + expected) / 2.4e6, rel=0.01)


def test_the_coach_leans_on_real_rails_as_on_the_rig():
    result = ride(arc(1e7, 0.15), 0, 0.01, method="rigid")
    roll = result["vehicle.body_rotation"][0, :, 0]
    expected = (abs(roll).max() - abs(result["vehicle.wheelset_roll"][0]).mean()) / math.asin(0.1)
    assert sway(scenario("manchester_coach")).value == approx(expected, rel=0.02)


def test_a_wagon_that_tips_over_or_cannot_stay_upright_does_not_pass():
    tipped = sway(scenario(wagon(mass=30e3, height=2.8)), cant=0.4)
    assert tipped.verdict == "incomplete" and math.isnan(tipped.value)
    assert sway(scenario(wagon(mass=30e3, height=2.5, z=5e4))).verdict != "pass"
