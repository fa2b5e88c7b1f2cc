"""The keys of a track structure: the rail and what lies under it."""

import math
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from cosim import SettingError, Settings, Unit
from cosim.scenario.validation import preset_or_file
from cosim_rail.quantities import (
    Damping,
    Inertia,
    Length,
    Mass,
    Modulus,
    PositiveNumber,
    TurningDamping,
    TurningStiffness,
)
from cosim_rail.track.plausibility import check_rail, check_range, check_spring, model_scale

SecondMoment = Annotated[float, Field(gt=0), Unit("m4")]


class RailSection(Settings):
    area: Annotated[float, Field(gt=0), Unit("m2")]
    vertical_inertia: SecondMoment
    """Second moment of area for vertical bending."""
    lateral_inertia: SecondMoment
    torsion_constant: SecondMoment
    density: Annotated[float, Field(gt=0), Unit("kg/m3")]
    youngs_modulus: Modulus
    shear_modulus: Modulus
    vertical_shear_factor: PositiveNumber
    lateral_shear_factor: PositiveNumber
    height: Length
    centroid_height: Length
    """Above the foot."""
    foot_width: Length

    @model_validator(mode="after")
    def _check_centroid(self) -> Self:
        if self.centroid_height >= self.height:
            raise SettingError("must be less than the height.", "centroid_height")
        return self


class Spring(Settings):
    stiffness: Annotated[float, Field(gt=0), Unit("N/m")]
    damping: Damping = 0.0


class TurningSpring(Settings):
    stiffness: TurningStiffness
    damping: TurningDamping = 0.0


class Pad(Settings):
    """Pad and fastener of one rail seat."""

    vertical: Spring
    lateral: Spring
    roll: TurningSpring | None = None
    """By default that of the vertical spring, spread over the rail's foot."""

    def rolling(self, foot_width: float) -> TurningSpring:
        spread, vertical = foot_width**2 / 12, self.vertical
        return self.roll or TurningSpring(
            stiffness=vertical.stiffness * spread, damping=vertical.damping * spread
        )


class Sleeper(Settings):
    mass: Mass
    roll_inertia: Inertia
    vertical: Spring
    """The ballast under one rail seat."""
    lateral: Spring
    """The ballast around the whole sleeper."""


class Ballast(Settings):
    mass: Mass
    """What moves under one rail seat."""
    vertical: Spring
    """The subgrade under it."""


class Structure(Settings):
    """The lowest layer that is given rests on rigid ground."""

    format: Literal[1] = 1
    rail: RailSection
    rail_spacing: Length = 1.5
    sleeper_spacing: Annotated[float, Field(ge=0.1), Unit("m")] = 0.6
    pad: Pad | None = None
    sleeper: Sleeper | None = None
    ballast: Ballast | None = None
    lumped_rail_mass: Mass | None = None
    """Marks all values as those of one co-running track, not of one sleeper."""

    @model_validator(mode="before")
    @classmethod
    def _start_from_preset(cls, data: Any) -> Any:
        """A name stands for a shipped structure or a file; `{preset: name, ...}` changes one."""
        if isinstance(data, str):
            return _read(data).model_dump()
        for word in ("preset", "base"):  # the second is what vehicles and --set call it
            if isinstance(data, dict) and isinstance(data.get(word), str):
                changes = {key: value for key, value in data.items() if key != word}
                return _merged(_read(data[word]).model_dump(), changes)
        return data

    @model_validator(mode="after")
    def _check_layers(self) -> Self:
        for upper, lower in (("pad", "sleeper"), ("sleeper", "ballast")):
            if getattr(self, lower) and not getattr(self, upper):
                raise SettingError(f'"{lower}" needs a "{upper}" above it. Add one.', lower)
        return self

    def check_plausibility(self) -> None:
        check_rail(self.rail)
        size = model_scale(self.rail.height)
        check_range(self.sleeper_spacing, "m", 0.0, 5.0, "600 mm", "sleeper_spacing")
        if mass := self.lumped_rail_mass:
            check_range(mass, "kg", 2 * size**3, 1e4, "60 kg", "lumped_rail_mass")
        for name in ("pad", "sleeper", "ballast"):
            for key, value in getattr(self, name) or ():
                if isinstance(value, Spring):
                    check_spring(value.stiffness, value.damping, size, name, key)
                elif key == "mass":
                    check_range(value, "kg", 10 * size**3, 5e4, "250 kg", name, key)
        if sleeper := self.sleeper:
            check_range(
                sleeper.roll_inertia, "kg m2", size**5, 1e5, "130 kg m2", "sleeper", "roll_inertia"
            )
        if self.pad and (roll := self.pad.roll):
            usual = 3e3 * size**5, math.inf, "200 kN m/rad"
            check_range(roll.stiffness, "N m/rad", *usual, "pad", "roll", "stiffness")


class _StructureFile(Structure):
    @model_validator(mode="before")
    @classmethod
    def _start_from_preset(cls, data: Any) -> Any:
        """A file states all its values, so files cannot name each other in a circle."""
        return data


def _read(name: str) -> Structure:
    return preset_or_file(_StructureFile, name, Path(__file__).parent / "structures")


def _merged(base: Any, changes: Any) -> Any:
    if not (isinstance(base, dict) and isinstance(changes, dict)):
        return changes
    return base | {key: _merged(base.get(key), value) for key, value in changes.items()}
