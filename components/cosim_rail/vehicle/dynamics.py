"""The Newton-Euler equations of all bodies, as a residual."""

from cosim.compiled import Record, kernel
from cosim_rail.geometry.frames import turning
from cosim_rail.numerics.vectors import cross, matrix, rotate_back, scale, store, vector
from cosim_rail.quantities import GRAVITY
from cosim_rail.vehicle.elements import apply_elements
from cosim_rail.vehicle.kinematics import distance_rate, place
from cosim_rail.vehicle.model import Model, Motion, State, Work


@kernel
def unbalance(model: Model, state: State, work: Work) -> None:
    """Set `work.residual` to applied minus inertial forces, for the trial motion."""
    trial, residual = state.trial, work.residual
    for index in range(len(model.bodies)):
        body, pose, velocity = model.bodies[index], work.poses[index], trial.velocity[index]
        mass = body.inertia
        track_turning, own_turning = place(
            model.line, trial.position[index], velocity, body.spins, pose
        )
        momentum = mass[3] * velocity[3], mass[4] * velocity[4], mass[5] * velocity[5]
        store(residual, 6 * index, cross(scale(mass[0], vector(velocity, 0)), track_turning))
        store(residual, 6 * index + 3, cross(momentum, own_turning))
        store(pose.force, 0, (0.0, 0.0, -GRAVITY * mass[0]))
        store(pose.moment, 0, (0.0, 0.0, 0.0))
    apply_elements(
        model.elements, model.laws, model.curves, state.now.dampers, trial.dampers, work.poses
    )
    for index in range(len(model.bodies)):
        body, pose = model.bodies[index], work.poses[index]
        force = rotate_back(matrix(pose.track_axes), vector(pose.force, 0))
        x, y, z = rotate_back(matrix(pose.axes), vector(pose.moment, 0))
        # The bearings pass no torque to a wheelset's spin.
        applied = force[0], force[1], force[2], x, 0.0 if body.spins else y, z
        for axis in range(6):
            inertial = body.inertia[axis] * trial.acceleration[index, axis]
            residual[6 * index + axis] += applied[axis] - inertial
    for wheelset in range(len(model.wheelsets)):
        for axis in range(6):
            residual[6 * model.wheelsets[wheelset] + axis] += state.load[wheelset, axis]
    drive = model.drive[0]
    pose = work.poses[drive.body]
    residual[6 * drive.body] += _drive_force(drive, model.line, trial, pose, state.clock[0])


@kernel
def _drive_force(drive: Record, line: Record, motion: Motion, pose: Record, time: float) -> float:
    """Holds the speed: a critically damped pull to the timetable, plus the gradient's share."""
    position = motion.position[drive.body]
    speed = distance_rate(turning(line, position[0]), position, motion.velocity[drive.body, 0])
    lag = drive.start + drive.speed * time - position[0]
    pull = drive.frequency * (drive.frequency * lag + 2.0 * (drive.speed - speed))
    return float(drive.mass * (pull + GRAVITY * pose.track_axes[6]))
