"""One implicit step of the window. `integration.py` has its equations."""

from typing import NamedTuple

from cosim.component import Array
from cosim.jit.kernels import kernel
from cosim.jit.pointers import Parts, call_step
from cosim_rail.numerics.linear import copy
from cosim_rail.ports import RailPort
from cosim_rail.track.integration import accelerate, coast
from cosim_rail.track.unevenness import NEEDS_UNEVENNESS, publish_unevenness
from cosim_rail.track.window import wheels
from cosim_rail.track.window.assembly import assemble, centre_window, update_gaps
from cosim_rail.track.window.equations import add_internal_forces, solve
from cosim_rail.track.window.model import Model
from cosim_rail.track.window.state import State, Workspace

NEEDS_MATRIX, SPREAD, UNCONVERGED = range(NEEDS_UNEVENNESS + 1, NEEDS_UNEVENNESS + 4)

# A gap that still flips after these passes is within one step's motion of its edge.
_MAX_GAP_PASSES = 8


class Stage(NamedTuple):
    """An optional part of the step: the entry of a compiled step, or zeros."""

    function: int = 0
    parts: int = 0


@kernel
def advance(parts: Parts, time: float, step: float) -> int:
    """Finish the last step under the solved load, then predict the next with that load held.

    It can be called again after any status that starts with NEEDS. A step of 0 only finishes.
    """
    model, state, work, unevenness, port, rail_z, read_probes, refine = parts[0]
    correct(model, state, work, port.load, rail_z)
    _run(read_probes, time, step)
    if step == 0.0:
        return 0
    if step != state.gains[0].step:
        return NEEDS_MATRIX
    if not publish_unevenness(unevenness, port, step):
        return NEEDS_UNEVENNESS
    if not follow_vehicle(model, state, work, port.travel):
        return SPREAD
    predict(model, state, work)
    if _run(refine, time, step):
        return UNCONVERGED
    publish(model, state, work, port)
    return 0


@kernel
def roll(model: Model, state: State, work: Workspace, travel: Array) -> bool:
    """One step of the run-in, in which the load stays. False if a wheel is outside the window."""
    if not follow_vehicle(model, state, work, travel):
        return False
    predict(model, state, work)
    return True


@kernel
def correct(model: Model, state: State, work: Workspace, solved: Array, rail_z: Array) -> None:
    """Add the response to the solved load's difference from the held one."""
    if state.progress[0].under_way:
        work.force[:] = 0.0
        wheels.add_loads(model.layout, state, solved, 1.0, work.force)
        wheels.add_loads(model.layout, state, state.load, -1.0, work.force)
        solve(model.layout, work)
        accelerate(state, state.gains[0], work.force, 1.0)
        state.progress[0].under_way = 0
    for wheelset in range(len(solved)):
        copy(solved[wheelset], state.load[wheelset])
        for side in range(2):
            rail_z[wheelset, side] = wheels.deflection(model.layout, state, wheelset, side, 1)


@kernel
def follow_vehicle(model: Model, state: State, work: Workspace, travel: Array) -> bool:
    """Move the window and the wheels to the step's end. Returns whether all wheels are in it."""
    for wheelset in range(len(travel)):
        state.distance[wheelset] = travel[wheelset, 0] + state.gains[0].step * travel[wheelset, 1]
    if centre_window(model.catalogue, state):
        assemble(model, state, work)
    return wheels.locate(model.catalogue, state, travel)


@kernel
def predict(model: Model, state: State, work: Workspace) -> None:
    """Take the step with the load held, and again if a gap opens or closes in it."""
    gains = state.gains[0]
    coast(state, gains.step)
    for remaining in range(_MAX_GAP_PASSES, -1, -1):
        work.force[:] = 0.0
        wheels.add_loads(model.layout, state, state.load, 1.0, work.force)
        add_internal_forces(model.layout, state, work)
        solve(model.layout, work)
        accelerate(state, gains, work.force, 1.0)
        if remaining == 0 or not update_gaps(model, state):
            break
        accelerate(state, gains, work.force, -1.0)
        assemble(model, state, work)
    state.progress[0].under_way = 1


@kernel
def publish(model: Model, state: State, work: Workspace, port: RailPort) -> None:
    wheels.publish_motion(model, state, port)
    wheels.publish_response(model.layout, state, work, port)


@kernel
def _run(stage: Stage, time: float, step: float) -> int:
    return call_step(stage.function, (stage.parts, time, step)) if stage.function else 0
