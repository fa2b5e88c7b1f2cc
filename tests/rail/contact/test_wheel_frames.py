"""The contact on a vehicle that gives each wheel a frame of its own."""

import numpy as np

import cosim
from cosim_rail.analysis.contact_study import Rig, cases_of_run
from cosim_rail.vehicle.component import Vehicle
from runs import STRAIGHT, railway
from vehicles import held_in_yaw

CONE = {"wheel": {"cone": 0.1}, "inclination": 0.1}


class WithoutFrames(Vehicle):
    """It tells the axle's twist as the first release did."""

    def variables(self):
        return [v for v in super().variables() if not v.name.startswith("wheelsets.wheel_")]


def beside_the_middle(axle, kind="rail.vehicle", **contact):
    model, vehicle = held_in_yaw(axle), {"start": {"y": 0.003}}
    keys = railway(
        STRAIGHT, 5, 0.3, model=model, method="rigid", vehicle=vehicle, contact=CONE | contact
    )
    keys["components"]["vehicle"]["type"] = kind
    return cosim.run(keys, placement="inline")


def test_independent_wheels_each_roll_freely_where_a_rigid_axle_makes_them_creep():
    free, rigid = (beside_the_middle(axle)["contact.Fx"][-100:] for axle in ("independent", None))
    assert np.abs(rigid).max() > 100
    assert np.abs(free).max() < 0.05 * np.abs(rigid).max()


def test_frames_and_the_axles_twist_describe_the_same_motion():
    axle = {"stiffness": 2e4, "damping": 200}
    framed, twisted = beside_the_middle(axle), beside_the_middle(axle, WithoutFrames)
    assert np.abs(framed["contact.Fx"]).max() > 50
    for name in ("contact.Q", "contact.Y", "contact.Fx"):
        np.testing.assert_allclose(framed[name], twisted[name], atol=2.0)


def test_an_instant_of_a_run_gives_each_independent_wheel_its_own_creepage():
    result = beside_the_middle("independent", record_patches=1)
    laws, cases = cases_of_run(result, 0.2)
    found = [Rig(laws).solve(case)["Fx"] for case in cases]
    np.testing.assert_allclose(found, result["contact.Fx"][200, 0], atol=10.0)
