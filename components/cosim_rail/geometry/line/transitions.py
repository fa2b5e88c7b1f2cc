"""How curvature and cant change along each shape of transition.

At the share u of the length, both have made the share f(u) of their change:

    clothoid   u
    bloss      3u^2 - 2u^3
    sine       u - sin(2 pi u) / (2 pi)
    cosine     (1 - cos(pi u)) / 2
    helmert    2u^2 up to the middle, then 1 - 2(1 - u)^2
    viennese   35u^4 - 84u^5 + 70u^6 - 20u^7

In a Viennese curve that holds for the path of a point at the height h, which the cant swings
inwards. The track's own curvature is less by h times the second derivative of the cant angle.
A cubic parabola is y = m x^3 in plan, with a linear cant ramp.
"""

import numpy as np
from numpy.polynomial import Polynomial

from cosim.component import Array
from cosim_rail.geometry.line.courses import Course, linear, through
from cosim_rail.geometry.line.design import CubicRule, Shape

PIECES = 32
"""Of one transition. Cubics over these are within 2e-5 of the change in curvature."""
USUAL_GRAVITY_HEIGHT = 1.8

_SHARES = np.linspace(0, 1, PIECES + 1)
_VIENNESE = Polynomial([0, 0, 0, 0, 35, -84, 70, -20])
_NEAR_END = np.minimum(_SHARES, 1 - _SHARES)
_RAMPS = {
    "bloss": (_SHARES**2 * (3 - 2 * _SHARES), 6 * _SHARES * (1 - _SHARES)),
    "sine": (_SHARES - np.sin(2 * np.pi * _SHARES) / (2 * np.pi), 1 - np.cos(2 * np.pi * _SHARES)),
    "cosine": ((1 - np.cos(np.pi * _SHARES)) / 2, np.pi / 2 * np.sin(np.pi * _SHARES)),
    "helmert": (np.where(_SHARES < 0.5, 2 * _NEAR_END**2, 1 - 2 * _NEAR_END**2), 4 * _NEAR_END),
    "viennese": (_VIENNESE(_SHARES), _VIENNESE.deriv()(_SHARES)),
}
# The curvature of y = x^3 / 3 peaks here, after a turn of 24 degrees.
_SHARPEST = 0.2**0.25


def ramp(shape: Shape, start: float, length: float, ends: tuple[float, float]) -> Course:
    """The cant, or its angle, along a transition."""
    change = ends[1] - ends[0]
    if shape not in _RAMPS or not change:
        return linear([start, start + length], ends)
    shares, rates = _RAMPS[shape]
    return through(start + length * _SHARES, ends[0] + change * shares, change * rates / length)


def curvature(
    shape: Shape,
    start: float,
    length: float,
    ends: tuple[float, float],
    swing: float = 0.0,
    rule: CubicRule = "radius",
) -> Course:
    """`swing` is a Viennese curve's height times its change of cant angle, leaning left.

    Raises `ValueError` if no cubic parabola has these ends.
    """
    if shape == "cubic_parabola" and ends[0] != ends[1]:
        values, rates = _cubic_parabola(length, ends, rule)
    elif shape == "viennese" and swing:
        path = ends[0] + (ends[1] - ends[0]) * _VIENNESE - swing / length**2 * _VIENNESE.deriv(2)
        values, rates = path(_SHARES), path.deriv()(_SHARES) / length
    else:
        return ramp(shape, start, length, ends)
    return through(start + length * _SHARES, values, rates)


def _cubic_parabola(
    length: float, ends: tuple[float, float], rule: CubicRule
) -> tuple[Array, Array]:
    """On x = a t, y = a t^3 / 3 the curvature is 2t / (a (1 + t^4)^1.5)."""
    sign = np.sign(ends[1] - ends[0])
    rising = sign * np.array(ends)
    size = np.sqrt(2 * length / (rising[1] - rising[0]))
    t = rising * size / 2
    for _ in range(0 if rule == "length" else 200):
        if np.abs(t).max() > _SHARPEST:
            break
        size *= np.sqrt(length / (size * (_arc(t[1]) - _arc(t[0]))))
        t = rising * size / 2 * ((1 + t**4) ** 1.5 if rule == "radius" else 1.0)
    if not np.abs(t).max() <= _SHARPEST:
        raise ValueError(
            "no cubic parabola of this length joins these radii, since its curvature falls "
            "again after a turn of 24 degrees. Shorten it, or use a clothoid."
        )
    flatter = int(abs(t[1]) < abs(t[0]))
    arcs = _arc(t[flatter]) + (_SHARES - flatter) * length / size
    t = arcs
    for _ in range(6):
        t = t - (_arc(t) - arcs) / np.sqrt(1 + t**4)
    return (
        sign * 2 * t / (size * (1 + t**4) ** 1.5),
        sign * 2 * (1 - 5 * t**4) / (size**2 * (1 + t**4) ** 3),
    )


def _arc(t: Array) -> Array:
    """The integral of sqrt(1 + t^4), within 1e-8 up to the sharpest point."""
    q = t**4
    series = 1 + q * (1 / 10 + q * (-1 / 72 + q * (1 / 208 + q * (-5 / 2176 + q / 768))))
    return np.asarray(t * (series - 21 / 25600 * q**6))
