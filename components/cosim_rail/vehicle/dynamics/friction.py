"""Coulomb friction behind a spring, with a limit that follows the load on its faces."""

import math

from cosim.jit.kernels import Record, kernel
from cosim_rail.vehicle.description.characteristics import TURN

# Of a Lenoir link's elastic travel: how far its corners are rounded to each side. At sharp ones the
# search for steady running swings from one slope to the other.
_CORNER = 0.2


@kernel
def stick_or_slip(
    element: Record, characteristics: Record, before: Record, after: Record, moving: bool
) -> None:
    """Set the friction on each axis, by a trial force that is scaled back to the limit.

    The trial force is the last one plus the stick stiffness times the step's travel. With a torque
    counted as a force at `radius`, the resultant F of all axes keeps to

        |F| <= friction + coefficient N + wedging F_z

    in N. N is the load of the last step, or what presses a Lenoir link's faces. F_z is the force on
    the last axis: a wedge's own friction drives it further in, or draws it out.
    """
    if element.push > 0.0:
        guide = element.characteristics
        push = element.push * _pressing(element, after[element.pressed_by].force)
        load = _guide_box(characteristics[guide].stiffness, push, element.play, after[guide])
    else:
        load = _pressing(element, before[element.pressed_by].force)
    squares = 0.0
    for index in range(element.sliding, element.characteristics_end):
        own, travel = characteristics[index], after[index].extension - before[index].extension
        after[index].own_force = moving * (before[index].own_force + own.stick_stiffness * travel)
        squares += (after[index].own_force / (element.radius if own.measure == TURN else 1.0)) ** 2
    size = math.sqrt(squares) - element.wedging * after[element.characteristics_end - 1].own_force
    limit = element.friction + element.coefficient * load
    if size > limit:
        for index in range(element.sliding, element.characteristics_end):
            after[index].own_force *= limit / size


@kernel
def _pressing(element: Record, force: float) -> float:
    """A load that has lifted off presses nothing. With no `pressing_sign`, either sign presses."""
    return float(max(element.pressing_sign * force, 0.0) if element.pressing_sign else abs(force))


@kernel
def _guide_box(stiffness: float, push: float, play: float, guide: Record) -> float:
    """Set the lengthwise force F of a Lenoir link. Returns the sum of the loads on both faces.

    The pusher holds the box against the fixed guide with `push`. F rises with the stiffness up to
    that, stays there over the play, and then rises again. The fixed guide bears push - F while that
    is positive, and the pusher bears the larger of push and F.
    """
    yielded, corner = guide.extension - push / stiffness, _CORNER * min(push / stiffness, play)
    guide.own_force = -stiffness * (_ramp(yielded, corner) - _ramp(yielded - play, corner))
    force = stiffness * guide.extension + guide.own_force
    return float(max(push - force, 0.0) + max(push, force))


@kernel
def _ramp(x: float, corner: float) -> float:
    """max(x, 0), with a parabola from -corner to corner."""
    return (x + corner) ** 2 / (4.0 * corner) if abs(x) < corner else max(x, 0.0)
