"""The Newton-Euler equations of all bodies, with their modes and joints, as a residual.

In N and N m, and zero when the motion is right:

    body:        force - m (v' + W x v)      in the track frame, which turns at W
                 moment - (I w' + U x I w)   in the body's axes, which turn at U
    oscillator:  load - (m q'' + c q' + k q)

v and w are absolute. U is w, but for a wheelset, whose axes do not spin. Shaltout (2010, chapter 4)
has the equations of a body in a frame that follows the track; `kinematics.py` says how ours differ.
"""

from cosim.jit.kernels import kernel
from cosim_rail.geometry.line.frames import turning
from cosim_rail.numerics.vectors import cross, matrix, rotate_back, scale, store, vector
from cosim_rail.quantities import GRAVITY
from cosim_rail.vehicle.dynamics.coupled_inertia import apply_coupled_inertia
from cosim_rail.vehicle.dynamics.driving import apply_drive, apply_torques, planned
from cosim_rail.vehicle.dynamics.elements import apply_elements
from cosim_rail.vehicle.dynamics.kinematics import distance_rate, follow_track, place
from cosim_rail.vehicle.dynamics.model import (
    PITCH,
    ROLL,
    TORSION,
    YAW,
    Model,
    State,
    Work,
    X,
    Y,
    Z,
)


@kernel
def evaluate_residual(model: Model, state: State, work: Work) -> None:
    """Set `work.residual` to applied minus inertial forces, for the trial motion."""
    _place_bodies(model, state, work)
    _place_track_attachments(model, state, work)
    _set_oscillator_rows(model, state, work)
    if len(model.coupled_inertias):
        apply_coupled_inertia(model, state, work)
    apply_elements(model, state, work)
    apply_torques(model, state, work)
    apply_drive(model, state, work)
    _collect_forces(model, state, work)


@kernel
def _place_bodies(model: Model, state: State, work: Work) -> None:
    """Set each pose with the weight on it, and start the residual with the turning axes' terms."""
    for index in range(len(model.bodies)):
        body, pose, velocity = model.bodies[index], work.poses[index], state.trial.velocity[index]
        position, inertia = state.trial.position[index], body.inertia
        track_turning, own_turning = place(model.line, position, velocity, body.spins, pose)
        linear = scale(body.mass, vector(velocity, X))
        angular = (
            inertia[X] * velocity[ROLL],
            inertia[Y] * velocity[PITCH],
            inertia[Z] * velocity[YAW],
        )
        store(work.residual, 6 * index + X, cross(linear, track_turning))
        store(work.residual, 6 * index + ROLL, cross(angular, own_turning))
        store(pose.force, 0, (0.0, 0.0, -GRAVITY * body.mass - body.load))
        store(pose.moment, 0, (0.0, 0.0, 0.0))


@kernel
def _place_track_attachments(model: Model, state: State, work: Work) -> None:
    position, velocity = work.attachment[0].position, work.attachment[0].velocity
    for index in range(len(model.track_attachments)):
        attachment, pose = model.track_attachments[index], work.poses[len(model.bodies) + index]
        own, at = state.trial.position[attachment.body], attachment.at
        run, speed, _ = planned(model.speed_profile, state.clock[0].time)
        if not attachment.follows_profile:
            run = own[X] - at[X]
            speed = distance_rate(
                turning(model.line, own[X]), own, state.trial.velocity[attachment.body, X]
            )
        store(position, X, (at[X] + run, at[Y], at[Z]))
        follow_track(model.line, position, 0, speed, 0.0, velocity)
        place(model.line, position, velocity, 0, pose)


@kernel
def _set_oscillator_rows(model: Model, state: State, work: Work) -> None:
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
    """Add the forces on the poses and the contact's loads, and take off the inertial ones."""
    for index in range(len(model.bodies)):
        body, pose = model.bodies[index], work.poses[index]
        force = rotate_back(matrix(pose.track_axes), vector(pose.force, 0))
        x, y, z = rotate_back(matrix(pose.axes), vector(pose.moment, 0))
        # The bearings pass no torque to a wheelset's spin.
        applied = force[0], force[1], force[2], x, 0.0 if body.spins else y, z
        for axis in range(6):
            mass = body.mass if axis < ROLL else body.inertia[axis - ROLL]
            inertial = mass * state.trial.acceleration[index, axis]
            work.residual[6 * index + axis] += applied[axis] - inertial
    for wheelset in range(len(model.axles)):
        axle = model.axles[wheelset]
        for axis in range(6):
            work.residual[6 * axle.body + axis] += state.load[wheelset, axis]
        if axle.torsion >= 0:
            work.residual[axle.torsion] += state.load[wheelset, TORSION]
