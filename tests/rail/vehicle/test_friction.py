"""The friction elements of freight bogies, each moved on a rig, against their statics."""

import math

import numpy as np
import pytest

import cosim
from cosim_rail.analysis.linear_vehicle import LinearVehicle
from vehicles import CENTRE, alone, history, rig, scenario_of

WEIGHT, COIL = 9810.0, 4e5
ORDERS = pytest.mark.parametrize("between", [["w", "m"], ["m", "w"]], ids=["up", "down"])
AT = {"between": ["w", "m"], "at": CENTRE}
SPRING = {"coil": {"type": "bushing", "stiffness": {"z": COIL}, "preload": {"z": WEIGHT}, **AT}}
LINK = {"type": "lenoir_link", "load": "coil", "angle": "21 deg", "coefficient": 0.4, "play": 0.004}
WEDGE = {"type": "wedge", "load": "coil", "angle": "36.3 deg", "coefficient": 0.4}
BEARER = {"type": "side_bearer", "stiffness": 5e5, "preload": 5e3, "travel": 0.012}
PUSH, SLOPE = math.tan(math.radians(21)), math.tan(math.radians(36.3))


def model(element, others=SPRING, centre=0.0, **keys):
    """A token mass under a load, so that moving it takes no force of its own."""
    body = {"mass": 1.0, "inertia": [0.1] * 3, "load": WEIGHT - 9.81, "at": [centre, 0, 1]}
    return rig(body, elements={"e": AT | element} | others, **keys)


def moved(element, others=SPRING, centre=0.0, **motion):
    """Each moved axis's travel of the upper body, and the force that this takes, over 2 s."""
    still = {axis: [] for axis in ("x", "y", "z", "roll", "pitch", "yaw")}
    hold = {"type": "prescribed", **AT} | still | motion
    sensors = {
        f"{kind}_{axis}": {"measures": kind, "element": "hold", "axis": axis}
        for axis in motion
        for kind in ("displacement", "force")
    }
    keys = model(element, others, centre, joints={"hold": hold}, sensors=sensors)
    _, *columns = history(alone(keys), 2.0, 1e-3, *(f"sensors.{name}" for name in sensors))
    return [-column if n % 2 else column for n, column in enumerate(columns)]


# Down by 20 mm, and then up to 15 mm past the free length of the coil.
STROKE = [[1, -0.02], [2, 0.04]]
DOWN, UP = slice(350, 950), slice(1200, 1990)


def friction_in_stroke(element, others=SPRING):
    """The coil's load, and the friction that resists an upward motion."""
    z, force = moved(element, others, z=STROKE)
    return np.maximum(WEIGHT - COIL * z, 0.0), force - COIL * z


def test_a_factor_multiplies_the_load_on_plain_friction():
    keys = {"type": "friction", "load": "coil", "coefficient": 0.1, "factor": 3}
    load, friction = friction_in_stroke(keys)
    np.testing.assert_allclose(friction[DOWN], -0.3 * load[DOWN], rtol=0.01)


@ORDERS
def test_a_lenoir_link_rubs_on_two_faces_until_its_coil_is_free(between):
    load, friction = friction_in_stroke(LINK | {"between": between, "share": 0.5})
    limit = 2 * 0.4 * 0.5 * PUSH * load
    np.testing.assert_allclose(friction[DOWN], -limit[DOWN], atol=10)
    np.testing.assert_allclose(friction[UP], limit[UP], atol=10)
    assert not limit[UP][-1]


def test_a_lenoir_link_shares_its_friction_between_y_and_z():
    _, lateral, z, vertical = moved(LINK, y=[[2, 0.016]], z=[[2, -0.012]])
    limit = 2 * 0.4 * PUSH * (WEIGHT - COIL * z[1500])
    found = lateral[1500], vertical[1500] - COIL * z[1500]
    assert found == pytest.approx((0.8 * limit, -0.6 * limit), rel=0.01)


@ORDERS
@pytest.mark.parametrize("centre", [-0.9, 0.9])
def test_a_box_yields_to_the_push_over_its_play_only_towards_the_frames_centre(between, centre):
    x, force = moved(LINK | {"between": between}, centre=centre, x=[[1, 0.006], [2, -0.006]])
    inward, force = -np.sign(centre) * x, -np.sign(centre) * force
    push, reach = PUSH * WEIGHT, PUSH * WEIGHT / 1e7
    travels = [-0.006, reach, reach + 0.004, 0.006]
    expected = np.interp(inward, travels, [-6e4, push, push, 2e4])
    off_corners = np.abs(inward[:, None] - travels[1:3]).min(axis=1) > 0.2 * reach
    np.testing.assert_allclose(force[off_corners], expected[off_corners], atol=20)
    np.testing.assert_allclose(force, expected, atol=0.05 * push + 20)


def test_a_box_that_is_pulled_against_its_fixed_guide_rubs_harder():
    x, pull, z, force = moved(LINK, centre=0.9, x=[[0.2, 5e-4]], z=[[2, -0.02]])
    assert (x[1500], pull[1500]) == pytest.approx((5e-4, 5e3), rel=0.01)
    faces = 2 * PUSH * (WEIGHT - COIL * z[1500]) + 5e3
    assert force[1500] - COIL * z[1500] == pytest.approx(-0.4 * faces, rel=0.01)


@ORDERS
@pytest.mark.parametrize("coil_between", [["w", "m"], ["m", "w"]], ids=["up", "down"])
def test_a_wedge_rubs_harder_going_down_than_going_up(between, coil_between):
    coil = {"coil": SPRING["coil"] | {"between": coil_between}}
    load, friction = friction_in_stroke(WEDGE | {"between": between}, coil)
    np.testing.assert_allclose(friction[DOWN], -1.196 * load[DOWN], rtol=0.005)
    np.testing.assert_allclose(friction[UP][150:], 0.353 * load[UP][150:], atol=25)


def test_a_wedge_that_slides_sideways_is_pressed_by_its_coil_alone():
    _, force = moved(WEDGE, y=[[2, 0.02]])
    assert force[1500] == pytest.approx(0.4 * WEIGHT / SLOPE, rel=0.005)


@ORDERS
def test_a_side_bearer_goes_solid_and_lifts_off(between):
    bearer = BEARER | {"coefficient": 0.3, "between": between}
    z, force = moved(bearer, {}, z=[[1, -0.013], [2, 0.02]])
    carried = np.interp(z, [-0.013, -0.012, 0.01], [61e3, 11e3, 0.0])
    np.testing.assert_allclose(WEIGHT - force, carried, atol=20)


def test_a_side_bearer_rubs_with_its_load_of_the_moment():
    bearer = BEARER | {"coefficient": 0.3}
    _, force, z, _ = moved(bearer, {}, x=[[2, 0.2]], z=[[1, -0.01], [2, 0.02]])
    limit = 0.3 * np.maximum(5e3 - 5e5 * z, 0.0)
    np.testing.assert_allclose(force[200:1900], limit[200:1900], atol=10)


@ORDERS
@pytest.mark.parametrize("axis", ["roll", "yaw"])
def test_a_centre_pivot_resists_any_turn_with_friction_times_load_times_radius(between, axis):
    pivot = {"type": "centre_pivot", "radius": 0.19, "coefficient": 0.2, "between": between}
    ball = {"hold": {"type": "prescribed", **AT, "roll": [], "pitch": [], "yaw": []}}
    ball["hold"][axis] = [[1, 0.02]]
    sensors = {"torque": {"measures": "force", "element": "e", "axis": axis}}
    _, torque = history(
        alone(model(pivot, {}, joints=ball, sensors=sensors)), 0.8, 1e-3, "sensors.torque"
    )
    expected = 0.2 * WEIGHT * 0.19
    assert torque[-1] == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize(
    ("friction", "coefficient", "stiffness"),
    [("stuck", 0.4, COIL + 1e7), ("sliding", 0.4, COIL), ("stuck", 0.0, COIL)],
)
def test_linear_analysis_takes_friction_that_grips_as_a_spring(friction, coefficient, stiffness):
    keys = rig(elements={"e": AT | WEDGE | {"coefficient": coefficient}} | SPRING)
    modes = LinearVehicle(scenario_of(keys).members["vehicle"].settings, friction).modes(0.0)
    assert modes["frequency"] == pytest.approx([math.sqrt(stiffness / 1000) / (2 * math.pi)], 1e-4)


@pytest.mark.parametrize(
    ("element", "message"),
    [
        (LINK | {"angle": 21}, "21 deg"),
        (LINK | {"load": "coils"}, 'Did you mean "coil"'),
        (LINK | {"load": "stop"}, "carries nothing"),
        (WEDGE | {"angle": "20 deg"}, "jams"),
        ({"type": "friction", "force": 1e3, "factor": 2}, "multiplies"),
    ],
)
def test_slips_are_refused_with_their_fix(element, message):
    stop = {"type": "bump_stop", "axis": "z", "curve": [[0.01, 0], [0.02, 1e5]], **AT}
    with pytest.raises(cosim.InputError, match=message):
        scenario_of(rig(elements={"e": AT | element, "stop": stop} | SPRING))
