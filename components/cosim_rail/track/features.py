"""The keys for what varies along the line. `at` is a distance along the track, or a station."""

from typing import Annotated, Literal

from pydantic import Field

from cosim import Settings, Unit
from cosim_rail.geometry.line.places import Place
from cosim_rail.quantities import Damping, Length

Side = Literal["left", "right", "both"]
SIDES: dict[Side, list[int]] = {"left": [0], "right": [1], "both": [0, 1]}


class FlexibleStretch(Settings):
    at: Place
    length: Length
    side: Side = "both"


class Change(Settings):
    stiffness: Annotated[float, Field(gt=0), Unit("N/m")] | None = None
    damping: Damping | None = None


class Zone(Settings):
    """Other vertical supports, per rail seat."""

    type: Literal["zone"]
    at: Place
    length: Length
    ramp: Annotated[float, Field(ge=0), Unit("m")] = 0.0
    """The values change linearly over this length before the zone, and back after it."""
    pad: Change | None = None
    ballast: Change | None = None
    subgrade: Change | None = None


class _Sleepers(Settings):
    at: Place
    """The sleeper nearest to this is the first."""
    count: int = Field(1, ge=1, le=1000)


class MissingSleepers(_Sleepers):
    type: Literal["missing_sleepers"]


class HangingSleepers(_Sleepers):
    type: Literal["hanging_sleepers"]
    gap: Annotated[float, Field(gt=0, le=0.1), Unit("m")]
    """Between sleeper and ballast, with no wheel near."""
    side: Side = "both"


class FailedFasteners(_Sleepers):
    """The rail still bears on its pads, but can slide and roll."""

    type: Literal["failed_fasteners"]
    side: Side = "both"
    remaining: Annotated[float, Field(ge=0, le=1), Unit("1")] = 0.0
    """The share of lateral and roll restraint that is left."""


class BrokenRail(Settings):
    type: Literal["broken_rail"]
    at: Place
    """The break is at the nearest joint of two elements between the sleepers."""
    side: Side


Feature = Annotated[
    Zone | MissingSleepers | HangingSleepers | FailedFasteners | BrokenRail,
    Field(discriminator="type"),
]
