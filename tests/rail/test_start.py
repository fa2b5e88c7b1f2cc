"""A run starts in equilibrium."""

import numpy as np
import pytest

import cosim
from runs import COACH_MASS, STATIC_LOAD, STRAIGHT, arc, ride, slope
from vehicles import WHEELSET

WEIGHT = COACH_MASS * 9.81


def drift(result, name):
    return np.abs(result[name] - result[name][0]).max()


def statics(mass, speed, radius, cant):
    """The sums of Q and Y in a curve to the left."""
    roll, inward, weight = np.arcsin(cant / 1.5), mass * speed**2 / radius, 9.81 * mass
    return (
        weight * np.cos(roll) + inward * np.sin(roll),
        inward * np.cos(roll) - weight * np.sin(roll),
    )


@pytest.mark.parametrize(
    ("model", "mass", "speed", "radius", "cant", "method"),
    [
        ("manchester_coach", COACH_MASS, 44, 1800, 0.11, "rigid"),
        ("manchester_coach", COACH_MASS, 20, 300, 0.1, "corunning"),
        ("manchester_coach", COACH_MASS, -4.4, 150, 0.1, "corunning"),
        ("manchester_coach", COACH_MASS, 0, 300, 0.15, "beam"),
        ("two_axle_wagon", 39_800, 5, 500, 0.15, "corunning"),
    ],
)
def test_a_start_in_a_steady_curve_is_statics_from_the_first_row(
    model, mass, speed, radius, cant, method
):
    keys = {"model": model, "method": method, "vehicle": {"start": {"distance": 10}}}
    result = ride(arc(radius, cant), speed, 0.5, **keys)
    for name, total in zip(
        ("contact.Q", "contact.Y"), statics(mass, speed, radius, cant), strict=True
    ):
        np.testing.assert_allclose(result[name].sum(axis=(1, 2)), total, rtol=0.01)
        assert drift(result, name) < 0.01 * STATIC_LOAD
    assert drift(result, "vehicle.wheelset_y") < 5e-5
    assert result["vehicle.wheelset_s"][0, -1] == pytest.approx(10, abs=1e-9)
    assert result.warnings == []


@pytest.mark.parametrize("radius", [100, 80])
def test_a_coach_that_stands_in_a_flat_curve_spans_its_chord_and_does_not_move(radius):
    result = ride(arc(radius), 0, 0.3, vehicle={"start": {"distance": 50}})
    np.testing.assert_allclose(result["contact.Q"].sum(axis=2), WEIGHT / 4, rtol=1e-3)
    assert np.abs(result["vehicle.body_acceleration"]).max() < 0.01
    distance = result["vehicle.wheelset_s"][0]
    between_bogies = distance[:2].mean() - distance[2:].mean()
    # The pivots lie inside the centre line by the versine of a bogie.
    pivots = radius - 1.28**2 / (2 * radius)
    assert between_bogies == pytest.approx(2 * radius * np.arcsin(9.5 / pivots), abs=1e-3)


@pytest.mark.parametrize(
    ("speed", "drive", "pull"),
    [
        (10, {}, 0.0),
        (10, {"coast": True}, 2117 / (COACH_MASS + 2117)),  # 2117 kg stand for the wheels' inertia
        (0, {"brake": [[0, 8000]]}, 1.0),
    ],
)
def test_a_start_on_a_gradient_has_no_transient(speed, drive, pull):
    """`pull` is the share of the downhill force that the rails take."""
    result = ride(slope(0.04), speed, 0.5, vehicle={"drive": drive})
    downhill = WEIGHT * np.sin(np.arctan(0.04))
    along = result["contact.Fx"].sum(axis=(1, 2))
    np.testing.assert_allclose(along, pull * downhill, atol=0.002 * downhill)
    assert drift(result, "contact.Q") < 1e-3 * STATIC_LOAD


def roughest_steps(line, speed, spectrum, model, method, distance):
    """The greatest change of Q in the first ten steps, and in the rest of up to 60 m."""
    length = 60 if speed > 0 else min(distance - 10, 60)
    result = ride(
        *(line, speed, length / abs(speed)),
        model=model,
        method=method,
        vehicle={"start": {"distance": distance}},
        track={"irregularities": {"spectrum": spectrum, "seed": 1}},
    )
    changes = np.abs(np.diff(result["contact.Q"], axis=0)).max(axis=(1, 2))
    return changes[:10].max(), changes[10:].max()


@pytest.mark.parametrize(
    ("line", "speed", "spectrum", "model", "method"),
    [
        (STRAIGHT, 44, "erri_high", "manchester_coach", "beam"),
        (STRAIGHT, 44, "erri_low", "manchester_coach", "rigid"),
        (STRAIGHT, -10, "erri_low", "manchester_coach", "corunning"),
        (arc(400, 0.1), 20, "erri_low", "manchester_coach", "corunning"),
        (STRAIGHT, 25, "fra_5", "axle_box_coach", "corunning"),
        (STRAIGHT, 15, "fra_4", "two_axle_wagon", "corunning"),
    ],
)
def test_on_uneven_track_the_first_steps_are_no_rougher_than_later_ones(
    line, speed, spectrum, model, method
):
    first, later = roughest_steps(line, speed, spectrum, model, method, 0 if speed > 0 else 30)
    assert first <= later


@pytest.mark.parametrize(
    ("speed", "method", "distance", "bound"), [(-10, "corunning", 70, 130), (44, "rigid", 30, 3700)]
)
def test_at_some_places_the_first_steps_are_a_little_rougher(speed, method, distance, bound):
    first, later = roughest_steps(STRAIGHT, speed, "erri_low", "manchester_coach", method, distance)
    assert first < bound  # the known misses of 119 N and 3.4 kN must not grow
    if first > later:
        pytest.xfail(f"the first steps change Q by {first:.0f} N, and later ones by {later:.0f} N")


def test_a_very_short_run_on_uneven_track_does_not_blame_its_step():
    track = {"irregularities": {"spectrum": "erri_low", "seed": 1}}
    assert ride(STRAIGHT, 44.4, 0.01, method="beam", track=track).warnings == []


def body_on(**bushing):
    axles = {name: WHEELSET | {"at": [x, 0, 0.5]} for name, x in (("front", 2), ("rear", -2))}
    elements = {
        name: {"type": "bushing", "between": ["body", name], "both_sides": True}
        | {"at": [axle["at"][0], 1, 0.5], "damping": {"y": 2e4, "z": 2e4}}
        | bushing
        for name, axle in axles.items()
    }
    body = {"mass": 8000, "inertia": [6000, 20000, 20000], "at": [0, 0, 1]}
    return {"bodies": axles | {"body": body}, "elements": elements}


def test_on_cant_a_body_starts_against_the_end_of_its_clearance():
    model = body_on(stiffness={"x": 5e6, "y": 2e6, "z": 1e6}, clearance={"y": 0.01})
    result = ride(arc(2000, 0.1), 0, 0.3, model=model)
    assert drift(result, "vehicle.body_position") < 1e-4
    assert result["contact.Y"][0].sum() == pytest.approx(statics(11_000, 0, 2000, 0.1)[1], rel=0.01)


@pytest.mark.parametrize("speed", [22, 25])
def test_a_start_on_the_gauge_corner_does_not_jump(speed):
    """There the force turns by 5 kN for 0.01 mm of shift, so the start must be exact."""
    model = body_on(stiffness={"x": 6e6, "y": 5e5, "z": 1e6})
    model["bodies"]["body"]["mass"] = 20_000
    result = ride(arc(400, 0.1), speed, 0.02, step=2e-4, model=model)
    assert result.warnings == []
    assert drift(result, "contact.Q") < 0.005 * STATIC_LOAD


def test_on_a_gradient_a_train_starts_with_its_slack_taken_up():
    coupler = {"type": "coupler", "between": ["body", "body"], "ends": [[-3, 0, 1], [3, 0, 1]]}
    couplers = {"draw": coupler | {"stiffness": 5e6, "clearance": 0.02}}
    train = {
        "parts": {"wagon": body_on(stiffness={"x": 5e6, "y": 2e6, "z": 1e6})},
        "place": {"wagon": {"part": "wagon", "count": 3, "spacing": 7, "couplers": couplers}},
    }
    result = ride(slope(0.02), 10, 0.2, model=train)
    assert result.warnings == []
    pull = 11_000 * 9.81 * np.sin(np.arctan(0.02))  # of one wagon
    stretch = np.ptp(result["vehicle.wheelset_s"][:, [0, -2]], axis=1) - 14
    np.testing.assert_allclose(stretch, 2 * 0.02 + 3 * pull / 5e6, atol=5e-4)


def test_independent_wheels_start_steady_in_a_curve():
    model = body_on(stiffness={"x": 5e6, "y": 2e6, "z": 1e6})
    for name in ("front", "rear"):
        model["bodies"][name] |= {"axle": "independent"}
    result = ride(arc(200), 8, 0.3, model=model)
    assert np.abs(result["contact.Fx"]).max() < 0.01 * STATIC_LOAD
    assert drift(result, "contact.Y") < 0.01 * STATIC_LOAD


def test_a_shift_at_the_start_is_kept():
    result = ride(STRAIGHT, 20, 0.01, vehicle={"start": {"y": 0.003, "yaw": 0.001}})
    np.testing.assert_allclose(result["vehicle.wheelset_y"][0], 0.003, atol=1e-9)
    np.testing.assert_allclose(result["vehicle.wheelset_yaw"][0], 0.001, atol=1e-6)


def test_a_start_at_which_the_vehicle_overturns_says_so():
    with pytest.raises(cosim.RunError, match=r"could not start: .*(derailment|overturn)"):
        ride(arc(150), 50, 0.1)
