"""The design line of the track: straights, clothoids and curves, with cant and gradients."""

import math
from itertools import pairwise
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import AfterValidator, Field, model_validator

from cosim import SettingError, Settings, Unit
from cosim_rail.quantities import Length

CANT_BASE = 1.5
MAX_LENGTH = 2e6


class Section(Settings):
    type: Literal["straight", "transition", "curve"]
    """A transition takes its curvature and cant from its neighbours."""
    length: Length
    radius: Annotated[float, Field(ge=5), Unit("m")] | None = None
    turn: Literal["left", "right"] | None = None
    cant: Annotated[float, Field(ge=-0.5, le=0.5), Unit("m")] = 0.0
    """Height of the outer rail over the inner, measured over 1.5 m."""
    gradient: Annotated[float, Field(ge=-0.3, le=0.3), Unit("1")] | None = None
    """Rise per length. It holds until another section states one."""
    vertical_radius: Length = 10_000.0
    """Radius of the vertical curve that leads to `gradient` at the start of the section."""

    @model_validator(mode="after")
    def _check_curve_keys(self) -> Self:
        for key in ("radius", "turn"):
            if self.type == "curve" and getattr(self, key) is None:
                raise SettingError("a curve needs this key. Add it.", key)
        for key in ("radius", "turn", "cant"):
            if self.type != "curve" and getattr(self, key):
                raise SettingError(f"only a curve takes this key, not a {self.type}.", key)
        return self

    def _bend(self) -> tuple[float, float]:
        """Curvature and roll angle, positive to the left and with the left rail up."""
        sign = 1.0 if self.turn == "left" else -1.0
        return sign / (self.radius or math.inf), -sign * math.asin(self.cant / CANT_BASE)


class Stretch(NamedTuple):
    """A length of line over which curvature, roll and climb angle each change linearly."""

    length: float
    curvature: tuple[float, float]
    roll: tuple[float, float]
    climb: tuple[float, float]


def line_length(sections: list[Section]) -> float:
    return math.fsum(section.length for section in sections)


def require_length(sections: list[Section], reach: float) -> None:
    """Raise `SettingError` if a vehicle would run off the end."""
    if reach > line_length(sections) + 1e-9:
        raise SettingError(
            f"the run would pass the end of the track: the leading wheelset gets to {reach:.1f} m, "
            f"but the line ends at {line_length(sections):.1f} m. "
            "Lengthen the alignment, or shorten time.stop.",
            "alignment",
        )


def stretches(sections: list[Section]) -> list[Stretch]:
    """The line in pieces, each of which is a clothoid at most."""
    bends = [(0.0, 0.0), *(section._bend() for section in sections), (0.0, 0.0)]
    climb, pieces = math.atan(sections[0].gradient or 0.0), []
    for index, section in enumerate(sections, start=1):
        spread = section.type == "transition"
        first, last = bends[index - spread], bends[index + spread]
        target = climb if section.gradient is None else math.atan(section.gradient)
        share = min(1.0, abs(target - climb) * section.vertical_radius / section.length)
        knee = [a + share * (b - a) for a, b in zip(first, last, strict=True)]
        pieces += [
            Stretch(
                share * section.length, (first[0], knee[0]), (first[1], knee[1]), (climb, target)
            ),
            Stretch(
                (1 - share) * section.length,
                (knee[0], last[0]),
                (knee[1], last[1]),
                (target, target),
            ),
        ]
        climb = target
    return [piece for piece in pieces if piece.length > 0]


def _check_line(sections: list[Section]) -> list[Section]:
    if line_length(sections) > MAX_LENGTH:
        raise ValueError(f"the line is longer than the limit of {MAX_LENGTH / 1e3:g} km.")
    for index, (before, after) in enumerate(pairwise(sections), start=1):
        if "transition" not in (before.type, after.type) and before._bend()[1] != after._bend()[1]:
            raise SettingError("the cant jumps here. Put a transition before this section.", index)
    return sections


Alignment = Annotated[list[Section], Field(min_length=1), AfterValidator(_check_line)]
