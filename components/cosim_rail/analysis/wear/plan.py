"""A study file: what wears, in which service, and until when."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from cosim import SettingError, Settings, Unit, warn
from cosim.settings import File
from cosim.units import stated_unit, to_si
from cosim_rail.geometry.line.places import PlaceOnLine

_Distance = Annotated[float, Field(gt=0, le=1e11), Unit("m")]
_Traffic = Annotated[float, Field(gt=0, le=1e14), Unit("kg")]
_Measure = Annotated[float, Field(gt=0), Unit("m")]
# As three shares of 0.333 miss 1.
_SHARES_MISS = 0.0015
# In SI, a service shorter than this is far more likely one whose unit was left out.
_LEAST_BARE = 1e6
_UNIT_OF = {"distance": "km", "traffic": "Mt"}
LONGEST_LIFE = 1e10
"""The distance of a study that is only to stop at a limit."""


def _with_unit(value: Any, key: str) -> Any:
    if isinstance(value, str) and stated_unit(value).upper() == "MGT":
        raise ValueError("MGT may count tonnes or short tons. Write Mt, for million tonnes.")
    is_bare = isinstance(value, int | float) or (isinstance(value, str) and value.isdecimal())
    if is_bare and 0 < (bare := to_si(value, "1")) < _LEAST_BARE:
        raise ValueError(f"write its unit, as in {bare:g} {_UNIT_OF[key]}.")
    return value


class _Service(Settings):
    distance: _Distance | None = None
    """That the wheels run."""
    traffic: _Traffic | None = None
    """The gross mass that passes over each line, as in 20 Mt."""

    @field_validator("distance", "traffic", mode="before")
    @classmethod
    def _require_unit(cls, value: Any, info: Any) -> Any:
        return _with_unit(value, info.field_name)


class Update(_Service):
    """An update ends when the first of depth, distance and traffic is reached."""

    depth: Annotated[float, Unit("m")] = 2e-4
    """At the point that wears most."""
    smoothing: Annotated[float, Unit("m")] = 0.016
    """In what an update takes off, waves of this length are halved and shorter ones removed."""

    @model_validator(mode="after")
    def _check_sizes(self) -> Self:
        for key, least, most in (("depth", 1e-6, 1e-3), ("smoothing", 2e-3, 0.04)):
            if not least <= (size := getattr(self, key)) <= most:
                message = f"must be from {1e3 * least:g} to {1e3 * most:g} mm, but is {size:g} m."
                raise SettingError(message, key)
        return self

    def check_plausibility(self) -> None:
        # The curvature of the groove that one narrow patch wears goes with this ratio.
        if self.depth / self.smoothing**2 > 2.5:
            warn(
                "updates this deep and this little smoothed wear grooves that the next ones "
                "overshoot. Lower depth, or raise smoothing.",
                "depth",
            )


class Limits(Settings):
    """Each is one number, or the least and the most."""

    Sd: tuple[_Measure | None, _Measure | None] = (None, None)
    """One number is the least."""
    Sh: tuple[_Measure | None, _Measure | None] = (None, None)
    """One number is the most."""
    qR: tuple[_Measure | None, _Measure | None] = (None, None)
    """One number is the least."""

    @field_validator("Sd", "Sh", "qR", mode="before")
    @classmethod
    def _accept_one(cls, value: Any, info: Any) -> Any:
        if isinstance(value, list | tuple):
            return value
        return (None, value) if info.field_name == "Sh" else (value, None)

    @model_validator(mode="after")
    def _check_sizes(self) -> Self:
        for name, (least, most) in self.stated().items():
            if (largest := max(least or 0, most or 0)) > 0.1:
                raise SettingError(f"write its unit, as in {largest:g} mm.", name)
            if least and most and least >= most:
                raise SettingError("give the least first, and then the most.", name)
        return self

    def stated(self) -> dict[str, list[float | None]]:
        return {name: list(bounds) for name, bounds in self if any(bounds)}


class StretchKeys(Settings):
    at: PlaceOnLine
    length: Annotated[float, Field(ge=1), Unit("m")]


class Case(Settings):
    scenario: File | None
    """A scenario's file, or its keys. Those are read from the study's own tree."""
    share: Annotated[float, Field(gt=0), Unit("1")] = 1.0
    """Of the distance. For rails, of the traffic on this case's line."""
    set: dict[str, Any] = Field({})
    """The keys are those of --set."""
    stretches: list[StretchKeys] = Field([], max_length=50)
    """Of its line, whose rails wear each on their own. The default is the line's sections."""

    @field_validator("scenario", mode="before")
    @classmethod
    def _leave_keys(cls, scenario: Any) -> Any:
        if scenario is None:
            raise ValueError("name a scenario's file.")
        return None if isinstance(scenario, dict) else scenario


class Study(_Service):
    format: Literal[1] = 1
    wears: Literal["wheels", "rails", "both"] = "wheels"
    law: Any = None
    """As in the contact's `wear`. The default is each scenario's own, or else usfd."""
    wheel_factor: Annotated[float, Field(ge=0), Unit("1")] | None = None
    """On the law's wear, to calibrate it. The default is each scenario's own, or else 1."""
    rail_factor: Annotated[float, Field(ge=0), Unit("1")] | None = None
    cases: list[Case] = Field(min_length=1, max_length=1000)
    set: dict[str, Any] = Field({})
    """The same in all cases."""
    limits: Limits = Limits()
    turning: bool = False
    """The vehicle runs half of each case with its other end leading."""
    mirroring: bool = False
    """It runs half of each case on that route's mirror image."""
    update: Update = Update()
    keep_profiles: bool = False
    """Keep the profiles' files of every update, and not only of the latest."""

    @property
    def wears_wheels(self) -> bool:
        return self.wears != "rails"

    @property
    def wears_rails(self) -> bool:
        return self.wears != "wheels"

    @property
    def whole_distance(self) -> float:
        return (self.distance or LONGEST_LIFE) if self.wears_wheels else 0.0

    @property
    def shares(self) -> list[float]:
        """Their sum is 1 exactly."""
        whole = math.fsum(case.share for case in self.cases)
        return [case.share / whole for case in self.cases]

    def check_plausibility(self) -> None:
        if self.traffic and self.traffic < _LEAST_BARE:
            warn(
                f"{self.traffic / 1e3:g} t is hardly one train. A million tonnes is Mt.", "traffic"
            )

    @model_validator(mode="after")
    def _check_shares(self) -> Self:
        if abs((whole := math.fsum(case.share for case in self.cases)) - 1) > _SHARES_MISS:
            listed = " + ".join(f"{case.share:g}" for case in self.cases[:12])
            raise SettingError(
                f"the shares sum to {whole:g} ({listed}{' + ...' * (len(self.cases) > 12)}). "
                "Give each case a share, as in 0.7 or 70 %, so that they sum to 1.",
                "cases",
            )
        return self

    @model_validator(mode="after")
    def _check_service(self) -> Self:
        stretches = [("cases", n, "stretches") for n, c in enumerate(self.cases) if c.stretches]
        of_wheels = {
            ("distance",): self.distance,
            ("limits",): self.limits.stated(),
            ("update", "distance"): self.update.distance,
            ("turning",): self.turning,
            ("mirroring",): self.mirroring,
        }
        of_rails: dict[tuple[Any, ...], object] = {
            ("traffic",): self.traffic,
            ("update", "traffic"): self.update.traffic,
        }
        of_rails |= dict.fromkeys(stretches, True)
        if self.wears_rails and not self.traffic:
            instead = "" if self.wears_wheels else " in place of distance"
            message = f"rails wear by the mass that passes. Add traffic{instead}, as in 20 Mt."
            raise SettingError(message, "wears")
        for wears, kind, keys in (
            (self.wears_wheels, "wheels", of_wheels),
            (self.wears_rails, "rails", of_rails),
        ):
            for key in () if wears else (key for key, value in keys.items() if value):
                message = f"is for {kind}, which do not wear here. Remove it, or write wears: both."
                raise SettingError(message, *key)
        open_ended = self.limits.stated() and not self.wears_rails
        if self.wears_wheels and not (self.distance or open_ended):
            raise SettingError("say how far the wheels run, as in 100000 km.", "distance")
        return self
