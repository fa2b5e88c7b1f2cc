"""The local Hertzian coefficients of a strip, for the laws that need a positive, smooth B."""

import math

from cosim.jit.kernels import Record, kernel
from cosim_rail.contact.ellipse import hertz_coefficients

# Of the patch's equivalent B. A strip that curves away still lies in a patch of finite width: a
# quarter of B is an ellipse twice as wide as the patch.
_LEAST_SHARE = 0.25


@kernel
def equivalent_gap(patch: Record) -> tuple[float, float, float]:
    """A, B and the middle of the paraboloid with the patch's depth and cross-section."""
    section = moment = along = 0.0
    for i in range(patch.count):
        section += patch.depth[i]
        moment += patch.depth[i] * patch.y[i]
        along += patch.depth[i] * patch.gap_a[i]
    across = patch.approach / (0.75 * section * patch.strip_width / patch.approach) ** 2
    return along / section, across, moment / section


@kernel
def smooth_across(patch: Record) -> None:
    """Limit `across` from below and smooth it over the patch's own size (Qazi, 2022, 1.64).

    The filter runs both ways and weights by depth, so a strip that joins the patch changes nothing.
    """
    along, across, _ = equivalent_gap(patch)
    size = math.sqrt(patch.approach / (hertz_coefficients(along, across)[2] * (along + across)))
    decay, total, weight = math.exp(-1.5 * patch.strip_width / size), 0.0, 0.0
    for i in range(patch.count):
        patch.gap_b[i] = max(patch.gap_b[i], _LEAST_SHARE * across)
        total, weight = decay * total, decay * weight
        patch.half_length[i], patch.rise[i] = total, weight
        total, weight = total + patch.depth[i] * patch.gap_b[i], weight + patch.depth[i]
    total = weight = 0.0
    for i in range(patch.count - 1, -1, -1):
        total = decay * total + patch.depth[i] * patch.gap_b[i]
        weight = decay * weight + patch.depth[i]
        patch.gap_b[i] = (total + patch.half_length[i]) / (weight + patch.rise[i])
