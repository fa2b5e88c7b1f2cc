"""Forces of the suspension. Each element's forces balance exactly, and springs conserve energy."""

import math

import numpy as np

from cosim.compiled import Record, kernel
from cosim.component import Array
from cosim_rail.numerics.vectors import (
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


def tune_series_dampers(laws: Record, step: float) -> None:
    """Solve `f' = k (rate - f / c)` exactly over a step in which the rate changes linearly."""
    series = (laws["series_stiffness"] > 0) & (laws["damping"] > 0)
    damping = laws["damping"][series]
    ratio = step * laws["series_stiffness"][series] / damping
    decay, mean = np.exp(-ratio), -np.expm1(-ratio) / ratio
    laws["filter"] = np.outer(laws["damping"], [0, 0, 1])
    laws["filter"][series] = np.column_stack(
        [decay, damping * (mean - decay), damping * (1 - mean)]
    )


@kernel
def stop_force(curve: Array, extension: float) -> float:
    travel, row = abs(extension), 0
    if travel <= curve[0, 0]:
        return 0.0
    while row < len(curve) - 2 and travel > curve[row + 1, 0]:
        row += 1
    slope = (curve[row + 1, 1] - curve[row, 1]) / (curve[row + 1, 0] - curve[row, 0])
    return math.copysign(curve[row, 1] + slope * (travel - curve[row, 0]), extension)


@kernel
def tension(
    law: Record, curves: Array, before: Array, after: Array, extension: float, rate: float
) -> float:
    """The force on one axis. `before` and `after` are the damper's state around the step."""
    after[0] = law.filter[0] * before[0] + law.filter[1] * before[1] + law.filter[2] * rate
    after[1] = rate
    force: float = law.preload + law.stiffness * extension + after[0]
    if law.curve[1] > law.curve[0]:
        force += stop_force(curves[law.curve[0] : law.curve[1]], extension)
    return force


@kernel
def apply_elements(
    elements: Record, laws: Record, curves: Array, before: Array, after: Array, poses: Record
) -> None:
    """Add each element's force and moment to the poses of its two bodies."""
    for element in elements:
        a, b = poses[element.bodies[0]], poses[element.bodies[1]]
        axes = matrix(a.axes)
        # Everything is taken at the second body's point, as seen from the first body.
        lever_b = rotate(matrix(b.axes), vector(element.points, 3))
        lever_a = add(subtract(vector(b.centre, 0), vector(a.centre, 0)), lever_b)
        offset = subtract(rotate_back(axes, lever_a), vector(element.points, 0))
        rate = rotate_back(axes, subtract(_velocity_at(b, lever_b), _velocity_at(a, lever_a)))
        force = moment = (0.0, 0.0, 0.0)
        for index in range(element.laws[0], element.laws[1]):
            law = laws[index]
            if element.length > 0.0:
                length = math.sqrt(dot(offset, offset))
                direction = scale(1.0 / length, offset)
                extension, speed = length - element.length, dot(direction, rate)
            elif law.axis < 3:
                direction = _unit(law.axis)
                extension, speed = dot(direction, offset), dot(direction, rate)
            else:
                direction, extension, speed = _twist(a, b, _unit(law.axis - 3))
            pull = tension(law, curves, before[index], after[index], extension, speed)
            if law.axis < 3:
                force = add(force, scale(pull, direction))
            else:
                moment = add(moment, scale(pull, direction))
        force, moment = rotate(axes, force), rotate(axes, moment)
        _push(a, 1.0, lever_a, force, moment)
        _push(b, -1.0, lever_b, force, moment)


@kernel
def _unit(axis: int) -> Vector:
    return 1.0 * (axis == 0), 1.0 * (axis == 1), 1.0 * (axis == 2)


@kernel
def _velocity_at(pose: Record, lever: Vector) -> Vector:
    return add(vector(pose.velocity, 0), cross(vector(pose.turning, 0), lever))


@kernel
def _twist(a: Record, b: Record, axis: Vector) -> tuple[Vector, float, float]:
    """The sine of b's rotation about an axis of a: its gradient, its value and its rate."""
    r = compose(transpose(matrix(a.axes)), matrix(b.axes))
    sines = r[2][1] - r[1][2], r[0][2] - r[2][0], r[1][0] - r[0][1]
    trace = r[0][0] + r[1][1] + r[2][2]
    gradient = scale(0.5, subtract(scale(trace, axis), rotate_back(r, axis)))
    turning = rotate_back(matrix(a.axes), subtract(vector(b.turning, 0), vector(a.turning, 0)))
    return gradient, 0.5 * dot(axis, sines), dot(gradient, turning)


@kernel
def _push(pose: Record, sign: float, lever: Vector, force: Vector, moment: Vector) -> None:
    store(pose.force, 0, add(vector(pose.force, 0), scale(sign, force)))
    store(
        pose.moment, 0, add(vector(pose.moment, 0), scale(sign, add(moment, cross(lever, force))))
    )
