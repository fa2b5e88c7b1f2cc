"""What a rig does to the vehicle: a pad under each wheel, and holds on the wheelsets."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cosim.component import Array
from cosim_rail.vehicle.dynamics.model import ROLL, YAW, X, Y, Z

HELD, FLOATING = 1e5, 1e-2
"""Stiffnesses, in mean wheel loads a metre. A pad is as stiff as a hold, and gives by 10 um."""
Wheels = NDArray[np.bool_]
"""A choice of them, as [wheelset, side]."""
_SIDES = np.array([1.0, -1.0])


class Placing(NamedTuple):
    """Where the rig puts each wheelset, counted from the vehicle as drawn."""

    cross_level: Array
    """The left pad's height over the right one's. Their mean height stays."""
    plan: Array
    """[wheelset, (x, y, yaw)], with y at the height of the pads."""

    def towards(self, other: "Placing", share: float) -> "Placing":
        return Placing(*(a + share * (b - a) for a, b in zip(self, other, strict=True)))


def level(wheelsets: int) -> Placing:
    return Placing(np.zeros(wheelsets), np.zeros((wheelsets, 3)))


class Supports:
    """The pads push straight up at the rails' centres, and let a wheel lift.

    The methods take the wheelsets' positions as [wheelset, coordinate].
    """

    def __init__(self, drawn: Array, radius: Array, spacing: float, wheel_load: float) -> None:
        self.drawn, self.spacing = drawn, spacing
        self._radius, self._wheel_load = radius, wheel_load
        self.placing = level(len(drawn))
        self.holds = np.full((len(drawn), 3), FLOATING)
        """On x, y and yaw. Floating pads pass on next to no force in the plane."""

    def gaps(self, position: Array) -> Array:
        """Of each wheel over its pad, as [wheelset, side]."""
        roll = position[:, ROLL]
        middle = position[:, Z] - self.drawn[:, Z] + self._radius * (1 - np.cos(roll))
        tilt = self.spacing * np.sin(roll) - self.placing.cross_level
        return np.asarray(middle[:, None] + 0.5 * tilt[:, None] * _SIDES)

    def wheel_loads(self, position: Array, touching: Wheels | None = None) -> Array:
        """The wheels that are `touching` stay on their pads, even if these must pull."""
        loads = -HELD * self._wheel_load * self.gaps(position)
        return np.asarray(loads * (loads > 0 if touching is None else touching))

    def holding(self, position: Array) -> Array:
        """The forces in x and y, and the moment in yaw."""
        moved = (position - self.drawn)[:, [X, Y, YAW]] - self.placing.plan
        moved[:, 1] += self._radius * np.sin(position[:, ROLL])
        return np.asarray(-self._wheel_load * self.holds * moved)

    def loads(self, position: Array, touching: Wheels | None = None) -> Array:
        """On each wheelset's six coordinates."""
        left, right = self.wheel_loads(position, touching).T
        sine, cosine = np.sin(position[:, ROLL]), np.cos(position[:, ROLL])
        loads = np.zeros(position.shape)
        loads[:, [X, Y, YAW]], loads[:, Z] = self.holding(position), left + right
        loads[:, ROLL] = 0.5 * self.spacing * cosine * (left - right)
        loads[:, ROLL] += self._radius * (sine * loads[:, Z] + cosine * loads[:, Y])
        return loads
