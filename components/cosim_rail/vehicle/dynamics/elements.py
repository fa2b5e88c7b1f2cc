"""Forces of elements and joints. Those of each balance exactly, and springs conserve energy."""

import math

from cosim.component import Array
from cosim.jit.kernels import Record, kernel
from cosim.jit.pointers import call_c
from cosim_rail.numerics.vectors import (
    Matrix,
    Vector,
    add,
    compose,
    cross,
    dot,
    matrix,
    rotate,
    rotate_back,
    scale,
    store,
    subtract,
    transpose,
    vector,
)
from cosim_rail.vehicle.description.characteristics import LINE, SHIFT, TWIST
from cosim_rail.vehicle.dynamics.forces import tension
from cosim_rail.vehicle.dynamics.model import EXTENSION, FORCE, OWN, RATE, Model, State, Work


@kernel
def apply_elements(model: Model, state: State, work: Work) -> None:
    """Add each element's force and moment to the poses of its two bodies."""
    for element in model.elements:
        a, b = work.poses[element.first], work.poses[element.second]
        axes = matrix(a.axes)
        # Everything is taken at the second body's point, as seen from the first body.
        lever_b = rotate(matrix(b.axes), vector(element.points, 3))
        lever_a = add(subtract(vector(b.centre, 0), vector(a.centre, 0)), lever_b)
        offset = subtract(rotate_back(axes, lever_a), vector(element.points, 0))
        rate = rotate_back(axes, subtract(_velocity_at(b, lever_b), _velocity_at(a, lever_a)))
        for index in range(element.laws, element.laws_end):
            law, after = model.laws[index], state.trial.laws[index]
            direction, extension, speed = _measure(element, law, a, b, axes, offset, rate)
            for tap in range(law.taps, law.taps_end):
                row, column = divmod(model.taps[tap].coordinate, 6)
                extension += model.taps[tap].share * state.trial.position[row, column]
                speed += model.taps[tap].share * state.trial.velocity[row, column]
            store(work.directions[index - element.laws], 0, direction)
            after[EXTENSION], after[RATE] = extension, speed
        if element.radius > 0.0:
            _rub(element, model.laws, state.now.laws, state.trial.laws, state.clock[1] > 0.0)
        if element.function:
            _call_user(element, model.parameters, state, work.exchange)
        force = moment = (0.0, 0.0, 0.0)
        for index in range(element.laws, element.laws_end):
            law, pull = model.laws[index], tension(model, state, work.residual, index)
            for tap in range(law.taps, law.taps_end):
                work.residual[model.taps[tap].coordinate] -= model.taps[tap].share * (
                    pull - law.preload
                )
            load = scale(pull, vector(work.directions[index - element.laws], 0))
            if law.measure <= SHIFT:
                force = add(force, load)
            else:
                moment = add(moment, load)
        force, moment = rotate(axes, force), rotate(axes, moment)
        _push(a, 1.0, lever_a, force, moment)
        _push(b, -1.0, lever_b, force, moment)


@kernel
def _measure(
    element: Record, law: Record, a: Record, b: Record, axes: Matrix, offset: Vector, rate: Vector
) -> tuple[Vector, float, float]:
    """A law's direction in the first body's axes, its extension, and the rate of that."""
    axis = vector(law.direction, 0)
    if law.measure == SHIFT:
        return axis, dot(axis, offset), dot(axis, rate)
    if law.measure == LINE:
        length = math.sqrt(dot(offset, offset))
        direction = scale(1.0 / length, offset)
        return direction, length - element.length, dot(direction, rate)
    r = compose(transpose(axes), matrix(b.axes))
    if law.measure == TWIST:  # the sine of the angle
        sines = r[2][1] - r[1][2], r[0][2] - r[2][0], r[1][0] - r[0][1]
        trace = r[0][0] + r[1][1] + r[2][2]
        gradient = scale(0.5, subtract(scale(trace, axis), rotate_back(r, axis)))
        extension = 0.5 * dot(axis, sines)
    else:
        other = rotate(r, vector(law.other, 0))
        gradient, extension = cross(other, axis), dot(other, axis)
    turning = rotate_back(axes, subtract(vector(b.turning, 0), vector(a.turning, 0)))
    return gradient, extension, dot(gradient, turning)


@kernel
def _rub(element: Record, laws: Record, before: Array, after: Array, moving: bool) -> None:
    """Stretch the springs of stick, and let them slip to the limit that the last load gives."""
    squares = 0.0
    for index in range(element.laws, element.laws_end):
        travel = after[index, EXTENSION] - before[index, EXTENSION]
        after[index, OWN] = moving * (before[index, OWN] + laws[index].grip * travel)
        squares += (
            after[index, OWN] / (element.radius if laws[index].measure == TWIST else 1.0)
        ) ** 2
    limit = element.friction + element.coefficient * abs(before[element.pressed, FORCE])
    if squares > limit**2:
        for index in range(element.laws, element.laws_end):
            after[index, OWN] *= limit / math.sqrt(squares)


@kernel
def _call_user(element: Record, parameters: Array, state: State, exchange: Array) -> None:
    after, memory = state.trial.laws[element.laws : element.laws_end], state.trial.memory
    for axis in range(len(after)):
        exchange[0, axis], exchange[1, axis], exchange[2, axis] = (
            after[axis, EXTENSION],
            after[axis, RATE],
            0.0,
        )
    for index in range(element.memory, element.memory_end):
        memory[index] = state.now.memory[index]
    own_memory, own_parameters = (
        memory[element.memory :].ctypes.data,
        parameters[element.parameters :].ctypes.data,
    )
    call_c(
        element.function,
        (exchange.ctypes.data, own_memory, own_parameters, state.clock[0], state.clock[1]),
    )
    for axis in range(len(after)):
        after[axis, OWN] = exchange[2, axis]


@kernel
def _velocity_at(pose: Record, lever: Vector) -> Vector:
    return add(vector(pose.velocity, 0), cross(vector(pose.turning, 0), lever))


@kernel
def _push(pose: Record, sign: float, lever: Vector, force: Vector, moment: Vector) -> None:
    store(pose.force, 0, add(vector(pose.force, 0), scale(sign, force)))
    store(
        pose.moment, 0, add(vector(pose.moment, 0), scale(sign, add(moment, cross(lever, force))))
    )
