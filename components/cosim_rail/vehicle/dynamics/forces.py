"""The force of one characteristic, from its extension and rate."""

import math

import numpy as np

from cosim.component import Array
from cosim.jit.bisect import search_by
from cosim.jit.kernels import Record, inlined_kernel, kernel
from cosim_rail.vehicle.dynamics.model import (
    JOINT_MASS,
    TIME,
    VALUE,
    Model,
    State,
)

# Baumgarte's rate in 1/s, at which a joint's error decays.
_STABILISATION = 200.0
# The weight of a step's end for a damper with a curve. Above 1/2, a stiff one does not ring.
_IMPLICITNESS = 0.55


def tune_dampers(characteristics: Record, filters: Record, step: float) -> None:
    """Set the linear dampers' filters for this step, or for steady motion if it is zero.

    A damper c behind a spring k is Maxwell's element, f' = k (rate - f / c). If the rate changes
    linearly over the step h, with r = h k / c, d = exp(-r) and m = (1 - d) / r, it gives exactly

        f = d last force + c (m - d) last rate + c (1 - m) rate

    With no spring, f = c rate.
    """
    damping, stiffness = characteristics["damping"], characteristics["series_stiffness"]
    series = (stiffness > 0) & (damping > 0) & (step > 0)
    ratio = step * stiffness[series] / damping[series]
    decay, mean = np.zeros((2, len(damping)))
    decay[series], mean[series] = np.exp(-ratio), -np.expm1(-ratio) / ratio
    filters["last_force"] = decay
    filters["last_rate"] = damping * (mean - decay)
    filters["rate"] = damping * (1 - mean)


@inlined_kernel
def tension(model: Model, state: State, residual: Array, index: int) -> float:
    """In N or N m, by the sum in `description/characteristics.py`.

    A constraint's force is an unknown instead. Its row of `residual` asks that the error e from
    the schedule decays as e' + b e = 0, which is Baumgarte's stabilisation. b is at most 1 / (2 h).
    """
    own, clock = model.characteristics[index], state.clock[0]
    before, after = state.now.characteristics[index], state.trial.characteristics[index]
    force: float = own.preload
    if own.constraint >= 0:
        time = clock.time % own.period if own.period else clock.time
        wanted, wanted_rate = _scheduled(model.curves[own.curve : own.curve_end], time)
        decay = _STABILISATION / max(1.0, 2.0 * _STABILISATION * clock.step)
        error = after.rate - wanted_rate + decay * (after.extension - wanted)
        residual[own.constraint] = -JOINT_MASS * _STABILISATION * error
        force += JOINT_MASS * state.trial.acceleration[own.constraint // 6, own.constraint % 6]
    else:
        force += own.stiffness * after.extension + after.own_force
        if own.curve_end > own.curve:
            force += along(model.curves[own.curve : own.curve_end], after.extension, 0.0)[1]
        if own.damping_curve_end > own.damping_curve:
            curve = model.curves[own.damping_curve : own.damping_curve_end]
            force += _curved_damper(own, curve, before, after, clock.step)
        else:
            weights = state.damper_filters[index]
            after.damper = (
                weights.last_force * before.damper
                + weights.last_rate * before.rate
                + weights.rate * after.rate
            )
            force += after.damper
        if own.actuator >= 0:
            force -= state.commands.actuators[own.actuator]
    after.force = force
    return float(force)


@inlined_kernel
def _weighted_sum(source: tuple[Array, float], row: int) -> float:
    curve, weight = source
    return float(curve[row, 0] + weight * curve[row, 1])


_search_curve = search_by(_weighted_sum)


@kernel
def along(curve: Array, target: float, weight: float) -> tuple[float, float]:
    """The point (x, y) of a rising curve where `x + weight y` is `target`. End slopes go on."""
    row = _search_curve((curve, weight), target, 0, len(curve) - 1)
    run, rise = curve[row + 1, 0] - curve[row, 0], curve[row + 1, 1] - curve[row, 1]
    share = (target - curve[row, 0] - weight * curve[row, 1]) / (run + weight * rise)
    return curve[row, 0] + share * run, curve[row, 1] + share * rise


@kernel
def _curved_damper(
    characteristic: Record, curve: Array, before: Record, after: Record, step: float
) -> float:
    """The force f = curve(u), at the piston's rate u, which is the damper's state.

    With a spring k in series, f' = k (rate - u). The theta method over the step h makes that

        u + f / (theta h k) = rate + last f / (theta h k) + (1 / theta - 1) (last rate - last u)

    The left side rises with u, so one point of the curve solves it.
    """
    target, weight = after.rate, 0.0
    if characteristic.series_stiffness > 0.0 and step > 0.0:
        weight = 1.0 / (_IMPLICITNESS * step * characteristic.series_stiffness)
        target += weight * along(curve, before.damper, 0.0)[1]
        target += (1.0 / _IMPLICITNESS - 1.0) * (before.rate - before.damper)
    after.damper, force = along(curve, target, weight)
    return force


@kernel
def _scheduled(schedule: Array, time: float) -> tuple[float, float]:
    """Value and rate, by half a cosine from each row to the next.

    The schedule starts from zero at time 0, unless it says otherwise.
    """
    start = value = 0.0
    for row in schedule:
        if time < row[TIME]:
            rate, rise = math.pi / (row[TIME] - start), 0.5 * (row[VALUE] - value)
            phase = rate * (time - start)
            return value + rise * (1.0 - math.cos(phase)), rise * rate * math.sin(phase)
        start, value = row[TIME], row[VALUE]
    return value, 0.0
