from pathlib import Path

import numpy as np
import pytest

import cosim
from cosim_rail.analysis.linear_vehicle import LinearVehicle
from toy_components import brittle_spring
from vehicles import CENTRE, WHEELSET, alone, history, rig, scenario_of

LINK = {"between": ["w", "m"], "ends": [CENTRE, [0, 0, 1]]}
AT = {"between": ["w", "m"], "at": CENTRE}


def worked(element, stop=1.0):
    """Extension, rate and force of an element that is stretched by 20 mm and back each second."""
    motion = rig()["joints"]["axle"] | AT | {"pitch": [], "z": [[0.5, 0.02], [1, 0]], "period": 1}
    sensors = {m: {"measures": m, "element": "e"} for m in ("displacement", "velocity", "force")}
    vehicle = alone(rig(joints={"hold": motion}, elements={"e": element}, sensors=sensors))
    return history(vehicle, stop, 1e-3, *(f"sensors.{name}" for name in sensors))[1:]


def test_clearance_and_curves_give_their_tables():
    x, _, force = worked({"type": "spring", "stiffness": 1e6, "clearance": "5 mm", **LINK})
    np.testing.assert_allclose(force, 1e6 * np.maximum(x - 0.005, 0), atol=1e-6)
    x, _, force = worked(
        {"type": "bushing", "curve": {"z": [[0, 0], [0.01, 1e3], [0.015, 4e3]]}, **AT}
    )
    np.testing.assert_allclose(force, np.interp(x, [0, 0.01, 0.03], [0, 1e3, 13e3]), atol=1e-6)


@pytest.mark.parametrize("series", [0, 1e9])
def test_a_damper_blows_off(series):
    blow_off = {"force": 2e3, "damping": 1e4}
    _, rate, force = worked(
        {"type": "damper", "damping": 1e5, "blow_off": blow_off, "series_stiffness": series, **LINK}
    )
    exact = np.sign(rate) * np.minimum(1e5 * np.abs(rate), 2e3 + 1e4 * (np.abs(rate) - 0.02))
    np.testing.assert_allclose(force, exact, atol=10 if series else 1e-6)


@pytest.mark.parametrize(
    "rate", [{"damping": 1e5}, {"damping_curve": [[0, 0], [1, 1e5]]}], ids=["linear", "curved"]
)
def test_a_damper_in_series_has_maxwells_amplitude(rate):
    damper = {"type": "damper", "series_stiffness": 5e5, **rate, **LINK}
    amplitude = 0.01 / abs(1 / 5e5 + 1 / (2j * np.pi * 1e5))
    assert worked(damper, 4)[2][-1000:].max() == pytest.approx(amplitude, rel=2e-3)


@pytest.mark.parametrize("name", ["cubic_spring", "plain_cubic_spring"])
def test_a_users_element_has_its_force_and_its_state(name):
    element = {
        "type": "python",
        "function": f"toy_components:{name}",
        "parameters": [1e8],
        "states": 1,
        **LINK,
    }
    x, _, force = worked(element)
    np.testing.assert_allclose(force, 1e8 * x**3 + np.maximum.accumulate(x), atol=1e-9)
    if "plain" in name:
        with pytest.raises(cosim.RunError, match="plain_cubic_spring failed: OSError: worn out"):
            worked(element, 2)


def test_load_dependent_friction_takes_coulombs_share_of_each_swing():
    elements = {
        "s": {"type": "bushing", "stiffness": {"z": 1e5}, **AT},
        "f": {"type": "friction", "coefficient": 0.02, "load": "s", "stiffness": 1e8, **AT},
    }
    sensors = {"z": {"measures": "displacement", "body": "m", "relative_to": "w"}}
    vehicle = alone(rig(elements=elements, sensors=sensors), start={"velocity": {"m": {"z": 0.3}}})
    z = history(vehicle, 4, 2e-4, "sensors.z")[1]
    second = z[3000:6000].max()
    assert z.max() - second == pytest.approx(4 * 0.02 * 9810 / 1e5, rel=0.03)
    assert np.ptp(z[-2000:]) < 1e-5


def frequencies(model):
    return LinearVehicle(scenario_of(model).members["vehicle"].settings).modes(0)


def test_an_air_spring_lies_between_its_open_and_its_closed_orifice():
    spring = {"type": "air_spring", "area": 0.05, "volume": 0.01, "reservoir": 0.03, **AT}
    model = rig()
    del model["joints"]["axle"]
    for orifice, volume in ((0, 0.04), (1e9, 0.01)):
        stiffness = 1.4 * (101325 + 9810 / 0.05) * 0.05**2 / volume
        (found,) = frequencies(model | {"elements": {"s": spring | {"orifice": orifice}}})[
            "frequency"
        ]
        assert found == pytest.approx(np.sqrt(stiffness / 1000) / (2 * np.pi), rel=1e-4)


def test_a_flexible_mode_from_a_table_bends_under_an_actuator():
    Path("modes.csv").write_text(
        "mode,frequency,damping ratio,modal mass,x,z\n"
        + "".join(f"1,10,0.5,400,{x},{1 - x * x / 2}\n" for x in (-2, 0, 2))
    )
    keys = {
        "elements": {
            "s": {"type": "bushing", "stiffness": {"z": 1e6}, "damping": {"z": 3e4}, **AT}
        },
        "actuators": {
            "push": {"between": ["w", "m"], "at": [0, 0, 1]},
            "tip": {"between": ["track", "m"], "at": [2, 0, 1]},
        },
        "sensors": {"tip": {"measures": "displacement", "body": "m", "at": [2, 0, 1]}},
    }
    vehicle = alone(rig({"modes": "modes.csv"}, **keys))
    vehicle.inputs["actuators.tip"][...] = 1000
    modal = 1000 / (400 * (20 * np.pi) ** 2)
    # The middle sinks into its spring, and the tip bends away from it by twice the mode's shape.
    assert history(vehicle, 3, 1e-3, "sensors.tip")[1][-1] == pytest.approx(
        1e-3 + 4 * modal, rel=1e-3
    )


def test_an_elastic_axle_has_its_torsional_frequency():
    table = frequencies({"bodies": {"w": WHEELSET | {"axle": {"stiffness": 5e6}}}})
    assert table["frequency"] == pytest.approx([np.sqrt(5e6 * 2 / 50) / (2 * np.pi)])
    assert table["name"] == ["w twist"]


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ({"bodies": rig()["bodies"]}, r'bodies\.m: "m" is not attached'),
        (rig(joints={"again": {"type": "revolute", **AT}}), 'the joint "again" is redundant'),
        (rig(), 'cannot hold "m" in equilibrium'),
        (rig(sensors={"s": {"measures": "force", "element": "hodl"}}), 'Did you mean "hold"'),
    ],
)
def test_a_faulty_vehicle_is_refused_by_name(model, message):
    with pytest.raises(cosim.InputError, match=message):
        scenario_of(model)


def test_an_exception_in_a_compiled_element_names_its_message_and_line():
    element = {"function": "toy_components:brittle_spring", "parameters": [0.01], "states": 1}
    line = brittle_spring.__code__.co_firstlineno + 4
    message = rf"brittle_spring failed: ValueError: it has snapped \(toy_components.py:{line}\)"
    with pytest.raises(cosim.RunError, match=message):
        worked({"type": "python", **element, **LINK})
    assert not worked({"type": "python", **element, **LINK}, stop=0.1)[2].any()


def test_a_bump_stop_acts_both_ways_beyond_its_clearance():
    motion = rig()["joints"]["axle"] | AT | {"pitch": [], "z": [[0.3, 0.02], [0.9, -0.02]]}
    stop = {"type": "bump_stop", "axis": "z", "curve": [[0.01, 0], [0.02, 5e3]], **AT}
    sensors = {m: {"measures": m, "element": "e"} for m in ("displacement", "force")}
    vehicle = alone(rig(joints={"hold": motion}, elements={"e": stop}, sensors=sensors))
    _, x, force = history(vehicle, 1, 1e-3, "sensors.displacement", "sensors.force")
    assert (x.max(), x[-1]) == pytest.approx((0.02, -0.02), abs=1e-5)
    np.testing.assert_allclose(force, 5e5 * (x - np.clip(x, -0.01, 0.01)), atol=1e-6)


def test_friction_sticks_with_its_stiffness_and_its_axes_share_one_limit():
    motion = rig()["joints"]["axle"] | AT | {"pitch": [], "z": [[1, 0.03]], "yaw": [[1, 0.08]]}
    keys = {"axes": ["z", "yaw"], "force": 1e3, "radius": 0.5, "stiffness": 1e6}
    sensors = {axis: {"measures": "force", "element": "e", "axis": axis} for axis in ("z", "yaw")}
    sensors["shift"] = {"measures": "displacement", "element": "e"}
    elements = {"e": {"type": "friction", **keys, **AT}}
    vehicle = alone(rig(joints={"hold": motion}, elements=elements, sensors=sensors))
    _, force, torque, z = history(vehicle, 0.8, 1e-3, *(f"sensors.{name}" for name in sensors))
    # The faces slide 30 mm up and 40 mm around.
    total = np.minimum(1e6 * z * 5 / 3, 1e3)
    np.testing.assert_allclose([force, torque / 0.5], [0.6 * total, 0.8 * total], atol=2)
