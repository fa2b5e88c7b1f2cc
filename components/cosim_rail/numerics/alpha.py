"""The generalised-alpha method with equilibrium at the step's end (Arnold and Bruls, 2007).

It is second order and unconditionally stable. With `a` an auxiliary acceleration:

    (1 - alpha_m) a' + alpha_m a = (1 - alpha_f) acceleration' + alpha_f acceleration
    velocity' = velocity + h ((1 - gamma) a + gamma a')
    position' = position + h velocity + h^2 ((1/2 - beta) a + beta a')
"""

from cosim.jit.kernels import kernel

SPECTRAL_RADIUS = 0.6
_ALPHA_M = (2 * SPECTRAL_RADIUS - 1) / (SPECTRAL_RADIUS + 1)
_ALPHA_F = SPECTRAL_RADIUS / (SPECTRAL_RADIUS + 1)
_GAMMA = 0.5 + _ALPHA_F - _ALPHA_M
_BETA = 0.25 * (_GAMMA + 0.5) ** 2

AUXILIARY_GAIN = (1 - _ALPHA_F) / (1 - _ALPHA_M)
"""d a' / d acceleration'"""
VELOCITY_GAIN = _GAMMA * AUXILIARY_GAIN
"""d velocity' / d acceleration', over h"""
POSITION_GAIN = _BETA * AUXILIARY_GAIN
"""d position' / d acceleration', over h^2"""


@kernel
def coast(
    velocity: float, acceleration: float, auxiliary: float, step: float
) -> tuple[float, float, float]:
    """Mean velocity over the step, and velocity and `a` at its end, if acceleration' were zero."""
    following = (_ALPHA_F * acceleration - _ALPHA_M * auxiliary) / (1 - _ALPHA_M)
    return (
        velocity + step * ((0.5 - _BETA) * auxiliary + _BETA * following),
        velocity + step * ((1 - _GAMMA) * auxiliary + _GAMMA * following),
        following,
    )
