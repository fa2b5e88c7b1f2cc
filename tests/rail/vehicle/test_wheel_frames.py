"""What a vehicle offers for each wheel, against two discs on a shaft."""

import numpy as np
import pytest

from vehicles import WHEELSET, alone, history

STEP, SPIN = 1e-3, 4
MEMBERS = ("position", "velocity", "held", "compliance", "mobility")
LOADS = np.array([[300, -200, 7e3, 900, 500, 40], [-100, 600, 8e3, -700, -150, 90]])


def pair(axle, **keys):
    """A wheelset with this axle, ahead of a rigid one."""
    bodies = {"a": WHEELSET | {"at": [2, 0, 0.5], "axle": axle}, "b": WHEELSET}
    spring = {"type": "bushing", "between": ["a", "b"], "at": [1, 0, 0.5]}
    spring["stiffness"] = dict.fromkeys(("x", "y", "z", "yaw"), 1e6)
    return alone({"bodies": bodies, "elements": {"s": spring}}, **keys)


def offered(vehicle):
    return [vehicle.outputs[f"wheelsets.wheel_{name}"].copy() for name in MEMBERS]


def test_a_vehicle_with_rigid_axles_offers_no_wheel_frames():
    assert not [name for name in pair(None).outputs if name.startswith("wheelsets.wheel_")]


def test_a_torque_on_an_independent_wheel_turns_that_wheel_alone():
    vehicle = pair("independent")
    vehicle.inputs["wheelsets.load"][:, 0, SPIN] = 500
    names = "wheelsets.wheel_position", "wheelsets.wheel_velocity"
    time, angle, rate = (found[-1] for found in history(vehicle, 0.2, STEP, *names))
    # Of the inertia of 100 kg m2, an independent wheel has half.
    acceleration, time = 500 / np.array([[50, np.inf], [100, 100]]), time + STEP
    np.testing.assert_allclose(rate[..., SPIN], acceleration * time, rtol=0.01, atol=1e-9)
    np.testing.assert_allclose(angle[..., SPIN], acceleration * time**2 / 2, rtol=0.01, atol=1e-9)


@pytest.mark.parametrize("axle", ["independent", {"stiffness": 5e6, "damping": 300}])
def test_the_wheels_answer_a_change_of_load_as_they_have_promised(axle):
    vehicle = pair(axle)
    vehicle.inputs["wheelsets.load"][:] = LOADS[::-1]
    history(vehicle, 5 * STEP, STEP)
    position, velocity, held, compliance, mobility = (member[0] for member in offered(vehicle))
    np.testing.assert_array_equal(held, LOADS[::-1])
    vehicle.inputs["wheelsets.load"][0] = LOADS
    vehicle.catch_up()
    change, state = (LOADS - held).ravel(), vehicle.get_state()
    for name, before, response in (
        ("position", position, compliance),
        ("velocity", velocity, mobility),
    ):
        body, torsion = state[f"now.{name}"][0], state[f"now.{name}"][2, 0]
        reached = body + np.outer([torsion, -torsion], np.arange(6) == SPIN)
        promised = response @ change
        np.testing.assert_allclose(
            (reached - before).ravel(), promised, atol=1e-3 * np.abs(promised).max()
        )


def test_in_the_static_rounds_the_wheels_offer_what_their_wheelset_does():
    vehicle = pair("independent", speed=10)
    position, velocity, _, compliance, mobility = offered(vehicle)
    whole = {name: vehicle.outputs[f"wheelsets.{name}"] for name in (*MEMBERS, "twist")}
    for side in (0, 1):
        np.testing.assert_allclose(position[:, side], whole["position"])
        np.testing.assert_allclose(velocity[:, side], whole["velocity"])
    np.testing.assert_allclose(compliance, np.tile(whole["compliance"], (2, 2)))
    apart = mobility - np.tile(whole["mobility"], (2, 2))
    opposite = np.kron([1, -1], np.arange(6) == SPIN)
    assert whole["twist"][0, 2] > 0
    np.testing.assert_allclose(apart[0], whole["twist"][0, 2] * np.outer(opposite, opposite))
    np.testing.assert_allclose(apart[1], 0)


def test_a_response_that_a_checkpoint_did_not_hold_is_back_after_one_step():
    vehicle = pair("independent")
    vehicle.step(0.0, STEP)
    *_, mobility = offered(vehicle)
    for name in MEMBERS:
        vehicle.outputs[f"wheelsets.wheel_{name}"][:] = 0.0
    vehicle.step(STEP, STEP)
    np.testing.assert_allclose(offered(vehicle)[-1], mobility, atol=1e-6 * mobility.max())


def test_no_step_changes_the_model():
    vehicle = pair("independent", speed=10)
    before = [table.tobytes() for table in vehicle.solver.model]
    history(vehicle, 3 * STEP, STEP)
    assert [table.tobytes() for table in vehicle.solver.model] == before
