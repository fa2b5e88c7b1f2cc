"""Rigid rails that stand in for the packing under a vehicle's springs."""

import numpy as np

from cosim import Component, Settings, Variable
from cosim_rail import ports


class Packing(Settings):
    roll: list[float]
    """Of each wheelset's rails, in rad."""
    radius: list[float]
    rail_spacing: float


class PackedRails(Component):
    """Each wheelset has rails of its own, turned about its centre by a fixed angle.

    The suspension sees what it would with packing on the axle boxes, however it is built.
    """

    Settings = Packing
    settings: Packing

    def variables(self) -> list[Variable]:
        return ports.structure_side("rails", "wheelsets")

    def settle(self, time: float) -> None:
        roll, radius = np.array([self.settings.roll, self.settings.radius])[:, :, None]
        arm = np.array([0.5, -0.5]) * self.settings.rail_spacing
        y = radius * np.sin(roll) - arm * (1 - np.cos(roll))
        z = arm * np.sin(roll) + radius * (1 - np.cos(roll))
        rails = np.stack([y, z, np.broadcast_to(roll, y.shape)], axis=2)
        self.outputs["rails.position"][:] = rails.reshape(-1, 6)

    def step(self, time: float, step: float) -> None:
        """Nothing moves."""
