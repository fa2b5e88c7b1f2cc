"""Lines for tests, with their geometry from closed forms and scipy's integration."""

import math

import numpy as np
from pydantic import TypeAdapter
from scipy.integrate import cumulative_simpson

from cosim.warning import listening
from cosim_rail.geometry.line.alignment import Alignment, stretches
from cosim_rail.geometry.line.frames import frame, tabulate, turning

RAMPS = {
    "clothoid": lambda u: u,
    "bloss": lambda u: 3 * u**2 - 2 * u**3,
    "sine": lambda u: u - np.sin(2 * np.pi * u) / (2 * np.pi),
    "cosine": lambda u: (1 - np.cos(np.pi * u)) / 2,
    "helmert": lambda u: np.where(u < 0.5, 2 * u**2, 1 - 2 * (1 - u) ** 2),
    "viennese": lambda u: 35 * u**4 - 84 * u**5 + 70 * u**6 - 20 * u**7,
}


def curvature_along(shape, u, length, ends, swing=0.0):
    """`swing` is the height of the centre of gravity times the change of the cant angle."""
    outward = swing * 420 / length**2 * u**2 * (1 - u) ** 2 * (1 - 2 * u) * (shape == "viennese")
    return ends[0] + (ends[1] - ends[0]) * RAMPS[shape](u) - outward


def walk(elements, point=0j, heading=0.0):
    """The point and the heading at each joint of (shape, length, curvatures[, swing])."""
    joints, u = [(point, heading)], np.linspace(0, 1, 401)
    for shape, length, *rest in elements:
        curvature = curvature_along(shape, u, length, *rest)
        headings = heading + cumulative_simpson(curvature, x=u * length, initial=0)
        point += np.exp(1j * headings) @ np.r_[1, [4, 2] * 199, 4, 1] * length / 1200
        heading = float(headings[-1])
        joints.append((complex(point), heading))
    return joints


def heard(action):
    """What `action` returns, and its warnings."""
    doubts = []
    with listening(doubts.append):
        return action(), [doubt.message for doubt in doubts]


class Line:
    """What the vehicle runs on."""

    def __init__(self, alignment, gauge=None):
        self.sections = TypeAdapter(Alignment).validate_python(alignment)
        self.knots = tabulate(stretches(self.sections, gauge))

    def point(self, distance):
        return np.array(frame(self.knots, float(distance))[0])

    def axes(self, distance):
        return np.array(frame(self.knots, float(distance))[1])

    def heading(self, distance):
        return math.atan2(*self.axes(distance)[1::-1, 0])

    def gradient(self, distance):
        return math.tan(math.asin(self.axes(distance)[2, 0]))

    def cant(self, distance):
        return -1.5 * math.sin(math.atan2(*self.axes(distance)[2, 1:]))

    def curvature(self, distance):
        """The change of heading per length."""
        upward = self.axes(distance)[2, 1:]
        return upward @ turning(self.knots, float(distance))[1:] / (upward @ upward)

    def twist(self, distance):
        return turning(self.knots, float(distance))[0]
