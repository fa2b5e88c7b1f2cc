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
from cosim_rail.vehicle.description.characteristics import LINE, SHIFT, TURN
from cosim_rail.vehicle.dynamics.forces import tension
from cosim_rail.vehicle.dynamics.friction import stick_or_slip
from cosim_rail.vehicle.dynamics.model import (
    Model,
    State,
    Work,
)


@kernel
def apply_elements(model: Model, state: State, work: Work) -> None:
    """Add each element's force and moment to the poses of its two bodies.

    A tension F acts as F g on the first body and as -F g on the second, where g is the gradient of
    its extension. A mode with the share b in that extension gets -b (F - preload), since its
    coordinate counts from the loaded shape.
    """
    for element in model.elements:
        a, b = work.poses[element.first], work.poses[element.second]
        axes = matrix(a.axes)
        # Everything is taken at the second body's point, as seen from the first body.
        lever_b = rotate(matrix(b.axes), vector(element.second_point, 0))
        lever_a = add(subtract(vector(b.centre, 0), vector(a.centre, 0)), lever_b)
        offset = subtract(rotate_back(axes, lever_a), vector(element.first_point, 0))
        rate = rotate_back(axes, subtract(_velocity_at(b, lever_b), _velocity_at(a, lever_a)))
        for index in range(element.characteristics, element.characteristics_end):
            characteristic = model.characteristics[index]
            after = state.trial.characteristics[index]
            direction, extension, speed = _measure(
                element, characteristic, a, b, axes, offset, rate
            )
            for entry in range(characteristic.mode_shares, characteristic.mode_shares_end):
                mode = model.mode_shares[entry]
                row, column = divmod(mode.coordinate, 6)
                extension += mode.share * state.trial.position[row, column]
                speed += mode.share * state.trial.velocity[row, column]
            store(work.directions[index - element.characteristics], 0, direction)
            after.extension, after.rate = extension, speed
        if element.radius > 0.0:
            stick_or_slip(
                element,
                model.characteristics,
                state.now.characteristics,
                state.trial.characteristics,
                state.clock[0].step > 0.0,
            )
        if element.function:
            _call_user(element, model.parameters, state, work.user_arguments)
        force = moment = (0.0, 0.0, 0.0)
        for index in range(element.characteristics, element.characteristics_end):
            characteristic = model.characteristics[index]
            pull = tension(model, state, work.residual, index)
            for entry in range(characteristic.mode_shares, characteristic.mode_shares_end):
                mode = model.mode_shares[entry]
                work.residual[mode.coordinate] -= mode.share * (pull - characteristic.preload)
            load = scale(pull, vector(work.directions[index - element.characteristics], 0))
            if characteristic.measure <= SHIFT:
                force = add(force, load)
            else:
                moment = add(moment, load)
        force, moment = rotate(axes, force), rotate(axes, moment)
        _push(a, 1.0, lever_a, force, moment)
        _push(b, -1.0, lever_b, force, moment)


@kernel
def _measure(
    element: Record,
    characteristic: Record,
    a: Record,
    b: Record,
    axes: Matrix,
    offset: Vector,
    rate: Vector,
) -> tuple[Vector, float, float]:
    """The extension's gradient in the first body's axes, the extension, and its rate.

    With d the offset between the points, n the direction and R the second body's turn against the
    first, the extension is:

        SHIFT  n . d                                                in m
        LINE   |d| - length                                         in m
        TURN   n . axial vector of (R - R') / 2, or sin(angle)      in rad
        TILT   n . R other, which is zero at a right angle          in rad
    """
    axis = vector(characteristic.direction, 0)
    if characteristic.measure == SHIFT:
        return axis, dot(axis, offset), dot(axis, rate)
    if characteristic.measure == LINE:
        length = math.sqrt(dot(offset, offset))
        direction = scale(1.0 / length, offset)
        return direction, length - element.length, dot(direction, rate)
    r = compose(transpose(axes), matrix(b.axes))
    if characteristic.measure == TURN:  # the sine of the angle
        sines = r[2][1] - r[1][2], r[0][2] - r[2][0], r[1][0] - r[0][1]
        trace = r[0][0] + r[1][1] + r[2][2]
        gradient = scale(0.5, subtract(scale(trace, axis), rotate_back(r, axis)))
        extension = 0.5 * dot(axis, sines)
    else:
        other = rotate(r, vector(characteristic.other, 0))
        gradient, extension = cross(other, axis), dot(other, axis)
    turning = rotate_back(axes, subtract(vector(b.turning, 0), vector(a.turning, 0)))
    return gradient, extension, dot(gradient, turning)


@kernel
def _call_user(element: Record, parameters: Array, state: State, arguments: Record) -> None:
    after = state.trial.characteristics[element.characteristics : element.characteristics_end]
    memory, clock, passed = state.trial.memory, state.clock[0], arguments[0]
    for axis in range(len(after)):
        passed.extension[axis], passed.rate[axis] = after[axis].extension, after[axis].rate
        passed.force[axis] = 0.0
    for index in range(element.memory, element.memory_end):
        memory[index] = state.now.memory[index]
    own_memory = memory[element.memory :].ctypes.data
    own_parameters = parameters[element.parameters :].ctypes.data
    call_c(
        element.function,
        (arguments.ctypes.data, own_memory, own_parameters, clock.time, clock.step),
    )
    for axis in range(len(after)):
        after[axis].own_force = passed.force[axis]


@kernel
def _velocity_at(pose: Record, lever: Vector) -> Vector:
    return add(vector(pose.velocity, 0), cross(vector(pose.turning, 0), lever))


@kernel
def _push(pose: Record, sign: float, lever: Vector, force: Vector, moment: Vector) -> None:
    store(pose.force, 0, add(vector(pose.force, 0), scale(sign, force)))
    store(
        pose.moment, 0, add(vector(pose.moment, 0), scale(sign, add(moment, cross(lever, force))))
    )
