"""Kinematics, drive and readings of a vehicle on its own, against the laws of motion."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from vehicles import CENTRE, WHEELSET, alone, history, rig

FREE = {"bodies": {"w": WHEELSET}}
MIDDLE = [0, 0, 1]
PIVOT = {"hold": {"type": "spherical", "between": ["track", "m"], "at": MIDDLE}}
TURNS = ("roll", "pitch", "yaw")
STEP = 1e-3

# Over 100 m the line curves ever more, twists, and goes from falling to climbing.
ENDS = [
    {"curvature": 0.002, "cant": -0.2, "gradient": -0.1},
    {"curvature": 0.02, "cant": 0.4, "gradient": 0.2},
]
WINDING = [{"type": "piece", "length": 100, "ends": ENDS}]


def line_axes(s):
    def between(first, last):
        return first + (last - first) * s / 100

    heading = s * (0.002 + between(0.002, 0.02)) / 2
    climb, lean = between(*np.arctan([-0.1, 0.2])), between(*np.arcsin([-0.2 / 1.5, 0.4 / 1.5]))
    return Rotation.from_euler("ZYX", np.transpose([heading, -climb, -lean]))


def in_space(position):
    def tangent(s, _):
        return line_axes(s).apply([1, 0, 0])

    centre_line = solve_ivp(
        tangent, (0, 100), np.zeros(3), dense_output=True, rtol=1e-12, atol=1e-12, method="DOP853"
    )
    s = position[:, 0]
    return centre_line.sol(s).T + line_axes(s).apply(position * [0, 1, 1])


def attitude(roll, pitch, yaw):
    return Rotation.from_euler("ZXY", np.transpose([yaw, roll, pitch]))


def thrown(**velocity):
    start = {"distance": 30, "velocity": {"w": velocity}}
    return alone(FREE, speed=30, alignment=WINDING, drive={"coast": True}, start=start)


def test_a_thrown_wheelset_flies_a_parabola_and_feels_nothing_however_the_line_winds():
    time, position, felt, speed = history(
        thrown(y=2, z=6), 1, STEP, "body_position", "body_acceleration", "speed"
    )
    path = in_space(position[:, 0]) + np.outer(time**2, [0, 0, 9.81 / 2])
    straight = np.polynomial.polynomial.polyfit(time[20:], path[20:], 1)
    np.testing.assert_allclose(path[20:], straight[0] + np.outer(time[20:], straight[1]), atol=1e-4)
    np.testing.assert_allclose(felt[20:, 0] + [0, 0, 9.81], 0, atol=0.01)
    np.testing.assert_allclose(speed[20:-1], np.gradient(position[:, 0, 0], STEP)[20:-1], rtol=1e-4)


def test_a_thrown_wheelset_keeps_its_angular_momentum_however_the_line_winds():
    vehicle = thrown(z=5, roll=0.3, yaw=-0.2)
    _, position, velocity = history(vehicle, 1, STEP, "wheelsets.position", "wheelsets.velocity")
    s, _, _, roll, _, yaw = position[20:, 0].T
    axes = line_axes(s) * attitude(roll, 0 * s, yaw)
    momentum = axes.apply(velocity[20:, 0, 3:] * WHEELSET["inertia"])
    assert np.ptp(momentum, axis=0).max() < 1e-4 * np.linalg.norm(momentum[0])


def test_a_body_starts_out_moving_with_the_line():
    _, position, rotation = history(thrown(), 2e-6, 1e-6, "body_position", "body_rotation")
    np.testing.assert_allclose(np.diff(position[:, 0], axis=0)[0] / 1e-6, [30, 0, 0], atol=1e-3)
    np.testing.assert_allclose(np.diff(rotation[:, 0, ::2], axis=0) / 1e-6, 0, atol=1e-3)


def test_a_tumbling_body_keeps_its_angular_momentum_and_its_sensors_follow_a_point_on_it():
    inertia, lever, kinds = (
        [100, 150, 200],
        [0.3, -0.4, 0.5],
        ("displacement", "velocity", "acceleration"),
    )
    point = {"body": "m", "at": np.add(MIDDLE, lever).tolist()}
    sensors = {f"{k}_{a}": {"measures": k, "axis": a, **point} for k in kinds for a in "xyz"}
    sensors |= {a: {"measures": "velocity", "axis": a, "body": "m"} for a in TURNS}
    start = {"velocity": {"m": {"roll": 0.6, "pitch": 0.9, "yaw": -0.7}}}
    vehicle = alone(rig({"inertia": inertia}, joints=PIVOT, sensors=sensors), start=start)
    _, angles, *read = history(
        vehicle, 1, STEP, "body_rotation", *(f"sensors.{n}" for n in sensors)
    )
    axes = attitude(*angles[20:, vehicle.assembly.index["m"]].T)
    shift, velocity, acceleration, turning = np.split(np.transpose(read)[20:], 4, axis=1)
    np.testing.assert_allclose(axes.apply(turning * inertia) - [60, 135, -140], 0, atol=0.1)
    np.testing.assert_allclose(shift, axes.apply(lever) - lever, atol=1e-6)
    for rate, value in ((velocity, shift), (acceleration, velocity)):
        np.testing.assert_allclose(rate[1:-1], np.gradient(value, STEP, axis=0)[1:-1], atol=2e-3)


def step_response(time, mass, damping, stiffness):
    """Of an underdamped oscillator to a unit force: its shift and its velocity."""
    decay = damping / (2 * mass)
    rate = np.sqrt(stiffness / mass - decay**2)
    cosine, sine = np.exp(-decay * time) * [np.cos(rate * time), np.sin(rate * time)]
    return (1 - cosine - decay / rate * sine) / stiffness, sine / (mass * rate)


@pytest.mark.parametrize("between", [["w", "m"], ["m", "w"]])
@pytest.mark.parametrize(
    ("turn", "at", "axis"),
    [("roll", [0, 0.5, 1], "z"), ("pitch", [0, 0, 1.5], "x"), ("yaw", [0.5, 0, 1], "y")],
)
def test_springs_and_dampers_turn_a_body_by_their_lever_squared(turn, at, axis, between):
    bushing = {"type": "bushing", "between": between}
    elements = {
        "offset": bushing | {"at": at, "stiffness": {axis: 4e4}, "damping": {axis: 800}},
        "turning": bushing | {"at": MIDDLE, "stiffness": {turn: 6e3}, "damping": {turn: 100}},
        "bar": {"type": "anti_roll_bar", "between": between, "at": MIDDLE, "stiffness": 3e3},
    }
    motor = {"motor": {"between": between, "at": MIDDLE, "axis": turn}}
    vehicle = alone(rig(joints=PIVOT, elements=elements, actuators=motor))
    vehicle.inputs["actuators.motor"][...] = 100 if between[1] == "m" else -100
    time, angles = history(vehicle, 1, 5e-4, "body_rotation")
    stiffness = 6e3 + 4e4 * 0.5**2 + 3e3 * (turn == "roll")
    exact = 100 * step_response(time, 100, 100 + 800 * 0.5**2, stiffness)[0]
    found = angles[:, vehicle.assembly.index["m"], TURNS.index(turn)]
    np.testing.assert_allclose(found, exact, atol=0.005 * exact.max())


@pytest.mark.parametrize(
    ("axis", "turn", "slope"), [("z", "pitch", -1), ("y", "yaw", 1), ("roll", "yaw", 0)]
)
def test_a_flexible_mode_rings_down_with_its_frequency_and_damping_ratio(axis, turn, slope):
    mode = {
        "frequency": 10,
        "damping_ratio": 0.1,
        "modal_mass": 400,
        "x": [-2, 0, 2],
        axis: [1, 0, 1],
    }
    tip = {"at": [2, 0, 1], "axis": axis}
    sensor = {"measures": "displacement", "body": "m", **tip}
    keys = {
        "joints": {"hold": {"type": "fixed", "between": ["w", "m"], "at": MIDDLE}},
        "actuators": {"tip": {"between": ["track", "m"], **tip}},
        "sensors": {"tip": sensor, "slope": sensor | {"axis": turn}},
    }
    vehicle, rate = alone(rig({"modes": [mode]}, **keys)), 20 * np.pi
    vehicle.inputs["actuators.tip"][...] = 1000
    time, shift, turned = history(vehicle, 0.3, 1e-4, "sensors.tip", "sensors.slope")
    exact = 1000 * step_response(time, 400, 2 * 0.1 * rate * 400, 400 * rate**2)[0]
    np.testing.assert_allclose([shift, turned], [exact, slope * exact], atol=0.005 * exact.max())


def test_the_wheels_of_an_elastic_axle_swing_against_each_other_as_two_discs():
    vehicle = alone({"bodies": {"w": WHEELSET | {"axle": {"stiffness": 1e5, "damping": 300}}}})
    vehicle.inputs["wheelsets.load"][0, :, 4] = 500, -500
    time, twist = history(vehicle, 0.3, 1e-4, "wheelsets.twist")
    # Each wheel has half the inertia, so the angle between them has a quarter.
    exact = 500 * step_response(time + 1e-4, 100 / 4, 300, 1e5)[1]
    np.testing.assert_allclose(2 * twist[:, 0, 0], exact, atol=0.01 * exact.max())


def test_a_spring_carries_a_bodys_weight_and_its_extra_load():
    spring = {"type": "bushing", "between": ["w", "m"], "at": CENTRE, "stiffness": {"z": 1e6}}
    sensors = {"force": {"measures": "force", "element": "s"}}
    vehicle = alone(rig({"load": 5e3}, elements={"s": spring}, sensors=sensors))
    np.testing.assert_allclose(
        history(vehicle, 0.1, STEP, "sensors.force")[1], -9810 - 5e3, rtol=1e-6
    )


@pytest.mark.parametrize("speed", [40, -40])
def test_a_coasting_body_slows_by_all_three_terms_of_the_resistance(speed):
    drive = {"coast": True, "resistance": [900, 30, 1.5]}
    vehicle = alone(FREE, speed=speed, drive=drive, start={"distance": 500})
    time, found = history(vehicle, 2, STEP, "speed")
    exact = solve_ivp(
        lambda t, v: -(900 + 30 * v + 1.5 * v**2) / 1500, (0, 2), [40], t_eval=time, rtol=1e-9
    )
    np.testing.assert_allclose(found, np.sign(speed) * exact.y[0], atol=0.005)


def test_the_drive_follows_its_profile_up_a_gradient():
    line = [{"type": "straight", "length": 100, "gradient": 0.04}]
    vehicle = alone(FREE, speed=10, alignment=line, drive={"profile": [[1, 12], [2, 11]]})
    time, speed, distance = history(vehicle, 3, STEP, "speed", "wheelset_s")
    np.testing.assert_allclose(speed, np.interp(time, [0, 1, 2], [10, 12, 11]), atol=0.005)
    assert distance[-1, 0] == pytest.approx(11 + 11.5 + 11 * (time[-1] - 2), abs=0.002)


@pytest.mark.parametrize("kind", ["traction", "brake"])
def test_motor_and_brake_turn_the_wheelset_one_way_and_its_frame_the_other(kind):
    bearing = {"hold": {"type": "revolute", "between": ["w", "m"], "at": CENTRE}}
    sensors = {"pitch": {"measures": "velocity", "axis": "pitch", "body": "m"}}
    model = rig({"at": CENTRE, "inertia": [400] * 3}, joints=bearing, sensors=sensors)
    vehicle = alone(
        model, drive={kind: [[0, 100], [1, 300]]}, start={"velocity": {"w": {"pitch": 20}}}
    )
    vehicle.inputs[kind][:] = 50
    time, spin, pitch = history(vehicle, 0.5, STEP, "wheelset_spin_rate", "sensors.pitch")
    impulse = (150 * time + 100 * time**2) * (1 if kind == "traction" else -1)
    np.testing.assert_allclose([100 * (spin[:, 0] - 20), -400 * pitch], [impulse] * 2, atol=0.2)
