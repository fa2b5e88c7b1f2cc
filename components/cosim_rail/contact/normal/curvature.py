"""The local Hertzian coefficients of a strip, for the laws that need a positive, smooth B."""

import math

from cosim.jit.kernels import Record, kernel
from cosim_rail.contact.ellipse import hertz_coefficients

# Of the patch's equivalent B. A strip that curves away still lies in a patch of finite width: a
# quarter of B is an ellipse twice as wide as the patch.
_LEAST_SHARE = 0.25


@kernel
def equivalent_gap(patch: Record) -> tuple[float, float, float]:
    """A, B and the middle of the paraboloid with the patch's depth and cross-section.

    A is the mean weighted by depth. With S the overlap's section, `B = 16 delta^3 / (9 S^2)`.
    """
    section = moment = gap_a = 0.0
    for i in range(patch.count):
        section += patch.depth[i]
        moment += patch.depth[i] * patch.y[i]
        gap_a += patch.depth[i] * patch.gap_a[i]
    gap_b = patch.approach / (0.75 * section * patch.strip_width / patch.approach) ** 2
    return gap_a / section, gap_b, moment / section


@kernel
def smooth_across(patch: Record) -> None:
    """Limit `gap_b` from below and smooth it over the patch's own size (Qazi, 2022, 1.64).

    The filter runs both ways and weights by depth, so a strip that joins the patch changes nothing.
    """
    gap_a, gap_b, _ = equivalent_gap(patch)
    size = math.sqrt(patch.approach / (hertz_coefficients(gap_a, gap_b)[2] * (gap_a + gap_b)))
    totals, weights = patch.scratch[0], patch.scratch[1]  # of the strips before each one
    decay, total, weight = math.exp(-1.5 * patch.strip_width / size), 0.0, 0.0
    for i in range(patch.count):
        patch.gap_b[i] = max(patch.gap_b[i], _LEAST_SHARE * gap_b)
        total, weight = decay * total, decay * weight
        totals[i], weights[i] = total, weight
        total, weight = total + patch.depth[i] * patch.gap_b[i], weight + patch.depth[i]
    total = weight = 0.0
    for i in range(patch.count - 1, -1, -1):
        total = decay * total + patch.depth[i] * patch.gap_b[i]
        weight = decay * weight + patch.depth[i]
        patch.gap_b[i] = (total + totals[i]) / (weight + weights[i])
