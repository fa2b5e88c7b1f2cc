"""What moves the vehicle along: a speed profile, motors and brakes, and the running resistance."""

import math

from cosim.component import Array
from cosim.jit.bisect import index_before
from cosim.jit.kernels import kernel
from cosim_rail.geometry.line.frames import turning
from cosim_rail.numerics.vectors import add, cross, matrix, rotate, scale, store, vector
from cosim_rail.quantities import GRAVITY
from cosim_rail.vehicle.dynamics.kinematics import distance_rate
from cosim_rail.vehicle.dynamics.model import (
    DISTANCE_RUN,
    SPIN,
    TIME,
    VALUE,
    Model,
    State,
    Work,
    X,
    Y,
    Z,
)

# Slow enough to leave the suspension's own modes alone, in rad/s.
_DRIVE_FREQUENCY = 3.0
# A brake that holds its wheelset is a spring with this frequency in rad/s, and well damped.
_BRAKE_FREQUENCY = 150.0
_CREEPING_SPEED = 0.01


@kernel
def interpolated(table: Array, time: float) -> tuple[int, float, float]:
    """The row before `time`, the value, and its rate. Outside the table the value holds."""
    row = index_before(table[:, TIME], time)
    if row + 1 == len(table) or time < table[0, TIME]:
        return row, table[row, VALUE], 0.0
    rate = (table[row + 1, VALUE] - table[row, VALUE]) / (table[row + 1, TIME] - table[row, TIME])
    return row, table[row, VALUE] + rate * (time - table[row, TIME]), rate


@kernel
def planned(speed_profile: Array, time: float) -> tuple[float, float, float]:
    """Distance run, speed and acceleration."""
    row, speed, rate = interpolated(speed_profile, time)
    before = speed_profile[row]
    run = before[DISTANCE_RUN] + 0.5 * (speed + before[VALUE]) * (time - before[TIME])
    return run, speed, rate


@kernel
def apply_drive(model: Model, state: State, work: Work) -> None:
    """Add the force along the line, in N and positive forward.

    A held speed is a critically damped pull to the profile at the frequency w, plus known needs:

        F = m (w^2 lag + 2 w (planned speed - v) + planned acceleration + g sin(climb))

    Otherwise the running resistance acts, with its constant part smoothed through v = 0:

        F = -A tanh(v / creeping speed) - B v - C v |v|
    """
    drive, trial, clock = model.drive[0], state.trial, state.clock[0]
    position = trial.position[drive.body]
    speed = distance_rate(turning(model.line, position[X]), position, trial.velocity[drive.body, X])
    if drive.holds_speed:
        run, wanted, rate = planned(model.speed_profile, clock.time)
        lag = state.drive[0].start + run - position[X]
        climb = matrix(work.poses[drive.body].track_axes)[Z][X]
        pull = _DRIVE_FREQUENCY * (_DRIVE_FREQUENCY * lag + 2.0 * (wanted - speed))
        force = drive.mass * (pull + rate * (clock.step > 0.0) + GRAVITY * climb)
    else:
        a, b, c = vector(drive.resistance, 0)
        force = -a * math.tanh(speed / _CREEPING_SPEED) - (b + c * abs(speed)) * speed
    work.residual[6 * drive.body + X] += force
    if len(model.coupled_inertias):
        pose = work.poses[drive.body]
        lever = rotate(matrix(pose.axes), vector(drive.lever, 0))
        moment = cross(lever, rotate(matrix(pose.track_axes), (force, 0.0, 0.0)))
        store(pose.moment, 0, add(vector(pose.moment, 0), moment))


@kernel
def apply_torques(model: Model, state: State, work: Work) -> None:
    """Add traction less brake to each wheelset's spin, in N m and positive rolling forward.

    A brake is Coulomb friction behind a spring I w^2 and a damper 2 I w, with I the inertia in
    spin. The spring's torque, and its sum with the damper's, are each cut off at the brake's.
    Both torques start with the first step, unless a brake holds the vehicle from before.
    """
    now, trial, time = state.now, state.trial, state.clock[0].time
    _, traction, _ = interpolated(model.traction, time)
    _, brake, _ = interpolated(model.brake, time)
    for index in range(len(model.axles)):
        axle, torque = model.axles[index], -trial.memory[index]
        if state.clock[0].step > 0.0:
            limit = max(axle.braked * brake + state.commands.brake[index], 0.0)
            damping = model.bodies[axle.body].inertia[Y] * _BRAKE_FREQUENCY
            turned = trial.position[axle.body, SPIN] - now.position[axle.body, SPIN]
            held = now.memory[index] + damping * _BRAKE_FREQUENCY * turned
            trial.memory[index] = held = min(max(held, -limit), limit)
            sticking = held + 2.0 * damping * trial.velocity[axle.body, SPIN]
            friction = min(max(sticking, -limit), limit)
            torque = axle.driven * traction + state.commands.traction[index] - friction
        work.residual[6 * axle.body + SPIN] += torque
        if axle.carrier >= 0:  # the reaction goes to the frame above
            axes, frame = matrix(work.poses[axle.body].axes), work.poses[axle.carrier]
            reaction = scale(-torque, (axes[X][Y], axes[Y][Y], axes[Z][Y]))
            store(frame.moment, 0, add(vector(frame.moment, 0), reaction))
