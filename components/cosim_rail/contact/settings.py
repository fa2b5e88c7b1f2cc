"""The keys that describe a wheel on a rail."""

from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

from cosim import Settings, Unit
from cosim_rail.contact import normal, tangential
from cosim_rail.geometry.profiles import RailProfile, WheelProfile
from cosim_rail.quantities import Modulus

if TYPE_CHECKING:
    NormalLaw = str
    TangentialLaw = str
else:
    NormalLaw, TangentialLaw = Literal[normal.LAWS], Literal[tangential.LAWS]

Width = Annotated[float, Field(ge=0.3, le=3), Unit("m")]


class Material(Settings):
    """Of both wheel and rail."""

    shear_modulus: Modulus = 82e9
    poisson: Annotated[float, Field(ge=0, le=0.5), Unit("1")] = 0.28


class ContactLaws(Settings):
    wheel: WheelProfile
    """S1002, or {cone: CONICITY}."""
    rail: RailProfile
    inclination: Annotated[float, Field(ge=-0.35, le=0.35), Unit("rad")] = 0.0
    """Of the rail towards the track's centre, such as 1:40."""
    gauge: Width = 1.435
    """Between the rails, 14 mm below their top."""
    back_to_back: Width = 1.36
    """Between the flange backs. The wheel profile's origin is 70 mm from its back."""
    friction: Annotated[float, Field(gt=0, le=2), Unit("1")] = 0.3
    material: Material = Material()
    normal: NormalLaw = "kik_piotrowski"
    tangential: TangentialLaw = "fastsim"
    damping: Annotated[float, Field(ge=0, le=100), Unit("s/m")] = 2.0
    """The normal force is the elastic one times 1 + damping x rate of approach."""
    strip_width: Annotated[float, Field(ge=1e-4, le=2e-3), Unit("m")] = 4e-4
    """Of the wheel's strips, along its profile."""
