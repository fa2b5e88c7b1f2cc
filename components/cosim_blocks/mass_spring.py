"""Two masses, each on a spring and damper to the ground, and joined by a third pair.

It is the usual test of coupling algorithms. One half sends its motion, and the other the force.
"""

from typing import Annotated

import numpy as np
from pydantic import Field

from cosim import Settings, Unit, Variable
from cosim.component import Array
from cosim_blocks.linear import LinearBlock, StateSpace

Stiffness = Annotated[float, Field(ge=0), Unit("N/m")]
Damping = Annotated[float, Field(ge=0), Unit("N s/m")]
_MOTION = [Variable("x", "output", "m"), Variable("v", "output", "m/s")]


class MassSettings(Settings):
    mass: Annotated[float, Field(gt=0), Unit("kg")] = 1.0
    stiffness: Stiffness = 1.0
    """To the ground, like damping."""
    damping: Damping = 0.0
    x0: Annotated[float, Unit("m")] = 0.0
    v0: Annotated[float, Unit("m/s")] = 0.0


class SpringSettings(MassSettings):
    link_stiffness: Stiffness = 1.0
    link_damping: Damping = 0.0


class MassHalf(LinearBlock):
    """A sprung mass that takes a force and gives its motion."""

    Settings = MassSettings

    def variables(self) -> list[Variable]:
        return [Variable("force", "input", "N", optional=True), *_MOTION]

    def system(self) -> StateSpace:
        s = self.settings
        a = np.array([[0, 1], [-s.stiffness / s.mass, -s.damping / s.mass]])
        return StateSpace(a, np.array([[0], [1 / s.mass]]), np.eye(2), np.zeros((2, 1)))

    def initial_state(self) -> Array:
        return np.array([self.settings.x0, self.settings.v0])


class SpringHalf(MassHalf):
    """A sprung mass with the link. It takes the other mass's motion and gives the force on it."""

    Settings = SpringSettings

    def variables(self) -> list[Variable]:
        return [
            Variable("other_x", "input", "m"),
            Variable("other_v", "input", "m/s", optional=True),
            *_MOTION,
            Variable("force", "output", "N", feedthrough=True),
        ]

    def system(self) -> StateSpace:
        a, push, c, _ = super().system()
        link = np.array([[self.settings.link_stiffness, self.settings.link_damping]])
        return StateSpace(
            a - push @ link, push @ link, np.vstack([c, link]), np.vstack([0 * c, -link])
        )
