"""The settings that choose a wheel or rail profile."""

from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from cosim import Settings, Unit
from cosim.component import Array
from cosim.errors import suggest
from cosim_rail.geometry import standard_profiles


class _Profile(Settings):
    @model_validator(mode="before")
    @classmethod
    def _accept_a_name(cls, data: Any) -> Any:
        return {"name": data} if isinstance(data, str) else data


def _standard_name(name: str, names: dict[str, str]) -> str:
    for known, standard in names.items():
        if known.lower() == name.lower().replace(" ", ""):
            return standard
    raise ValueError(f'unknown profile "{name}". {suggest(name, names)}')


class WheelProfile(_Profile):
    name: str | None = None
    """S1002."""
    cone: Annotated[float, Field(ge=0, le=0.6), Unit("1")] | None = None
    """The conicity of a plain cone without a flange."""

    @field_validator("name")
    @classmethod
    def _check_name(cls, name: str | None) -> str | None:
        return name and _standard_name(name, {"S1002": "S1002"})

    @model_validator(mode="after")
    def _check_one_source(self) -> Self:
        if (self.name is None) == (self.cone is None):
            raise ValueError("give either a name, such as S1002, or {cone: 0.05}.")
        return self

    def outline(self) -> Array:
        """Points in metres from the flange back on: y towards the field side, z down."""
        return standard_profiles.s1002() if self.cone is None else standard_profiles.cone(self.cone)


class RailProfile(_Profile):
    name: str
    """A rail of EN 13674-1, such as 60E1."""

    @field_validator("name")
    @classmethod
    def _check_name(cls, name: str) -> str:
        return _standard_name(name, standard_profiles.rail_names())

    def outline(self) -> Array:
        """Points in metres from the gauge side on: y towards the field side, z down."""
        return standard_profiles.rail_head(self.name)
