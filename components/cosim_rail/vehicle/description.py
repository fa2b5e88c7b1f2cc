"""The keys of a vehicle file. Points are [x, y, z]: forward, left, and up from the top of rail."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from cosim import SettingError, Settings
from cosim_rail.quantities import (
    Damping,
    Distance,
    Force,
    Inertia,
    Length,
    Mass,
    Stiffness,
    TurningDamping,
    TurningStiffness,
)

AXES = ("x", "y", "z", "roll", "pitch", "yaw")
Point = tuple[Distance, Distance, Distance]


class Body(Settings):
    mass: Mass
    inertia: tuple[Inertia, Inertia, Inertia]
    """Roll, pitch and yaw, about the centre of mass."""
    at: Point
    """The centre of mass."""
    wheel_radius: Length | None = None
    """Makes the body a wheelset. Elements attach to its axle, which does not spin."""

    @model_validator(mode="after")
    def _check_wheelset(self) -> Self:
        if self.wheel_radius and (self.at[1] or abs(self.at[2] - self.wheel_radius) > 1e-6):
            raise SettingError(f"a wheelset's centre is at [x, 0, {self.wheel_radius:g}].", "at")
        return self


class Stiffnesses(Settings):
    x: Stiffness = 0.0
    y: Stiffness = 0.0
    z: Stiffness = 0.0
    roll: TurningStiffness = 0.0
    pitch: TurningStiffness = 0.0
    yaw: TurningStiffness = 0.0


class Dampings(Settings):
    x: Damping = 0.0
    y: Damping = 0.0
    z: Damping = 0.0
    roll: TurningDamping = 0.0
    pitch: TurningDamping = 0.0
    yaw: TurningDamping = 0.0


class _Element(Settings):
    between: tuple[str, str]
    both_sides: bool = False
    """Add the mirror image on the other side of the centre line."""


class Bushing(_Element):
    """Springs and dampers on six axes, which turn with the first body."""

    type: Literal["bushing"]
    at: Point
    stiffness: Stiffnesses = Stiffnesses()
    damping: Dampings = Dampings()
    series_stiffness: Stiffnesses = Stiffnesses()
    """In series with each damper. Zero means rigid."""


class Link(_Element):
    """A spring and a damper that act along the line between two points."""

    type: Literal["spring", "damper"]
    ends: tuple[Point, Point]
    stiffness: Stiffness = 0.0
    damping: Damping = 0.0
    series_stiffness: Stiffness = 0.0
    """In series with the damper. Zero means rigid."""

    @field_validator("ends")
    @classmethod
    def _check_length(cls, ends: tuple[Point, Point]) -> tuple[Point, Point]:
        if max(abs(a - b) for a, b in zip(*ends, strict=True)) < 1e-3:
            raise ValueError("the ends must be at least 1 mm apart. For one point, use a bushing.")
        return ends


class BumpStop(_Element):
    """A stop that acts both ways along one axis of the first body."""

    type: Literal["bump_stop"]
    at: Point
    axis: Literal["x", "y", "z"]
    curve: list[tuple[Distance, Force]] = Field(min_length=2)
    """Travel and force. The first force is zero, and the last slope continues."""

    @field_validator("curve")
    @classmethod
    def _check_curve(cls, curve: list[tuple[float, float]]) -> list[tuple[float, float]]:
        if curve[0][0] < 0 or curve[0][1] != 0:
            raise SettingError("start with the clearance and a force of zero.", 0)
        for index, (before, after) in enumerate(pairwise(curve), start=1):
            if after[0] <= before[0] or after[1] < before[1]:
                raise SettingError("travel must rise from row to row, and force not fall.", index)
        return curve


Element = Annotated[Bushing | Link | BumpStop, Field(discriminator="type")]


class Placement(Settings):
    part: str
    x: Distance = 0.0
    mirrored: bool = False
    """Swap the part's front and back."""


class Part(Settings):
    """Elements name bodies of their own part, of a part around it, or `placement.body`."""

    bodies: dict[str, Body] = Field({})
    elements: dict[str, Element] = Field({})
    place: dict[str, Placement] = Field({})


class VehicleFile(Part):
    format: Literal[1] = 1
    parts: dict[str, Part] = Field({})
