"""Friction that differs between tread and flange, between the rails, and along the line."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from cosim import SettingError, Settings, Unit, warn
from cosim_rail.geometry.line.places import Place
from cosim_rail.quantities import Length

Coefficient = Annotated[float, Field(gt=0, le=2), Unit("1")]


class Surface(Settings):
    """One number stands for both."""

    tread: Coefficient | None = None
    flange: Coefficient | None = None

    @model_validator(mode="before")
    @classmethod
    def _accept_a_number(cls, data: Any) -> Any:
        return data if isinstance(data, dict | Settings) else {"tread": data, "flange": data}

    def check_plausibility(self) -> None:
        for value in dict.fromkeys((self.tread, self.flange)):
            if value and not 0.005 < value <= 0.9:  # from wet leaves to clean, dry steel
                warn(f"no rail has a friction of {value:g}. Dry rail has 0.3 to 0.6.")


class Zone(Surface):
    at: Place
    length: Length
    ramp: Length = 1.0
    """The values change linearly over this length before the zone, and back after it."""
    side: Literal["left", "right", "both"] = "both"

    @model_validator(mode="after")
    def _require_a_value(self) -> Self:
        if self.tread is None and self.flange is None:
            raise SettingError('a zone needs "tread", "flange" or both. Add one.')
        return self


class Friction(Surface):
    """The flange's value defaults to the tread's, and that to 0.3."""

    left: Surface = Surface()
    right: Surface = Surface()
    zones: list[Zone] = Field(default=[], max_length=1000)
    """Each has at, length, and tread or flange; and may have side and ramp."""

    def rows(self, side: Literal["left", "right"]) -> list[tuple[float, ...]]:
        """Start, end, ramp, tread and flange; later rows override, except where they hold 0."""
        own = getattr(self, side)
        tread = own.tread or self.tread or 0.3
        everywhere = -1e30, 1e30, 1.0, tread, own.flange or self.flange or tread
        zones = [
            (zone.at, zone.at + zone.length, zone.ramp, zone.tread or 0.0, zone.flange or 0.0)
            for zone in self.zones
            if zone.side in (side, "both")
        ]
        return [everywhere, *zones]
