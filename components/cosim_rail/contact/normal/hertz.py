"""One Hertzian ellipse for each patch (Hertz, 1882). Exact for quadratic bodies.

The lateral curvature is that of the parabola with the patch's depth and cross-section, so it stays
positive and changes smoothly where the profiles' own curvatures jump.
"""

import math

from cosim.component import Array
from cosim.jit.kernels import Record, kernel
from cosim_rail.contact.ellipse import hertz_coefficients
from cosim_rail.contact.normal.curvature import equivalent_gap

# One ellipse is a poor fit over any clear valley, so humps part early. The range is wide, since one
# ellipse and two differ most in force.
VALLEY = (0.3, 0.9)
_STRIPS = 32


@kernel
def solve(patch: Record, material: Record, data: Array) -> None:
    along, across, middle = equivalent_gap(patch)
    m, n, r = hertz_coefficients(along, across)
    size = math.sqrt(patch.approach / (r * (along + across)))
    force = 4.0 / 3.0 * material.contact_modulus * (along + across) * size**3
    fill_ellipse(patch, middle, m * size, n * size, force)


@kernel
def fill_ellipse(patch: Record, centre: float, a: float, b: float, force: float) -> None:
    """Replace the strips by those of an ellipse with semi-axes `a` and `b`."""
    patch.count, patch.strip_width = _STRIPS, 2.0 * b / _STRIPS
    for i in range(_STRIPS):
        y = (2 * i + 1) / _STRIPS - 1.0
        # The mean over the strip, so that the loads add up to the force exactly.
        square = 1.0 - y * y - 1.0 / (3 * _STRIPS**2)
        patch.x[i], patch.y[i] = 0.0, centre + b * y
        patch.half_length[i] = a * math.sqrt(square)
        patch.load[i] = 1.5 * force * square / _STRIPS
