"""The vehicle's results and sensors, from the last finished step."""

from typing import NamedTuple

from cosim.component import Array
from cosim.jit.kernels import Record, kernel
from cosim_rail.geometry.line.frames import frame, turning
from cosim_rail.numerics.vectors import Vector, add, cross, rotate, scale, store, subtract, vector
from cosim_rail.quantities import GRAVITY
from cosim_rail.vehicle.dynamics.driving import planned
from cosim_rail.vehicle.dynamics.kinematics import attitude, distance_rate
from cosim_rail.vehicle.dynamics.model import (
    DISPLACEMENT,
    FORCE,
    PITCH,
    ROLL,
    SPIN,
    VELOCITY,
    YAW,
    Model,
    State,
    X,
    Y,
    Z,
)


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
    """A body feels v' + W x v + g up in the track frame, which turns at W. g is taken off its z."""
    now = state.now
    for wheelset in range(len(model.axles)):
        position = now.position[model.axles[wheelset].body]
        readings.wheelset_s[wheelset] = position[X]
        readings.wheelset_y[wheelset] = position[Y]
        readings.wheelset_z[wheelset] = position[Z]
        readings.wheelset_roll[wheelset] = position[ROLL]
        readings.wheelset_yaw[wheelset] = position[YAW]
        readings.wheelset_spin_rate[wheelset] = now.velocity[model.axles[wheelset].body, SPIN]
    for index in range(len(model.bodies)):
        position, velocity = now.position[index], vector(now.velocity[index], 0)
        bend = turning(model.line, position[X])
        speed = distance_rate(bend, position, velocity[X])
        transport, up = cross(scale(speed, bend), velocity), frame(model.line, position[X])[1][Z]
        felt = add(add(vector(now.acceleration[index], 0), transport), scale(GRAVITY, up))
        store(readings.body_position[index], 0, vector(position, 0))
        store(readings.body_rotation[index], 0, vector(position, ROLL))
        store(readings.body_acceleration[index], 0, subtract(felt, (0.0, 0.0, GRAVITY)))
        if index == model.drive[0].body:
            readings.speed[0] = speed
    for index in range(len(model.sensors)):
        sensor = model.sensors[index]
        if sensor.characteristic >= 0:
            found = now.characteristics[sensor.characteristic]
            if sensor.measures == DISPLACEMENT:
                readings.sensors[index] = found.extension
            else:
                readings.sensors[index] = found.force if sensor.measures == FORCE else found.rate
        else:
            felt = vector(readings.body_acceleration[sensor.body], 0)
            readings.sensors[index] = _sense(model, state, sensor, felt)


@kernel
def _sense(model: Model, state: State, sensor: Record, felt: Vector) -> float:
    """The motion of a point in the track frame, from where it would be at rest.

    At the lever r, it adds w x r to the centre's velocity, and w' x r + w x (w x r) to what that
    feels. A point on a wheelset does not spin.
    """
    now, spins = state.now, model.bodies[sensor.body].spins
    motion = (now.position, now.velocity, now.acceleration)[sensor.measures]
    own, lever = motion[sensor.body], vector(sensor.lever, 0)
    value, axes = own[sensor.axis], attitude(now.position[sensor.body], spins)
    if sensor.axis < ROLL:
        rates = now.velocity[sensor.body]
        spin, change = (
            (rates[ROLL], rates[PITCH] * (1 - spins), rates[YAW]),
            (own[ROLL], own[PITCH] * (1 - spins), own[YAW]),
        )
        if sensor.measures == DISPLACEMENT:
            value += (
                rotate(axes, lever)[sensor.axis] - lever[sensor.axis] - sensor.rest[sensor.axis]
            )
            value -= planned(model.speed_profile, state.clock[0].time)[0] * (sensor.axis == X)
        elif sensor.measures == VELOCITY:
            value += rotate(axes, cross(spin, lever))[sensor.axis]
        else:
            around = add(cross(change, lever), cross(spin, cross(spin, lever)))
            value = add(felt, rotate(axes, around))[sensor.axis]
    for mode in model.mode_shares[sensor.mode_shares : sensor.mode_shares_end]:
        value += mode.share * motion[mode.coordinate // 6, mode.coordinate % 6]
    return float(value)
