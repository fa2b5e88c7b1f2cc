"""The kinds of number that railway settings take."""

from typing import Annotated

from pydantic import Field

from cosim import Unit

GRAVITY = 9.81

Distance = Annotated[float, Unit("m")]
Length = Annotated[float, Field(gt=0), Unit("m")]
Angle = Annotated[float, Unit("rad")]
Number = Annotated[float, Unit("1")]
PositiveNumber = Annotated[float, Field(gt=0), Unit("1")]
Mass = Annotated[float, Field(gt=0), Unit("kg")]
Inertia = Annotated[float, Field(gt=0), Unit("kg m2")]
InertiaProduct = Annotated[float, Unit("kg m2")]
Force = Annotated[float, Unit("N")]
Modulus = Annotated[float, Field(gt=0), Unit("Pa")]
Stiffness = Annotated[float, Field(ge=0), Unit("N/m")]
Damping = Annotated[float, Field(ge=0), Unit("N s/m")]
TurningStiffness = Annotated[float, Field(ge=0), Unit("N m/rad")]
TurningDamping = Annotated[float, Field(ge=0), Unit("N m s/rad")]
Speed = Annotated[float, Field(ge=-200, le=200), Unit("m/s")]
Time = Annotated[float, Field(ge=0), Unit("s")]
Torque = Annotated[float, Unit("N m")]
