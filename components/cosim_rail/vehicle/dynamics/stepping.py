"""One implicit step of the vehicle, by a Newton iteration that keeps its matrix."""

from cosim.component import Array
from cosim.jit.kernels import kernel
from cosim.jit.pointers import Parts
from cosim_rail.geometry.line.frames import turning
from cosim_rail.numerics import alpha
from cosim_rail.numerics.linear import copy
from cosim_rail.numerics.sparse import Factors, solve_sparse
from cosim_rail.numerics.vectors import vector
from cosim_rail.ports import (
    AXLE_RATE,
    AXLE_TORQUE,
    LINE_RATE,
    LINE_TWIST,
    WheelsetPort,
)
from cosim_rail.vehicle.dynamics.equations import evaluate_residual
from cosim_rail.vehicle.dynamics.kinematics import coordinate_rates, distance_rate
from cosim_rail.vehicle.dynamics.model import (
    ROLL,
    SPIN,
    TORSION,
    Model,
    State,
    Work,
    X,
)
from cosim_rail.vehicle.dynamics.readings import read
from cosim_rail.vehicle.dynamics.wheel_frames import lacks_response, publish_wheels

DONE, NEEDS_MATRIX, OFF_THE_END, OFF_THE_START = range(4)
_MAX_ITERATIONS = 12
# In m/s2. The correction that passes is still applied, so the error left is far smaller.
_TOLERANCE = 1e-3


@kernel
def advance(parts: Parts, time: float, step: float) -> int:
    """Finish the last step under the solved load, then predict the next with that load held."""
    model, state, work, factors, port, wheels, wheel_port, readings = parts[0]
    correct(model, state, work, factors, port)
    read(model, state, readings)
    if step == 0.0:
        return DONE
    if readings.wheelset_s[0] > model.drive[0].line_end + 1.0:
        return OFF_THE_END
    if readings.wheelset_s[-1] < state.drive[0].rear_end - 1.0:
        return OFF_THE_START
    begin(model, state, time, step)
    stale = step != state.clock[0].factored_step or lacks_response(wheel_port)
    if stale or not predict(model, state, work, factors):
        begin(model, state, time, step)
        return NEEDS_MATRIX
    publish(model, state, port)
    publish_wheels(wheels, state.trial, port.load, wheel_port)
    return DONE


@kernel
def correct(model: Model, state: State, work: Work, factors: Factors, port: WheelsetPort) -> None:
    """Finish the step under way with the load that the contact has solved for it.

    One Newton update takes up the change from the load that was held. It is the linear response
    that the port has promised.
    """
    work.residual[:] = 0.0
    for wheelset in range(len(model.axles)):
        axle, assumed = model.axles[wheelset], state.load[wheelset]
        left, right = port.load[wheelset, 0], port.load[wheelset, 1]
        for axis in range(6):
            work.residual[6 * axle.body + axis] = left[axis] + right[axis] - assumed[axis]
            assumed[axis] = left[axis] + right[axis]
        if axle.torsion >= 0:
            work.residual[axle.torsion] = left[SPIN] - right[SPIN] - assumed[TORSION]
            assumed[TORSION] = left[SPIN] - right[SPIN]
    if state.clock[0].step == 0.0:
        return
    _newton_update(model, state, work, factors)
    evaluate_residual(model, state, work)  # for the elements' states
    now, trial = state.now, state.trial
    for row in range(len(now.position)):
        copy(trial.position[row], now.position[row])
        copy(trial.velocity[row], now.velocity[row])
        copy(trial.acceleration[row], now.acceleration[row])
        copy(trial.auxiliary[row], now.auxiliary[row])
    for index in range(len(model.characteristics)):
        now.characteristics[index] = trial.characteristics[index]
    copy(trial.memory, now.memory)
    state.clock[0].step = 0.0


@kernel
def begin(model: Model, state: State, time: float, step: float) -> None:
    """Start a step with the acceleration held."""
    state.clock[0].time, state.clock[0].step = time + step, step
    for row in range(len(state.now.position)):
        copy(state.now.acceleration[row], state.trial.acceleration[row])
        for axis in range(6):
            moved = step * state.now.velocity[row, axis]
            state.trial.position[row, axis] = state.now.position[row, axis] + moved
    extrapolate(model, state)


@kernel
def predict(model: Model, state: State, work: Work, factors: Factors) -> bool:
    """Solve the step with the load held. Returns whether the iteration converged."""
    for _ in range(_MAX_ITERATIONS):
        evaluate_residual(model, state, work)
        if _newton_update(model, state, work, factors) < _TOLERANCE:
            return True
    return False


@kernel
def publish(model: Model, state: State, port: WheelsetPort) -> None:
    for wheelset in range(len(model.axles)):
        axle = model.axles[wheelset]
        position, velocity = state.trial.position[axle.body], state.trial.velocity[axle.body]
        copy(position, port.position[wheelset])
        copy(velocity, port.velocity[wheelset])
        copy(state.load[wheelset, :TORSION], port.held[wheelset])
        bend = turning(model.line, position[X])
        port.line[wheelset, LINE_RATE] = distance_rate(bend, position, velocity[X])
        port.line[wheelset, LINE_TWIST] = bend[X]
        if axle.torsion >= 0:
            row, column = divmod(axle.torsion, 6)
            port.twist[wheelset, AXLE_RATE] = state.trial.velocity[row, column]
            port.twist[wheelset, AXLE_TORQUE] = state.load[wheelset, TORSION]


@kernel
def extrapolate(model: Model, state: State) -> None:
    """Set the trial velocity and position that belong to the trial acceleration.

    `numerics/alpha.py` gives the velocity at the step's end, and its mean over the step. Then
    position = last position + h rates(midpoint, mean velocity), where the midpoint is taken from
    the last trial, and so converges with the iteration.
    """
    now, trial, step = state.now, state.trial, state.clock[0].step
    for row in range(len(model.bodies) + len(model.oscillators) // 6):
        position, velocity = trial.position[row], trial.velocity[row]
        # The mean velocity acts at the midpoint; both borrow the trial's rows for a moment.
        for axis in range(6):
            position[axis] = 0.5 * (position[axis] + now.position[row, axis])
            velocity[axis] = _advance_axis(state, row, axis)[0]
        linear, angular = vector(velocity, 0), vector(velocity, ROLL)
        if row < len(model.bodies):
            linear, angular = coordinate_rates(
                model.line, position, model.bodies[row].spins, linear, angular
            )
        rates = linear + angular
        for axis in range(6):
            position[axis] = now.position[row, axis] + step * rates[axis]
            _, velocity[axis], trial.auxiliary[row, axis] = _advance_axis(state, row, axis)


@kernel
def _advance_axis(state: State, row: int, axis: int) -> tuple[float, float, float]:
    """The mean velocity over the step, and the velocity and auxiliary acceleration at its end."""
    now, step, acceleration = state.now, state.clock[0].step, state.trial.acceleration[row, axis]
    mean, velocity, auxiliary = alpha.coast(
        now.velocity[row, axis], now.acceleration[row, axis], now.auxiliary[row, axis], step
    )
    return (
        mean + alpha.POSITION_GAIN * step * acceleration,
        velocity + alpha.VELOCITY_GAIN * step * acceleration,
        auxiliary + alpha.AUXILIARY_GAIN * acceleration,
    )


@kernel
def _newton_update(model: Model, state: State, work: Work, factors: Factors) -> float:
    """One Newton update from `work.residual`. Returns its size, as a mean over the rows."""
    solve_sparse(factors, work.residual)
    size, acceleration = 0.0, state.trial.acceleration
    for row in range(len(acceleration)):
        for axis in range(6):
            acceleration[row, axis] += work.residual[6 * row + axis]
            size += abs(work.residual[6 * row + axis])
    extrapolate(model, state)
    return size / len(acceleration)


@kernel
def differentiate(model: Model, state: State, work: Work, transposed: Array) -> None:
    """Set the iteration matrix, -d residual / d acceleration, by central differences of 1 m/s2."""
    acceleration = state.trial.acceleration
    for column in range(len(transposed)):
        held, entries = acceleration[column // 6, column % 6], transposed[column]
        entries[:] = 0.0
        for sign in (1.0, -1.0):
            acceleration[column // 6, column % 6] = held + sign
            for _ in range(2):  # the midpoint must forget the last probe
                extrapolate(model, state)
            evaluate_residual(model, state, work)
            for row in range(len(entries)):
                entries[row] -= 0.5 * sign * work.residual[row]
        acceleration[column // 6, column % 6] = held
    extrapolate(model, state)
