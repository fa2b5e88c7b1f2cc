"""The records that the contact laws work on.

A patch lies in its own plane: x along the rail, y across it towards the field side, and the normal
into the wheel. A right wheel is solved as its mirror image, so the laws never see the side.
A law is a kernel `solve(patch, material, data)`. `data` is its own options, table or workspace:
the flat array from its module's `prepare(settings)`, if there is such a function.
"""

from typing import NamedTuple

import numpy as np

from cosim.component import Array

MAX_STRIPS = 528
MAX_PATCHES = 8
"""On one wheel."""
KALKER_ROWS = 81

PATCH = np.dtype(
    [
        # From the search.
        ("wheel", "i8"),
        ("first", "i8"),  # the wheel's strip on which the patch starts
        ("span", "f8", 2),  # its edges, counted in the wheel's strips
        ("count", "i8"),
        ("weight", "f8"),  # below 1 while patches merge or split
        ("approach", "f8"),  # the greatest depth
        ("width", "f8"),  # of one strip
        ("y", "f8", MAX_STRIPS),
        ("depth", "f8", MAX_STRIPS),  # of the undeformed surfaces into each other
        ("along", "f8", MAX_STRIPS),  # A in the gap A x^2 + B y^2
        ("across", "f8", MAX_STRIPS),  # B; negative where the profiles curve into each other
        ("x", "f8", MAX_STRIPS),  # where each strip is deepest; yaw skews the patch
        # From the normal law, which may also replace the strips: `count`, `width`, `x` and `y`.
        ("half_length", "f8", MAX_STRIPS),
        ("load", "f8", MAX_STRIPS),  # on each strip, elliptical along x
        ("peak", "f8"),  # the greatest pressure, if it is not that of those ellipses; else 0
        # Derived from those. From here on `y` counts from the centre of the load.
        ("force", "f8"),
        ("area", "f8"),
        ("semi_axes", "f8", 2),  # of the ellipse with the same area and ratio of second moments
        ("kalker", "f8", 4),  # c11, c22, c23 and c33 of that ellipse
        ("rise", "f8", MAX_STRIPS),  # of each strip out of the plane
        ("friction", "f8"),
        # For the tangential law: slip over speed is (x - spin y + pitch rise, y + spin x).
        ("creepage", "f8", 4),  # x, y, spin and pitch
        ("speed", "f8"),
        ("traction", "f8", 3),  # its answer: forces in x and y and the spin moment, on the wheel
        ("scratch", "f8", (9, MAX_STRIPS + 8)),
    ]
)

MATERIAL = np.dtype(
    [
        ("shear_modulus", "f8"),
        ("poisson", "f8"),
        ("contact_modulus", "f8"),  # E / (2 (1 - poisson^2))
        ("kalker", "f8", (4, KALKER_ROWS)),
    ]
)


class Fields(NamedTuple):
    """Values in a patch's cells, as [strip, cell], from a tangential law's function `fields`."""

    x: Array
    y: Array
    area: Array
    pressure: Array
    traction_x: Array
    traction_y: Array
    slip_x: Array
    """Over the rolling speed. Exactly zero where the cell sticks."""
    slip_y: Array
