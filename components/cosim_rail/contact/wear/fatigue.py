"""Two measures of rolling contact fatigue, each for one pass of one patch."""

import math

from cosim.jit.kernels import Record, kernel


@kernel
def burstow_damage(wear_number: float, curve: Record) -> float:
    """It rises from the threshold to its peak, and falls through 0 at the balance."""
    if wear_number < curve.peak_at:
        share = max(wear_number - curve.threshold, 0.0) / (curve.peak_at - curve.threshold)
    else:
        share = (curve.balance - wear_number) / (curve.balance - curve.peak_at)
    return float(share * curve.peak)


@kernel
def surface_index(patch: Record, link: Record, shear_yield: float) -> float:
    """Ekberg's `|F| / N - k / p0`, with the peak pressure p0 of an ellipse of the same area."""
    shakedown = shear_yield * patch.weight * link.growth * patch.area / 1.5
    return float((math.hypot(link.force_x, link.force_y) - shakedown) / link.normal_force)
