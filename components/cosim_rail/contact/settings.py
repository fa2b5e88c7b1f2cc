"""The keys that describe a wheel on a rail."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated, Any, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from cosim import SettingError, Settings, Unit, warn
from cosim.units import to_si
from cosim_rail.contact import normal, search, tangential
from cosim_rail.contact.friction import Friction
from cosim_rail.contact.normal import Mim1d
from cosim_rail.contact.tangential import Fastsim, Polach
from cosim_rail.geometry.line.places import Place
from cosim_rail.geometry.profiles.settings import RailProfiles, WheelProfiles
from cosim_rail.geometry.profiles.shapes import flange_play
from cosim_rail.methods import ChoosesMethods
from cosim_rail.quantities import Angle, Length, Modulus

SEARCH, NORMAL, TANGENTIAL = search.KIND, normal.KIND, tangential.KIND

Width = Annotated[float, Field(ge=0.1, le=3), Unit("m")]

PATCH_FIGURES = {
    "normal_force": ("N", "Normal force"),
    "force_x": ("N", "Creep force along the rail"),
    "force_y": ("N", "Creep force across the patch, outward"),
    "wheel_y": ("m", "Place on the wheel, outward from the tape circle"),
    "rail_y": ("m", "Place on the rail, outward from 36 mm beyond the gauge face"),
    "angle": ("rad", "Contact angle to the axle"),
    "creepage_x": ("1", "Longitudinal creepage"),
    "creepage_y": ("1", "Lateral creepage"),
    "spin": ("1/m", "Spin creepage"),
    "area": ("m2", "Area"),
    "pressure": ("Pa", "Peak pressure"),
    "wear_number": ("N", "Creep force times creepage, T gamma"),
    "fatigue_index": ("1", "Traction coefficient less the shakedown limit; positive is harmful"),
}


class Material(Settings):
    """Of both wheel and rail."""

    shear_modulus: Modulus = 82e9
    poisson: Annotated[float, Field(ge=0, le=0.5), Unit("1")] = 0.28
    shear_yield: Modulus = 300e6
    """For the fatigue index."""

    def check_plausibility(self) -> None:
        # From the plastics of model wheels to the stiffest steels.
        if not 1e8 < self.shear_modulus < 1.3e11:
            warn(
                f"{self.shear_modulus / 1e9:g} GPa is no wheel's shear modulus. Steel has 82 GPa. "
                "Write the unit, and do not give Young's modulus.",
                "shear_modulus",
            )
        if self.shear_yield < 1e6:
            warn(
                f"{self.shear_yield:g} Pa is very low. Write the unit, as in 300 MPa.",
                "shear_yield",
            )


class WheelDefect(Settings):
    """A rounded flat, or a wheel whose radius varies with `order` waves around it."""

    type: Literal["flat", "out_of_round"]
    wheelset: int = Field(default=0, ge=0)
    side: Literal["left", "right", "both"] = "both"
    angle: Angle = 0.0
    """Through which the wheel rolls until the flat, or the smallest radius, is at the bottom."""
    length: Annotated[float, Field(gt=0, le=0.5), Unit("m")] | None = None
    """Of a flat, along the circumference."""
    depth: Annotated[float, Field(gt=0, le=0.01), Unit("m")] | None = None
    """Of a flat; by default length^2 / (16 radius)."""
    order: int = Field(default=1, ge=1, le=200)
    amplitude: Annotated[float, Field(gt=0, le=0.01), Unit("m")] | None = None

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        if not getattr(self, key := "length" if self.type == "flat" else "amplitude"):
            raise SettingError("this defect needs it. Add it.", key)
        return self

    def check_plausibility(self) -> None:
        if abs(self.angle) > 2 * math.pi * 1.001:
            warn(f"{self.angle:g} rad is more than a turn. For degrees, write deg.", "angle")


class RailMass(Settings):
    """Mass, damping and stiffness, in SI, of a body of a turnout that moves on its own."""

    lateral: tuple[PositiveFloat, NonNegativeFloat, PositiveFloat]
    vertical: tuple[PositiveFloat, NonNegativeFloat, PositiveFloat]


class FineStep(Settings):
    at: Place
    length: Length
    step: Annotated[float, Field(ge=1e-7), Unit("s")]
    """The longest macro step while any wheelset is on this stretch."""


class ContactLaws(ChoosesMethods):
    wheel: WheelProfiles
    """S1002, {cone: CONICITY}, a file, or {left: .., right: ..}."""
    rail: RailProfiles
    """A name such as 60E1, a file, or {left: .., right: ..}."""
    inclination: Annotated[float, Field(ge=-0.35, le=0.35), Unit("rad")] = 0.0
    """Of the rail towards the track's centre, such as 1:40."""
    gauge: Width = 1.435
    """Between the rails, 14 mm below their top."""
    back_to_back: Width = 1.36
    """Between the flange backs; 75 mm less than the gauge by default."""
    friction: Friction = Friction()
    """One number, or the keys below."""
    material: Material = Material()
    search: Annotated[str, SEARCH] = "strips"
    """A word, module:name, or {type: .., its keys}."""
    normal: Annotated[str, NORMAL] = "kik_piotrowski"
    """Named as the search is."""
    tangential: Annotated[str, TANGENTIAL] = "fastsim"
    """Named as the search is."""
    mim1d: Mim1d = Mim1d()
    fastsim: Fastsim = Fastsim()
    polach: Polach = Polach()
    strip_width: Annotated[float, Field(ge=2e-5, le=2e-3), Unit("m")] = 4e-4
    """Of the wheel's strips, along its profile. A patch should be 4 or more wide."""

    @classmethod
    def stored_keys(cls, keys: Mapping[str, Any], with_methods: bool = False) -> dict[str, Any]:
        """Those of a result's keys that are ours. Reading a method's would run the user's code."""
        unread = () if with_methods else ("search", "normal", "tangential")
        return {key: keys[key] for key in cls.model_fields if key in keys and key not in unread}

    @model_validator(mode="before")
    @classmethod
    def _follow_the_gauge(cls, data: Any) -> Any:
        with suppress(KeyError, TypeError, ValueError):
            return {"back_to_back": round(to_si(data["gauge"], "m") - 0.075, 9)} | data
        return data

    def check_plausibility(self) -> None:
        # Rails are laid at 1:40 to 1:20, and a cone is sometimes run on a rail at its own slope.
        steepest = max(0.11, 1.1 * (self.wheel.left.cone or 0.0))
        if not -0.03 < self.inclination < steepest:
            warn(
                f"the rail leans {'outward' if self.inclination < 0 else 'inward'} by 1:"
                f"{1 / abs(self.inclination):.3g}. Rails lean inward, by 1:40 or 1:20.",
                "inclination",
            )
        plays = [
            flange_play(side.outline(), self.gauge, self.back_to_back) for _, side in self.wheel
        ]
        # Worn flanges on widened track have 45 mm from side to side, and new ones about 10.
        if None not in plays and not -0.002 < (play := sum(filter(None, plays))) < 0.06:
            warn(
                f"the flanges have {1e3 * play:.0f} mm of play between the rails, and 5 to 30 mm "
                f"is usual. Check back_to_back ({self.back_to_back:g} m, between the flange backs) "
                f"and gauge ({self.gauge:g} m, between the rails' inner faces).",
                "back_to_back",
            )
