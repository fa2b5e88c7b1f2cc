"""The records that the contact laws work on.

A patch lies in its own plane: x along the rail, y across it towards the field side, and the normal
into the wheel. A right wheel is solved as its mirror image, so the laws never see the side.
docs/extending.md says which fields each law reads and sets.
"""

from typing import NamedTuple

import numpy as np

from cosim.component import Array

MAX_STRIPS = 528
MAX_PATCHES = 8
"""On one wheel."""
KALKER_ROWS = 81

_STRIPS = "f8", MAX_STRIPS

PATCH = np.dtype(
    [
        # From the search.
        ("wheel", "i8"),  # twice the wheelset's number, plus 1 on the right
        ("first_strip", "i8"),  # the wheel's strip on which the patch starts
        ("inner_edge", "f8"),  # counted in the wheel's strips
        ("outer_edge", "f8"),
        ("count", "i8"),  # of strips; the arrays hold nothing of use beyond it
        ("weight", "f8"),  # below 1 while patches merge or split; the solver applies it
        ("approach", "f8"),  # m, the greatest depth
        ("strip_width", "f8"),  # m
        ("y", *_STRIPS),  # m, of each strip's middle
        ("depth", *_STRIPS),  # m, of the undeformed surfaces into each other
        ("gap_a", *_STRIPS),  # 1/m, A in the gap A x^2 + B y^2
        ("gap_b", *_STRIPS),  # 1/m, B; negative where the profiles curve into each other
        ("x", *_STRIPS),  # m, where each strip is deepest; yaw skews the patch
        # From the normal law. It may also replace `count`, `strip_width`, `x` and `y`.
        ("half_length", *_STRIPS),  # m
        ("load", *_STRIPS),  # N, on each strip, elliptical along x
        ("peak_pressure", "f8"),  # Pa, if it is not that of those ellipses; else 0
        # Derived from those. From here on `y` counts from the centre of the load.
        ("normal_force", "f8"),  # N
        ("area", "f8"),  # m2
        ("semi_axis_x", "f8"),  # m, of the ellipse with the same area and ratio of second moments
        ("semi_axis_y", "f8"),
        ("c11", "f8"),  # Kalker's coefficients of that ellipse
        ("c22", "f8"),
        ("c23", "f8"),
        ("c33", "f8"),
        ("rise", *_STRIPS),  # m, of each strip out of the plane
        ("friction", "f8"),
        # For the tangential law. At (x, y) the wheel's slip on the rail, over the speed, is
        # (creepage_x - spin y + pitch rise, creepage_y + spin x).
        ("creepage_x", "f8"),
        ("creepage_y", "f8"),
        ("spin", "f8"),  # 1/m, about the normal
        ("pitch", "f8"),  # 1/m, about y
        ("speed", "f8"),  # m/s, of rolling; always positive
        # From the tangential law: what acts on the wheel.
        ("force_x", "f8"),  # N
        ("force_y", "f8"),
        ("spin_moment", "f8"),  # N m, about the normal through the centre of the load
        # For any law, within one call.
        ("scratch", "f8", (9, MAX_STRIPS + 8)),
    ]
)

MATERIAL = np.dtype(
    [
        ("shear_modulus", "f8"),  # Pa
        ("poisson", "f8"),
        ("contact_modulus", "f8"),  # Pa, E / (2 (1 - poisson^2))
        # Kalker's coefficients, at even steps of log(a / b) from 0.01 to 100.
        *((name, "f8", KALKER_ROWS) for name in ("c11", "c22", "c23", "c33")),
    ]
)


class Fields(NamedTuple):
    """Values in a patch's cells, as [strip, cell], from a tangential law's `fields`."""

    x: Array
    y: Array
    area: Array
    pressure: Array
    traction_x: Array
    traction_y: Array
    slip_x: Array
    """Over the rolling speed. Exactly zero where the cell sticks."""
    slip_y: Array
