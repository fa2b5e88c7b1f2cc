from pathlib import Path

import numpy as np
import pytest

from cosim.transport.host import Host, start_values
from cosim_rail.vehicle.component import Vehicle, VehicleSettings
from runs import STRAIGHT


def free_wheelset():
    settings = {"model": "free_wheelset", "speed": 20, "alignment": STRAIGHT}
    variables = Vehicle(VehicleSettings(**settings)).variables()
    buffers = start_values(variables, "input"), start_values(variables, "output")
    vehicle = Host("rail.vehicle", settings, Path(), variables, buffers).component
    vehicle.settle(0.0)
    return vehicle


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
