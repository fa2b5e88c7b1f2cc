"""One implicit step of the vehicle, and what it shows to the outside."""

from typing import NamedTuple

from cosim.compiled import kernel
from cosim.component import Array
from cosim_rail.geometry.frames import frame, turning
from cosim_rail.numerics import alpha
from cosim_rail.numerics.linear import copy, factor_banded, solve_banded
from cosim_rail.numerics.vectors import cross, scale, vector
from cosim_rail.ports import WheelsetPort
from cosim_rail.quantities import GRAVITY
from cosim_rail.vehicle.dynamics import unbalance
from cosim_rail.vehicle.kinematics import coordinate_rates, distance_rate
from cosim_rail.vehicle.model import Model, State, Work

_MAX_ITERATIONS = 25
# In m/s2. The correction that passes is still applied, so the error left is far smaller.
_TOLERANCE = 1e-3
_PROBE_ACCELERATION = 1.0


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


@kernel
def extrapolate(model: Model, state: State) -> None:
    """Set the trial velocity and position that belong to the trial acceleration."""
    now, trial, step = state.now, state.trial, state.clock[1]
    for index in range(len(model.bodies)):
        position, velocity = trial.position[index], trial.velocity[index]
        # The mean velocity acts at the midpoint; both borrow the trial's rows for a moment.
        for axis in range(6):
            position[axis] = 0.5 * (position[axis] + now.position[index, axis])
            velocity[axis] = _advance_axis(state, index, axis)[0]
        linear, angular = coordinate_rates(
            model.line,
            position,
            model.bodies[index].spins,
            vector(velocity, 0),
            vector(velocity, 3),
        )
        rates = linear + angular
        for axis in range(6):
            position[axis] = now.position[index, axis] + step * rates[axis]
            _, velocity[axis], trial.auxiliary[index, axis] = _advance_axis(state, index, axis)


@kernel
def _advance_axis(state: State, index: int, axis: int) -> tuple[float, float, float]:
    now, step, acceleration = state.now, state.clock[1], state.trial.acceleration[index, axis]
    mean, velocity, auxiliary = alpha.coast(
        now.velocity[index, axis], now.acceleration[index, axis], now.auxiliary[index, axis], step
    )
    return (
        mean + alpha.POSITION_GAIN * step * acceleration,
        velocity + alpha.VELOCITY_GAIN * step * acceleration,
        auxiliary + alpha.AUXILIARY_GAIN * acceleration,
    )


@kernel
def _relax(model: Model, state: State, work: Work) -> float:
    """One Newton update from `work.residual`. Returns its size."""
    solve_banded(work.factors, work.bandwidth, work.residual)
    size = 0.0
    for index in range(len(model.bodies)):
        for axis in range(6):
            change = work.residual[6 * index + axis]
            state.trial.acceleration[index, axis] += change
            size += abs(change)
    extrapolate(model, state)
    return size / len(model.bodies)


@kernel
def correct(model: Model, state: State, work: Work, port: WheelsetPort) -> None:
    """Finish the step under way with the load that the contact has solved for it."""
    if state.clock[1] == 0.0:
        return
    work.residual[:] = 0.0
    for wheelset in range(len(model.wheelsets)):
        for axis in range(6):
            load = port.load[wheelset, 0, axis] + port.load[wheelset, 1, axis]
            work.residual[6 * model.wheelsets[wheelset] + axis] = load - state.load[wheelset, axis]
            state.load[wheelset, axis] = load
    _relax(model, state, work)
    unbalance(model, state, work)  # for the dampers' states
    now, trial = state.now, state.trial
    for index in range(len(model.bodies)):
        copy(trial.position[index], now.position[index])
        copy(trial.velocity[index], now.velocity[index])
        copy(trial.acceleration[index], now.acceleration[index])
        copy(trial.auxiliary[index], now.auxiliary[index])
    for index in range(len(model.laws)):
        copy(trial.dampers[index], now.dampers[index])
    state.clock[1] = 0.0


@kernel
def begin(model: Model, state: State, time: float, step: float) -> None:
    """Start a step with the acceleration held."""
    state.clock[0], state.clock[1] = time + step, step
    for index in range(len(model.bodies)):
        copy(state.now.position[index], state.trial.position[index])
        copy(state.now.acceleration[index], state.trial.acceleration[index])
        state.trial.position[index, 0] += step * state.now.velocity[index, 0]
    extrapolate(model, state)


@kernel
def predict(model: Model, state: State, work: Work) -> bool:
    """Solve the step with the load held. Returns whether the iteration converged."""
    for _ in range(_MAX_ITERATIONS):
        unbalance(model, state, work)
        if _relax(model, state, work) < _TOLERANCE:
            return True
    return False


@kernel
def linearise(model: Model, state: State, work: Work, port: WheelsetPort) -> None:
    """Factor the iteration matrix at the trial motion, and publish the response that it implies."""
    size, step, acceleration = len(work.residual), state.clock[1], state.trial.acceleration
    for column in range(size):
        held = acceleration[column // 6, column % 6]
        work.factors[:, column] = 0.0
        for sign in (1.0, -1.0):
            acceleration[column // 6, column % 6] = held + sign * _PROBE_ACCELERATION
            extrapolate(model, state)
            unbalance(model, state, work)
            for row in range(size):
                work.factors[row, column] -= sign * work.residual[row] / (2 * _PROBE_ACCELERATION)
        acceleration[column // 6, column % 6] = held
    extrapolate(model, state)
    factor_banded(work.factors, work.bandwidth)
    for wheelset in range(len(model.wheelsets)):
        first = 6 * model.wheelsets[wheelset]
        for column in range(6):
            work.residual[:] = 0.0
            work.residual[first + column] = 1.0
            solve_banded(work.factors, work.bandwidth, work.residual)
            for row in range(6):
                response = step * work.residual[first + row]
                port.mobility[wheelset, row, column] = alpha.VELOCITY_GAIN * response
                port.compliance[wheelset, row, column] = alpha.POSITION_GAIN * step * response


@kernel
def publish(model: Model, state: State, port: WheelsetPort) -> None:
    for wheelset in range(len(model.wheelsets)):
        index = model.wheelsets[wheelset]
        position, velocity = state.trial.position[index], state.trial.velocity[index]
        copy(position, port.position[wheelset])
        copy(velocity, port.velocity[wheelset])
        copy(state.load[wheelset], port.held[wheelset])
        bend = turning(model.line, position[0])
        speed = distance_rate(bend, position, velocity[0])
        port.line[wheelset, 0], port.line[wheelset, 1] = speed, bend[0]


@kernel
def read(model: Model, state: State, readings: Readings) -> None:
    """Fill the results from the last finished step."""
    now = state.now
    for wheelset in range(len(model.wheelsets)):
        position = now.position[model.wheelsets[wheelset]]
        readings.wheelset_s[wheelset] = position[0]
        readings.wheelset_y[wheelset] = position[1]
        readings.wheelset_z[wheelset] = position[2]
        readings.wheelset_roll[wheelset] = position[3]
        readings.wheelset_yaw[wheelset] = position[5]
        readings.wheelset_spin_rate[wheelset] = now.velocity[model.wheelsets[wheelset], 4]
    for index in range(len(model.bodies)):
        position, velocity = now.position[index], vector(now.velocity[index], 0)
        bend = turning(model.line, position[0])
        speed = distance_rate(bend, position, velocity[0])
        transport, up = cross(scale(speed, bend), velocity), frame(model.line, position[0])[1][2]
        for axis in range(3):
            readings.body_position[index, axis] = position[axis]
            readings.body_rotation[index, axis] = position[3 + axis]
            felt = now.acceleration[index, axis] + transport[axis] + GRAVITY * up[axis]
            readings.body_acceleration[index, axis] = felt - GRAVITY * (axis == 2)
        if index == model.drive[0].body:
            readings.speed[()] = speed


@kernel
def advance(
    model: Model,
    state: State,
    work: Work,
    port: WheelsetPort,
    readings: Readings,
    time: float,
    step: float,
) -> bool:
    """Finish the last step under the solved load, then predict the next with that load held."""
    correct(model, state, work, port)
    read(model, state, readings)
    begin(model, state, time, step)
    converged = predict(model, state, work)
    publish(model, state, port)
    return converged
