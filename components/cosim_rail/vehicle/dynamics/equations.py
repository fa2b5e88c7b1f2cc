"""The Newton-Euler equations of all bodies, with their modes and joints, as a residual."""

from cosim.jit.kernels import kernel
from cosim_rail.geometry.line.frames import turning
from cosim_rail.numerics.vectors import cross, matrix, rotate_back, scale, store, vector
from cosim_rail.quantities import GRAVITY
from cosim_rail.vehicle.dynamics.driving import apply_drive, apply_torques, planned
from cosim_rail.vehicle.dynamics.elements import apply_elements
from cosim_rail.vehicle.dynamics.kinematics import distance_rate, follow_track, place
from cosim_rail.vehicle.dynamics.model import Model, State, Work


@kernel
def unbalance(model: Model, state: State, work: Work) -> None:
    """Set `work.residual` to applied minus inertial forces, for the trial motion."""
    _place_bodies(model, state, work)
    _place_guides(model, state, work)
    _start_other_rows(model, state, work)
    apply_elements(model, state, work)
    apply_torques(model, state, work)
    apply_drive(model, state, work)
    _collect_forces(model, state, work)


@kernel
def _place_bodies(model: Model, state: State, work: Work) -> None:
    for index in range(len(model.bodies)):
        body, pose, velocity = model.bodies[index], work.poses[index], state.trial.velocity[index]
        mass, position = body.inertia, state.trial.position[index]
        track_turning, own_turning = place(model.line, position, velocity, body.spins, pose)
        momentum = mass[3] * velocity[3], mass[4] * velocity[4], mass[5] * velocity[5]
        store(work.residual, 6 * index, cross(scale(mass[0], vector(velocity, 0)), track_turning))
        store(work.residual, 6 * index + 3, cross(momentum, own_turning))
        store(pose.force, 0, (0.0, 0.0, -GRAVITY * mass[0] - body.load))
        store(pose.moment, 0, (0.0, 0.0, 0.0))


@kernel
def _place_guides(model: Model, state: State, work: Work) -> None:
    position, velocity = work.exchange[0], work.exchange[1]
    for index in range(len(model.guides)):
        guide, pose = model.guides[index], work.poses[len(model.bodies) + index]
        own = state.trial.position[guide.body]
        run, speed, _ = planned(model.timetable, state.clock[0])
        if not guide.timed:
            run = own[0] - guide.at[0]
            speed = distance_rate(
                turning(model.line, own[0]), own, state.trial.velocity[guide.body, 0]
            )
        store(position, 0, (guide.at[0] + run, guide.at[1], guide.at[2]))
        store(position, 3, (0.0, 0.0, 0.0))
        follow_track(model.line, position, 0, speed, 0.0, velocity)
        place(model.line, position, velocity, 0, pose)


@kernel
def _start_other_rows(model: Model, state: State, work: Work) -> None:
    trial, first = state.trial, 6 * len(model.bodies)
    for coordinate in range(first, len(work.residual)):
        row, column = divmod(coordinate, 6)
        force = trial.acceleration[row, column]  # an unused place stays at zero
        if coordinate - first < len(model.oscillators):
            own = model.oscillators[coordinate - first]
            force = own.mass * force + own.damping * trial.velocity[row, column]
            force += own.stiffness * trial.position[row, column]
        work.residual[coordinate] = -force


@kernel
def _collect_forces(model: Model, state: State, work: Work) -> None:
    for index in range(len(model.bodies)):
        body, pose = model.bodies[index], work.poses[index]
        force = rotate_back(matrix(pose.track_axes), vector(pose.force, 0))
        x, y, z = rotate_back(matrix(pose.axes), vector(pose.moment, 0))
        # The bearings pass no torque to a wheelset's spin.
        applied = force[0], force[1], force[2], x, 0.0 if body.spins else y, z
        for axis in range(6):
            inertial = body.inertia[axis] * state.trial.acceleration[index, axis]
            work.residual[6 * index + axis] += applied[axis] - inertial
    for wheelset in range(len(model.axles)):
        axle = model.axles[wheelset]
        for axis in range(6):
            work.residual[6 * axle.body + axis] += state.load[wheelset, axis]
        if axle.twist >= 0:
            work.residual[axle.twist] += state.load[wheelset, 6]
