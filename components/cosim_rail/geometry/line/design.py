"""A designed line as any file states it. Readers fill this, and `pieces.to_pieces` checks it.

All is in metres and radians. Lengths are horizontal. A `start` or an `at` is a running station:
`DesignedLine.start` plus the length from there, whatever the station equations say. Each `line` is
the line of the file, for messages.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Literal, NamedTuple

from cosim import InputError, warn

Shape = Literal["clothoid", "bloss", "sine", "cosine", "helmert", "cubic_parabola", "viennese"]
"""Of a transition. The cant ramp of a clothoid and of a cubic parabola is linear."""
CubicRule = Literal["radius", "length", "tangent"]
"""How m is chosen in y = m x^3: so that the curvature at the end is 1/R; or as 1/(6RL), with L
the length along the curve or along its tangent. The last two end a little flatter than R."""
Pivot = Literal["centre", "inner_rail", "outer_rail", "left_rail", "right_rail"]
"""What keeps the height of the vertical profile under cant."""
Point = tuple[float, float]
"""Easting and northing, in this order."""


class PlanElement(NamedTuple):
    """A straight, an arc or a transition. Give all that the file states: it is compared."""

    length: float
    curvature: tuple[float, float]
    """At the start and the end, positive to the left."""
    shape: Shape = "clothoid"
    line: int = 0
    start: float | None = None
    start_point: Point | None = None
    end_point: Point | None = None
    centre: Point | None = None
    """Of an arc."""
    start_heading: float | None = None
    """Anticlockwise from east."""
    end_heading: float | None = None
    gravity_height: float | None = None
    """Of a Viennese curve: the height above the rails that follows its smooth path."""
    cubic_rule: CubicRule = "radius"
    """Holds unless the coordinates fit another."""


class VerticalElement(NamedTuple):
    """`vertical.from_intersections` makes these from points of intersection."""

    start: float
    length: float
    gradient: tuple[float, float]
    kind: Literal["parabola", "circle", "clothoid"] = "parabola"
    """A constant gradient is a parabola with equal ends. A clothoid starts with the curvature at
    which the element before it ends."""
    line: int = 0
    height: float | None = None
    """At the start."""


class Intersection(NamedTuple):
    """Where two gradients meet, and the curve that rounds it, if any.

    A parabola has `lengths` before and after the point. A circle has a `radius`, an `arc_length`,
    or both.
    """

    at: float
    height: float
    line: int = 0
    lengths: tuple[float, float] = (0.0, 0.0)
    radius: float | None = None
    arc_length: float | None = None


class CantElement(NamedTuple):
    start: float
    length: float
    cant: tuple[float, float]
    """At the start and the end, positive where the right rail is the higher."""
    shape: Shape | None = "clothoid"
    """None: that of the transition in plan with the same ends, or else linear."""
    line: int = 0
    pivot: Pivot = "centre"
    lift: tuple[float, float] | None = None
    """Of the centre line above the vertical profile, if the file states it in place of `pivot`."""


class StationEquation(NamedTuple):
    at: float
    ahead: float
    """The file's own station from here on."""
    falls: bool = False
    """Whether it counts downwards from here."""
    line: int = 0


class DesignedLine(NamedTuple):
    source: Path
    plan: Sequence[PlanElement]
    vertical: Sequence[VerticalElement] = ()
    cant: Sequence[CantElement] = ()
    start: float = 0.0
    equations: Sequence[StationEquation] = ()
    """One at `start` replaces the first station."""
    cant_base: float | None = None
    """The width over which cant is measured, if the file states it. It is not the gauge."""

    def error(self, line: int, message: str) -> InputError:
        return InputError(self._located(line, message))

    def warn(self, line: int, message: str) -> None:
        warn(self._located(line, message))

    def _located(self, line: int, message: str) -> str:
        return f"{self.source}:{line}: {message}" if line else f"{self.source}: {message}"
