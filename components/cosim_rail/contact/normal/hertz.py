"""One ellipse for each patch (Hertz, 1882; Qazi, 2022, 1.4.1). Exact for quadratic bodies.

    c = sqrt(delta / (r (A + B))),    semi-axes m c and n c,    N = 4/3 E* (A + B) c^3

B is that of the parabola with the patch's depth and cross-section, so it stays positive and changes
smoothly where the profiles' own curvatures jump. It holds for B / A from 1e-4 to 1e4.
"""

import math

from cosim.jit.kernels import Record, kernel
from cosim_rail.contact.ellipse import hertz_coefficients
from cosim_rail.contact.interface import normal_law
from cosim_rail.contact.normal.curvature import equivalent_gap

_STRIPS = 32


# One ellipse is a poor fit over any clear valley, so humps part early. The range is wide, since one
# ellipse and two differ most in force.
@normal_law(valley=(0.3, 0.9))
def solve(patch: Record, material: Record, data: Record) -> None:
    gap_a, gap_b, middle = equivalent_gap(patch)
    m, n, r = hertz_coefficients(gap_a, gap_b)
    size = math.sqrt(patch.approach / (r * (gap_a + gap_b)))
    force = 4.0 / 3.0 * material.contact_modulus * (gap_a + gap_b) * size**3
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
