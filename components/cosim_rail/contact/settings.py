"""The keys that describe a wheel on a rail."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from cosim import SettingError, Settings, Unit, warn
from cosim.component import Array
from cosim.settings import added_key
from cosim.units import to_si
from cosim_rail.contact import normal, search, tangential
from cosim_rail.contact.friction import Friction
from cosim_rail.contact.normal import Mim1d
from cosim_rail.contact.profile_keys import (
    SIDES,
    Inclination,
    OwnWheel,
    RailStretch,
    Side,
    refuse_duplicates,
    warn_if_misplaced,
    warn_of_doubled_height,
)
from cosim_rail.contact.tangential import Fastsim, Polach
from cosim_rail.geometry.line.places import Place
from cosim_rail.geometry.profiles.settings import RailProfiles, WheelProfile, WheelProfiles
from cosim_rail.geometry.profiles.shapes import flange_play, laid_to_gauge, tape_circle_height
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
    wheel_profiles: list[OwnWheel] = added_key([], max_length=4000)
    """Exceptions to wheel. Each has wheelset, and profile or radius_change; and may have side."""
    rail_profiles: list[RailStretch] = added_key([], max_length=1000)
    """Exceptions to rail. Each has at, length and profile; and may have side, ramp and datum."""
    inclination: Inclination = 0.0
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

    @model_validator(mode="after")
    def _check_wheels(self) -> Self:
        refuse_duplicates(self.wheel_profiles)
        return self

    def _own(self, wheelset: int, side: Side) -> list[OwnWheel]:
        return [w for w in self.wheel_profiles if w.wheelset == wheelset and side in w.sides]

    def wheel_profile(self, wheelset: int, side: Side) -> WheelProfile:
        pair = next((w.profile for w in self._own(wheelset, side) if w.profile), self.wheel)
        return pair.left if side == "left" else pair.right

    def radius_change(self, wheelset: int, side: Side) -> float:
        return sum(wheel.radius_change or 0.0 for wheel in self._own(wheelset, side))

    def wheel_outline(self, wheelset: int, side: Side) -> Array:
        """Of that wheel. Its z is the radius less the nominal one, `radius_change` included."""
        change = np.array([0.0, self.radius_change(wheelset, side)])
        return np.asarray(self.wheel_profile(wheelset, side).outline() + change)

    def of_wheelset(self, wheelset: int) -> Self:
        """With that wheelset's wheels as `wheel`, on the plain rail, and no exceptions."""
        wheels = {side: self.wheel_profile(wheelset, side) for side in SIDES}
        for side in SIDES:
            if self.radius_change(wheelset, side):
                points = [(y, z) for y, z in self.wheel_outline(wheelset, side).tolist()]
                wheels[side] = WheelProfile.model_construct(points=points)
        pair = self.wheel.model_copy(update={str(side): own for side, own in wheels.items()})
        return self.model_copy(update={"wheel": pair, "wheel_profiles": [], "rail_profiles": []})

    def alike(self, count: int) -> list[int]:
        """For each of so many wheelsets, the first one that has the same wheels."""
        if not self.wheel_profiles:
            return [0] * count
        first: dict[tuple[bytes, ...], int] = {}
        return [
            first.setdefault(tuple(self.wheel_outline(n, side).tobytes() for side in SIDES), n)
            for n in range(count)
        ]

    def stretches(self, side: Side) -> list[RailStretch]:
        return [stretch for stretch in self.rail_profiles if side in stretch.sides]

    def laid_rails(self, side: Side) -> list[Array]:
        """The outlines in the rail's frame, with z down: of `rail`, and then of `stretches`."""
        plain = getattr(self.rail, side).outline()
        others = [stretch.laid(side, plain, self.inclination) for stretch in self.stretches(side)]
        return [laid_to_gauge(plain, self.inclination), *others]

    def rail_shares(self, side: Side, distance: Array) -> Array:
        """[rail, ...]: the share of each of `laid_rails` at these distances."""
        shares, left = [], np.ones(distance.shape)
        for stretch in reversed(self.stretches(side)):
            shares.append(left * stretch.share(distance))
            left = left - shares[-1]
        return np.array([left, *reversed(shares)])

    def check_plausibility(self) -> None:
        # Rails are laid at 1:40 to 1:20, and a cone is sometimes run on a rail at its own slope.
        steepest = max(0.11, 1.1 * (self.wheel.left.cone or 0.0))
        if not -0.03 < self.inclination < steepest:
            warn(
                f"the rail leans {'outward' if self.inclination < 0 else 'inward'} by 1:"
                f"{1 / abs(self.inclination):.3g}. Rails lean inward, by 1:40 or 1:20.",
                "inclination",
            )
        self._check_play([side.outline() for _, side in self.wheel], "back_to_back")
        for index, wheel in enumerate(self.wheel_profiles):
            if wheel.profile:
                outlines = [self.wheel_outline(wheel.wheelset, side) for side in SIDES]
                self._check_play(outlines, "wheel_profiles", index, "profile")
            own = (self.wheel_profile(wheel.wheelset, side).outline() for side in wheel.sides)
            height = max(map(tape_circle_height, own), key=abs)
            warn_of_doubled_height(height, wheel.radius_change or 0.0, index)
        for index, stretch in enumerate(self.rail_profiles):
            if stretch.datum == "rail":
                plain = getattr(self.rail, side := stretch.sides[0]).outline()
                laid = stretch.laid(side, plain, self.inclination)
                warn_if_misplaced(laid, laid_to_gauge(plain, self.inclination), index)

    def _check_play(self, outlines: list[Array], *key: str | int) -> None:
        plays = [flange_play(outline, self.gauge, self.back_to_back) for outline in outlines]
        # Worn flanges on widened track have 45 mm from side to side, and new ones about 10.
        if None not in plays and not -0.002 < (play := sum(filter(None, plays))) < 0.06:
            warn(
                f"the flanges have {1e3 * play:.0f} mm of play between the rails, and 5 to 30 mm "
                f"is usual. Check back_to_back ({self.back_to_back:g} m, between the flange backs) "
                f"and gauge ({self.gauge:g} m, between the rails' inner faces).",
                *key,
            )
