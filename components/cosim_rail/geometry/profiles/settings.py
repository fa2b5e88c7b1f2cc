"""The settings that choose a wheel or rail profile."""

from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from cosim import SettingError, Settings, Unit
from cosim.component import Array
from cosim.errors import suggest
from cosim.sandbox import named_file
from cosim_rail.geometry.profiles import standard
from cosim_rail.geometry.profiles.ellipses import EllipticRail, EllipticWheel
from cosim_rail.geometry.profiles.files import MAX_POINTS
from cosim_rail.geometry.profiles.orientation import MIN_POINTS, WIDTHS, ProfileFile, import_profile


def as_keys(profile: Any) -> Any:
    """A bare name or file as a group of keys."""
    if isinstance(profile, Path):
        return {"file": str(profile)}
    if isinstance(profile, float):
        return {"name": profile}
    if isinstance(profile, str):
        is_file = Path(profile).suffix or named_file(profile).is_file()
        return {"file" if is_file else "name": profile}
    return profile


class _Profile(Settings):
    kind: ClassVar[str]

    name: str | None = None
    """A standard profile."""
    points: list[tuple[float, float]] | None = Field(
        None, min_length=MIN_POINTS, max_length=2 * MAX_POINTS
    )
    """In metres, from the gauge side on: y towards the field side, z down. A file becomes this."""

    @model_validator(mode="before")
    @classmethod
    def _accept_a_name_or_file(cls, data: Any) -> Any:
        data = as_keys(data)
        if isinstance(data, dict) and "file" in data:
            profile = import_profile(ProfileFile.model_validate(data), cls.kind)
            return {"points": profile.points.tolist()}
        return data

    @field_validator("name", mode="before")
    @classmethod
    def _undo_a_number(cls, name: Any) -> Any:
        """YAML reads `60e1` as the number 600. No two rails give the same number."""
        if not isinstance(name, float):
            return name
        rails = standard.rail_names().values()
        return next((rail for rail in rails if float(rail) == name), str(name))

    @field_validator("name")
    @classmethod
    def _check_name(cls, name: str | None) -> str | None:
        names = standard.rail_names() if cls.kind == "rail" else {"S1002": "S1002"}
        for known, spelling in names.items():
            if name is None or known.lower() == name.lower().replace(" ", ""):
                return name and spelling
        raise ValueError(f'unknown {cls.kind} profile "{name}". {suggest(name or "", names)}')

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        if sum(value is not None for value in self.__dict__.values()) != 1:
            raise ValueError(f"give exactly one of: file, {', '.join(self.__dict__)}.")
        if self.points:
            points, (least, most) = np.array(self.points), WIDTHS[self.kind]
            if not 0.9 * least < points[-1, 0] - points[0, 0] < most or np.ptp(points) > 1:
                raise SettingError(f"y must rise by {least:g} to {most:g} m in all.", "points")
            if not np.diff(points, axis=0).any(axis=1).all():
                raise SettingError("a point is repeated. Remove it.", "points")
        return self


class WheelProfile(_Profile):
    kind = "wheel"

    cone: Annotated[float, Field(ge=0, le=0.6), Unit("1")] | None = None
    """The conicity of a plain cone without a flange."""
    ellipses: EllipticWheel | None = None

    def outline(self) -> Array:
        if self.ellipses:
            return self.ellipses.outline()
        if self.points:
            return np.array(self.points)
        return standard.s1002() if self.cone is None else standard.cone(self.cone)


class RailProfile(_Profile):
    kind = "rail"

    ellipses: EllipticRail | None = None

    def outline(self) -> Array:
        if self.ellipses:
            return self.ellipses.outline()
        return standard.rail_head(self.name) if self.name else np.array(self.points)


class _Pair(Settings):
    @model_validator(mode="before")
    @classmethod
    def _accept_one_for_both(cls, data: Any) -> Any:
        if isinstance(data, cls) or (isinstance(data, dict) and {"left", "right"} & set(data)):
            return data
        kind: Any = cls.model_fields["left"].annotation
        return dict.fromkeys(("left", "right"), kind.model_validate(data))


class WheelProfiles(_Pair):
    left: WheelProfile
    right: WheelProfile


class RailProfiles(_Pair):
    left: RailProfile
    right: RailProfile
