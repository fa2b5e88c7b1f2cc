"""The blocks' steps. Apart from their classes, so that checking a scenario loads no compiler."""

import math

from cosim.jit.bisect import index_before
from cosim.jit.kernels import kernel
from cosim.jit.pointers import Parts

_SAME_TIME = 1e-12


@kernel
def idle(parts: Parts, time: float, step: float) -> int:
    return 0


@kernel
def sine(parts: Parts, time: float, step: float) -> int:
    output, amplitude, frequency, phase, offset = parts[0]
    output[0] = offset + amplitude * math.sin(2 * math.pi * frequency * (time + step) + phase)
    return 0


@kernel
def look_up(parts: Parts, time: float, step: float) -> int:
    """The first and last rows hold outside the table."""
    outputs, times, rows, linear = parts[0]
    end = time + step
    low = index_before(times, end + _SAME_TIME * abs(end))
    high = min(low + 1, len(times) - 1)
    share = (
        max(0.0, (end - times[low]) / (times[high] - times[low])) if linear and high > low else 0.0
    )
    for i in range(len(outputs)):
        outputs[i] = rows[low, i] + share * (rows[high, i] - rows[low, i])
    return 0


@kernel
def linear(parts: Parts, time: float, step: float) -> int:
    """Returns 1 if the matrices are for another step."""
    transition, tuned_step, readout, state, scratch, inputs, outputs = parts[0]
    if step != tuned_step[0]:
        return 1
    size = len(state)
    for row in range(size):
        scratch[row] = 0.0
        for column in range(transition.shape[1]):
            value = state[column] if column < size else inputs[column - size]
            scratch[row] += transition[row, column] * value
    for row in range(size):
        state[row] = scratch[row]
    for row in range(len(outputs)):
        outputs[row] = 0.0
        for column in range(readout.shape[1]):
            value = state[column] if column < size else inputs[column - size]
            outputs[row] += readout[row, column] * value
    return 0


@kernel
def pid(parts: Parts, time: float, step: float) -> int:
    """Exact for an error that is linear between samples. `state`: error, integral, derivative."""
    inputs, output, state, kp, ki, kd, lag, least, most = parts[0]
    error = inputs[0] - inputs[1]
    integral = state[1] + ki * step * (error + state[0]) / 2
    decay = math.exp(-step / lag) if lag > 0.0 else 0.0
    state[2] = decay * state[2] + (1.0 - decay) * (error - state[0]) / step
    others = kp * error + kd * state[2]
    # Against windup, the integral grows only up to the limit.
    state[1] = min(max(integral, min(state[1], least - others)), max(state[1], most - others))
    state[0], output[0] = error, min(max(others + state[1], least), most)
    return 0
