import numpy as np
import pytest
from scipy.special import ellipj, ellipk

from cosim.scenario.validation import preset_or_file
from cosim_rail.vehicle.description.parameters import SHIPPED
from cosim_rail.vehicle.description.vehicle_file import VehicleFile
from cosim_rail.vehicle.dynamics.model import body_masses
from vehicles import CENTRE, alone, history, rig


def free_wheelset():
    return alone("free_wheelset", speed=20)


def test_a_spinning_wheelset_nutates_at_the_ratio_of_its_inertias():
    vehicle, step, roll_rates = free_wheelset(), 1e-3, []
    vehicle.inputs["wheelsets.load"][0, 0, 2] = 1813 * 9.81
    vehicle.state["now.velocity"][0, 3] = 1e-3
    for count in range(3000):
        vehicle.step(count * step, step)
        roll_rates.append(vehicle.outputs["wheelsets.velocity"][0, 3])
    crossings = np.flatnonzero(np.diff(np.sign(roll_rates)))
    nutation = np.pi / (step * np.diff(crossings).mean())
    assert nutation == pytest.approx(112 / 1120 * 20 / 0.46, rel=0.002)


def test_the_published_mobility_is_the_response_to_a_change_of_load():
    vehicle, change = free_wheelset(), np.array([300.0, 500, -700, 200, 100, -400])
    vehicle.step(0.0, 1e-3)
    predicted = vehicle.outputs["wheelsets.velocity"][0].copy()
    response = vehicle.outputs["wheelsets.mobility"][0] @ change
    vehicle.inputs["wheelsets.load"][0, 1] = change
    vehicle.catch_up()
    np.testing.assert_allclose(vehicle.state["now.velocity"][0] - predicted, response, rtol=1e-6)


def test_an_undamped_coach_in_free_fall_keeps_energy_and_momentum():
    model = preset_or_file(VehicleFile, "manchester_coach", SHIPPED).model_dump()
    for part in model["parts"].values():
        part["elements"] = {n: e for n, e in part["elements"].items() if e["type"] != "bump_stop"}
        for element in part["elements"].values():
            element.pop("damping", None)
    kick = {"body": {"y": 0.1, "roll": 0.05}, "front.frame": {"x": 0.2, "yaw": 0.1}}
    vehicle = alone(model, speed=10, drive={"coast": True}, start={"velocity": kick})
    tables, now = vehicle.solver.model, vehicle.solver.state.now
    inertia, springs, ledger = body_masses(tables), tables.characteristics, []
    mass, step = inertia[:, :1], 1e-4
    for count in range(10_000):
        vehicle.step(count * step, step)
        if count % 500 == 499:
            axes = vehicle.solver.work.poses["axes"].reshape(-1, 3, 3)
            vehicle.catch_up()
            mean = (mass * now.velocity[:, :3]).sum(axis=0) / mass.sum()
            relative = now.velocity - [*mean, 0, 0, 0]
            relative[tables.axles["body"], 4] = 0  # the spin is free, and checked below
            stretch = now.characteristics["extension"]
            energy = np.sum(inertia * relative**2) / 2 + stretch @ (
                springs["preload"] + springs["stiffness"] * stretch / 2
            )
            arms = now.position[:, :3] - (mass * now.position[:, :3]).sum(axis=0) / mass.sum()
            spin = np.einsum("bij,bj->i", axes, inertia[:, 3:] * now.velocity[:, 3:])
            turning = np.cross(arms, mass * relative[:, :3]).sum(axis=0) + spin
            ledger.append(
                [energy, mean[0], mean[1], mean[2] + 9.81 * (count + 1) * step, *turning[::2]]
            )
    ledger = np.array(ledger)
    assert np.ptp(ledger[:, 0]) < 0.002 * 32000 * 9.81 * 0.2  # of the energy in the springs
    np.testing.assert_allclose(np.ptp(ledger[:, 1:4], axis=0), 0, atol=1e-6)
    np.testing.assert_allclose(ledger[:, 4:], ledger[[0] * len(ledger), 4:], rtol=1e-3)
    np.testing.assert_allclose(now.velocity[tables.axles["body"], 4], 10 / 0.46)


@pytest.mark.parametrize("joint", ["revolute", "spherical", "rod"])
def test_a_pendulum_follows_the_elliptic_function_and_its_joint_does_not_drift(joint, reference):
    pivot, bob = [0, 0, 2], [0, 0, 1]
    place = {"ends": [pivot, bob]} if joint == "rod" else {"at": pivot}
    model = rig(joints={"hold": {"type": joint, "between": ["track", "m"], **place}})
    # A rod's bob does not turn, so its inertia does not count.
    rate = np.sqrt(9.81 / (1.0 if joint == "rod" else 1.1))
    swing = 2 * 0.5 * rate  # for an amplitude of 60 degrees
    start = {"velocity": {"m": {"x": -swing, "pitch": swing * (joint != "rod")}}}
    vehicle = alone(model, drive={"coast": True}, start=start)
    time, position = history(vehicle, 60, 1e-3, "body_position")
    x, _, z = position[:, vehicle.assembly.index["m"]].T
    exact = 2 * np.arcsin(0.5 * ellipj(rate * time, 0.25)[0])
    period = round(4 * ellipk(0.25) / rate / 1e-3)
    miss = np.abs(np.arctan2(-x, 2 - z) - exact)[: 3 * period].max()
    reference(
        "Vehicle",
        f"Pendulum of 60° on a {joint} joint, error in 3 periods",
        "Below 1 mrad",
        1e3 * miss,
        "mrad",
        "Jacobi's elliptic function",
    )
    assert miss < 1e-3
    assert np.abs(np.hypot(x, 2 - z) - 1).max() < 1e-6


def test_a_mass_on_a_shaken_base_has_the_transmissibility_of_its_spring():
    base = rig()["joints"]["axle"] | {"z": [[0.25, "2 mm"], [0.5, 0]], "period": 0.5}
    spring = {
        "type": "bushing",
        "between": ["w", "m"],
        "at": CENTRE,
        "stiffness": {"z": 1e5},
        "damping": {"z": 4e3},
    }
    sensors = {"a": {"measures": "acceleration", "body": "m"}}
    vehicle = alone(rig(joints={"axle": base}, elements={"s": spring}, sensors=sensors))
    rate = 4 * np.pi
    gain = abs((1e5 + 4e3j * rate) / (1e5 + 4e3j * rate - 1000 * rate**2))
    assert history(vehicle, 8, 1e-3, "sensors.a")[1][-500:].max() == pytest.approx(
        1e-3 * gain * rate**2, rel=2e-3
    )
