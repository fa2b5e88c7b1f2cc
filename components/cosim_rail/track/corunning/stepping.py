"""The step of the co-running track. Each wheelset has its own, and no two are joined:

    M a + C v + K x = T' load

`x` is as `LumpedTrack` has it, and T picks y, z and roll of both rails' tops from it. The load is
the force (N) and roll moment (N m) on the rails, with y to the left and z up. C and K are those of
the sleeper nearest to the wheelset.
"""

import math
from typing import NamedTuple

from cosim.component import Array
from cosim.jit.kernels import Record, kernel, record_type
from cosim.jit.pointers import Parts
from cosim.jit.simd import load, store
from cosim_rail.numerics.linear import copy
from cosim_rail.ports import RailPort
from cosim_rail.track.bays import Indices
from cosim_rail.track.blocks import combine, invert
from cosim_rail.track.corunning.lumping import SIZE, LumpedTrack
from cosim_rail.track.integration import accelerate, coast
from cosim_rail.track.unevenness import NEEDS_UNEVENNESS, publish_unevenness

NEEDS_GAINS = NEEDS_UNEVENNESS + 1
INVERTED = record_type("kind", "step")
_WIDTH = tuple(range(SIZE))


class State(NamedTuple):
    position: Array
    """[wheelset, coordinate], as are the next three."""
    velocity: Array
    acceleration: Array
    auxiliary: Array
    kind: Indices
    """Of the bay under each wheelset."""
    load: Array
    """The load that the motion belongs to."""
    gains: Record
    under_way: Indices
    """One flag: a step is predicted, and waits for its load."""


class Workspace(NamedTuple):
    force: Array
    inverse: Array
    """Of each wheelset's iteration matrix."""
    inverted: Record
    """What each inverse was made for."""


@kernel
def advance(parts: Parts, time: float, step: float) -> int:
    """Finish the last step under the solved load, then predict the next with that load held.

    It can be called again after any status. A step of 0 only finishes.
    """
    model, state, work, unevenness, port, rail_z = parts[0]
    correct(model, state, work, port.load, rail_z)
    if step == 0.0:
        return 0
    if step != state.gains[0].step:
        return NEEDS_GAINS
    if not publish_unevenness(unevenness, port, step):
        return NEEDS_UNEVENNESS
    follow_vehicle(model, state, port.travel)
    predict(model, state, work)
    publish(model, state, work, port)
    return 0


@kernel
def roll(parts: Parts, time: float, step: float) -> int:
    """One step of the run-in: the load stays, and `port.travel` moves on."""
    model, state, work, port = parts[0]
    follow_vehicle(model, state, port.travel)
    predict(model, state, work)
    port.position[:] = 0.0
    publish(model, state, work, port)
    for travel in port.travel:
        travel[0] += state.gains[0].step * travel[1]
    return 0


@kernel
def correct(
    model: LumpedTrack, state: State, work: Workspace, solved: Array, rail_z: Array
) -> None:
    """Add the response to the solved load's difference from the held one."""
    if state.under_way[0]:
        work.force[:] = 0.0
        for wheelset, force in enumerate(work.force):
            for axis, row in enumerate(model.top):
                force[row] = solved[wheelset, axis] - state.load[wheelset, axis]
        _solve(model, state, work)
        state.under_way[0] = 0
    for wheelset in range(len(solved)):
        copy(solved[wheelset], state.load[wheelset])
        for side in range(2):
            rail_z[wheelset, side] = state.position[wheelset, model.top[3 * side + 1]]


@kernel
def follow_vehicle(model: LumpedTrack, state: State, travel: Array) -> None:
    """Take the springs of the sleeper that is nearest to each wheelset at the step's end."""
    last = len(model.kind_of_bay) - 1
    for wheelset in range(len(travel)):
        distance = travel[wheelset, 0] + state.gains[0].step * travel[wheelset, 1]
        bay = math.floor((distance + 0.5 * model.spacing - model.origin) / model.spacing)
        state.kind[wheelset] = model.kind_of_bay[min(max(bay, 0), last)]


@kernel
def predict(model: LumpedTrack, state: State, work: Workspace) -> None:
    coast(state, state.gains[0].step)
    work.force[:] = 0.0
    for wheelset, kind in enumerate(state.kind):
        force = work.force[wheelset]
        for axis, row in enumerate(model.top):
            force[row] = state.load[wheelset, axis]
        springs = combine(model.stiffness[kind], state.position[wheelset], _WIDTH)
        dampers = combine(model.damping[kind], state.velocity[wheelset], _WIDTH)
        store(force, 0, load(force, 0, _WIDTH) - springs - dampers)
    _solve(model, state, work)
    state.under_way[0] = 1


@kernel
def publish(model: LumpedTrack, state: State, work: Workspace, port: RailPort) -> None:
    """Add the elastic motion to the port. The response is T S^-1 T', times each gain."""
    to_position, to_velocity = state.gains[0].stiffness, state.gains[0].damping
    for wheelset, inverse in enumerate(work.inverse):
        for i, row in enumerate(model.top):
            port.position[wheelset, i] += state.position[wheelset, row]
            port.velocity[wheelset, i] = state.velocity[wheelset, row]
            port.held[wheelset, i] = state.load[wheelset, i]
            for j in range(i + 1):
                response = inverse[row, model.top[j]]
                compliance, mobility = to_position * response, to_velocity * response
                port.compliance[wheelset, i, j] = port.compliance[wheelset, j, i] = compliance
                port.mobility[wheelset, i, j] = port.mobility[wheelset, j, i] = mobility


@kernel
def _solve(model: LumpedTrack, state: State, work: Workspace) -> None:
    """Add S^-1 `work.force` to the acceleration. S is inverted anew only if it has changed."""
    gains = state.gains[0]
    for wheelset, kind in enumerate(state.kind):
        inverse, inverted = work.inverse[wheelset], work.inverted[wheelset]
        if inverted.kind != kind or inverted.step != gains.step:
            inverted.kind, inverted.step = kind, gains.step
            for i in range(SIZE):
                for j in range(SIZE):
                    inverse[i, j] = (
                        gains.mass * model.mass[i, j]
                        + gains.damping * model.damping[kind, i, j]
                        + gains.stiffness * model.stiffness[kind, i, j]
                    )
            invert(inverse, _WIDTH)
        store(work.force[wheelset], 0, combine(inverse, work.force[wheelset], _WIDTH))
    accelerate(state, gains, work.force, 1.0)
