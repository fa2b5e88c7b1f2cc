"""The vehicle's results and sensors, from the last finished step."""

from typing import NamedTuple

from cosim.component import Array
from cosim.jit.kernels import Record, kernel
from cosim_rail.geometry.line.frames import frame, turning
from cosim_rail.numerics.vectors import Vector, add, cross, rotate, scale, store, subtract, vector
from cosim_rail.quantities import GRAVITY
from cosim_rail.vehicle.dynamics.driving import planned
from cosim_rail.vehicle.dynamics.kinematics import attitude, distance_rate
from cosim_rail.vehicle.dynamics.model import EXTENSION, FORCE, RATE, Model, State


class Readings(NamedTuple):
    wheelset_s: Array
    wheelset_y: Array
    wheelset_z: Array
    wheelset_roll: Array
    wheelset_yaw: Array
    wheelset_spin_rate: Array
    body_position: Array
    body_rotation: Array
    body_acceleration: Array
    speed: Array
    sensors: Array


@kernel
def read(model: Model, state: State, readings: Readings) -> None:
    now = state.now
    for wheelset in range(len(model.axles)):
        position = now.position[model.axles[wheelset].body]
        readings.wheelset_s[wheelset] = position[0]
        readings.wheelset_y[wheelset] = position[1]
        readings.wheelset_z[wheelset] = position[2]
        readings.wheelset_roll[wheelset] = position[3]
        readings.wheelset_yaw[wheelset] = position[5]
        readings.wheelset_spin_rate[wheelset] = now.velocity[model.axles[wheelset].body, 4]
    for index in range(len(model.bodies)):
        position, velocity = now.position[index], vector(now.velocity[index], 0)
        bend = turning(model.line, position[0])
        speed = distance_rate(bend, position, velocity[0])
        transport, up = cross(scale(speed, bend), velocity), frame(model.line, position[0])[1][2]
        felt = add(add(vector(now.acceleration[index], 0), transport), scale(GRAVITY, up))
        store(readings.body_position[index], 0, vector(position, 0))
        store(readings.body_rotation[index], 0, vector(position, 3))
        store(readings.body_acceleration[index], 0, subtract(felt, (0.0, 0.0, GRAVITY)))
        if index == model.drive[0].body:
            readings.speed[0] = speed
    for index in range(len(model.sensors)):
        sensor = model.sensors[index]
        if sensor.law >= 0:
            readings.sensors[index] = now.laws[
                sensor.law, (EXTENSION, RATE, RATE, FORCE)[sensor.measures]
            ]
        else:
            felt = vector(readings.body_acceleration[sensor.body], 0)
            readings.sensors[index] = _sense(model, state, sensor, felt)


@kernel
def _sense(model: Model, state: State, sensor: Record, felt: Vector) -> float:
    """The motion of a point in the track frame, from where it would be at rest."""
    now, spins = state.now, model.bodies[sensor.body].spins
    motion = (now.position, now.velocity, now.acceleration)[sensor.measures]
    own, lever = motion[sensor.body], vector(sensor.lever, 0)
    value, axes = own[sensor.axis], attitude(now.position[sensor.body], spins)
    if sensor.axis < 3:
        rates = now.velocity[sensor.body]
        spin, change = (
            (rates[3], rates[4] * (1 - spins), rates[5]),
            (own[3], own[4] * (1 - spins), own[5]),
        )
        if sensor.measures == 0:
            value += (
                rotate(axes, lever)[sensor.axis] - lever[sensor.axis] - sensor.rest[sensor.axis]
            )
            value -= planned(model.timetable, state.clock[0])[0] * (sensor.axis == 0)
        elif sensor.measures == 1:
            value += rotate(axes, cross(spin, lever))[sensor.axis]
        else:
            around = add(cross(change, lever), cross(spin, cross(spin, lever)))
            value = add(felt, rotate(axes, around))[sensor.axis]
    for tap in model.taps[sensor.taps : sensor.taps_end]:
        value += tap.share * motion[tap.coordinate // 6, tap.coordinate % 6]
    return float(value)
