"""One wheel on its rail, against Hertz, the geometry of rolling, and Newton's third law."""

from functools import cache

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import ellipe, ellipk

from contact_cases import contact_alone
from cosim_rail.analysis.contact_study import Case, Rig, wheelset_motion
from cosim_rail.contact import normal
from cosim_rail.contact.settings import ContactLaws
from cosim_rail.contact.solve import instant

YOUNG, POISSON, SHEAR = 210e9, 0.25, 84e9
MODULUS = YOUNG / (2 * (1 - POISSON**2))
STEEL = {"material": {"shear_modulus": SHEAR, "poisson": POISSON}}
CROWN, CORNER = 0.3, 0.013  # radii of the 60E1 head
# On that crown, a cylinder of the same radius touches in a circle.
CYLINDER = STEEL | {"wheel": {"cone": 0}, "inclination": 0, "gauge": 1.435, "normal": "hertz"}
RAIL_Y = 1.435 / 2 + 0.036
C11, C22, C23, C33 = 4.12, 3.67, 1.47, 1.19  # Kalker's, for a circle
LOAD, SPEED = 50e3, 20.0
SLIPPERY = {"friction": 1e-9}


def hertz(along, across, force):
    """Semi-axes, peak pressure and approach for the gap A x^2 + B y^2, B > A (Johnson, 4.2)."""

    def curvatures(e2):
        return np.array([ellipk(e2) - ellipe(e2), ellipe(e2) / (1 - e2) - ellipk(e2)]) / e2

    e2 = brentq(lambda e2: curvatures(e2) @ [across, -along], 1e-6, 1 - 1e-9)
    a = np.cbrt(1.5 * force * curvatures(e2)[0] / (np.pi * MODULUS * along))
    b = a * np.sqrt(1 - e2)
    peak = 1.5 * force / (np.pi * a * b)
    return a, b, peak, peak * b * ellipk(e2) / MODULUS


def circle(force):
    return np.cbrt(0.75 * force * CROWN / MODULUS)


def rig(**keys):
    return Rig(ContactLaws.model_validate({"wheel": "S1002", "rail": "60E1"} | STEEL | keys))


def press(on, radius=0.46, side=0, y=0.0, yaw=0.0, roll=0.0, creepage=0.0, motion=(), load=LOAD):
    """The wheel's force, and the figures of its most loaded patch."""
    spin_rate = SPEED / radius * (2 - creepage) / (2 + creepage)
    values = wheelset_motion(radius, y, yaw, roll, SPEED, spin_rate)
    for index, value in dict(motion).items():
        values[index] = value
    on.solve(Case("", side, values, load))
    return on.load[:3].copy(), {name: found[0] for name, found in on.figures().items()}


@pytest.mark.parametrize("name", normal.LAWS)
def test_crossed_cylinders_have_hertzs_area_pressure_and_approach(name):
    on = rig(**CYLINDER | {"normal": name})
    _, patch = press(on, 0.46)
    a, b, peak, approach = hertz(0.5 / 0.46, 0.5 / CROWN, LOAD)
    found = patch["area"], patch["pressure"], 0.46 - on.motion[2]
    # Virtual penetration is an approximation even for quadratic bodies.
    within = 0.15 if name in ("kik_piotrowski", "linder") else 0.02
    assert found == pytest.approx((np.pi * a * b, peak, approach), rel=within)


@cache
def shift_onto_the_flank():
    """The middle of the range in which the straight 70 degree flank alone touches."""
    on, shifts = rig(normal="hertz", strip_width=1e-4), np.arange(0.005, 0.011, 1e-4)
    angles = np.degrees([press(on, y=y, load=5e3)[1]["angle"] for y in shifts])
    return np.median(shifts[np.abs(np.abs(angles) - 70) < 0.3])


def test_on_the_flange_the_wheel_curves_with_the_cosine_of_the_contact_angle():
    on = rig(normal="hertz", strip_width=1e-4, **SLIPPERY)
    force, patch = press(on, y=shift_onto_the_flank(), load=5e3)
    angle = np.radians(70)
    assert -force[1] / force[2] == pytest.approx(np.tan(angle), rel=0.02)
    # The flank lies between 10 and 18 mm below the tread.
    a, b, peak, _ = hertz(0.5 * np.cos(angle) / 0.474, 0.5 / CORNER, 5e3 / np.cos(angle))
    assert (patch["area"], patch["pressure"]) == pytest.approx((np.pi * a * b, peak), rel=0.03)


@pytest.mark.parametrize("side", [0, 1])
def test_without_friction_a_straight_rail_cannot_push_a_yawed_flange_along(side):
    """That holds only where the contact leads the axle by r tan(angle) yaw."""
    y = (1 - 2 * side) * shift_onto_the_flank()
    force, _ = press(rig(**SLIPPERY), side=side, y=y, yaw=0.02, load=5e3)
    assert abs(force[1]) > 5e3
    assert abs(force[0]) < 0.01 * 0.02 * abs(force[1])


@pytest.mark.parametrize("side", [0, 1])
def test_without_friction_the_force_is_square_to_a_rail_that_climbs_or_swerves(side):
    on, sign = rig(wheel={"cone": 0.1}, inclination=0.1, **SLIPPERY), 1 - 2 * side
    slopes = instant.SLOPES + 2 * side
    for motion, direction in (
        ({slopes: 0.02}, [1, 0.02, 0]),
        ({slopes + 1: 0.02}, [1, 0, 0.02]),
        ({instant.TWIST: 0.01}, [1, 0, 0.01 * sign * RAIL_Y]),
    ):
        force, _ = press(on, side=side, motion=motion)
        assert force[0] == pytest.approx(-force[1:] @ direction[1:], rel=0.01)


@pytest.mark.parametrize("side", [0, 1])
def test_the_contact_moves_with_a_rail_that_shifts_and_across_one_that_rolls(side):
    on, rail, sign = rig(**CYLINDER), 6 + 3 * side, 1 - 2 * side
    centred, height = press(on, side=side)[1], on.motion[2]
    shifted = press(on, side=side, motion={rail: 0.003, rail + 1: 0.002})[1]
    assert on.motion[2] - height == pytest.approx(0.002, abs=1e-6)
    assert shifted["wheel_y"] - centred["wheel_y"] == pytest.approx(sign * 0.003, abs=2e-5)
    rolled = press(on, side=side, motion={rail + 2: 0.01})[1]
    assert rolled["rail_y"] - centred["rail_y"] == pytest.approx(sign * 0.01 * CROWN, rel=0.02)


@pytest.mark.parametrize("side", [0, 1])
def test_a_cone_has_the_textbook_creepages(side):
    on, sign, angle = rig(wheel={"cone": 0.1}, inclination=0.1), 1 - 2 * side, np.arctan(0.1)
    centred = press(on, side=side)[1]
    patch = press(on, side=side, y=0.002, yaw=0.003)[1]
    change = patch["creepage_x"] - centred["creepage_x"]
    assert change == pytest.approx(-sign * 0.1 * 0.002 / 0.46, rel=0.03)
    assert patch["creepage_y"] == pytest.approx(-sign * 0.003 / np.cos(angle), rel=0.01)
    assert patch["spin"] == pytest.approx(-np.sin(angle) / 0.46, rel=0.01)


def test_each_strip_of_a_curved_tread_slips_by_its_own_rolling_radius():
    """Heathcote's slip, on a tread that is an arc of 250 mm."""
    y = np.linspace(-0.07, 0.06, 261)
    points = np.column_stack([y, np.sqrt(0.25**2 - (y + 0.0125) ** 2) - 0.25]).tolist()
    press(on := rig(wheel={"points": points}, inclination=0.05))
    patch = on.work.patches[0]
    y, rise = (patch[name][: patch["count"]] for name in ("y", "rise"))
    spin, pitch = patch["spin"], patch["pitch"]
    # The radius falls by y^2 / (2 x 0.25 m) to each side, so the wheel slips forward there.
    bend = np.polyfit(y, pitch * rise - spin * y, 2)[0]
    assert bend == pytest.approx(1 / (2 * 0.25 * 0.46), rel=0.03)


def test_a_sliding_wheel_has_the_friction_of_the_tread_or_of_the_flange():
    on = rig(friction={"tread": 0.4, "flange": 0.1})
    for y, friction in ((0.0, 0.4), (shift_onto_the_flank(), 0.1)):
        patch = press(on, y=y, creepage=1.0, load=5e3)[1]
        sliding = np.hypot(patch["force_x"], patch["force_y"])
        assert sliding / patch["normal_force"] == pytest.approx(friction, rel=0.01)


def test_wear_is_force_times_creepage_and_fatigue_is_traction_over_the_shakedown_limit():
    """The index of Ekberg, Kabo and Andersson, 2002, in full slip."""
    on = rig(**CYLINDER, friction=0.35)
    force, patch = press(
        on, CROWN, creepage=0.04, motion={instant.VELOCITY + 1: 0.03 * SPEED / 1.02}
    )
    assert force[:2] == pytest.approx(-0.35 * LOAD * np.array([0.8, 0.6]), rel=0.01)
    assert patch["wear_number"] == pytest.approx(0.35 * LOAD * 0.05, rel=0.01)
    shakedown = 2 * np.pi * circle(LOAD) ** 2 * 300e6 / (3 * LOAD)
    assert patch["fatigue_index"] == pytest.approx(0.35 - shakedown, abs=0.003)


def rolling(radius=CROWN, approach=6e-5, **keys):
    contact = contact_alone(radius, **keys)
    contact.inputs["wheelsets.position"][0, 2] -= approach
    contact.inputs["wheelsets.velocity"][0, [0, 4]] = SPEED, SPEED / radius
    contact.inputs["wheelsets.line"][0, 0] = SPEED
    return contact


def hertz_force(approach):
    return 4 / 3 * MODULUS * np.sqrt(CROWN) * approach**1.5


def test_the_component_gives_kalkers_forces_spin_moment_and_wear():
    contact = rolling(**CYLINDER, tangential="kalker_linear")
    sway, yaw_rate = 0.002, 0.004
    contact.inputs["wheelsets.velocity"][0, [1, 5]] = sway, yaw_rate
    contact.step(0.0, 1e-3)
    a, y, spin = circle(hertz_force(6e-5)), sway / SPEED, yaw_rate / SPEED
    for side, load in enumerate(contact.outputs["wheelsets.load"][0]):
        x = (2 * side - 1) * RAIL_Y * spin
        force = [*-SHEAR * a**2 * np.array([C11 * x, C22 * y + C23 * a * spin]), hertz_force(6e-5)]
        assert [contact.outputs[n][0, side] for n in ("Fx", "Y", "Q")] == pytest.approx(
            force, rel=0.01
        )
        wear = abs(force[0] * x) + abs(force[1] * y)
        assert contact.outputs["wear"][0, side] == pytest.approx(wear, rel=0.01)
        assert contact.outputs["y_contact"][0, side] == pytest.approx(
            (1 - 2 * side) * RAIL_Y, abs=1e-4
        )
        # The moment of a force is square to it, so all that lies along it is the patch's own.
        moment = SHEAR * a**3 * (C23 * y - C33 * a * spin)
        assert load[:3] @ load[3:] / load[2] == pytest.approx(moment, rel=0.02)


def test_the_rails_take_the_opposite_of_each_wheels_force_and_roll_moment():
    contact = rolling(0.46, 1e-4, wheel="S1002", inclination=0, gauge=1.435)
    contact.inputs["wheelsets.velocity"][0, 1] = 0.05
    contact.step(0.0, 1e-3)
    wheels, rails = (
        contact.outputs["wheelsets.load"][0],
        contact.outputs["rails.load"].reshape(2, 3),
    )
    for y, (_, lateral, vertical, roll, _, _), rail in zip(
        (RAIL_Y, -RAIL_Y), wheels, rails, strict=True
    ):
        about_the_rail = roll - y * vertical - (0.46 - 1e-4) * lateral
        assert abs(about_the_rail) > 100
        assert rail == pytest.approx([-lateral, -vertical, -about_the_rail], rel=1e-3)


def test_the_force_is_hertzs_where_wheel_and_rails_have_given_way_to_it():
    contact = rolling(approach=2e-4, **CYLINDER, damping=0)
    contact.inputs["wheelsets.compliance"][0, 2, 2] = 1e-9
    contact.inputs["wheelsets.held"][0, 2] = 3e4
    contact.inputs["rails.compliance"][0, [1, 4], [1, 4]] = 2e-9
    contact.step(0.0, 1e-3)
    force = brentq(
        lambda q: hertz_force(max(2e-4 - 1e-9 * (2 * q - 3e4) - 2e-9 * q, 0)) - q, 0, 1e6
    )
    np.testing.assert_allclose(contact.outputs["Q"], force, rtol=0.005)
    np.testing.assert_allclose(contact.outputs["z_rail"], -2e-9 * force, rtol=0.005)


def test_creep_follows_the_slip_that_is_left_once_wheel_and_rails_have_given_way():
    contact = rolling(**CYLINDER, tangential="kalker_linear")
    contact.inputs["wheelsets.velocity"][0, 1] = 0.004
    contact.inputs["rails.velocity"][0, [0, 3]] = 0.001
    contact.inputs["wheelsets.mobility"][0, 1, 1] = 1e-6
    contact.inputs["rails.mobility"][0, [0, 3], [0, 3]] = 2e-6
    contact.step(0.0, 1e-3)
    damper = SHEAR * circle(hertz_force(6e-5)) ** 2 * C22 / SPEED
    np.testing.assert_allclose(contact.outputs["Y"], -0.003 / (1 / damper + 4e-6), rtol=0.01)
