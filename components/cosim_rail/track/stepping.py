"""One implicit step of the flexible track."""

from cosim.component import Array
from cosim.jit.kernels import kernel
from cosim_rail.numerics import alpha
from cosim_rail.numerics.linear import copy
from cosim_rail.ports import RailPort
from cosim_rail.track import wheels
from cosim_rail.track.equations import add_internal_forces, solve
from cosim_rail.track.model import Model, State, Work
from cosim_rail.track.window import assemble, follow_vehicle, update_gaps

# A gap that still flips after these passes is within one step's motion of its edge.
_MAX_GAP_PASSES = 8


@kernel
def accelerate(state: State, gains: Array, change: Array, factor: float) -> None:
    """Add `factor * change` to the acceleration, with all that follows from it."""
    position, velocity, source = (
        state.position.reshape(-1),
        state.velocity.reshape(-1),
        change.reshape(-1),
    )
    acceleration, auxiliary = state.acceleration.reshape(-1), state.auxiliary.reshape(-1)
    position_gain, velocity_gain = gains[2], gains[1]
    for i in range(len(source)):
        amount = factor * source[i]
        position[i] += position_gain * amount
        velocity[i] += velocity_gain * amount
        auxiliary[i] += alpha.AUXILIARY_GAIN * amount
        acceleration[i] += amount


@kernel
def _coast(state: State, step: float) -> None:
    position, velocity = state.position.reshape(-1), state.velocity.reshape(-1)
    acceleration, auxiliary = state.acceleration.reshape(-1), state.auxiliary.reshape(-1)
    for i in range(len(position)):
        mean, velocity[i], auxiliary[i] = alpha.coast(
            velocity[i], acceleration[i], auxiliary[i], step
        )
        position[i] += step * mean
        acceleration[i] = 0.0


@kernel
def correct(model: Model, state: State, work: Work, port: RailPort, rail_z: Array) -> None:
    """Finish the step under way with the load that the contact has solved for it."""
    if state.first[1]:
        work.force[:] = 0.0
        wheels.add_loads(model.layout, work, port.load, 1.0)
        wheels.add_loads(model.layout, work, state.load, -1.0)
        solve(model, work.force)
        accelerate(state, model.condensed.gains, work.force, 1.0)
        state.first[1] = 0
    for wheelset in range(len(state.load)):
        copy(port.load[wheelset], state.load[wheelset])
        for side in range(2):
            rail_z[wheelset, side] = wheels.deflection(model.layout, state, work, wheelset, side, 1)


@kernel
def predict(model: Model, state: State, work: Work, port: RailPort) -> bool:
    """Take the next step with the load held. Returns whether all wheels are in the window."""
    gains = model.condensed.gains
    for wheelset in range(len(state.distance)):
        state.distance[wheelset] = port.travel[wheelset, 0] + gains[3] * port.travel[wheelset, 1]
    if follow_vehicle(model.catalogue, state):
        assemble(model, state)
    if not wheels.locate(model, state, work, port.travel):
        return False
    _coast(state, gains[3])
    for remaining in range(_MAX_GAP_PASSES, -1, -1):
        work.force[:] = 0.0
        wheels.add_loads(model.layout, work, state.load, 1.0)
        add_internal_forces(model, state, work)
        solve(model, work.force)
        accelerate(state, gains, work.force, 1.0)
        if remaining == 0 or not update_gaps(model, state):
            break
        accelerate(state, gains, work.force, -1.0)
        assemble(model, state)
    state.first[1] = 1
    return True


@kernel
def publish(model: Model, state: State, work: Work, port: RailPort) -> None:
    wheels.publish_motion(model, state, work, port)
    wheels.publish_response(model, work, port)
