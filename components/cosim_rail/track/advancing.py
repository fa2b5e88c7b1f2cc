"""The track's whole step, with its optional stages called by address."""

from typing import NamedTuple

from cosim.jit.kernels import kernel
from cosim.jit.pointers import Parts, call_step
from cosim_rail.track import stepping
from cosim_rail.track.unevenness import publish_shape

DONE, NEEDS_SHAPE, NEEDS_MATRIX, SPREAD, UNCONVERGED = range(5)


class Stages(NamedTuple):
    """The entries of compiled steps, or zeros."""

    probes: tuple[int, int]
    nonlinear: tuple[int, int]


@kernel
def rigid(parts: Parts, time: float, step: float) -> int:
    shape, port = parts[0]
    return DONE if publish_shape(shape, port, step) else NEEDS_SHAPE


@kernel
def flexible(parts: Parts, time: float, step: float) -> int:
    """Finish the last step under the solved load, then predict the next with that load held.

    It can be called again after any status that starts with NEEDS. A step of 0 only finishes.
    """
    shape, port, model, state, work, rail_z, stages = parts[0]
    stepping.correct(model, state, work, port, rail_z)
    if stages.probes[0]:
        call_step(stages.probes[0], (stages.probes[1], time, step))
    if step == 0.0:
        return DONE
    if step != model.condensed.gains[3]:
        return NEEDS_MATRIX
    if not publish_shape(shape, port, step):
        return NEEDS_SHAPE
    if not stepping.predict(model, state, work, port):
        return SPREAD
    if stages.nonlinear[0] and call_step(stages.nonlinear[0], (stages.nonlinear[1], time, step)):
        return UNCONVERGED
    stepping.publish(model, state, work, port)
    return DONE
