"""What presses the faces of each friction element, as `dynamics/friction.py` needs it."""

import math
from typing import NamedTuple

import numpy as np

from cosim import SettingError
from cosim_rail.vehicle.description import element_keys as keys
from cosim_rail.vehicle.description.assembly import Assembly, PlacedElement
from cosim_rail.vehicle.description.characteristics import Characteristic

# In N. Rounding leaves a trace on a spring that carries nothing.
_NO_LOAD = 1e-3


class FrictionLaw(NamedTuple):
    """The fields after the first are those of an element in `dynamics/model.py`."""

    pressed_by: Characteristic | None
    coefficient: float
    friction: float = 0.0
    radius: float = 1.0
    pressing_sign: float = 0.0
    wedging: float = 0.0
    push: float = 0.0
    play: float = 0.0

    def grips(self, load: float) -> bool:
        """Whether there is any friction, with this force in `pressed_by`."""
        pressing = self.pressing_sign * load if self.pressing_sign else abs(load)
        return bool(self.friction or (self.coefficient and pressing > _NO_LOAD))


def friction_law(assembly: Assembly, element: PlacedElement) -> FrictionLaw | None:
    """The assembly must be preloaded."""
    match given := element.given:
        case keys.Friction():
            load = _load(assembly, element, given.load) if given.load else None
            return FrictionLaw(load, given.coefficient * given.factor, given.force, given.radius)
        case keys.SideBearer():
            return FrictionLaw(element.characteristics[0], given.coefficient, pressing_sign=-1.0)
        case keys.CentrePivot():
            vertical = element.characteristics[2]
            return FrictionLaw(vertical, given.coefficient, radius=given.radius, pressing_sign=-1.0)
        case keys.LenoirLink():
            coil, sign = _carrying_coil(assembly, element, given.load)
            push = given.share * math.tan(given.angle)
            return FrictionLaw(
                coil, given.coefficient, pressing_sign=sign, push=push, play=given.play
            )
        case keys.Wedge():
            # On a smooth slope, N tan(angle) = S + F for the column's force N, the coil's S and the
            # friction F, which counts positive while the coil is being compressed.
            coil, sign = _carrying_coil(assembly, element, given.load)
            ratio = given.coefficient / math.tan(given.angle)
            wedging = ratio * sign * _sense(assembly, element, coil)
            return FrictionLaw(coil, ratio * given.share, pressing_sign=sign, wedging=wedging)
    return None


def _load(assembly: Assembly, element: PlacedElement, name: str) -> Characteristic:
    side = np.sign(element.points[1, 1])
    return assembly.characteristic_of(element.name, name, side, "z", (*element.key, "load"))


def _carrying_coil(
    assembly: Assembly, element: PlacedElement, name: str
) -> tuple[Characteristic, float]:
    """The coil, and the sign of its force while it carries."""
    coil = _load(assembly, element, name)
    if abs(coil.preload) < _NO_LOAD:
        raise SettingError(
            f'"{name}" carries nothing in the vehicle as drawn. Name the spring that bears on '
            "this element, even when the vehicle is empty.",
            *element.key,
            "load",
        )
    return coil, math.copysign(1.0, coil.preload)


def _sense(assembly: Assembly, wedge: PlacedElement, coil: Characteristic) -> float:
    """1 if the wedge's vertical extension grows with the coil's, or else -1."""
    owner = next(e for e in assembly.elements if any(own is coil for own in e.characteristics))
    first = assembly.gradient(wedge, wedge.characteristics[-1])
    second = assembly.gradient(owner, coil)
    together = sum(first[k] * second[k] for k in first.keys() & second.keys() if k % 6 == 2)
    if set(owner.bodies) != set(wedge.bodies) or not together:
        raise SettingError(
            "name an upright spring between the same two bodies as the wedge.", *wedge.key, "load"
        )
    return math.copysign(1.0, together)
