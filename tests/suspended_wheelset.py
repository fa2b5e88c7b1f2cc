"""The critical speed of Hamper's suspended wheelset, with nothing taken from the product."""

import numpy as np
from scipy.optimize import brentq
from scipy.special import ellipe, ellipk

MASS, INERTIA, RADIUS, ARM, CONE, WEIGHT = 1568, 656, 0.457, 0.75, 0.1, 1568 * 9.81 + 38e3
SHEAR, POISSON, CROWN = 84e9, 0.25, 0.3
# Kalker's C11, C22, C23 and C33 for a Poisson's ratio of 0.25, by b / a.
KALKER = {0.7: (4.54, 4.21, 1.95, 0.965), 0.8: (4.36, 3.99, 1.75, 1.04)}


def creep_coefficients():
    """Of Hertz's ellipse between the cone and the rail's crown."""
    along, across = np.cos(CONE) / RADIUS, 1 / CROWN
    m = brentq(  # the eccentricity squared
        lambda m: (ellipe(m) / (1 - m) - ellipk(m)) / (ellipk(m) - ellipe(m)) - across / along,
        *(1e-3, 0.99),
    )
    modulus, shape = SHEAR / (1 - POISSON), np.sqrt(1 - m)
    a = np.cbrt(3 * (WEIGHT / 2) * (ellipk(m) - ellipe(m)) / (np.pi * modulus * m * along))
    assert min(KALKER) < shape < max(KALKER)
    table = [
        np.interp(shape, list(KALKER), column) for column in zip(*KALKER.values(), strict=True)
    ]
    return SHEAR * np.array(table) * (a * np.sqrt(shape)) ** np.array([2, 2, 3, 4])


def two_coordinate_speed(kx, ky, c):
    """Shift and yaw alone, as in the textbooks, with roll and height following the cone.

    The springs and dampers are those of each axle box, 0.9 m from the centre.
    """
    r, a, cone, (f11, f22, f23, f33) = RADIUS, ARM, CONE, creep_coefficients()
    # Spin tilts the resultant of each wheel's forces, and so the motion in which they do no work.
    tilt = cone - f23 * cone / (r * WEIGHT / 2)
    rolling, virtual = cone / (a - r * cone), tilt / (a - r * tilt)
    slip, push = (np.cos(cone) * (1 + r * x) + np.sin(cone) * a * x for x in (rolling, virtual))

    def growth_rate(v):
        masses, spin = np.diag([MASS + INERTIA * rolling * virtual, INERTIA]), 168 * v / r
        damping = [
            [2 * c + 2 * f22 * push * slip / v, 2 * f23 * push / v - spin * virtual],
            [spin * rolling - 2 * f23 * slip / v, 2 * c * 0.81 + 2 * (f11 * a**2 + f33) / v],
        ]
        yawing = 2 * kx * 0.81 + 2 * f23 - WEIGHT * a * tilt
        stiffness = [
            [2 * ky + WEIGHT * (rolling + virtual), -2 * f22 * push / np.cos(cone)],
            [2 * f11 * a * cone * (1 + r * rolling) / r, yawing],
        ]
        lower = -np.linalg.solve(masses, np.hstack([stiffness, damping]))
        return np.linalg.eigvals(np.vstack([np.eye(2, 4, 2), lower])).real.max()

    return brentq(growth_rate, 3, 150)
