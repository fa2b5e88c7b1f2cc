"""What moves the vehicle along: a timetable, motors and brakes, and the running resistance."""

import math

from cosim.component import Array
from cosim.jit.kernels import kernel
from cosim_rail.geometry.line.frames import turning
from cosim_rail.numerics.vectors import add, scale, store, vector
from cosim_rail.quantities import GRAVITY
from cosim_rail.vehicle.dynamics.kinematics import distance_rate
from cosim_rail.vehicle.dynamics.model import Model, State, Work

# Slow enough to leave the suspension's own modes alone, in rad/s.
_DRIVE_FREQUENCY = 3.0
# A brake that holds its wheelset is a spring with this frequency in rad/s, and well damped.
_BRAKE_FREQUENCY = 150.0
_CREEPING_SPEED = 0.01


@kernel
def interpolated(table: Array, time: float) -> tuple[int, float, float]:
    """The row before `time`, the value in column 1, and its rate."""
    row, high = 0, len(table)
    while high - row > 1:
        middle = (row + high) // 2
        row, high = (middle, high) if table[middle, 0] <= time else (row, middle)
    if high == len(table) or time < table[0, 0]:
        return row, table[row, 1], 0.0
    rate = (table[high, 1] - table[row, 1]) / (table[high, 0] - table[row, 0])
    return row, table[row, 1] + rate * (time - table[row, 0]), rate


@kernel
def planned(timetable: Array, time: float) -> tuple[float, float, float]:
    """Distance run, speed and acceleration."""
    row, speed, rate = interpolated(timetable, time)
    run = timetable[row, 2] + 0.5 * (speed + timetable[row, 1]) * (time - timetable[row, 0])
    return run, speed, rate


@kernel
def apply_drive(model: Model, state: State, work: Work) -> None:
    """A held speed is a critically damped pull to the timetable, plus the known needs."""
    drive, trial = model.drive[0], state.trial
    position = trial.position[drive.body]
    speed = distance_rate(turning(model.line, position[0]), position, trial.velocity[drive.body, 0])
    if drive.holds:
        run, wanted, rate = planned(model.timetable, state.clock[0])
        lag, climb = drive.start + run - position[0], work.poses[drive.body].track_axes[6]
        pull = _DRIVE_FREQUENCY * (_DRIVE_FREQUENCY * lag + 2.0 * (wanted - speed))
        force = drive.mass * (pull + rate * (state.clock[1] > 0.0) + GRAVITY * climb)
    else:
        a, b, c = vector(drive.resistance, 0)
        force = -a * math.tanh(speed / _CREEPING_SPEED) - (b + c * abs(speed)) * speed
    work.residual[6 * drive.body] += force


@kernel
def apply_torques(model: Model, state: State, work: Work) -> None:
    """They start with the first step, unless a brake holds the vehicle from before."""
    now, trial, time = state.now, state.trial, state.clock[0]
    traction, brake = interpolated(model.traction, time)[1], interpolated(model.brake, time)[1]
    for index in range(len(model.axles)):
        axle, torque = model.axles[index], -trial.memory[index]
        if state.clock[1] > 0.0:
            limit = max(axle.braked * brake + state.commands.brake[index], 0.0)
            damping = model.bodies[axle.body].inertia[4] * _BRAKE_FREQUENCY
            turned = trial.position[axle.body, 4] - now.position[axle.body, 4]
            held = now.memory[index] + damping * _BRAKE_FREQUENCY * turned
            trial.memory[index] = held = min(max(held, -limit), limit)
            friction = min(max(held + 2.0 * damping * trial.velocity[axle.body, 4], -limit), limit)
            torque = axle.driven * traction + state.commands.traction[index] - friction
        work.residual[6 * axle.body + 4] += torque
        if axle.carrier >= 0:  # the reaction goes to the frame above
            axes, frame = work.poses[axle.body].axes, work.poses[axle.carrier]
            reaction = scale(-torque, (axes[1], axes[4], axes[7]))
            store(frame.moment, 0, add(vector(frame.moment, 0), reaction))
