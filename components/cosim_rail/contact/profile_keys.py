"""The keys `wheel_profiles` and `rail_profiles`: exceptions to the contact's `wheel` and `rail`.

A wheel's radius at a point of its profile is the vehicle's `wheel_radius`, plus the point's z, plus
`radius_change`. So a worn profile whose points have risen needs no `radius_change`.

A worn rail in the coordinates of `rail`'s own outline, before it is inclined, takes `datum: rail`.
"""

from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, ModelWrapValidatorHandler, model_validator

from cosim import SettingError, Settings, Unit, warn
from cosim.component import Array
from cosim.units import to_si
from cosim.warning import listening
from cosim_rail.geometry.line.places import Place
from cosim_rail.geometry.profiles.orientation import ProfileFile, import_profile
from cosim_rail.geometry.profiles.settings import RailProfiles, WheelProfiles, as_keys
from cosim_rail.geometry.profiles.shapes import inclined, rail_origin
from cosim_rail.quantities import Length

Side = Literal["left", "right"]
SIDES: tuple[Side, Side] = "left", "right"
Inclination = Annotated[float, Field(ge=-0.35, le=0.35), Unit("rad")]

# New to scrapped, a wheel loses up to about this much of its radius, in m.
_MOST_CHANGE = 0.05
# A measurement's noise, in m.
_NO_HEIGHT, _PROUD = 5e-5, 2e-4


class _OnSides(Settings):
    side: Literal["left", "right", "both"] = "both"

    @property
    def sides(self) -> tuple[Side, ...]:
        return SIDES if self.side == "both" else (self.side,)

    @model_validator(mode="before")
    @classmethod
    def _refuse_metres(cls, data: Any) -> Any:
        for key in ("radius_change", "side_wear", "top_wear") if isinstance(data, dict) else ():
            try:
                size = to_si(data[key], "m")
            except (KeyError, TypeError, ValueError):  # the key's own check says why
                continue
            if abs(size) > _MOST_CHANGE:
                raise SettingError(
                    f"{size:g} m is more than {1e3 * _MOST_CHANGE:g} mm. Give the change alone, "
                    "with its unit, as in 1.5 mm.",
                    key,
                )
        return data


class OwnWheel(_OnSides):
    """One wheel, or both of a wheelset, with a profile or a radius of its own."""

    wheelset: int = Field(ge=0)
    """From 0 at the front."""
    profile: WheelProfiles | None = None
    """In any form that wheel takes."""
    radius_change: Annotated[float, Unit("m")] | None = None
    """Added to the radius all across the profile. Negative for a smaller wheel."""

    @model_validator(mode="wrap")
    @classmethod
    def _tell_of_a_lost_height(cls, data: Any, read: ModelWrapValidatorHandler[Self]) -> Self:
        wheel = read(data)
        if isinstance(data, dict) and wheel.profile and wheel.radius_change is None:
            given = data["profile"]
            is_pair = isinstance(given, dict) and "left" in given
            for own in [given[side] for side in wheel.sides] if is_pair else [given]:
                _warn_of_lost_height(as_keys(own))
        return wheel

    @model_validator(mode="after")
    def _require_a_change(self) -> Self:
        if self.profile is None and self.radius_change is None:
            raise SettingError('a wheel needs "profile", "radius_change" or both. Add one.')
        return self


class RailStretch(_OnSides):
    """A stretch of line with another rail profile. Later stretches override earlier ones."""

    at: Place
    length: Length
    ramp: Annotated[float, Field(ge=0.1), Unit("m")] = 5.0
    """The profile changes over this length before the stretch, and back after it."""
    profile: RailProfiles
    """In any form that rail takes."""
    inclination: Inclination | None = None
    """By default the contact's. 0 for a rail that was measured as it lies."""
    datum: Literal["gauge", "rail"] = "gauge"
    """gauge lays it by its own top and gauge face. rail keeps it in the coordinates of rail."""
    side_wear: Annotated[float, Unit("m")] = 0.0
    """Moves it outward, which widens the gauge."""
    top_wear: Annotated[float, Unit("m")] = 0.0
    """Lowers it."""

    @model_validator(mode="after")
    def _check_datum(self) -> Self:
        if self.datum == "rail" and self.inclination is not None:
            message = "with datum: rail it is inclined as rail is. Remove one of the two."
            raise SettingError(message, "inclination")
        return self

    @property
    def span(self) -> tuple[float, float]:
        """With its ramps."""
        return self.at - self.ramp, self.at + self.length + self.ramp

    def share(self, distance: Array) -> Array:
        """From 0 outside the ramps to 1 within the stretch, as `3 t^2 - 2 t^3`."""
        first, last = self.span
        t = np.clip(np.minimum(distance - first, last - distance) / self.ramp, 0.0, 1.0)
        return np.asarray(t * t * (3 - 2 * t))

    def laid(self, side: Side, plain: Array, inclination: float) -> Array:
        """Its outline in the rail's frame, with z down. `plain` is the outline of `rail`."""
        lean = inclination if self.inclination is None else self.inclination
        outline = inclined(getattr(self.profile, side).outline(), lean)
        origin = rail_origin(outline if self.datum == "gauge" else inclined(plain, lean))
        return np.asarray(outline - origin + [self.side_wear, self.top_wear])


def warn_if_misplaced(laid: Array, plain: Array, index: int) -> None:
    """With `datum: rail`, wear only takes away. Both outlines are in the rail's frame."""
    top = np.linspace(-0.025, 0.025, 51)
    own, new = (np.interp(top, np.maximum.accumulate(o[:, 0]), o[:, 1]) for o in (laid, plain))
    if (proud := (new - own).max()) > _PROUD:
        warn(
            f"this profile stands {1e3 * proud:.2f} mm above rail's, so the two do not seem to "
            "share their coordinates. A measured file is moved to its own top. Remove datum, and "
            "give side_wear and top_wear.",
            *("rail_profiles", index, "datum"),
        )


def refuse_duplicates(wheels: Sequence[OwnWheel]) -> None:
    """Two entries may share a wheel if one gives its profile and the other its radius."""
    stated: dict[tuple[int, str, str], int] = {}
    for index, wheel in enumerate(wheels):
        keys = [key for key in ("profile", "radius_change") if getattr(wheel, key) is not None]
        for side, key in ((side, key) for side in wheel.sides for key in keys):
            if (first := stated.setdefault((wheel.wheelset, side, key), index)) != index:
                raise SettingError(
                    f"entry {first} already gives the {key} of the {side} wheel of wheelset "
                    f"{wheel.wheelset}. Remove one, or state each one's side.",
                    *("wheel_profiles", index, key),
                )


def _warn_of_lost_height(keys: Any) -> None:
    if not (isinstance(keys, dict) and "file" in keys):
        return
    with listening(lambda doubt: None):  # reading it for the contact has told these
        file = ProfileFile.model_validate(keys)
        removed = import_profile(file, "wheel").removed_height
    if abs(removed) > _NO_HEIGHT:
        warn(
            f"{file.file.name}: its height of {1e3 * removed:+.2f} mm at the tape circle is taken "
            "for the file's datum, so the wheel has the nominal radius. If it has another, add "
            "radius_change. Otherwise add radius_change: 0."
        )


def warn_of_doubled_height(own: float, change: float, index: int) -> None:
    """`own` is the height of the profile at the tape circle."""
    if change and abs(own) > _NO_HEIGHT:
        warn(
            f"the profile itself changes the radius by {1e3 * own:+.2f} mm at the tape circle, so "
            f"with this it changes by {1e3 * (own + change):+.2f} mm. If both are the same wear, "
            "remove this.",
            *("wheel_profiles", index, "radius_change"),
        )
