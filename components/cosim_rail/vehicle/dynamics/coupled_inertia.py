"""The inertia that couples coordinates: a centre of mass off a body's own, products, and modes.

In the body's axes, with c the first moment of mass, P the tensor's part off its diagonal, w the
angular velocity, and f = a - g what an accelerometer at the body's centre as drawn would read:

    force:   -(w' x c + w x (w x c))
    moment:  -(c x f + P w' + w x P w)

A mode q that moves a payload has the momentum S q' and the angular momentum H q'. To first order:

    force:   -S q''
    moment:  -(H q'' + q S x f)
    mode:    -(S . f + H . w' + sum of M q'' over the body's other modes)
"""

from cosim.jit.kernels import kernel
from cosim_rail.geometry.line.frames import turning
from cosim_rail.numerics.vectors import (
    add,
    cross,
    dot,
    matrix,
    rotate,
    rotate_back,
    scale,
    store,
    subtract,
    vector,
)
from cosim_rail.quantities import GRAVITY
from cosim_rail.vehicle.dynamics.kinematics import distance_rate
from cosim_rail.vehicle.dynamics.model import ROLL, Model, State, Work, X


@kernel
def apply_coupled_inertia(model: Model, state: State, work: Work) -> None:
    trial = state.trial
    for own in model.coupled_inertias:
        pose, position = work.poses[own.body], trial.position[own.body]
        velocity, acceleration = trial.velocity[own.body], trial.acceleration[own.body]
        axes, bend = matrix(pose.axes), turning(model.line, position[X])
        transport = cross(
            scale(distance_rate(bend, position, velocity[X]), bend), vector(velocity, X)
        )
        absolute = rotate(matrix(pose.track_axes), add(vector(acceleration, X), transport))
        felt = rotate_back(axes, add(absolute, (0.0, 0.0, GRAVITY)))
        rate, change = vector(velocity, ROLL), vector(acceleration, ROLL)
        first_moment, products = vector(own.first_moment, 0), matrix(own.products)
        force = add(cross(change, first_moment), cross(rate, cross(rate, first_moment)))
        moment = add(rotate(products, change), cross(rate, rotate(products, rate)))
        for mode in model.laden_modes[own.modes : own.modes_end]:
            row, column = divmod(mode.coordinate, 6)
            linear, angular = vector(mode.linear, 0), vector(mode.angular, 0)
            first_moment = add(first_moment, scale(trial.position[row, column], linear))
            force = add(force, scale(trial.acceleration[row, column], linear))
            moment = add(moment, scale(trial.acceleration[row, column], angular))
            load = dot(linear, felt) + dot(angular, change)
            for other in model.mode_shares[mode.mode_shares : mode.mode_shares_end]:
                load += (
                    other.share * trial.acceleration[other.coordinate // 6, other.coordinate % 6]
                )
            work.residual[mode.coordinate] -= load
        moment = add(moment, cross(first_moment, felt))
        store(pose.force, 0, subtract(vector(pose.force, 0), rotate(axes, force)))
        store(pose.moment, 0, subtract(vector(pose.moment, 0), rotate(axes, moment)))
