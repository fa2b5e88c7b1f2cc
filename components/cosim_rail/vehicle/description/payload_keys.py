"""The keys of a payload, in a scenario or on a body of a vehicle file."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, TypeAdapter, model_validator

from cosim import SettingError, Settings, Unit
from cosim_rail.quantities import Length
from cosim_rail.vehicle.description.element_keys import Point
from cosim_rail.vehicle.description.inertia import Products, require_possible

_Moment = Annotated[float, Field(ge=0), Unit("kg m2")]


class Payload(Settings):
    """A mass that is fixed to a body once the springs are preloaded."""

    mass: Annotated[float, Field(ge=0), Unit("kg")]
    at: Point | None = None
    """Its centre of mass, measured as the body's own `at` is. The default is that point."""
    inertia: tuple[_Moment, _Moment, _Moment] = (0.0, 0.0, 0.0)
    """Roll, pitch and yaw, about its own centre. Without them it is a point mass."""
    size: tuple[Length, Length, Length] | None = None
    """Length, width and height of a box that it fills evenly, in place of the inertia."""
    products_of_inertia: Products = Products()

    @property
    def moments(self) -> tuple[float, float, float]:
        if not self.size:
            return self.inertia
        x, y, z = (self.mass * side**2 / 12 for side in self.size)
        return y + z, x + z, x + y

    @model_validator(mode="before")
    @classmethod
    def _accept_a_mass(cls, data: Any) -> Any:
        return {"mass": data} if isinstance(data, str | int | float) else data

    @model_validator(mode="after")
    def _check_inertia(self) -> Self:
        if self.size and any(self.inertia):
            raise SettingError("replaces inertia. Remove one of them.", "size")
        require_possible(self.moments, self.products_of_inertia)
        return self


def _one_or_several(given: Any) -> Any:
    """Chosen here, so that an error's path has no word for the choice."""
    return TypeAdapter(list[Payload] if isinstance(given, list) else Payload).validate_python(given)


Payloads = Annotated[Payload | list[Payload], BeforeValidator(_one_or_several)]
