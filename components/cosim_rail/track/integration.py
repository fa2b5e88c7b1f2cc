"""The generalised-alpha step of `numerics/alpha.py`, for a linear track M a + C v + K x = f.

A step first coasts, with the new acceleration taken as zero, and then solves

    S a = f - C v - K x,    S = gains.mass M + gains.damping C + gains.stiffness K.

The position then gains `gains.stiffness a`, and the velocity `gains.damping a`. A step of zero has
S = K, and gives the static solution.
"""

from typing import Protocol

import numpy as np

from cosim.component import Array
from cosim.jit.kernels import Record, kernel, record_type
from cosim_rail.numerics import alpha

GAINS = record_type("", "mass damping stiffness step")

RUN_IN_STEPS, RUN_IN_STEP = 100, 1e-3
"""The roll up to the start: long enough for the slowest track mode, near 50 Hz, to die away."""


class Motion(Protocol):
    """Arrays of one shape. `auxiliary` is the method's own acceleration."""

    @property
    def position(self) -> Array: ...
    @property
    def velocity(self) -> Array: ...
    @property
    def acceleration(self) -> Array: ...
    @property
    def auxiliary(self) -> Array: ...


def gains_for(step: float) -> Record:
    """One record of `GAINS`, in an array."""
    moving = 1.0, alpha.VELOCITY_GAIN * step, alpha.POSITION_GAIN * step**2, step
    return np.array([moving if step else (0.0, 0.0, 1.0, 0.0)], GAINS)


@kernel
def coast(motion: Motion, step: float) -> None:
    """Advance by `step` as if the acceleration at its end were zero."""
    position, velocity = motion.position.reshape(-1), motion.velocity.reshape(-1)
    acceleration, auxiliary = motion.acceleration.reshape(-1), motion.auxiliary.reshape(-1)
    for i in range(len(position)):
        mean, velocity[i], auxiliary[i] = alpha.coast(
            velocity[i], acceleration[i], auxiliary[i], step
        )
        position[i] += step * mean
        acceleration[i] = 0.0


@kernel
def accelerate(motion: Motion, gains: Record, change: Array, factor: float) -> None:
    """Add `factor * change` to the acceleration, with all that follows from it."""
    position, velocity = motion.position.reshape(-1), motion.velocity.reshape(-1)
    acceleration, auxiliary = motion.acceleration.reshape(-1), motion.auxiliary.reshape(-1)
    source, position_gain, velocity_gain = change.reshape(-1), gains.stiffness, gains.damping
    for i in range(len(source)):
        amount = factor * source[i]
        position[i] += position_gain * amount
        velocity[i] += velocity_gain * amount
        auxiliary[i] += alpha.AUXILIARY_GAIN * amount
        acceleration[i] += amount
