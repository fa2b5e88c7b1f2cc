"""The force of one law, from its extension and rate."""

import math

import numpy as np

from cosim.component import Array
from cosim.jit.kernels import Record, inlined_kernel, kernel
from cosim_rail.vehicle.dynamics.model import (
    DAMPER,
    EXTENSION,
    FORCE,
    JOINT_MASS,
    OWN,
    RATE,
    Model,
    State,
)

# Baumgarte's rate in 1/s, at which a joint's error decays.
_STABILISATION = 200.0
# The weight of a step's end for a damper with a curve. Above 1/2, a stiff one does not ring.
_IMPLICITNESS = 0.55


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


@inlined_kernel
def tension(model: Model, state: State, residual: Array, index: int) -> float:
    """A constraint also sets its own row of `residual`."""
    law, before, after = model.laws[index], state.now.laws[index], state.trial.laws[index]
    force: float = law.preload
    if law.slot >= 0:
        schedule = model.curves[law.curve : law.curve_end]
        wanted, wanted_rate = _scheduled(
            schedule, state.clock[0] % law.period if law.period else state.clock[0]
        )
        decay = _STABILISATION / max(1.0, 2.0 * _STABILISATION * state.clock[1])
        error = after[RATE] - wanted_rate + decay * (after[EXTENSION] - wanted)
        residual[law.slot] = -JOINT_MASS * _STABILISATION * error
        force += JOINT_MASS * state.trial.acceleration[law.slot // 6, law.slot % 6]
    else:
        force += law.stiffness * after[EXTENSION] + after[OWN]
        if law.curve_end > law.curve:
            force += along(model.curves[law.curve : law.curve_end], after[EXTENSION], 0.0)[1]
        if law.dashpot_end > law.dashpot:
            force += _curved_damper(
                law, model.curves[law.dashpot : law.dashpot_end], before, after, state.clock[1]
            )
        else:
            after[DAMPER] = (
                law.filter[0] * before[DAMPER]
                + law.filter[1] * before[RATE]
                + law.filter[2] * after[RATE]
            )
            force += after[DAMPER]
        if law.input >= 0:
            force -= state.commands.actuators[law.input]
    after[FORCE] = force
    return float(force)


@kernel
def along(curve: Array, target: float, weight: float) -> tuple[float, float]:
    """The point (x, y) of a rising curve at which `x + weight y` is `target`."""
    row = 0
    while row < len(curve) - 2 and target > curve[row + 1, 0] + weight * curve[row + 1, 1]:
        row += 1
    run, rise = curve[row + 1, 0] - curve[row, 0], curve[row + 1, 1] - curve[row, 1]
    share = (target - curve[row, 0] - weight * curve[row, 1]) / (run + weight * rise)
    return curve[row, 0] + share * run, curve[row, 1] + share * rise


@kernel
def _curved_damper(law: Record, curve: Array, before: Array, after: Array, step: float) -> float:
    """Its state is the rate of the piston, which lags behind by the series spring's stretching."""
    target, weight = after[RATE], 0.0
    if law.series_stiffness > 0.0 and step > 0.0:
        weight = 1.0 / (_IMPLICITNESS * step * law.series_stiffness)
        target += weight * along(curve, before[DAMPER], 0.0)[1]
        target += (1.0 / _IMPLICITNESS - 1.0) * (before[RATE] - before[DAMPER])
    after[DAMPER], force = along(curve, target, weight)
    return force


@kernel
def _scheduled(schedule: Array, time: float) -> tuple[float, float]:
    """Value and rate. The schedule starts from zero at time 0, unless it says otherwise."""
    start = value = 0.0
    for row in schedule:
        if time < row[0]:
            rate, rise = math.pi / (row[0] - start), 0.5 * (row[1] - value)
            phase = rate * (time - start)
            return value + rise * (1.0 - math.cos(phase)), rise * rate * math.sin(phase)
        start, value = row[0], row[1]
    return value, 0.0
