"""The keys that put switches, crossings, check rails and measured sections on the line.

Outlines are in the rail's frame, with z down: the plain rail's top is at z = 0 and its gauge face
at y = -36 mm. The route is the alignment, so whatever leaves it moves towards the field side.
"""

import math
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, model_validator

from cosim import Settings, Unit
from cosim.component import Array
from cosim.settings import added_key
from cosim_rail.geometry.line.places import Place
from cosim_rail.geometry.profiles.shapes import GAUGE_FACE, inclined, rail_origin
from cosim_rail.geometry.turnouts.bodies import Body, follow
from cosim_rail.geometry.turnouts.joins import (
    LEAD_IN,
    Step,
    common_origin,
    join_to_plain,
    warn_if_blocked,
)
from cosim_rail.geometry.turnouts.sections import SectionFiles, read_sections
from cosim_rail.quantities import Angle, Distance, Length

Small = Annotated[float, Field(gt=0, le=0.3), Unit("m")]
Slope = Annotated[float, Field(gt=0.001, le=0.5), Unit("rad")]


class _Part(Settings):
    side: Literal["left", "right"]
    at: Place
    """The distance or station of the part's own zero."""
    surface: Literal["lofted", "cubic", "quintic"] = "quintic"


def _stations(first: float, last: float, spacing: float) -> list[float]:
    return [float(x) for x in np.linspace(first, last, max(2, round((last - first) / spacing) + 1))]


class Sections(_Part):
    """Takes `file` (.slcs) or `files` ([distance, profile file] pairs), which become `sections`."""

    type: Literal["sections"]
    sections: list[tuple[Distance, Annotated[list[tuple[float, float]], Field(min_length=6)]]] = (
        Field(min_length=2)
    )
    origin: Literal["first", "file"] = "first"
    """Place the first section like the plain rail, or keep the files' own y and z."""
    offset: tuple[Distance, Distance] = (0.0, 0.0)
    """Then move all by this, towards the field side and up."""
    inclination: Angle = 0.0
    replaces: bool = True
    """False for a check rail, which stands beside the plain rail."""
    separate: bool = False
    """Each body but the first moves on a mass of its own."""
    blend: bool = added_key(True)
    """Join both ends to the plain rail over 2 m. False keeps any step there."""

    @model_validator(mode="before")
    @classmethod
    def _read_files(cls, data: Any) -> Any:
        if not (isinstance(data, dict) and {"file", "files"} & set(data)):
            return data
        files = SectionFiles.model_validate(
            {k: data[k] for k in data if k in SectionFiles.model_fields}
        )
        sections = [
            (distance, points.round(9).tolist()) for distance, points in read_sections(files)
        ]
        return {k: data[k] for k in data if k not in SectionFiles.model_fields} | {
            "sections": sections
        }

    def bodies(self, plain: Array) -> list[Body]:
        return self.bodies_and_steps(plain)[0]

    def bodies_and_steps(
        self, plain: Array, free: tuple[bool, bool] = (True, True)
    ) -> tuple[list[Body], list[Step]]:
        """An end is `free` unless other sections continue it."""
        distances = [distance for distance, _ in self.sections]
        if (np.diff(distances) <= 0).any():
            raise ValueError("the sections' distances must rise. Sort them.")
        outlines = [inclined(np.array(points), self.inclination) for _, points in self.sections]
        shift = np.multiply(self.offset, [1, -1])
        if self.origin == "first":
            # An offset was chosen against the first section, wherever that belongs.
            unplaced = self.replaces and not any(self.offset)
            shift = shift - (common_origin(outlines) if unplaced else rail_origin(outlines[0]))
        outlines = [outline + shift for outline in outlines]
        bodies = follow(list(zip(distances, outlines, strict=True)))
        if not bodies:
            raise ValueError("no body goes on from one section to the next. Put them closer.")
        if not self.replaces:
            return [body._replace(separate=True) for body in bodies], []
        warn_if_blocked(outlines)
        steps = join_to_plain(bodies, plain, free) if self.blend else []
        first = min(bodies, key=lambda body: (body.distances[0], not body.joined[0]))
        return [b._replace(separate=self.separate and b is not first) for b in bodies], steps


class Switch(_Part):
    """The closed blade, from its toe on, with the stock rail that leaves the route beside it."""

    type: Literal["switch"]
    radius: Annotated[float, Field(ge=20, le=1e9), Unit("m")] = 300.0
    """Of the diverging route."""
    entry_angle: Annotated[float, Field(ge=0, le=0.1), Unit("rad")] = 0.005
    toe_depth: Small = 0.015
    """How far the blade is lowered at its toe."""
    full_height_width: Small = 0.05
    """The blade's width where it reaches the full height."""
    spacing: Annotated[float, Field(ge=0.02), Unit("m")] = 0.25
    """Of the sections."""

    def bodies(self, plain: Array) -> list[Body]:
        def place(width: float) -> float:
            return self.radius * (
                math.sqrt(self.entry_angle**2 + 2 * width / self.radius) - self.entry_angle
            )

        along = _stations(0.0, place(0.12 + self.full_height_width), self.spacing)
        stock, blade = (
            Body("stock rail", [-LEAD_IN], [plain], (True, False)),
            Body("blade", [], [], (False, True), True),
        )
        for x in along:
            width = self.entry_angle * x + x**2 / (2 * self.radius)
            drop = self.toe_depth * max(0.0, 1 - x / place(self.full_height_width)) ** 2
            kept = plain[plain[:, 0] < GAUGE_FACE + width + 0.003] if width < 0.07 else plain
            for body, outline in (
                (stock, plain + np.array([width, 0])),
                (blade, kept + np.array([0, drop])),
            ):
                body.distances.append(x)
                body.outlines.append(outline)
        blade.distances.append(along[-1] + LEAD_IN)
        blade.outlines.append(plain)
        return [stock, blade]


class Crossing(_Part):
    """The wing rail leaves the route at zero, and the nose grows out of a round tip."""

    type: Literal["crossing"]
    angle: Slope = 1 / 9
    flangeway: Small = 0.044
    """Between nose and wing rail, at the tip."""
    tip_radius: Small = 0.006
    tip_depth: Small = 0.008
    tip_retreat: Annotated[float, Field(ge=0, le=0.02), Unit("m")] = 0.003
    """Behind the gauge face. It shrinks as the nose grows."""
    ramp: Slope = 0.02
    """At which the nose rises."""
    growth: Literal["angle", "ramp"] = "angle"
    """The nose widens at the crossing's angle, or is whole where the ramp ends."""
    spacing: Annotated[float, Field(ge=0.002), Unit("m")] = 0.02

    def bodies(self, plain: Array) -> list[Body]:
        head = plain[plain[:, 1] < 0.021]
        edge, width, spread = head[:, 0].min(), np.ptp(head[:, 0]), math.tan(self.angle)
        tip, rise = (
            (self.flangeway + 2 * self.tip_radius) / spread,
            self.tip_depth / math.tan(self.ramp),
        )
        grown = rise if self.growth == "ramp" else (width - 2 * self.tip_radius) / spread
        along = [0.0, *_stations(self.spacing, tip + max(rise, grown), self.spacing)]
        widened = [
            (plain - [edge, 0]) * [1 / math.cos(self.angle), 1] + [edge + x * spread, 0]
            for x in along[1:]
        ]
        wing = Body("wing rail", [-LEAD_IN, *along], [plain, plain, *widened], (True, False))
        nose, smallest = (
            Body("nose", [], [], (False, True)),
            self.tip_radius / np.array([width / 2, 0.021]),
        )
        for x in [*_stations(0.0, max(rise, grown), self.spacing), max(rise, grown) + LEAD_IN]:
            scale = smallest + (1 - smallest) * min(x / grown, 1.0)
            nose.distances.append(tip + x)
            face = edge + self.tip_retreat * max(0.0, 1 - x / grown)
            nose.outlines.append(
                (plain - [edge, 0]) * scale + [face, self.tip_depth * max(0.0, 1 - x / rise)]
            )
        return [wing, nose]


class CheckRail(_Part):
    """It stands inside the running rail, from zero on, and opens at both ends."""

    type: Literal["check_rail"]
    length: Length = 5.0
    flangeway: Small = 0.041
    height: Annotated[float, Field(ge=-0.01, le=0.07), Unit("m")] = 0.0
    """Over the running rail."""
    flare: tuple[Length, Small] = (1.5, 0.02)
    """The length of each end, and how much wider the flangeway is there."""

    def bodies(self, plain: Array) -> list[Body]:
        radius, angle = 0.008, np.linspace(0, math.radians(86), 40)
        corner = radius * np.column_stack([np.sin(angle) - 1, 1 - np.cos(angle)])
        crown = np.column_stack([np.linspace(-0.05, -radius, 30)[:-1], np.zeros(29)])
        outline = np.vstack([crown, corner]) + np.array([GAUGE_FACE - self.flangeway, -self.height])
        outline[:29, 1] += 1e-4 * np.linspace(1, 0, 30)[:-1] ** 2  # a top to start from
        along = _stations(0.0, self.length, 0.1)
        opening = [
            self.flare[1] * max(0.0, 1 - min(x, self.length - x) / self.flare[0]) ** 2
            for x in along
        ]
        return [Body("check rail", along, [outline - [gap, 0] for gap in opening], separate=True)]


TurnoutPart = Annotated[Sections | Switch | Crossing | CheckRail, Field(discriminator="type")]
